//! Philox4x32-10 (Salmon, Moraes, Dror & Shaw 2011).
//!
//! This is a cipher for [`super::counter_mode`]. Each of its ten rounds takes the 64-bit products
//! p = M0·x0 and q = M1·x2, and then adds a constant to each half (k0, k1) of the key:
//!
//! ```text
//! (x0, x1, x2, x3) <- (high(q) ^ x1 ^ k0, low(q), high(p) ^ x3 ^ k1, low(p))
//! ```
//!
//! The kernel enciphers one block in each lane. `plain_philox` in the tests is the plain version.

use super::Address;
use super::counter_mode::{BlockCipher, CounterMode, Item, counter_based};
use crate::simd::{Bits, Isa, Kernel, Reals, Register, Simd};

const MULTIPLIERS: [u64; 2] = [0xD251_1F53, 0xCD9E_8D57];
/// What each round adds to the two halves of the key.
const KEY_STEPS: [u32; 2] = [0x9E37_79B9, 0xBB67_AE85];
const ROUND_PAIRS: usize = 5;

/// The default generator: Philox4x32-10, which enciphers a counter with the seed as its key.
///
/// Every [`Address`] is valid, and opening a stream or jumping takes constant time. A stream is a
/// cycle of 2^66 words, which would take centuries to draw.
///
/// ```
/// use arng_core::{Address, Exponential, Philox, Stream};
///
/// let generator = Philox::new(Address::new(42).stream(7));
/// let mut service = Stream::new(generator, Exponential::with_mean(2.0)?);
/// assert!(service.sample() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Philox(CounterMode<Philox4x32>);

counter_based!(Philox);

#[derive(Clone, Debug)]
struct Philox4x32;

impl BlockCipher for Philox4x32 {
    #[inline]
    fn block(address: &Address, counter: u64) -> [u64; 2] {
        // One block gains nothing from the kernel's paired keys, which would not fit in registers.
        let mut x = [counter as u32, (counter >> 32) as u32, address.stream, address.replication];
        let mut key = [address.seed as u32, (address.seed >> 32) as u32];
        for _ in 0..2 * ROUND_PAIRS {
            let p = u64::from(x[0]) * MULTIPLIERS[0];
            let q = u64::from(x[2]) * MULTIPLIERS[1];
            x = [
                (q >> 32) as u32 ^ (x[1] ^ key[0]),
                q as u32,
                (p >> 32) as u32 ^ (x[3] ^ key[1]),
                p as u32,
            ];
            key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
        }
        [u64::from(x[1]) << 32 | u64::from(x[0]), u64::from(x[3]) << 32 | u64::from(x[2])]
    }

    #[inline(always)]
    fn blocks<T: Item>(simd: Simd, address: Address, counter: u64, out: &mut [T]) {
        simd.run(Blocks { address, counter, out });
    }
}

/// The inputs that 2^32 consecutive blocks have in common.
struct Cipher<B> {
    /// The round keys, by pair of rounds and then by half of the key. Each lane holds the first
    /// round's key in its high 32 bits and the second round's in its low 32 bits.
    keys: [[B; 2]; ROUND_PAIRS],
    /// The counter's upper three words.
    counter: [u32; 3],
}

impl<B: Register> Cipher<B> {
    #[inline(always)]
    fn new(address: Address, counter: u64) -> Self {
        let mut keys = [[B::splat(0); 2]; ROUND_PAIRS];
        for (half, step) in KEY_STEPS.into_iter().enumerate() {
            let mut key = (address.seed >> (32 * half)) as u32;
            for pair in &mut keys {
                pair[half] = B::splat(u64::from(key) << 32 | u64::from(key.wrapping_add(step)));
                key = key.wrapping_add(step).wrapping_add(step);
            }
        }
        Self { keys, counter: [(counter >> 32) as u32, address.stream, address.replication] }
    }

    /// Enciphers one block in each lane of `N` registers, and returns the first and second 64 bits
    /// of each block.
    ///
    /// Each word sits in the low half of a lane. The high half is never read, so it is not cleared.
    #[inline(always)]
    fn encipher<const N: usize>(&self, counters: [B; N], three_way_xor: bool) -> [[B; 2]; N] {
        let [high, stream, replication] = self.counter;
        let rest = [B::splat(high.into()), B::splat(stream.into()), B::splat(replication.into())];
        let mut blocks = [[counters[0], rest[0], rest[1], rest[2]]; N];
        for i in 0..N {
            blocks[i][0] = counters[i];
        }
        // Much of the first two rounds is the same for every block. Keeping them out of the loop
        // lets the compiler compute that part once.
        let [first, middle @ .., [k0, k1]] = &self.keys;
        two_rounds(&mut blocks, first, |key| *key, false);
        for keys in middle {
            two_rounds(&mut blocks, keys, B::reload, three_way_xor);
            // Without this barrier the compiler moves work between iterations, and runs out of
            // registers.
            for word in blocks.as_flattened_mut() {
                *word = word.opaque();
            }
        }
        let mut halves = [[counters[0]; 2]; N];
        let k0 = k0.reload();
        let k1 = k1.reload();
        round(&mut blocks, [high_half(k0), high_half(k1)]);
        // The last round outputs both halves of each product side by side, so it swaps them in
        // place.
        for (halves, x) in halves.iter_mut().zip(blocks) {
            let [q, p] = products(x);
            *halves = [q.swap_and_xor(x[1], k0), p.swap_and_xor(x[3], k1)];
        }
        halves
    }
}

