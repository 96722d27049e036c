//! Counting distributions whose samples are `i64`.

use super::{Bernoulli, Binomial, Distribution, Geometric, Integer, Poisson};

/// A counting distribution whose samples are `i64` and not `f64`. The `integers` method of
/// [`Integer`], [`Bernoulli`], [`Geometric`], [`Binomial`] and [`Poisson`] returns it.
///
/// The samples are the same numbers, since an `f64` holds each of them exactly.
///
/// ```
/// use arng_core::{Integer, Philox, Stream};
///
/// let die: i64 = Stream::new(Philox::new(42), Integer::new(1, 6)?.integers()).sample();
/// assert!((1..=6).contains(&die));
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integers<D>(pub(crate) D);

/// The distributions that [`Integers`] can hold. Other crates cannot name this trait.
#[cfg_attr(not(feature = "serde"), allow(dead_code))]
pub trait Counting: Distribution {}

macro_rules! counting {
    ($($family:ty),*) => {$(
        impl Counting for $family {}

        impl $family {
            /// Returns the same distribution, with samples of type `i64`.
            pub const fn integers(self) -> Integers<Self> {
                Integers(self)
            }
        }
    )*};
}
counting!(Integer, Bernoulli, Geometric, Binomial, Poisson);
