//! Where an engine's batches end, and where its analysis points are.

use crate::{Entity, Model};

/// The number of events in each of the first batches, for each entity of the model.
const FIRST_BATCH_PER_ENTITY: u64 = 32;

/// The number of first batches between two analysis points. It is half the number of batches at which
/// pairs are merged.
const BATCHES_PER_POINT: u64 = 128;

/// The event counts at which an engine ends a batch or reports to the analyser. They depend on the model
/// alone, so they are the same on any number of workers.
///
/// For example, with one entity the first batches have 32 events, and analysis points are 4,096 events
/// apart. Batches have 64 events from 8,192 on, 128 from 16,384 on, and so on. An estimate changes only
/// when a batch ends, so once a batch is longer than 4,096 events, each batch ends at an analysis point.
///
/// Schedules compare by the length of their batches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Schedule {
    pub(super) first_batch: u64,
}

impl Schedule {
    /// Returns the schedule of a model with this many `entities`, whose events count as up to `stride` each.
    pub fn new(entities: u32, stride: u32) -> Self {
        let first_batch = FIRST_BATCH_PER_ENTITY * u64::from(entities.max(1));
        Self { first_batch: first_batch.max(stride.into()) }
    }

    /// Returns the schedule of `model`.
    pub fn of<E: Entity>(model: &Model<E>) -> Self {
        Self::new(model.entity_count(), model.stride())
    }

    /// Returns the first analysis point after `events`.
    pub fn point_after(self, events: u64) -> u64 {
        let step = self.batch_length_at(events).max(self.min_spacing());
        (events / step + 1).saturating_mul(step)
    }

    /// Returns whether there is an analysis point after exactly this many `events`.
    pub fn is_point(self, events: u64) -> bool {
        events > 0 && self.point_after(events - 1) == events
    }

    /// Returns the distance between the first analysis points.
    pub(super) fn min_spacing(self) -> u64 {
        BATCHES_PER_POINT * self.first_batch
    }

    /// Returns the length of the batch that begins at or contains `events`.
    pub fn batch_length_at(self, events: u64) -> u64 {
        self.first_batch << (events / self.min_spacing()).max(1).ilog2()
    }
}
