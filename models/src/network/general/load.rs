//! The load of each general station, and whether there is a steady state.
//!
//! A model is refused only if it is certainly overloaded. So wherever means do not settle how many jobs a
//! station passes on, the check takes a low estimate, down to none at all.

use alloc::{vec, vec::Vec};

use super::flows::Flows;
use crate::moments::{Moments, is_constant};
use crate::network::load::{low_throughput, solve_traffic};
use crate::network::routing::Route;
use crate::network::source::Arrivals;
use crate::network::{RouteRule, Source, Station, WhenFull};
use crate::{Load, ModelError, Problem};

/// A load of exactly 1 may have been rounded to this.
const FULL_LOAD: f64 = 1.0 - 1e-12;

/// Returns the arrival rate of each visit, if no job is lost or gives up.
pub(super) fn offered_rates(flows: &Flows<'_>) -> Vec<f64> {
    solve_traffic(&flows.topology, entry_rates(flows), |_, rate, _| rate)
}

fn entry_rates(flows: &Flows<'_>) -> impl Iterator<Item = f64> {
    flows.entries.iter().map(|entry| flows.network.sources[entry.source].rate() * entry.jobs)
}

/// Returns a low estimate of the arrival rate of each visit, and of the share of that which is served.
fn low_rates(flows: &Flows<'_>) -> (Vec<f64>, Vec<f64>) {
    let offered = offered_rates(flows);
    let is_bursty = |source: &Source| source.batch.is_some() || source.has_rate();
    let is_smooth = !flows.network.sources.iter().any(is_bursty);
    let mut served = vec![1.0; flows.visits.len()];
    for (index, station) in flows.network.stations.iter().enumerate() {
        let visits = &flows.visits_at[index];
        let is_simple = is_smooth && !station.can_interrupt() && !flows.can_be_blocked(index);
        let rate: f64 = visits.iter().map(|visit| offered[*visit]).sum();
        // The loss formula of a station without waiting places also bounds those who give up.
        let capacity = if station.has_patience() { station.servers } else { station.capacity };
        let share = match capacity.filter(|_| is_simple && station.shifts.is_none() && rate > 0.0) {
            Some(capacity) => {
                let service = work(flows, index, &offered) / rate;
                low_throughput(station.servers, capacity, service, rate, &mut 0) / rate
            }
            None => 0.0,
        };
        let can_lose = flows.can_lose(index);
        for &visit in visits {
            if can_lose || flows.settings(visit).patience.is_some() {
                served[visit] = share;
            }
        }
    }
    // The shares of stations that are compared by length are unknown, which matters unless their jobs merge.
    let mut passed_on = served.clone();
    for (_, targets) in shortest_choices(flows, &offered) {
        let next = |visit: usize| &flows.topology.station_routing[visit].to;
        if targets.iter().any(|visit| next(*visit) != next(targets[0]) || served[*visit] < 1.0) {
            targets.into_iter().for_each(|visit| passed_on[visit] = 0.0);
        }
    }
    let rates = solve_traffic(&flows.topology, entry_rates(flows), |visit, rate, _| {
        rate * passed_on[visit]
    });
    (rates, served)
}

/// Returns each flow that goes to the shortest of some visits, with its rate, if the visits pass on `rates`.
pub(super) fn shortest_choices(flows: &Flows<'_>, rates: &[f64]) -> Vec<(f64, Vec<usize>)> {
    let is_shortest = |route: &Route| route.rule == Some(RouteRule::Shortest);
    let from_sources =
        (flows.entries.iter().zip(entry_rates(flows)).zip(&flows.topology.source_routing))
            .filter(|((entry, _), _)| is_shortest(&flows.network.sources[entry.source].to))
            .map(|((_, rate), routing)| (rate, routing.stations().collect()));
    let from_visits = (0..flows.visits.len())
        .filter(|visit| is_shortest(flows.settings(*visit).route))
        .map(|visit| (rates[visit], flows.topology.successors[visit].clone()));
    from_sources.chain(from_visits).collect()
}

/// Returns the mean service time of `visit`, or 0 if that is unknown.
pub(super) fn mean_service(flows: &Flows<'_>, visit: usize) -> f64 {
    flows.settings(visit).service.and_then(|service| service.mean()).unwrap_or(0.0)
}

/// Returns the work that comes to `station` in a unit of time, if its visits have these `rates`.
fn work(flows: &Flows<'_>, station: usize, rates: &[f64]) -> f64 {
    let visits = flows.visits_at[station].iter().filter(|visit| rates[**visit] > 0.0);
    visits.map(|visit| rates[*visit] * mean_service(flows, *visit)).sum()
}

/// Returns the mean number of servers that are on duty and not broken down, up to the time `until`.
fn working_servers(station: &Station, until: f64) -> f64 {
    let means = station.breakdown.as_ref().and_then(|it| it.up.mean().zip(it.down.mean()));
    let availability = means.map_or(1.0, |(up, down)| (1.0 / (1.0 + down / up)).min(1.0));
    station.shifts.as_ref().map_or(station.mean_servers(), |shifts| shifts.mean_until(until))
        * availability
}