/// Returns the first round's key of a pair.
///
/// The shift is hidden from the compiler. Otherwise it would merge it with the product's shift, by
/// xoring the key in first, and could not use one three-way xor.
#[inline(always)]
fn high_half<B: Register>(keys: B) -> B {
    (keys >> 32).opaque()
}

/// Returns a round's two products, q and p.
#[inline(always)]
fn products<B: Bits>(x: [B; 4]) -> [B; 2] {
    [x[2].mul_low(B::splat(MULTIPLIERS[1])), x[0].mul_low(B::splat(MULTIPLIERS[0]))]
}

/// Applies one round to every block. A block's rounds form one long dependency chain, so the
/// registers take turns to keep the multipliers busy.
#[inline(always)]
fn round<B: Bits, const N: usize>(blocks: &mut [[B; 4]; N], [k0, k1]: [B; 2]) {
    for x in blocks {
        let [q, p] = products(*x);
        *x = [(q >> 32) ^ (x[1] ^ k0), q, (p >> 32) ^ (x[3] ^ k1), p];
    }
}

/// Applies two rounds to every block, in the form that suits the instruction set.
#[inline(always)]
fn two_rounds<B: Register, const N: usize>(
    blocks: &mut [[B; 4]; N],
    [k0, k1]: &[B; 2],
    read: impl Fn(&B) -> B,
    three_way_xor: bool,
) {
    if three_way_xor {
        round(blocks, [high_half(*k0), high_half(*k1)]);
        return round(blocks, [*k0, *k1]);
    }
    // A product's high half is xored with this round's key, and its low half with the next round's.
    // So one 64-bit xor applies both keys, and the second round needs none.
    for x in &mut *blocks {
        let [q, p] = products(*x);
        let q = q ^ read(k0);
        let p = p ^ read(k1);
        *x = [(q >> 32) ^ x[1], q, (p >> 32) ^ x[3], p];
    }
    round(blocks, [B::splat(0); 2]);
}

/// The kernel that fills `out` with whole cipher blocks, whose counters all have the same high
/// half.
struct Blocks<'a, T> {
    address: Address,
    counter: u64,
    out: &'a mut [T],
}

impl<T: Item> Blocks<'_, T> {
    /// Fills as many whole groups of `N` vectors of blocks as fit, and returns the remaining work.
    #[inline(always)]
    fn fill_vectors<I: Isa, V: Reals<Bits: Register>, const N: usize>(mut self) -> Self {
        let items = T::PER_BLOCK * V::LANES;
        if self.out.len() < N * items {
            return self;
        }
        let cipher = Cipher::new(self.address, self.counter);
        // The counters are permuted across the lanes, so that `zip` leaves the output in stream
        // order.
        let mut next = V::Bits::splat(self.counter) + V::Bits::zip_order();
        let mut groups = self.out.chunks_exact_mut(N * items);
        for group in &mut groups {
            let mut counters = [next; N];
            for counter in &mut counters {
                *counter = next;
                next = next + V::Bits::splat(V::LANES as u64);
            }
            let halves = cipher.encipher(counters, I::THREE_WAY_XOR);
            for i in 0..N {
                let [front, back] = halves[i][0].zip(halves[i][1]);
                T::store::<V>(front, &mut group[i * items..]);
                T::store::<V>(back, &mut group[i * items + items / 2..]);
            }
            self.counter = self.counter.wrapping_add((N * V::LANES) as u64);
        }
        Self { out: groups.into_remainder(), ..self }
    }
}

impl<T: Item> Kernel for Blocks<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(mut self) {
        if I::Vector::LANES > 1 {
            // Each vector of blocks takes four registers, and the constants need some too.
            self = match I::REGISTERS {
                ..32 => self.fill_vectors::<I, I::Vector, 3>(),
                _ => self.fill_vectors::<I, I::Vector, 6>().fill_vectors::<I, I::Vector, 4>(),
            };
            self = self.fill_vectors::<I, I::Vector, 1>();
        }
        self.fill_vectors::<I, I::One, 1>();
    }
}
