//! Jobs that leave a closed network, where none comes to take their place.

use alloc::{format, string::String, vec::Vec};

use super::Network;
use super::check::Links;
use super::routes::Ways;
use crate::error::rounded;
use crate::{ModelError, Problem};

/// Refuses a closed loop from which some probability is missing.
pub(super) fn check(network: &Network, links: &Links) -> Result<(), ModelError> {
    let is_leak =
        |index: &&usize| links.onward[**index].leaks && !links.onward[**index].to.is_empty();
    match links.circulating.iter().find(is_leak) {
        Some(&at) => Err(network.blame_station(at, "to", Problem::Leak(links.onward[at].sum()))),
        None => Ok(()),
    }
}

/// What the user should know of how the routes were read, and of jobs that will not come back.
pub(super) fn notes(network: &Network, links: &Links) -> Vec<String> {
    let sources = network.sources.iter().map(|source| ("source", &source.name)).zip(&links.entries);
    let stations = network.stations.iter().map(|it| ("station", &it.name)).zip(&links.onward);
    let note = |((kind, name), ways): ((&str, &String), &Ways)| {
        let sum = ways.rounded_sum?;
        let reading = match ways.leaks {
            true => format!(
                "so a share of {} of its jobs leave; if none should, give more digits",
                rounded(1.0 - sum)
            ),
            false => "and were taken for rounded fractions that add up to 1".into(),
        };
        Some(format!("the probabilities of {kind} `{name}` add up to {}, {reading}", rounded(sum)))
    };
    let mut notes: Vec<String> = sources.chain(stations).filter_map(note).collect();

    let jobs: u64 = network.stations.iter().map(|station| u64::from(station.population)).sum();
    let circulating =
        || links.circulating.iter().map(|at| (&network.stations[*at], &links.onward[*at]));
    if let Some((station, _)) = circulating().find(|(_, ways)| ways.leaks) {
        notes.push(format!(
            "jobs leave the closed network at station `{}`, and never come back",
            station.name
        ));
    }
    if let Some((station, _)) = circulating()
        .find(|(station, _)| station.capacity.is_some_and(|room| u64::from(room) < jobs))
    {
        notes.push(format!(
            "jobs of the closed network that find station `{}` full are lost, and never come back",
            station.name
        ));
    }
    notes
}
