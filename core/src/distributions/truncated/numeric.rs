//! Bisection and quadrature, for setting up a method. Each routine takes a bounded number of steps.

/// The largest uniform.
pub(super) const MAX_UNIFORM: f64 = 1.0 - f64::EPSILON / 2.0;

/// The minimum width of a standardised range, so that its product with a uniform is never
/// subnormal.
pub(super) const MIN_WIDTH: f64 = 1e-200;

/// Returns the smallest `f64` from `low` to `high` for which `passes` is true, or `None` if there
/// is none. `passes` must stay true for all larger values.
///
/// The bisection is on the bit patterns, so it is exact and takes at most 64 steps.
pub(super) fn first_passing(low: f64, high: f64, passes: impl Fn(f64) -> bool) -> Option<f64> {
    // This maps bit patterns to integers that sort as the floats do. It is its own inverse.
    let order = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    let value = |rank: i64| f64::from_bits(order(rank) as u64);
    let mut failing = order(low.to_bits() as i64) - 1;
    let mut passing = order(high.to_bits() as i64);
    while failing + 1 < passing {
        let middle = failing.midpoint(passing);
        if passes(value(middle)) {
            passing = middle;
        } else {
            failing = middle;
        }
    }
    passes(high).then_some(value(passing))
}

/// Returns ln(x / y), accurately even where x and y are close or their quotient would overflow.
pub(super) fn ln_ratio(x: f64, y: f64) -> f64 {
    match x / y {
        0.5..=2.0 => libm::log1p((x - y) / y),
        ratio if ratio.is_normal() => libm::log(ratio),
        _ => libm::log(x) - libm::log(y),
    }
}

/// The positive nodes of the 8-point Gauss-Legendre rule, with their weights.
const GAUSS_LEGENDRE: [(f64, f64); 4] = [
    (0.1834346424956498, 0.362683783378362),
    (0.525532409916329, 0.31370664587788727),
    (0.7966664774136267, 0.22238103445337448),
    (0.9602898564975363, 0.10122853629037626),
];

/// Returns the integral of `f` from `start` to `start + width`, by the Gauss-Legendre rule. `f`
/// must be close to a polynomial there.
pub(super) fn gauss_legendre(start: f64, width: f64, f: impl Fn(f64) -> f64) -> f64 {
    let half = width / 2.0;
    let at = |node: f64| f(start + half * (1.0 + node));
    half * GAUSS_LEGENDRE.iter().map(|&(node, weight)| weight * (at(-node) + at(node))).sum::<f64>()
}

/// A density that is proportional to e^`ln_density` from `ends[0]` ≤ 0 to `ends[1]` ≥ 0.
///
/// `ln_density` must be concave, with its maximum of 0 at 0.
pub(super) struct Density<F> {
    pub(super) ln_density: F,
    pub(super) ends: [f64; 2],
}

impl<F: Fn(f64) -> f64> Density<F> {
    /// Returns the distance from 0 towards `end` at which the log density has fallen by `fall`, or
    /// `None` if it never falls that far.
    pub(super) fn distance_to_fall(&self, end: f64, fall: f64) -> Option<f64> {
        let has_fallen = |distance: f64| (self.ln_density)(distance.copysign(end)) <= -fall;
        // No law here extends beyond 1e18, and `ln_density` could overflow there.
        first_passing(0.0, end.abs().min(1e18), has_fallen)
    }

    /// Returns the integral of `weight` times the unnormalised density.
    pub(super) fn integral(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let mut total = 0.0;
        for end in self.ends {
            // Stop where the density is down to e^-200. No weight that is used makes up for that.
            let length = self.distance_to_fall(end, 200.0).unwrap_or(end.abs().min(1e18));
            let scale =
                self.distance_to_fall(end, 1.0).unwrap_or(length).clamp(f64::MIN_POSITIVE, 1.0);
            let integrand = |distance: f64| {
                let t = distance.copysign(end);
                weight(t) * libm::exp((self.ln_density)(t))
            };
            // Panels widen geometrically, since a tiny gamma shape has features at both 1 and 1e6.
            let mut start = 0.0;
            while start < length {
                let stop = (start + (scale + start) / 16.0).min(length);
                total += gauss_legendre(start, stop - start, integrand);
                start = stop;
            }
        }
        total
    }

    /// Returns the expectation of `f`.
    pub(super) fn mean_of(&self, f: impl Fn(f64) -> f64) -> f64 {
        // Dividing first keeps the product of a tiny width and a tiny value from underflowing.
        let area = self.integral(|_| 1.0);
        self.integral(|t| f(t) / area)
    }
}
