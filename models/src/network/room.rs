//! Who is at a station, and when each is served. Times are kept as bits in heaps: they are never
//! negative, so the bits sort as they do.

use alloc::collections::{BinaryHeap, VecDeque};
use alloc::vec::Vec;
use core::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::{Discipline, Station};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Room {
    Fifo(Fifo),
    Lifo(Lifo),
    Sharing(Sharing),
}

impl Room {
    pub(super) fn new(station: &Station) -> Self {
        let capacity = station.capacity.map_or(usize::MAX, |jobs| jobs as usize);
        let servers = station.servers.map_or(capacity, |servers| servers as usize);
        // Where every job has a server, the discipline makes no difference.
        match if servers == capacity { Discipline::Fifo } else { station.discipline } {
            Discipline::Fifo => Self::Fifo(Fifo {
                servers: station.servers.or(station.capacity),
                places: station.capacity.map(|_| (capacity - servers) as u32),
                first_free: 0.0,
                others_free: BinaryHeap::new(),
                starts: VecDeque::new(),
            }),
            Discipline::Lifo => Self::Lifo(Lifo {
                idle: servers as u32,
                places: station.capacity.map(|_| (capacity - servers) as u32),
                stack: Vec::new(),
            }),
            Discipline::ProcessorSharing => Self::Sharing(Sharing {
                servers: servers as f64,
                capacity: station.capacity,
                attained: 0.0,
                since: 0.0,
                jobs: BinaryHeap::new(),
                changes: 0,
            }),
        }
    }
}

/// First in, first out. No later job can change a job's service, so its times are known when it
/// arrives (Kiefer & Wolfowitz), and the queue itself need not be kept.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fifo {
    /// Unless they are infinite.
    servers: Option<u32>,
    /// For waiting in, unless they are infinite.
    places: Option<u32>,
    /// When a server is next free, and when the others are of those that have been needed.
    first_free: f64,
    others_free: BinaryHeap<Reverse<u64>>,
    /// When those who wait will start. It is kept only if places are limited.
    starts: VecDeque<f64>,
}

impl Fifo {
    /// When the service of a job that arrives `now` starts, unless it is lost. A server or a place
    /// that is free by `tied`, which is `now` or a rounding error later, counts as free.
    #[inline(always)]
    pub(super) fn admit(&mut self, now: f64, tied: f64) -> Option<f64> {
        if self.servers != Some(1) && self.first_free > tied {
            self.add_server(now);
        }
        let start = if self.first_free > tied { self.first_free } else { now };
        if let Some(places) = self.places {
            while self.starts.front().is_some_and(|start| *start <= tied) {
                self.starts.pop_front();
            }
            if start > now {
                if self.starts.len() >= places as usize {
                    return None;
                }
                self.starts.push_back(start);
            }
        }
        Some(start)
    }

    /// Moves all times back, if a start that ties with `now` is late by over half the `tolerance`.
    /// In an endless busy period, the errors of its sums would otherwise outgrow any tolerance.
    pub(super) fn cancel_drift(&mut self, now: f64, tolerance: f64) {
        let Some(start) = self.starts.iter().find(|start| **start > now) else { return };
        let drift = start - now;
        if drift <= tolerance / 2.0 || drift > tolerance {
            return;
        }
        let earlier = |time: f64| (time - drift).max(0.0);
        self.first_free = earlier(self.first_free);
        self.starts.iter_mut().for_each(|start| *start = earlier(*start));
        let others = self.others_free.iter().map(|free| earlier(f64::from_bits(free.0)));
        self.others_free = others.map(|free| Reverse(free.to_bits())).collect();
    }

    /// The latest of `end` and the ends of earlier jobs that are within `tolerance` of it.
    pub(super) fn last_tied_end(&self, end: f64, tolerance: f64) -> f64 {
        let ends = self.others_free.iter().map(|free| f64::from_bits(free.0));
        ends.chain([self.first_free]).filter(|other| *other <= end + tolerance).fold(end, f64::max)
    }

