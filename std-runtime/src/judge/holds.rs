//! Doubts that outlast the comparison that raised them.
//!
//! A run is examined many times, and a test that is repeated is passed by luck in the end. So where a
//! measure fails clearly, the doubt stands until the run is long enough to have removed its cause.

use std::collections::BTreeMap;

use arng_des::analysis::{
    Doubt, Estimate, PriorKnowledge, Summary, Tail, growth_to_lighten, growth_to_mix, pool,
};

use crate::plan::Plan;

/// Each lasts up to the first comparison beyond some number of events of each engine.
#[derive(Debug, Default)]
pub(crate) struct Holds {
    pub(crate) wandering: Option<Wandering>,
    /// By measure, the events up to which a heavy tail holds back its interval.
    pub(crate) heavy: BTreeMap<usize, u64>,
}

/// A measure that is far from mixed, and so holds back the intervals of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wandering {
    pub(crate) until: u64,
    pub(crate) measure: usize,
}

impl Holds {
    /// Takes each of the `measures` by each engine, after this many `events` of each.
    pub(super) fn update<'s>(
        &mut self,
        plan: &Plan<'_>,
        events: u64,
        measures: impl Iterator<Item = impl Iterator<Item = &'s Summary> + Clone>,
    ) {
        self.wandering.take_if(|wandering| wandering.until <= events);
        self.heavy.retain(|_, until| *until > events);
        let until = |growth: f64| (events as f64 * growth) as u64;
        for (measure, engines) in measures.enumerate() {
            let wandering = growth_to_mix(engines.clone());
            let wandering = wandering.map(|growth| Wandering { until: until(growth), measure });
            self.wandering = self.wandering.max(wandering);
            if plan.outline.priors[measure].tail == Tail::Unknown
                && let Some(growth) = growth_to_lighten(engines)
            {
                let held = self.heavy.entry(measure).or_default();
                *held = until(growth).max(*held);
            }
        }
    }

    /// Of `measure`, from its summary by each engine.
    pub(super) fn estimate<'s>(
        &self,
        plan: &Plan<'_>,
        measure: usize,
        engines: impl Iterator<Item = &'s Summary> + Clone,
    ) -> Estimate {
        let prior = &plan.outline.priors[measure];
        let mut estimate = pool(engines, prior, plan.settings.confidence);
        let wandering = self.wandering.map(|it| match it.measure == measure {
            true => Doubt::Correlated,
            false => Doubt::OtherCorrelated(it.measure),
        });
        let heavy = self.heavy.contains_key(&measure).then_some(Doubt::HeavyTail);
        if *prior != PriorKnowledge::ZERO && estimate.tentative.is_some() {
            estimate.doubt = estimate.doubt.or(wandering).or(heavy);
        }
        estimate
    }
}
