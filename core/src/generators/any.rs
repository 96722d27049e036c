//! A generator chosen at run time.

use super::sealed::{WordRange, fill_converted};
use super::{
    Address, AddressError, Ars, Exhausted, Generator, GeneratorCore, GeneratorKind, Lehmer,
    Mrg32k3a, Mt19937, Mt19937_64, Philox, State, StateError,
};
use crate::Simd;

/// A generator that is chosen at run time, by [`GeneratorKind::open`]. Its words are widened to 64
/// bits.
///
/// This type is as large as a Mersenne Twister and links all the generators, so firmware should
/// name the one generator that it uses.
///
/// ```
/// use arng_core::{AnyGenerator, Generator, GeneratorKind};
///
/// let mut generator: AnyGenerator = GeneratorKind::Lehmer.open(1)?;
/// assert_eq!(generator.next_word()?, 48_271);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnyGenerator(Inner);

// There is no allocator with which to box the Twisters.
#[allow(clippy::large_enum_variant)]
#[derive(Clone, Debug)]
enum Inner {
    Philox(Philox),
    Lehmer(Lehmer),
    Mt19937(Mt19937),
    Mt19937_64(Mt19937_64),
    Mrg32k3a(Mrg32k3a),
    Ars(Ars),
}

/// Evaluates `$body` with `$generator` bound to whichever generator `$inner` holds.
macro_rules! dispatch {
    ($inner:expr, $generator:ident => $body:expr) => {
        match $inner {
            Inner::Philox($generator) => $body,
            Inner::Lehmer($generator) => $body,
            Inner::Mt19937($generator) => $body,
            Inner::Mt19937_64($generator) => $body,
            Inner::Mrg32k3a($generator) => $body,
            Inner::Ars($generator) => $body,
        }
    };
}

impl GeneratorKind {
    /// Opens this generator's stream at `address`.
    ///
    /// # Errors
    ///
    /// Fails if the generator has no such seed, stream or replication.
    pub fn open(self, address: impl Into<Address>) -> Result<AnyGenerator, AddressError> {
        let address = address.into();
        Ok(AnyGenerator(match self {
            Self::Philox => Inner::Philox(Philox::new(address)),
            Self::Lehmer => Inner::Lehmer(Lehmer::new(address)?),
            Self::Mt19937 => Inner::Mt19937(Mt19937::new(address)?),
            Self::Mt19937_64 => Inner::Mt19937_64(Mt19937_64::new(address)),
            Self::Mrg32k3a => Inner::Mrg32k3a(Mrg32k3a::new(address)?),
            Self::Ars => Inner::Ars(Ars::new(address)),
        }))
    }
}

impl Generator for AnyGenerator {
    type Word = u64;

    fn position(&self) -> u128 {
        dispatch!(&self.0, generator => generator.position())
    }

    fn save(&self) -> State {
        dispatch!(&self.0, generator => generator.save())
    }

    fn restore(state: &State) -> Result<Self, StateError> {
        Ok(Self(match state.generator() {
            GeneratorKind::Philox => Inner::Philox(Generator::restore(state)?),
            GeneratorKind::Lehmer => Inner::Lehmer(Generator::restore(state)?),
            GeneratorKind::Mt19937 => Inner::Mt19937(Generator::restore(state)?),
            GeneratorKind::Mt19937_64 => Inner::Mt19937_64(Generator::restore(state)?),
            GeneratorKind::Mrg32k3a => Inner::Mrg32k3a(Generator::restore(state)?),
            GeneratorKind::Ars => Inner::Ars(Generator::restore(state)?),
        }))
    }
}

impl GeneratorCore<u64> for AnyGenerator {
    const ZERO: u64 = 0;

    #[inline]
    fn word_range(&self) -> WordRange {
        dispatch!(&self.0, generator => generator.word_range())
    }

    #[inline]
    fn words_per_uniform(&self) -> u32 {
        dispatch!(&self.0, generator => generator.words_per_uniform())
    }

    #[inline]
    fn remaining_words(&self) -> Option<u32> {
        dispatch!(&self.0, generator => generator.remaining_words())
    }

    #[inline]
    fn check_remaining(&self, words: u128) -> Result<(), Exhausted> {
        dispatch!(&self.0, generator => Ok(generator.check_remaining(words)?))
    }

    fn set_position(&mut self, position: u128) {
        dispatch!(&mut self.0, generator => generator.set_position(position));
    }

    #[allow(clippy::useless_conversion)]
    fn word(&mut self) -> u64 {
        dispatch!(&mut self.0, generator => generator.word().into())
    }

    fn uniform(&mut self) -> f64 {
        dispatch!(&mut self.0, generator => generator.uniform())
    }

    fn fraction(&mut self) -> u32 {
        dispatch!(&mut self.0, generator => generator.fraction())
    }

    fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]) {
        dispatch!(&mut self.0, generator => generator.fill_fractions(simd, out));
    }

    fn fill_words(&mut self, simd: Simd, out: &mut [u64]) {
        dispatch!(&mut self.0, generator => fill_converted(generator, simd, out, Into::into));
    }

    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]) {
        dispatch!(&mut self.0, generator => generator.fill_uniforms(simd, out));
    }
}
