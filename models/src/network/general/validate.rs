//! Checks the settings that only general networks have.

use alloc::collections::BTreeSet;

use crate::network::routing::{Route, Routing};
use crate::network::source::Arrivals;
use crate::network::{Network, Source, Station, WhenFull};
use crate::validate::{NameIndex, can_be_negative, index_names};
use crate::{Component, ModelError, Problem, SharedDistribution};

/// Each class has three streams at each station, out of the 4,096 that one index has.
const MAX_CLASSES: usize = 1000;

/// A station keeps a table with a row for each class.
const MAX_STATIONS_TIMES_CLASSES: usize = 10_000_000;

/// The streams of higher indices would not fit into 32 bits.
const MAX_COMPONENTS: usize = 500_000;

/// Each server that can break down has a clock of its own.
const MAX_SERVERS_WITH_CLOCKS: u32 = 1_000_000;

/// A setting, and what is wrong with it.
type Mistake = (&'static str, Problem);

/// The indices of a network's stations and classes.
pub(super) struct Names<'a> {
    pub(super) stations: NameIndex<'a>,
    pub(super) classes: NameIndex<'a>,
}

pub(super) fn check(network: &Network) -> Result<Names<'_>, ModelError> {
    let Network { sources, stations, classes } = network;
    if sources.is_empty() && network.population() == 0 {
        return Err(ModelError::in_model("source", Problem::NoJobs));
    } else if classes.len() > MAX_CLASSES
        || classes.len().saturating_mul(stations.len()) > MAX_STATIONS_TIMES_CLASSES
        || stations.len().max(sources.len()) > MAX_COMPONENTS
    {
        let advice =
            "use at most 1000 classes, 500000 stations, and 10000000 stations times classes";
        return Err(ModelError::in_model("class", Problem::Range(advice)));
    }
    index_names(sources.iter().map(|source| source.name.as_str()), Component::Source)?;
    let names = Names {
        stations: index_names(stations.iter().map(|it| it.name.as_str()), Component::Station)?,
        classes: index_names(classes.iter().map(|it| it.name.as_str()), Component::Class)?,
    };
    for (index, source) in sources.iter().enumerate() {
        check_source(source, &names)
            .map_err(|(setting, problem)| network.source_error(index, setting, problem))?;
    }
    for (index, station) in stations.iter().enumerate() {
        check_station(station, &names)
            .map_err(|(setting, problem)| network.station_error(index, setting, problem))?;
    }
    crate::network::validate::check_settings(network)?;
    Ok(names)
}

/// Returns the first of these rules that is broken. Each is a setting, whether it is broken, and advice.
fn first_broken<const N: usize>(
    rules: [(&'static str, bool, &'static str); N],
) -> Result<(), Mistake> {
    match rules.into_iter().find(|(_, is_broken, _)| *is_broken) {
        Some((setting, _, advice)) => Err((setting, Problem::Range(advice))),
        None => Ok(()),
    }
}

fn check_class(setting: &'static str, name: &str, names: &Names<'_>) -> Result<(), Mistake> {
    if names.classes.contains_key(name) {
        Ok(())
    } else {
        Err((setting, Problem::NoSuchClass(name.into())))
    }
}

fn check_time(setting: &'static str, time: Option<&SharedDistribution>) -> Result<(), Mistake> {
    if time.is_some_and(can_be_negative) { Err((setting, Problem::NegativeTime)) } else { Ok(()) }
}

fn check_route(setting: &'static str, route: &Route, names: &Names<'_>) -> Result<(), Mistake> {
    Routing::new(&route.chances, &names.stations).map_err(|problem| (setting, problem))?;
    let is_empty = route.rule.is_some() && route.chances.is_empty();
    first_broken([(setting, is_empty, "list at least one station for `route` to choose from")])
}

fn check_source(source: &Source, names: &Names<'_>) -> Result<(), Mistake> {
    check_route("to", &source.to, names)?;
    if let Arrivals::Rate(schedule) = &source.arrivals {
        schedule.check().map_err(|advice| ("rate", Problem::Range(advice)))?;
    }
    if let Some(class) = &source.class {
        check_class("class", class, names)?;
    }
    for class in source.trace_classes() {
        check_class("trace", class, names)?;
    }
    let batch = source.batch.as_ref();
    // A user's own distribution declares nothing, and its samples are checked as they are drawn.
    let is_no_count = |batch: &SharedDistribution| {
        let is_whole = batch.decimal_places() == Some(0);
        batch.mean().is_some_and(|mean| mean <= 0.0 || !is_whole || can_be_negative(batch))
    };
    first_broken([
        (
            "batch",
            batch.is_some_and(is_no_count),
            "it counts jobs, so use a distribution of whole numbers, such as integer(min=1, max=5)",
        ),
        (
            "batch",
            batch.is_some() && source.has_trace_services(),
            "each row of the log is one job with its own service time, so remove it",
        ),
        (
            "class",
            source.class.is_some() && !source.trace_classes().is_empty(),
            "the log gives each job its class, so remove it",
        ),
    ])
}

fn check_station(station: &Station, names: &Names<'_>) -> Result<(), Mistake> {
    check_route("to", &station.to, names)?;
    check_time("patience", station.patience.as_ref())?;
    let mut seen = BTreeSet::new();
    for (class, settings) in &station.classes {
        check_class("class", class, names)?;
        first_broken([("class", !seen.insert(class), "give each class its settings once")])?;
        check_time("service", settings.service.as_ref())?;
        check_time("patience", settings.patience.as_ref())?;
        settings.to.iter().try_for_each(|route| check_route("class", route, names))?;
        settings.becomes.iter().try_for_each(|class| check_class("class", class, names))?;
    }
    if let Some(shifts) = &station.shifts {
        shifts.check().map_err(|advice| ("servers", Problem::Range(advice)))?;
        let is_count = |value: f64| value % 1.0 == 0.0 && value < f64::from(u32::MAX);
        first_broken([(
            "servers",
            !shifts.values().all(is_count),
            "give its schedule whole numbers",
        )])?;
    }
    let breakdown = station.breakdown.as_ref();
    check_time("breakdown", breakdown.map(|breakdown| &breakdown.up))?;
    check_time("breakdown", breakdown.map(|breakdown| &breakdown.down))?;

    let is_unlimited = station.servers.is_none();
    let shares_servers = station.discipline.shares_servers();
    first_broken([
        (
            "patience",
            station.has_patience() && (is_unlimited || shares_servers),
            "no job waits with infinite servers or processor sharing, so remove it",
        ),
        (
            "preempt",
            station.preemption.is_some() && (is_unlimited || shares_servers),
            "every job is in service with infinite servers or processor sharing, so remove it",
        ),
        (
            "when_full",
            station.when_full == WhenFull::Block && station.capacity.is_none(),
            "the station is never full; give it a `capacity`. The key belongs to the station that fills up",
        ),
        (
            "breakdown",
            breakdown.is_some()
                && station.servers.is_none_or(|count| count > MAX_SERVERS_WITH_CLOCKS),
            "each server has a clock of its own, so give a number of `servers` up to 1000000",
        ),
        (
            "breakdown",
            breakdown.is_some_and(|breakdown| breakdown.up.mean() == Some(0.0)),
            "give `up` a mean above 0",
        ),
    ])
}
