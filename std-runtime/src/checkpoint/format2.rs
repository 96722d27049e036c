//! Checkpoint format 2, and its conversions from and to the *live* types of a running experiment.
//!
//! Each stored type mirrors the live type of the same name, which documents its fields. The copies let the
//! live types change freely. Postcard stores no names, so the order and the types of the fields and variants
//! here must never change. To store anything else, add a format with a migration from this one.

use std::collections::BTreeMap;

use arng_des::Line;
use arng_des::analysis::{self, Moments, StoppingRule};
use arng_des::internal::StreamUsage;
use serde::{Deserialize, Serialize};

use crate::{analysis as live, report};

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    pub(super) analysis: Analysis,
    /// The saved states, by replication. A finite run's is a snapshot. An engine's is its position, its
    /// batches, and then a snapshot.
    pub(super) replications: BTreeMap<u32, Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Analysis {
    Steady(SteadyAnalysis),
    Finite(FiniteAnalysis),
}

#[derive(Serialize, Deserialize)]
pub(super) struct SteadyAnalysis {
    pub(super) analysed: u64,
    pub(super) met_since: Option<u64>,
    pub(super) is_confirmed: bool,
    pub(super) has_tested_mixing: bool,
    /// A measure that is far from mixed, and the events until which it defers all intervals.
    pub(super) unmixed: Option<(usize, u64)>,
    /// For each measure whose tail has been tested, the events until which its interval is deferred, or 0.
    pub(super) heavy_tails: BTreeMap<usize, u64>,
    /// For each engine, the last point that it has reported, and its summaries at each point that has not
    /// been analysed.
    pub(super) engines: Vec<(u64, Vec<Vec<Summary>>)>,
    pub(super) history: History,
}

#[derive(Serialize, Deserialize)]
pub(super) struct FiniteAnalysis {
    pub(super) runs: u32,
    pub(super) events: u64,
    pub(super) digest: u64,
    pub(super) measures: Vec<RunStatistics>,
    /// The words drawn, and the stream's number.
    pub(super) stream_usage: (u64, u32),
    pub(super) lines: Vec<Line>,
    pub(super) history: History,
    pub(super) met_since: Option<u64>,
    pub(super) stop: Option<Stop>,
    pub(super) waiting: BTreeMap<u32, FinalResult>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct RunStatistics {
    pub(super) count: u64,
    pub(super) mean: f64,
    pub(super) squares: f64,
    pub(super) observations: u64,
    pub(super) ratio: Option<RatioStatistics>,
}

/// The fields `runs`, `means`, `products`, `cubes` and `unfinished`.
type RatioStatistics = (u64, [f64; 2], [f64; 3], f64, Option<u64>);

#[derive(Serialize, Deserialize)]
pub(super) struct FinalResult {
    pub(super) halt: Halt,
    pub(super) events: u64,
    pub(super) digest: u64,
    pub(super) summaries: Vec<Summary>,
    /// The words drawn, and the stream's number.
    pub(super) stream_usage: (u64, u32),
    pub(super) lines: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) total: WeightedTotal,
    pub(super) discarded: u64,
    pub(super) variance: Option<(f64, u64)>,
    pub(super) diagnostics: Option<Diagnostics>,
    pub(super) unfinished: Option<u64>,
}

/// The fields `sum`, `weight` and `count`.
type WeightedTotal = (f64, f64, u64);

#[derive(Serialize, Deserialize)]
pub(super) struct Diagnostics {
    /// The count, squares, cubes and products of the batches, and of the segments.
    moments: [[f64; 4]; 2],
    early: [WeightedTotal; 4],
    warm_up: u32,
    trials: f64,
}

/// Each point is a number of events, with each measure's mean and half-width after that many.
pub(super) type History = Vec<(u64, Vec<(Option<f64>, Option<f64>)>)>;

