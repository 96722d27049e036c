//! Computes the load of each station from the model's means, and whether there is a steady state.

use alloc::{vec, vec::Vec};

use super::source::Arrivals;
use super::topology::Topology;
use super::{Network, Source, Station, graph};
use crate::{Load, ModelError, Problem};

/// The limit on the steps that are spent on the traffic equations. It is some tenths of a second.
const MAX_STEPS: usize = 50_000_000;

/// The largest capacity for which a station's losses are computed, which takes a step for each
/// place.
const MAX_COMPUTED_CAPACITY: u32 = 10_000;

/// Checks that no source ends, and that each open station without a capacity has a load below 1.
pub(super) fn check_stable(network: &Network, topology: &Topology) -> Result<(), ModelError> {
    check_no_source_ends(network)?;
    let rates = arrival_rates(network, topology);
    for &index in &topology.open {
        let station = &network.stations[index];
        let load = match station.servers {
            Some(servers) => rates[index] * mean_service(station) / f64::from(servers),
            // Infinitely many servers keep up with any service time that has a finite mean.
            None if mean_service(station) == f64::INFINITY => f64::INFINITY,
            None => 0.0,
        };
        // A load of exactly 1 may have been rounded to just below 1.
        if load >= 1.0 - 1e-12 && station.capacity.is_none() {
            return Err(network.station_error(index, "service", Problem::Overloaded(load)));
        }
    }
    Ok(())
}

pub(super) fn check_no_source_ends(network: &Network) -> Result<(), ModelError> {
    let Some(index) = network.sources.iter().position(Source::ends) else { return Ok(()) };
    let setting = match &network.sources[index] {
        source if source.close.is_finite() => "close",
        Source { arrivals: Arrivals::Rate(_), .. } => "rate",
        _ => "trace",
    };
    Err(network.source_error(index, setting, Problem::Ends))
}

/// Returns the load that is offered to each station.
pub(super) fn loads(network: &Network, topology: &Topology) -> Vec<Load> {
    let stations = &network.stations;
    let rates = arrival_rates(network, topology);
    let mut offered: Vec<f64> =
        stations.iter().zip(&rates).map(|(station, rate)| rate * mean_service(station)).collect();
    // A job with a service time from a trace uses that instead of the station's own.
    for (source, routing) in network.sources.iter().zip(&topology.source_routing) {
        if let Arrivals::Trace(trace) = &source.arrivals
            && let Some(trace_mean) = trace.mean_service(source.close)
        {
            for &(index, probability) in &routing.to {
                let difference = trace_mean - mean_service(&stations[index]);
                offered[index] += source.rate() * probability * difference;
            }
        }
    }

    let can_lose = topology.open.iter().filter(|index| stations[**index].capacity.is_some());
    let is_after_losses = graph::downstream(&topology.successors, can_lose.copied());
    let load = |(index, station): (usize, &Station)| {
        let is_known = rates[index] > 0.0 && rates[index].is_finite();
        let work = is_known.then_some(offered[index]);
        Load {
            name: station.name.clone(),
            rate: is_known.then_some(rates[index]),
            offered: work,
            per_server: work.zip(station.servers).map(|(work, servers)| work / f64::from(servers)),
            is_lower_bound: is_after_losses[index],
            is_upper_bound: false,
        }
    };
    stations.iter().enumerate().map(load).collect()
}

/// Returns the mean service time of `station`, or 0 if that is unknown.
fn mean_service(station: &Station) -> f64 {
    station.service.as_ref().and_then(|service| service.mean()).unwrap_or(0.0)
}

/// Returns the rate at which the sources' jobs arrive at each station.
pub(super) fn arrival_rates(network: &Network, topology: &Topology) -> Vec<f64> {
    let source_rates = network.sources.iter().map(Source::rate);
    solve_traffic(topology, source_rates, |index, rate, steps| {
        let station = &network.stations[index];
        station.capacity.map_or(rate, |capacity| {
            low_throughput(station.servers, capacity, mean_service(station), rate, steps)
        })
    })
}

/// Returns the arrival rate at each station, if the sources send jobs at `source_rates`.
/// `throughput` takes a station's index and arrival rate, and adds its own cost to the steps.
///
/// It solves the traffic equations by iteration. Each sweep passes any increase in a station's
/// throughput on to the next stations, until nothing changes. The rates rise towards their
/// solution, so stopping at [`MAX_STEPS`] can miss an overload, but can never invent one.
pub(super) fn solve_traffic(
    topology: &Topology,
    source_rates: impl Iterator<Item = f64>,
    throughput: impl Fn(usize, f64, &mut usize) -> f64,
) -> Vec<f64> {
    let mut rates = vec![0.0; topology.station_routing.len()];
    for (rate, routing) in source_rates.zip(&topology.source_routing) {
        for &(station, probability) in &routing.to {
            rates[station] += rate * probability;
        }
    }
    let mut passed_on = vec![0.0; rates.len()];
    let mut steps = 0;
    let mut has_changed = true;
    while has_changed && steps < MAX_STEPS {
        has_changed = false;
        for &index in &topology.open {
            let throughput = throughput(index, rates[index], &mut steps);
            let increase = throughput - passed_on[index];
            if increase > 1e-15 * throughput {
                passed_on[index] = throughput;
                has_changed = true;
                let routes = &topology.station_routing[index].to;
                for &(next, probability) in routes {
                    rates[next] += increase * probability;
                }
                steps += routes.len();
            }
            steps += 1;
        }
    }
    rates
}

/// Returns a low estimate of the throughput of a station, if jobs arrive at this `rate`. Adds the
/// cost of the computation to `steps`.
///
/// The losses of a station with a capacity depend on more than the means. The station is treated as
/// an M/M/c/K queue with a tenth of its waiting places, which allows for times that vary far more
/// than exponential ones do.
pub(super) fn low_throughput(
    servers: Option<u32>,
    capacity: u32,
    mean_service: f64,
    rate: f64,
    steps: &mut usize,
) -> f64 {
    let servers = servers.unwrap_or(capacity);
    let reduced_capacity = servers + (capacity - servers) / 10;
    if reduced_capacity > MAX_COMPUTED_CAPACITY {
        // So large a station loses little more than what its servers cannot keep up with.
        return rate.min(f64::from(servers) / mean_service);
    }
    *steps += reduced_capacity as usize;
    // This is the recursion of Erlang's loss formula, continued through the waiting places.
    let offered = rate * mean_service;
    let mut loss = 1.0;
    for place in 1..=reduced_capacity {
        loss = offered * loss / (f64::from(place.min(servers)) + offered * loss);
    }
    rate * (1.0 - loss)
}
