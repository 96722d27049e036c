//! Transformed rejection with a squeeze, for Poisson and binomial distributions with large means.
//! These are algorithms PTRS and BTRS of Hörmann (1993), with his constants.
//!
//! The first uniform u is mapped to a candidate by a cheap approximation to the quantile function:
//!
//! ```text
//! k = floor((2a / min(u, 1 - u) + b)·(u - ½) + centre)
//! ```
//!
//! The density of that candidate, scaled to lie above the true probabilities, is the *hat*. The
//! second uniform v accepts k with probability P(k) / hat. Most pairs (u, v) fall in a rectangle,
//! the *squeeze*, where acceptance is certain and P(k) need not be computed.

use core::f64::consts::TAU;

use super::formula::not_less_mask;
use super::rejection::{Attempt, Rejection};
use crate::math::{ln, ln_1p};
use crate::simd::{Isa, Kernel, Reals, Simd};

/// The squeeze applies where u is more than this far from 0 and from 1.
const SQUEEZE_MARGIN: f64 = 0.07;

/// The hat and the squeeze for one Poisson or binomial distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TransformedRejection {
    a: f64,
    b: f64,
    /// The centre is `whole + fraction`. The parts are kept apart so that a large mean does not
    /// round the fraction away.
    whole: f64,
    fraction: f64,
    /// Within the margins, a candidate is accepted at once if v is below this.
    squeeze: f64,
    /// The factor that lifts the hat over the probabilities.
    height: ScaledExp<f64>,
    target: Target,
}

/// The distribution under the hat.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Target {
    Poisson {
        mean: f64,
    },
    /// A binomial with p ≤ ½ and mean n·p. If `mirrored`, the sample is n minus the count.
    Binomial {
        n: f64,
        mean: f64,
        mirrored: bool,
    },
}

impl TransformedRejection {
    /// Sets the method up for a Poisson distribution whose mean is at least 16.
    ///
    /// At some means the published hat is up to 0.57% too low, and the published squeeze up to
    /// 0.62% too high. Each is moved by 1%, which makes the method exact.
    pub(super) fn poisson(mean: f64) -> Self {
        let b = 0.931 + 2.53 * libm::sqrt(mean);
        let whole = libm::floor(mean);
        Self {
            a: -0.059 + 0.02483 * b,
            b,
            whole,
            fraction: mean - whole + 0.43,
            squeeze: (0.9277 - 3.6224 / (b - 2.0)) / 1.02,
            height: ScaledExp { ln: 0.0, factor: (1.1239 + 1.1328 / (b - 3.4)) * 1.01 },
            target: Target::Poisson { mean },
        }
    }

    /// Sets the method up for a binomial distribution with p ≤ ½ and n·p ≥ 10.
    pub(super) fn binomial(n: f64, p: f64, mirrored: bool) -> Self {
        let mean = n * p;
        let sd = libm::sqrt(mean * (1.0 - p));
        let b = 1.15 + 2.53 * sd;
        let whole = libm::floor(mean);
        let target = Target::Binomial { n, mean, mirrored };
        let at_mode = Simd::scalar().run_one_lane(Weight(target, libm::floor((n + 1.0) * p)));
        Self {
            a: -0.0873 + 0.0248 * b + 0.01 * p,
            b,
            whole,
            fraction: mean - whole + 0.5,
            squeeze: 0.92 - 4.2 / b,
            height: ScaledExp { factor: (2.83 + 5.1 / b) * sd * at_mode.factor, ..at_mode },
            target,
        }
    }
}

impl Rejection for TransformedRejection {
    #[inline(always)]
    fn attempt<V: Reals>(&self, [u, v]: [V; 2], full_test: bool) -> Attempt<V> {
        let margin = u.min(V::splat(1.0) - u);
        let stretch = V::splat(2.0 * self.a) / margin + V::splat(self.b);
        let k = (stretch * (u - V::splat(0.5)) + V::splat(self.fraction)).floor()
            + V::splat(self.whole);
        let mut failed = not_less_mask(V::splat(SQUEEZE_MARGIN), margin)
            | not_less_mask(v, V::splat(self.squeeze));
        if full_test {
            // The hat's density is the reciprocal of the slope of the map from u to k.
            let slope = V::splat(self.a) / (margin * margin) + V::splat(self.b);
            let weight = self.target.weight(k);
            let factor = weight.factor * (slope / V::splat(self.height.factor));
            failed &= not_less_mask(ln(v / factor), weight.ln - V::splat(self.height.ln));
        }
        let candidate = match self.target {
            Target::Binomial { n, mirrored: true, .. } => V::splat(n) - k,
            _ => k,
        };
        Attempt { candidate, failed }
    }

