//! Checkpoint format 2, and its conversions from and to a running experiment's state. The types must
//! never change: a change to what is stored makes a new format, with a migration from this one.

use std::collections::BTreeMap;

use arng_des::Line;
use arng_des::analysis::{self, Moments, Portion, StoppingRule};
use serde::{Deserialize, Serialize};

use crate::judge;

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub(super) judge: Judge,
    /// A finite run is a snapshot. An engine is its events, its batches, and then a snapshot.
    pub(super) replications: BTreeMap<u32, Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Judge {
    Steady(Steady),
    Finite(Finite),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Steady {
    pub(super) judged: u64,
    pub(super) met_since: Option<u64>,
    pub(super) precise: bool,
    pub(super) compared: bool,
    /// A measure, and the events up to which it holds the run back.
    pub(super) wandering: Option<(usize, u64)>,
    /// By measure, the events up to which a heavy tail holds back its interval.
    pub(super) heavy: BTreeMap<usize, u64>,
    /// Each one's latest checkpoint, and its readings that have not been judged.
    pub(super) engines: Vec<(u64, Vec<Vec<Summary>>)>,
    pub(super) history: History,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Finite {
    pub(super) runs: u32,
    pub(super) events: u64,
    pub(super) digest: u64,
    pub(super) measures: Vec<Replications>,
    pub(super) reach: (u64, u32),
    pub(super) lines: Vec<Line>,
    pub(super) history: History,
    pub(super) met_since: Option<u64>,
    pub(super) stop: Option<Stop>,
    pub(super) ahead: BTreeMap<u32, Final>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Replications {
    pub(super) count: u64,
    pub(super) mean: f64,
    pub(super) squares: f64,
    pub(super) observations: u64,
    pub(super) totals: Option<Totals>,
}

/// The runs, means, products, cubes and unfinished observations.
type Totals = (u64, [f64; 2], [f64; 3], f64, Option<u64>);

#[derive(Serialize, Deserialize)]
pub(super) struct Final {
    pub(super) halt: Halt,
    pub(super) events: u64,
    pub(super) digest: u64,
    pub(super) summaries: Vec<Summary>,
    pub(super) reach: (u64, u32),
    pub(super) lines: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) total: Total,
    pub(super) discarded: u64,
    pub(super) variance: Option<(f64, u64)>,
    pub(super) diagnostics: Option<Diagnostics>,
    pub(super) unfinished: Option<u64>,
}

/// The sum, weight and count.
type Total = (f64, f64, u64);

#[derive(Serialize, Deserialize)]
pub(super) struct Diagnostics {
    /// The count, squares, cubes and products of the batches, and of the segments.
    moments: [[f64; 4]; 2],
    early: [Total; 4],
    warm_up: u32,
    trials: f64,
}

/// Each measure's mean and half-width, after some events.
pub(super) type History = Vec<(u64, Vec<(Option<f64>, Option<f64>)>)>;

/// The ways in which a run that has been counted can have ended, and an experiment of such runs.
#[derive(Serialize, Deserialize)]
pub(super) enum Halt {
    Until,
    Drained,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Stop {
    Precision,
    Until,
    Drained,
}

impl Judge {
    pub(super) fn of(live: &judge::Judge) -> Self {
        match live {
            judge::Judge::Steady(live) => Self::Steady(Steady::of(live)),
            judge::Judge::Finite(live) => Self::Finite(Finite::of(live)),
        }
    }

    pub(super) fn restore(self) -> judge::Judge {
        match self {
            Self::Steady(stored) => judge::Judge::Steady(stored.restore()),
            Self::Finite(stored) => judge::Judge::Finite(stored.restore()),
        }
    }
}

impl Steady {
    fn of(live: &judge::Steady) -> Self {
        let reading =
            |summaries: &Vec<analysis::Summary>| summaries.iter().map(Summary::of).collect();
        let engine = |it: &judge::Record| (it.reached, it.unjudged.iter().map(reading).collect());
        Self {
            judged: live.judged,
            met_since: live.rule.met_since,
            precise: live.precise,
            compared: live.compared,
            wandering: live.holds.wandering.map(|it| (it.measure, it.until)),
            heavy: live.holds.heavy.clone(),
            engines: live.engines.iter().map(engine).collect(),
            history: live.history.clone(),
        }
    }

    fn restore(self) -> judge::Steady {
        let reading =
            |summaries: Vec<Summary>| summaries.into_iter().map(Summary::restore).collect();
        let engine = |(reached, unjudged): (u64, Vec<Vec<Summary>>)| judge::Record {
            reached,
            unjudged: unjudged.into_iter().map(reading).collect(),
            last: None,
        };
        judge::Steady {
            judged: self.judged,
            rule: StoppingRule { met_since: self.met_since },
            precise: self.precise,
            compared: self.compared,
            holds: judge::Holds {
                wandering: self
                    .wandering
                    .map(|(measure, until)| judge::Wandering { until, measure }),
                heavy: self.heavy,
            },
            history: self.history,
            ..judge::Steady::of(self.engines.into_iter().map(engine).collect())
        }
    }
}

impl Finite {
    fn of(live: &judge::Finite) -> Self {
        let measure = |it: &analysis::Replications| Replications {
            count: it.count,
            mean: it.mean,
            squares: it.squares,
            observations: it.observations,
            totals: it.totals.map(|it| (it.runs, it.means, it.products, it.cubes, it.unfinished)),
        };
        let stop = |stop: judge::Stop| match stop {
            judge::Stop::Precision => Stop::Precision,
            judge::Stop::Until => Stop::Until,
            _ => Stop::Drained,
        };
        Self {
            runs: live.runs,
            events: live.events,
            digest: live.digest,
            measures: live.measures.iter().map(measure).collect(),
            reach: live.reach,
            lines: live.lines.clone(),
            history: live.history.clone(),
            met_since: live.rule.met_since,
            stop: live.stop.map(stop),
            ahead: live.ahead.iter().map(|(index, run)| (*index, Final::of(run))).collect(),
        }
    }

    fn restore(self) -> judge::Finite {
        let totals = |(runs, means, products, cubes, unfinished): Totals| analysis::Totals {
            runs,
            means,
            products,
            cubes,
            unfinished,
        };
        let measure = |it: Replications| analysis::Replications {
            count: it.count,
            mean: it.mean,
            squares: it.squares,
            observations: it.observations,
            totals: it.totals.map(totals),
        };
        let stop = |stop: Stop| match stop {
            Stop::Precision => judge::Stop::Precision,
            Stop::Until => judge::Stop::Until,
            Stop::Drained => judge::Stop::Drained,
        };
        judge::Finite {
            runs: self.runs,
            events: self.events,
            digest: self.digest,
            measures: self.measures.into_iter().map(measure).collect(),
            reach: self.reach,
            lines: self.lines,
            history: self.history,
            rule: StoppingRule { met_since: self.met_since },
            stop: self.stop.map(stop),
            ahead: self.ahead.into_iter().map(|(index, run)| (index, run.restore())).collect(),
            ..judge::Finite::default()
        }
    }
}

impl Final {
    fn of(live: &judge::Final) -> Self {
        Self {
            halt: if live.halt == arng_des::Halt::Until { Halt::Until } else { Halt::Drained },
            events: live.events,
            digest: live.digest,
            summaries: live.summaries.iter().map(Summary::of).collect(),
            reach: live.reach,
            lines: live.lines.clone(),
        }
    }

    fn restore(self) -> judge::Final {
        judge::Final {
            halt: match self.halt {
                Halt::Until => arng_des::Halt::Until,
                Halt::Drained => arng_des::Halt::Drained,
            },
            events: self.events,
            digest: self.digest,
            summaries: self.summaries.into_iter().map(Summary::restore).collect(),
            reach: self.reach,
            lines: self.lines,
            backlog: None,
        }
    }
}

impl Summary {
    fn of(live: &analysis::Summary) -> Self {
        let total = |it: Portion| (it.sum, it.weight, it.count);
        let moments = |it: Moments| [it.count, it.squares, it.cubes, it.products];
        let diagnostics = |it: analysis::Diagnostics| Diagnostics {
            moments: [it.batches, it.segments].map(moments),
            early: it.early.map(total),
            warm_up: it.warm_up,
            trials: it.trials,
        };
        Self {
            total: total(live.total),
            discarded: live.discarded,
            variance: live.variance,
            diagnostics: live.diagnostics.map(diagnostics),
            unfinished: live.unfinished,
        }
    }

    fn restore(self) -> analysis::Summary {
        let portion = |(sum, weight, count): Total| Portion { sum, weight, count };
        let moments = |[count, squares, cubes, products]: [f64; 4]| Moments {
            count,
            squares,
            cubes,
            products,
        };
        let diagnostics = |it: Diagnostics| analysis::Diagnostics {
            batches: moments(it.moments[0]),
            segments: moments(it.moments[1]),
            early: it.early.map(portion),
            warm_up: it.warm_up,
            trials: it.trials,
        };
        analysis::Summary {
            total: portion(self.total),
            discarded: self.discarded,
            variance: self.variance,
            diagnostics: self.diagnostics.map(diagnostics),
            unfinished: self.unfinished,
        }
    }
}
