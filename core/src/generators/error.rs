//! The errors of opening a stream and of drawing from one.

use core::convert::Infallible;
use core::fmt;
use core::ops::RangeInclusive;

use super::GeneratorKind;

/// The error that a generator returns when it has no stream at an [`Address`](crate::Address).
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AddressError {
    generator: GeneratorKind,
    field: &'static str,
    value: u64,
    min: u64,
    max: u64,
}

impl AddressError {
    pub(super) const fn new(
        generator: GeneratorKind,
        field: &'static str,
        value: u64,
        valid: RangeInclusive<u64>,
    ) -> Self {
        Self { generator, field, value, min: *valid.start(), max: *valid.end() }
    }

    /// Fails unless `value`, the address's `field`, is in the `valid` range of `generator`.
    pub(super) fn check(
        generator: GeneratorKind,
        field: &'static str,
        value: u64,
        valid: RangeInclusive<u64>,
    ) -> Result<(), Self> {
        if valid.contains(&value) { Ok(()) } else { Err(Self::new(generator, field, value, valid)) }
    }

    /// Returns the part of the address that is out of range: `seed`, `stream` or `replication`.
    pub fn field(&self) -> &'static str {
        self.field
    }
}

impl fmt::Display for AddressError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { generator, field, value, min, max } = self;
        write!(
            f,
            "{generator} has no {field} {value}; use one from {min} to {max}, \
             or philox, which takes any"
        )
    }
}

crate::impl_error!(AddressError);

/// The error of drawing past the end of a Lehmer stream. The words that would come next belong to
/// another stream or replication.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Exhausted {
    pub(super) stream: u32,
    pub(super) replication: u32,
    pub(super) length: u32,
}

impl Exhausted {
    /// Returns the number of the stream that ran out.
    pub fn stream(&self) -> u32 {
        self.stream
    }

    /// Returns the replication in which the stream ran out.
    pub fn replication(&self) -> u32 {
        self.replication
    }
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { stream, replication, length } = self;
        write!(
            f,
            "lehmer stream {stream} ends after {length} words in replication {replication}; \
             use a generator with longer streams, such as philox or mrg32k3a"
        )
    }
}

crate::impl_error!(Exhausted);

impl From<Infallible> for Exhausted {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}