/// Returns a high estimate of the work that a station can do in a unit of time. A server whose shift ends
/// adds the rest of its job.
fn capacity_for_work(flows: &Flows<'_>, index: usize) -> f64 {
    let station = &flows.network.stations[index];
    let Some(shifts) = &station.shifts else { return working_servers(station, f64::INFINITY) };
    let mut working = working_servers(station, f64::INFINITY);
    // Regular maintenance may always fall outside the shifts.
    if station.breakdown.as_ref().is_some_and(|it| is_constant(&it.up) && is_constant(&it.down)) {
        working = station.mean_servers().min(working / station.mean_servers() * shifts.max());
    }
    let services = flows.visits_at[index].iter().map(|visit| flows.settings(*visit).service);
    let rests = services.map(|service| Moments::of_optional(service).longest_rest());
    let overtime =
        if station.discipline.shares_servers() { 0.0 } else { rests.fold(0.0, f64::max) };
    (working + shifts.rate_of_falls() * overtime).min(shifts.max())
}

/// Checks that no source ends, and that the jobs which can neither be lost nor give up are not too many.
pub(super) fn check_stable(flows: &Flows<'_>) -> Result<(), ModelError> {
    let network = flows.network;
    crate::network::load::check_no_source_ends(network)?;
    if let Some(index) = network.stations.iter().position(|station| station.mean_servers() == 0.0) {
        let advice = "it ends with no server, so there is no steady state; give it a `period`, or give `until`";
        return Err(network.station_error(index, "servers", Problem::Range(advice)));
    }
    let (rates, served) = low_rates(flows);
    let passed_on: Vec<f64> =
        rates.iter().zip(&served).map(|(rate, served)| rate * served).collect();
    let must_be_served =
        |visit: usize| served[visit] == 1.0 && flows.settings(visit).patience.is_none();
    // A choice of the shortest was shared out equally. Its jobs are taken out here, and checked as a whole.
    let choices = shortest_choices(flows, &passed_on);
    let mut bound = rates;
    for (rate, targets) in &choices {
        targets.iter().for_each(|visit| bound[*visit] -= rate / targets.len() as f64);
    }
    for (visit, rate) in bound.iter_mut().enumerate() {
        let station = &network.stations[flows.visits[visit].station];
        let is_lossy = station.capacity.is_some() && station.when_full == WhenFull::Lose;
        if is_lossy || !must_be_served(visit) {
            *rate = 0.0;
        }
    }

    let overloaded = |station: usize, load: f64| {
        if load >= FULL_LOAD {
            Err(network.station_error(station, "service", Problem::Overloaded(load)))
        } else {
            Ok(())
        }
    };
    for (index, station) in network.stations.iter().enumerate() {
        let work = work(flows, index, &bound);
        let limit =
            capacity_for_work(flows, index).min(station.capacity.map_or(f64::INFINITY, f64::from));
        overloaded(index, if work == f64::INFINITY { work } else { work / limit })?;
    }
    for (_, targets) in &choices {
        let stations = || targets.iter().map(|visit| flows.visits[*visit].station);
        let is_sure = |visit: &usize| {
            must_be_served(*visit)
                && network.stations[flows.visits[*visit].station].capacity.is_none()
        };
        if !targets.iter().all(is_sure) {
            continue;
        }
        let rate: f64 =
            choices.iter().filter(|(_, other)| other == targets).map(|(rate, _)| rate).sum();
        let spare_rate = |(visit, station): (&usize, usize)| {
            (capacity_for_work(flows, station) - work(flows, station, &bound))
                / mean_service(flows, *visit)
        };
        let spare: f64 = targets.iter().zip(stations()).map(spare_rate).sum();
        overloaded(flows.visits[targets[0]].station, rate / spare)?;
    }
    Ok(())
}

/// Returns the load that each station is offered if no job is lost, over the time that the sources last. A
/// routing rule is taken to share its jobs equally.
pub(super) fn loads(flows: &Flows<'_>) -> Vec<Load> {
    let offered = offered_rates(flows);
    let (low, _) = low_rates(flows);
    let until = flows.network.sources.iter().map(Source::last_arrival).fold(0.0, f64::max);
    let mut extra_work = vec![0.0; flows.network.stations.len()];
    // A job with a service time from a trace uses that instead of the station's own.
    for ((entry, rate), routing) in
        flows.entries.iter().zip(entry_rates(flows)).zip(&flows.topology.source_routing)
    {
        let source = &flows.network.sources[entry.source];
        if let Arrivals::Trace(trace) = &source.arrivals
            && let Some(mean) = trace.mean_service(source.close)
        {
            for &(visit, chance) in &routing.to {
                extra_work[flows.visits[visit].station] +=
                    rate * chance * (mean - mean_service(flows, visit));
            }
        }
    }
    let load = |(index, station): (usize, &Station)| {
        let total =
            |rates: &[f64]| flows.visits_at[index].iter().map(|visit| rates[*visit]).sum::<f64>();
        let rate = Some(total(&offered)).filter(|rate| *rate > 0.0 && rate.is_finite());
        let work = rate.map(|_| work(flows, index, &offered) + extra_work[index]);
        let servers = Some(working_servers(station, until)).filter(|servers| servers.is_normal());
        Load {
            name: station.name.clone(),
            rate,
            offered: work,
            per_server: work.zip(servers).map(|(work, servers)| work / servers),
            is_lower_bound: false,
            is_upper_bound: rate.is_some_and(|rate| total(&low) < rate * FULL_LOAD),
        }
    };
    flows.network.stations.iter().enumerate().map(load).collect()
}
