//! ARS4x32-7 (Salmon, Moraes, Dror & Shaw 2011).
//!
//! This is a cipher for [`super::counter_mode`]. It is seven rounds of AES, of which the last omits
//! MixColumns, as AES's own last round does. A Weyl sequence takes the place of AES's key schedule:
//! each round adds a constant to each 64-bit half of the key, which starts as (seed, 0).
//!
//! `plain_ars` in the tests is the plain version.

use super::Address;
use super::counter_mode::{BlockCipher, CounterMode, Item, counter_based};
use crate::simd::{Aes, AesBlocks, AesKernel, Bits, Reals, Simd};

const ROUNDS: usize = 7;
/// What each round adds to the two halves of the key.
const KEY_STEPS: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xBB67_AE85_84CA_A73B];

/// The fastest generator on processors with AES instructions: ARS4x32-7, which enciphers a counter
/// with seven rounds of AES.
///
/// Its addresses, streams and jumps are like [`Philox`](crate::Philox)'s. Nearly all x86-64 and
/// 64-bit Arm processors have the instructions. Others compute the same words in software, more
/// slowly than Philox's. Like every generator here, it is unfit for cryptography.
///
/// ```
/// use arng_core::{Address, Ars, Exponential, Stream};
///
/// let generator = Ars::new(Address::new(42).stream(7));
/// let mut service = Stream::new(generator, Exponential::with_mean(2.0)?).buffered();
/// assert!(service.sample() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ars(CounterMode<Ars4x32>);

counter_based!(Ars);

#[derive(Clone, Debug)]
struct Ars4x32;

impl BlockCipher for Ars4x32 {
    #[inline]
    fn block(address: &Address, counter: u64) -> [u64; 2] {
        Aes::one_block().run(OneBlock { address, counter })
    }

    #[inline(always)]
    fn blocks<T: Item>(simd: Simd, address: Address, counter: u64, out: &mut [T]) {
        Aes::of(simd).run(Blocks { address, counter, out });
    }
}

/// The key that is xored into a counter, and then the key of each round.
struct RoundKeys<A>([A; ROUNDS + 1]);

impl<A: AesBlocks> RoundKeys<A> {
    #[inline(always)]
    fn new(seed: u64) -> Self {
        let mut next = A::splat([seed, 0]);
        let mut keys = [next; ROUNDS + 1];
        for key in &mut keys {
            *key = next;
            next = next.add(A::splat(KEY_STEPS));
        }
        Self(keys)
    }

    /// Enciphers `N` registers of counters. They take turns, because each round must wait several
    /// cycles for the one before.
    #[inline(always)]
    fn encipher<const N: usize>(&self, mut blocks: [A; N]) -> [A; N] {
        let [first, middle @ .., last] = &self.0;
        for block in &mut blocks {
            *block = block.xor(*first);
        }
        for key in middle {
            for block in &mut blocks {
                *block = block.round(*key);
            }
        }
        for block in &mut blocks {
            *block = block.last_round(*last);
        }
        blocks
    }
}

/// Returns a register of the consecutive counters from `counter` on.
#[inline(always)]
fn counters<A: AesBlocks>(address: &Address, counter: u64) -> A {
    let high = u64::from(address.replication) << 32 | u64::from(address.stream);
    A::splat([counter, high]).add(A::indices())
}

/// The kernel that enciphers one block.
struct OneBlock<'a> {
    address: &'a Address,
    counter: u64,
}

impl AesKernel for OneBlock<'_> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<Wide: AesBlocks, One: AesBlocks>(self) -> [u64; 2] {
        let keys = RoundKeys::<One>::new(self.address.seed);
        let [block] = keys.encipher([counters(self.address, self.counter)]);
        let mut halves = [0; 2];
        block.to_bits().store(&mut halves);
        halves
    }
}

/// The kernel that fills `out` with whole cipher blocks.
struct Blocks<'a, T> {
    address: Address,
    counter: u64,
    out: &'a mut [T],
}

impl<T: Item> Blocks<'_, T> {
    /// Fills as many whole groups of `N` registers as fit, and returns the remaining work.
    #[inline(always)]
    fn fill_registers<A: AesBlocks, const N: usize>(mut self) -> Self {
        let blocks = <A::Lanes as Reals>::LANES / 2;
        let items = T::PER_BLOCK * blocks;
        let keys = RoundKeys::<A>::new(self.address.seed);
        let mut next = counters::<A>(&self.address, self.counter);
        let mut groups = self.out.chunks_exact_mut(N * items);
        for group in &mut groups {
            let mut registers = [next; N];
            for register in &mut registers {
                *register = next;
                next = next.add(A::splat([blocks as u64, 0]));
            }
            let registers = keys.encipher(registers);
            for i in 0..N {
                T::store::<A::Lanes>(registers[i].to_bits(), &mut group[i * items..]);
            }
            self.counter = self.counter.wrapping_add((N * blocks) as u64);
        }
        Self { out: groups.into_remainder(), ..self }
    }
}

impl<T: Item> AesKernel for Blocks<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<Wide: AesBlocks, One: AesBlocks>(mut self) {
        if Wide::IS_HARDWARE {
            self = self.fill_registers::<Wide, 8>();
        }
        self.fill_registers::<One, 1>();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A host with AES instructions reaches the portable rounds in no other way.
    #[test]
    fn the_portable_rounds_equal_the_instructions() {
        for seed in (0..200).map(crate::distributions::keyed::mix) {
            let address = Address::new(seed).stream(seed as u32).replication(!seed as u32);
            let [portable, best] = [Simd::PORTABLE, Simd::best()].map(|simd| {
                let mut words = [0u32; 300];
                Ars4x32::blocks(simd, address, seed << 32, &mut words);
                words
            });
            assert_eq!(portable, best);
        }
    }
}
