//! The `[[source]]` and `[[station]]` tables.

use std::collections::{BTreeSet, HashMap, HashSet};

use arng_models::{Discipline, Network, Source, Station};

use super::log;
use super::section::Section;
use super::sketch::{Shape, Sketch};
use crate::failure::Failure;
use crate::suggest::suggest;
use crate::summary::Summary;

const DISCIPLINES: [(&str, Discipline); 3] =
    [("fifo", Discipline::Fifo), ("lifo", Discipline::Lifo), ("ps", Discipline::ProcessorSharing)];

const SOURCE: [&str; 6] = ["name", "to", "interarrival", "trace", "close", "stream"];

const STATION: [&str; 9] = [
    "name",
    "to",
    "stream",
    "service",
    "servers",
    "capacity",
    "discipline",
    "population",
    "transit",
];

pub fn read(sources: &[Section<'_>], stations: &[Section<'_>]) -> Result<Network, Failure> {
    let without_service =
        stations.iter().filter(|station| !station.has("service")).map(Section::name).collect();
    let mut network = Network::new();
    let mut origins = BTreeSet::new();
    for section in sources {
        let (source, origin) = source(section, &without_service)?;
        network = network.source(source);
        origins.extend(origin);
    }
    if origins.len() > 1 {
        let line = "each log begins at time 0, though their first rows differ in time; to keep them in step, give their sources the same `origin`";
        let summary = Summary { line: line.into(), is_plain: false, statistics: Vec::new() };
        sources[0].folder().files.record(summary);
    }
    stations.iter().try_fold(network, |network, section| Ok(network.station(station(section)?)))
}

/// The stations of `to`, with their probabilities.
fn routes(section: &Section<'_>) -> Result<Option<Vec<(String, f64)>>, Failure> {
    if let Ok(name) = section.text("to") {
        return Ok(name.map(|name| vec![(name.into(), 1.0)]));
    }
    let Ok(Some(table)) = section.section("to") else {
        let problem =
            "`to` must be a name in quotes, or probabilities such as { desk = 0.7, repair = 0.1 }";
        return Err(section.blame("to", Failure::input(problem)));
    };
    let route = |name: &str| Ok((name.into(), table.number(name)?.unwrap_or(0.0)));
    table.keys().map(route).collect::<Result<_, _>>().map(Some)
}

/// Also returns the time stamp that became time 0 in its log, if the user did not choose it.
fn source(
    section: &Section<'_>,
    without_service: &HashSet<&str>,
) -> Result<(Source, Option<String>), Failure> {
    section.allow(&[&SOURCE[..], &log::KEYS].concat())?;
    let name = section.require("name", section.text("name")?, "\"arrivals\"")?;
    let to = section.require("to", routes(section)?, "\"desk\"")?;
    let (source, origin) = match (section.distribution("interarrival")?, section.text("trace")?) {
        (Some(_), Some(_)) => {
            let failure =
                Failure::input("this source has both `interarrival` and `trace`; remove one");
            return Err(section.blame("trace", failure));
        }
        (None, Some(path)) => {
            let needs_service = to.iter().any(|(name, _)| without_service.contains(name.as_str()));
            let options = log::options(section, needs_service)?;
            crate::log::read(section.folder(), path, name, &options)
                .map_err(|failure| section.blame(failure.key().unwrap_or("trace"), failure))?
        }
        (interarrival, None) => {
            let example = "\"exponential(rate=0.5)\", or a `trace`";
            let interarrival = section.require("interarrival", interarrival, example)?;
            if let Some(key) = log::KEYS.into_iter().find(|key| section.has(key)) {
                let problem = format!(
                    "`{key}` says how to read a `trace`, and this source has none; remove it"
                );
                return Err(section.blame(key, Failure::input(problem)));
            }
            (Source::new(name, interarrival, ""), None)
        }
    };
    let source = section.number("close")?.into_iter().fold(source.split(to), Source::close);
    Ok((section.whole("stream")?.into_iter().fold(source, Source::stream), origin))
}

fn station(section: &Section<'_>) -> Result<Station, Failure> {
    section.allow(&STATION)?;
    let mut station = Station::new(section.require("name", section.text("name")?, "\"desk\"")?);
    station = match section.text("servers") {
        Ok(Some(text)) if text.eq_ignore_ascii_case("infinite") => station.infinite_servers(),
        Ok(Some(_)) => {
            let problem = "`servers` must be a whole number, without quotes, or \"infinite\"";
            return Err(section.blame("servers", Failure::input(problem)));
        }
        _ => section.whole("servers")?.into_iter().fold(station, Station::servers),
    };
    if let Some(name) = section.text("discipline")? {
        let unknown = || {
            let failure = Failure::input(format_args!("there is no discipline `{name}`"));
            section
                .blame("discipline", failure.cure(suggest(name, DISCIPLINES.map(|(name, _)| name))))
        };
        let known = DISCIPLINES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        station = station.discipline(known.ok_or_else(unknown)?.1);
    }
    station = section.distribution("service")?.into_iter().fold(station, Station::service);
    station = section.distribution("transit")?.into_iter().fold(station, Station::transit);
    station = section.whole("capacity")?.into_iter().fold(station, Station::capacity);
    station = section.whole("population")?.into_iter().fold(station, Station::population);
    station = routes(section)?.into_iter().fold(station, Station::split);
    Ok(section.whole("stream")?.into_iter().fold(station, Station::stream))
}

pub fn sketch(sources: &[Section<'_>], stations: &[Section<'_>]) -> Sketch {
    let numbers: HashMap<&str, usize> = stations.iter().map(Section::name).zip(0..).collect();
    let mut sketch = Sketch::default();
    let origins =
        sources.iter().map(|source| Shape::of(source, &["interarrival", "trace", "close"], true));
    sketch.boxes =
        stations.iter().map(|s| Shape::of(s, &STATION[3..], false)).chain(origins).collect();
    for (from, section) in stations.iter().chain(sources).enumerate() {
        let routes = routes(section).ok().flatten().unwrap_or_default();
        let rest =
            ((1.0 - routes.iter().map(|(_, chance)| chance).sum::<f64>()) * 1e6).round() / 1e6;
        let ways =
            routes.iter().map(|(name, chance)| (numbers.get(name.as_str()).copied(), *chance));
        for (to, chance) in ways.chain([(None, rest)]).filter(|(_, chance)| *chance > 0.0) {
            sketch.arrows.push((
                from,
                to,
                if chance < 1.0 { chance.to_string() } else { String::new() },
            ));
        }
    }
    sketch
}
