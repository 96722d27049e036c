//! Reads the `[[source]]`, `[[station]]` and `[[class]]` tables of a queueing network.

use std::collections::{BTreeSet, HashMap, HashSet};

use arng_models::{Discipline, Network, Preemption, Schedule, Source, Station, WhenFull};

use super::diagram::{Arrow, Diagram, DiagramBox};
use super::log;
use super::network_keys::{self, Routes, choice};
use super::section::Section;
use crate::failure::Failure;
use crate::log::SourceWithOrigin;
use crate::summary::Summary;

const DISCIPLINES: [(&str, Discipline); 3] =
    [("fifo", Discipline::Fifo), ("lifo", Discipline::Lifo), ("ps", Discipline::ProcessorSharing)];
const PREEMPTIONS: [(&str, Preemption); 2] =
    [("resume", Preemption::Resume), ("restart", Preemption::Restart)];
const WHEN_FULL: [(&str, WhenFull); 2] = [("lose", WhenFull::Lose), ("block", WhenFull::Block)];

/// A source's keys. The diagram shows those from `interarrival` on.
const SOURCE_KEYS: [&str; 10] =
    ["name", "to", "route", "stream", "interarrival", "rate", "trace", "batch", "class", "close"];

/// A station's keys. The diagram shows those from `service` on.
const STATION_KEYS: [&str; 15] = [
    "name",
    "to",
    "route",
    "stream",
    "class",
    "service",
    "servers",
    "capacity",
    "when_full",
    "discipline",
    "preempt",
    "patience",
    "breakdown",
    "population",
    "transit",
];

