//! Checkpoint format 1, and its migration to format 2.
//!
//! Postcard stores no names, so the order and the types of the fields and variants here must never change.

use std::collections::BTreeMap;

use arng_des::Line;
use arng_des::analysis::Schedule;
use serde::Deserialize;

use super::format2::{self, Halt, Stop};

#[derive(Deserialize)]
pub(super) struct State {
    analysis: Analysis,
    replications: BTreeMap<u32, Vec<u8>>,
}

#[derive(Deserialize)]
enum Analysis {
    Steady(SteadyAnalysis),
    Finite(FiniteAnalysis),
}

#[derive(Deserialize)]
struct SteadyAnalysis {
    analysed: u64,
    met_since: Option<u64>,
    _is_confirmed: bool,
    /// For each engine, the last point that it had reported, and its summaries at each point that had not
    /// been analysed.
    engines: Vec<(u64, Vec<Vec<Summary>>)>,
    _awaited: u32,
    history: History,
}

#[derive(Deserialize)]
struct FiniteAnalysis {
    runs: u32,
    events: u64,
    digest: u64,
    /// Each measure's count, mean, sum of squared deviations, and observations.
    measures: Vec<(u64, f64, f64, u64)>,
    stream_usage: (u64, u32),
    lines: Vec<Line>,
    history: History,
    met_since: Option<u64>,
    stop: Option<Stop>,
    waiting: BTreeMap<u32, FinalResult>,
}

#[derive(Deserialize)]
struct FinalResult {
    halt: Halt,
    events: u64,
    digest: u64,
    summaries: Vec<Summary>,
    stream_usage: (u64, u32),
    lines: Vec<Line>,
}

#[derive(Deserialize)]
struct Summary {
    sum: f64,
    weight: f64,
    observations: u64,
    discarded: u64,
    variance: Option<(f64, u64)>,
}

/// Each point is a number of events, with each measure's mean, half-width, observations and discarded
/// observations after that many.
type History = Vec<(u64, Vec<(Option<f64>, Option<f64>, u64, u64)>)>;

impl State {
    /// Converts the state of a model whose analysis points follow `schedule`. The replications' bytes are the
    /// same in both formats.
    pub(super) fn migrate(self, schedule: Schedule) -> format2::State {
        let analysis = match self.analysis {
            Analysis::Steady(analysis) => {
                format2::Analysis::Steady(analysis.migrate(&self.replications, schedule))
            }
            Analysis::Finite(analysis) => format2::Analysis::Finite(analysis.migrate()),
        };
        format2::State { analysis, replications: self.replications }
    }
}

impl SteadyAnalysis {
    /// The stored summaries lack the diagnostics that the analysis needs, but the engines' batches can give
    /// them. So the summaries are dropped, and the analysis resumes at the first point that no saved engine
    /// has passed. An experiment that had stopped is analysed again.
    fn migrate(
        self,
        replications: &BTreeMap<u32, Vec<u8>>,
        schedule: Schedule,
    ) -> format2::SteadyAnalysis {
        // An engine's bytes begin with its position.
        let positions =
            replications.values().filter_map(|bytes| postcard::from_bytes::<u64>(bytes).ok());
        let furthest = positions.fold(self.analysed, u64::max);
        let next_point = schedule.point_after(furthest.saturating_sub(1));
        // This is not itself an analysis point, but it makes `next_point` the next one.
        let just_before = next_point - 1;
        format2::SteadyAnalysis {
            analysed: just_before,
            met_since: self.met_since,
            is_confirmed: false,
            has_tested_mixing: false,
            unmixed: None,
            heavy_tails: BTreeMap::new(),
            engines: self.engines.iter().map(|_| (just_before, Vec::new())).collect(),
            history: migrate_history(self.history, |_| None),
        }
    }
}

impl FiniteAnalysis {
    fn migrate(self) -> format2::FiniteAnalysis {
        let measure = |(count, mean, squares, observations)| format2::RunStatistics {
            count,
            mean,
            squares,
            observations,
            // Format 1 did not keep these, so they are known only if no run has been counted.
            ratio: (self.runs == 0).then_some((0, [0.0; 2], [0.0; 3], 0.0, Some(0))),
        };
        format2::FiniteAnalysis {
            runs: self.runs,
            events: self.events,
            digest: self.digest,
            measures: self.measures.into_iter().map(measure).collect(),
            stream_usage: self.stream_usage,
            lines: self.lines,
            history: migrate_history(self.history, |half_width| half_width),
            met_since: self.met_since,
            stop: self.stop,
            waiting: self.waiting.into_iter().map(|(index, run)| (index, run.migrate())).collect(),
        }
    }
}

impl FinalResult {
    fn migrate(self) -> format2::FinalResult {
        let Self { halt, events, digest, summaries, stream_usage, lines } = self;
        let summary = |summary: Summary| format2::Summary {
            total: (summary.sum, summary.weight, summary.observations),
            discarded: summary.discarded,
            variance: summary.variance,
            diagnostics: None,
            unfinished: None,
        };
        let summaries = summaries.into_iter().map(summary).collect();
        format2::FinalResult { halt, events, digest, summaries, stream_usage, lines }
    }
}

/// Returns the means of `history`, with the half-widths that `keep` lets through.
fn migrate_history(history: History, keep: fn(Option<f64>) -> Option<f64>) -> format2::History {
    let point = |(mean, half_width, _, _)| (mean, keep(half_width));
    history
        .into_iter()
        .map(|(events, measures)| (events, measures.into_iter().map(point).collect()))
        .collect()
}