    /// Calls on a server that has not been needed so far, if there is one.
    #[inline]
    fn add_server(&mut self, now: f64) {
        match self.servers {
            Some(servers) if self.others_free.len() + 1 >= servers as usize => return,
            Some(_) => self.others_free.push(Reverse(self.first_free.to_bits())),
            None => (),
        }
        self.first_free = now;
    }

    /// The job that was just admitted keeps its server until `end`.
    #[inline(always)]
    pub(super) fn occupy(&mut self, end: f64) {
        self.first_free = end;
        if !self.others_free.is_empty() {
            self.find_first_free();
        }
    }

    #[inline]
    fn find_first_free(&mut self) {
        let end = self.first_free.to_bits();
        if let Some(mut other) = self.others_free.peek_mut().filter(|other| other.0 < end) {
            self.first_free = f64::from_bits(core::mem::replace(&mut other.0, end));
        }
    }
}

/// When a job entered the network, and this station.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) born: f64,
    pub(super) arrived: f64,
}

/// Last in, first out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Lifo {
    idle: u32,
    places: Option<u32>,
    /// With each one's service time.
    stack: Vec<(Job, f64)>,
}

impl Lifo {
    pub(super) fn is_full(&self) -> bool {
        self.idle == 0 && self.places.is_some_and(|places| self.stack.len() >= places as usize)
    }

    pub(super) fn join(&mut self, job: Job, work: f64) {
        self.stack.push((job, work));
    }

    pub(super) fn release(&mut self) {
        self.idle += 1;
    }

    /// A job that can start now.
    pub(super) fn next(&mut self) -> Option<(Job, f64)> {
        let next = self.stack.pop_if(|_| self.idle > 0)?;
        self.idle -= 1;
        Some(next)
    }
}

/// Processor sharing. All jobs attain service at one rate, so a job is done when the station's
/// running total has grown by its work, and they leave in the order of those marks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sharing {
    servers: f64,
    capacity: Option<u32>,
    /// The service that a job would have attained in this busy period, up to `since`.
    attained: f64,
    since: f64,
    /// Each one's mark, arrival and birth.
    jobs: BinaryHeap<Reverse<[u64; 3]>>,
    /// Counts arrivals and departures. Each makes the departure that was expected before it stale.
    changes: u64,
}

impl Sharing {
    pub(super) fn is_full(&self) -> bool {
        self.capacity.is_some_and(|capacity| self.jobs.len() >= capacity as usize)
    }

    /// The time that a unit of service takes.
    fn slowdown(&self) -> f64 {
        (self.jobs.len() as f64 / self.servers).max(1.0)
    }

    /// `round` is applied to each sum of attained service, so that jobs which end together have
    /// equal marks.
    pub(super) fn join(&mut self, job: Job, work: f64, round: impl Fn(f64) -> f64) {
        let gained = (job.arrived - self.since) / self.slowdown();
        self.attained = if self.jobs.is_empty() { 0.0 } else { round(self.attained + gained) };
        let mark = round(self.attained + work);
        self.jobs.push(Reverse([mark, job.arrived, job.born].map(f64::to_bits)));
        (self.since, self.changes) = (job.arrived, self.changes + 1);
    }

    /// The delay until the next departure if no job comes, and the ticket that it must show.
    pub(super) fn expect(&self) -> Option<(f64, u64)> {
        let left = f64::from_bits(self.jobs.peek()?.0[0]) - self.attained;
        Some((left.max(0.0) * self.slowdown(), self.changes))
    }

    /// The job that is done `now`, unless the `ticket` is stale.
    pub(super) fn leave(&mut self, now: f64, ticket: u64) -> Option<Job> {
        let Reverse(job) = (ticket == self.changes).then(|| self.jobs.pop())??;
        let [mark, arrived, born] = job.map(f64::from_bits);
        (self.attained, self.since, self.changes) = (mark, now, self.changes + 1);
        Some(Job { born, arrived })
    }
}
