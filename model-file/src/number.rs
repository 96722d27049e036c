//! Whole numbers as people write them.

/// Reads digits, which may be grouped by `_`, or an exact form such as `1e6`.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let text = text.trim().replace('_', "");
    let number = text.parse::<u64>().ok().or_else(|| exact(text.parse().ok()?));
    number.and_then(|number| T::try_from(number).ok()).ok_or_else(|| {
        let largest = u64::MAX >> (64 - 8 * size_of::<T>());
        format!("write a whole number from 0 to {largest}")
    })
}

/// `value` as an integer, if it is whole and no digit of it can have been lost.
pub fn exact(value: f64) -> Option<u64> {
    // Above 2^53, only a round number is surely the one that was written.
    let sure = value < (1u64 << 53) as f64 || (value as u64).is_multiple_of(1_000_000);
    (value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(&value) && sure)
        .then_some(value as u64)
}

#[cfg(test)]
mod tests {
    use super::whole;

    #[test]
    fn only_exact_values_in_range_are_read() {
        for (text, value) in
            [("7", 7), ("1_000", 1000), ("2.5e9", 2_500_000_000), ("1e18", 10u64.pow(18))]
        {
            assert_eq!(whole(text), Ok(value));
        }
        assert_eq!(whole("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "-1", "1.5", "nan", "inf", "18446744073709551616", "9007199254740993.0"] {
            assert!(whole::<u64>(text).is_err(), "{text}");
        }
        assert_eq!(whole::<u32>("5e9"), Err("write a whole number from 0 to 4294967295".into()));
    }
}
