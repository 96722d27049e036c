//! The probabilities with which a job goes from a source or a station to the next station.
//!
//! If the probabilities add up to less than 1, the remaining jobs leave the network. But a user who
//! writes 0.333 three times probably means thirds. So a sum that misses 1 by no more than rounding
//! would explain is treated specially:
//!
//! - A sum above 1 is scaled down to 1, where it would otherwise be an error.
//! - A sum below 1 is scaled up to 1 at a station that no source's jobs reach. Elsewhere it is
//!   kept, because it may be the way out of an open network.
//!
//! In each case, the report gets a note that says how the probabilities were read.

use alloc::{format, string::String, vec::Vec};

use arng_core::decimal_places;

use super::Network;
use super::topology::Topology;
use crate::Problem;
use crate::error::round_for_display;
use crate::validate::NameIndex;

/// A sum of probabilities within this distance of 1 counts as exactly 1.
const SUM_TOLERANCE: f64 = 1e-9;

/// A sum that is further than this from 1 is never taken for a sum of rounded fractions.
const MAX_ROUNDING_ERROR: f64 = 0.025;

/// Routes as the user gave them: the name of each station, and the probability of going there.
pub(super) type NamedRoutes = Vec<(String, f64)>;

/// How a job's next station is chosen from a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteRule {
    /// The station with the fewest jobs, counting those in service and those that this rule has sent on their
    /// way. Ties go to the first listed. A full station is chosen only if all are full.
    Shortest,
    /// Each station in turn, full or not.
    RoundRobin,
}

/// Where the user sends the jobs of a source, a station or a class.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    /// Under a rule, the stations have equal chances.
    pub(super) chances: NamedRoutes,
    pub(super) rule: Option<RouteRule>,
}

impl Route {
    pub(super) fn by_chance(chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        let chances = chances.into_iter().map(|(name, chance)| (name.into(), chance)).collect();
        Self { chances, rule: None }
    }

    pub(super) fn by_rule(
        rule: RouteRule,
        stations: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let names: Vec<String> = stations.into_iter().map(Into::into).collect();
        let chance = 1.0 / names.len() as f64;
        Self { rule: Some(rule), ..Self::by_chance(names.into_iter().map(|name| (name, chance))) }
    }
}

/// The checked routes from one source or station.
#[derive(Clone)]
pub(super) struct Routing {
    /// The index of each next station, and its probability, which is above 0.
    pub(super) to: Vec<(usize, f64)>,
    /// Whether the probabilities add up to less than 1, so that some jobs leave the network.
    pub(super) has_exit: bool,
    /// The sum of the probabilities as they were given, if rounding would explain why it is not 1.
    rounded_sum: Option<f64>,
}

/// The uniforms that send a job to one station: those that are at least `low` and less than `high`.
pub(super) struct UniformRange {
    pub(super) station: usize,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Routing {
    /// Checks `routes`, and looks their names up in `stations`.
    pub(super) fn new(routes: &NamedRoutes, stations: &NameIndex<'_>) -> Result<Self, Problem> {
        let mut to = Vec::new();
        for (name, probability) in routes {
            let Some(station) = stations.get(name.as_str()) else {
                return Err(Problem::NoSuchStation(name.clone()));
            };
            if !(0.0..=1.0).contains(probability) {
                return Err(Problem::Range("give each station a probability from 0 to 1"));
            }
            if *probability > 0.0 {
                to.push((*station, *probability));
            }
        }
        let mut routing = Self { to, has_exit: false, rounded_sum: None };
        let sum = routing.sum();
        routing.has_exit = sum < 1.0 - SUM_TOLERANCE;
        if (sum - 1.0).abs() > SUM_TOLERANCE && routing.could_be_rounded() {
            routing.rounded_sum = Some(sum);
        }
        if sum > 1.0 + SUM_TOLERANCE {
            if routing.rounded_sum.is_none() {
                return Err(Problem::Chances(sum));
            }
            routing.normalise_if_rounded();
        }
        Ok(routing)
    }

    /// Returns the index of each station that a job can go to.
    pub(super) fn stations(&self) -> impl Iterator<Item = usize> {
        self.to.iter().map(|(station, _)| *station)
    }

    /// Returns the sum of the probabilities.
    pub(super) fn sum(&self) -> f64 {
        self.to.iter().map(|(_, probability)| probability).sum()
    }

    /// Divides the unit interval among the stations, in their order. Any uniforms above the last
    /// range stand for leaving the network.
    pub(super) fn uniform_ranges(&self) -> Vec<UniformRange> {
        let mut ranges = Vec::new();
        let mut low = 0.0;
        for &(station, probability) in &self.to {
            let high = low + probability;
            ranges.push(UniformRange { station, low, high });
            low = high;
        }
        // A rounding error in the sum must not let a job escape.
        if !self.has_exit
            && let Some(last) = ranges.last_mut()
        {
            last.high = 1.0;
        }
        ranges
    }

    /// Scales the probabilities so that they add up to 1, if they seem to be rounded fractions.
    /// A second call changes nothing.
    pub(super) fn normalise_if_rounded(&mut self) {
        if let Some(sum) = self.rounded_sum
            && (self.sum() - 1.0).abs() > SUM_TOLERANCE
        {
            for (_, probability) in &mut self.to {
                *probability /= sum;
            }
            self.has_exit = false;
        }
    }

    /// Returns whether the probabilities could be fractions that add up to 1, each written with at
    /// least two decimal places.
    ///
    /// A fraction that was cut to d places is off by less than 10^-d. Only the probabilities with
    /// the most places are taken to have been cut. So three times 0.33 may be thirds. But 0.5 and
    /// 0.49 really leave 0.01, because only one of them has two places.
    fn could_be_rounded(&self) -> bool {
        let places = self.to.iter().map(|(_, probability)| decimal_places([*probability]));
        let Some(places) = places.collect::<Option<Vec<u32>>>() else { return false };
        let Some(&max_places @ 2..) = places.iter().max() else { return false };
        let cut_count = places.iter().filter(|places| **places == max_places).count();
        let error = (self.sum() - 1.0).abs();
        // In units of the last place the error is a whole number. The half allows for its own
        // rounding.
        let error_in_last_places = error * 10u64.pow(max_places) as f64;
        error <= MAX_ROUNDING_ERROR && error_in_last_places + 0.5 < cut_count as f64
    }

    /// Returns a note on how the probabilities were read, if they seem to be rounded fractions.
    /// They belong to the component of this `kind` and `name`.
    fn note(&self, kind: &str, name: &str) -> Option<String> {
        let sum = self.rounded_sum?;
        let reading = if self.has_exit {
            format!(
                "so a share of {} of its jobs leave; if none should, give more digits",
                round_for_display(1.0 - sum)
            )
        } else {
            "and were taken for rounded fractions that add up to 1".into()
        };
        let sum = round_for_display(sum);
        Some(format!("the probabilities of {kind} `{name}` add up to {sum}, {reading}"))
    }
}

/// Returns a note for each source and station whose probabilities seem to be rounded fractions.
pub(super) fn notes(network: &Network, topology: &Topology) -> Vec<String> {
    let sources = network.sources.iter().zip(&topology.source_routing);
    let stations = network.stations.iter().zip(&topology.station_routing);
    let of_sources = sources.filter_map(|(source, routing)| routing.note("source", &source.name));
    let of_stations =
        stations.filter_map(|(station, routing)| routing.note("station", &station.name));
    of_sources.chain(of_stations).collect()
}
