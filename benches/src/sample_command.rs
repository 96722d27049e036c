//! Compares `arng sample --format binary` with the same command without producers.

use std::io::{self, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{Comparison, Side, Sides, program, timed_side};

const SAMPLES: u64 = 10_000_000;

/// Where the command's output goes.
#[derive(Clone, Copy)]
enum Sink {
    Null,
    /// A pipe, which the benchmark reads as fast as it can.
    Pipe,
}

/// Returns a side whose round is one run of the command, with these further `options`.
fn side(program: &Path, distribution: &str, sink: Sink, options: &[&str]) -> Side {
    let mut command = Command::new(program);
    command.args(["sample", distribution, "--format", "binary", "-n", &SAMPLES.to_string()]);
    command.args(options);
    timed_side(move || {
        command.stdout(match sink {
            Sink::Null => Stdio::null(),
            Sink::Pipe => Stdio::piped(),
        });
        let mut child = command.spawn().expect("arng starts");
        if let Some(pipe) = child.stdout.take() {
            io::copy(&mut BufReader::with_capacity(1 << 16, pipe), &mut io::sink())
                .expect("the pipe can be read");
        }
        let status = child.wait().expect("arng has started");
        assert!(status.success());
    })
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let Some(program) = program::find_built("arng") else { return Vec::new() };
    let distributions =
        [("exponential", "exponential(mean=2)"), ("gamma(2.5)", "gamma(shape=2.5, scale=1)")];
    let sinks = [("to /dev/null", Sink::Null), ("into a pipe", Sink::Pipe)];
    let modes: [(&str, &[&str]); 2] = [("one producer", &["--producers", "1"]), ("default", &[])];

    let mut comparisons = Vec::new();
    for (distribution_name, distribution) in distributions {
        for (sink_name, sink) in sinks {
            for (mode_name, options) in modes {
                let name = format!("program/{distribution_name} {sink_name}, {mode_name}");
                let program = program.clone();
                comparisons.push(Comparison::new(name, "inline", SAMPLES, move || Sides {
                    arng: side(&program, distribution, sink, options),
                    peer: side(&program, distribution, sink, &["--producers", "0"]),
                }));
            }
        }
    }
    comparisons
}
