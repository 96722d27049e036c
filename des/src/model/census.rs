//! Counts what a run still holds when it ends.

use alloc::{boxed::Box, format, string::String, vec, vec::Vec};

use super::Model;
use crate::{Entity, EntityId};

/// Something that may stand for observations that are still to be made.
#[derive(Debug)]
pub enum Holder<'a, E: Entity> {
    /// An entity, with its number.
    Entity(EntityId, &'a E),
    /// A pending event.
    Event(&'a E::Event),
}

/// Is told a measure's number, and how many of its observations are still to come. A negative count
/// makes up for one that is told twice.
pub type CountSink<'a> = &'a mut dyn FnMut(usize, i64);

/// What a model can say of its own state.
pub trait WorkInProgress<E: Entity>: Send + Sync {
    /// Tells of the observations that `held` stands for.
    fn count(&self, held: Holder<'_, E>, tell: CountSink<'_>);

    /// Such as "station `desk`".
    fn name(&self, entity: EntityId) -> String;
}

#[doc(hidden)]
impl<E: Entity> Model<E> {
    pub fn set_work_in_progress(&mut self, census: impl WorkInProgress<E> + 'static) {
        self.extras.census = Some(Box::new(census));
    }

    /// The unfinished observations among some `entities` and `events`, by the measure's number.
    pub fn census<'a>(
        &self,
        entities: impl Iterator<Item = (u32, &'a E)>,
        events: impl Iterator<Item = &'a E::Event>,
    ) -> Vec<(usize, i64)>
    where
        E: 'a,
    {
        let Some(census) = &self.extras.census else { return Vec::new() };
        let mut counts: Vec<Option<i64>> = vec![None; self.measures.len()];
        let entities = entities.map(|(id, entity)| Holder::Entity(EntityId(id), entity));
        for held in entities.chain(events.map(Holder::Event)) {
            census.count(held, &mut |measure, count| *counts[measure].get_or_insert(0) += count);
        }
        counts
            .into_iter()
            .enumerate()
            .filter_map(|(measure, count)| Some((measure, count?)))
            .collect()
    }

    /// The most that any of `entities` holds, and in words what that is. `receivers` are those of the
    /// pending events, by their places among the entities.
    pub fn largest_backlog<'a>(
        &self,
        entities: impl ExactSizeIterator<Item = (u32, &'a E)>,
        receivers: impl Iterator<Item = u32>,
    ) -> Option<(u64, String)>
    where
        E: 'a,
    {
        let mut pending = vec![0u32; entities.len()];
        receivers.for_each(|at| pending[at as usize] = pending[at as usize].saturating_add(1));
        let census = self.extras.census.as_ref();
        let backlog = |((id, entity), events): ((u32, &E), u32)| {
            let mut jobs = 0;
            if let Some(census) = census {
                census.count(Holder::Entity(EntityId(id), entity), &mut |_, count| {
                    jobs = jobs.max(count)
                });
            }
            if jobs > 0 { (jobs as u64, id, "jobs") } else { (events.into(), id, "pending events") }
        };
        let (count, id, noun) = entities.zip(pending).map(backlog).max()?;
        let name = census.map_or_else(|| format!("{}", EntityId(id)), |it| it.name(EntityId(id)));
        Some((count, format!("{name} has {count} {noun}")))
    }
}
