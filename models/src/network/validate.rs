//! Checks the settings of each source and station by itself. `topology` checks how they fit
//! together.

use alloc::collections::BTreeSet;

use super::Network;
use crate::validate::{can_be_negative, check_interarrival};
use crate::{ModelError, Problem};

/// The limit on the population of all stations together. Each job takes about a hundred bytes in
/// each replication.
const MAX_POPULATION: u64 = 10_000_000;

/// Returns the first error in the settings, taking the sources and then the stations in their
/// order.
pub(super) fn check_settings(network: &Network) -> Result<(), ModelError> {
    let mut pinned_streams = BTreeSet::new();
    for index in 0..network.sources.len() {
        check_source(network, index, &mut pinned_streams)?;
    }
    let mut total_population = 0;
    for (index, station) in network.stations.iter().enumerate() {
        total_population += u64::from(station.population);
        check_station(network, index, total_population, &mut pinned_streams)?;
    }
    Ok(())
}

/// Adds a component's pinned `stream`, if it has one, to those that are `taken`.
fn claim_stream(stream: Option<u32>, taken: &mut BTreeSet<u32>) -> Result<(), Problem> {
    let Some(stream) = stream else { return Ok(()) };
    let is_new = taken.insert(stream);
    if is_new { Ok(()) } else { Err(Problem::StreamTaken(stream)) }
}

fn check_source(
    network: &Network,
    index: usize,
    pinned_streams: &mut BTreeSet<u32>,
) -> Result<(), ModelError> {
    let source = &network.sources[index];
    let error = |setting, problem| network.source_error(index, setting, problem);
    claim_stream(source.pinned_stream, pinned_streams)
        .map_err(|problem| error("stream", problem))?;
    if source.close < 0.0 || source.close.is_nan() {
        return Err(error("close", Problem::NegativeTime));
    }
    if let Some(interarrival) = source.interarrival() {
        check_interarrival(interarrival).map_err(|problem| error("interarrival", problem))?;
    }
    Ok(())
}

/// Checks station number `index`. `total_population` counts the stations up to and including it.
fn check_station(
    network: &Network,
    index: usize,
    total_population: u64,
    pinned_streams: &mut BTreeSet<u32>,
) -> Result<(), ModelError> {
    let station = &network.stations[index];
    let error = |setting, problem| network.station_error(index, setting, problem);
    let out_of_range = |setting, advice| Err(error(setting, Problem::Range(advice)));
    claim_stream(station.pinned_stream, pinned_streams)
        .map_err(|problem| error("stream", problem))?;

    let capacity = station.capacity.unwrap_or(u32::MAX);
    if station.servers == Some(0) {
        out_of_range("servers", "give it at least 1")
    } else if capacity < station.servers.unwrap_or(1) {
        out_of_range(
            "capacity",
            "it counts the jobs in service too, so make it at least the number of servers",
        )
    } else if station.population > capacity {
        out_of_range("population", "make it at most the `capacity`")
    } else if total_population > MAX_POPULATION {
        out_of_range("population", "start with at most 10000000 jobs in all")
    } else if station.service.as_ref().is_some_and(can_be_negative) {
        Err(error("service", Problem::NegativeTime))
    } else if station.transit.as_ref().is_some_and(can_be_negative) {
        Err(error("transit", Problem::NegativeTime))
    } else if station.transit.is_some() && !station.has_routes() {
        out_of_range("transit", "it is the time to the next station, so add a `to` or remove it")
    } else {
        Ok(())
    }
}
