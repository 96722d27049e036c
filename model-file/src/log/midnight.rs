//! Assigns times of day to days, in a log that has no dates.
//!
//! A time that is earlier than the one above it has two possible explanations:
//!
//! | Step | Explanation |
//! |---|---|
//! | `23:59` to `00:01` | The log crossed midnight. |
//! | `09:05` to `09:03` | The rows are slightly out of order. |
//! | `17:00` to `09:00` | It could be either, so the log is refused unless it has an `origin`. |
//!
//! The first pass over the file uses [`DayRule::Forward`], and gathers statistics of the steps
//! between rows. [`DayTracker::better_rule`] then accepts the result, picks another rule for a new
//! pass, or refuses the log. The rule only ever moves down the list in [`DayRule`], so the passes
//! end.

use crate::cell::{DAY, Decimal};
use crate::failure::Failure;

const HOUR: f64 = 3600.0;
const HALF_DAY: f64 = 12.0 * HOUR;

/// The longest step back that is taken for disorder. After a longer one, a new day is as likely.
const MAX_DISORDER: f64 = 3.0 * HOUR;

/// A step back of at most this length is always taken for disorder, because nobody keeps a log for
/// so short a time on each of several days.
const MIN_DAILY_SPAN: f64 = HOUR / 4.0;

/// A way to assign each time of day to a day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DayRule {
    /// A step back of more than 12 hours moves to the next day.
    Forward,
    /// As `Forward`, and a step forward of more than 12 hours moves to the previous day.
    Nearest,
    /// Every time lies in the 24 hours that begin at this origin, given in seconds from midnight.
    From(f64),
    /// The hours go beyond 24, as in `25:10`, so the times never start again.
    AsWritten,
}

/// Assigns a column's times of day to days, row by row.
#[derive(Clone, Debug)]
pub struct DayTracker {
    rule: DayRule,
    /// The previous row's day, counted from 0.
    day: i64,
    /// The previous row's time. This and the times below are in seconds from the start of day 0.
    previous: Option<f64>,
    earliest: f64,
    latest: f64,
    steps_forward: u64,
    steps_back: u64,
    longest_step_back: f64,
    longest_step_forward: f64,
    /// Whether some time without a zone is beyond 24:00.
    exceeds_a_day: bool,
}

impl DayTracker {
    pub fn new(rule: DayRule) -> Self {
        Self {
            rule,
            day: 0,
            previous: None,
            earliest: f64::INFINITY,
            latest: f64::NEG_INFINITY,
            steps_forward: 0,
            steps_back: 0,
            longest_step_back: 0.0,
            longest_step_forward: 0.0,
            exceeds_a_day: false,
        }
    }

    /// Assigns the next row's `time` of day to a day, and returns its seconds from the start of day
    /// 0.
    pub fn assign_day(&mut self, time: Decimal, has_zone: bool) -> Decimal {
        let seconds = time.to_f64();
        self.exceeds_a_day |= !has_zone && seconds > DAY as f64;
        let on = |day: i64| seconds + (day * DAY) as f64;
        let step = self.previous.map_or(0.0, |previous| on(self.day) - previous);
        match self.rule {
            DayRule::Forward | DayRule::Nearest if step < -HALF_DAY => self.day += 1,
            DayRule::Nearest if step > HALF_DAY => self.day -= 1,
            DayRule::From(origin) => self.day = i64::from(seconds < origin),
            _ => (),
        }
        let placed = on(self.day);
        let step = self.previous.map_or(0.0, |previous| placed - previous);
        self.previous = Some(placed);
        self.steps_forward += u64::from(step > 0.0);
        self.steps_back += u64::from(step < 0.0);
        self.longest_step_back = self.longest_step_back.max(-step);
        self.longest_step_forward = self.longest_step_forward.max(step);
        self.earliest = self.earliest.min(placed);
        self.latest = self.latest.max(placed);
        time + Decimal::new(self.day * DAY, 0)
    }

    /// Returns the number of midnights between the earliest time and the latest.
    pub fn midnights(&self) -> u64 {
        let day = |time: f64| (time / DAY as f64).floor();
        if self.rule == DayRule::AsWritten {
            0
        } else {
            (day(self.latest) - day(self.earliest)) as u64
        }
    }

    /// Judges the pass that has ended. Returns `None` if its rule fits the log, or else the rule
    /// with which to read the log again. `origin` is the user's origin, in seconds from midnight.
    pub fn better_rule(&self, origin: Option<f64>) -> Result<Option<DayRule>, Failure> {
        let span = self.latest - self.earliest;
        // In `23:59`, `00:01`, `23:58`, the last step looks like a day forward but is three minutes
        // back.
        let may_have_gone_back = self.longest_step_forward > DAY as f64 - MAX_DISORDER;
        let is_in_order = self.steps_back == 0 && (self.day == 0 || !may_have_gone_back);
        let is_nearly_in_order =
            self.longest_step_back <= MIN_DAILY_SPAN.max(MAX_DISORDER.min(span / 2.0));
        // A log with no step forward is in reverse order. A short log with many steps back is
        // shuffled, since a log of consecutive days would step back only once a day.
        let is_shuffled = self.steps_forward == 0
            || span <= HALF_DAY
                && self.steps_back >= 4
                && 2 * self.steps_back >= self.steps_forward;
        match (self.rule, origin) {
            (DayRule::From(_) | DayRule::AsWritten, _) => Ok(None),
            _ if self.exceeds_a_day => Ok(Some(DayRule::AsWritten)),
            (DayRule::Forward, _) if is_in_order => Ok(None),
            (DayRule::Forward, _) if self.longest_step_forward > HALF_DAY => Ok(Some(DayRule::Nearest)),
            _ if is_nearly_in_order || is_shuffled => Ok(None),
            (_, Some(origin)) => Ok(Some(DayRule::From(origin))),
            (_, None) => Err(Failure::input(
                "the clock times go back, so the rows may be out of order, or of several days, or lack AM and PM",
            )
            .with_help("give the times their dates; or, if all are within 24 hours, give the source an `origin`: a time at or before the first arrival")),
        }
    }
}
