//! Ranks that are killed, stopped or interrupted.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;

use crate::{Outcome, PROGRAM, alone, descendants, is_open_mpi, mpirun, rank_of, turn};

const QUEUE: &str = "mm1.toml --precision 0.006 --engines 6";
const PARTITIONED: &str = "phold.toml --until 1e6 --partition window";

fn signal(name: &str, process: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {process}")])
            .status()
            .unwrap()
            .success()
    );
}

/// Runs on three ranks, and signals one of them once the checkpoint in `folder` has changed a few
/// times. No rank may be left afterwards.
fn signalled(launch: &str, arguments: &str, rank: usize, name: &str, folder: &TempDir) -> Outcome {
    let checkpoint = folder.path().join("run.ckpt").display().to_string();
    let saving = format!("--checkpoint {checkpoint} --checkpoint-every 0.02");
    let mut job = mpirun(&format!(
        "{launch} -n 3 {PROGRAM} run {arguments} --format json --timeout 4 {saving}"
    ));
    let mut last = None;
    let mut changes = 0;
    while changes < 4 {
        assert!(job.0.try_wait().unwrap().is_none(), "it ended too soon");
        let bytes = fs::read(&checkpoint).ok();
        changes += u32::from(bytes != last);
        last = bytes;
        sleep(Duration::from_millis(2));
    }
    let mut ranks = descendants(&job.0.id().to_string());
    ranks.retain(|process| rank_of(process).is_some());
    assert_eq!(ranks.len(), 3);
    signal(name, ranks.iter().find(|process| rank_of(process) == Some(rank)).unwrap());
    let outcome = job.finish();
    let are_gone = |_| {
        sleep(Duration::from_millis(10));
        ranks.iter().all(|process| rank_of(process).is_none())
    };
    assert!((0..500).any(are_gone));
    outcome
}

fn folder() -> TempDir {
    TempDir::new().unwrap()
}

#[test]
fn a_worker_that_is_killed_or_stalls_is_taken_over() {
    let _turn = turn();
    let expected = alone(QUEUE);
    let stalled = signalled("", QUEUE, 2, "STOP", &folder());
    assert_eq!(stalled.status, Some(1), "{}", stalled.stderr);
    assert_eq!(stalled.stderr.matches("a rank has stalled").count(), 1, "{}", stalled.stderr);
    // MPICH always ends the job when a rank dies.
    let killed = is_open_mpi().then(|| signalled("--enable-recovery", QUEUE, 2, "KILL", &folder()));
    for (result, execution) in [stalled].iter().chain(&killed).map(Outcome::json) {
        assert_eq!(result, expected);
        assert!(execution["taken_over"].as_u64().unwrap() > 0, "{execution}");
    }
}

#[test]
fn a_job_that_is_killed_or_interrupted_resumes_on_other_ranks() {
    let _turn = turn();
    let folder = folder();
    let killed = signalled("", QUEUE, 1, "KILL", &folder);
    assert_ne!(killed.status, Some(0), "{}", killed.stderr);
    // `mpirun` sends the others SIGTERM, and then SIGKILL. Between the two, rank 0 may print a
    // report.
    assert!(!killed.stdout.starts_with('{') || killed.json().0["stop"] == "interrupted");

    let resumed = format!("{QUEUE} --resume");
    let interrupted = signalled("", &resumed, 1, "TERM", &folder);
    assert_eq!(
        (interrupted.status, interrupted.json().0["stop"].as_str()),
        (Some(130), Some("interrupted"))
    );

    let line = format!(
        "-n 2 {PROGRAM} run {resumed} --format json --checkpoint {}/run.ckpt",
        folder.path().display()
    );
    assert_eq!(mpirun(&line).finish().json().0, alone(QUEUE));
}

#[test]
fn no_rank_outlives_one_that_it_needs() {
    let _turn = turn();
    for (arguments, rank) in [(QUEUE, 0), (PARTITIONED, 2)] {
        let (launch, name) =
            if is_open_mpi() { ("--enable-recovery", "KILL") } else { ("", "STOP") };
        let outcome = signalled(launch, arguments, rank, name, &folder());
        let told = outcome.stderr.matches(&format!("rank {rank} has ended")).count();
        assert!(told == 1 && outcome.stdout.is_empty(), "{}", outcome.stderr);
    }
}

/// Rank 0 works on the page for longer than the timeout, after the others have finished.
#[test]
fn a_rank_that_is_busy_after_the_run_is_no_fault() {
    let _turn = turn();
    let folder = folder();
    let page = folder.path().join("page.html");
    let line = format!("-n 2 {PROGRAM} run mm1.toml --precision 0.01 --engines 2 --timeout 0.3");
    let outcome = mpirun(&format!("{line} --report {}", page.display())).finish();
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    assert!(fs::read_to_string(page).unwrap().contains("</html>"));
}
