//! Compares `arng check` with `pandas.read_csv`, as they load a log of dated requests.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use arng::{Philox, Stream, Uniform};

use crate::{Comparison, Sides, external_peer, program, timed_side};

const MODEL: &str =
    "[[source]]\nname = 'in'\ntrace = 'log.csv'\nto = 'desk'\n[[station]]\nname = 'desk'\n";

/// The log covers the 28 days of February 2025.
const SPAN_MICROSECONDS: f64 = 28.0 * 86_400e6;

#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    rows: u64,
    is_sorted: bool,
    /// Whether pandas uses Arrow's parser in place of its own.
    uses_pyarrow: bool,
}

const CASES: [Case; 4] = [
    Case { name: "1 million rows", rows: 1_000_000, is_sorted: true, uses_pyarrow: false },
    Case { name: "10 million rows", rows: 10_000_000, is_sorted: true, uses_pyarrow: false },
    Case {
        name: "10 million rows, shuffled",
        rows: 10_000_000,
        is_sorted: false,
        uses_pyarrow: false,
    },
    Case { name: "10 million rows", rows: 10_000_000, is_sorted: true, uses_pyarrow: true },
];

/// Writes a log whose rows look like `2025-02-01 00:00:02.123456,0.3127`.
fn write_log(path: &Path, case: Case) -> io::Result<()> {
    let mut uniforms = Stream::new(Philox::new(1), Uniform::STANDARD);
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "arrival,service")?;
    for row in 0..case.rows {
        // In a sorted log, each row falls at random within its own slice of the month.
        let uniform = uniforms.sample();
        let fraction =
            if case.is_sorted { (row as f64 + uniform) / case.rows as f64 } else { uniform };
        let microseconds = (fraction * SPAN_MICROSECONDS) as u64;
        let seconds = microseconds / 1_000_000;
        let day = seconds / 86_400 + 1;
        let hour = seconds / 3600 % 24;
        let minute = seconds / 60 % 60;
        let service = 0.4 * uniforms.sample();
        write!(out, "2025-02-{day:02} {hour:02}:{minute:02}:{:02}", seconds % 60)?;
        writeln!(out, ".{:06},{service:.4}", microseconds % 1_000_000)?;
    }
    out.flush()
}

fn make_sides(case: Case, arng: &Path, python: &Path) -> Sides {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let log = folder.path().join("log.csv");
    let model = folder.path().join("model.toml");
    write_log(&log, case).expect("the log can be written");
    fs::write(&model, MODEL).expect("the model file can be written");

    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/read_log.py");
    let parser = if case.uses_pyarrow { "pyarrow" } else { "c" };
    let peer = external_peer::side(Command::new(python).arg(script).arg(log).arg(parser));

    let mut check = Command::new(arng);
    check.arg("check").arg(model).stdout(Stdio::null());
    // Naming `folder` moves it into the closure, so the files last for as long as the side does.
    let arng = timed_side(move || {
        let status = check.status().expect("arng starts");
        assert!(status.success(), "`arng check` failed in {folder:?}");
    });
    Sides { arng, peer }
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let Some(python) = external_peer::find_installed("python", "pandas") else { return Vec::new() };
    let Some(arng) = program::find_built("arng") else { return Vec::new() };
    let comparison = |case: Case| {
        let python = python.clone();
        let arng = arng.clone();
        let peer = if case.uses_pyarrow { "pandas with pyarrow" } else { "pandas" };
        let name = format!("logs/{}", case.name);
        Comparison::new(name, peer, case.rows, move || make_sides(case, &arng, &python))
    };
    CASES.map(comparison).into()
}
