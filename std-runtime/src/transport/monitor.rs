//! The usual timeout-based failure detector: it counts how long each monitored rank has been silent.

use std::collections::BTreeMap;
use std::time::Duration;

/// Until a rank has been heard from in a session, it may still be busy with something else. It is
/// given this many timeouts.
pub(super) const STARTUP_TIMEOUTS: u32 = 30;

pub(super) struct Monitor {
    ranks: BTreeMap<usize, Record>,
    /// Whether each rank, monitored or not, has been heard from.
    is_heard: Vec<bool>,
}

#[derive(Default)]
struct Record {
    /// The time since the rank's last frame, as the heartbeat timer counts it.
    silence: Duration,
    is_starting: bool,
    /// Whether the rank is monitored only until it answers a probe. Otherwise it is a *peer*, and the
    /// two exchange heartbeats.
    is_probed: bool,
    /// Whether the rank has gone on to a later session.
    has_moved_on: bool,
}

/// A rank that is no longer monitored, because it has left or fallen silent.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    pub(super) rank: usize,
    pub(super) is_silent: bool,
}

impl Monitor {
    pub(super) fn new(ranks: usize) -> Self {
        Self { ranks: BTreeMap::new(), is_heard: vec![false; ranks] }
    }

    /// Makes `rank` a peer, unless it is one.
    pub(super) fn add_peer(&mut self, rank: usize, is_starting: bool) {
        self.ranks.entry(rank).or_insert(Record { is_starting, ..Record::default() }).is_probed =
            false;
    }

    /// Monitors `rank` until it answers. Returns false if it is being monitored already.
    pub(super) fn add_probed(&mut self, rank: usize) -> bool {
        let is_new = !self.ranks.contains_key(&rank);
        if is_new {
            let is_starting = !self.is_heard[rank];
            self.ranks.insert(rank, Record { is_probed: true, is_starting, ..Record::default() });
        }
        is_new
    }

    pub(super) fn peers(&self) -> Vec<usize> {
        self.ranks.iter().filter(|(_, record)| !record.is_probed).map(|(rank, _)| *rank).collect()
    }

    pub(super) fn record_frame(&mut self, rank: usize, is_answer: bool) {
        self.is_heard[rank] = true;
        let Some(record) = self.ranks.get_mut(&rank) else { return };
        record.silence = Duration::ZERO;
        record.is_starting = false;
        if is_answer && record.is_probed {
            self.ranks.remove(&rank);
        }
    }

    pub(super) fn record_later_session(&mut self, rank: usize) {
        if let Some(record) = self.ranks.get_mut(&rank) {
            record.has_moved_on = true;
        }
    }

    /// Withdraws the longer timeout of the ranks that have not been heard from.
    pub(super) fn end_startup(&mut self) {
        for record in self.ranks.values_mut() {
            record.is_starting = false;
        }
    }

    /// Adds `elapsed` to each rank's silence, and returns the ranks that are now lost.
    pub(super) fn take_losses(
        &mut self,
        elapsed: Duration,
        timeout: Duration,
        has_left: impl Fn(usize) -> bool,
    ) -> Vec<Loss> {
        let mut losses = Vec::new();
        self.ranks.retain(|&rank, record| {
            record.silence += elapsed;
            let timeouts = if record.is_starting { STARTUP_TIMEOUTS } else { 1 };
            let is_silent = record.silence > timeout.saturating_mul(timeouts);
            let is_lost = is_silent || record.has_moved_on || has_left(rank);
            if is_lost {
                losses.push(Loss { rank, is_silent });
            }
            !is_lost
        });
        losses
    }
}
