//! Which observations a [`Probe`](super::Probe) passes to which histograms and shares.

use alloc::{vec, vec::Vec};

use crate::analysis::prior_knowledge::PriorKnowledge;
use crate::execution::MeasureKind;
use crate::{Entity, Model};

/// The route of an accumulator whose observations nothing needs.
pub(super) const IGNORE: u32 = u32::MAX;

/// The route of an accumulator whose observations need more than one histogram.
pub(super) const GENERAL: u32 = u32::MAX - 1;

/// What an experiment asks of its runs beyond their means. A tally is given by its measure's number.
#[derive(Clone, Debug, Default)]
pub struct ProbeRequest {
    /// For each share, its tally and its threshold. The shares are measures too, and follow the model's.
    pub shares: Vec<(usize, f64)>,
    /// For each histogram, its tally and its bits.
    pub histograms: Vec<(usize, u32)>,
    /// The length of a period, if finite runs are divided into those.
    pub period: Option<f64>,
    /// The number of batches in a segment of an engine's histograms.
    pub batches_per_segment: usize,
    /// Whether the steps of visits are kept.
    pub keeps_steps: bool,
}

/// A request, resolved for one model. All its runs share this.
#[derive(Debug)]
pub struct ProbePlan {
    pub(super) request: ProbeRequest,
    /// For each accumulator, the one histogram that takes its observations as they are, [`IGNORE`] or
    /// [`GENERAL`].
    pub(super) routes: Vec<u32>,
    /// For each accumulator, the measures that it counts towards, each with its factor.
    pub(super) targets: Vec<Vec<(usize, f64)>>,
    pub(super) measures: Vec<Target>,
}

/// What is kept of one of the model's measures.
#[derive(Clone, Debug)]
pub(super) struct Target {
    pub(super) kind: MeasureKind,
    /// Whether every value is 0 or 1, so that a sum and a count tell them all.
    pub(super) is_indicator: bool,
    pub(super) histogram: Option<usize>,
    pub(super) shares: Vec<usize>,
}

impl Target {
    pub(super) fn needs_values(&self) -> bool {
        self.histogram.is_some() || !self.shares.is_empty()
    }
}

impl ProbePlan {
    /// Returns the plan for `model`, unless the `request` asks for nothing.
    pub fn new<E: Entity>(request: &ProbeRequest, model: &Model<E>) -> Option<Self> {
        if request.is_empty() {
            return None;
        }
        let mut targets: Vec<_> =
            model.measure_of.iter().map(|own| vec![(*own as usize, 1.0)]).collect();
        for (accumulator, measure, factor) in model.derivations() {
            targets[accumulator].push((measure, factor));
        }
        let kinds = model.measures.iter().map(|plan| plan.kind);
        Some(Self::with_targets(request, kinds.zip(model.prior_knowledge()), targets))
    }

    /// Like [`new`](Self::new), for this many tallies that each have the accumulator of their own number.
    pub fn of_tallies(request: &ProbeRequest, count: usize) -> Option<Self> {
        let measures = (0..count).map(|_| (MeasureKind::Tally, PriorKnowledge::default()));
        let targets = (0..count).map(|own| vec![(own, 1.0)]).collect();
        (!request.is_empty()).then(|| Self::with_targets(request, measures, targets))
    }

    fn with_targets(
        request: &ProbeRequest,
        measures: impl Iterator<Item = (MeasureKind, PriorKnowledge)>,
        targets: Vec<Vec<(usize, f64)>>,
    ) -> Self {
        let target = |(kind, prior): (MeasureKind, PriorKnowledge)| Target {
            kind,
            is_indicator: prior.is_indicator(),
            histogram: None,
            shares: Vec::new(),
        };
        let mut measures: Vec<Target> = measures.map(target).collect();
        for (histogram, (tally, _)) in request.histograms.iter().enumerate() {
            measures[*tally].histogram = Some(histogram);
        }
        for (share, (tally, _)) in request.shares.iter().enumerate() {
            measures[*tally].shares.push(share);
        }
        let route = |targets: &Vec<(usize, f64)>| {
            let mut needing =
                targets.iter().filter(|(measure, _)| measures[*measure].needs_values());
            match (needing.next(), needing.next()) {
                _ if request.period.is_some() => GENERAL,
                (None, _) => IGNORE,
                (Some(&(measure, 1.0)), None) if measures[measure].shares.is_empty() => {
                    measures[measure].histogram.map_or(GENERAL, |histogram| histogram as u32)
                }
                _ => GENERAL,
            }
        };
        let routes = targets.iter().map(route).collect();
        Self { request: request.clone(), routes, targets, measures }
    }
}

impl ProbeRequest {
    /// Returns whether runs need no probe.
    pub fn is_empty(&self) -> bool {
        self.shares.is_empty()
            && self.histograms.is_empty()
            && self.period.is_none()
            && !self.keeps_steps
    }
}
