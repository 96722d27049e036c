//! Decimal arithmetic on times, so that each is rounded to binary only once, at the end.
//!
//! An `f64` cannot hold an epoch timestamp in nanoseconds, and in `f64` arithmetic 1.4 - 1.1 is not
//! 0.3. Either error could separate events that are simultaneous in the log.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

/// The magnitude of a decimal's `digits` stays below this, so that the sum of two fits an `i128`.
const DIGITS_LIMIT: u128 = 10u128.pow(37);

const POWERS_OF_TEN: [i64; 19] = {
    let mut powers = [1; 19];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The number `digits` × 10^`exponent`. Operations are exact up to 36 digits, and truncate longer
/// results.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    pub const ZERO: Self = Self::new(0, 0);
    pub const ONE: Self = Self::new(1, 0);

    pub const fn new(digits: i64, exponent: i32) -> Self {
        Self { digits: digits as i128, exponent }
    }

    /// Parses a finite number in Rust's syntax, such as `-12.5e3`.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (integer_part, rest) = super::split_digits(unsigned);
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), super::split_digits);
        let exponent: i16 = match rest {
            _ if integer_part.is_empty() && fraction.is_empty() => return None,
            "" => 0,
            _ => rest.strip_prefix(['e', 'E'])?.parse().ok()?,
        };
        let mut value = Self::ZERO.append_digits(integer_part, fraction);
        value.exponent = value.exponent.saturating_add(exponent.into()).clamp(-100_000, 100_000);
        Some(if text.starts_with('-') { -value } else { value })
    }

    /// Appends digits to this number, which must be a non-negative integer. For example, appending
    /// `"3"` and `"45"` to 12 gives 123.45.
    #[inline]
    pub fn append_digits(mut self, integer_part: &str, fraction: &str) -> Self {
        debug_assert!(!self.is_negative() && self.exponent == 0);
        // Most numbers fit 64 bits, in which arithmetic is several times as fast.
        if self.digits < 1_000_000 && integer_part.len() + fraction.len() <= 13 {
            let append = |digits: u64, text: &str| {
                text.bytes().fold(digits, |digits, byte| 10 * digits + u64::from(byte - b'0'))
            };
            let digits = append(append(self.digits as u64, integer_part), fraction).into();
            return Self { digits, exponent: self.exponent - fraction.len() as i32 };
        }
        for (place, digit) in integer_part.bytes().chain(fraction.bytes()).enumerate() {
            if self.digits.unsigned_abs() < DIGITS_LIMIT / 10 {
                self.digits = 10 * self.digits + i128::from(digit - b'0');
                self.exponent -= i32::from(place >= integer_part.len());
            } else {
                self.exponent += i32::from(place < integer_part.len());
            }
        }
        self
    }

    /// Returns the shortest decimal that parses as `value`. For a number from a model file, that is
    /// normally what the user wrote.
    pub fn shortest(value: f64) -> Option<Self> {
        Self::parse(&format!("{value:e}"))
    }

    pub fn is_negative(self) -> bool {
        self.digits < 0
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// Divides this number by 10^`exponent`. Returns the truncated quotient and whether it is
    /// exact, or `None` if the quotient does not fit an `i64`.
    #[inline]
    pub fn as_multiple_of(self, exponent: i32) -> Option<(i64, bool)> {
        let power = || 10i128.checked_pow(self.exponent.abs_diff(exponent));
        let (multiple, is_exact) = match self.exponent.cmp(&exponent) {
            _ if self.is_zero() => (0, true),
            Ordering::Equal => (self.digits, true),
            Ordering::Greater => (self.digits.checked_mul(power()?)?, true),
            Ordering::Less => {
                power().map_or((0, false), |it| (self.digits / it, self.digits % it == 0))
            }
        };
        Some((multiple.try_into().ok()?, is_exact))
    }

    /// Returns the nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.div_to_f64(1)
    }

    /// Returns this number divided by `divisor`. The result is correctly rounded if the number has
    /// at most 15 digits.
    pub fn div_to_f64(mut self, divisor: u32) -> f64 {
        const EXACT: u128 = 1 << f64::MANTISSA_DIGITS;
        while self.digits.unsigned_abs() >= EXACT && self.digits % 10 == 0 {
            self = self.without_last_digit();
        }
        match self.exponent {
            // Both operands are exact, so the division rounds only once.
            -18..=0 if self.digits.unsigned_abs() < EXACT => {
                let power = POWERS_OF_TEN[self.exponent.unsigned_abs() as usize] as f64;
                self.digits as i64 as f64 / (power * f64::from(divisor))
            }
            _ => {
                let value = format!("{}e{}", self.digits, self.exponent).parse();
                value.unwrap_or(f64::NAN) / f64::from(divisor)
            }
        }
    }

    fn without_last_digit(self) -> Self {
        Self { digits: self.digits / 10, exponent: self.exponent + 1 }
    }

    /// Drops low digits until the rest are below `DIGITS_LIMIT`.
    fn truncated(mut self) -> Self {
        while self.digits.unsigned_abs() >= DIGITS_LIMIT {
            self = self.without_last_digit();
        }
        self
    }
}

impl Add for Decimal {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (mut coarse, mut fine) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        // Most numbers fit 64 bits, and their exponents can then be aligned in one step.
        if let Ok(digits) = i64::try_from(coarse.digits)
            && let Some(power) = POWERS_OF_TEN.get(coarse.exponent.abs_diff(fine.exponent) as usize)
        {
            coarse = Self { digits: i128::from(digits) * i128::from(*power), ..fine };
        }
        // Otherwise lengthen the coarser number while it has room, and then shorten the finer one.
        while coarse.exponent > fine.exponent {
            if coarse.is_zero() {
                return fine;
            } else if fine.is_zero() {
                return coarse;
            } else if coarse.digits.unsigned_abs() < DIGITS_LIMIT / 10 {
                coarse = Self { digits: coarse.digits * 10, exponent: coarse.exponent - 1 };
            } else {
                fine = fine.without_last_digit();
            }
        }
        Self { digits: coarse.digits + fine.digits, ..fine }.truncated()
    }
}

impl Neg for Decimal {
    type Output = Self;

    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl Sub for Decimal {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Decimal {
    type Output = Self;

    fn mul(mut self, mut other: Self) -> Self {
        loop {
            if let Some(digits) = self.digits.checked_mul(other.digits) {
                return Self { digits, exponent: self.exponent + other.exponent }.truncated();
            } else if self.digits.unsigned_abs() > other.digits.unsigned_abs() {
                self = self.without_last_digit();
            } else {
                other = other.without_last_digit();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Decimal;

    fn decimal(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn no_digit_is_lost() {
        assert_eq!((decimal("1.4") - decimal("1.1")).to_f64(), 0.3);
        let gap = decimal("1743465480000000003") - decimal("1.743465480000000001E18");
        assert_eq!((gap * decimal("1e-9")).to_f64(), 2e-9);
        assert_eq!((decimal("1e100") + decimal("1e-100")).to_f64(), 1e100);
        assert_eq!(decimal("6").div_to_f64(60), 0.1);
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn it_reads_what_the_standard_library_does(text in "-?[0-9]{1,18}(\\.[0-9]{0,18})?(e-?[0-9]{1,2})?") {
            prop_assert_eq!(decimal(&text).to_f64(), text.parse::<f64>().unwrap());
        }
    }
}
