//! First in, first out, by the recursion of Kiefer & Wolfowitz.
//!
//! No later job can overtake an earlier one. So a job's service starts when it arrives or when the
//! first server is free of all earlier jobs, whichever is later. That time is known on arrival, and
//! the station needs no list of waiting jobs. It keeps only the time at which each server will be
//! free. With one server, this is Lindley's recursion.
//!
//! # An example
//!
//! There are two servers:
//!
//! | Arrival | Service time | Servers free at | Start | End | Servers then free at |
//! |--:|--:|---|--:|--:|---|
//! | 0 | 5 | 0 | 0 | 5 | 5 |
//! | 1 | 2 | 5, and one unused | 1 | 3 | 3, 5 |
//! | 2 | 4 | 3, 5 | 3 | 7 | 5, 7 |
//!
//! A server is tracked only from when it is first needed, so unused servers cost nothing.
//!
//! # Invariants
//!
//! - Between arrivals, `first_free` is no later than any time in `others_free`.
//! - No more servers are tracked than the station has.
//! - `waiting_starts` is in ascending order, and is no longer than the number of waiting places.

use alloc::collections::{BinaryHeap, VecDeque};
use core::cmp::Reverse;

use serde::{Deserialize, Serialize};

/// The servers of a first-in first-out station.
///
/// For each arrival, call [`admit`](Self::admit), and then [`occupy`](Self::occupy) unless the job
/// is lost.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fifo {
    /// The number of servers, or `None` for infinitely many.
    servers: Option<u32>,
    /// The limit on the jobs that wait, if there is one.
    waiting_places: Option<u32>,
    /// The earliest time at which a tracked server is free. It is kept outside the heap, so that a
    /// single server never touches the heap.
    first_free: f64,
    /// The times at which the other tracked servers are free, earliest first. They are stored as
    /// bits, which sort as the times do because no time is negative.
    others_free: BinaryHeap<Reverse<u64>>,
    /// The times at which the waiting jobs will start, and so give up their places. They are kept
    /// only if the places are limited.
    waiting_starts: VecDeque<f64>,
}

impl Fifo {
    pub(super) fn new(servers: Option<u32>, waiting_places: Option<u32>) -> Self {
        Self {
            servers,
            waiting_places,
            first_free: 0.0,
            others_free: BinaryHeap::new(),
            waiting_starts: VecDeque::new(),
        }
    }

    /// Returns when the service of a job that arrives `now` will start, or `None` if the job is
    /// lost.
    ///
    /// A server or a waiting place that is free by `tie_limit` counts as free now. That limit is
    /// `now`, plus any tolerance for rounding errors.
    #[inline(always)]
    pub(crate) fn admit(&mut self, now: f64, tie_limit: f64) -> Option<f64> {
        debug_assert!(tie_limit >= now);
        debug_assert!(self.others_free.peek().is_none_or(|it| self.first_free.to_bits() <= it.0));
        debug_assert!(self.servers.is_none_or(|servers| self.others_free.len() < servers as usize));
        if self.servers != Some(1) && self.first_free > tie_limit {
            self.track_another_server(now);
        }
        let start = if self.first_free > tie_limit { self.first_free } else { now };
        if let Some(places) = self.waiting_places {
            while self.waiting_starts.front().is_some_and(|start| *start <= tie_limit) {
                self.waiting_starts.pop_front();
            }
            debug_assert!(self.waiting_starts.len() <= places as usize);
            if start > now {
                if self.waiting_starts.len() >= places as usize {
                    return None;
                }
                debug_assert!(self.waiting_starts.back().is_none_or(|last| *last <= start));
                self.waiting_starts.push_back(start);
            }
        }
        Some(start)
    }

    /// Makes a server that has never been used the first free one, if the station has such a
    /// server.
    #[inline]
    fn track_another_server(&mut self, now: f64) {
        match self.servers {
            Some(servers) if self.others_free.len() + 1 >= servers as usize => return,
            Some(_) => self.others_free.push(Reverse(self.first_free.to_bits())),
            // Infinitely many servers never run out, so the busy ones can be forgotten.
            None => (),
        }
        self.first_free = now;
    }

    /// Records that the job which was just admitted keeps its server until `end`.
    #[inline(always)]
    pub(crate) fn occupy(&mut self, end: f64) {
        self.first_free = end;
        if !self.others_free.is_empty() {
            self.restore_first_free();
        }
    }

    /// Swaps `first_free` with the earliest time in the heap, if that is earlier.
    #[inline]
    fn restore_first_free(&mut self) {
        let end = self.first_free.to_bits();
        if let Some(mut earliest) = self.others_free.peek_mut()
            && earliest.0 < end
        {
            self.first_free = f64::from_bits(earliest.0);
            earliest.0 = end;
        }
    }

    /// Removes the rounding error that has built up between the arrivals and the services.
    ///
    /// In a long busy period, each start is the end before it, so the errors of those sums add up
    /// and would outgrow any tolerance. If a waiting job's start ties with `now`, but is late by
    /// more than half the `tolerance`, all the station's times are moved back by that much.
    pub(crate) fn cancel_drift(&mut self, now: f64, tolerance: f64) {
        let Some(start) = self.waiting_starts.iter().find(|start| **start > now) else { return };
        let drift = start - now;
        if drift <= tolerance / 2.0 || drift > tolerance {
            return;
        }
        let move_back = |time: f64| (time - drift).max(0.0);
        self.first_free = move_back(self.first_free);
        for start in &mut self.waiting_starts {
            *start = move_back(*start);
        }
        let others = self.others_free.iter().map(|free| move_back(f64::from_bits(free.0)));
        self.others_free = others.map(|free| Reverse(free.to_bits())).collect();
    }

    /// Returns `end`, raised to the latest end of an earlier job that is at most `tolerance` later.
    ///
    /// Two jobs that end together as decimals then leave in the order in which they came, whatever
    /// the rounding errors of their sums.
    pub(crate) fn latest_tied_end(&self, end: f64, tolerance: f64) -> f64 {
        let ends = self.others_free.iter().map(|free| f64::from_bits(free.0));
        ends.chain([self.first_free]).filter(|other| *other <= end + tolerance).fold(end, f64::max)
    }
}
