//! Turns a block cipher into a generator, by enciphering a counter (Salmon, Moraes, Dror & Shaw
//! 2011).
//!
//! A counter-based generator has no recurrence, so a jump only sets the counter. Each 128-bit
//! counter gives a *cipher block* of four words. An address maps to the cipher's inputs like this:
//!
//! ```text
//! key      | seed, low half  | seed, high half  |
//! counter  | block, low half | block, high half | stream | replication |
//! ```
//!
//! So word i of a stream is word i mod 4 of block i / 4.

use core::marker::PhantomData;

use super::Address;
use crate::math;
use crate::simd::{Bits, MAX_LANES, Reals, Simd};

/// A cipher from an address and a block number to 128 random bits.
pub(super) trait BlockCipher {
    /// Returns the first and the second 64 bits of block `counter`.
    fn block(address: &Address, counter: u64) -> [u64; 2];

    /// Fills `out` with whole blocks from `counter` on. Their counters all have the same high half.
    fn blocks<T: Item>(simd: Simd, address: Address, counter: u64, out: &mut [T]);
}

/// What a slice can be filled with: words or uniforms.
pub(crate) trait Item: Sized {
    /// The number of items that one cipher block makes.
    const PER_BLOCK: usize;
    /// Converts the 64 bits in each lane, and writes the results to the front of `out`.
    fn store<V: Reals>(bits: V::Bits, out: &mut [Self]);
}

impl Item for u32 {
    const PER_BLOCK: usize = 4;

    #[inline(always)]
    fn store<V: Reals>(bits: V::Bits, out: &mut [u32]) {
        bits.store_halves(out);
    }
}

impl Item for f64 {
    const PER_BLOCK: usize = 2;

    #[inline(always)]
    fn store<V: Reals>(bits: V::Bits, out: &mut [f64]) {
        math::uniform::<V>(bits).store(out);
    }
}

/// Single words come from a buffer of this many cipher blocks. With vectors, four take little longer
/// than one.
const BUFFERED_BLOCKS: usize = if MAX_LANES > 1 { 4 } else { 1 };
const BUFFERED_WORDS: usize = 4 * BUFFERED_BLOCKS;

/// A position in one stream of the cipher `C`.
#[derive(Clone, Debug)]
pub(super) struct CounterMode<C> {
    pub(super) address: Address,
    /// The counter of the next block to encipher.
    counter: u64,
    /// The words just before that block. The last `unread` of them have not been returned yet.
    words: [u32; BUFFERED_WORDS],
    unread: usize,
    cipher: PhantomData<C>,
}

impl<C: BlockCipher> CounterMode<C> {
    pub(super) const fn new(address: Address) -> Self {
        Self { address, counter: 0, words: [0; _], unread: 0, cipher: PhantomData }
    }

    #[inline]
    pub(super) fn position(&self) -> u128 {
        (u128::from(self.counter) * 4).wrapping_sub(self.unread as u128) % (1 << 66)
    }

    #[inline]
    pub(super) fn set_position(&mut self, position: u128) {
        self.counter = (position / 4) as u64;
        self.unread = 0;
        if !position.is_multiple_of(4) {
            self.buffer_one_block();
            self.unread -= (position % 4) as usize;
        }
    }

    #[inline]
    pub(super) fn word(&mut self) -> u32 {
        if self.unread == 0 {
            self.fill_buffer();
        }
        let index = BUFFERED_WORDS.wrapping_sub(self.unread) % BUFFERED_WORDS;
        self.unread -= 1;
        self.words[index]
    }

    #[inline]
    pub(super) fn uniform(&mut self) -> f64 {
        if self.unread == 0 {
            self.fill_buffer();
        }
        // A stream that is used only for uniforms is always at an even position.
        let [low, high] = if self.unread.is_multiple_of(2) {
            let index = BUFFERED_WORDS.wrapping_sub(self.unread) % BUFFERED_WORDS;
            self.unread -= 2;
            self.words.as_chunks().0[index / 2]
        } else {
            self.two_words()
        };
        math::uniform_of(u64::from(high) << 32 | u64::from(low))
    }

    /// Returns the stream's uniform number `index`, without moving.
    #[inline]
    pub(super) fn uniform_at(&self, index: u64) -> f64 {
        let [first, second] = C::block(&self.address, index / 2);
        math::uniform_of(core::hint::select_unpredictable(index.is_multiple_of(2), first, second))
    }

    #[cold]
    fn two_words(&mut self) -> [u32; 2] {
        [self.word(), self.word()]
    }

