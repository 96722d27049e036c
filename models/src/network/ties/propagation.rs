//! Follows each kind of arrival time along the network's routes.
//!
//! Each fact starts at some stations, and spreads through the stations that preserve it. So each is
//! one search of the graph. The need for exact times spreads upstream, and the other facts
//! downstream.

use alloc::{vec, vec::Vec};

use super::inputs::StationInputs;
use crate::network::topology::Topology;
use crate::network::{Discipline, graph};

/// What is known about the arrival times at each station. Each field has one flag for each station.
pub(super) struct ArrivalFacts {
    /// Some arrivals are on the grid.
    pub(super) on_grid: Vec<bool>,
    /// Some arrivals are off the grid.
    pub(super) off_grid: Vec<bool>,
    /// Processor sharing, here or upstream, moves some times from the grid to fractions of a tick.
    pub(super) fractional: Vec<bool>,
    /// The same gaps between arrivals recur, on the grid or off it.
    pub(super) has_recurring_gaps: Vec<bool>,
    /// The arrivals on the grid must have exact times, because the order of simultaneous events
    /// matters here or downstream.
    pub(super) must_be_exact: Vec<bool>,
}

impl ArrivalFacts {
    pub(super) fn new(stations: &[StationInputs<'_>], topology: &Topology) -> Self {
        let successors = &topology.successors;
        let all = || 0..stations.len();
        let keeps_grid = |index: usize| stations[index].keeps_grid();
        let fed_on_grid =
            || all().filter(|index| stations[*index].decimal_sources().next().is_some());

        // A population arrives at time 0, which is on every grid.
        let starts = fed_on_grid().chain(populated(stations));
        let on_grid = graph::search(successors, starts, keeps_grid).flags;
        let on_grid_from_source = graph::search(successors, fed_on_grid(), keeps_grid).flags;
        let off_grid = off_grid(stations, topology);
        let sharing =
            all().filter(|index| stations[*index].discipline().shares_servers() && on_grid[*index]);
        let fractional = graph::search(successors, sharing, keeps_grid).flags;

        // For each station, this lists the stations that send it jobs on the grid.
        let mut grid_senders = vec![Vec::new(); stations.len()];
        for from in all().filter(|index| on_grid[*index] && keeps_grid(*index)) {
            for &to in &successors[from] {
                grid_senders[to].push(from);
            }
        }
        let order_matters = |&index: &usize| {
            let inputs = &stations[index];
            let senders: &[usize] = &grid_senders[index];
            let grid_flows = inputs.decimal_sources().count() + senders.len();

            // An arrival can tie with a departure. A first-in first-out station decides that by its
            // tolerance, unless its times are at fractions of a tick, or a tie decides a loss and
            // other arrivals are off the grid.
            let has_mixed_losses =
                inputs.station.capacity.is_some() && off_grid[index] && on_grid_from_source[index];
            let tolerance_is_enough =
                inputs.discipline() == Discipline::Fifo && !fractional[index] && !has_mixed_losses;
            let departures_need_order =
                inputs.has_decimal_service() && grid_flows > 0 && !tolerance_is_enough;

            // Two arrivals can tie. Their order matters only if the jobs differ, and jobs differ
            // only in their creation times and in any service times from a trace.
            let arrivals_can_swap = grid_flows > 1
                || senders.iter().any(|from| stations[*from].can_reorder_tied_jobs());
            let jobs_differ = !senders.is_empty()
                || inputs.decimal_sources().any(|source| source.trace_services.is_some());
            let arrivals_need_order = topology.is_open[index] && jobs_differ && arrivals_can_swap;

            departures_need_order || arrivals_need_order
        };
        let must_be_exact = graph::reachable(&grid_senders, all().filter(order_matters));

        let has_recurring_gaps = recurring_gaps(stations, topology);
        Self { on_grid, off_grid, fractional, has_recurring_gaps, must_be_exact }
    }
}

/// Returns the indices of the stations that start with jobs.
fn populated(stations: &[StationInputs<'_>]) -> impl Iterator<Item = usize> {
    (0..stations.len()).filter(|index| stations[*index].station.population > 0)
}

/// Returns for each station whether some of its arrivals are off the grid. A job that has left the
/// grid never returns to it.
fn off_grid(stations: &[StationInputs<'_>], topology: &Topology) -> Vec<bool> {
    let mut starts = Vec::new();
    for (index, inputs) in stations.iter().enumerate() {
        if inputs.sources.iter().any(|source| !source.arrivals.is_decimal()) {
            starts.push(index);
        }
        if inputs.can_leave_grid() {
            starts.extend(&topology.successors[index]);
        }
    }
    graph::reachable(&topology.successors, starts.into_iter())
}

/// Returns for each station whether the same gaps between its arrivals recur.
fn recurring_gaps(stations: &[StationInputs<'_>], topology: &Topology) -> Vec<bool> {
    let mut starts: Vec<usize> = populated(stations).collect();
    for (index, inputs) in stations.iter().enumerate() {
        if inputs.sources.iter().any(|source| source.arrivals.recurs) {
            starts.push(index);
        }
        // Jobs that have queued leave a service time apart, however they arrived.
        if inputs.station.has_waiting_places() && inputs.keeps_recurring_gaps() {
            starts.extend(&topology.successors[index]);
        }
    }
    let keeps_gaps = |index: usize| stations[index].keeps_recurring_gaps();
    graph::search(&topology.successors, starts.into_iter(), keeps_gaps).flags
}
