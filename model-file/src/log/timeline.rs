//! Times that are kept as exact decimals, in 8 bytes each, until their origin is known.

use crate::cell::Decimal;

/// Whole multiples of one power of ten. That is as small as the times need, and as 18 digits allow.
#[derive(Default)]
pub struct Timeline {
    multiples: Vec<i64>,
    exponent: i32,
    /// The largest magnitude among them.
    largest: i64,
}

/// The difference of two multiples below this cannot overflow.
const LIMIT: i64 = 4_000_000_000_000_000_000;

impl Timeline {
    #[inline]
    pub fn push(&mut self, time: Decimal) {
        let multiple = match time.as_multiple_of(self.exponent) {
            Some((multiple, true)) if multiple.unsigned_abs() < LIMIT as u64 => multiple,
            _ => self.make_room(time),
        };
        self.largest = self.largest.max(multiple.abs());
        self.multiples.push(multiple);
    }

    /// Changes the exponent to suit `time` too, and returns its multiple. The exponent can fall by
    /// only 18 in all before it must rise, so the times are seldom rescaled.
    #[cold]
    fn make_room(&mut self, time: Decimal) -> i64 {
        let largest = Decimal::new(self.largest, self.exponent);
        let fit = |time: Decimal, exponent: i32| {
            time.as_multiple_of(exponent)
                .filter(|(multiple, _)| multiple.unsigned_abs() < LIMIT as u64)
        };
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
            for each in self.multiples.iter_mut().chain([&mut self.largest]) {
                *each = multiple(Decimal::new(*each, self.exponent));
            }
            self.exponent = exponent;
        }
        multiple(time)
    }

    /// Each time, or with `from_earliest` what it exceeds the earliest by, as `convert` rounds it.
    pub fn finish(self, from_earliest: bool, convert: impl Fn(Decimal) -> f64) -> Vec<f64> {
        let earliest = self.multiples.iter().copied().min().filter(|_| from_earliest).unwrap_or(0);
        // The vector's memory is reused.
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
        let mut timeline = Timeline::default();
        times.iter().for_each(|time| timeline.push(Decimal::parse(time).unwrap()));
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
