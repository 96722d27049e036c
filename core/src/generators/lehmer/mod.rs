//! The multi-stream Lehmer generator (Leemis & Park 2006).
//!
//! The state is one number, and a step is x ← a·x mod m. So n steps are one multiplication by the
//! *jump multiplier* a^n mod m, which takes log n squarings to find. With m = 31 and a = 3, for
//! example, six steps multiply the state by 3^6 mod 31 = 16.
//!
//! Stream s starts s × `spacing` steps after the seed. A replication's *substream* starts at the
//! fraction of the stream that is its number with the bits reversed:
//!
//! ```text
//! fraction of the stream    0     1/8   1/4   3/8   1/2   5/8   3/4   7/8
//! replication               0     4     2     6     1     5     3     7
//! ```
//!
//! Blocks are computed by the leapfrog method: L lanes hold L consecutive states, and each lane is
//! multiplied by a^L.

mod family;
mod modulus;

pub use family::{FamilyError, LehmerFamily};

use super::sealed::WordRange;
use super::{
    Address, AddressError, Exhausted, Generator, GeneratorCore, GeneratorKind, State, StateError,
};
use crate::simd::{Bits, Isa, Kernel, MAX_LANES, Reals, Simd};

/// The generator x ← 48271·x mod (2^31 - 1), in the 256 streams of Leemis & Park's `rngs` library.
///
/// Use it to reproduce textbook results, or on the smallest chips. A stream lasts only 8,367,782
/// words, after which drawing fails with [`Exhausted`]. For other parameters, see [`LehmerFamily`].
///
/// Replications divide a stream by repeated halving: replication 0 begins at its start, 1 half-way,
/// 2 and 3 at the quarters, and so on. So the start of a replication never depends on how many
/// there are, but its end does: see [`Address::of_replications`].
///
/// Seeds in a simple ratio, such as 1 and 2, give correlated uniforms. For independent runs, vary
/// the replication, or [hash the seeds](GeneratorKind::hash_seed).
///
/// ```
/// use arng_core::{Generator, Lehmer};
///
/// let mut lehmer = Lehmer::new(1)?;
/// lehmer.jump(9_999)?;
/// assert_eq!(lehmer.next_word()?, 399_268_537);
/// assert!(lehmer.jump(10_000_000).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lehmer {
    family: LehmerFamily,
    address: Address,
    /// The state at position 0.
    initial_state: u32,
    state: u32,
    position: u32,
    /// The number of words in this replication's substream.
    length: u32,
}

impl Lehmer {
    /// Opens the stream at `address` in the standard family.
    ///
    /// # Errors
    ///
    /// Fails unless the seed is from 1 to 2^31 - 2, the stream is from 0 to 255, and the
    /// replications are numbered below 2^22.
    #[inline]
    pub fn new(address: impl Into<Address>) -> Result<Self, AddressError> {
        LehmerFamily::STANDARD.open(address)
    }

    /// Does what [`Self::new`] does, in a constant or a `static`.
    ///
    /// # Errors
    ///
    /// Fails as [`Self::new`] does.
    pub const fn const_new(address: Address) -> Result<Self, AddressError> {
        LehmerFamily::STANDARD.open_address(address)
    }

    /// Returns the generator's parameters.
    pub fn family(&self) -> &LehmerFamily {
        &self.family
    }

    /// Opens an address that is known to be valid.
    pub(super) const fn open_valid(family: LehmerFamily, address: Address) -> Self {
        // The ends of the substream, as fractions of the stream in units of 2^-32. If the highest
        // replication has b bits, each substream is 2^-b of the stream.
        let start = address.replication.reverse_bits() as u64;
        let end = start + (1 << address.highest_replication().leading_zeros());
        let start = ((start * family.spacing() as u64) >> 32) as u32;
        let end = ((end * family.spacing() as u64) >> 32) as u32;

        let steps = address.stream * family.spacing() + start;
        let jump = family.modulus.power(family.multiplier, steps);
        let first = family.modulus.times(address.seed as u32, jump);
        let length = end - start;
        Self { family, address, initial_state: first, state: first, position: 0, length }
    }

    #[inline(always)]
    fn fill<T: Item>(&mut self, simd: Simd, out: &mut [T]) {
        self.position = self.position.wrapping_add(out.len() as u32);
        self.state = simd.run(Leapfrog { family: &self.family, state: self.state, out });
    }
}

impl Generator for Lehmer {
    type Word = u32;

    #[inline]
    fn position(&self) -> u128 {
        self.position.into()
    }