    fn mode(&self) -> f64 {
        match self.target {
            Target::Binomial { n, mirrored: true, .. } => n - self.whole,
            _ => self.whole,
        }
    }
}

/// The number `factor` × e^`ln`. Keeping a moderate factor out of the exponent saves logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
struct ScaledExp<V> {
    ln: V,
    factor: V,
}

impl Target {
    /// Returns the probability of `k`. For a binomial, the result is multiplied by a constant.
    #[inline(always)]
    fn weight<V: Reals>(&self, k: V) -> ScaledExp<V> {
        match *self {
            Self::Poisson { mean } => poisson(k, V::splat(mean), k - V::splat(mean)),
            // The successes and failures are two independent Poisson counts, given that their sum
            // is n.
            Self::Binomial { n, mean, .. } => {
                let successes = poisson(k, V::splat(mean), k - V::splat(mean));
                let failures = poisson(V::splat(n) - k, V::splat(n - mean), V::splat(mean) - k);
                ScaledExp {
                    ln: successes.ln + failures.ln,
                    factor: successes.factor * failures.factor,
                }
            }
        }
    }
}

/// The kernel that computes [`Target::weight`] for one value.
struct Weight(Target, f64);

impl Kernel for Weight {
    type Output = ScaledExp<f64>;

    #[inline(always)]
    fn run<I: Isa>(self) -> ScaledExp<f64> {
        let ScaledExp { ln, factor } = self.0.weight(I::One::splat(self.1));
        ScaledExp { ln: ln.first(), factor: factor.first() }
    }
}

/// Returns the Poisson probability of `k`, where `excess` is `k - mean`.
///
/// The terms are arranged as in Loader (2000), so that the large ones cancel before they are
/// rounded.
#[inline(always)]
fn poisson<V: Reals>(k: V, mean: V, excess: V) -> ScaledExp<V> {
    let one = V::splat(1.0);
    let r = one / k;
    let stirling = r * (r * r).polynomial(&[1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0]);
    let large = ScaledExp {
        ln: excess - k * ln_1p(excess / mean) - stirling,
        factor: (r * V::splat(1.0 / TAU)).sqrt(),
    };

    // Below 16, Stirling's series is not accurate enough, so the factorial is multiplied out.
    let small = k.lt(V::splat(16.0));
    if V::bitmask(small) == 0 {
        return large;
    }
    let mut factorial = one;
    for step in 0..14 {
        factorial = factorial * (k - V::splat(f64::from(step))).max(one);
    }
    let ln_power = V::select(k.lt(V::splat(0.0)), V::splat(f64::NEG_INFINITY), k * ln(mean) - mean);
    ScaledExp {
        ln: V::select(small, ln_power, large.ln),
        factor: V::select(small, one / factorial, large.factor),
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    /// The method is exact only if every acceptance probability is at most 1, and is at least the
    /// squeeze where the squeeze applies. This test finds violations that no sample size could
    /// show.
    fn check(hat: TransformedRejection) {
        for u in (1..4000).map(|step| f64::from(step) / 4000.0) {
            let margin = u.min(1.0 - u);
            let k = ((2.0 * hat.a / margin + hat.b) * (u - 0.5) + hat.fraction).floor() + hat.whole;
            let weight = Simd::scalar().run_one_lane(Weight(hat.target, k));
            let ratio = weight.factor / hat.height.factor * (weight.ln - hat.height.ln).exp();
            let acceptance = ratio * (hat.a / (margin * margin) + hat.b);
            assert!(acceptance <= 1.0, "{hat:?} is too low at {k}: {acceptance}");
            assert!(
                margin <= SQUEEZE_MARGIN || acceptance >= hat.squeeze,
                "{hat:?} at {k}: {acceptance}"
            );
        }
    }

    fn means() -> Vec<f64> {
        let fine = (0..400).map(|i| 16.0 + 0.0731 * f64::from(i));
        fine.chain((0..250).map(|i| 45.0 * 1.1_f64.powi(i))).collect()
    }

    #[test]
    fn the_poisson_hat_covers_and_its_squeeze_fits() {
        for mean in means() {
            check(TransformedRejection::poisson(mean));
        }
    }

    #[test]
    fn the_binomial_hat_covers_and_its_squeeze_fits() {
        for p in [0.5, 0.4, 0.2, 0.03, 1e-7] {
            for n in means().into_iter().map(|mean| (mean / p).ceil()).filter(|n| *n <= 1e12) {
                check(TransformedRejection::binomial(n, p, false));
            }
        }
    }
}
