//! Events, their order, and the digest of that order.

use core::cmp::Ordering;

/// An event's place in the order of execution. Keys compare field by field.
///
/// No two events of a run have the same key, and no field depends on how the model is partitioned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Key {
    /// The bits of the event's time. A time is never negative, so its bits sort as it does.
    #[cfg_attr(feature = "serde", serde(rename = "time", with = "postcard::fixint::le"))]
    pub time_bits: u64,
    /// The length of the chain of zero-delay events that led to this one.
    pub depth: u32,
    /// The entity that sent the event.
    pub sender: u32,
    /// The number of events that the sender had sent before.
    pub sequence: u64,
}

impl Key {
    /// A key that follows every event.
    pub const NEVER: Self = Self::at(f64::INFINITY);

    /// Returns the lowest key with this `time`.
    pub const fn at(time: f64) -> Self {
        Self { time_bits: time.to_bits(), depth: 0, sender: 0, sequence: 0 }
    }

    /// Returns the key under which `entity` starts. An event that it sends for time 0 has a depth of
    /// 1, so every entity has started before that event runs.
    pub const fn of_start(entity: u32) -> Self {
        Self { sender: entity, ..Self::at(0.0) }
    }

    /// Returns the time as a number.
    #[inline(always)]
    pub fn time(self) -> f64 {
        f64::from_bits(self.time_bits)
    }

    /// Adds this key to an entity's digest.
    #[inline(always)]
    pub(crate) fn fold_into(self, digest: u64) -> u64 {
        let origin =
            (u64::from(self.depth) << 32 | u64::from(self.sender)) ^ self.sequence.rotate_left(20);
        fold(fold(digest, self.time_bits), origin)
    }
}

/// Adds `word` to `digest`. The function is one-to-one in each argument, so a change to a single
/// word always changes the digest. The multiplier is 2^64 over the golden ratio.
#[inline(always)]
pub fn fold(digest: u64, word: u64) -> u64 {
    (digest ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

/// The digest of no events, which is the first fractional bits of π.
pub const EMPTY_DIGEST: u64 = 0x243f_6a88_85a3_08d3;

/// Returns a run's digest, given the digests of its entities in the order of their numbers.
pub fn digest_of(entities: impl Iterator<Item = u64>) -> u64 {
    entities.fold(EMPTY_DIGEST, fold)
}

/// An event that has been sent, with its key and its receiver.
///
/// `Ord` is the reverse of the keys' order, so that a max-heap yields the earliest event first.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ScheduledEvent<Event> {
    /// The event's place in the order.
    pub key: Key,
    /// The receiver's number. In the event list of a partition, it is the receiver's slot instead.
    pub receiver: u32,
    /// A number for the scheduler's own use, which is 0 by default.
    ///
    /// - After a rollback, Time Warp may send an event with the same key as one that it has cancelled. The
    ///   tag tells the two apart.
    /// - A sequential run tags a timer's event with the time at which the timer was started.
    pub tag: u32,
    /// What the receiver is given.
    pub event: Event,
}

impl<Event> ScheduledEvent<Event> {
    /// Tags the event as that of a timer which was started at `time`. The upper bits are precise enough.
    pub(crate) fn tag_as_timer(&mut self, time: f64) {
        self.tag = (time.to_bits() >> 32) as u32 + 1;
    }

    /// Returns the time that was given to [`tag_as_timer`](Self::tag_as_timer), if any was.
    #[cfg(feature = "serde")]
    pub(crate) fn timer_start(&self) -> Option<f64> {
        Some(f64::from_bits(u64::from(self.tag.checked_sub(1)?) << 32))
    }
}

impl<Event> Ord for ScheduledEvent<Event> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl<Event> PartialOrd for ScheduledEvent<Event> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Event> PartialEq for ScheduledEvent<Event> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<Event> Eq for ScheduledEvent<Event> {}
