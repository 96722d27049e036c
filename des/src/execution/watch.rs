//! What a run can show to a watcher, beyond the totals that its accumulators keep.
//!
//! Quantiles need single observations, periods need their times, and a log needs each job's steps. A run that
//! wants none of these is watched by `()`, and the compiler then removes every notice.

use crate::{EntityId, Fault};

/// Sees what a sequential run does.
pub trait Watch {
    /// Takes a `notice` from an event at the time `now`.
    ///
    /// # Errors
    ///
    /// Fails if the notice cannot give what the watcher needs.
    #[inline(always)]
    fn notice(&mut self, _now: f64, _notice: Notice) -> Result<(), Fault> {
        Ok(())
    }

    /// Returns the end of the period that holds `now`, if the run is divided into periods.
    #[inline(always)]
    fn period_end(&self, _now: f64) -> f64 {
        f64::INFINITY
    }
}

impl Watch for () {}

/// One call of a [`Context`](crate::Context). Each `accumulator` is an index.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Notice {
    /// `arrival` is that of the job which the observation is about, if that is known.
    Observation {
        accumulator: usize,
        value: f64,
        arrival: Option<f64>,
    },
    Observations {
        accumulator: usize,
        sum: f64,
        count: u64,
    },
    Level {
        accumulator: usize,
        level: f64,
    },
    Hold {
        accumulator: usize,
        level: f64,
        start: f64,
        duration: f64,
    },
    Occurrence {
        accumulator: usize,
    },
    Step(VisitId, Step),
}

/// A station, by its entity and its index there.
pub type StationId = (EntityId, u32);

/// Tells one job's stay at a station from the others. Visits with equal identities cannot be told apart.
#[derive(Clone, Copy, Debug)]
pub struct VisitId {
    /// Where the job is.
    pub station: StationId,
    /// The job's number at the station, or 0 if the station does not number its jobs.
    pub serial: u64,
    /// When the job entered the network.
    pub created: f64,
    /// When it came to the station.
    pub arrived: f64,
}

/// A step of a visit. A station that works ahead may tell it before its `time`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Step {
    Arrives {
        class: u16,
    },
    /// The service begins for the first time. `end` is when it will end, if that is known.
    Starts {
        time: f64,
        end: Option<f64>,
    },
    /// The job leaves after its service, and comes to the `next` station at the time that is given with it.
    Leaves {
        time: f64,
        next: Option<(StationId, f64)>,
    },
    IsLost,
    GivesUp {
        time: f64,
    },
}
