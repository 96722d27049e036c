//! The normal and lognormal laws, by inversion.
//!
//! A wide range near the centre maps each uniform into its share of (0, 1), and takes the plain
//! quantile. That would lose digits in a tail or a narrow range, which take [`Offset`] instead.

use core::f64::consts::FRAC_1_SQRT_2;

use super::method::{Clamp, Method, Plan, Refusal};
use super::normal_offset::{NARROW, Offset, TAIL};
use super::numeric::{BELOW_ONE, NARROWEST, Peak, ln_ratio};
use crate::distributions::formula::Formula;
use crate::distributions::gaussian::Gaussian;
use crate::math::{NORMAL_LIMIT, exp};
use crate::simd::{Reals, Simd};

/// The scale on which a law is normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
}

/// Turns a standard variate into the law's own: `origin` + `step`·z, or `origin` × e^(`step`·z).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    scale: Scale,
    origin: f64,
    step: f64,
}

impl Axis {
    /// Undoes [`Gaussian::of`].
    fn standardise(self, x: f64) -> f64 {
        match self.scale {
            Scale::Linear => (x - self.origin) / self.step,
            Scale::Logarithmic => ln_ratio(x, self.origin) / self.step,
        }
    }
}

impl Gaussian for Axis {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        match self.scale {
            Scale::Linear => z.mul_add(V::splat(self.step), V::splat(self.origin)),
            Scale::Logarithmic => exp(z * V::splat(self.step)) * V::splat(self.origin),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Gauss {
    Central(Share, Axis),
    Offset(Offset),
}

impl Gauss {
    pub(super) fn transform(&self, simd: Simd, values: &mut [f64]) {
        match self {
            Self::Central(share, axis) => {
                share.apply(simd, values);
                axis.apply(simd, values);
            }
            Self::Offset(offset) => offset.apply(simd, values),
        }
    }
}

/// Maps uniforms to the `mass` of probability above `start`, in reverse if `mirrored`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Share {
    start: f64,
    mass: f64,
    mirrored: bool,
}

impl Formula<1> for Share {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let u = if self.mirrored { V::splat(1.0) - u } else { u };
        u.mul_add(V::splat(self.mass), V::splat(self.start)).min(V::splat(BELOW_ONE))
    }
}

/// `centre` and `sd` are those of the variate, or of its logarithm.
pub(super) fn plan(
    scale: Scale,
    centre: f64,
    sd: f64,
    low: f64,
    high: f64,
) -> Result<Plan, Refusal> {
    let median = if scale == Scale::Linear { centre } else { libm::exp(centre) };
    let axis = Axis { scale, origin: median, step: sd };
    let [a, b] = [low, high].map(|end| axis.standardise(end));

    // Distances are taken from the mode within the range, so that they keep their digits.
    let from_mode = Axis { origin: Clamp { min: low, max: high }.of(median), ..axis };
    let mode = axis.standardise(from_mode.origin);
    let ends = [low, high].map(|end| from_mode.standardise(end));
    let width = ends[1] - ends[0];
    // Past 1e50 deviations, the products in `Offset` could underflow.
    if width < NARROWEST || mode.abs() > 1e50 {
        return Err(Refusal::Inaccurate);
    }

    let leans_up = a > -b;
    let method = if mode.abs() >= TAIL || width <= NARROW {
        let (near, origin, step) = if leans_up { (a, low, sd) } else { (-b, high, -sd) };
        Gauss::Offset(Offset::new(near, width, Axis { scale, origin, step }, !leans_up)?)
    } else {
        // Probabilities keep their digits near 0 but not near 1, so the range must lean down.
        let (from, to, step) = if leans_up { (-b, -a, -sd) } else { (a, b, sd) };
        let cdf = |z: f64| libm::erfc(-z * FRAC_1_SQRT_2) / 2.0;
        let share = Share { start: cdf(from), mass: cdf(to) - cdf(from), mirrored: leans_up };
        Gauss::Central(share, Axis { step, ..axis })
    };

    // As for the plain normal, the support ends where the uniforms do, unless a bound comes first.
    let mut support = Clamp { min: low, max: high };
    if scale == Scale::Linear {
        let mut extremes = [1.0 - BELOW_ONE, BELOW_ONE];
        method.transform(Simd::scalar(), &mut extremes);
        if ends[0] < -NORMAL_LIMIT {
            support.min = support.of(extremes[0]);
        }
        if ends[1] > NORMAL_LIMIT {
            support.max = support.of(extremes[1]);
        }
    }
    let plan = Plan::new(Method::Normal(method), low, high, mean(from_mode, mode, ends));
    Ok(Plan { support, ..plan })
}

/// The law of t, where `mode` + t is standard normal.
fn peak(mode: f64, ends: [f64; 2]) -> Peak<impl Fn(f64) -> f64> {
    Peak { ln_density: move |t: f64| -t * (mode + t / 2.0), ends }
}

fn mean(Axis { scale, origin, step }: Axis, mode: f64, ends: [f64; 2]) -> f64 {
    let plain = peak(mode, ends);
    if scale == Scale::Linear {
        // The part that is symmetric about the mode contributes nothing but rounding errors.
        return if ends[0] == -ends[1] { origin } else { origin + step * plain.mean_of(|t| t) };
    }
    // Weighting by e^(step·t) gives another normal, whose mode may be 50 deviations further up.
    let moved = Clamp { min: ends[0], max: ends[1] }.of(step - mode);
    let weighted = peak(mode - step + moved, ends.map(|end| end - moved));
    let areas = weighted.integral(|_| 1.0) / plain.integral(|_| 1.0);
    // The height is applied in two halves, since it may overflow where the mean does not.
    let root_height = libm::exp((step * moved + (plain.ln_density)(moved)) / 2.0);
    origin * root_height * areas * root_height
}
