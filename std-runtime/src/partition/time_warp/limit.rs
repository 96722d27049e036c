//! Finds where the limit on events falls among the events that are about to be committed.
//!
//! The keys are spread over all workers, so this is a distributed binary search. In each step, the workers
//! announce the medians of their candidates, and count the events before the median of those.

use arng_des::Entity;
use arng_des::internal::Key;

use crate::experiment::ExperimentError;
use crate::partition::communicator::Communicator;
use crate::partition::message::Packet;
use crate::partition::totals::{Notice, Totals};

/// One worker's events before the new GVT.
pub(super) struct Candidates {
    /// The number of events that have been committed.
    pub(super) committed: u64,
    /// The key of each other event, with the number of events that it counts as.
    pub(super) events: Vec<(Key, u32)>,
}

/// Returns the lowest key, up to `gvt`, that all workers together have `budget` events before. Every worker
/// must call this. The packets that arrive meanwhile are given to `take`.
pub(super) fn find<E: Entity>(
    communicator: &mut Communicator<'_, E>,
    Candidates { committed, mut events }: Candidates,
    gvt: Key,
    budget: u64,
    mut take: impl FnMut(Packet<E::Event>),
) -> Result<Option<Key>, ExperimentError> {
    events.sort_unstable();
    let mut undecided = 0..events.len();
    let mut limit = None;
    let mut pivot = gvt;
    loop {
        let before = events.partition_point(|(key, _)| *key < pivot);
        let counts = events[..before].iter().map(|(_, counts_as)| u64::from(*counts_as));
        let totals = Totals { count: committed + counts.sum::<u64>(), ..Totals::default() };
        if communicator.reduce(totals, &mut take)?.count >= budget {
            limit = Some(pivot);
            undecided.end = before;
        } else {
            undecided.start = events.partition_point(|(key, _)| *key <= pivot);
        }

        let candidates = &events[undecided.clone()];
        let median = candidates.get(candidates.len() / 2).map(|(key, _)| Notice::Median(*key));
        let totals = Totals { notices: median.into_iter().collect(), ..Totals::default() };
        let mut medians = Vec::new();
        for notice in communicator.reduce(totals, &mut take)?.notices {
            if let Notice::Median(key) = notice {
                medians.push(key);
            }
        }
        medians.sort_unstable();
        match medians.get(medians.len() / 2) {
            Some(median) => pivot = *median,
            None => return Ok(limit),
        }
    }
}
