//! Implements the `rand_core` traits for every generator, and for caches and buffers of its words.
//!
//! `SeedableRng` cannot fail, so a seed that is out of a generator's range is reduced into that
//! range. A valid seed opens stream 0 and replication 0, as `new` does.

use core::convert::Infallible;

use rand_core::{SeedableRng, TryRng, utils};

use super::sealed::{GeneratorCore, WordRange};
use super::{
    Address, AnyGenerator, Ars, Exhausted, Generator, Lehmer, LehmerFamily, Mrg32k3a, Mt19937,
    Mt19937_64, Philox, mrg32k3a,
};
use crate::{Buffered, Cache, Raw};

/// Implements `TryRng` for a source of words, from its [`WordRange`] and its `$next` method.
macro_rules! word_source {
    ([$($generics:tt)*] $type:ty, $error:ty, $next:ident, |$this:ident| $generator:expr) => {
        impl<$($generics)*> TryRng for $type {
            type Error = $error;

            #[inline]
            fn try_next_u32(&mut self) -> Result<u32, $error> {
                let $this = &*self;
                let range = $generator.word_range();
                let mut next = || self.$next().map(|word| Into::<u64>::into(word) as u32);
                match range {
                    WordRange::Bits32 | WordRange::Bits64 => next(),
                    WordRange::OneTo(max) => unbiased_u32(max, next),
                }
            }

            #[inline]
            fn try_next_u64(&mut self) -> Result<u64, $error> {
                let $this = &*self;
                match $generator.word_range() {
                    WordRange::Bits64 => self.$next().map(Into::into),
                    _ => utils::next_u64_via_u32(self),
                }
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), $error> {
                utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
            }
        }
    };
}

word_source!([] AnyGenerator, Exhausted, next_word, |generator| generator);
word_source!([G: Generator] Cache<'_, G, Raw>, G::Error, try_sample, |cache| cache.generator());
word_source!(
    [G: Generator, const N: usize] Buffered<G, Raw, N>, G::Error, try_sample,
    |buffered| buffered.generator()
);

macro_rules! seedable {
    ($type:ty, $error:ty, |$seed:ident| $seeded:expr) => {
        word_source!([] $type, $error, next_word, |generator| generator);

        impl SeedableRng for $type {
            type Seed = [u8; 8];

            fn from_seed(seed: [u8; 8]) -> Self {
                Self::seed_from_u64(u64::from_le_bytes(seed))
            }

            fn seed_from_u64($seed: u64) -> Self {
                $seeded
            }
        }
    };
}

seedable!(Philox, Infallible, |seed| Self::new(seed));
seedable!(Ars, Infallible, |seed| Self::new(seed));
seedable!(Mt19937, Infallible, |seed| {
    Self::open_valid(Address::new((seed ^ seed >> 32) & u64::from(u32::MAX)))
});
seedable!(Mt19937_64, Infallible, |seed| Self::new(seed));
seedable!(Lehmer, Exhausted, |seed| {
    let family = LehmerFamily::STANDARD;
    Self::open_valid(family, reduce_seed(seed, (family.modulus() - 1).into()))
});
seedable!(Mrg32k3a, Infallible, |seed| Self::open_valid(reduce_seed(seed, mrg32k3a::M2 - 1)));

/// Returns the address whose seed is from 1 to `max`, and is congruent to `seed` modulo `max`
/// unless `seed` is 0.
fn reduce_seed(seed: u64, max: u64) -> Address {
    Address::new(seed.wrapping_sub(1) % max + 1)
}

/// Returns 32 unbiased bits from a generator whose words run from 1 to `max`.
///
/// Each word contributes its low `width` bits, about half of those that it has. The few words at
/// the top of the range, which would make some patterns more likely than others, are rejected.
#[inline]
fn unbiased_u32<E>(max: u32, mut next_word: impl FnMut() -> Result<u32, E>) -> Result<u32, E> {
    let width = max.ilog2() / 2 + 1;
    let limit = max >> width << width;
    let mut value = 0;
    let mut bits = 0;
    while bits < 32 {
        let word = next_word()? - 1;
        if word < limit {
            value = value << width | word & ((1 << width) - 1);
            bits += width;
        }
    }
    Ok(value)
}
