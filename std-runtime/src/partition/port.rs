//! A worker's end of the transport: batches, marks, meetings and waiting.

use std::collections::VecDeque;

use arng_des::Entity;
use arng_des::internal::Key;

use super::exchange::Exchange;
use super::message::{Batch, Message, Parcel};
use super::waiter::Waiter;
use crate::error::{ExperimentError, Failure};
use crate::transport::{ClusterError, Transport};

/// A batch, and its sender.
type Delivery<E> = (usize, Batch<<E as Entity>::Event>);

pub(super) struct Port<'t, E: Entity> {
    transport: &'t mut dyn Transport<Message<E>>,
    pub(super) me: usize,
    pub(super) workers: usize,
    /// What each has brought to the next meeting.
    parcels: Vec<Option<Parcel<E>>>,
    /// What those have sent since. It is of the time after the meeting, and is held until then.
    held: VecDeque<(usize, Message<E>)>,
    released: VecDeque<(usize, Message<E>)>,
    /// Each one's marks that have not yet been through [`least_mark`](Self::least_mark).
    marks: Vec<VecDeque<Key>>,
    dismissed: bool,
    pub(super) waiter: Waiter,
}

impl<'t, E: Entity> Port<'t, E> {
    pub(super) fn new(transport: &'t mut dyn Transport<Message<E>>, waiter: Waiter) -> Self {
        let (me, workers) = (transport.index(), transport.size());
        Self {
            transport,
            me,
            workers,
            parcels: (0..workers).map(|_| None).collect(),
            held: VecDeque::new(),
            released: VecDeque::new(),
            marks: vec![VecDeque::new(); workers],
            dismissed: false,
            waiter,
        }
    }

    pub(super) fn others(&self) -> impl Iterator<Item = usize> + use<E> {
        (self.me + 1..self.workers).chain(0..self.me)
    }

    pub(super) fn send(&mut self, to: usize, batch: Batch<E::Event>) {
        self.transport.send(to, Message::Batch(batch));
    }

    /// Sends what is waiting in `exchange`. A `mark` goes to every worker, this one too.
    pub(super) fn send_mail(&mut self, exchange: &mut Exchange<'_, E::Event>, mark: Option<Key>) {
        self.note_mark(self.me, mark);
        for to in self.others() {
            if mark.is_some() || exchange.has_mail_for(to) {
                self.send(to, exchange.batch_for(to, mark));
            }
        }
    }

    /// Tells worker 0 that the run cannot go on. Ending it is for that one to do.
    pub(super) fn abort(&mut self, error: ExperimentError) {
        if !self.dismissed {
            // Without rank 0, no dismissal will come.
            self.dismissed = matches!(
                error,
                ExperimentError::Cluster(ClusterError::Lost(_) | ClusterError::Differs(_))
            );
            self.transport.send(0, Message::Abort(Failure(error)));
        }
    }

    /// Drops whatever comes, until it is dismissed or rank 0 is lost.
    pub(super) fn linger(&mut self) {
        while !self.dismissed {
            match self.receive() {
                Err(ExperimentError::Cluster(_)) => return,
                Ok(None) => self.wait(),
                _ => (),
            }
        }
    }

    /// The next batch that has come.
    pub(super) fn receive(&mut self) -> Result<Option<Delivery<E>>, ExperimentError> {
        while let Some((from, message)) =
            self.released.pop_front().or_else(|| self.transport.try_receive())
        {
            match message {
                Message::Abort(failure) => return Err(failure.0),
                Message::Dismissal => {
                    self.dismissed = true;
                    return Err(ExperimentError::Panic("in another worker".into()));
                }
                _ if self.parcels[from].is_some() => self.held.push_back((from, message)),
                Message::Meeting(parcel) => self.parcels[from] = Some(*parcel),
                Message::Batch(batch) => return Ok(Some((from, batch))),
            }
        }
        Ok(None)
    }

    /// Notes the mark of a round in which every worker gives one.
    pub(super) fn note_mark(&mut self, from: usize, mark: Option<Key>) {
        self.marks[from].extend(mark);
    }

    /// The least mark of the oldest round, once all its marks are in.
    pub(super) fn least_mark(&mut self) -> Option<Key> {
        let complete = self.marks.iter().all(|marks| !marks.is_empty());
        self.marks.iter_mut().filter(|_| complete).filter_map(VecDeque::pop_front).min()
    }

    /// Gives each worker its `parcel`, and returns all those for this one. Every batch that was sent
    /// before the meeting goes to `take` first.
    pub(super) fn meet(
        &mut self,
        mut parcel: impl FnMut(usize) -> Parcel<E>,
        mut take: impl FnMut(Batch<E::Event>),
    ) -> Result<Vec<Parcel<E>>, ExperimentError> {
        self.others()
            .for_each(|to| self.transport.send(to, Message::Meeting(Box::new(parcel(to)))));
        self.parcels[self.me] = Some(parcel(self.me));
        loop {
            while let Some((_, batch)) = self.receive()? {
                take(batch);
            }
            if self.parcels.iter().all(Option::is_some) {
                break;
            }
            self.wait();
        }
        self.waiter.stop();
        self.released.append(&mut self.held);
        Ok(self.parcels.iter_mut().filter_map(Option::take).collect())
    }

    /// Passes a little time, since there is nothing to do until a message comes.
    pub(super) fn wait(&mut self) {
        self.waiter.wait(|most| self.transport.rest(most));
    }
}
