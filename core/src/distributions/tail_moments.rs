//! Measures how heavy a distribution's upper tail is, for output analysis.

use super::Distribution;
use super::law::Law;
use crate::Simd;

/// The number of quadrature cells for each halving of the upper tail's probability.
const CELLS_PER_HALVING: i32 = 4;

/// The number of halvings. No uniform is nearer to 1 than 2^-53.
const HALVINGS: i32 = 52;

/// The tail index and variability of a distribution that is never negative.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TailMoments {
    /// Moments of this order and above are infinite.
    pub tail_index: f64,
    /// The squared coefficient of variation of a sample. It is accurate to a few percent, and
    /// ignores the tail beyond the largest uniform.
    pub scv: f64,
    /// The same measure for the square of a sample.
    pub scv_of_square: f64,
}

impl TailMoments {
    /// Returns the measures of `distribution`, or `None` if it is a user's function.
    pub fn of(distribution: &dyn Distribution) -> Option<Self> {
        let description = distribution.describe();
        let shift = description.shift;
        let mean = distribution.mean()?;
        let tail_index = match description.law {
            Law::Pareto { shape, .. } if description.high == f64::INFINITY => shape,
            Law::Quantile(_) | Law::Unknown => return None,
            _ => f64::INFINITY,
        };
        // The rising factorial: from·(from + 1)·...·(from + order - 1).
        let rising =
            |from: f64, order: i32| (0..order).map(|k| from + f64::from(k)).product::<f64>();
        // Find the moments E[X^k] / E[X]^k, for k = 2, 3 and 4, of the variate X before any shift.
        let by_order = |moment: &dyn Fn(i32) -> f64| [2, 3, 4].map(moment);
        let [second, third, fourth] = match description.law {
            _ if mean == 0.0 || distribution.uniforms() == 0 => [1.0; 3],
            Law::Exponential { .. } if description.high == f64::INFINITY => [2.0, 6.0, 24.0],
            _ if distribution.uniforms() == 1 => {
                return Some(Self {
                    tail_index,
                    ..Self::by_quadrature(distribution, description.antithetic)
                });
            }
            // These three use the moments of the untruncated law. Truncation only lightens the
            // tail, and a bound may be too far out to matter.
            Law::Gamma { shape, .. } => {
                by_order(&|k| rising(shape, k) / libm::pow(shape, k.into()))
            }
            Law::Beta { alpha, beta } => by_order(&|k| {
                rising(alpha, k) / rising(alpha + beta, k)
                    * libm::pow((alpha + beta) / alpha, k.into())
            }),
            Law::Hyperexponential { p_long, .. } => by_order(&|k| {
                let phase = |p: f64| p / libm::pow(2.0 * p, k.into());
                rising(1.0, k) * (phase(p_long) + phase(1.0 - p_long))
            }),
            // Counts that are sampled by rejection are large, and lie close to their mean.
            _ => [1.0; 3],
        };
        // `a` and `b` are the fractions of the mean that come from the variate and from the shift.
        // The moments of the sample follow by the binomial theorem.
        let a = if mean == 0.0 { 1.0 } else { 1.0 - shift / mean };
        let b = 1.0 - a;
        let squares = a * a * second + b * (2.0 * a + b);
        let fourths = a * a * (a * a * fourth + 4.0 * a * b * third + 6.0 * b * b * second)
            + b * b * b * (4.0 * a + b);
        Some(Self {
            tail_index,
            scv: (squares - 1.0).max(0.0),
            scv_of_square: (fourths / (squares * squares) - 1.0).max(0.0),
        })
    }

    /// Integrates the quantile function by the midpoint rule, on cells that shrink geometrically
    /// towards the upper tail.
    fn by_quadrature(distribution: &dyn Distribution, is_decreasing: bool) -> Self {
        const CELLS: usize = (CELLS_PER_HALVING * HALVINGS) as usize;
        let ratio = libm::exp2(-1.0 / f64::from(CELLS_PER_HALVING));
        let mut beyond = 1.0;
        let widths: [f64; CELLS] = core::array::from_fn(|_| {
            let width = beyond * (1.0 - ratio);
            beyond *= ratio;
            width
        });
        let tails = widths.map(|width| width / (1.0 - ratio) - width / 2.0);
        let mut samples = tails.map(|tail| if is_decreasing { tail } else { 1.0 - tail });
        distribution.transform(Simd::best(), &mut samples);

        let cells = || samples.iter().zip(widths);
        let mean: f64 = cells().map(|(sample, width)| sample * width).sum();
        let square = |sample: f64| (sample / mean) * (sample / mean);
        let second: f64 = cells().map(|(sample, width)| square(*sample) * width).sum();
        let fourth: f64 =
            cells().map(|(sample, width)| square(*sample) * square(*sample) * width).sum();
        // `max` also turns the 0 / 0 of samples that are all 0 into 0.
        let scv_of_square = (fourth / (second * second) - 1.0).max(0.0);
        Self { tail_index: f64::INFINITY, scv: (second - 1.0).max(0.0), scv_of_square }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::*;

    #[test]
    fn it_is_near_the_exact_values() {
        let check = |distribution: &dyn Distribution, scv: f64, scv_of_square: f64| {
            let found = TailMoments::of(distribution).unwrap();
            assert!((found.scv / scv - 1.0).abs() < 0.1, "{distribution:?}: {found:?}");
            assert!(
                (found.scv_of_square / scv_of_square - 1.0).abs() < 0.2,
                "{distribution:?}: {found:?}"
            );
        };
        let exponential = Exponential::with_mean(3.0).unwrap();
        check(&exponential, 1.0, 5.0);
        check(&Shifted::new(exponential, 3.0).unwrap(), 0.25, 65.0 / 25.0 - 1.0);
        check(&Gamma::new(0.01, 7.0).unwrap(), 100.0, 2.01 * 3.01 / 0.0101 - 1.0);
        check(&Hyperexponential::new(2.0, 1.0).unwrap(), 1.0, 5.0);
        check(&Weibull::new(0.5, 1.0).unwrap(), 5.0, 69.0);
        let lognormal = Lognormal::new(1.0, 1.5).unwrap();
        check(&Antithetic::new(lognormal).unwrap(), libm::expm1(2.25), libm::expm1(9.0));
        check(&Discrete::new([(0.0, 1.0), (5.0, 1e-6)]).unwrap(), 1e6, 1e6);

        let pareto = Pareto::new(2.5, 1.0).unwrap();
        assert_eq!(TailMoments::of(&pareto).unwrap().tail_index, 2.5);
        assert_eq!(
            TailMoments::of(&Truncated::new(pareto, ..9.0).unwrap()).unwrap().tail_index,
            f64::INFINITY
        );
        assert_eq!(TailMoments::of(&FromQuantile::new(|u| u)), None);
    }
}
