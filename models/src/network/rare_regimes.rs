//! Finds the stations that a closed network's jobs seldom visit.
//!
//! Suppose that one visit in a million is to a station that keeps a job for a million service times.
//! The other stations then often have a job fewer, which changes all their measures. A run that is
//! too short to have seen this looks steady and is wrong, so the analysis is told of a
//! [`RareRegime`].

use alloc::vec::Vec;

use arng_des::analysis::RareRegime;

use super::Network;
use super::topology::Topology;
use super::visit_ratios::{ClosedClass, closed_classes};
use crate::SharedDistribution;
use crate::moments::RARE_REGIME_EVENTS;

/// The analysis reads every regime for every measure, so more regimes than this are merged.
const MAX_SEPARATE_REGIMES: usize = 64;

/// Returns a regime for each rarely visited closed station. Returns none if the routes are too many
/// to solve quickly.
pub(super) fn rare_regimes(network: &Network, topology: &Topology) -> Vec<RareRegime> {
    if !topology.keeps_jobs_for_ever {
        return Vec::new();
    }
    let classes = closed_classes(network, topology).unwrap_or_default();
    let regimes: Vec<RareRegime> =
        classes.iter().filter_map(|class| regimes_of_class(network, class)).flatten().collect();
    if regimes.len() > MAX_SEPARATE_REGIMES { merge_similar(regimes) } else { regimes }
}

/// Returns the rare regimes of one class, or `None` if a mean time in it is unknown or infinite.
fn regimes_of_class(network: &Network, class: &ClosedClass) -> Option<Vec<RareRegime>> {
    let mean =
        |time: &Option<SharedDistribution>| time.as_ref().map_or(Some(0.0), |time| time.mean());
    // A cycle is a job's journey from one visit to the class's root until the next.
    let mut times_per_cycle = Vec::new();
    let mut bottleneck_throughput = f64::INFINITY;
    for visit in &class.visits {
        let station = &network.stations[visit.station];
        let service = mean(&station.service)?;
        times_per_cycle.push(visit.ratio * (service + mean(&station.transit)?));
        if let Some(servers) = station.usable_servers() {
            let max_throughput = f64::from(servers) / (visit.ratio * service);
            bottleneck_throughput = bottleneck_throughput.min(max_throughput);
        }
    }
    let cycle_time: f64 = times_per_cycle.iter().sum();
    if !cycle_time.is_finite() {
        return None;
    }
    // This is the asymptotic bound on the cycles in a unit of time (Denning & Buzen 1978).
    let throughput = (class.population / cycle_time).min(bottleneck_throughput);
    let visits_per_cycle: f64 = class.visits.iter().map(|visit| visit.ratio).sum();

    let mut regimes = Vec::new();
    for (visit, time) in class.visits.iter().zip(times_per_cycle) {
        let events_between = visits_per_cycle / visit.ratio;
        // By Little's law, this is the fraction of the jobs that are in service here or in transit.
        let fraction = throughput * time / class.population;
        if events_between > RARE_REGIME_EVENTS && fraction > 0.0 {
            regimes.push(RareRegime { events_between, fraction: fraction.min(1.0) });
        }
    }
    Some(regimes)
}

/// Merges each regime with those that are up to twice as frequent. The merged regime counts as
/// unseen for as long as its rarest part does.
fn merge_similar(mut regimes: Vec<RareRegime>) -> Vec<RareRegime> {
    regimes.sort_by(|a, b| b.events_between.total_cmp(&a.events_between));
    let mut merged: Vec<RareRegime> = Vec::new();
    for regime in regimes {
        match merged.last_mut() {
            Some(rarer) if rarer.events_between <= 2.0 * regime.events_between => {
                rarer.fraction = (rarer.fraction + regime.fraction).min(1.0);
            }
            _ => merged.push(regime),
        }
    }
    merged
}
