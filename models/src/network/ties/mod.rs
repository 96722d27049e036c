//! Finds where a network's times can tie, and chooses each station's [`Timing`].
//!
//! Rounding costs time and changes digests, so each station gets only as much as it needs.
//! [`crate::time`] explains grids, and eager and lazy rounding. The choice is made once, when the
//! model is built, in three steps:
//!
//! 1. [`value_kind`] and [`inputs`] classify each input time: is it decimal, constant or
//!    continuous?
//! 2. [`propagation`] follows the routes, to find which kinds of arrival time reach each station,
//!    and where the order of simultaneous events matters.
//! 3. This file turns those facts into rules.
//!
//! A time is *on the grid* if it is a sum of decimals from time 0. It is *off the grid* if the sum
//! includes any other time.
//!
//! # An example
//!
//! ```text
//! every 0.1 --> a: last in, first out --> b: first in, first out --> c: first in, first out
//!               service 0.3               service 0.25               exponential service
//! ```
//!
//! - Arrivals at all three stations are on the grid of hundredths.
//! - At `a`, it matters whether an arrival or a simultaneous departure runs first. So `a`, and all
//!   that feeds it, rounds eagerly.
//! - `b` knows when its servers will be free, and can compare those times with a tolerance. So it
//!   rounds lazily.
//! - Nothing ties with the end of a service at `c`, so it uses plain arithmetic.
//!
//! If the interarrival times were exponential instead, no time would be on the grid. But the jobs
//! that leave `a` in one busy period would still be multiples of 0.3 apart, and so could tie with
//! departures from `b`. If `b` has a capacity, such a tie decides a loss, so `b` gets a tolerance
//! for it.
//!
//! # Invariants
//!
//! - Apart from isolated arrivals, all sums are rounded on one grid, which serves the whole
//!   network. The drift that one station allows is then small for the next station too.
//! - If a station needs exact arrival times, no station that sends it jobs on the grid rounds
//!   lazily.
//! - A station's lookahead is never more than its minimum transit time.

mod inputs;
mod propagation;
mod value_kind;

use alloc::vec::Vec;

use super::timing::Timing;
use super::topology::Topology;
use super::{Discipline, Network};
use crate::SharedDistribution;
use crate::time::{Grid, Resolution, Rounding, SumKind};
pub(super) use inputs::SourceInputs;
use inputs::StationInputs;
use propagation::ArrivalFacts;
pub(super) use value_kind::ValueKind;

/// The bounds on [`Timing::off_grid_tolerance_steps`], where there is such a tolerance.
const MIN_OFF_GRID_STEPS: f64 = 16.0;
const MAX_OFF_GRID_STEPS: f64 = 4096.0;

/// Returns the rules for time of each station.
pub(super) fn timings(network: &Network, topology: &Topology) -> Vec<Timing> {
    let sources: Vec<SourceInputs<'_>> = network.sources.iter().map(SourceInputs::new).collect();
    let mut stations: Vec<StationInputs<'_>> =
        network.stations.iter().map(StationInputs::new).collect();
    for (source, routing) in sources.iter().zip(&topology.source_routing) {
        for index in routing.stations() {
            stations[index].add_source(source);
        }
    }
    let analysis = TieAnalysis::new(&sources, &stations, topology);
    (0..stations.len()).map(|index| analysis.timing(index)).collect()
}

/// The facts from which the stations' rules follow. Its methods take the index of a station.
struct TieAnalysis<'a> {
    topology: &'a Topology,
    stations: &'a [StationInputs<'a>],
    arrivals: ArrivalFacts,
    /// The decimal places of the network's grid: the most of any time that is added on the grid.
    grid_places: u32,
    /// Whether all the times that are added on the grid are binary fractions, whose sums are exact.
    is_dyadic: bool,
    /// The last decimal place of any time, whether it is added on the grid or off it.
    finest_tick: f64,
}

impl<'a> TieAnalysis<'a> {
    fn new(
        sources: &[SourceInputs<'_>],
        stations: &'a [StationInputs<'a>],
        topology: &'a Topology,
    ) -> Self {
        let arrivals = ArrivalFacts::new(stations, topology);

        let on_grid = (0..stations.len()).filter(|index| arrivals.on_grid[*index]);
        let station_times = on_grid.flat_map(|index| stations[index].times());
        let source_times = sources.iter().map(|source| source.arrivals);
        let grid_times: Vec<_> =
            station_times.chain(source_times).filter(|time| time.is_decimal()).collect();
        let grid_places = grid_times.iter().filter_map(|time| time.places).max().unwrap_or(0);
        let is_dyadic = grid_times.iter().all(|time| time.is_dyadic);

        let all_times = stations.iter().flat_map(StationInputs::times);
        let max_places = all_times.filter_map(|time| time.places).fold(grid_places, u32::max);
        let finest_tick = Grid::new(max_places).interval();
        Self { topology, stations, arrivals, grid_places, is_dyadic, finest_tick }
    }

