//! Reads the `[[source]]` and `[[station]]` tables of a queueing network.

use std::collections::{BTreeSet, HashMap, HashSet};

use arng_models::{Discipline, Network, Source, Station};

use super::diagram::{Arrow, Diagram, DiagramBox};
use super::log;
use super::section::Section;
use crate::failure::Failure;
use crate::log::SourceWithOrigin;
use crate::suggest::suggest;
use crate::summary::Summary;

/// The values of a station's `discipline` key.
const DISCIPLINES: [(&str, Discipline); 3] =
    [("fifo", Discipline::Fifo), ("lifo", Discipline::Lifo), ("ps", Discipline::ProcessorSharing)];

const SOURCE_KEYS: [&str; 6] = ["name", "to", "interarrival", "trace", "close", "stream"];

/// A station's keys. The diagram shows those from `service` on.
const STATION_KEYS: [&str; 9] = [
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
        let SourceWithOrigin { source, default_origin } = source(section, &without_service)?;
        network = network.source(source);
        if let Some(origin) = default_origin {
            origins.insert(origin);
        }
    }
    if origins.len() > 1 {
        let line = "each log begins at time 0, though their first rows differ in time; to keep them in step, give their sources the same `origin`";
        let summary = Summary { line: line.into(), is_obvious: false, statistics: Vec::new() };
        sources[0].folder().files.record(summary);
    }
    for section in stations {
        network = network.station(station(section)?);
    }
    Ok(network)
}

/// Returns the stations that the `to` key names, each with its probability.
fn routes(section: &Section<'_>) -> Result<Option<Vec<(String, f64)>>, Failure> {
    if let Ok(name) = section.text("to") {
        return Ok(name.map(|name| vec![(name.into(), 1.0)]));
    }
    let Ok(Some(table)) = section.section("to") else {
        let problem =
            "`to` must be a name in quotes, or probabilities such as { desk = 0.7, repair = 0.1 }";
        return Err(section.point_at("to", Failure::input(problem)));
    };
    let route = |name: &str| Ok((name.into(), table.number(name)?.unwrap_or(0.0)));
    table.keys().map(route).collect::<Result<_, _>>().map(Some)
}

/// Reads one source. `without_service` has the names of the stations that have no `service`.
fn source(
    section: &Section<'_>,
    without_service: &HashSet<&str>,
) -> Result<SourceWithOrigin, Failure> {
    section.allow_only(&[&SOURCE_KEYS[..], &log::KEYS].concat())?;
    let name = section.require("name", section.text("name")?, "\"arrivals\"")?;
    let to = section.require("to", routes(section)?, "\"desk\"")?;
    let SourceWithOrigin { source, default_origin } =
        match (section.distribution("interarrival")?, section.text("trace")?) {
            (Some(_), Some(_)) => {
                let failure =
                    Failure::input("this source has both `interarrival` and `trace`; remove one");
                return Err(section.point_at("trace", failure));
            }
            (None, Some(path)) => {
                let needs_service =
                    to.iter().any(|(name, _)| without_service.contains(name.as_str()));
                let options = log::options(section, needs_service)?;
                crate::log::read(section.folder(), path, name, &options).map_err(|failure| {
                    section.point_at(failure.key().unwrap_or("trace"), failure)
                })?
            }
            (interarrival, None) => {
                let example = "\"exponential(rate=0.5)\", or a `trace`";
                let interarrival = section.require("interarrival", interarrival, example)?;
                if let Some(key) = log::KEYS.into_iter().find(|key| section.has(key)) {
                    let problem = format!(
                        "`{key}` says how to read a `trace`, and this source has none; remove it"
                    );
                    return Err(section.point_at(key, Failure::input(problem)));
                }
                SourceWithOrigin {
                    source: Source::new(name, interarrival, ""),
                    default_origin: None,
                }
            }
        };
    let mut source = source.split(to);
    if let Some(close) = section.number("close")? {
        source = source.close(close);
    }
    if let Some(stream) = section.integer("stream")? {
        source = source.stream(stream);
    }
    Ok(SourceWithOrigin { source, default_origin })
}

fn station(section: &Section<'_>) -> Result<Station, Failure> {
    section.allow_only(&STATION_KEYS)?;
    let mut station = Station::new(section.require("name", section.text("name")?, "\"desk\"")?);
    station = match section.text("servers") {
        Ok(Some(text)) if text.eq_ignore_ascii_case("infinite") => station.infinite_servers(),
        Ok(Some(_)) => {
            let problem = "`servers` must be a whole number, without quotes, or \"infinite\"";
            return Err(section.point_at("servers", Failure::input(problem)));
        }
        _ => match section.integer("servers")? {
            Some(servers) => station.servers(servers),
            None => station,
        },
    };
    if let Some(name) = section.text("discipline")? {
        let unknown = || {
            let failure = Failure::input(format_args!("there is no discipline `{name}`"));
            section.point_at(
                "discipline",
                failure.with_help(suggest(name, DISCIPLINES.map(|(name, _)| name))),
            )
        };
        let known = DISCIPLINES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        station = station.discipline(known.ok_or_else(unknown)?.1);
    }
    if let Some(service) = section.distribution("service")? {
        station = station.service(service);
    }
    if let Some(transit) = section.distribution("transit")? {
        station = station.transit(transit);
    }
    if let Some(capacity) = section.integer("capacity")? {
        station = station.capacity(capacity);
    }
    if let Some(population) = section.integer("population")? {
        station = station.population(population);
    }
    if let Some(routes) = routes(section)? {
        station = station.split(routes);
    }
    if let Some(stream) = section.integer("stream")? {
        station = station.stream(stream);
    }
    Ok(station)
}

/// Returns a box for each station and each source, in that order, and an arrow for each route.
pub fn diagram(sources: &[Section<'_>], stations: &[Section<'_>]) -> Diagram {
    let indices: HashMap<&str, usize> = stations.iter().map(Section::name).zip(0..).collect();
    let mut diagram = Diagram::default();
    for station in stations {
        diagram.boxes.push(DiagramBox::of(station, &STATION_KEYS[3..], false));
    }
    for source in sources {
        diagram.boxes.push(DiagramBox::of(source, &["interarrival", "trace", "close"], true));
    }
    for (from, section) in stations.iter().chain(sources).enumerate() {
        let routes = routes(section).ok().flatten().unwrap_or_default();
        let routed: f64 = routes.iter().map(|(_, probability)| probability).sum();
        // Rounding keeps floating-point error out of the label, and avoids a spurious exit.
        let leaving = ((1.0 - routed) * 1e6).round() / 1e6;
        let targets = routes
            .iter()
            .map(|(name, probability)| (indices.get(name.as_str()).copied(), *probability));
        for (to, probability) in targets.chain([(None, leaving)]) {
            if probability > 0.0 {
                let label = if probability < 1.0 { probability.to_string() } else { String::new() };
                diagram.arrows.push(Arrow { from, to, label });
            }
        }
    }
    diagram
}
