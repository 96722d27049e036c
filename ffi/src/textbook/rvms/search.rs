//! Inverts a distribution function by bisection, which needs no starting point and always ends.

use super::special::Tails;

/// Returns the first integer from `low` to `high` at which `is_past` holds, or else `high`.
pub(super) fn first(mut low: i64, mut high: i64, is_past: impl Fn(i64) -> bool) -> i64 {
    while low < high {
        let middle = low + (high - low) / 2;
        if is_past(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    high
}

/// Returns the first integer from 0 up at which `is_past` holds, or `None` if no `i64` does.
pub(super) fn first_unbounded(is_past: impl Fn(i64) -> bool) -> Option<i64> {
    let high = (0..64).rev().map(|shift| i64::MAX >> shift).find(|high| is_past(*high))?;
    Some(first(high / 2, high, is_past))
}

/// Returns the least x ≥ 0 at which `is_past` holds. Such numbers are ordered as their bits are.
fn first_real(is_past: impl Fn(f64) -> bool) -> f64 {
    let infinity = f64::INFINITY.to_bits() as i64;
    f64::from_bits(first(0, infinity, |bits| is_past(f64::from_bits(bits as u64))) as u64)
}

/// Returns the quantile `u` of a distribution on x ≥ 0. It uses the smaller tail, for accuracy.
pub(super) fn positive_quantile(u: f64, tails: impl Fn(f64) -> Tails) -> f64 {
    if u <= 0.5 {
        first_real(|x| tails(x).lower >= u)
    } else {
        upper_quantile(1.0 - u, |x| tails(x).upper)
    }
}

/// Returns the quantile `u` of a distribution that is symmetric about 0. `above` gives P(X > x).
pub(super) fn symmetric_quantile(u: f64, above: impl Fn(f64) -> f64) -> f64 {
    upper_quantile(u.min(1.0 - u), above).copysign(u - 0.5)
}

fn upper_quantile(tail: f64, above: impl Fn(f64) -> f64) -> f64 {
    // A tail that underflows to 0 is not the end of the distribution.
    if tail == 0.0 { f64::INFINITY } else { first_real(|x| above(x) <= tail) }
}