/// How a finite run ended. A run that was cut short has no stored result.
#[derive(Serialize, Deserialize)]
pub(super) enum Halt {
    Until,
    Drained,
}

/// Why a finite experiment ended. Limits and interruptions are not stored, since it can resume after them.
#[derive(Serialize, Deserialize)]
pub(super) enum Stop {
    Precision,
    Until,
    Drained,
}

impl Analysis {
    pub(super) fn from_live(source: &live::Analysis) -> Self {
        match source {
            live::Analysis::Steady(source) => Self::Steady(SteadyAnalysis::from_live(source)),
            live::Analysis::Finite(source) => Self::Finite(FiniteAnalysis::from_live(source)),
        }
    }

    pub(super) fn restore(self) -> live::Analysis {
        match self {
            Self::Steady(stored) => live::Analysis::Steady(stored.restore()),
            Self::Finite(stored) => live::Analysis::Finite(stored.restore()),
        }
    }
}

impl SteadyAnalysis {
    fn from_live(source: &live::SteadyAnalysis) -> Self {
        let local_result =
            |result: &live::PointResult| result.summaries.iter().map(Summary::from_live).collect();
        let engine = |record: &live::EngineRecord| {
            (record.reported, record.queued.iter().map(local_result).collect())
        };
        Self {
            analysed: source.analysed,
            met_since: source.rule.met_since,
            is_confirmed: source.is_confirmed,
            has_tested_mixing: source.has_tested_mixing,
            unmixed: source.deferrals.unmixed.map(|unmixed| (unmixed.measure, unmixed.until)),
            heavy_tails: source.deferrals.heavy_tails.clone(),
            engines: source.engines.iter().map(engine).collect(),
            history: source.history.clone(),
        }
    }

    fn restore(self) -> live::SteadyAnalysis {
        let local_result = |summaries: Vec<Summary>| live::PointResult {
            summaries: summaries.into_iter().map(Summary::restore).collect(),
            histograms: Vec::new(),
        };
        let engine = |(reported, queued): (u64, Vec<Vec<Summary>>)| live::EngineRecord {
            reported,
            queued: queued.into_iter().map(local_result).collect(),
            final_result: None,
        };
        live::SteadyAnalysis {
            analysed: self.analysed,
            rule: StoppingRule { met_since: self.met_since },
            is_confirmed: self.is_confirmed,
            has_tested_mixing: self.has_tested_mixing,
            deferrals: live::Deferrals {
                unmixed: self.unmixed.map(|(measure, until)| live::Unmixed { until, measure }),
                heavy_tails: self.heavy_tails,
            },
            history: self.history,
            ..live::SteadyAnalysis::with_engines(self.engines.into_iter().map(engine).collect())
        }
    }
}

impl FiniteAnalysis {
    fn from_live(source: &live::FiniteAnalysis) -> Self {
        let stop = |stop: report::Stop| match stop {
            report::Stop::Precision => Stop::Precision,
            report::Stop::Until => Stop::Until,
            _ => Stop::Drained,
        };
        Self {
            runs: source.runs,
            events: source.events,
            digest: source.digest,
            measures: source.whole.means.iter().map(RunStatistics::from_live).collect(),
            stream_usage: (source.stream_usage.words, source.stream_usage.stream),
            lines: source.lines.clone(),
            history: source.history.clone(),
            met_since: source.rule.met_since,
            stop: source.stop.map(stop),
            waiting: source
                .waiting
                .iter()
                .map(|(index, run)| (*index, FinalResult::from_live(run)))
                .collect(),
        }
    }

