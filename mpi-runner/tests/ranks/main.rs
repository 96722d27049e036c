//! Runs real ranks, under the `mpirun` of the MPI that the tests are built with. `scripts/test` runs them on
//! Open MPI and on MPICH.
#![cfg(target_os = "linux")]

mod faults;
mod launchers;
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

fn is_open_mpi() -> bool {
    mpi::environment::library_version().unwrap().contains("Open MPI")
}

/// Returns the command that starts ranks, of Open MPI or else of MPICH.
fn launcher(open_mpi: bool) -> &'static str {
    match open_mpi {
        true => "../scripts/mpirun-here --oversubscribe",
        // Without the transports that copy from another process, a send needs its sender to complete.
        false => "env UCX_TLS=self,posix mpirun.mpich",
    }
}

fn mpirun(line: &str) -> Job {
    start(&format!("{} {line}", launcher(is_open_mpi())))
}

const RANK_VARIABLES: [&str; 2] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK"];

impl Job {
    #[track_caller]
    fn finish(self) -> Outcome {
        let output = self.0.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_ne!(output.status.code(), Some(127), "mpirun is missing; scripts/test installs it");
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
    let mut pairs = variables.split('\0').filter_map(|text| text.split_once('='));
    pairs.find(|(name, _)| RANK_VARIABLES.contains(name))?.1.parse().ok()
}
