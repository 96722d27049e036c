//! How a station adds and compares times, where plain `f64` arithmetic would not do.
//!
//! With gaps of 0.1 and services of 0.3, the third job ends at 0.6000000000000001, and the sixth
//! comes at 0.6. The station takes a server that is free within a tolerance of an arrival as free,
//! and rounds the sums that [`ties`](super::ties) tells it to.

use alloc::vec::Vec;

use arng_des::Context;

use super::NetworkEvent;
use crate::time::{Resolution, Rounding, Sums, spacing};

const UNRESOLVED_SERVICE: &str = "the clock has grown too large to resolve a service \
    time; shorten the run, count time from nearer its start, or make a negligible time 0";

const UNRESOLVED_TRANSIT: &str = "the clock has grown too large to resolve a transit \
    time; shorten the run, count time from nearer its start, or make a negligible time 0";

/// The share of the mean service time that an offset tolerance may reach. It bounds the share of
/// arrivals that are taken for ties by chance.
const MOST_TOLERANCE: f64 = 1.0 / 65_536.0;

/// The steps of the clock by which even the shortest sums can differ.
const LEAST_STEPS: f64 = 4.0;

/// A visit is taken to last at most this many mean service times, to foresee when it ends.
const LONGEST_VISIT: f64 = (1 << 24) as f64;

/// A station's rules for time. They are fixed when the model is built.
#[derive(Clone, Debug, Default)]
pub(super) struct Timing {
    /// For the arrivals of each inlet.
    pub(super) births: Vec<Option<Rounding>>,
    /// For the ends of services.
    pub(super) ends: Option<Rounding>,
    /// For arrivals at the next station.
    pub(super) onward: Option<Rounding>,
    /// Whether jobs that end together must reach the next station in the order in which they came,
    /// although their ends are rounded lazily.
    pub(super) keeps_order: bool,
    /// The steps of the clock within which an arrival ties with a departure that is off the grid.
    /// It is 0 if they never tie.
    pub(super) offset_steps: f64,
    /// No job reaches the next station sooner than this after it is sent.
    pub(super) lookahead: f64,
    /// What the shortest kind of service time needs of the clock: the station's own, or a trace's.
    pub(super) service: Resolution,
    /// Whether some jobs bring their service time, which may then be of any length.
    pub(super) has_brought: bool,
    pub(super) transit: Resolution,
}

impl Timing {
    /// The time up to which plain arithmetic gives the same as these rules. In a run that `is_endless`,
    /// with no horizon and no source that closes, arrivals have no end to tie with.
    pub(super) fn plain_until(&self, is_endless: bool) -> f64 {
        let matters = |rounding: &Rounding| !is_endless || rounding.sums != Sums::Arrivals;
        let rounds = self.births.iter().chain([&self.ends, &self.onward]).flatten().any(matters);
        if rounds || self.has_brought || self.offset_steps > 0.0 {
            return 0.0;
        }
        // The limits are on the time when a visit ends, and this one is on when it begins.
        let mean = self.service.mean();
        let visit = if mean.is_finite() { LONGEST_VISIT * mean } else { 0.0 };
        self.service.safe_until().min(self.transit.safe_until()) / 2.0 - visit
    }

    /// For the arrivals of inlet number `index`.
    pub(super) fn birth(&self, index: u32) -> Option<&Rounding> {
        self.births.get(index as usize)?.as_ref()
    }

    /// Ends the run if the clock cannot resolve a service of `duration` from `start`.
    #[inline(always)]
    pub(super) fn check_service(
        &self,
        start: f64,
        duration: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        if is_in_run(start, context.horizon()) && !self.service.resolves(duration, start + duration)
        {
            context.fail(UNRESOLVED_SERVICE);
        }
    }

    /// The same for a transit.
    #[inline(always)]
    pub(super) fn check_transit(
        &self,
        start: f64,
        duration: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        if is_in_run(start, context.horizon()) && !self.transit.resolves(duration, start + duration)
        {
            context.fail(UNRESOLVED_TRANSIT);
        }
    }

    /// How long after an arrival at `now` a service may end, and still tie with it.
    pub(super) fn tolerance(&self, now: f64) -> f64 {
        match self.ends {
            Some(Rounding { grid, sums: Sums::Decimal, .. }) if grid.covers(now) => {
                grid.interval() / 2.0
            }
            _ if self.offset_steps == 0.0 => 0.0,
            _ => {
                let most = (MOST_TOLERANCE * self.service.mean()).max(LEAST_STEPS * spacing(now));
                (self.offset_steps * spacing(now)).min(most)
            }
        }
    }

    /// The end of a service that begins at `start`, and takes `duration`.
    pub(super) fn end(&self, start: f64, duration: f64, horizon: f64) -> f64 {
        let sum = start + duration;
        self.ends.map_or(sum, |rounding| rounding.time(sum, start, horizon))
    }

    /// When a job that is sent `now` and leaves at `end` reaches the next station.
    pub(super) fn arrival(&self, now: f64, end: f64, transit: f64, horizon: f64) -> f64 {
        let sum = end + transit;
        self.onward.map_or(sum, |rounding| rounding.time(sum, now + self.lookahead, horizon))
    }

    /// The service attained under processor sharing that `sum` stands for at `now`.
    pub(super) fn attained(&self, sum: f64, now: f64) -> f64 {
        let eager = self.ends.filter(|rounding| rounding.is_eager);
        eager.map_or(sum, |rounding| rounding.exact_at(sum, now.max(sum)))
    }

    /// Whether `end` is before `factor` times `now`.
    ///
    /// This decides only how many events a visit takes. A finite run's means do not depend on that,
    /// so it is no reason to change the digest of one that is rounded lazily.
    pub(super) fn is_within(&self, end: f64, factor: f64, now: f64, horizon: f64) -> bool {
        match self.ends.filter(|rounding| rounding.is_eager || horizon == f64::INFINITY) {
            Some(rounding) => {
                let bound = factor * rounding.exact(now);
                rounding.exact(end) < bound - LEAST_STEPS * spacing(bound)
            }
            None => end < factor * now,
        }
    }
}

/// Whether a run may reach `time`. One that goes on until no job is left has a horizon of 0.
fn is_in_run(time: f64, horizon: f64) -> bool {
    time < horizon || horizon == 0.0
}
