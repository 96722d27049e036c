//! Follows each kind of arrival time through the network.

use alloc::{vec, vec::Vec};

use super::stage::Stage;
use crate::network::Discipline;
use crate::network::check::Links;

/// What is known of the arrivals at each station.
pub(super) struct Flows {
    /// Some are of jobs from a source.
    pub(super) is_open: Vec<bool>,
    /// Some are on the grid.
    pub(super) on_grid: Vec<bool>,
    /// Some include a time that is not decimal.
    pub(super) off_grid: Vec<bool>,
    /// Some on the grid are put between its points by processor sharing, here or before.
    pub(super) fractional: Vec<bool>,
    /// Some are a recurring distance apart, on the grid or off it.
    pub(super) spaced: Vec<bool>,
    /// Those on the grid must be exact, as their order among simultaneous events matters.
    pub(super) exact: Vec<bool>,
}

impl Flows {
    pub(super) fn new(stages: &[Stage<'_>], links: &Links) -> Self {
        let next_if = |at: usize, holds: bool| if holds { &stages[at].next[..] } else { &[] };
        let along_grid = |at: usize| next_if(at, stages[at].keeps_grid());
        let keeps_spacing =
            |at: usize| stages[at].has_recurring_service() && stages[at].transit.recur;
        let all = || 0..stages.len();
        let populated = || all().filter(|at| stages[*at].station.population > 0);
        let decimal_feeds =
            |at: usize| stages[at].feeds.iter().filter(|feed| feed.arrivals.is_decimal());
        let fed = || all().filter(|at| decimal_feeds(*at).next().is_some());

        let on_grid = reach(stages, fed().chain(populated()), along_grid);
        let fed_on_grid = reach(stages, fed(), along_grid);

        let fed_off_grid = all().filter(|at| decimal_feeds(*at).count() < stages[*at].feeds.len());
        let keeps_all =
            |stage: &Stage<'_>| stage.has_only_decimal_service() && stage.transit.is_decimal();
        let sent_off_grid = all().flat_map(|at| next_if(at, !keeps_all(&stages[at]))).copied();
        let off_grid = reach(stages, fed_off_grid.chain(sent_off_grid), |at| &stages[at].next);

        let shares =
            |at: &usize| stages[*at].discipline() == Discipline::ProcessorSharing && on_grid[*at];
        let fractional = reach(stages, all().filter(shares), along_grid);

        // A queue spaces its jobs by their service times, however they came.
        let queued = all().flat_map(|at| next_if(at, stages[at].can_queue() && keeps_spacing(at)));
        let paced = all().filter(|at| stages[*at].feeds.iter().any(|feed| feed.arrivals.recur));
        let starts = queued.copied().chain(paced).chain(populated());
        let spaced = reach(stages, starts, |at| next_if(at, keeps_spacing(at)));

        let mut senders = vec![Vec::new(); stages.len()];
        for at in all().filter(|at| on_grid[*at]) {
            along_grid(at).iter().for_each(|next| senders[*next].push(at));
        }
        let is_open = reach(stages, links.open.iter().copied(), |_| &[]);
        let order_matters = |&at: &usize| {
            let stage = &stages[at];
            let flows = decimal_feeds(at).count() + senders[at].len();
            // Only a first-in first-out station with all its times on the grid can allow for drift.
            let is_crowded = stage.station.capacity.is_some() && off_grid[at] && fed_on_grid[at];
            let meets_departures = stage.has_decimal_service()
                && flows > 0
                && (stage.discipline() != Discipline::Fifo || fractional[at] || is_crowded);
            // Jobs differ only in when they were born, and in the service time that they bring.
            let differ =
                !senders[at].is_empty() || decimal_feeds(at).any(|feed| feed.brought.is_some());
            let meet = flows > 1 || senders[at].iter().any(|from| stages[*from].reorders());
            meets_departures || (is_open[at] && differ && meet)
        };
        let exact = reach(stages, all().filter(order_matters), |at| &senders[at]);
        Self { is_open, on_grid, off_grid, fractional, spaced, exact }
    }
}

/// For each of `stages`, whether it is among `starts`, or `edges` lead to it from one.
fn reach<'a>(
    stages: &[Stage<'_>],
    starts: impl Iterator<Item = usize>,
    edges: impl Fn(usize) -> &'a [usize],
) -> Vec<bool> {
    let mut reached = vec![false; stages.len()];
    let mut pending: Vec<usize> = starts.collect();
    while let Some(at) = pending.pop() {
        if !reached[at] {
            reached[at] = true;
            pending.extend(edges(at));
        }
    }
    reached
}
