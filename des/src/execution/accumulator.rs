//! The running totals behind each measure.

/// What a measure's mean is taken over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MeasureKind {
    Tally,
    TimeAverage,
    Rate,
}

/// The running totals of one handle of a measure. Checkpoints store these fields.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Accumulator {
    /// The sum of the observations, or the integral of the level up to the time `since`.
    pub(crate) sum: f64,
    pub(crate) count: u64,
    /// The level of a time average, and the time at which it was set.
    level: f64,
    since: f64,
    /// One more than the number of the entity that sets the level, or 0 if none has.
    setter: u32,
}

impl Accumulator {
    #[inline(always)]
    pub(crate) fn add(&mut self, sum: f64, count: u64) {
        self.sum += sum;
        self.count += count;
    }

    /// Sets the level on behalf of `entity`. Returns false if another entity had set it before.
    #[inline(always)]
    pub(crate) fn set(&mut self, level: f64, now: f64, entity: u32) -> bool {
        self.sum += self.level * (now - self.since);
        self.level = level;
        self.since = now;
        self.count += 1;
        let previous_setter = core::mem::replace(&mut self.setter, entity + 1);
        previous_setter == self.setter || previous_setter == 0
    }

    /// Returns the total up to `now`, for a measure of this `kind`.
    pub(crate) fn total(&self, kind: MeasureKind, now: f64) -> Total {
        let sum = match kind {
            MeasureKind::Tally => self.sum,
            MeasureKind::TimeAverage => self.sum + self.level * (now - self.since),
            MeasureKind::Rate => self.count as f64,
        };
        Total { sum, count: self.count }
    }

    /// Starts the totals again from `now`. The level is kept.
    #[cfg(feature = "serde")]
    pub(crate) fn restart(&mut self, now: f64) {
        *self = Self { sum: 0.0, count: 0, since: now, ..*self };
    }
}

/// A measure's total over some stretch of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Total {
    /// The sum of the observations, the integral of the level, or the number of occurrences.
    pub sum: f64,
    /// The number of observations, changes of level or occurrences.
    pub count: u64,
}

impl Total {
    /// Returns the total of both.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, count: self.count + other.count }
    }

    /// Returns what the sum is divided by to give the mean, for a stretch of this `duration`.
    pub(crate) fn weight(self, kind: MeasureKind, duration: f64) -> f64 {
        if kind == MeasureKind::Tally { self.count as f64 } else { duration }
    }
}
