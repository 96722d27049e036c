//! Drives the peers that are written in other languages, and run as child processes.
//!
//! Such a peer reads a number of rounds from a line of its input, runs them, and answers with a line
//! that holds the seconds that they took. It exits when its input ends. The peer does its own
//! timing, so neither its start-up nor the pipes are counted.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::Side;

/// Returns the path of a `program` that `scripts/benchmark --peers` installs. If the program is
/// missing, this says on standard error that the comparisons with these `peers` are not run.
pub(crate) fn find_installed(program: &str, peers: &str) -> Option<PathBuf> {
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../target/peers/bin")).join(program);
    if !path.is_file() {
        eprintln!("NOT RUN: the comparisons with {peers}; run `scripts/benchmark --peers`");
        return None;
    }
    Some(path)
}

/// Starts the peer of this `name`, which is `NumPy`, `SimPy` or `Ciw`, in the interpreter `python`.
pub(crate) fn python_side(python: &Path, name: &str) -> Side {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/simulators_and_numpy.py");
    side(Command::new(python).args([script, name]))
}

/// Starts the SimPy model of the example of this `name`.
pub(crate) fn simpy_side(python: &Path, name: &str) -> Side {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/real_queues.py");
    side(Command::new(python).args([script, "time", name]))
}

/// Starts `command` as a peer.
pub(crate) fn side(command: &mut Command) -> Side {
    let mut peer = PeerProcess::start(command);
    Box::new(move |rounds| peer.time(rounds))
}

struct PeerProcess {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl PeerProcess {
    fn start(command: &mut Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().expect("the peer starts");
        let answers = BufReader::new(child.stdout.take().expect("the peer's output is piped"));
        Self { child, answers }
    }

    /// Has the peer run this many `rounds`, and returns the seconds that it reports.
    fn time(&mut self, rounds: u64) -> f64 {
        let input = self.child.stdin.as_mut().expect("the peer's input is piped");
        writeln!(input, "{rounds}").expect("the peer is still running");
        let mut answer = String::new();
        self.answers.read_line(&mut answer).expect("the peer's output can be read");
        answer.trim().parse().expect("the peer answers with a number")
    }
}

impl Drop for PeerProcess {
    fn drop(&mut self) {
        // `wait` first closes the child's input, which makes the child exit.
        let _ = self.child.wait();
    }
}
