//! Stores times as fixed-point decimals, in 8 bytes each, until their origin is known.

use crate::cell::Decimal;

/// A list of times, each stored as a whole multiple of 10^`exponent`.
///
/// The exponent is as small as the times need, provided that every multiple stays below
/// `MULTIPLE_LIMIT`. For example, 2 and 1.5 are stored as 20 and 15 with an exponent of -1. Pushing
/// 0.25 rescales them to 200 and 150. Digits are lost only if the times together need more than 18.
#[derive(Default)]
pub struct FixedPointTimes {
    multiples: Vec<i64>,
    exponent: i32,
    /// The largest magnitude among the multiples.
    max_magnitude: i64,
}

/// The magnitude of every multiple stays below this, so that the difference of two cannot overflow.
const MULTIPLE_LIMIT: i64 = 4_000_000_000_000_000_000;

impl FixedPointTimes {
    #[inline]
    pub fn push(&mut self, time: Decimal) {
        let multiple = match time.as_multiple_of(self.exponent) {
            Some((multiple, true)) if multiple.unsigned_abs() < MULTIPLE_LIMIT as u64 => multiple,
            _ => self.rescale(time),
        };
        debug_assert!(multiple.abs() < MULTIPLE_LIMIT);
        self.max_magnitude = self.max_magnitude.max(multiple.abs());
        self.multiples.push(multiple);
    }

    /// Changes the exponent so that `time` fits too, and returns the multiple for `time`.
    ///
    /// Each fall of the exponent uses up one of the 18 digits, so the list is seldom rescaled.
    #[cold]
    fn rescale(&mut self, time: Decimal) -> i64 {
        let largest = Decimal::new(self.max_magnitude, self.exponent);
        let fit = |time: Decimal, exponent: i32| {
            time.as_multiple_of(exponent)
                .filter(|(multiple, _)| multiple.unsigned_abs() < MULTIPLE_LIMIT as u64)
        };
        // Raise the exponent until `time` fits. Then lower it until `time` is exact, or until a
        // further step would overflow.
        let mut exponent = self.exponent;
        while fit(time, exponent).is_none() {
            exponent += 1;
        }
        while fit(time, exponent).is_some_and(|(_, is_exact)| !is_exact)
            && fit(time, exponent - 1).and(fit(largest, exponent - 1)).is_some()
        {
            exponent -= 1;
        }
        let multiple = |time: Decimal| fit(time, exponent).map_or(0, |(multiple, _)| multiple);
        if exponent != self.exponent {
            for stored in &mut self.multiples {
                *stored = multiple(Decimal::new(*stored, self.exponent));
            }
            self.max_magnitude = multiple(largest);
            self.exponent = exponent;
        }
        multiple(time)
    }

    /// Returns the times, each rounded by `convert`. With `from_earliest`, the earliest time is
    /// first subtracted from each.
    pub fn finish(self, from_earliest: bool, convert: impl Fn(Decimal) -> f64) -> Vec<f64> {
        let earliest = self.multiples.iter().copied().min().filter(|_| from_earliest).unwrap_or(0);
        // `i64` and `f64` have the same size, so `collect` reuses the vector's memory.
        self.multiples
            .into_iter()
            .map(|each| convert(Decimal::new(each - earliest, self.exponent)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finished(times: &[&str], from_earliest: bool) -> Vec<f64> {
        let mut timeline = FixedPointTimes::default();
        for time in times {
            timeline.push(Decimal::parse(time).unwrap());
        }
        timeline.finish(from_earliest, Decimal::to_f64)
    }

    #[test]
    fn it_keeps_as_many_digits_as_fit() {
        assert_eq!(
            finished(&["0", "1.4", "-1.1", "0.000000001"], true),
            [1.1, 2.5, 0.0, 1.100000001]
        );
        assert_eq!(finished(&["0", "1e-30", "3e-25"], false), [0.0, 1e-30, 3e-25]);
        assert_eq!(finished(&["1e-30", "2e40", "5e25"], false), [0.0, 2e40, 5e25]);
    }
}
