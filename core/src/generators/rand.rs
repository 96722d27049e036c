//! Implements the `rand_core` traits for every generator.
//!
//! `SeedableRng` cannot fail, so a seed that is out of a generator's range is reduced into that
//! range. A valid seed opens stream 0 and replication 0, as `new` does.

use core::convert::Infallible;

use rand_core::{SeedableRng, TryRng, utils};

use super::{
    Address, Ars, Exhausted, Generator, Lehmer, LehmerFamily, Mrg32k3a, Mt19937, Mt19937_64,
    Philox, mrg32k3a,
};

macro_rules! rand_core {
    ($type:ty, $error:ty, |$rng:ident| $next_u32:expr, $next_u64:expr, |$seed:ident| $seeded:expr) => {
        impl TryRng for $type {
            type Error = $error;

            #[inline]
            fn try_next_u32(&mut self) -> Result<u32, $error> {
                let $rng = self;
                $next_u32
            }

            #[inline]
            fn try_next_u64(&mut self) -> Result<u64, $error> {
                let $rng = self;
                $next_u64
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), $error> {
                utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
            }
        }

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

rand_core!(Philox, Infallible, |rng| rng.next_word(), utils::next_u64_via_u32(rng), |seed| {
    Self::new(seed)
});
rand_core!(Ars, Infallible, |rng| rng.next_word(), utils::next_u64_via_u32(rng), |seed| {
    Self::new(seed)
});
rand_core!(Mt19937, Infallible, |rng| rng.next_word(), utils::next_u64_via_u32(rng), |seed| {
    Self::open_valid(Address::new((seed ^ seed >> 32) & u64::from(u32::MAX)))
});
rand_core!(
    Mt19937_64,
    Infallible,
    |rng| rng.next_word().map(|word| word as u32),
    rng.next_word(),
    |seed| Self::new(seed)
);
rand_core!(
    Lehmer,
    Exhausted,
    |rng| unbiased_u32(rng.family().modulus() - 1, rng),
    utils::next_u64_via_u32(rng),
    |seed| {
        let family = LehmerFamily::STANDARD;
        Self::open_valid(family, reduce_seed(seed, (family.modulus() - 1).into()))
    }
);
rand_core!(
    Mrg32k3a,
    Infallible,
    |rng| unbiased_u32(mrg32k3a::M1 as u32, rng),
    utils::next_u64_via_u32(rng),
    |seed| Self::open_valid(reduce_seed(seed, mrg32k3a::M2 - 1))
);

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
fn unbiased_u32<G: Generator<Word = u32>>(max: u32, generator: &mut G) -> Result<u32, G::Error> {
    let width = max.ilog2() / 2 + 1;
    let limit = max >> width << width;
    let mut value = 0;
    let mut bits = 0;
    while bits < 32 {
        let word = generator.next_word()? - 1;
        if word < limit {
            value = value << width | word & ((1 << width) - 1);
            bits += width;
        }
    }
    Ok(value)
}
