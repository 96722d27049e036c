//! The entity of a loss system.
//!
//! Each event handles one *block*: all arrivals, of all classes, from the event's time up to the
//! block's end. The event takes four steps:
//!
//! 1. Each class's [`ArrivalProcess`] generates arrivals until enough are pending.
//! 2. The block's end is set to the earliest of the classes' last pending arrivals, or to the
//!    horizon or the end of the period if that comes first. Every arrival before that time is then known.
//! 3. The [`Filter`] admits or blocks each arrival in the block, and the counts are recorded.
//! 4. The next event is scheduled for the first arrival that is still pending.
//!
//! ```text
//!            now                 end of the block
//! class 0     x  x x   x  x x  x | x   x
//! class 1       x     x      x   x             <- class 1 runs out first
//! ```

use alloc::vec::Vec;

use arng_des::{Context, Entity, Tally};
use serde::{Deserialize, Serialize};

use super::arrival_process::ArrivalProcess;
use super::filter::{BlockCounts, Filter};
use super::resolution::{UNRESOLVED_HOLDING, is_resolved};
use crate::format::Format;

/// A whole [`Loss`](super::Loss) system as one entity, named after Erlang's telephone exchange.
/// Only [`Loss::build`](super::Loss::build) makes one.
///
/// Each of its events handles a block of arrivals. In the length of the run, the event counts once
/// for each arrival, and once more for the completion of each arrival that is admitted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exchange {
    format: Format,
    classes: Vec<ArrivalProcess>,
    filter: Filter,
    /// The measure `NAME.loss` of each class.
    losses: Vec<Tally>,
    /// The measure `NAME.blocked` of each resource.
    blocked: Vec<Tally>,

    /// The outcome of the last block. It affects only how fast the next is filtered.
    #[serde(skip)]
    counts: BlockCounts,
}

impl Exchange {
    pub(super) fn new(
        classes: Vec<ArrivalProcess>,
        filter: Filter,
        losses: Vec<Tally>,
        blocked: Vec<Tally>,
    ) -> Self {
        let counts = BlockCounts::default();
        Self { format: Format::First, classes, filter, losses, blocked, counts }
    }

    /// Generates arrivals for every class, and returns the time before which all arrivals are
    /// known. Returns a message for the user if a sample is invalid.
    fn refill(&mut self, context: &mut impl Context<()>) -> Result<f64, &'static str> {
        let mut known_until = f64::INFINITY;
        for class in &mut self.classes {
            let last_arrival = class.refill(context)?;
            known_until = known_until.min(last_arrival);
        }
        Ok(known_until)
    }

    /// Adds the counts of the block that was just filtered to the measures.
    fn record_block(&self, context: &mut impl Context<()>) {
        let BlockCounts { arrivals, admitted, blocked } = &self.counts;
        let total_arrivals: usize = arrivals.iter().sum();
        for (tally, blocked) in self.blocked.iter().zip(blocked.as_flattened()) {
            context.observe_many(tally, f64::from(*blocked), total_arrivals as u64);
        }
        context.count_as(total_arrivals as u32 + admitted.iter().sum::<u32>());
        for ((tally, arrivals), admitted) in self.losses.iter().zip(arrivals).zip(admitted) {
            let lost = arrivals - *admitted as usize;
            context.observe_many(tally, lost as f64, *arrivals as u64);
        }
    }

    fn schedule_next_block(&self, context: &mut impl Context<()>) {
        let first_arrivals = self.classes.iter().filter_map(|class| class.times.first().copied());
        context.send_at(context.id(), first_arrivals.fold(f64::INFINITY, f64::min), ());
    }
}

impl Entity for Exchange {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        match self.refill(context) {
            Ok(_) => self.schedule_next_block(context),
            Err(reason) => context.fail(reason),
        }
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let known_until = match self.refill(context) {
            Ok(time) => time,
            Err(reason) => return context.fail(reason),
        };
        // The block includes the present even if the horizon is 0, so that the run always advances.
        let limit = context.horizon().min(context.period_end());
        let end = known_until.min(limit.max(context.now().next_up()));
        if !is_resolved(&self.classes, end) {
            return context.fail(UNRESOLVED_HOLDING);
        }
        self.filter.run(&self.classes, end, &mut self.counts);
        self.record_block(context);
        for (class, arrivals) in self.classes.iter_mut().zip(&self.counts.arrivals) {
            class.remove_first(*arrivals);
        }
        self.schedule_next_block(context);
    }

    fn relink(&mut self, original: &Self) {
        for (class, original) in self.classes.iter_mut().zip(&original.classes) {
            class.timing = original.timing;
        }
    }
}
