//! Puts times of day on their days.
//!
//! From `23:59` to `00:01` a log has crossed midnight, and from `09:05` to `09:03` it is out of
//! order. From `17:00` to `09:00` it may have done either, and is refused.

use crate::cell::{DAY, Decimal};
use crate::failure::Failure;

const HOUR: f64 = 3600.0;
const HALF_DAY: f64 = 12.0 * HOUR;

/// A row can be this much out of order before a new day is as likely.
const MOST_DISORDER: f64 = 3.0 * HOUR;

/// Nobody keeps a log for less than this on each of several days.
const SHORTEST_DAY: f64 = HOUR / 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// A step back of over 12 hours is to the next day.
    Forward,
    /// Besides, a step forward of over 12 hours is back to the day before.
    Nearest,
    /// Every time is within a day from this one.
    From(f64),
    /// The hours go beyond 24, so no time starts again.
    AsWritten,
}

/// Follows a column's times of day down the rows.
#[derive(Clone, Debug)]
pub struct Days {
    rule: Rule,
    day: i64,
    previous: Option<f64>,
    /// Of the times on their days.
    earliest: f64,
    latest: f64,
    steps_forward: u64,
    steps_back: u64,
    longest_step_back: f64,
    longest_step_forward: f64,
    exceeds_a_day: bool,
}

impl Days {
    pub fn new(rule: Rule) -> Self {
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

    /// The next row's `time`, counted from the first row's midnight.
    pub fn place(&mut self, time: Decimal, is_zoned: bool) -> Decimal {
        let seconds = time.to_f64();
        self.exceeds_a_day |= !is_zoned && seconds > DAY as f64;
        let on = |day: i64| seconds + (day * DAY) as f64;
        let step = self.previous.map_or(0.0, |previous| on(self.day) - previous);
        match self.rule {
            Rule::Forward | Rule::Nearest if step < -HALF_DAY => self.day += 1,
            Rule::Nearest if step > HALF_DAY => self.day -= 1,
            Rule::From(origin) => self.day = i64::from(seconds < origin),
            _ => (),
        }
        let placed = on(self.day);
        let step = self.previous.replace(placed).map_or(0.0, |previous| placed - previous);
        self.steps_forward += u64::from(step > 0.0);
        self.steps_back += u64::from(step < 0.0);
        self.longest_step_back = self.longest_step_back.max(-step);
        self.longest_step_forward = self.longest_step_forward.max(step);
        self.earliest = self.earliest.min(placed);
        self.latest = self.latest.max(placed);
        time + Decimal::new(self.day * DAY, 0)
    }

    /// The midnights between the earliest time and the latest.
    pub fn midnights(&self) -> u64 {
        let day = |time: f64| (time / DAY as f64).floor();
        if self.rule == Rule::AsWritten {
            0
        } else {
            (day(self.latest) - day(self.earliest)) as u64
        }
    }

    /// The rule by which the rows must be read again, unless this one has served. `origin` is the
    /// user's, in seconds from midnight.
    pub fn better_rule(&self, origin: Option<f64>) -> Result<Option<Rule>, Failure> {
        let span = self.latest - self.earliest;
        let may_have_gone_back = self.longest_step_forward > DAY as f64 - MOST_DISORDER;
        let is_in_order = self.steps_back == 0 && (self.day == 0 || !may_have_gone_back);
        let is_nearly_in_order =
            self.longest_step_back <= SHORTEST_DAY.max(MOST_DISORDER.min(span / 2.0));
        // Days one after another would step back seldom.
        let is_shuffled = self.steps_forward == 0
            || span <= HALF_DAY
                && self.steps_back >= 4
                && 2 * self.steps_back >= self.steps_forward;
        match (self.rule, origin) {
            (Rule::From(_) | Rule::AsWritten, _) => Ok(None),
            _ if self.exceeds_a_day => Ok(Some(Rule::AsWritten)),
            (Rule::Forward, _) if is_in_order => Ok(None),
            (Rule::Forward, _) if self.longest_step_forward > HALF_DAY => Ok(Some(Rule::Nearest)),
            _ if is_nearly_in_order || is_shuffled => Ok(None),
            (_, Some(origin)) => Ok(Some(Rule::From(origin))),
            (_, None) => Err(Failure::input(
                "the clock times go back, so the rows may be out of order, or of several days, or lack AM and PM",
            )
            .cure("give the times their dates; or, if all are within 24 hours, give the source an `origin`: a time at or before the first arrival")),
        }
    }
}
