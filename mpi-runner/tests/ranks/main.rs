//! Runs real ranks under Open MPI's `mpirun`, which `scripts/test` installs.
#![cfg(target_os = "linux")]

mod faults;
mod library;
mod results;

use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_arng-mpi");

/// Makes the tests run one at a time, so that no rank waits for a CPU long enough to seem stalled.
fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Job(Child);

struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// Starts a command, whose words are split at blanks, in the examples' folder. A job that hangs is
/// ended with status 124.
fn start(line: &str) -> Job {
    let mut command = Command::new("timeout");
    command.args(["--kill-after", "5", "100"]).args(line.split_whitespace());
    command
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"))
        .env("NO_COLOR", "1");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    Job(command.spawn().unwrap())
}

fn mpirun(line: &str) -> Job {
    start(&format!("../scripts/mpirun-here --oversubscribe {line}"))
}

impl Job {
    #[track_caller]
    fn finish(self) -> Outcome {
        let output = self.0.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_ne!(output.status.code(), Some(127), "mpirun is missing; install Open MPI");
        assert!(
            !matches!(output.status.code(), Some(124 | 137) if !stderr.contains("signal 9")),
            "it hung: {stderr}"
        );
        Outcome { status: output.status.code(), stdout, stderr }
    }
}

impl Outcome {
    /// Returns the JSON result without its `execution`, and the `execution` separately.
    #[track_caller]
    fn json(&self) -> (Value, Value) {
        let mut result: Value = serde_json::from_str(&self.stdout).expect(&self.stderr);
        let execution = result.as_object_mut().unwrap().remove("execution").unwrap();
        (result, execution)
    }
}

/// Returns the result of a run in one process, without `mpirun`.
fn alone(arguments: &str) -> Value {
    start(&format!("{PROGRAM} run {arguments} --format json --threads 2")).finish().json().0
}

/// Returns the ids of all the descendants of `process`.
fn descendants(process: &str) -> Vec<String> {
    let threads = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    let with_theirs = |child: &str| [vec![child.to_owned()], descendants(child)].concat();
    lists.collect::<Vec<_>>().join(" ").split_whitespace().flat_map(with_theirs).collect()
}

/// Returns the rank of `process`, or `None` if it is not a rank or has ended.
fn rank_of(process: &str) -> Option<usize> {
    let variables = fs::read(format!("/proc/{process}/environ")).ok()?;
    let variables = String::from_utf8_lossy(&variables);
    variables.split('\0').find_map(|text| text.strip_prefix("OMPI_COMM_WORLD_RANK=")?.parse().ok())
}
