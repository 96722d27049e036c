//! Gives `arng_run` the ranks of the MPI job.
//!
//! | MPI was initialised by | The cluster lasts | MPI is finalised by |
//! |---|---|---|
//! | The program | For one call, so that the program may finalise at any time after it | The program |
//! | The first `arng_run` | Until the process exits, as MPI cannot start twice | An exit handler |

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::process;

use arng::Cluster;

use crate::status::Error;

thread_local! {
    /// The cluster whose drop finalises MPI, and the process that it belongs to. It is on the thread that
    /// may call MPI, and is absent during a run. It has no destructor, so the exit handler can reach it.
    static KEPT: Cell<Option<ManuallyDrop<(Cluster, u32)>>> = const { Cell::new(None) };
}

/// Calls `call` with the cluster of all ranks.
pub(super) fn with_cluster<T>(call: impl FnOnce(&mut Cluster) -> T) -> Result<T, Error> {
    let mut kept = match KEPT.take() {
        Some(kept) => kept,
        None if mpi::environment::is_initialized() => return Ok(call(&mut world()?)),
        None => {
            let cluster = world()?;
            // SAFETY: the handler is a plain function. It is registered after MPI's own, so it runs first.
            unsafe { libc::atexit(finalize) };
            ManuallyDrop::new((cluster, process::id()))
        }
    };
    let result = call(&mut kept.0);
    KEPT.set(Some(kept));
    Ok(result)
}

extern "C" fn finalize() {
    // The child of a fork is no rank. And the program may have finalised MPI itself.
    if let Some(kept) = KEPT.take()
        && kept.1 == process::id()
        && !mpi::environment::is_finalized()
    {
        // Closing may end the job because of a lost rank, and the results must be out by then.
        // SAFETY: a null stream means all of them.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        drop(ManuallyDrop::into_inner(kept));
    }
}

fn world() -> Result<Cluster, Error> {
    if mpi::environment::is_finalized() {
        return Err(
            Error::System.because("MPI has been finalised; call arng_run before MPI_Finalize")
        );
    }
    arng_mpi::world().map_err(|error| match error {
        arng_mpi::Error::Threading | arng_mpi::Error::AlreadyStarted => Error::System.because(
            "MPI does not allow arng's threads; in place of MPI_Init, call MPI_Init_thread with \
             MPI_THREAD_FUNNELED or more, and call arng_run from the thread that started MPI",
        ),
        _ => Error::System.because(error),
    })
}
