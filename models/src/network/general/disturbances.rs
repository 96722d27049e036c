//! The events that are rare, but hold a station up for long: breakdowns, large batches, and the jobs of a rare
//! and slow class. A run that has met none of them looks steady and is wrong.

use alloc::{format, string::String, vec::Vec};

use arng_des::analysis::Disturbance;

use super::flows::Flows;
use super::load;
use crate::moments::is_constant;
use crate::network::Source;

/// A steady-state run need not meet what changes its results by less than this share.
const NEGLIGIBLE_IN_STEADY_STATE: f64 = 1e-4;

/// The same for finite runs, whose intervals are seldom as narrow.
const NEGLIGIBLE_IN_FINITE_RUNS: f64 = 1e-2;

/// The warm-up meets about this many of each. The run that follows is longer, so it meets more.
const OCCURRENCES_IN_WARM_UP: f64 = 50.0;

/// Servers start as new, so the warm-up also lasts for this many breakdowns of each.
const CYCLES_IN_WARM_UP: f64 = 2.0;

pub(super) struct Recurring {
    description: String,
    /// The mean time from one to the next, and the earliest time of the first.
    recurrence: f64,
    earliest: f64,
    /// Whether it comes at the same times in every run.
    is_regular: bool,
    /// About the share by which it changes the time of a job.
    effect: f64,
    min_warm_up: f64,
}

impl Recurring {
    /// It takes this much `work` from a station whose jobs mostly take `service`.
    fn new(description: String, recurrence: f64, work: f64, service: f64) -> Self {
        // A job meets one with a chance of work / recurrence, and then waits for about `work`.
        let effect = work / recurrence * (work / service).max(1.0);
        let min_warm_up = OCCURRENCES_IN_WARM_UP * recurrence;
        Self { description, recurrence, earliest: 0.0, is_regular: false, effect, min_warm_up }
    }
}

pub(super) fn find(flows: &Flows<'_>) -> Vec<Recurring> {
    let network = flows.network;
    let rates = load::offered_rates(flows);
    let service = |visit: usize| load::mean_service(flows, visit);
    // The most frequent class stands for a station's jobs. Where the rates are unknown, the quickest does.
    let usual_service = |station: usize| {
        let visits = flows.visits_at[station].iter().copied().filter(|visit| service(*visit) > 0.0);
        let by_rate = |a: &usize, b: &usize| {
            rates[*a].total_cmp(&rates[*b]).then(service(*b).total_cmp(&service(*a)))
        };
        visits.max_by(by_rate).map_or(f64::INFINITY, service)
    };
    let mut found = Vec::new();
    for (index, station) in network.stations.iter().enumerate() {
        let Some(breakdown) = &station.breakdown else { continue };
        let (Some(up), Some(down)) = (breakdown.up.mean(), breakdown.down.mean()) else { continue };
        let description = format!("a breakdown at station `{}`", station.name);
        let of_one_server = Recurring::new(description, up + down, down, usual_service(index));
        let servers = station.mean_servers().max(1.0);
        found.push(Recurring {
            recurrence: (up + down) / servers,
            earliest: *breakdown.up.support().start(),
            is_regular: is_constant(&breakdown.up),
            min_warm_up: (of_one_server.min_warm_up / servers).max(CYCLES_IN_WARM_UP * (up + down)),
            ..of_one_server
        });
    }
    for (index, visit) in flows.visits.iter().enumerate().filter(|(index, _)| rates[*index] > 0.0) {
        let usual = usual_service(visit.station);
        if let Some(class) = network.classes.get(visit.class).filter(|_| service(index) > usual) {
            let description = format!(
                "class `{}` at station `{}`",
                class.name, network.stations[visit.station].name
            );
            found.push(Recurring::new(description, rates[index].recip(), service(index), usual));
        }
    }
    for (entry, routing) in flows.entries.iter().zip(&flows.topology.source_routing) {
        let source = &network.sources[entry.source];
        let Some(visit) = routing.stations().next().filter(|_| source.batch.is_some()) else {
            continue;
        };
        let description = format!("a batch from source `{}`", source.name);
        let usual = usual_service(flows.visits[visit].station);
        let is_recorded = source.interarrival().is_none() && !source.has_rate();
        found.push(Recurring {
            earliest: source.interarrival().map_or(0.0, |gap| *gap.support().start()),
            is_regular: is_recorded || source.interarrival().is_some_and(is_constant),
            ..Recurring::new(description, source.rate().recip(), entry.jobs * service(visit), usual)
        });
    }
    found.retain(|it| it.effect > NEGLIGIBLE_IN_STEADY_STATE && it.recurrence.is_finite());
    found
}

/// Returns the time before which a warm-up may not end.
pub(super) fn min_warm_up(all: &[Recurring]) -> f64 {
    all.iter().map(|it| it.min_warm_up).fold(0.0, f64::max)
}

/// Returns those that finite runs must have met before they give an interval.
pub(super) fn for_finite_runs(flows: &Flows<'_>, all: Vec<Recurring>) -> Vec<Disturbance> {
    // A closed network's jobs go on without any arrival.
    let last_arrival = match flows.network.population() {
        0 => flows.network.sources.iter().map(Source::last_arrival).fold(0.0, f64::max),
        _ => f64::INFINITY,
    };
    let matter =
        all.into_iter().filter(|it| !it.is_regular && it.effect > NEGLIGIBLE_IN_FINITE_RUNS);
    let disturbance = |Recurring { description, recurrence, earliest, .. }| Disturbance {
        description,
        recurrence,
        earliest,
        last_arrival,
    };
    matter.map(disturbance).collect()
}
