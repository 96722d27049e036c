//! The constant distribution.

use core::ops::RangeInclusive;

use super::law::{Description, Law};
use super::parameter::{LOCATION, check};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Isa, Kernel, Simd};

/// A distribution that always gives the same value. It takes no words from its stream.
///
/// ```
/// use arng_core::{Constant, Philox, Stream};
///
/// assert_eq!(Stream::new(Philox::new(42), Constant::new(3.0)?).sample(), 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    pub(super) value: f64,
}

impl Constant {
    /// Creates the distribution that always gives `value`.
    ///
    /// # Errors
    ///
    /// Fails unless `value` is from -1e100 to 1e100.
    pub const fn new(value: f64) -> Result<Self, ParameterError> {
        check!("constant": value in LOCATION);
        Ok(Self { value })
    }
}

impl Sealed for Constant {}

impl Distribution for Constant {
    #[inline]
    fn uniforms(&self) -> usize {
        0
    }

    fn mean(&self) -> Option<f64> {
        Some(self.value)
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.value..=self.value
    }

    fn describe(&self) -> Description<'_> {
        Law::Constant { value: self.value }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        simd.run(Fill(self.value, values));
    }
}

/// The kernel that fills a slice with one value. It is a kernel only so that the compiler may
/// vectorise it with the level's instructions.
struct Fill<'a>(f64, &'a mut [f64]);

impl Kernel for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        self.1.fill(self.0);
    }
}
