//! Finds where a network's times can tie, and gives each station its [`Timing`].
//!
//! Take gaps of 0.1 into a last-in first-out station `a` with services of 0.3, which feeds a
//! first-in first-out station `b` with services of 0.25, which feeds an exponential station `c`.
//!
//! - Arrivals at all three are on the grid of hundredths, as they are sums of decimals from time 0.
//! - At `a`, it matters whether an arrival or a simultaneous departure runs first. So `a`, and all
//!   that feeds it, rounds eagerly.
//! - `b` knows when its servers are free, and can compare by a tolerance. It rounds lazily.
//! - Nothing ties with the end of a service at `c`, so it uses plain arithmetic.
//!
//! With exponential gaps instead, no time is on the grid. But the jobs that leave `a` in one busy
//! period are still multiples of 0.3 apart. If `b` has a capacity, it needs a tolerance for those.

mod flows;
mod stage;
mod values;

use alloc::vec::Vec;

use super::check::Links;
use super::timing::Timing;
use super::{Arrivals, Discipline, Network};
use crate::Shared;
use crate::time::{Grid, Resolution, Rounding, Sums};
use flows::Flows;
use stage::{Feed, Stage};
use values::Values;

/// Bounds on [`Timing::offset_steps`].
const OFFSET_STEPS: (f64, f64) = (16.0, 4096.0);

/// The rules of each station.
pub(super) fn timings(network: &Network, links: &Links) -> Vec<Timing> {
    let feeds: Vec<Feed<'_>> = network.sources.iter().map(Feed::new).collect();
    let stations = network.stations.iter().zip(&links.onward);
    let mut stages: Vec<Stage<'_>> = stations
        .map(|(station, ways)| Stage {
            station,
            feeds: Vec::new(),
            services: station.service.iter().map(Values::of).collect(),
            transit: station.transit.as_ref().map_or(Values::ZERO, Values::of),
            next: ways.stations().collect(),
        })
        .collect();
    for (feed, ways) in feeds.iter().zip(&links.entries) {
        for at in ways.stations() {
            stages[at].feeds.push(feed);
            stages[at].services.extend(feed.brought);
        }
    }
    let flows = Flows::new(&stages, links);

    // One grid serves all stations, so that the drift that one allows is small for the next too.
    let on_grid = stages.iter().zip(&flows.on_grid).filter(|(_, on_grid)| **on_grid);
    let times = on_grid.flat_map(|(stage, _)| stage.services.iter().chain([&stage.transit]));
    let decimals = times.chain(feeds.iter().map(|feed| &feed.arrivals)).filter(|v| v.is_decimal());
    let places = decimals.clone().filter_map(|values| values.places).max().unwrap_or(0);
    let is_dyadic = decimals.clone().all(|values| values.is_dyadic);
    let times = stages.iter().flat_map(|stage| stage.services.iter().chain([&stage.transit]));
    let finest = times.filter_map(|values| values.places).fold(places, u32::max);
    let finest_tick = Grid::new(finest).interval();
    let plan = Plan { stages: &stages, flows, places, is_dyadic, finest_tick };
    (0..stages.len()).map(|at| plan.timing(at)).collect()
}

/// All that the stations' rules follow from.
struct Plan<'a> {
    stages: &'a [Stage<'a>],
    flows: Flows,
    /// Of the times that add up on the grid: their decimal places, and whether all sums are exact.
    places: u32,
    is_dyadic: bool,
    /// The last decimal place of any time, on the grid or at an offset from it.
    finest_tick: f64,
}

impl Plan<'_> {
    fn timing(&self, at: usize) -> Timing {
        let stage = &self.stages[at];
        let ends = self.ends(at);
        let onward = ends.filter(|_| stage.transit.is_decimal() && !stage.next.is_empty());
        let resolution = |time: &Option<Shared>| time.as_ref().map(Resolution::of);
        let own = resolution(&stage.station.service).unwrap_or_default();
        let service = stage.feeds.iter().map(|feed| feed.resolution).fold(own, Resolution::finer);
        Timing {
            births: stage.feeds.iter().map(|feed| self.births(at, feed)).collect(),
            ends,
            onward,
            keeps_order: onward.is_some_and(|rounding| !rounding.is_eager)
                && stage.is_searchable()
                && self.flows.is_open[at],
            offset_steps: self.offset_steps(at, service.mean()),
            lookahead: lookahead(stage, onward),
            service,
            has_brought: stage.has_brought(),
            transit: resolution(&stage.station.transit).unwrap_or_default(),
        }
    }

    fn births(&self, at: usize, feed: &Feed<'_>) -> Option<Rounding> {
        // A trace's arrivals are not sums.
        let Arrivals::Renewal(gap) = &feed.source.arrivals else { return None };
        let alone = Rounding::of_arrivals(gap)?;
        let is_eager = self.flows.exact[at];
        if is_eager || self.stages[at].has_decimal_service() {
            Some(Rounding { grid: Grid::new(self.places), sums: Sums::Decimal, is_eager })
        } else {
            Some(alone)
        }
    }

    fn ends(&self, at: usize) -> Option<Rounding> {
        let (stage, flows) = (&self.stages[at], &self.flows);
        if self.places == 0 || !flows.on_grid[at] || !stage.has_decimal_service() {
            return None;
        }
        let sums = if flows.fractional[at] {
            // Whole and dyadic times define what a tie is, so they are never rounded.
            (!self.is_dyadic).then_some(Sums::Fractional)?
        } else if flows.off_grid[at] || !stage.has_only_decimal_service() {
            Sums::Mixed
        } else {
            Sums::Decimal
        };
        let feeds_exact = stage.keeps_grid() && stage.next.iter().any(|next| flows.exact[*next]);
        let can_drift = stage.discipline() == Discipline::Fifo && sums == Sums::Decimal;
        let is_eager = feeds_exact || (flows.exact[at] && !can_drift);
        Some(Rounding { grid: Grid::new(self.places), sums, is_eager })
    }

    /// Each sum adds up to half a step of error. The sums that lie between a job's arrival and its
    /// departure are at most the ticks of its stay, which has up to `capacity / servers` services.
    fn offset_steps(&self, at: usize, mean: f64) -> f64 {
        let (stage, flows) = (&self.stages[at], &self.flows);
        let is_inexact = flows.off_grid[at] || !self.is_dyadic || !stage.has_only_decimal_service();
        let can_tie = flows.spaced[at] && stage.has_recurring_service() && is_inexact;
        let Some(capacity) = stage.station.capacity.filter(|_| can_tie) else { return 0.0 };
        let services = f64::from(capacity) / f64::from(stage.station.servers.unwrap_or(capacity));
        let ticks = mean / self.finest_tick;
        (2.0 * services * ticks).clamp(OFFSET_STEPS.0, OFFSET_STEPS.1)
    }
}

/// The least transit time, less what rounding may take off it: 0.1 + 0.2 is rounded down to 0.3.
fn lookahead(stage: &Stage<'_>, onward: Option<Rounding>) -> f64 {
    let least = |time: &Option<Shared>| time.as_ref().map_or(0.0, |t| t.support().start().max(0.0));
    let transit = least(&stage.station.transit);
    // A first-in first-out station sends a job on before its service, which leaves a margin.
    let has_margin = stage.discipline() == Discipline::Fifo
        && least(&stage.station.service) > 0.0
        && !stage.has_brought();
    match onward {
        Some(rounding) if !has_margin => (transit - rounding.grid.interval() / 4.0).max(0.0),
        _ => transit,
    }
}
