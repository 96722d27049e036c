//! The triangular law, by inversion. A range cuts it into a rising and a falling trapezoid.

use super::method::{Method, Plan};
use crate::distributions::formula::Formula;
use crate::simd::Reals;

/// The density between a bound and the peak. Its height is 1 at the peak.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Trapezoid {
    bound: f64,
    /// From the bound to the peak, so negative on the falling side.
    run: f64,
    /// The height at the bound.
    foot: f64,
    probability: f64,
}

impl Trapezoid {
    /// `corner` is where the whole triangle's side reaches 0. `probability` is left as an area.
    fn new(corner: f64, bound: f64, peak: f64, width: f64) -> Self {
        let run = peak - bound;
        let foot = if run == 0.0 { 1.0 } else { (bound - corner) / (peak - corner) };
        Self { bound, run, foot, probability: run.abs() / width * (1.0 + foot) }
    }

    fn mean(&self) -> f64 {
        self.bound + self.run * (2.0 + self.foot) / (3.0 * (1.0 + self.foot))
    }
}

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
        let share = V::select(rises, u, one - u) / side;
        // The root of the quadratic, in the form that does not cancel where the top is nearly flat.
        let height = share.mul_add(one - foot * foot, foot * foot).sqrt();
        run.mul_add(share * (one + foot) / (foot + height), bound)
    }
}

pub(super) fn plan([min, mode, max]: [f64; 3], low: f64, high: f64) -> Plan {
    let peak = mode.max(low).min(high);
    let mut rising = Trapezoid::new(min, low, peak, high - low);
    let mut falling = Trapezoid::new(max, high, peak, high - low);
    let total = rising.probability + falling.probability;
    rising.probability /= total;
    falling.probability /= total;
    let mean = rising.probability * rising.mean() + falling.probability * falling.mean();
    Plan::new(Method::Triangular(Trapezoids { rising, falling }), low, high, mean)
}
