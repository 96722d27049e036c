//! Finds engines that were not independent, because the simulation seeded its own generator alike in each.
//!
//! It might use only the seed of `arng_observer_address`, and not the replication. The engines would then
//! agree exactly, and the interval would be far too narrow.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// What one engine observed, in short.
#[derive(Default)]
pub(super) struct Trace {
    pub(super) observations: u64,
    hash: DefaultHasher,
    /// The first value of each measure.
    first: Vec<Option<f64>>,
    /// Independent engines may well agree on constant values, such as those of an event that never occurs.
    has_varied: bool,
}

impl Trace {
    pub(super) fn add(&mut self, measure: usize, value: f64) {
        self.observations += 1;
        value.to_bits().hash(&mut self.hash);
        if !self.has_varied {
            self.first.resize(self.first.len().max(measure + 1), None);
            self.has_varied = *self.first[measure].get_or_insert(value) != value;
        }
    }
}

/// Fails if two engines observed the same varying values, over the whole run. Each trace comes with its
/// engine's number. Shorter traces are of engines that moved to another rank.
pub(super) fn check(traces: &[(u32, Trace)], run_length: u64) -> Result<(), String> {
    let mut engines = HashMap::new();
    for (engine, trace) in traces {
        if trace.has_varied
            && trace.observations >= run_length
            && engines.entry(trace.hash.finish()).or_insert(engine) != &engine
        {
            return Err("two engines observed the same values, so they are not independent; \
                        open each stream at the observer's whole address, not at its seed alone"
                .into());
        }
    }
    Ok(())
}