    fn timing(&self, index: usize) -> Timing {
        let inputs = &self.stations[index];
        let service_ends = self.service_end_rounding(index);
        let sends_on_grid =
            inputs.transit.is_decimal() && !self.topology.successors[index].is_empty();
        let transit_ends = if sends_on_grid { service_ends } else { None };

        let resolution = |time: &Option<SharedDistribution>| {
            time.as_ref().map(Resolution::of).unwrap_or_default()
        };
        let of_traces = inputs.sources.iter().map(|source| source.service_resolution);
        let service = of_traces.fold(resolution(&inputs.station.service), Resolution::finer);

        let source_rounding = |source: &&SourceInputs<'_>| self.source_rounding(index, source);
        Timing {
            source_arrivals: inputs.sources.iter().map(source_rounding).collect(),
            service_ends,
            transit_ends,
            // The jobs of a closed network are all alike, so their order does not matter.
            keeps_tied_jobs_in_order: transit_ends.is_some_and(|rounding| !rounding.is_eager)
                && inputs.has_few_servers()
                && self.topology.is_open[index],
            off_grid_tolerance_steps: self.off_grid_tolerance_steps(index, service.mean()),
            lookahead: lookahead(inputs, transit_ends),
            service,
            has_trace_services: inputs.has_trace_services(),
            transit: resolution(&inputs.station.transit),
        }
    }

    /// Returns the rounding of the arrival times from `source` at a station.
    fn source_rounding(&self, index: usize, source: &SourceInputs<'_>) -> Option<Rounding> {
        // Recorded arrival times are not sums, and whole or continuous ones need no rounding.
        let isolated = Rounding::for_isolated_arrivals(source.source.interarrival()?)?;
        let is_eager = self.arrivals.must_be_exact[index];
        if is_eager || self.stations[index].has_decimal_service() {
            Some(Rounding { grid: Grid::new(self.grid_places), kind: SumKind::Decimal, is_eager })
        } else {
            Some(isolated)
        }
    }

    /// Returns the rounding of the ends of a station's services.
    fn service_end_rounding(&self, index: usize) -> Option<Rounding> {
        let inputs = &self.stations[index];
        let arrivals = &self.arrivals;
        // Whole numbers add exactly, and an end that is never on the grid has no decimal to round
        // to.
        if self.grid_places == 0 || !arrivals.on_grid[index] || !inputs.has_decimal_service() {
            return None;
        }
        let kind = if arrivals.fractional[index] {
            // A model in whole or dyadic times is the reference that decimal models must match. So
            // its quotients are never rounded.
            if self.is_dyadic {
                return None;
            }
            SumKind::Fractional
        } else if arrivals.off_grid[index] || !inputs.has_only_decimal_service() {
            SumKind::Mixed
        } else {
            SumKind::Decimal
        };
        let successors = &self.topology.successors[index];
        let next_needs_exact =
            inputs.keeps_grid() && successors.iter().any(|next| arrivals.must_be_exact[*next]);
        // Such a station compares its own ends with a tolerance, so it does not need them exact.
        let tolerates_drift = inputs.discipline() == Discipline::Fifo && kind == SumKind::Decimal;
        let is_eager = next_needs_exact || (arrivals.must_be_exact[index] && !tolerates_drift);
        Some(Rounding { grid: Grid::new(self.grid_places), kind, is_eager })
    }

    /// Returns a station's tolerance for ties off the grid, in steps of the clock, or 0 for none.
    ///
    /// Each addition causes up to half a step of error. Between a job's arrival and its departure,
    /// there is at most one addition for each tick of its stay. The stay lasts for up to
    /// `capacity / servers` services, each of about `mean_service`.
    fn off_grid_tolerance_steps(&self, index: usize, mean_service: f64) -> f64 {
        let inputs = &self.stations[index];
        // Without a capacity, a tie decides no loss, and changes a wait only by a rounding error.
        let Some(capacity) = inputs.station.capacity else { return 0.0 };
        let has_inexact_sums =
            self.arrivals.off_grid[index] || !self.is_dyadic || !inputs.has_only_decimal_service();
        let can_tie = self.arrivals.has_recurring_gaps[index] && inputs.has_recurring_service();
        if !(can_tie && has_inexact_sums) {
            return 0.0;
        }
        let services = f64::from(capacity) / f64::from(inputs.station.servers.unwrap_or(capacity));
        let ticks_per_service = mean_service / self.finest_tick;
        (2.0 * services * ticks_per_service).clamp(MIN_OFF_GRID_STEPS, MAX_OFF_GRID_STEPS)
    }
}

/// Returns a station's lookahead: its minimum transit time, less what rounding may take off that.
///
/// For example, a job that leaves at 0.1 with a transit of 0.2 arrives at 0.3, which is a little
/// less than the floating-point sum of the two.
fn lookahead(inputs: &StationInputs<'_>, transit_ends: Option<Rounding>) -> f64 {
    let min_of = |time: &Option<SharedDistribution>| {
        time.as_ref().map_or(0.0, |time| time.support().start().max(0.0))
    };
    let min_transit = min_of(&inputs.station.transit);
    // A first-in first-out station sends a job on before serving it, so the service time is a
    // margin.
    let has_margin = inputs.discipline() == Discipline::Fifo
        && min_of(&inputs.station.service) > 0.0
        && !inputs.has_trace_services();
    match transit_ends {
        Some(rounding) if !has_margin => (min_transit - rounding.grid.interval() / 4.0).max(0.0),
        _ => min_transit,
    }
}