    fn save(&self) -> State {
        let mut state = State::new(GeneratorKind::Lehmer, self.address, self.position());
        state.parameters = self.family.to_parameters();
        state
    }

    fn restore(state: &State) -> Result<Self, StateError> {
        state.reopen(GeneratorKind::Lehmer, |address| {
            LehmerFamily::from_parameters(state.parameters)?.open(address).ok()
        })
    }
}

impl GeneratorCore<u32> for Lehmer {
    const ZERO: u32 = 0;

    #[inline]
    fn word_range(&self) -> WordRange {
        WordRange::OneTo(self.family.modulus() - 1)
    }

    #[inline]
    fn words_per_uniform(&self) -> u32 {
        1
    }

    #[inline]
    fn remaining_words(&self) -> Option<u32> {
        Some(self.length.saturating_sub(self.position))
    }

    #[inline]
    fn check_remaining(&self, words: u128) -> Result<(), Exhausted> {
        let Address { stream, replication, .. } = self.address;
        if words <= self.length.saturating_sub(self.position).into() {
            Ok(())
        } else {
            Err(Exhausted { stream, replication, length: self.length })
        }
    }

    #[inline]
    fn set_position(&mut self, position: u128) {
        let LehmerFamily { modulus, multiplier, .. } = &self.family;
        if position as u32 != self.position {
            self.position = position as u32;
            self.state =
                modulus.times(self.initial_state, modulus.power(*multiplier, self.position));
        }
    }

    #[inline]
    fn word(&mut self) -> u32 {
        self.position = self.position.wrapping_add(1);
        self.state = self.family.step(self.state);
        self.state
    }

    #[inline]
    fn uniform(&mut self) -> f64 {
        f64::from(self.word()) / f64::from(self.family.modulus())
    }

    #[inline]
    fn fraction(&mut self) -> u32 {
        let word = self.word();
        self.family.modulus.fraction_scale.of(word)
    }

    fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]) {
        self.fill_words(simd, out);
        self.family.modulus.fraction_scale.apply(out);
    }

    fn fill_words(&mut self, simd: Simd, out: &mut [u32]) {
        self.fill(simd, out);
    }

    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]) {
        self.fill(simd, out);
    }
}

/// What a block can be filled with: words or uniforms.
trait Item: Sized {
    /// Converts one state from each lane, and writes the results to the front of `out`.
    fn store<V: Reals>(states: V::Bits, modulus: u32, out: &mut [Self]);
}

impl Item for u32 {
    #[inline(always)]
    fn store<V: Reals>(states: V::Bits, _modulus: u32, out: &mut [u32]) {
        let mut halves = [0; 2 * MAX_LANES];
        states.store_halves(&mut halves);
        for lane in 0..V::LANES {
            out[lane] = halves[2 * lane];
        }
    }
}

impl Item for f64 {
    #[inline(always)]
    fn store<V: Reals>(states: V::Bits, modulus: u32, out: &mut [f64]) {
        (V::from_integers(states) / V::splat(modulus.into())).store(out);
    }
}

/// The kernel that fills `out` by the leapfrog method, and returns the last state.
struct Leapfrog<'a, T> {
    family: &'a LehmerFamily,
    state: u32,
    out: &'a mut [T],
}

impl<T: Item> Leapfrog<'_, T> {
    /// Fills as many whole vectors of type `V` as fit, and returns the remaining work.
    #[inline(always)]
    fn fill_vectors<V: Reals>(mut self) -> Self {
        if self.out.len() < V::LANES {
            return self;
        }
        let LehmerFamily { modulus, multiplier, .. } = *self.family;
        let mut first = [0; MAX_LANES];
        for lane in &mut first[..V::LANES] {
            self.state = modulus.times(self.state, multiplier);
            *lane = self.state.into();
        }
        let leap = modulus.power(multiplier, V::LANES as u32);
        let mut next = V::Bits::load(&first);
        let mut last = next;
        let mut groups = self.out.chunks_exact_mut(V::LANES);
        for group in &mut groups {
            T::store::<V>(next, modulus.value, group);
            last = next;
            next = modulus.times_lanes(next, leap);
        }
        let mut states = [0; MAX_LANES];
        u32::store::<V>(last, modulus.value, &mut states);
        Self { family: self.family, state: states[V::LANES - 1], out: groups.into_remainder() }
    }
}

impl<T: Item> Kernel for Leapfrog<'_, T> {
    type Output = u32;

    #[inline(always)]
    fn run<I: Isa>(mut self) -> u32 {
        if I::Wide::LANES > 1 {
            self = self.fill_vectors::<I::Wide>();
        }
        self.fill_vectors::<I::One>().state
    }
}
