//! A worker's end of the transport: packets, rounds, and the blocking operations that are built on rounds.
//!
//! A blocking operation is also a barrier that flushes the channels. A worker that has passed it may send
//! to one that has not. Such a message belongs to the time after the operation, and is deferred until then.

use std::collections::VecDeque;
use std::time::{Duration, Instant};
use std::{iter, mem, thread};

use arng_des::Entity;

use super::message::{Message, Packet, Parcel};
use super::reduction::Reduction;
use super::router::Router;
use super::totals::{Notice, Totals};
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
    reduction: Reduction,
    is_blocking: bool,
    /// The parcels of the present exchange, each with its sender.
    parcels: Vec<(usize, Parcel<E>)>,
    /// What has been sent after the present blocking operation.
    deferred: VecDeque<(usize, Message<E>)>,
    /// Messages that were put aside, and now come before any from the transport.
    released: VecDeque<(usize, Message<E>)>,
    is_shut_down: bool,
    pub(super) waiter: Waiter,
}

impl<'t, E: Entity> Communicator<'t, E> {
    pub(super) fn new(transport: &'t mut dyn Transport<Message<E>>, waiter: Waiter) -> Self {
        let me = transport.index();
        let workers = transport.size();
        Self {
            transport,
            me,
            workers,
            reduction: Reduction::new(me, workers),
            is_blocking: false,
            parcels: Vec::new(),
            deferred: VecDeque::new(),
            released: VecDeque::new(),
            is_shut_down: false,
            waiter,
        }
    }

    pub(super) fn send(&mut self, to: usize, packet: Packet<E::Event>) {
        let round = self.reduction.count_sent(to);
        self.transport.send(to, Message::Packet(round, packet));
    }

    /// Sends the outboxes of `router` that are not empty.
    pub(super) fn send_outboxes(&mut self, router: &mut Router<'_, E::Event>) {
        while let Some((to, packet)) = router.take_any_outbox() {
            self.send(to, packet);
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
                Message::Partial(partial) => self.reduction.take_partial(from, partial),
                Message::Packet(round, _) | Message::Parcel(round, _)
                    if self.is_blocking && round > self.reduction.round() =>
                {
                    self.deferred.push_back((from, message));
                }
                Message::Parcel(round, parcel) => {
                    self.reduction.count_arrived(round);
                    self.parcels.push((from, *parcel));
                }
                Message::Packet(round, packet) => {
                    self.reduction.count_arrived(round);
                    return Ok(Some((from, packet)));
                }
            }
        }
        Ok(None)
    }

    /// Begins a round, in which this worker gives these `totals`.
    pub(super) fn begin_round(&mut self, totals: Totals) {
        self.reduction.begin(totals);
    }

    /// Does this worker's share of the round, and returns the totals of all if it has ended. Call it
    /// whenever [`Self::receive`] has nothing more.
    pub(super) fn advance_round(&mut self) -> Option<Totals> {
        self.reduction.advance(|to, partial| self.transport.send(to, Message::Partial(partial)))
    }

    /// Makes a whole round, and gives `take` every packet that was sent before it.
    pub(super) fn reduce(
        &mut self,
        totals: Totals,
        mut take: impl FnMut(Packet<E::Event>),
    ) -> Result<Totals, ExperimentError> {
        self.begin_round(totals);
        self.is_blocking = true;
        let totals = loop {
            while let Some((_, packet)) = self.receive()? {
                take(packet);
            }
            match self.advance_round() {
                Some(totals) => break totals,
                None => self.wait(),
            }
        };
        self.waiter.stop();
        self.is_blocking = false;
        self.released.append(&mut self.deferred);
        Ok(totals)
    }

    /// Makes a whole round between two epochs, where no packet is under way.
    pub(super) fn combine(&mut self, totals: Totals) -> Result<Totals, ExperimentError> {
        self.reduce(totals, |_| debug_assert!(false, "the channels have been flushed"))
    }

    /// Returns the sum of all workers' counts.
    pub(super) fn sum(&mut self, count: u64) -> Result<u64, ExperimentError> {
        Ok(self.combine(Totals { count, ..Totals::default() })?.count)
    }

    /// Returns the notices of all workers, in no particular order.
    pub(super) fn announce(
        &mut self,
        notices: impl IntoIterator<Item = Notice>,
    ) -> Result<Vec<Notice>, ExperimentError> {
        let notices = notices.into_iter().collect();
        Ok(self.combine(Totals { notices, ..Totals::default() })?.notices)
    }

    /// Sends each of the `parcels` to its worker. Returns those for this one, in the order of their senders.
    pub(super) fn exchange(
        &mut self,
        parcels: impl IntoIterator<Item = (usize, Parcel<E>)>,
    ) -> Result<Vec<Parcel<E>>, ExperimentError> {
        for (to, parcel) in parcels {
            if to == self.me {
                self.parcels.push((to, parcel));
            } else {
                let round = self.reduction.count_sent(to);
                self.transport.send(to, Message::Parcel(round, Box::new(parcel)));
            }
        }
        self.combine(Totals::default())?;
        self.parcels.sort_by_key(|(from, _)| *from);
        Ok(mem::take(&mut self.parcels).into_iter().map(|(_, parcel)| parcel).collect())
    }

    /// Does `work` on another thread, while this one keeps polling. A disk may take any time, and a rank
    /// that stops polling sends no heartbeats.
    pub(super) fn offload<T: Send>(
        &mut self,
        work: impl FnOnce() -> T + Send,
    ) -> Result<T, ExperimentError> {
        let started = Instant::now();
        thread::scope(|scope| {
            let helper =
                thread::Builder::new().spawn_scoped(scope, work).map_err(ExperimentError::Spawn)?;
            while !helper.is_finished() {
                self.released.extend(iter::from_fn(|| self.transport.try_receive()));
                thread::sleep((started.elapsed() / 16).min(Duration::from_millis(1)));
            }
            helper.join().map_err(|panic| ExperimentError::of_panic(&*panic))
        })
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
        if self.is_shut_down {
            return;
        }
        loop {
            match self.released.pop_front().or_else(|| self.transport.try_receive()) {
                Some((_, Message::Shutdown)) => return,
                Some((_, Message::Abort(PortableError(ExperimentError::Cluster(_))))) => return,
                Some(_) => (),
                None => self.wait(),
            }
        }
    }
}
