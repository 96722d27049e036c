//! Finds whether a general network's events can be simultaneous, and how its sums of times are rounded.
//!
//! The order of simultaneous events matters at any general station. So all sums are rounded eagerly, on one
//! grid, as [`crate::time`] describes.

use alloc::vec::Vec;

use super::flows::Flows;
use super::run::TimeRules;
use crate::SharedDistribution;
use crate::network::Station;
use crate::network::schedule::Steps;
use crate::network::source::Arrivals;
use crate::network::ties::{SourceInputs, ValueKind};
use crate::time::{Grid, Resolution, Rounding, SumKind};

pub(super) fn time_rules(flows: &Flows<'_>) -> TimeRules {
    let network = flows.network;
    // Only times of the first kind can make two events simultaneous. The others merely carry a tie on.
    let mut causes: Vec<ValueKind> = Vec::new();
    let mut others: Vec<ValueKind> = Vec::new();
    let mut resolution = Resolution::default();
    for source in network.sources.iter().map(SourceInputs::new) {
        let is_trace = matches!(source.source.arrivals, Arrivals::Trace(_));
        causes.push(ValueKind { recurs: source.arrivals.recurs || is_trace, ..source.arrivals });
        causes.extend(source.trace_services);
        resolution = resolution.finer(source.service_resolution);
    }
    for settings in (0..flows.visits.len()).map(|visit| flows.settings(visit)) {
        causes.extend(settings.service.map(ValueKind::of));
        others.extend(settings.patience.map(ValueKind::of));
        resolution =
            settings.service.map(Resolution::of).into_iter().fold(resolution, Resolution::finer);
    }
    let of_schedule = |steps: &Steps| ValueKind::of_recorded(steps.starts().chain(steps.period));
    for station in &network.stations {
        let breakdown =
            station.breakdown.iter().flat_map(|breakdown| [&breakdown.up, &breakdown.down]);
        causes.extend(breakdown.map(ValueKind::of));
        others.extend(station.transit.as_ref().map(ValueKind::of));
        others.extend(station.shifts.as_deref().map(of_schedule));
        resolution = station.transit.iter().map(Resolution::of).fold(resolution, Resolution::finer);
    }

    // The jobs that are there at time 0, and those of one batch, all wait from the same moment.
    let has_crowds =
        network.population() > 0 || network.sources.iter().any(|it| it.batch.is_some());
    let can_tie = causes.iter().any(|kind| kind.recurs)
        || (has_crowds && others.iter().any(|kind| kind.recurs));
    let kinds = || causes.iter().chain(&others);
    let places = kinds().filter_map(|kind| kind.places).max().unwrap_or(0);
    let is_dyadic = kinds().all(|kind| !kind.is_decimal() || kind.is_dyadic);
    let kind = if network.stations.iter().any(|station| station.discipline.shares_servers()) {
        SumKind::Fractional
    } else if kinds().all(|kind| kind.is_decimal()) {
        SumKind::Decimal
    } else {
        SumKind::Mixed
    };
    let rounding = Rounding { grid: Grid::new(places), kind, is_eager: true };
    TimeRules { can_tie, rounding: (can_tie && !is_dyadic).then_some(rounding), resolution }
}

/// Returns the least transit time from `station`, less what rounding may take off that.
pub(super) fn lookahead(station: &Station, rules: &TimeRules) -> f64 {
    let least = |time: &SharedDistribution| *time.support().start();
    let margin = rules.rounding.map_or(0.0, |rounding| rounding.grid.interval() / 4.0);
    (station.transit.as_ref().map_or(0.0, least) - margin).max(0.0)
}
