//! Which worker has each entity, and in which slot this worker keeps its own.

use std::ops::Range;

/// This bit marks a location in a table that is a worker's number rather than a slot.
const REMOTE: u32 = 1 << 31;

/// Where an entity is.
pub(super) enum Location {
    Local { slot: u32 },
    Remote { worker: usize },
}

/// Entities that are divided in the order of their numbers are found by arithmetic, which takes no memory.
/// Only a model with links, or a run whose entities move, needs a table.
pub(super) struct Locations {
    pub(super) me: usize,
    pub(super) workers: usize,
    entities: u32,
    /// Without a table, this worker's entities. With one, the range is empty.
    block: Range<u32>,
    /// The packed [`Location`] of each entity, or nothing.
    table: Vec<u32>,
}

impl Locations {
    /// `owners` gives each entity's worker, unless they are divided in order. Slots are assigned in the order
    /// of the entities' numbers.
    pub(super) fn new(entities: u32, owners: Option<&[u32]>, me: usize, workers: usize) -> Self {
        let first = |worker: usize| (worker as u64 * u64::from(entities)).div_ceil(workers as u64);
        let block = first(me) as u32..first(me + 1) as u32;
        let Some(owners) = owners else {
            return Self { me, workers, entities, block, table: Vec::new() };
        };
        let mut slots = 0..;
        let pack = |&owner: &u32| {
            if owner as usize == me { slots.next().unwrap_or(0) } else { REMOTE | owner }
        };
        Self { me, workers, entities, block: 0..0, table: owners.iter().map(pack).collect() }
    }

    #[inline(always)]
    pub(super) fn locate(&self, entity: u32) -> Location {
        let slot = entity.wrapping_sub(self.block.start);
        if slot < self.block.end - self.block.start {
            return Location::Local { slot };
        }
        match self.table.get(entity as usize) {
            Some(&slot @ ..REMOTE) => Location::Local { slot },
            Some(packed) => Location::Remote { worker: (packed - REMOTE) as usize },
            None => {
                let worker = u64::from(entity) * self.workers as u64 / u64::from(self.entities);
                Location::Remote { worker: worker as usize }
            }
        }
    }

    pub(super) fn owner(&self, entity: u32) -> usize {
        match self.locate(entity) {
            Location::Local { .. } => self.me,
            Location::Remote { worker } => worker,
        }
    }

    /// Returns the number and the slot of this worker's entities among `ids`, in the order of the numbers.
    pub(super) fn local(&self, ids: Range<u32>) -> impl Iterator<Item = (u32, u32)> + Clone {
        let all = if self.table.is_empty() { self.block.clone() } else { 0..self.entities };
        (ids.start.max(all.start)..ids.end.min(all.end)).filter_map(|id| match self.locate(id) {
            Location::Local { slot } => Some((id, slot)),
            Location::Remote { .. } => None,
        })
    }

    /// Moves `entity`, which needs a table.
    pub(super) fn set(&mut self, entity: u32, location: Location) {
        self.table[entity as usize] = match location {
            Location::Local { slot } => slot,
            Location::Remote { worker } => REMOTE | worker as u32,
        };
    }
}
