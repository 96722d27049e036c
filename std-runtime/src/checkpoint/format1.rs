//! Checkpoint format 1, and its migration to format 2. These types must never change.

use std::collections::BTreeMap;

use arng_des::Line;
use arng_des::analysis::Schedule;
use serde::Deserialize;

use super::format2::{self, Halt, Stop};

#[derive(Deserialize)]
pub(crate) struct State {
    judge: Judge,
    replications: BTreeMap<u32, Vec<u8>>,
}

#[derive(Deserialize)]
enum Judge {
    Steady(Steady),
    Finite(Finite),
}

#[derive(Deserialize)]
struct Steady {
    judged: u64,
    met_since: Option<u64>,
    _precise: bool,
    /// Each one's latest checkpoint, and its readings that had not been judged.
    engines: Vec<(u64, Vec<Vec<Summary>>)>,
    _awaited: u32,
    history: History,
}

#[derive(Deserialize)]
struct Finite {
    runs: u32,
    events: u64,
    digest: u64,
    /// The count, mean, squared deviations and observations of each.
    measures: Vec<(u64, f64, f64, u64)>,
    reach: (u64, u32),
    lines: Vec<Line>,
    history: History,
    met_since: Option<u64>,
    stop: Option<Stop>,
    ahead: BTreeMap<u32, Final>,
}

#[derive(Deserialize)]
struct Final {
    halt: Halt,
    events: u64,
    digest: u64,
    summaries: Vec<Summary>,
    reach: (u64, u32),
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

/// Each measure's mean, half-width, observations and discarded ones, after some events.
type History = Vec<(u64, Vec<(Option<f64>, Option<f64>, u64, u64)>)>;

impl State {
    /// For a model whose checkpoints follow `schedule`. The replications' bytes are the same in both formats.
    pub(super) fn migrate(self, schedule: Schedule) -> format2::State {
        let judge = match self.judge {
            Judge::Steady(judge) => {
                format2::Judge::Steady(judge.migrate(&self.replications, schedule))
            }
            Judge::Finite(judge) => format2::Judge::Finite(judge.migrate()),
        };
        format2::State { judge, replications: self.replications }
    }
}

impl Steady {
    /// Its readings lack what today's rule needs, but the engines' batches have it. So judging goes on
    /// at the first checkpoint that no saved engine has passed, and a run that had stopped is judged again.
    fn migrate(self, replications: &BTreeMap<u32, Vec<u8>>, schedule: Schedule) -> format2::Steady {
        // An engine's bytes begin with its events.
        let positions =
            replications.values().filter_map(|bytes| postcard::from_bytes::<u64>(bytes).ok());
        let next = schedule.after(positions.fold(self.judged, u64::max).saturating_sub(1));
        format2::Steady {
            judged: next - 1,
            met_since: self.met_since,
            precise: false,
            compared: false,
            wandering: None,
            heavy: BTreeMap::new(),
            engines: self.engines.iter().map(|_| (next - 1, Vec::new())).collect(),
            history: points(self.history, |_| None),
        }
    }
}

impl Finite {
    fn migrate(self) -> format2::Finite {
        let measure = |(count, mean, squares, observations)| format2::Replications {
            count,
            mean,
            squares,
            observations,
            totals: (self.runs == 0).then_some((0, [0.0; 2], [0.0; 3], 0.0, Some(0))),
        };
        format2::Finite {
            runs: self.runs,
            events: self.events,
            digest: self.digest,
            measures: self.measures.into_iter().map(measure).collect(),
            reach: self.reach,
            lines: self.lines,
            history: points(self.history, |half_width| half_width),
            met_since: self.met_since,
            stop: self.stop,
            ahead: self.ahead.into_iter().map(|(index, run)| (index, run.migrate())).collect(),
        }
    }
}

impl Final {
    fn migrate(self) -> format2::Final {
        let Self { halt, events, digest, summaries, reach, lines } = self;
        let summary = |summary: Summary| format2::Summary {
            total: (summary.sum, summary.weight, summary.observations),
            discarded: summary.discarded,
            variance: summary.variance,
            diagnostics: None,
            unfinished: None,
        };
        let summaries = summaries.into_iter().map(summary).collect();
        format2::Final { halt, events, digest, summaries, reach, lines }
    }
}

/// The means of `history`, with the half-widths that `keep` lets through.
fn points(history: History, keep: fn(Option<f64>) -> Option<f64>) -> format2::History {
    let point = |(mean, half_width, _, _)| (mean, keep(half_width));
    history
        .into_iter()
        .map(|(events, all)| (events, all.into_iter().map(point).collect()))
        .collect()
}
