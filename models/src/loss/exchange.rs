//! The entity of a loss system.

use alloc::vec::Vec;

use arng_des::{Context, Entity, Tally};
use serde::{Deserialize, Serialize};

use super::arrivals::Arrivals;
use super::filter::{Counts, Filter};
use super::resolution::{UNRESOLVED_HOLDING, is_resolved};
use crate::format::Format;

/// A whole [`Loss`](super::Loss) system, as an entity. Each of its events settles a block of
/// arrivals, and counts as those and the completions that they cause.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exchange {
    format: Format,
    classes: Vec<Arrivals>,
    filter: Filter,
    losses: Vec<Tally>,
    blocked: Vec<Tally>,

    #[serde(skip)]
    counts: Counts,
}

impl Exchange {
    pub(super) fn new(
        classes: Vec<Arrivals>,
        filter: Filter,
        losses: Vec<Tally>,
        blocked: Vec<Tally>,
    ) -> Self {
        Self { format: Format::First, classes, filter, losses, blocked, counts: Counts::default() }
    }

    /// Makes arrivals ready, and returns the time before which all classes' arrivals are.
    fn top_up(&mut self, context: &mut impl Context<()>) -> Option<f64> {
        let mut ends = self.classes.iter_mut().map(|class| class.top_up(context));
        let end = ends.try_fold(f64::INFINITY, |end, last| last.map(|last| end.min(last)));
        end.map_err(|reason| context.fail(reason)).ok()
    }

    fn wait_for_next_arrival(&self, context: &mut impl Context<()>) {
        let firsts = self.classes.iter().filter_map(|class| class.times.first().copied());
        context.send_at(context.id(), firsts.fold(f64::INFINITY, f64::min), ());
    }
}

impl Entity for Exchange {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        if self.top_up(context).is_some() {
            self.wait_for_next_arrival(context);
        }
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let Some(end) = self.top_up(context) else { return };
        let end = end.min(context.horizon().max(context.now().next_up()));
        if !is_resolved(&self.classes, end) {
            return context.fail(UNRESOLVED_HOLDING);
        }
        self.filter.run(&self.classes, end, &mut self.counts);

        let Counts { due, admitted, short } = &self.counts;
        let arrived: usize = due.iter().sum();
        for (tally, short) in self.blocked.iter().zip(short.as_flattened()) {
            context.observe_many(tally, f64::from(*short), arrived as u64);
        }
        context.count_as(arrived as u32 + admitted.iter().sum::<u32>());
        for (index, (class, tally)) in self.classes.iter_mut().zip(&self.losses).enumerate() {
            context.observe_many(
                tally,
                (due[index] - admitted[index] as usize) as f64,
                due[index] as u64,
            );
            class.consume(due[index]);
        }
        self.wait_for_next_arrival(context);
    }

    fn relink(&mut self, original: &Self) {
        for (class, whole) in self.classes.iter_mut().zip(&original.classes) {
            class.timing = whole.timing;
        }
    }
}
