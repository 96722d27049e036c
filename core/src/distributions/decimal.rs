//! Recognises values that were written as short decimals.

/// Nanoseconds, where the unit is the second.
const MOST_PLACES: u32 = 9;

/// The fewest decimal places, up to 9, in which all of `values` can be written.
///
/// A value has k places if it is the `f64` nearest to a whole multiple of 10^-k.
#[doc(hidden)]
pub fn decimal_places(values: impl IntoIterator<Item = f64>) -> Option<u32> {
    let mut places = 0;
    let mut scale = 1.0;
    for value in values {
        while libm::rint(value * scale) / scale != value {
            if places == MOST_PLACES {
                return None;
            }
            places += 1;
            scale *= 10.0;
        }
    }
    Some(places)
}
