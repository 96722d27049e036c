//! The slow rhythms of a model, which a steady-state run must respect although its data may not show them.

use alloc::{format, string::String};

use arng_core::decimal_places;

use super::disturbances;
use super::flows::Flows;
use crate::network::schedule::Steps;
use crate::network::source::Arrivals;
use crate::{ModelError, Problem};

/// A run has at most this many batches, and each must hold a whole period before it is tested.
const MIN_WARM_UP_PERIODS: f64 = 256.0;

/// The common period may be this many times as long as the longest schedule's own.
const MAX_PERIOD_RATIO: f64 = 1000.0;

/// A warm-up of this many jobs gets a note, since the run may seem to hang.
const LONG_WARM_UP_JOBS: f64 = 5e7;

pub(super) struct TimeScales {
    /// The time after which all schedules repeat.
    pub(super) period: Option<f64>,
    pub(super) min_warm_up: f64,
}

pub(super) fn of(flows: &Flows<'_>) -> Result<TimeScales, ModelError> {
    let network = flows.network;
    let mut scales = TimeScales {
        period: None,
        min_warm_up: disturbances::min_warm_up(&disturbances::find(flows)),
    };
    let no_common_period = Problem::Range(
        "a steady-state run averages over a period that all schedules have in common, and these have none; \
         make each `period` divide the longest, or give `until`",
    );
    for (index, source) in network.sources.iter().enumerate() {
        if let Arrivals::Rate(schedule) = &source.arrivals {
            scales
                .add(schedule)
                .ok_or_else(|| network.source_error(index, "rate", no_common_period.clone()))?;
        }
    }
    for (index, station) in network.stations.iter().enumerate() {
        if let Some(schedule) = &station.shifts {
            let error = || network.station_error(index, "servers", no_common_period.clone());
            scales.add(schedule).ok_or_else(error)?;
        }
    }
    scales.min_warm_up = scales.min_warm_up.max(MIN_WARM_UP_PERIODS * scales.period.unwrap_or(0.0));
    Ok(scales)
}

impl TimeScales {
    /// Returns a note if the warm-up must be very long.
    pub(super) fn note(&self, flows: &Flows<'_>) -> Option<String> {
        let jobs = self.min_warm_up * super::load::offered_rates(flows).iter().sum::<f64>();
        (jobs > LONG_WARM_UP_JOBS).then(|| {
            format!(
                "for its schedules or rare events, a steady-state run warms up until time {:.1e}, \
                 which is about {jobs:.0e} visits for each engine; runs with `until` need no warm-up",
                self.min_warm_up
            )
        })
    }

    /// Allows for `schedule`, unless it has no period in common with the earlier ones.
    fn add(&mut self, schedule: &Steps) -> Option<()> {
        if let Some(own) = schedule.effective_period() {
            self.period = Some(self.period.map_or(Some(own), |other| common_period(own, other))?);
        } else if schedule.period.is_none() {
            // The test of the warm-up looks for a change in the first half of the run.
            self.min_warm_up = self.min_warm_up.max(2.0 * schedule.last().0);
        }
        Some(())
    }
}

/// Returns the least common multiple of two periods, if it is not too long.
fn common_period(a: f64, b: f64) -> Option<f64> {
    let short = a.min(b);
    let long = a.max(b);
    // Periods such as a third, which no decimal gives exactly, need a wider tolerance.
    let tolerance = if decimal_places([a, b]).is_some() { 1e-13 } else { 1e-9 };
    let is_multiple = |time: &f64| {
        let ratio = time / short;
        (ratio - libm::round(ratio)).abs() <= tolerance * ratio
    };
    (1..=MAX_PERIOD_RATIO as u32).map(|count| f64::from(count) * long).find(is_multiple)
}
