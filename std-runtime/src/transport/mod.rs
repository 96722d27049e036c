//! Message passing between the threads and processes that share an experiment.
//!
//! - A [`Transport`] is one endpoint of a group that exchanges messages. Parallel replications and
//!   every synchronisation protocol are written once, against this trait.
//! - [`Threads`] is the transport within a process. The `arng-mpi` crate provides one between
//!   processes, and you can implement your own.
//! - A [`Cluster`] wraps a transport between processes, which are called *ranks*. Pass it to
//!   [`Experiment::run_on`](crate::Experiment::run_on) on every rank. The ranks exchange
//!   heartbeats, so a rank that dies or runs a different experiment is noticed. A failure that
//!   stops the experiment is reported as a [`ClusterError`].
//!
//! An experiment on the threads of one process needs nothing from this module.

mod cluster;
mod frame;
mod heartbeat;
mod lanes;
mod monitor;
mod relay;
mod session;
mod threads;
mod tree;

use std::time::Duration;

pub use cluster::{Cluster, ClusterError};
pub(crate) use heartbeat::HeartbeatTimer;
pub(crate) use lanes::run_lanes;
pub(crate) use relay::{MessageCodec, run_endpoints};
pub(crate) use session::Session;
pub use threads::Threads;
pub(crate) use tree::Tree;

/// One of several endpoints that send each other messages. [`Threads`] implements it within a
/// process, and the `arng-mpi` crate between processes.
///
/// Messages from one endpoint to another arrive in the order in which they were sent. Nothing else
/// is asked of their timing. No method may wait for another endpoint, which may be gone.
///
/// ```
/// use arng::{Threads, Transport};
///
/// /// Sends a greeting to every other endpoint, over any transport.
/// fn greet(endpoint: &mut impl Transport) {
///     for to in 0..endpoint.size() {
///         if to != endpoint.index() {
///             endpoint.send(to, b"hello".to_vec());
///         }
///     }
/// }
///
/// let mut endpoints = Threads::<Vec<u8>>::connect(3);
/// greet(&mut endpoints[0]);
/// assert_eq!(endpoints[2].try_receive(), Some((0, b"hello".to_vec())));
/// ```
pub trait Transport<Message = Vec<u8>> {
    /// Returns this endpoint's number, counted from 0.
    fn index(&self) -> usize;

    /// Returns the number of endpoints.
    fn size(&self) -> usize;

    /// Sends `message` to endpoint `to`, without waiting. If that endpoint is gone, the message is
    /// lost.
    fn send(&mut self, to: usize, message: Message);

    /// Returns the sender's number and the message, or `None` if no message has arrived.
    fn try_receive(&mut self) -> Option<(usize, Message)>;

    /// Waits for at most `max_wait`. It should return early once there is something to do.
    fn rest(&mut self, max_wait: Duration) {
        std::thread::sleep(max_wait);
    }

    /// Returns whether a transfer is unfinished, and advances only while this endpoint is called. A
    /// [`Cluster`] keeps calling `try_receive` until none is, before it returns to the program.
    fn is_busy(&self) -> bool {
        false
    }

    /// Closes the endpoint. It is called once, when the endpoint is no longer needed, and may wait
    /// for about `timeout` to deliver what has been sent. If `all_responding` is false, some endpoint
    /// has stopped answering.
    fn close(&mut self, _all_responding: bool, _timeout: Duration) {}
}
