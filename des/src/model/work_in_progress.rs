//! Counts the work that is still in progress when a run ends.
//!
//! A job that is still in a queue has not yet given its response time. A finite run reports how many such
//! observations it has cut off, and a run that is short of memory reports where the longest queue is.
//! Only the model knows what its entities and events stand for, so it supplies a [`WorkInProgress`].

use alloc::string::{String, ToString};
use alloc::{boxed::Box, format, vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::Model;
use crate::{Entity, EntityId};

/// Something that may hold unfinished jobs.
#[derive(Debug)]
pub enum Holder<'a, E: Entity> {
    /// An entity, with its number.
    Entity(EntityId, &'a E),
    /// A pending event.
    Event(&'a E::Event),
}

/// Takes a measure's number, and how many of its observations are still to come. A negative count
/// cancels a job that both an entity and an event stand for.
pub type CountSink<'a> = &'a mut dyn FnMut(usize, i64);

/// Stands for the measure of jobs that no measure is waiting for.
pub(crate) const NO_MEASURE: usize = usize::MAX;

/// A model's knowledge of which jobs its entities and events hold.
pub trait WorkInProgress<E: Entity>: Send + Sync {
    /// Gives `sink` the observations that are still to come from the jobs in `holder`.
    fn count(&self, holder: Holder<'_, E>, sink: CountSink<'_>);

    /// Returns the user's name for `entity`, such as "station `desk`".
    fn name(&self, entity: EntityId) -> String;
}

/// The largest number of jobs or pending events at any entity. These compare by their length.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LargestQueue {
    /// The number of jobs or events.
    pub length: u64,
    /// A phrase such as "station `desk` has 5000 jobs".
    pub description: String,
}

#[doc(hidden)]
impl<E: Entity> Model<E> {
    pub fn set_work_in_progress(&mut self, counter: impl WorkInProgress<E> + 'static) {
        self.extensions.work_in_progress = Some(Box::new(counter));
    }

    /// Returns how a message refers to `entity`.
    pub fn entity_name(&self, entity: EntityId) -> String {
        let counter = self.extensions.work_in_progress.as_ref();
        counter.map_or_else(|| entity.to_string(), |counter| counter.name(entity))
    }

    /// Counts the observations that are still to come from these `entities` and `events`. Returns
    /// pairs of a measure's number and its count, for the measures that the model counts.
    pub fn count_unfinished<'a>(
        &self,
        entities: impl Iterator<Item = (u32, &'a E)>,
        events: impl Iterator<Item = &'a E::Event>,
    ) -> Vec<(usize, i64)>
    where
        E: 'a,
    {
        let Some(counter) = &self.extensions.work_in_progress else { return Vec::new() };
        let mut counts: Vec<Option<i64>> = vec![None; self.measures.len()];
        let entities = entities.map(|(id, entity)| Holder::Entity(EntityId(id), entity));
        for holder in entities.chain(events.map(Holder::Event)) {
            counter.count(holder, &mut |measure, count| {
                if measure != NO_MEASURE {
                    *counts[measure].get_or_insert(0) += count;
                }
            });
        }
        let counts = counts.into_iter().enumerate();
        counts.filter_map(|(measure, count)| Some((measure, count?))).collect()
    }

    /// Returns the largest queue among `entities`. `receivers` gives the receiver of each pending event,
    /// as an index into `entities`.
    pub fn largest_queue<'a>(
        &self,
        entities: impl ExactSizeIterator<Item = (u32, &'a E)>,
        receivers: impl Iterator<Item = u32>,
    ) -> Option<LargestQueue>
    where
        E: 'a,
    {
        let mut pending_events = vec![0u32; entities.len()];
        for receiver in receivers {
            let count = &mut pending_events[receiver as usize];
            *count = count.saturating_add(1);
        }
        let counter = self.extensions.work_in_progress.as_ref();
        let queue = |((id, entity), events): ((u32, &E), u32)| {
            let mut jobs = 0;
            if let Some(counter) = counter {
                let holder = Holder::Entity(EntityId(id), entity);
                counter.count(holder, &mut |_, count| jobs = jobs.max(count));
            }
            if jobs > 0 { (jobs as u64, id, "jobs") } else { (events.into(), id, "pending events") }
        };
        let (length, id, noun) = entities.zip(pending_events).map(queue).max()?;
        let name = self.entity_name(EntityId(id));
        Some(LargestQueue { length, description: format!("{name} has {length} {noun}") })
    }
}
