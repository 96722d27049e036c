//! Parses whole numbers in the ways that people write them.

/// Parses digits, which may be grouped by `_`, or an exact floating-point form such as `1e6`. The
/// error is a remedy that gives the range of `T`, which must be an unsigned type.
pub fn parse_integer<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let text = text.trim().replace('_', "");
    let number = text.parse::<u64>().ok().or_else(|| exact_integer(text.parse().ok()?));
    number.and_then(|number| T::try_from(number).ok()).ok_or_else(|| {
        let max = u64::MAX >> (64 - 8 * size_of::<T>());
        format!("write a whole number from 0 to {max}")
    })
}

/// Returns `value` as an integer, unless it has a fraction or may have lost digits in parsing.
fn exact_integer(value: f64) -> Option<u64> {
    // From 2^53 on, an `f64` cannot hold every integer, so only round numbers are trusted.
    let is_trusted = value < (1u64 << 53) as f64 || (value as u64).is_multiple_of(1_000_000);
    (value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(&value) && is_trusted)
        .then_some(value as u64)
}

#[cfg(test)]
mod tests {
    use super::parse_integer;

    #[test]
    fn only_exact_values_in_range_are_read() {
        for (text, value) in
            [("7", 7), ("1_000", 1000), ("2.5e9", 2_500_000_000), ("1e18", 10u64.pow(18))]
        {
            assert_eq!(parse_integer(text), Ok(value));
        }
        assert_eq!(parse_integer("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "-1", "1.5", "nan", "inf", "18446744073709551616", "9007199254740993.0"] {
            assert!(parse_integer::<u64>(text).is_err(), "{text}");
        }
        assert_eq!(
            parse_integer::<u32>("5e9"),
            Err("write a whole number from 0 to 4294967295".into())
        );
    }
}
