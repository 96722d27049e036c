//! What the upper tail of a time means for the measures that it feeds.

use arng_core::Spread;
use arng_des::analysis::Tail;

use crate::Shared;

/// A run soon sees for itself a squared coefficient of variation below this.
const HEAVY: f64 = 10.0;

/// A time's mean and spread. Those of the user's own distributions are unknown.
#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub(crate) mean: f64,
    spread: Option<Spread>,
}

impl Time {
    pub(crate) const ZERO: Self = Self {
        mean: 0.0,
        spread: Some(Spread { tail_index: f64::INFINITY, scv: 0.0, scv_of_square: 0.0 }),
    };

    pub(crate) fn of(time: &Shared) -> Self {
        Self { mean: time.mean().unwrap_or(1.0), spread: Spread::of(&**time) }
    }

    /// The tail of a measure whose mean needs this order of the time's moments, and whose
    /// variance needs that.
    pub(crate) fn tail(self, for_mean: f64, for_variance: f64) -> Tail {
        match self.spread {
            None => Tail::Unknown,
            Some(spread) if spread.tail_index <= for_mean => Tail::InfiniteMean,
            Some(spread) if spread.tail_index <= for_variance => Tail::InfiniteVariance,
            Some(_) => Tail::Finite,
        }
    }

    /// The squared coefficient of variation. An unknown one is taken for an exponential's.
    pub(crate) fn scv(self) -> f64 {
        self.spread.map_or(1.0, |spread| spread.scv)
    }

    /// That, if a run may miss most of it, or else 0.
    pub(crate) fn heavy_scv(self) -> f64 {
        if_heavy(self.scv())
    }

    /// The same for the time's square.
    pub(crate) fn heavy_scv_of_square(self) -> f64 {
        if_heavy(self.spread.map_or(0.0, |spread| spread.scv_of_square))
    }

    /// Whether its rare long values may pass a heavy tail on to other parts of the model.
    pub(crate) fn is_suspect(self) -> bool {
        self.tail(0.0, 4.0) != Tail::Finite || self.heavy_scv_of_square() > 0.0
    }
}

pub(crate) fn if_heavy(scv: f64) -> f64 {
    if scv > HEAVY { scv } else { 0.0 }
}

/// A high estimate of the arrivals that are held up or lost in one spell of congestion, at a `load`,
/// with this many `places`, where no time has a larger squared coefficient of variation than `scv`.
///
/// At an M/M/1/K queue the spell has 1 / (1 - load) losses, and this gives twice that.
pub(crate) fn spell(load: f64, places: f64, scv: f64) -> f64 {
    (1.0 + scv.max(1.0)) * (1.0 - load).abs().recip().min(places).max(1.0)
}
