//! Runs the `arng` and `arng-mpi` programs.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

const MPIRUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun-here");

/// The program of this `name`, if a release build has made it.
pub fn built(name: &str) -> Option<PathBuf> {
    let benchmark = std::env::current_exe().ok()?;
    let mut places = benchmark.ancestors().skip(1).take(2).map(|folder| folder.join(name));
    let found = places.find(|path| path.is_file());
    if found.is_none() {
        eprintln!("NOT RUN: the contests of {name}; run `scripts/benchmark`, which builds it");
    }
    found
}

/// The JSON result of a `model` file's text, with `options`, on this many `ranks` or without MPI.
pub fn run(model: &str, options: &str, ranks: Option<usize>) -> Value {
    let mut file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
    file.write_all(model.as_bytes()).expect("it has room");
    let program = built(if ranks.is_some() { "arng-mpi" } else { "arng" }).expect("it was there");
    let mut command = Command::new(ranks.map_or(program.clone(), |_| MPIRUN.into()));
    if let Some(ranks) = ranks {
        command.args(["-n", &ranks.to_string()]).arg(program);
    }
    command.arg("run").arg(file.path()).args(["--format", "json"]).args(options.split_whitespace());
    let output = command.output().expect("it starts");
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

/// The number at this JSON `pointer` of a `result`.
pub fn number(result: &Value, pointer: &str) -> f64 {
    result.pointer(pointer).and_then(Value::as_f64).expect("the result has that number")
}
