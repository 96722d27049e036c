//! Rejection from a log-concave law, under a hat with a flat top and two exponential tails.
//!
//! The hat is fitted to the range, so over half of all attempts succeed however improbable that is.

use super::exponential::Standard;
use super::numeric::{BELOW_ONE, Peak};
use crate::distributions::formula::unless_less;
use crate::distributions::rejection::Rejection;
use crate::math::ln;
use crate::simd::{Isa, Kernel, Reals, Simd};

/// The top ends where the log density has fallen by this. It is near the best for a normal curve.
const FALL: f64 = 0.6;

/// A law in terms of an offset t from its mode within the range.
pub(super) trait LogConcave: Sized {
    /// Whether t is a whole number.
    const WHOLE: bool = false;

    /// Concave, with its maximum of 0 at 0. Must be `#[inline(always)]`.
    fn ln_density<V: Reals>(&self, t: V) -> V;

    /// Must be `#[inline(always)]`.
    fn variate<V: Reals>(&self, t: V) -> V;

    /// The log density and the variate at one offset.
    fn at(&self, t: f64) -> (f64, f64) {
        Simd::scalar().run_narrow(At(self, t))
    }

    fn peak(&self, ends: [f64; 2]) -> Peak<impl Fn(f64) -> f64> {
        let round = |t| if Self::WHOLE { libm::trunc(t) } else { t };
        Peak { ln_density: move |t| self.at(round(t)).0, ends }
    }
}

struct At<'a, L>(&'a L, f64);

impl<L: LogConcave> Kernel for At<'_, L> {
    type Output = (f64, f64);

    #[inline(always)]
    fn run<I: Isa>(self) -> (f64, f64) {
        let t = I::One::splat(self.1);
        (self.0.ln_density(t).first(), self.0.variate(t).first())
    }
}

/// One side of the hat. `edge` and `scale` are negative on the left.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Tail {
    /// Where the top ends.
    edge: f64,
    ln_height: f64,
    /// The distance over which the log of the hat falls by 1.
    scale: f64,
    /// The share of an endless tail that lies in the range.
    mass: f64,
    area: f64,
}

impl Tail {
    /// Each whole number owns the `margin` of ½ on either side of it, so the hat moves out by that.
    fn new(peak: &Peak<impl Fn(f64) -> f64>, end: f64, margin: f64) -> Self {
        let Some(reach) = peak.reach(end, FALL) else {
            let edge = end + margin;
            return Self { edge, ln_height: 0.0, scale: 0.0, mass: 0.0, area: 0.0 };
        };
        // A concave function lies below the extension of each of its chords.
        let inner = if margin == 0.0 { reach * 0.875 } else { libm::floor(reach * 0.875) };
        let ln_height = (peak.ln_density)(reach.copysign(end));
        let scale = (reach - inner) / ((peak.ln_density)(inner.copysign(end)) - ln_height);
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

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Envelope<L> {
    law: L,
    ends: [f64; 2],
    left: Tail,
    right: Tail,
    mode: f64,
}

impl<L: LogConcave> Envelope<L> {
    /// For offsets from `ends[0]` ≤ 0 to `ends[1]` ≥ 0.
    pub(super) fn new(law: L, ends: [f64; 2]) -> Self {
        debug_assert!(ends[0] <= 0.0 && 0.0 <= ends[1]);
        let margin = if L::WHOLE { 0.5 } else { 0.0 };
        let left = Tail::new(&law.peak(ends), ends[0], -margin);
        let right = Tail::new(&law.peak(ends), ends[1], margin);
        let mode = law.at(0.0).1;
        Self { law, ends, left, right, mode }
    }
}

impl<L: LogConcave> Rejection for Envelope<L> {
    /// A squeeze would save little, since the candidate itself takes a logarithm.
    #[inline(always)]
    fn attempt<V: Reals>(&self, [u, v]: [V; 2], _thorough: bool) -> (V, u32) {
        let Self { left, right, .. } = self;
        let zero = V::splat(0.0);
        // The position, if each tail were reshaped to the height of the top.
        let total = left.area + (right.edge - left.edge) + right.area;
        let flat = u.mul_add(V::splat(total), V::splat(left.edge - left.area));
        let on_top = flat.max(V::splat(left.edge)).min(V::splat(right.edge));
        let beyond = flat - on_top;

        let is_left = beyond.lt(zero);
        let area = V::select(is_left, V::splat(-left.area), V::splat(right.area));
        let mass = V::select(is_left, V::splat(left.mass), V::splat(right.mass));
        let scale = V::select(is_left, V::splat(left.scale), V::splat(right.scale));
        let ln_height = V::select(is_left, V::splat(left.ln_height), V::splat(right.ln_height));
        // An absent tail gives 0 / 0, which `max` turns into 0.
        let share = (beyond / area).max(zero).min(V::splat(BELOW_ONE));
        let fall = Standard::quantiles(mass, share);
        let ln_hat = V::select(zero.lt(share), ln_height - fall, zero);

        let t = fall.mul_add(scale, on_top);
        let t = if L::WHOLE { (t + V::splat(0.5)).floor() } else { t };
        let t = t.max(V::splat(self.ends[0])).min(V::splat(self.ends[1]));
        (self.law.variate(t), unless_less(ln(v) + ln_hat, self.law.ln_density(t)))
    }

    fn mode(&self) -> f64 {
        self.mode
    }
}
