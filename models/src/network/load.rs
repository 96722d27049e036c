//! The load of a network's stations, and whether it has a steady state.

use alloc::{vec, vec::Vec};

use super::check::{Links, reach};
use super::{Arrivals, Network, Source, Station};
use crate::{Load, ModelError, Problem};

/// The most steps that are spent on the traffic equations, which is some tenths of a second.
const MOST_STEPS: usize = 50_000_000;

pub(super) fn check(network: &Network, links: &Links) -> Result<(), ModelError> {
    if let Some(index) = network.sources.iter().position(Source::ends) {
        let setting = if network.sources[index].close.is_finite() { "close" } else { "trace" };
        return Err(network.blame_source(index, setting, Problem::Ends));
    }
    let rates = arrival_rates(network, links);
    for &index in &links.open {
        let station = &network.stations[index];
        let load = match station.servers {
            Some(servers) => rates[index] * work(station) / f64::from(servers),
            None if work(station) == f64::INFINITY => f64::INFINITY,
            None => 0.0,
        };
        // A load of exactly 1 may have been rounded to just below.
        if load >= 1.0 - 1e-12 && station.capacity.is_none() {
            return Err(network.blame_station(index, "service", Problem::Overloaded(load)));
        }
    }
    Ok(())
}

pub(super) fn loads(network: &Network, links: &Links) -> Vec<Load> {
    let rates = arrival_rates(network, links);
    let mut works: Vec<f64> =
        network.stations.iter().zip(&rates).map(|(it, rate)| rate * work(it)).collect();
    for (source, ways) in network.sources.iter().zip(&links.entries) {
        if let Arrivals::Trace(trace) = &source.arrivals
            && let Some(brought) = trace.mean_service(source.close)
        {
            for &(at, chance) in &ways.to {
                works[at] += rate(source) * chance * (brought - work(&network.stations[at]));
            }
        }
    }
    let edges = links.edges();
    let losing = links.open.iter().filter(|at| network.stations[**at].capacity.is_some());
    let (_, is_behind_a_loss) = reach(&edges, losing.flat_map(|at| &edges[*at]).copied());
    let load = |(at, station): (usize, &Station)| {
        let is_known = rates[at] > 0.0 && rates[at].is_finite();
        let work = is_known.then_some(works[at]);
        Load {
            name: station.name.clone(),
            rate: is_known.then_some(rates[at]),
            work,
            share: work.zip(station.servers).map(|(work, servers)| work / f64::from(servers)),
            is_lower_bound: is_behind_a_loss[at],
        }
    };
    network.stations.iter().enumerate().map(load).collect()
}

/// The jobs that `source` sends in a unit of time, while it lasts.
pub(super) fn rate(source: &Source) -> f64 {
    match &source.arrivals {
        Arrivals::Renewal(gap) => gap.mean().map_or(0.0, f64::recip),
        Arrivals::Trace(trace) => trace.rate(source.close),
        Arrivals::Counts(counts) => counts.rate(),
    }
}

fn work(station: &Station) -> f64 {
    station.service.as_ref().and_then(|service| service.mean()).unwrap_or(0.0)
}

/// Solves the traffic equations by passing each station's new flow on until none is left. The rates
/// rise to their solution, so stopping early can miss an overload but never invent one.
pub(super) fn arrival_rates(network: &Network, links: &Links) -> Vec<f64> {
    let mut rates = vec![0.0; network.stations.len()];
    for (source, ways) in network.sources.iter().zip(&links.entries) {
        let rate = rate(source);
        ways.to.iter().for_each(|(station, chance)| rates[*station] += rate * chance);
    }
    let mut passed = vec![0.0; rates.len()];
    let (mut steps, mut changed) = (0, true);
    while core::mem::take(&mut changed) && steps < MOST_STEPS {
        for &index in &links.open {
            let flow = throughput(&network.stations[index], rates[index], &mut steps);
            let more = flow - passed[index];
            if more > 1e-15 * flow {
                (passed[index], changed) = (flow, true);
                let ways = &links.onward[index].to;
                ways.iter().for_each(|(next, chance)| rates[*next] += more * chance);
                steps += ways.len();
            }
            steps += 1;
        }
    }
    rates
}

/// A low estimate of what a station passes on, of arrivals at this `rate`.
///
/// What one with a capacity loses depends on more than means. It is taken for an M/M/c/K queue with
/// a tenth of its waiting room, which allows for times that vary far more than exponential ones.
fn throughput(station: &Station, rate: f64, steps: &mut usize) -> f64 {
    let Some(capacity) = station.capacity else { return rate };
    let servers = station.servers.unwrap_or(capacity);
    let places = servers + (capacity - servers) / 10;
    let offered = rate * work(station);
    if places > 10_000 {
        return rate.min(f64::from(servers) / work(station));
    }
    *steps += places as usize;
    let grow =
        |lost: f64, place: u32| offered * lost / (f64::from(place.min(servers)) + offered * lost);
    rate * (1.0 - (1..=places).fold(1.0, grow))
}