    /// Enciphers the next block into the end of the buffer.
    #[inline]
    fn buffer_one_block(&mut self) {
        let [first, second] = C::block(&self.address, self.counter);
        let words = [first as u32, (first >> 32) as u32, second as u32, (second >> 32) as u32];
        self.words.as_chunks_mut().0[BUFFERED_BLOCKS - 1] = words;
        self.counter = self.counter.wrapping_add(1);
        self.unread = 4;
    }

    #[inline(never)]
    fn fill_buffer(&mut self) {
        // Whole buffers start at multiples of their size, so the counter's high half never changes
        // within one.
        if BUFFERED_BLOCKS == 1 || !self.counter.is_multiple_of(BUFFERED_BLOCKS as u64) {
            return self.buffer_one_block();
        }
        C::blocks(Simd::best().up_to_four_lanes(), self.address, self.counter, &mut self.words);
        self.counter = self.counter.wrapping_add(BUFFERED_BLOCKS as u64);
        self.unread = BUFFERED_WORDS;
    }

    /// Fills `out`. Whole cipher blocks go through the kernel, and the items before and after them
    /// through `single`. At an odd position no uniform ends on a block boundary, so all of those
    /// are drawn singly.
    #[inline(always)]
    pub(super) fn fill<T: Item>(
        &mut self,
        simd: Simd,
        mut out: &mut [T],
        single: impl Fn(&mut Self) -> T,
    ) {
        while !out.is_empty() {
            // A kernel may keep the counter's high half fixed, so it stops where that changes.
            let to_carry = (1 << 32) - u64::from(self.counter as u32);
            let blocks = to_carry.min((out.len() / T::PER_BLOCK) as u64);
            let count = if self.unread == 0 { blocks as usize * T::PER_BLOCK } else { 0 };
            let Some((now, later)) = out.split_at_mut_checked(count.max(1)) else { break };
            // A cipher block makes at least two items, so a single item is never the kernel's.
            match now {
                [only] => *only = single(self),
                _ => {
                    C::blocks(simd, self.address, self.counter, now);
                    self.counter = self.counter.wrapping_add(blocks);
                }
            }
            out = later;
        }
    }
}

/// Gives constructors and the generator traits to `$name`, which wraps a [`CounterMode`] and has
/// the name of its `GeneratorKind`.
macro_rules! counter_based {
    ($name:ident) => {
        impl $name {
            /// Opens the stream at `address`.
            pub fn new(address: impl Into<Address>) -> Self {
                Self::const_new(address.into())
            }

            /// Does what [`Self::new`] does, in a constant or a `static`.
            pub const fn const_new(address: Address) -> Self {
                Self(CounterMode::new(address))
            }

            /// Fills `out` with the samples from index `first` on, of the stream at `address`. It
            /// serves simulations that have too many streams to keep open.
            #[doc(hidden)]
            #[inline]
            pub fn fill_at(
                address: Address,
                first: u64,
                distribution: &dyn crate::Distribution,
                simd: Simd,
                out: &mut [f64],
            ) {
                let generator = Self::new(address);
                if let [sample] = out
                    && distribution.uniforms() == 1
                {
                    *sample = generator.0.uniform_at(first);
                    distribution.transform(simd.one_lane(), out);
                } else {
                    let mut stream = crate::Stream::new(generator, distribution).with_simd(simd);
                    let Ok(()) = stream.seek(first);
                    stream.fill(out);
                }
            }
        }

        impl super::Generator for $name {
            type Word = u32;

            #[inline]
            fn position(&self) -> u128 {
                self.0.position()
            }

            fn save(&self) -> super::State {
                super::State::new(super::GeneratorKind::$name, self.0.address, self.0.position())
            }

            fn restore(state: &super::State) -> Result<Self, super::StateError> {
                state.reopen(super::GeneratorKind::$name, |address| Some(Self::new(address)))
            }
        }

        impl super::GeneratorCore<u32> for $name {
            const ZERO: u32 = 0;

            #[inline]
            fn words_per_uniform(&self) -> u32 {
                2
            }

            #[inline]
            fn set_position(&mut self, position: u128) {
                self.0.set_position(position);
            }

            #[inline]
            fn word(&mut self) -> u32 {
                self.0.word()
            }

            #[inline]
            fn uniform(&mut self) -> f64 {
                self.0.uniform()
            }

            #[inline]
            fn fraction(&mut self) -> u32 {
                self.0.word()
            }

            fn fill_words(&mut self, simd: Simd, out: &mut [u32]) {
                self.0.fill(simd, out, CounterMode::word);
            }

            fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]) {
                self.0.fill(simd, out, CounterMode::uniform);
            }

            #[inline]
            fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]) {
                self.fill_words(simd, out);
            }
        }
    };
}
pub(super) use counter_based;
