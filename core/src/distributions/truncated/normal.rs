//! The truncated normal and lognormal laws, by inversion.
//!
//! For a wide range a..=b near the centre, the method maps each uniform into Φ(a)..=Φ(b) and takes
//! the ordinary normal quantile. In a tail or a narrow range, Φ(a) and Φ(b) would have too few
//! digits that differ, so those ranges use [`Offset`] instead.

use core::f64::consts::FRAC_1_SQRT_2;

use super::method::{ClosedRange, Method, RangeError, Setup};
use super::normal_offset::{MAX_NARROW_WIDTH, MIN_TAIL_START, Offset};
use super::numeric::{Density, MAX_UNIFORM, MIN_WIDTH, ln_ratio};
use crate::distributions::formula::Formula;
use crate::distributions::normal::NormalTransform;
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
    /// Returns the z that [`NormalTransform::of`] maps to `x`.
    fn standardise(self, x: f64) -> f64 {
        match self.scale {
            Scale::Linear => (x - self.origin) / self.step,
            Scale::Logarithmic => ln_ratio(x, self.origin) / self.step,
        }
    }
}

impl NormalTransform for Axis {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        match self.scale {
            Scale::Linear => z.mul_add(V::splat(self.step), V::splat(self.origin)),
            Scale::Logarithmic => exp(z * V::splat(self.step)) * V::splat(self.origin),
        }
    }
}

/// The two methods for a truncated normal or lognormal law.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum TruncatedNormal {
    Central(ProbabilityRange, Axis),
    Offset(Offset),
}

impl TruncatedNormal {
    pub(super) fn transform(&self, simd: Simd, values: &mut [f64]) {
        match self {
            Self::Central(probabilities, axis) => {
                probabilities.apply(simd, values);
                axis.apply(simd, values);
            }
            Self::Offset(offset) => offset.apply(simd, values),
        }
    }
}

/// Maps uniforms linearly to the probabilities from `start` to `start + mass`, in reverse if
/// `mirrored`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ProbabilityRange {
    start: f64,
    mass: f64,
    mirrored: bool,
}

impl Formula<1> for ProbabilityRange {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let u = if self.mirrored { V::splat(1.0) - u } else { u };
        u.mul_add(V::splat(self.mass), V::splat(self.start)).min(V::splat(MAX_UNIFORM))
    }
}

/// Sets up the law on `low..=high`. `centre` and `sd` are the mean and standard deviation of the
/// variate, or of its logarithm if `scale` is logarithmic.
pub(super) fn set_up(
    scale: Scale,
    centre: f64,
    sd: f64,
    low: f64,
    high: f64,
) -> Result<Setup, RangeError> {
    let median = if scale == Scale::Linear { centre } else { libm::exp(centre) };
    let axis = Axis { scale, origin: median, step: sd };
    let [a, b] = [low, high].map(|end| axis.standardise(end));

    // Measure distances from the mode within the range, so that they keep their digits far out in a
    // tail.
    let from_mode = Axis { origin: ClosedRange { min: low, max: high }.clamp(median), ..axis };
    let mode = axis.standardise(from_mode.origin);
    let ends = [low, high].map(|end| from_mode.standardise(end));
    let width = ends[1] - ends[0];
    // Past 1e50 deviations, the products in `Offset` could underflow.
    if width < MIN_WIDTH || mode.abs() > 1e50 {
        return Err(RangeError::Inaccurate);
    }

    let mostly_above = a > -b;
    let method = if mode.abs() >= MIN_TAIL_START || width <= MAX_NARROW_WIDTH {
        let (near, origin, step) = if mostly_above { (a, low, sd) } else { (-b, high, -sd) };
        TruncatedNormal::Offset(Offset::new(
            near,
            width,
            Axis { scale, origin, step },
            !mostly_above,
        )?)
    } else {
        // Probabilities keep their digits near 0 but not near 1, so a range that lies mostly above
        // the median is mirrored.
        let (from, to, step) = if mostly_above { (-b, -a, -sd) } else { (a, b, sd) };
        let cdf = |z: f64| libm::erfc(-z * FRAC_1_SQRT_2) / 2.0;
        let probabilities = ProbabilityRange {
            start: cdf(from),
            mass: cdf(to) - cdf(from),
            mirrored: mostly_above,
        };
        TruncatedNormal::Central(probabilities, Axis { step, ..axis })
    };

    // As for the untruncated normal, the support ends at the most extreme uniforms, unless a bound
    // comes first.
    let mut support = ClosedRange { min: low, max: high };
    if scale == Scale::Linear {
        let mut extremes = [1.0 - MAX_UNIFORM, MAX_UNIFORM];
        method.transform(Simd::scalar(), &mut extremes);
        if ends[0] < -NORMAL_LIMIT {
            support.min = support.clamp(extremes[0]);
        }
        if ends[1] > NORMAL_LIMIT {
            support.max = support.clamp(extremes[1]);
        }
    }
    let setup = Setup::new(Method::Normal(method), low, high, mean(from_mode, mode, ends));
    Ok(Setup { support, ..setup })
}

/// Returns the density of t, where `mode` + t is standard normal.
fn density(mode: f64, ends: [f64; 2]) -> Density<impl Fn(f64) -> f64> {
    Density { ln_density: move |t: f64| -t * (mode + t / 2.0), ends }
}

/// Returns the mean of the truncated law, by quadrature. The axis has its origin at the mode within
/// the range.
fn mean(Axis { scale, origin, step }: Axis, mode: f64, ends: [f64; 2]) -> f64 {
    let plain = density(mode, ends);
    if scale == Scale::Linear {
        // For a symmetric range the integral is 0, and quadrature would only add rounding errors.
        return if ends[0] == -ends[1] { origin } else { origin + step * plain.mean_of(|t| t) };
    }
    // The lognormal's mean is that of e^(step·t). That weight turns the density into another
    // normal, whose mode may be 50 deviations higher, so integrate around the new mode.
    let moved = ClosedRange { min: ends[0], max: ends[1] }.clamp(step - mode);
    let weighted = density(mode - step + moved, ends.map(|end| end - moved));
    let areas = weighted.integral(|_| 1.0) / plain.integral(|_| 1.0);
    // The height is applied in two halves, since it may overflow where the mean does not.
    let root_height = libm::exp((step * moved + (plain.ln_density)(moved)) / 2.0);
    origin * root_height * areas * root_height
}
