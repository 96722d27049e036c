//! Non-blocking MPI requests that own their buffers. All of the crate's `unsafe` code is here.
#![allow(unsafe_code)]

use std::ptr::NonNull;

use mpi::point_to_point::{Message, Status};
use mpi::request::{Request, StaticScope};
use mpi::traits::{Destination, Equivalence};
use mpi::{Tag, ffi};

/// A send or a receive that has been started.
///
/// MPI may use the buffer until a test finds the request complete. The buffer is therefore leaked
/// when the request starts, and is reclaimed only by `try_complete`.
pub(crate) struct PendingRequest {
    /// The request, or `None` once it is complete and the buffer has been returned.
    request: Option<Request<'static, [u8]>>,
    /// The leaked buffer. It is valid exactly as long as `request` is `Some`.
    buffer: NonNull<Vec<u8>>,
}

impl PendingRequest {
    /// Starts to send `bytes` to `receiver`.
    pub(crate) fn send(bytes: Vec<u8>, receiver: &impl Destination, tag: Tag) -> Self {
        Self::new(bytes, |bytes| receiver.immediate_send_with_tag(StaticScope, &*bytes, tag))
    }

    /// Starts to receive a `message` that a probe has matched. Its `status` gives the length.
    pub(crate) fn receive(message: Message, status: &Status) -> Self {
        let buffer = vec![0; status.count(u8::equivalent_datatype()) as usize];
        Self::new(buffer, |bytes| message.immediate_matched_receive_into(StaticScope, bytes))
    }

    /// Lends `buffer` to `begin`, which must pass it to MPI and keep no other reference to it.
    fn new(
        buffer: Vec<u8>,
        begin: impl FnOnce(&'static mut [u8]) -> Request<'static, [u8]>,
    ) -> Self {
        let mut buffer = NonNull::from(Box::leak(Box::new(buffer)));
        // SAFETY: the box was just leaked, and is not touched again until the request is gone.
        let bytes = unsafe { buffer.as_mut() };
        Self { request: Some(begin(bytes)), buffer }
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
    /// Abandons a request that never completed, as when its peer has died. MPI may still use the
    /// buffer, so the buffer stays leaked.
    fn drop(&mut self) {
        if let Some(request) = self.request.take() {
            // SAFETY: the buffer is never freed, and the standard lets an active request be freed.
            unsafe { ffi::MPI_Request_free(&mut request.into_raw().0) };
        }
    }
}

/// Returns whether MPI was initialised on this thread. MPI must have been initialised.
pub(crate) fn is_main_thread() -> bool {
    let mut flag = 0;
    // SAFETY: the function only writes one `int` to `flag`, and any thread may call it.
    unsafe { ffi::MPI_Is_thread_main(&mut flag) };
    flag != 0
}
