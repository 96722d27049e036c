//! A worker's end of the transport: packets, rounds of time bounds, and collective operations.
//!
//! A collective operation is also a barrier that flushes the channels. Messages between two workers arrive
//! in order, so once a worker has another's contribution, it has all that the other sent before. What the
//! other sends afterwards belongs to the time after the operation, and is deferred until then.

use std::collections::VecDeque;

use arng_des::Entity;
use arng_des::internal::Key;

use super::message::{Contribution, Message, Packet};
use super::router::Router;
use super::waiter::Waiter;
use crate::experiment::{ExperimentError, PortableError};
use crate::transport::{ClusterError, Transport};

/// A packet's sender, and the packet.
type Delivery<E> = (usize, Packet<<E as Entity>::Event>);

pub(super) struct Communicator<'t, E: Entity> {
    transport: &'t mut dyn Transport<Message<E>>,
    /// This worker's number.
    pub(super) me: usize,
    pub(super) workers: usize,
    /// Each worker's contribution to the next collective operation, once it has arrived.
    contributions: Vec<Option<Contribution<E>>>,
    /// What workers have sent since their contributions.
    deferred: VecDeque<(usize, Message<E>)>,
    /// Messages that were deferred, and now come before any from the transport.
    released: VecDeque<(usize, Message<E>)>,
    /// Each worker's time bounds, for the rounds that are not yet complete.
    bounds: Vec<VecDeque<Key>>,
    is_shut_down: bool,
    pub(super) waiter: Waiter,
}

impl<'t, E: Entity> Communicator<'t, E> {
    pub(super) fn new(transport: &'t mut dyn Transport<Message<E>>, waiter: Waiter) -> Self {
        let workers = transport.size();
        Self {
            me: transport.index(),
            transport,
            workers,
            contributions: (0..workers).map(|_| None).collect(),
            deferred: VecDeque::new(),
            released: VecDeque::new(),
            bounds: vec![VecDeque::new(); workers],
            is_shut_down: false,
            waiter,
        }
    }

    /// Returns the other workers. Each worker's list begins after itself, so that not all send to the same
    /// one first.
    pub(super) fn others(&self) -> impl Iterator<Item = usize> + use<E> {
        (self.me + 1..self.workers).chain(0..self.me)
    }

    pub(super) fn send(&mut self, to: usize, packet: Packet<E::Event>) {
        self.transport.send(to, Message::Packet(packet));
    }

    /// Sends what is in the outboxes of `router`. A `time_bound` goes to every worker, this one included.
    pub(super) fn send_outboxes(
        &mut self,
        router: &mut Router<'_, E::Event>,
        time_bound: Option<Key>,
    ) {
        self.add_bound(self.me, time_bound);
        for to in self.others() {
            if time_bound.is_some() || router.has_outgoing(to) {
                self.send(to, router.take_outbox(to, time_bound));
            }
        }
    }

    /// Returns the next packet that has arrived.
    pub(super) fn receive(&mut self) -> Result<Option<Delivery<E>>, ExperimentError> {
        while let Some((from, message)) =
            self.released.pop_front().or_else(|| self.transport.try_receive())
        {
            match message {
                Message::Abort(error) => return Err(error.0),
                // A worker that is still receiving is shut down only if another has failed.
                Message::Shutdown => {
                    self.is_shut_down = true;
                    return Err(ExperimentError::Panic("in another worker".into()));
                }
                _ if self.contributions[from].is_some() => self.deferred.push_back((from, message)),
                Message::Collective(contribution) => self.contributions[from] = Some(*contribution),
                Message::Packet(packet) => return Ok(Some((from, packet))),
            }
        }
        Ok(None)
    }

    /// Records the time bound of worker `from`, if it gave one. Every worker gives one in each round.
    pub(super) fn add_bound(&mut self, from: usize, time_bound: Option<Key>) {
        self.bounds[from].extend(time_bound);
        debug_assert!(self.bounds[from].len() <= 2, "no worker is more than one round ahead");
    }

    /// Ends the oldest round and returns its lowest bound, once all its bounds have arrived.
    pub(super) fn take_lowest_bound(&mut self) -> Option<Key> {
        if self.bounds.iter().any(VecDeque::is_empty) {
            return None;
        }
        self.bounds.iter_mut().filter_map(VecDeque::pop_front).min()
    }

    /// Waits for all workers, and gives `take` every packet that was sent before they got here.
    pub(super) fn flush(
        &mut self,
        take: impl FnMut(Packet<E::Event>),
    ) -> Result<(), ExperimentError> {
        self.collective(|_| Contribution::default(), take).map(drop)
    }

    /// Gives each worker the `contribution` for it, and returns those of all workers for this one. No packet
    /// may be under way.
    pub(super) fn all_to_all(
        &mut self,
        contribution: impl FnMut(usize) -> Contribution<E>,
    ) -> Result<Vec<Contribution<E>>, ExperimentError> {
        self.collective(contribution, |_| debug_assert!(false, "the channels have been flushed"))
    }

    /// Gives `contribution` to worker 0, which alone gets anything back.
    pub(super) fn gather(
        &mut self,
        contribution: Contribution<E>,
    ) -> Result<Vec<Contribution<E>>, ExperimentError> {
        let mut contribution = Some(contribution);
        self.all_to_all(|to| contribution.take_if(|_| to == 0).unwrap_or_default())
    }

    fn collective(
        &mut self,
        mut contribution: impl FnMut(usize) -> Contribution<E>,
        mut take: impl FnMut(Packet<E::Event>),
    ) -> Result<Vec<Contribution<E>>, ExperimentError> {
        for to in self.others() {
            self.transport.send(to, Message::Collective(Box::new(contribution(to))));
        }
        self.contributions[self.me] = Some(contribution(self.me));
        loop {
            while let Some((_, packet)) = self.receive()? {
                take(packet);
            }
            if self.contributions.iter().all(Option::is_some) {
                break;
            }
            self.wait();
        }
        self.waiter.stop();
        self.released.append(&mut self.deferred);
        Ok(self.contributions.iter_mut().filter_map(Option::take).collect())
    }

    /// Passes a little time, since there is nothing to do until a message arrives.
    pub(super) fn wait(&mut self) {
        self.waiter.wait(|max| self.transport.rest(max));
    }

    /// Tells worker 0 that the run cannot go on. That worker then ends it for all.
    pub(super) fn abort(&mut self, error: ExperimentError) {
        if !self.is_shut_down {
            // Without rank 0, no shutdown will come, so none is waited for.
            self.is_shut_down = matches!(
                error,
                ExperimentError::Cluster(ClusterError::Lost(_) | ClusterError::Differs(_))
            );
            self.transport.send(0, Message::Abort(PortableError(error)));
        }
    }

    /// Drops whatever arrives, until this worker is shut down or rank 0 is lost.
    pub(super) fn wait_for_shutdown(&mut self) {
        while !self.is_shut_down {
            match self.receive() {
                Err(ExperimentError::Cluster(_)) => return,
                Ok(None) => self.wait(),
                _ => (),
            }
        }
    }
}
