//! Runs the `arng` and `arng-mpi` programs, and reads their results.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::{Side, self_timed_side};

/// The model file of an M/M/1 queue at a load of 0.9.
pub const MM1: &str = include_str!("../../examples/mm1.toml");

/// The model file of PHOLD with 1,024 entities.
pub(crate) const PHOLD: &str = include_str!("../../examples/phold.toml");

/// The options that keep a run on a single thread.
pub(crate) const ONE_THREAD: &str = "--threads 1 --producers 0";

const MPIRUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun-here");

/// Returns the path of the program of this `name`, or says on standard error that it is not built.
pub fn find_built(name: &str) -> Option<PathBuf> {
    // `ratios` lies beside the program in target/release, and Criterion's binary one folder down.
    let benchmark = std::env::current_exe().ok()?;
    let mut candidates = benchmark.ancestors().skip(1).take(2).map(|folder| folder.join(name));
    let found = candidates.find(|path| path.is_file());
    if found.is_none() {
        eprintln!("NOT RUN: the comparisons of {name}; run `scripts/benchmark`, which builds it");
    }
    found
}

/// Runs the text of a `model` file with `options`, and returns the JSON result. With a number of
/// `ranks` the program is `arng-mpi`, and otherwise it is `arng`.
pub fn run(model: &str, options: &str, ranks: Option<usize>) -> Value {
    execute("run", model, options, ranks)
}

/// Like [`run`], with another of the program's commands.
pub fn execute(verb: &str, model: &str, options: &str, ranks: Option<usize>) -> Value {
    let mut file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
    file.write_all(model.as_bytes()).expect("the model file can be written");
    let mut command = match ranks {
        None => Command::new(find_built("arng").expect("arng is built")),
        Some(ranks) => {
            let mut mpirun = Command::new(MPIRUN);
            mpirun.args(["-n", &ranks.to_string()]);
            mpirun.arg(find_built("arng-mpi").expect("arng-mpi is built"));
            mpirun
        }
    };
    command.arg(verb).arg(file.path()).args(["--format", "json"]).args(options.split_whitespace());
    let output = command.output().expect("the program starts");
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

/// Returns the number at this JSON `pointer` of a `result`.
pub fn number(result: &Value, pointer: &str) -> f64 {
    result.pointer(pointer).and_then(Value::as_f64).expect("the result has that number")
}

/// Returns a side whose round is one [`run`], and which reports the time for one item. The number
/// of items is at the JSON pointer `items` of the result.
///
/// The time is the one that the program reports, which leaves out starting the process and reading
/// the model.
pub(crate) fn side_per_item(
    items: &'static str,
    model: &str,
    options: &str,
    ranks: Option<usize>,
) -> Side {
    let model = model.to_owned();
    let options = options.to_owned();
    self_timed_side(move || {
        let result = run(&model, &options, ranks);
        number(&result, "/execution/seconds") / number(&result, items)
    })
}

/// Returns a side whose round is one [`run`], and which reports the time for one event.
pub(crate) fn side_per_event(model: &str, options: &str, ranks: Option<usize>) -> Side {
    side_per_item("/events", model, options, ranks)
}
