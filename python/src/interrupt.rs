//! Lets Ctrl-C stop long work.
//!
//! Python runs signal handlers only on its main thread, and only when that thread asks for them. So
//! the work goes to another thread, and the caller polls.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use arng::ExperimentError;
use pyo3::prelude::*;

use crate::errors::failed;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Does `work` without the GIL. Each time that a signal's handler raises an exception, this calls
/// `stop`, which must make `work` return soon. The first such exception is then the result.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send,
    stop: impl Fn(Python<'_>) + Sync,
) -> PyResult<T> {
    py.detach(|| {
        thread::scope(|scope| {
            // Nothing is sent. The channel closes when the work returns or panics.
            let (working, finished) = channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _working = working;
                work()
            });
            let worker = worker.map_err(|cause| failed(ExperimentError::Spawn(cause)))?;
            let mut raised = None;
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                Python::try_attach(|py| {
                    if let Err(exception) = py.check_signals() {
                        stop(py);
                        raised.get_or_insert(exception);
                    }
                });
            }
            let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            raised.map_or(Ok(result), Err)
        })
    })
}
