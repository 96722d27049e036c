//! Loading a dated log, against `pandas.read_csv`.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use arng::{Philox, Stream, Uniform};

use crate::{Contest, outside, program, repeating};

const MODEL: &str =
    "[[source]]\nname = 'in'\ntrace = 'log.csv'\nto = 'desk'\n[[station]]\nname = 'desk'\n";

/// The microseconds that the log covers: 28 days.
const SPAN: f64 = 28.0 * 86_400e6;

/// Writes a log of this many `rows` and its model into `folder`, and returns the model's path.
fn write(folder: &Path, rows: u64, is_sorted: bool) -> io::Result<PathBuf> {
    let mut uniforms = Stream::new(Philox::new(1), Uniform::STANDARD);
    let mut out = BufWriter::new(File::create(folder.join("log.csv"))?);
    writeln!(out, "arrival,service")?;
    for row in 0..rows {
        let uniform = uniforms.sample();
        let share = if is_sorted { (row as f64 + uniform) / rows as f64 } else { uniform };
        let micros = (share * SPAN) as u64;
        let seconds = micros / 1_000_000;
        let (day, hour, minute) = (seconds / 86_400 + 1, seconds / 3600 % 24, seconds / 60 % 60);
        write!(out, "2025-02-{day:02} {hour:02}:{minute:02}:{:02}", seconds % 60)?;
        writeln!(out, ".{:06},{:.4}", micros % 1_000_000, 0.4 * uniforms.sample())?;
    }
    out.flush()?;
    fs::write(folder.join("m.toml"), MODEL)?;
    Ok(folder.join("m.toml"))
}

pub(crate) fn contests() -> Vec<Contest> {
    let (Some(python), Some(arng)) =
        (outside::installed("python", "pandas"), program::built("arng"))
    else {
        return Vec::new();
    };
    let cases = [
        ("1 million rows", 1_000_000, true, "c"),
        ("10 million rows", 10_000_000, true, "c"),
        ("10 million rows, shuffled", 10_000_000, false, "c"),
        ("10 million rows", 10_000_000, true, "pyarrow"),
    ];
    let contest = |(name, rows, is_sorted, engine): (&str, u64, bool, &'static str)| {
        let (python, arng) = (python.clone(), arng.clone());
        let sides = move || {
            let folder = tempfile::tempdir().expect("there is a folder for temporary files");
            let model = write(folder.path(), rows, is_sorted).expect("it has room");
            let script = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/read_log.py");
            let mut peer = Command::new(&python);
            let theirs =
                outside::side(peer.arg(script).arg(folder.path().join("log.csv")).arg(engine));
            let mut check = Command::new(&arng);
            check.arg("check").arg(model).stdout(Stdio::null());
            // The side owns the folder, which is removed when it is dropped.
            let ours = repeating(move || {
                assert!(check.status().is_ok_and(|status| status.success()), "in {folder:?}");
            });
            [ours, theirs]
        };
        let peer = if engine == "c" { "pandas" } else { "pandas with pyarrow" };
        Contest::new(format!("logs/{name}"), peer, rows, 0.5, sides)
    };
    cases.map(contest).into()
}
