//! Finalises MPI without hanging.
//!
//! If a rank has stalled or died, `MPI_Finalize` would wait for it for ever, and the program may still have
//! results to write. So nothing is done until the process exits. Then rank 0 ends the job with status 1, and the others wait
//! for it to do so. They end the job themselves only if rank 0 is the one that is missing.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::raw;

/// The time that `MPI_Finalize` is given, and that the other ranks have to print their errors.
const GRACE: Duration = Duration::from_secs(2);

/// The time within which all ranks have left a barrier, once one has.
const BARRIER_SKEW: Duration = Duration::from_millis(100);

/// The time that `MPI_Finalize` is given when every rank is known to call it.
const FINALIZE_LIMIT: Duration = Duration::from_secs(60);

/// Finalises MPI, just after a barrier that every rank has entered.
pub(crate) fn finalize(universe: Universe, ranks: usize) {
    // Over TCP, MPICH 4.0 has each rank ask its peers to acknowledge its messages, and then stop listening.
    // A rank that acknowledges from within the barrier asks too late, and waits for ever. If no rank calls
    // MPI for a while, each asks before it acknowledges.
    if ranks > 1 && !is_open_mpi() {
        thread::sleep(BARRIER_SKEW);
    }
    let (finalized, watch) = mpsc::channel::<()>();
    let _ = thread::Builder::new().spawn(move || {
        if watch.recv_timeout(FINALIZE_LIMIT) == Err(RecvTimeoutError::Timeout) {
            eprintln!("warning: the run is complete, but MPI_Finalize hangs, so the job is ended");
            raw::exit_at_once(1);
        }
    });
    drop(universe);
    drop(finalized);
}

/// A rank's part in ending the job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Root,
    WaitsForRoot,
    HasLostRoot,
}

static ROLE: OnceLock<Role> = OnceLock::new();
static IS_EXITING: AtomicBool = AtomicBool::new(false);

/// Takes the place of `MPI_Finalize`, and makes this rank play its `role` when the process exits.
pub(crate) fn end_job_at_exit(role: Role) {
    let _ = ROLE.set(role);
    // Open MPI can run on without a rank that has died, and then finalises as usual. So there the job is
    // ended only if finalising takes too long. A thread cannot safely be started during the exit.
    if is_open_mpi() && role != Role::WaitsForRoot {
        let _ = thread::Builder::new().spawn(move || {
            while !IS_EXITING.load(Relaxed) {
                thread::sleep(GRACE / 20);
            }
            thread::sleep(GRACE);
            warn(role);
            raw::exit_at_once(1);
        });
    }
    raw::at_exit(end_job);
}

extern "C" fn end_job() {
    IS_EXITING.store(true, Relaxed);
    match ROLE.get() {
        _ if is_open_mpi() => raw::finalize(),
        Some(Role::WaitsForRoot) | None => thread::sleep(Duration::MAX),
        Some(&role) => {
            // The launcher may still be passing the output on. And unlike a plain exit, an abort makes
            // MPICH's launcher return this status, and add nothing to the standard output.
            thread::sleep(GRACE);
            warn(role);
            SimpleCommunicator::world().abort(1);
        }
    }
}

fn warn(role: Role) {
    if role == Role::Root {
        eprintln!("warning: a rank has stalled, so the job is ended without it");
    }
}

fn is_open_mpi() -> bool {
    mpi::environment::library_version().is_ok_and(|version| version.contains("Open MPI"))
}
