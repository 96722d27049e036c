//! Why an experiment ended.

use serde::{Deserialize, Serialize};

/// Why an experiment ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// The required measures reached the precision.
    Precision,
    /// Every run reached its end time.
    Until,
    /// Every run ran out of events.
    Drained,
    /// The experiment reached its [limit on events](crate::Experiment::max_events).
    Limit,
    /// The experiment was [interrupted](crate::Experiment::interrupt). Its result then depends on timing.
    Interrupted,
    /// The experiment reached its [limit on memory](crate::Experiment::max_memory). Its result then depends
    /// on timing.
    Memory,
}

impl Stop {
    /// Returns `precision`, `until`, `drained`, `limit`, `interrupted` or `memory`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Precision => "precision",
            Self::Until => "until",
            Self::Drained => "drained",
            Self::Limit => "limit",
            Self::Interrupted => "interrupted",
            Self::Memory => "memory",
        }
    }

    /// Returns whether the experiment is complete, so that resuming it could add nothing.
    pub(crate) fn is_final(self) -> bool {
        matches!(self, Self::Precision | Self::Until | Self::Drained)
    }

    /// Returns whether this ends the replications at once, wherever they are.
    pub(crate) fn is_abrupt(self) -> bool {
        matches!(self, Self::Interrupted | Self::Memory)
    }
}
