//! Estimates the moments of a job's own service and transit times, summed over its visits.
//!
//! They are the prior knowledge of `system.response` in finite runs. For example, suppose that every
//! job takes 1 at a first station, and one in 1,000 goes on to take 500 at a second. The mean is
//! 1.5. Both times are constant, but the detour adds 500² / 1,000 to the variance.

use alloc::vec::Vec;

use arng_des::analysis::JobTime;

use super::routing::Routing;
use super::topology::Topology;
use super::{Network, Source, load};
use crate::moments::{Moments, is_constant};

/// A station is *rarely visited* if a job makes fewer visits to it than this, on average.
pub(super) const RARE_VISITS: f64 = 0.5;

/// Returns the moments of a job's own time in the network, given those of each station's service.
/// A time whose moments are unknown adds nothing.
pub(super) fn in_system(network: &Network, topology: &Topology, services: &[JobTime]) -> JobTime {
    let visits = mean_visits(network, topology);
    let has_random_paths = has_random_paths(network, topology);
    let mut total = JobTime::default();
    // A station without visits is skipped, because 0 times an infinite moment would be NaN.
    for &index in topology.open.iter().filter(|index| visits[**index] > 0.0) {
        let visits = visits[index];
        let transit = Moments::of_optional(network.stations[index].transit.as_ref()).job_time();
        for time in [services[index], transit] {
            total.mean += visits * time.mean;
            total.variance += visits * time.variance;
            // Most jobs spend no time on a rare detour, so its whole second moment counts.
            if has_random_paths && visits < RARE_VISITS {
                total.variance += visits * time.mean * time.mean;
            }
        }
    }
    total
}

/// Returns the mean number of visits that a job from the sources makes to each station, if no job
/// is lost.
fn mean_visits(network: &Network, topology: &Topology) -> Vec<f64> {
    let weights = source_weights(&network.sources);
    let routed = weights.iter().zip(&topology.source_routing);
    let entering: f64 = routed.map(|(weight, routing)| weight * routing.sum()).sum();
    let fractions = weights.iter().map(|weight| weight / entering);
    load::solve_traffic(topology, fractions, |_, arrivals, _| arrivals)
}

/// Returns a weight for each source, in proportion to the jobs that it sends. At least one weight is
/// above 0.
///
/// If all sources end, their numbers of jobs give the weights. Their rates would not do, since they
/// may last for different times, and a trace whose jobs all come at once has no finite rate.
fn source_weights(sources: &[Source]) -> Vec<f64> {
    let all_end = sources.iter().all(Source::ends);
    let weight = |source: &Source| {
        let weight = if all_end { source.total_jobs() } else { source.rate() };
        if weight > 0.0 && weight.is_finite() { weight } else { 0.0 }
    };
    let mut weights: Vec<f64> = sources.iter().map(weight).collect();
    // A source that draws its times may send jobs even if it has no known rate. It is taken to be
    // as busy as the busiest.
    let max_weight = weights.iter().copied().fold(0.0, f64::max);
    for (weight, source) in weights.iter_mut().zip(sources) {
        if max_weight == 0.0 {
            *weight = 1.0;
        } else if source.interarrival().is_some() && source.rate() == 0.0 {
            *weight = max_weight;
        }
    }
    weights
}

/// Returns whether chance decides how many jobs take each path. If it does not, every run has the
/// same mix of paths, and even a rare one adds no variance.
fn has_random_paths(network: &Network, topology: &Topology) -> bool {
    let is_choice = |routing: &Routing| routing.to.len() + usize::from(routing.has_exit) > 1;
    let open_routing = topology.open.iter().map(|index| &topology.station_routing[*index]);
    let mut interarrivals = network.sources.iter().filter_map(Source::interarrival);
    let has_random_mix = network.sources.len() > 1 && !interarrivals.all(is_constant);
    has_random_mix || topology.source_routing.iter().chain(open_routing).any(is_choice)
}
