//! Rejection from a log-concave law, under a hat (an envelope) with a flat top and two exponential
//! tails.
//!
//! The law is written in terms of an offset t from its mode within the range, and scaled so that
//! its log density is 0 there. On a log scale the hat is three straight lines:
//!
//! ```text
//!  0             +-----------+             flat top, at the height of the mode
//!                |  . ' ' .  |
//! -0.6           +'         '+             the edges, where the density has fallen this far
//!              /.             .\
//!            / .               . \         each tail extends a chord of the log density
//!      ends[0]        t = 0       ends[1]
//! ```
//!
//! A concave function lies below its maximum, and below the extension of any chord. So the hat
//! covers the density. One uniform picks a point under the hat by inversion, and the other accepts
//! it with probability density / hat.
//!
//! The hat is fitted to the range, so more than half of all attempts succeed, however unlikely the
//! range is. The tests check that over a grid of shapes and ranges.

use super::exponential::UnitExponential;
use super::numeric::{Density, MAX_UNIFORM};
use crate::distributions::formula::not_less_mask;
use crate::distributions::rejection::{Attempt, Rejection};
use crate::math::ln;
use crate::simd::{Isa, Kernel, Reals, Simd};

/// The flat top ends where the log density has fallen by this much. The value is near the best for
/// a normal curve.
const EDGE_FALL: f64 = 0.6;

/// A log-concave law, in terms of an offset t from its mode within the range.
pub(super) trait LogConcave: Sized {
    /// Whether t is a whole number.
    const WHOLE: bool = false;

    /// Returns the log density, which must be concave with a maximum of 0 at t = 0. Implementations
    /// must be `#[inline(always)]`.
    fn ln_density<V: Reals>(&self, t: V) -> V;

    /// Returns the variate at offset `t`. Implementations must be `#[inline(always)]`.
    fn variate<V: Reals>(&self, t: V) -> V;

    /// Evaluates the law at one offset.
    fn at(&self, t: f64) -> Point {
        Simd::scalar().run_one_lane(Evaluate(self, t))
    }

    /// Returns the density on the range from `ends[0]` to `ends[1]`, in the form that bisection and
    /// quadrature take.
    fn density(&self, ends: [f64; 2]) -> Density<impl Fn(f64) -> f64> {
        let round = |t| if Self::WHOLE { libm::trunc(t) } else { t };
        Density { ln_density: move |t| self.at(round(t)).ln_density, ends }
    }
}

/// The values of a law at one offset.
pub(super) struct Point {
    pub(super) ln_density: f64,
    pub(super) variate: f64,
}

/// The kernel behind [`LogConcave::at`].
struct Evaluate<'a, L>(&'a L, f64);

impl<L: LogConcave> Kernel for Evaluate<'_, L> {
    type Output = Point;

    #[inline(always)]
    fn run<I: Isa>(self) -> Point {
        let t = I::One::splat(self.1);
        Point { ln_density: self.0.ln_density(t).first(), variate: self.0.variate(t).first() }
    }
}

/// One exponential tail of the hat. `edge` and `scale` are negative for the left tail.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Tail {
    /// The offset at which the flat top ends and the tail begins.
    edge: f64,
    /// The log of the tail's height at `edge`.
    ln_height: f64,
    /// The distance over which the log of the hat falls by 1.
    scale: f64,
    /// The fraction of an unbounded tail that lies within the range.
    mass: f64,
    /// The area under the tail within the range.
    area: f64,
}

impl Tail {
    /// Fits the tail between the mode and `end`. If the density never falls far enough, the top
    /// reaches `end` and the tail is empty.
    ///
    /// A whole number owns the interval of ½ on either side of it, so for a counting law the hat
    /// moves outwards by a `margin` of ±½.
    fn new(density: &Density<impl Fn(f64) -> f64>, end: f64, margin: f64) -> Self {
        let Some(reach) = density.distance_to_fall(end, EDGE_FALL) else {
            let edge = end + margin;
            return Self { edge, ln_height: 0.0, scale: 0.0, mass: 0.0, area: 0.0 };
        };
        // The tail extends the chord from `inner` to `reach`, and a concave function lies below
        // that extension.
        let inner = if margin == 0.0 { reach * 0.875 } else { libm::floor(reach * 0.875) };
        let ln_height = (density.ln_density)(reach.copysign(end));
        let scale = (reach - inner) / ((density.ln_density)(inner.copysign(end)) - ln_height);
        let mass = -libm::expm1((reach - end.abs()) / scale);
        Self {
            edge: reach.copysign(end) + margin,
            ln_height,
            scale: scale.copysign(end),
            mass,
            area: libm::exp(ln_height) * scale * mass,
        }
    }
}

/// A log-concave law on a range, with the hat that was fitted to it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Envelope<L> {
    law: L,
    ends: [f64; 2],
    left: Tail,
    right: Tail,
    mode: f64,
}

impl<L: LogConcave> Envelope<L> {
    /// Fits a hat to `law`, for offsets from `ends[0]` ≤ 0 to `ends[1]` ≥ 0.
    pub(super) fn new(law: L, ends: [f64; 2]) -> Self {
        debug_assert!(ends[0] <= 0.0 && 0.0 <= ends[1]);
        let margin = if L::WHOLE { 0.5 } else { 0.0 };
        let left = Tail::new(&law.density(ends), ends[0], -margin);
        let right = Tail::new(&law.density(ends), ends[1], margin);
        let mode = law.at(0.0).variate;
        Self { law, ends, left, right, mode }
    }
}

impl<L: LogConcave> Rejection for Envelope<L> {
    /// Always applies the full test. A squeeze would save little, since the candidate itself takes
    /// a logarithm.
    #[inline(always)]
    fn attempt<V: Reals>(&self, [u, v]: [V; 2], _full_test: bool) -> Attempt<V> {
        let Self { left, right, .. } = self;
        let zero = V::splat(0.0);
        // Treat each tail as a rectangle of the same area and of the top's height, and pick a
        // uniform position along all three parts. `beyond` is then how far that position lies into
        // a tail.
        let total = left.area + (right.edge - left.edge) + right.area;
        let flat = u.mul_add(V::splat(total), V::splat(left.edge - left.area));
        let on_top = flat.max(V::splat(left.edge)).min(V::splat(right.edge));
        let beyond = flat - on_top;

        let is_left = beyond.lt(zero);
        let area = V::select(is_left, V::splat(-left.area), V::splat(right.area));
        let mass = V::select(is_left, V::splat(left.mass), V::splat(right.mass));
        let scale = V::select(is_left, V::splat(left.scale), V::splat(right.scale));
        let ln_height = V::select(is_left, V::splat(left.ln_height), V::splat(right.ln_height));
        // Invert the tail's exponential distribution. An empty tail gives 0 / 0, which `max` turns
        // into 0.
        let fraction = (beyond / area).max(zero).min(V::splat(MAX_UNIFORM));
        let fall = UnitExponential::quantiles(mass, fraction);
        let ln_hat = V::select(zero.lt(fraction), ln_height - fall, zero);

        let t = fall.mul_add(scale, on_top);
        let t = if L::WHOLE { (t + V::splat(0.5)).floor() } else { t };
        let t = t.max(V::splat(self.ends[0])).min(V::splat(self.ends[1]));
        Attempt {
            candidate: self.law.variate(t),
            failed: not_less_mask(ln(v) + ln_hat, self.law.ln_density(t)),
        }
    }

    fn mode(&self) -> f64 {
        self.mode
    }
}
