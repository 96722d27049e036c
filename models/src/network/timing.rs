//! How a station adds and compares times where plain `f64` arithmetic would be wrong.
//!
//! Suppose that jobs come every 0.1, and three servers each take 0.3. With plain sums, the third
//! job ends at 0.6000000000000001 and the sixth comes at 0.6, so the sixth finds no free server. A
//! station's [`Timing`] corrects this in two ways:
//!
//! - It rounds sums to their decimals, eagerly or lazily, as [`crate::time`] describes.
//! - It gives a first-in first-out station a tolerance. A server that is free within the tolerance
//!   after an arrival counts as free.
//!
//! It also ends the run when the clock has grown too coarse for a service or a transit.
//! [`ties`](super::ties) chooses each station's rules when the model is built.

use alloc::vec::Vec;

use arng_des::Context;

use super::NetworkEvent;
use crate::time::{Resolution, Rounding, SumKind, clock_step};

const UNRESOLVED_SERVICE: &str = "the clock has grown too large to resolve a service \
    time; shorten the run, count time from nearer its start, or make a negligible time 0";

const UNRESOLVED_TRANSIT: &str = "the clock has grown too large to resolve a transit \
    time; shorten the run, count time from nearer its start, or make a negligible time 0";

/// The limit on the tolerance for ties off the grid, as a fraction of the mean service time. It
/// bounds the fraction of arrivals that are taken for ties by chance.
const MAX_TOLERANCE_OF_SERVICE: f64 = 1.0 / 65_536.0;

/// The steps of the clock by which even the shortest sums that should be equal can differ.
const MIN_TOLERANCE_STEPS: f64 = 4.0;

/// To bound the end of a visit from its arrival, a visit is taken to last at most this many mean
/// service times.
const MAX_VISIT_IN_SERVICES: f64 = (1 << 24) as f64;

/// One station's rules for time. A rounding of `None` means that plain sums are used.
#[derive(Clone, Debug, Default)]
pub(super) struct Timing {
    /// The rounding of the arrival times of each of the station's arrival processes.
    pub(super) source_arrivals: Vec<Option<Rounding>>,
    /// The rounding of the ends of services.
    pub(super) service_ends: Option<Rounding>,
    /// The rounding of the arrival times at the next station.
    pub(super) transit_ends: Option<Rounding>,
    /// Whether jobs that end together must reach the next station in the order in which they came,
    /// although their ends are rounded lazily.
    pub(super) keeps_tied_jobs_in_order: bool,
    /// The steps of the clock within which an arrival ties with a departure that is off the grid.
    /// It is 0 if there are no such ties.
    pub(super) off_grid_tolerance_steps: f64,
    /// The minimum time from the event that sends a job on until the job reaches the next station.
    pub(super) lookahead: f64,
    /// The finest resolution that any service time needs, whether the station's own or a trace's.
    pub(super) service: Resolution,
    /// Whether some jobs get their service time from a trace, in which case it may have any length.
    pub(super) has_trace_services: bool,
    /// The resolution that the transit time needs.
    pub(super) transit: Resolution,
}

impl Timing {
    /// Returns the time before which plain arithmetic gives the same results as these rules.
    ///
    /// A run `is_endless` if it has no horizon and no source that ends. Isolated arrivals then have
    /// nothing to tie with.
    pub(super) fn plain_until(&self, is_endless: bool) -> f64 {
        let applies =
            |rounding: &Rounding| !is_endless || rounding.kind != SumKind::IsolatedArrivals;
        let roundings = self.source_arrivals.iter().chain([&self.service_ends, &self.transit_ends]);
        if roundings.flatten().any(applies)
            || self.has_trace_services
            || self.off_grid_tolerance_steps > 0.0
        {
            return 0.0;
        }
        // Only the checks of the resolution remain. They concern the time at which a visit ends,
        // but the result is compared with the time at which it begins, so it needs a wide margin.
        let mean = self.service.mean();
        let max_visit = if mean.is_finite() { MAX_VISIT_IN_SERVICES * mean } else { 0.0 };
        self.service.safe_until().min(self.transit.safe_until()) / 2.0 - max_visit
    }

    /// Returns the rounding for the station's arrival process number `index`.
    pub(super) fn source_rounding(&self, index: u32) -> Option<&Rounding> {
        self.source_arrivals.get(index as usize)?.as_ref()
    }

    /// Ends the run if the clock cannot resolve a service of this `duration` that begins at
    /// `start`.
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

    /// Ends the run if the clock cannot resolve a transit of this `duration` that begins at
    /// `start`.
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

    /// Returns how long after `now` a service may end, and still tie with an event at `now`.
    pub(super) fn tie_tolerance(&self, now: f64) -> f64 {
        match self.service_ends {
            // All times are near grid points, and half an interval separates one point from the
            // next.
            Some(Rounding { grid, kind: SumKind::Decimal, .. }) if grid.covers(now) => {
                grid.interval() / 2.0
            }
            _ if self.off_grid_tolerance_steps == 0.0 => 0.0,
            _ => {
                let max_tolerance = (MAX_TOLERANCE_OF_SERVICE * self.service.mean())
                    .max(MIN_TOLERANCE_STEPS * clock_step(now));
                (self.off_grid_tolerance_steps * clock_step(now)).min(max_tolerance)
            }
        }
    }

    /// Returns the end of a service that begins at `start` and takes this `duration`.
    pub(super) fn service_end(&self, start: f64, duration: f64, horizon: f64) -> f64 {
        let sum = start + duration;
        self.service_ends.map_or(sum, |rounding| rounding.event_time(sum, start, horizon))
    }

    /// Returns when a job reaches the next station, if it leaves at `departure` and its event is
    /// sent `now`. Rounding never makes that sooner than the lookahead allows.
    pub(super) fn transit_end(&self, now: f64, departure: f64, transit: f64, horizon: f64) -> f64 {
        let sum = departure + transit;
        self.transit_ends
            .map_or(sum, |rounding| rounding.event_time(sum, now + self.lookahead, horizon))
    }

    /// Returns the value to use for `sum`, a virtual time of processor sharing that was computed
    /// `now`.
    pub(super) fn virtual_time(&self, sum: f64, now: f64) -> f64 {
        match self.service_ends {
            // A virtual time comes from differences of real times, so it has their larger errors.
            Some(rounding) if rounding.is_eager => rounding.exact_at(sum, now.max(sum)),
            _ => sum,
        }
    }

    /// Returns whether `end` is before `factor` times `now`. Where the times are compared as
    /// decimals, a tie is not before.
    ///
    /// The answer decides only how many events a visit takes. A steady-state run counts events to
    /// end its batches, so it must get the same answer in every unit of time. A finite run's means
    /// do not depend on the answer, so with lazy rounding it keeps the plain comparison, and with
    /// it its digest.
    pub(super) fn is_before_multiple(&self, end: f64, factor: f64, now: f64, horizon: f64) -> bool {
        match self.service_ends.filter(|rounding| rounding.is_eager || horizon == f64::INFINITY) {
            Some(rounding) => {
                let bound = factor * rounding.exact(now);
                rounding.exact(end) < bound - MIN_TOLERANCE_STEPS * clock_step(bound)
            }
            None => end < factor * now,
        }
    }
}

/// Returns whether a run with this `horizon` may reach `time`. A horizon of 0 stands for a run that
/// goes on until no event is left.
fn is_in_run(time: f64, horizon: f64) -> bool {
    time < horizon || horizon == 0.0
}
