//! Values that change in steps with the time, such as a day's shifts.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

/// A value that changes at given times: a [number of servers](super::Station::shifts) or an
/// [arrival rate](super::Source::from_rate).
///
/// ```
/// use arng_models::Schedule;
///
/// // Two servers at night, five from minute 480, and one from minute 960, every day.
/// let shifts = Schedule::new([(0.0, 2.0), (480.0, 5.0), (960.0, 1.0)]).period(1440.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Schedule(pub(super) Steps);

/// The contents of a [`Schedule`]. Its methods need one that has passed [`check`](Self::check).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Steps {
    /// Each step's start and value.
    steps: Vec<(f64, f64)>,
    pub(super) period: Option<f64>,
}

/// One step in one repetition of a schedule. Counting them keeps rounding errors from adding up.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cursor {
    cycle: u64,
    step: usize,
}

impl Schedule {
    /// Creates a schedule from pairs of a time and the value from then on. The times must begin at 0, and
    /// rise. The last value stays for ever, unless there is a [`period`](Self::period).
    pub fn new(steps: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self(Steps { steps: steps.into_iter().collect(), period: None })
    }

    /// Makes the schedule begin again after each `period`.
    pub fn period(self, period: f64) -> Self {
        Self(Steps { period: Some(period), ..self.0 })
    }
}

impl Steps {
    /// Returns advice if the schedule is not valid.
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let is_in_range = |number: f64| (0.0..=1e100).contains(&number);
        if self.steps.first().is_none_or(|(start, _)| *start != 0.0) {
            Err("begin its schedule at time 0")
        } else if !self.starts().all(is_in_range) || !self.starts().is_sorted_by(|a, b| a < b) {
            Err("give its schedule times that rise, up to 1e100")
        } else if !self.values().all(is_in_range) {
            Err("give its schedule values from 0 to 1e100")
        } else if self.max() == 0.0 {
            Err("give its schedule a value above 0")
        } else if self.period.is_some_and(|period| !is_in_range(period) || period <= self.last().0)
        {
            Err("make its schedule's `period` longer than the last of its times")
        } else {
            Ok(())
        }
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = f64> + Clone {
        self.steps.iter().map(|(start, _)| *start)
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> + Clone {
        self.steps.iter().map(|(_, value)| *value)
    }

    pub(super) fn max(&self) -> f64 {
        self.values().fold(0.0, f64::max)
    }

    /// Returns the last step's start and value.
    pub(super) fn last(&self) -> (f64, f64) {
        self.steps[self.steps.len() - 1]
    }

    /// Returns the period, unless the value never changes.
    pub(super) fn effective_period(&self) -> Option<f64> {
        self.period.filter(|_| self.values().any(|value| value != self.steps[0].1))
    }

    /// Returns the time from which the value is 0 for ever, which may be infinite.
    pub(super) fn zero_from(&self) -> f64 {
        if self.period.is_none() && self.last().1 == 0.0 { self.last().0 } else { f64::INFINITY }
    }

    /// Returns the integral of the value from 0 to `time`.
    pub(super) fn integral(&self, time: f64) -> f64 {
        let in_first_cycle = |time: f64| -> f64 {
            let ends = self.starts().skip(1).chain([time]);
            let area = |(&(start, value), end): (&(f64, f64), f64)| {
                if value > 0.0 { value * (end.min(time) - start).max(0.0) } else { 0.0 }
            };
            self.steps.iter().zip(ends).map(area).sum()
        };
        match self.period {
            Some(period) => {
                libm::floor(time / period) * in_first_cycle(period) + in_first_cycle(time % period)
            }
            None => in_first_cycle(time),
        }
    }

    /// Returns the mean value from 0 to `time`, or in the long run if that is 0 or infinite.
    pub(super) fn mean_until(&self, time: f64) -> f64 {
        match self.period {
            _ if 0.0 < time && time < f64::INFINITY => self.integral(time) / time,
            Some(period) => self.integral(period) / period,
            None => self.last().1,
        }
    }

    /// Returns the sum of the falls of the value in a unit of time, in the long run.
    pub(super) fn rate_of_falls(&self) -> f64 {
        let next = self.values().cycle().skip(1);
        let falls: f64 = self.values().zip(next).map(|(from, to)| (from - to).max(0.0)).sum();
        self.period.map_or(0.0, |period| falls / period)
    }

    pub(super) fn value(&self, at: Cursor) -> f64 {
        self.steps[at.step].1
    }

    /// Returns the highest value from `at` on.
    pub(super) fn max_from(&self, at: Cursor) -> f64 {
        self.values().skip(if self.period.is_some() { 0 } else { at.step }).fold(0.0, f64::max)
    }

    /// Returns the step after `at`, with the time at which it begins.
    pub(super) fn next(&self, at: Cursor) -> Option<(Cursor, f64)> {
        let next = match at.step + 1 {
            step if step < self.steps.len() => Cursor { step, ..at },
            _ => self.period.map(|_| Cursor { cycle: at.cycle + 1, step: 0 })?,
        };
        Some((next, next.cycle as f64 * self.period.unwrap_or(0.0) + self.steps[next.step].0))
    }

    /// Returns the time at which the integral from `from` on reaches `area`, and moves `at` there.
    ///
    /// With a standard exponential for `area`, that is the next arrival of a Poisson process whose rate
    /// follows the schedule (Çinlar 1975).
    pub(super) fn invert(&self, at: &mut Cursor, mut from: f64, mut area: f64) -> Option<f64> {
        loop {
            let rate = self.value(*at);
            let Some((next, end)) = self.next(*at) else {
                return (rate > 0.0).then(|| from + area / rate);
            };
            let room = rate * (end - from).max(0.0);
            if area < room {
                return Some((from + area / rate).min(end));
            }
            area -= room;
            *at = next;
            from = from.max(end);
            if let Some(period) = self.period.filter(|_| next.step == 0) {
                // Whole periods are skipped at once, as a low rate may need very many.
                let per_period = self.integral(period);
                at.cycle =
                    at.cycle.checked_add((area / per_period) as u64).filter(|n| *n < 1 << 52)?;
                area %= per_period;
                from = from.max(at.cycle as f64 * period);
            }
        }
    }
}
