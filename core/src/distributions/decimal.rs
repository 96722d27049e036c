//! Recognises values that were written as short decimals.

/// Nine places are enough for nanoseconds, where the unit of time is the second.
const MAX_PLACES: u32 = 9;

/// Returns the fewest decimal places in which all of `values` can be written, or `None` if that is
/// more than 9.
///
/// A value has k places if it is the `f64` nearest to a whole multiple of 10^-k.
#[doc(hidden)]
pub fn decimal_places(values: impl IntoIterator<Item = f64>) -> Option<u32> {
    let mut places = 0;
    let mut scale = 1.0;
    for value in values {
        while libm::rint(value * scale) / scale != value {
            if places == MAX_PLACES {
                return None;
            }
            places += 1;
            scale *= 10.0;
        }
    }
    Some(places)
}