    fn restore(self) -> live::FiniteAnalysis {
        let stop = |stop: Stop| match stop {
            Stop::Precision => report::Stop::Precision,
            Stop::Until => report::Stop::Until,
            Stop::Drained => report::Stop::Drained,
        };
        live::FiniteAnalysis {
            runs: self.runs,
            events: self.events,
            digest: self.digest,
            whole: live::RunSet {
                means: self.measures.into_iter().map(RunStatistics::restore).collect(),
                histograms: Vec::new(),
            },
            stream_usage: StreamUsage { words: self.stream_usage.0, stream: self.stream_usage.1 },
            lines: self.lines,
            history: self.history,
            rule: StoppingRule { met_since: self.met_since },
            stop: self.stop.map(stop),
            waiting: self.waiting.into_iter().map(|(index, run)| (index, run.restore())).collect(),
            ..live::FiniteAnalysis::default()
        }
    }
}

impl RunStatistics {
    pub(super) fn from_live(source: &analysis::RunStatistics) -> Self {
        let analysis::RunStatistics { count, mean, squares, observations, ratio } = *source;
        let ratio = ratio.map(|it| (it.runs, it.means, it.products, it.cubes, it.unfinished));
        Self { count, mean, squares, observations, ratio }
    }

    pub(super) fn restore(self) -> analysis::RunStatistics {
        let Self { count, mean, squares, observations, ratio } = self;
        let ratio = ratio.map(|(runs, means, products, cubes, unfinished)| {
            analysis::RatioStatistics { runs, means, products, cubes, unfinished }
        });
        analysis::RunStatistics { count, mean, squares, observations, ratio }
    }
}

impl FinalResult {
    fn from_live(source: &live::FinalResult) -> Self {
        Self {
            halt: if source.halt == arng_des::Halt::Until { Halt::Until } else { Halt::Drained },
            events: source.events,
            digest: source.digest,
            summaries: source.summaries.iter().map(Summary::from_live).collect(),
            stream_usage: (source.stream_usage.words, source.stream_usage.stream),
            lines: source.lines.clone(),
        }
    }

    fn restore(self) -> live::FinalResult {
        live::FinalResult {
            halt: match self.halt {
                Halt::Until => arng_des::Halt::Until,
                Halt::Drained => arng_des::Halt::Drained,
            },
            events: self.events,
            digest: self.digest,
            summaries: self.summaries.into_iter().map(Summary::restore).collect(),
            stream_usage: StreamUsage { words: self.stream_usage.0, stream: self.stream_usage.1 },
            lines: self.lines,
            histograms: Vec::new(),
            periods: Vec::new(),
            largest_queue: None,
        }
    }
}

impl Summary {
    fn from_live(source: &analysis::Summary) -> Self {
        let total = |total: analysis::WeightedTotal| (total.sum, total.weight, total.count);
        let moments = |sums: Moments| [sums.count, sums.squares, sums.cubes, sums.products];
        let diagnostics = |diagnostics: analysis::Diagnostics| Diagnostics {
            moments: [diagnostics.batches, diagnostics.segments].map(moments),
            early: diagnostics.early.map(total),
            warm_up: diagnostics.warm_up,
            trials: diagnostics.trials,
        };
        Self {
            total: total(source.total),
            discarded: source.discarded,
            variance: source.variance,
            diagnostics: source.diagnostics.map(diagnostics),
            unfinished: source.unfinished,
        }
    }

    fn restore(self) -> analysis::Summary {
        let total =
            |(sum, weight, count): WeightedTotal| analysis::WeightedTotal { sum, weight, count };
        let moments = |[count, squares, cubes, products]: [f64; 4]| Moments {
            count,
            squares,
            cubes,
            products,
        };
        let diagnostics = |diagnostics: Diagnostics| analysis::Diagnostics {
            batches: moments(diagnostics.moments[0]),
            segments: moments(diagnostics.moments[1]),
            early: diagnostics.early.map(total),
            warm_up: diagnostics.warm_up,
            trials: diagnostics.trials,
        };
        analysis::Summary {
            total: total(self.total),
            discarded: self.discarded,
            variance: self.variance,
            diagnostics: self.diagnostics.map(diagnostics),
            unfinished: self.unfinished,
        }
    }
}
