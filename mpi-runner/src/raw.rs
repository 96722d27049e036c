//! Non-blocking MPI requests that own their buffers, and the calls that the `mpi` crate lacks. All
//! of the crate's `unsafe` code is here.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::NonNull;

use mpi::point_to_point::{Message, Status};
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Destination, Equivalence};
use mpi::{Tag, ffi};

/// How often a cancelled receive is tested. Each test also lets MPI make progress.
const CANCELLATION_TESTS: usize = 1000;

/// A send or a receive that has been started.
///
/// MPI may use the buffer until a test finds the request complete. The buffer is therefore leaked
/// when the request starts, and is reclaimed only by `try_complete`.
pub(crate) struct PendingRequest {
    /// The request, or `None` once it is complete and the buffer has been returned.
    request: Option<Request<'static, [u8]>>,
    /// The leaked buffer. It is valid exactly as long as `request` is `Some`.
    buffer: NonNull<Vec<u8>>,
    is_receive: bool,
}

impl PendingRequest {
    /// Starts to send `bytes` to `receiver`.
    pub(crate) fn send(bytes: Vec<u8>, receiver: &impl Destination, tag: Tag) -> Self {
        Self::new(bytes, false, |bytes| receiver.immediate_send_with_tag(StaticScope, &*bytes, tag))
    }

    /// Starts to send an empty message, which is complete only once `receiver` has matched it.
    pub(crate) fn send_synchronous(receiver: &impl Destination, tag: Tag) -> Self {
        Self::new(Vec::new(), false, |bytes| {
            receiver.immediate_synchronous_send_with_tag(StaticScope, &*bytes, tag)
        })
    }

    /// Starts to receive a `message` that a probe has matched. Its `status` gives the length.
    pub(crate) fn receive(message: Message, status: &Status) -> Self {
        let buffer = vec![0; status.count(u8::equivalent_datatype()) as usize];
        Self::new(buffer, true, |bytes| message.immediate_matched_receive_into(StaticScope, bytes))
    }

    /// Lends `buffer` to `begin`, which must pass it to MPI and keep no other reference to it.
    fn new(
        buffer: Vec<u8>,
        is_receive: bool,
        begin: impl FnOnce(&'static mut [u8]) -> Request<'static, [u8]>,
    ) -> Self {
        let mut buffer = NonNull::from(Box::leak(Box::new(buffer)));
        // SAFETY: the box was just leaked, and is not touched again until the request is gone.
        let bytes = unsafe { buffer.as_mut() };
        Self { request: Some(begin(bytes)), buffer, is_receive }
    }

    /// Tests the request without blocking. Returns the buffer the first time that the request is
    /// found complete, and `None` at all other times.
    pub(crate) fn try_complete(&mut self) -> Option<Vec<u8>> {
        let request = self.request.take()?;
        if let Err(still_pending) = request.test() {
            self.request = Some(still_pending);
            return None;
        }
        // SAFETY: MPI has finished with the buffer, and the request that borrowed it is gone. The
        // box is rebuilt only once, because `self.request` stays `None` from here on.
        let buffer = unsafe { Box::from_raw(self.buffer.as_ptr()) };
        Some(*buffer)
    }
}

impl Drop for PendingRequest {
    /// Gives up a request that never completed, as when its peer has died. MPI may still use the
    /// buffer, so the buffer stays leaked.
    fn drop(&mut self) {
        if self.is_receive {
            // An active receive must never be freed. It is cancelled, and completed if MPI allows that.
            // Once data has begun to arrive, it may not, and a wait would never return.
            self.request.iter().for_each(Request::cancel);
            let _ = (0..CANCELLATION_TESTS)
                .any(|_| self.request.is_none() || self.try_complete().is_some());
            std::mem::forget(self.request.take());
        } else if let Some(request) = self.request.take() {
            // SAFETY: the buffer is never freed, and the standard lets an active send be freed.
            unsafe { ffi::MPI_Request_free(&mut request.into_raw().0) };
        }
    }
}

/// Makes any error on `communicator` end the job. The `mpi` crate ignores the codes that calls return.
pub(crate) fn make_errors_fatal(communicator: &SimpleCommunicator) {
    // SAFETY: both handles are valid.
    unsafe { ffi::MPI_Comm_set_errhandler(communicator.as_raw(), ffi::RSMPI_ERRORS_ARE_FATAL) };
}

/// Finalises MPI. No other MPI call may follow.
pub(crate) fn finalize() {
    // SAFETY: the function takes no arguments.
    unsafe { ffi::MPI_Finalize() };
}

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
    safe fn _exit(status: c_int) -> !;
}

/// Has `handler` called when the process exits, after its output has been flushed.
pub(crate) fn at_exit(handler: extern "C" fn()) {
    atexit(handler);
}

/// Ends the process, even if another thread is already exiting.
pub(crate) fn exit_at_once(status: c_int) -> ! {
    _exit(status)
}

/// Returns whether MPI was initialised on this thread. MPI must have been initialised.
pub(crate) fn is_main_thread() -> bool {
    let mut flag = 0;
    // SAFETY: the function only writes one `int` to `flag`, and any thread may call it.
    unsafe { ffi::MPI_Is_thread_main(&mut flag) };
    flag != 0
}
