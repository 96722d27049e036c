//! The truncated triangular law, by inversion. A range cuts the triangle into a rising and a
//! falling trapezoid, either of which may be empty.

use super::method::{Method, Setup};
use crate::distributions::formula::Formula;
use crate::simd::Reals;

/// The density between one bound and the peak, scaled so that its height at the peak is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Trapezoid {
    bound: f64,
    /// The signed distance from the bound to the peak, which is negative on the falling side.
    run: f64,
    /// The height at the bound.
    foot: f64,
    probability: f64,
}

impl Trapezoid {
    /// Creates one side. `corner` is where that side of the whole triangle reaches 0. `probability`
    /// is only proportional to the area, and the caller must normalise it.
    fn new(corner: f64, bound: f64, peak: f64, width: f64) -> Self {
        let run = peak - bound;
        let foot = if run == 0.0 { 1.0 } else { (bound - corner) / (peak - corner) };
        Self { bound, run, foot, probability: run.abs() / width * (1.0 + foot) }
    }

    fn mean(&self) -> f64 {
        self.bound + self.run * (2.0 + self.foot) / (3.0 * (1.0 + self.foot))
    }
}

/// The two sides of a truncated triangular law.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Trapezoids {
    rising: Trapezoid,
    falling: Trapezoid,
}

impl Formula<1> for Trapezoids {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let Self { rising, falling } = self;
        let one = V::splat(1.0);
        let rises = u.lt(V::splat(rising.probability));
        let bound = V::select(rises, V::splat(rising.bound), V::splat(falling.bound));
        let run = V::select(rises, V::splat(rising.run), V::splat(falling.run));
        let foot = V::select(rises, V::splat(rising.foot), V::splat(falling.foot));
        let side = V::select(rises, V::splat(rising.probability), V::splat(falling.probability));
        let fraction = V::select(rises, u, one - u) / side;
        // Inverting a trapezoid's area means solving a quadratic. This form of the root does not
        // cancel when the top is nearly flat.
        let height = fraction.mul_add(one - foot * foot, foot * foot).sqrt();
        run.mul_add(fraction * (one + foot) / (foot + height), bound)
    }
}

/// Sets up the triangular law on `low..=high`.
pub(super) fn set_up([min, mode, max]: [f64; 3], low: f64, high: f64) -> Setup {
    let peak = mode.max(low).min(high);
    let mut rising = Trapezoid::new(min, low, peak, high - low);
    let mut falling = Trapezoid::new(max, high, peak, high - low);
    let total = rising.probability + falling.probability;
    rising.probability /= total;
    falling.probability /= total;
    let mean = rising.probability * rising.mean() + falling.probability * falling.mean();
    Setup::new(Method::Triangular(Trapezoids { rising, falling }), low, high, mean)
}
