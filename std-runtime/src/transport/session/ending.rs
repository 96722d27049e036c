//! Gives rank 0's result to every rank, and ends the session with no transfer unfinished.
//!
//! A transport such as MPI moves a long message only while both ends call it. A rank that returned to its
//! program too soon would leave the other end waiting for ever. So an experiment ends in three waves along
//! the tree, and every rank keeps receiving until the last has reached it:
//!
//! ```text
//! rank 0                rank 1                rank 9
//!   ├── End(result) ────▶ ├── End(result) ────▶ │
//!   │                     │                     │   completes its sends
//!   │ ◀──────────── Done ─┤ ◀──────────── Done ─┤
//!   ├── Release ────────▶ ├── Release ────────▶ │
//! ```
//!
//! A broadcast needs only the first wave, since nothing is sent but the result.
//!
//! A lost rank would break the waves. Rank 0 then sends the result straight to each rank, and nobody waits
//! long for a transfer.

use std::time::Instant;

use super::{Received, Session};
use crate::transport::frame::{Frame, Kind};
use crate::transport::monitor::STARTUP_TIMEOUTS;
use crate::transport::{Cluster, ClusterError};

/// How far the waves have come at one rank.
#[derive(Default)]
pub(super) struct Ending {
    result: Option<Vec<u8>>,
    children_done: usize,
    is_done: bool,
    pub(super) is_released: bool,
}

impl Cluster {
    /// Returns rank 0's `bytes` on every rank. Like MPI's broadcast, it may wait for other ranks to call it.
    ///
    /// # Errors
    ///
    /// On a rank other than 0, returns [`ClusterError::Lost`] if rank 0 drops its cluster, or stays
    /// silent for 30 times the [timeout](Self::set_timeout), before it sends the bytes.
    pub fn broadcast(&mut self, bytes: Vec<u8>) -> Result<Vec<u8>, ClusterError> {
        self.begin().conclude(|| bytes)
    }
}

impl Session<'_> {
    /// Ends the session. Rank 0 calls `result` and sends the bytes to the other ranks, which wait for
    /// them. Every rank returns those bytes, unless it loses rank 0 first.
    pub(crate) fn conclude(
        mut self,
        result: impl FnOnce() -> Vec<u8>,
    ) -> Result<Vec<u8>, ClusterError> {
        let is_experiment = self.fingerprint > 0;
        if self.rank() == 0 {
            self.ending.result = Some(result());
            if !is_experiment {
                self.lost = self.cluster.lost.union(&self.cluster.has_left).copied().collect();
            }
            if !self.cluster.all_responding {
                // A rank that the last session lost is not busy with something else. Only an experiment
                // can show that it is back.
                self.monitor.end_startup();
                self.all_responding &= is_experiment;
            }
            if self.is_intact() {
                self.pass_result_down(is_experiment);
            }
        }
        let started = Instant::now();
        loop {
            while self.poll().is_some() {}
            if !self.ending.is_released {
                self.advance_ending();
            }
            if self.ending.is_released || self.lost.contains(&0) {
                break;
            }
            self.cluster.rest_since(started);
        }
        self.complete_transfers(is_experiment);
        self.ending.result.take().ok_or(self.failure.unwrap_or(ClusterError::Lost(0)))
    }

    fn is_intact(&self) -> bool {
        self.all_responding && self.lost.is_empty()
    }

    fn pass_result_down(&mut self, expects_done: bool) {
        for child in self.tree.children(self.rank()) {
            let result = self.ending.result.clone().unwrap_or_default();
            self.send_frame(child, Kind::End, [expects_done.into(), 0], result);
        }
        self.ending.is_released = !expects_done;
    }

    fn release(&mut self) {
        for child in self.tree.children(self.rank()) {
            self.signal(child, Kind::Release);
        }
        self.ending.is_released = true;
    }

    /// Sends whatever this rank's part of the waves now calls for.
    fn advance_ending(&mut self) {
        let Some(result) = &self.ending.result else { return };
        let me = self.rank();
        let parent = self.tree.parent(me);
        if me == 0 && !self.is_intact() {
            let result = result.clone();
            for rank in 1..self.ranks() {
                let labels = [self.all_responding.into(), 0];
                self.send_frame(rank, Kind::DirectEnd, labels, result.clone());
            }
            self.ending.is_released = true;
        } else if parent.is_some_and(|parent| self.lost.contains(&parent)) {
            // Rank 0 may have sent its last wave already, and this rank has the result.
            self.release();
        } else if !self.ending.is_done
            && self.ending.children_done == self.tree.children(me).len()
            && !self.cluster.transport.is_busy()
        {
            self.ending.is_done = true;
            match parent {
                Some(parent) => self.signal(parent, Kind::Done),
                None => self.release(),
            }
        }
    }

    pub(super) fn handle_ending(&mut self, frame: Frame) -> Option<Received> {
        let flag = frame.labels[0] == 1;
        match frame.kind {
            Kind::Done => self.ending.children_done += 1,
            Kind::Release => self.release(),
            Kind::DirectEnd => {
                self.all_responding = flag;
                self.ending.is_released = true;
                return self
                    .ending
                    .result
                    .replace(frame.payload)
                    .is_none()
                    .then_some(Received::Ended);
            }
            _ if self.ending.result.is_none() => {
                self.ending.result = Some(frame.payload);
                self.pass_result_down(flag);
                return Some(Received::Ended);
            }
            _ => (),
        }
        None
    }

    /// Polls until this rank's transfers are complete, or have had their time.
    fn complete_transfers(&mut self, is_experiment: bool) {
        let limit = match (self.is_intact(), is_experiment) {
            (false, _) => self.timeout() / 20,
            (true, true) => self.timeout(),
            // A child may not have begun the broadcast yet.
            (true, false) => self.timeout().saturating_mul(STARTUP_TIMEOUTS),
        };
        let started = Instant::now();
        while self.cluster.transport.is_busy() && started.elapsed() < limit {
            self.cluster.rest_since(started);
            while self.poll().is_some() {}
        }
    }
}
