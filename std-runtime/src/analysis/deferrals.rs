//! Defers intervals after a test has clearly failed.
//!
//! A run is tested many times, and a test that is repeated is passed by luck in the end. So where a measure
//! fails clearly, the failure stands until the run is long enough to have removed its cause. For example, a
//! measure that has a quarter of the effective sample size that it needs after a million events defers all
//! intervals until four million.

use std::collections::BTreeMap;

use arng_des::analysis::{
    Estimate, PriorKnowledge, RareRegime, Summary, Tail, Unsound, growth_for_heavy_tail,
    growth_to_mix, pool,
};

use crate::experiment::Plan;

/// Each deferral names a number of events of one engine. It ends at the first test from there on.
#[derive(Debug, Default)]
pub(crate) struct Deferrals {
    pub(crate) unmixed: Option<Unmixed>,
    /// For each measure whose tail has been tested, the events until which its own interval is deferred, or
    /// 0 if it is not.
    pub(crate) heavy_tails: BTreeMap<usize, u64>,
}

/// A measure that is far from mixed, and so defers the intervals of all. These compare by `until`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Unmixed {
    pub(crate) until: u64,
    pub(crate) measure: usize,
}

impl Deferrals {
    /// Tests every measure, after this many `events` of each engine. Each item of `measures` gives one
    /// measure's summaries from all engines.
    pub(super) fn update<'s>(
        &mut self,
        plan: &Plan<'_>,
        events: u64,
        measures: impl Iterator<Item = impl Iterator<Item = &'s Summary> + Clone>,
    ) {
        self.unmixed = self.unmixed.filter(|unmixed| unmixed.until > events);
        let until = |growth: f64| (events as f64 * growth) as u64;
        for (measure, summaries) in measures.enumerate() {
            if let Some(growth) = growth_to_mix(summaries.clone()) {
                self.unmixed = self.unmixed.max(Some(Unmixed { until: until(growth), measure }));
            }
            let is_first_test = !self.heavy_tails.contains_key(&measure);
            if plan.model.measures[measure].prior.tail == Tail::Unknown
                && let Some(growth) = growth_for_heavy_tail(summaries, is_first_test)
            {
                let deferred_until = self.heavy_tails.entry(measure).or_default();
                let latest = until(growth).max(*deferred_until);
                *deferred_until = if latest > events { latest } else { 0 };
            }
        }
    }

    /// Returns why the interval of `measure` is deferred, if any measure is far from mixed.
    pub(super) fn for_mixing(&self, measure: usize) -> Option<Unsound> {
        let unmixed = self.unmixed?.measure;
        Some(if unmixed == measure {
            Unsound::Correlated
        } else {
            Unsound::OtherCorrelated(unmixed)
        })
    }

    /// Pools the engines' `summaries` of `measure` after this many `events` in all, and marks the estimate
    /// unsound if its interval is deferred.
    pub(super) fn estimate<'s>(
        &self,
        plan: &Plan<'_>,
        events: u64,
        measure: usize,
        summaries: impl Iterator<Item = &'s Summary> + Clone,
    ) -> Estimate {
        let prior = &plan.model.measures[measure].prior;
        if *prior == PriorKnowledge::ZERO {
            // Nothing that happens elsewhere can change this measure.
            return pool(summaries, prior, 0.0, plan.settings.confidence);
        }
        let unseen_fraction = RareRegime::unseen_fraction(&plan.model.rare_regimes, events);
        let mut estimate = pool(summaries, prior, unseen_fraction, plan.settings.confidence);
        if estimate.tentative.is_some() && estimate.unsound.is_none() {
            estimate.unsound = match self.for_mixing(measure) {
                Some(unsound) => Some(unsound),
                None => {
                    let is_deferred =
                        self.heavy_tails.get(&measure).is_some_and(|until| *until > 0);
                    // A constant has no tail to test, and its interval allows for what was not seen.
                    (is_deferred && !estimate.is_constant).then_some(Unsound::HeavyTail)
                }
            };
        }
        estimate
    }
}
