//! The transport within a process.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::Transport;

/// An endpoint among threads. Messages are moved, not copied.
///
/// With [`Cluster::new`](super::Cluster::new), threads can stand in for ranks in a test.
///
/// ```
/// use arng::{Threads, Transport};
///
/// let mut endpoints = Threads::<u32>::connect(2);
/// let mut second = endpoints.remove(1);
/// std::thread::spawn(move || second.send(0, 42)).join().unwrap();
/// assert_eq!(endpoints[0].try_receive(), Some((1, 42)));
/// assert_eq!(endpoints[0].try_receive(), None);
/// ```
#[derive(Debug)]
pub struct Threads<M> {
    index: usize,
    senders: Arc<[Sender<(usize, M)>]>,
    inbox: Receiver<(usize, M)>,
    /// The message that ended the last `rest`. The next `try_receive` returns it.
    held: Option<(usize, M)>,
}

impl<M> Threads<M> {
    /// Returns `count` endpoints that can send to each other, in the order of their numbers.
    pub fn connect(count: usize) -> Vec<Self> {
        let (senders, inboxes): (Vec<_>, Vec<_>) = (0..count).map(|_| channel()).unzip();
        let senders: Arc<[_]> = senders.into();
        let endpoint =
            |(index, inbox)| Self { index, senders: Arc::clone(&senders), inbox, held: None };
        inboxes.into_iter().enumerate().map(endpoint).collect()
    }
}

impl<M> Transport<M> for Threads<M> {
    fn index(&self) -> usize {
        self.index
    }

    fn size(&self) -> usize {
        self.senders.len()
    }

    fn send(&mut self, to: usize, message: M) {
        if let Some(sender) = self.senders.get(to) {
            let _ = sender.send((self.index, message));
        }
    }

    fn try_receive(&mut self) -> Option<(usize, M)> {
        self.held.take().or_else(|| self.inbox.try_recv().ok())
    }

    fn rest(&mut self, max_wait: Duration) {
        if self.held.is_none() {
            self.held = self.inbox.recv_timeout(max_wait).ok();
        }
    }
}