pub fn read(
    sources: &[Section<'_>],
    stations: &[Section<'_>],
    classes: &[Section<'_>],
) -> Result<Network, Failure> {
    let mut network = Network::new();
    for section in classes {
        let (name, priority) = network_keys::class(section)?;
        network = network.class(name, priority);
    }
    let class_names: Vec<&str> = classes.iter().map(Section::name).collect();
    let has_service = |station: &&Section<'_>| {
        let tables = network_keys::class_tables(station).unwrap_or_default();
        station.has("service") || tables.iter().any(|(_, table)| table.has("service"))
    };
    let without_service =
        stations.iter().filter(|station| !has_service(station)).map(Section::name).collect();
    let mut origins = BTreeSet::new();
    for section in sources {
        let SourceWithOrigin { source, default_origin } =
            source(section, &without_service, &class_names)?;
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

/// Reads one source. `without_service` has the names of the stations that have no `service`.
fn source(
    section: &Section<'_>,
    without_service: &HashSet<&str>,
    classes: &[&str],
) -> Result<SourceWithOrigin, Failure> {
    section.allow_only(&[&SOURCE_KEYS[..], &log::KEYS].concat())?;
    let name = section.require("name", section.text("name")?, "\"arrivals\"")?;
    let to = section.require("to", Routes::read(section)?, "\"desk\"")?;
    let mut given = ["interarrival", "rate", "trace"].into_iter().filter(|key| section.has(key));
    if let (Some(first), Some(second)) = (given.next(), given.next()) {
        let failure = Failure::input(format_args!(
            "this source has both `{first}` and `{second}`; remove one"
        ));
        return Err(section.point_at(second, failure));
    }
    let SourceWithOrigin { source, default_origin } = match section.text("trace")? {
        Some(path) => {
            let needs_service = to.stations().iter().any(|name| without_service.contains(name));
            let options = log::options(section, needs_service, classes)?;
            crate::log::read(section.folder(), path, name, &options)
                .map_err(|failure| section.point_at(failure.key().unwrap_or("trace"), failure))?
        }
        None => SourceWithOrigin { source: random_source(section, name)?, default_origin: None },
    };
    let mut source = match to {
        Routes::ByChance(chances) => source.split(chances),
        Routes::ByRule(rule, stations) => source.route(rule, stations),
    };
    if let Some(close) = section.number("close")? {
        source = source.close(close);
    }
    if let Some(stream) = section.integer("stream")? {
        source = source.stream(stream);
    }
    if let Some(class) = section.text("class")? {
        source = source.class(class);
    }
    if let Some(batch) = section.distribution("batch")? {
        source = source.batch(batch);
    }
    Ok(SourceWithOrigin { source, default_origin })
}

/// Reads the arrivals of a source that has no `trace`.
fn random_source(section: &Section<'_>, name: &str) -> Result<Source, Failure> {
    let source = if let Ok(Some(table)) = section.section("rate") {
        Source::from_rate(name, network_keys::schedule(&table)?, "")
    } else if section.has("rate") {
        let what =
            "a number, or a schedule such as { at = [0, 480], values = [0.5, 2], period = 1440 }";
        let rate =
            section.number("rate").ok().flatten().ok_or_else(|| section.must_be("rate", what))?;
        Source::from_rate(name, Schedule::new([(0.0, rate)]), "")
    } else {
        let example = "\"exponential(rate=0.5)\", or a `trace`";
        Source::new(
            name,
            section.require("interarrival", section.distribution("interarrival")?, example)?,
            "",
        )
    };
    if let Some(key) = log::KEYS.into_iter().find(|key| section.has(key)) {
        let problem =
            format!("`{key}` says how to read a `trace`, and this source has none; remove it");
        return Err(section.point_at(key, Failure::input(problem)));
    }
    Ok(source)
}

fn with_servers(station: Station, section: &Section<'_>) -> Result<Station, Failure> {
    if let Ok(Some(table)) = section.section("servers") {
        return Ok(station.shifts(network_keys::schedule(&table)?));
    }
    match section.text("servers") {
        Ok(Some(text)) if text.eq_ignore_ascii_case("infinite") => Ok(station.infinite_servers()),
        Ok(Some(_)) => {
            let problem = "`servers` must be a whole number, without quotes, or \"infinite\"";
            Err(section.point_at("servers", Failure::input(problem)))
        }
        _ => Ok(match section.integer("servers")? {
            Some(servers) => station.servers(servers),
            None => station,
        }),
    }
}

fn station(section: &Section<'_>) -> Result<Station, Failure> {
    section.allow_only(&STATION_KEYS)?;
    let name = section.require("name", section.text("name")?, "\"desk\"")?;
    let mut station = with_servers(Station::new(name), section)?;
    if let Some(discipline) = choice(section, "discipline", &DISCIPLINES)? {
        station = station.discipline(discipline);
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
    station = match Routes::read(section)? {
        Some(Routes::ByChance(chances)) => station.split(chances),
        Some(Routes::ByRule(rule, stations)) => station.route(rule, stations),
        None => station,
    };
    if let Some(stream) = section.integer("stream")? {
        station = station.stream(stream);
    }
    if let Some(preemption) = choice(section, "preempt", &PREEMPTIONS)? {
        station = station.preempt(preemption);
    }
    if let Some(patience) = section.distribution("patience")? {
        station = station.patience(patience);
    }
    if let Some(when_full) = choice(section, "when_full", &WHEN_FULL)? {
        station = station.when_full(when_full);
    }
    if let Some([up, down]) = network_keys::breakdown(section)? {
        station = station.breakdown(up, down);
    }
    for (class, table) in network_keys::class_tables(section)? {
        station = station.for_class(class, network_keys::class_settings(&table)?);
    }
    Ok(station)
}

/// Returns a box for each station and each source, in that order, and an arrow for each route.
pub fn diagram(
    sources: &[Section<'_>],
    stations: &[Section<'_>],
    classes: &[Section<'_>],
) -> Diagram {
    let indices: HashMap<&str, usize> = stations.iter().map(Section::name).zip(0..).collect();
    let mut diagram = Diagram::default();
    for station in stations {
        let mut shown = DiagramBox::of(station, &STATION_KEYS[5..], false);
        for (class, table) in network_keys::class_tables(station).unwrap_or_default() {
            let own = DiagramBox::of(&table, &["service", "patience", "becomes"], false).details;
            shown.details.extend((!own.is_empty()).then(|| format!("class {class}:")));
            shown.details.extend(own.into_iter().map(|line| format!("· {line}")));
        }
        diagram.boxes.push(shown);
    }
    for source in sources {
        let mut shown = DiagramBox::of(source, &SOURCE_KEYS[4..], true);
        let class = classes.iter().find(|class| Some(class.name()) == source.raw_text("class"));
        shown.details.extend(
            class.into_iter().flat_map(|it| DiagramBox::of(it, &["priority"], true).details),
        );
        diagram.boxes.push(shown);
    }
    for (from, section) in stations.iter().chain(sources).enumerate() {
        let own_tables = if from < stations.len() {
            network_keys::class_tables(section).unwrap_or_default()
        } else {
            Vec::new()
        };
        let own_routes = own_tables.iter().filter(|(_, table)| table.has("to"));
        for (class, table) in [("", section)]
            .into_iter()
            .chain(own_routes.map(|(class, table)| (class.as_str(), table)))
        {
            for (to, label) in labelled_routes(table) {
                let to = to.and_then(|name| indices.get(name.as_str()).copied());
                diagram.arrows.push(Arrow {
                    from,
                    to,
                    label: format!("{class} {label}").trim().into(),
                });
            }
        }
    }
    diagram
}

/// Returns the name of each station that `section` sends jobs to, or `None` for leaving, with its label.
fn labelled_routes(section: &Section<'_>) -> Vec<(Option<String>, String)> {
    let chances = match Routes::read(section) {
        Ok(Some(Routes::ByRule(_, names))) => {
            let rule = section.raw_text("route").unwrap_or("");
            return names.into_iter().map(|name| (Some(name), rule.into())).collect();
        }
        Ok(Some(Routes::ByChance(chances))) => chances,
        _ => Vec::new(),
    };
    let routed: f64 = chances.iter().map(|(_, chance)| chance).sum();
    // Rounding keeps floating-point error out of the label, and avoids a spurious exit.
    let leaving = ((1.0 - routed) * 1e6).round() / 1e6;
    let targets =
        chances.into_iter().map(|(name, chance)| (Some(name), chance)).chain([(None, leaving)]);
    let label = |chance: f64| if chance < 1.0 { chance.to_string() } else { String::new() };
    targets.filter(|(_, chance)| *chance > 0.0).map(|(to, chance)| (to, label(chance))).collect()
}
