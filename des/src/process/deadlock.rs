//! Says which processes still wait when nothing can happen any more.

use alloc::string::String;
use alloc::{format, vec::Vec};

use super::kernel::State;
use super::wait_queue::{Status, Target};

/// The description names at most this many processes.
const MAX_NAMED: usize = 10;

impl State {
    /// Describes the processes that wait, apart from daemons, if there are any.
    pub(super) fn describe_deadlock(&self) -> Option<String> {
        let slots = (0..).zip(&self.processes.slots);
        let mut waiting: Vec<_> =
            slots.filter(|(_, slot)| slot.serial != 0 && !slot.is_daemon).collect();
        waiting.sort_unstable_by_key(|(_, slot)| slot.serial);
        let mut parts: Vec<String> = (waiting.iter().take(MAX_NAMED))
            .map(|(index, slot)| format!("`{slot}` {}", self.describe_waits(*index)))
            .collect();
        if waiting.len() > MAX_NAMED {
            parts.push(format!("and {} more processes wait", waiting.len() - MAX_NAMED));
        }
        let cure = "Break the circle, or call `set_daemon` in a process that may wait for ever";
        (!parts.is_empty()).then(|| format!("{}. {cure}", parts.join("; ")))
    }

    fn describe_waits(&self, slot: u32) -> String {
        let waiters = self.waiters.iter().map(|(_, waiter)| waiter);
        let own =
            waiters.filter(|waiter| waiter.process == slot && waiter.status == Status::Queued);
        let describe = |target: Target| match target {
            Target::Stock(index, side) => {
                let stock = &self.stocks[index as usize];
                format!("{} `{}`", stock.verbs(side).0, stock.plan.name)
            }
            Target::Process(other) => {
                format!("waits for the end of `{}`", self.processes.slots[other as usize])
            }
        };
        let waits: Vec<String> =
            own.take(MAX_NAMED).map(|waiter| describe(waiter.target)).collect();
        if waits.is_empty() { "delays for ever".into() } else { waits.join(" and ") }
    }
}
