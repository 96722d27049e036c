//! The Mersenne Twisters (Matsumoto & Nishimura 1998; Nishimura 2000).
//!
//! The state is N consecutive words of a linear recurrence. A *twist* replaces them with the next
//! N, and each word is *tempered*, by a fixed scrambling of its bits, as it is output.
//! [`recurrence`] has those two operations, [`parameters`] their constants, and [`jump`] the jump
//! ahead.

mod jump;
mod parameters;
mod recurrence;

use core::convert::Infallible;
use core::fmt;

use rand_core::TryRng;

use super::sealed::fill_converted;
use super::{Address, AddressError, Generator, GeneratorCore, GeneratorKind, State, StateError};
use crate::math;
use crate::simd::{Bits, Isa, Kernel, Reals, Simd};
use jump::{Jump, Vector};
use parameters::Word;
use recurrence::{seeded, temper, temper_lanes, twist, words_in};

/// Up to this distance in words, twisting repeatedly is quicker than a polynomial jump.
const MAX_SHORT_JUMP: u128 = 1 << 21;

/// C++'s `std::mt19937`, with streams.
pub type Mt19937 = MersenneTwister<u32>;

/// C++'s `std::mt19937_64`, with streams.
#[allow(non_camel_case_types)]
pub type Mt19937_64 = MersenneTwister<u64>;

/// A Mersenne Twister: either [`Mt19937`] or [`Mt19937_64`].
///
/// Stream 0 of replication 0 is the sequence of the C++ generator with the same seed. Streams are
/// 2^128 words apart, and replications 2^192. Opening any other stream, or moving backwards in one,
/// takes about a millisecond and over 40 KiB of stack.
///
/// ```
/// use arng_core::{Generator, Mt19937};
///
/// // The C++ standard gives the 10,000th word of the default seed.
/// let mut twister = Mt19937::new(5489)?;
/// twister.jump(9_999)?;
/// assert_eq!(twister.next_word()?, 4_123_659_995);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct MersenneTwister<W: Word> {
    /// The N untempered words before position `end`. The last `unread` of them have not been
    /// returned yet.
    state: W::State,
    unread: usize,
    end: u128,
    address: Address,
}

impl Mt19937 {
    /// Opens the stream at `address`.
    ///
    /// # Errors
    ///
    /// Fails if the seed does not fit in 32 bits.
    pub fn new(address: impl Into<Address>) -> Result<Self, AddressError> {
        let address = address.into();
        AddressError::check(GeneratorKind::Mt19937, "seed", address.seed, 0..=u32::MAX.into())?;
        Ok(Self::open_valid(address))
    }
}

impl Mt19937_64 {
    /// Opens the stream at `address`.
    pub fn new(address: impl Into<Address>) -> Self {
        Self::open_valid(address.into())
    }
}

impl<W: Word> MersenneTwister<W> {
    /// Opens an address that is known to be valid.
    pub(super) fn open_valid(address: Address) -> Self {
        let mut state = seeded::<W>(address.seed);
        // The distance from the seed's own sequence, in units of 2^128 words.
        let streams = u128::from(address.replication) << 64 | u128::from(address.stream);
        if streams != 0 {
            Simd::best().run(Jump::<W> { state: &mut state, distance: [0, streams] });
        }
        Self { state, unread: 0, end: 0, address }
    }

    /// Discards the unread words, and twists `times` times.
    fn twist(&mut self, times: usize) {
        struct Twist<'a, W: Word>(&'a mut W::State, usize);
        impl<W: Word> Kernel for Twist<'_, W> {
            type Output = ();
            #[inline(always)]
            fn run<I: Isa>(self) {
                for _ in 0..self.1 {
                    twist::<W, Vector<I>>(self.0);
                }
            }
        }
        Simd::best().run(Twist::<W>(&mut self.state, times));
        self.end = self.end.wrapping_add((times * W::N) as u128);
        self.unread = W::N;
    }

    /// Takes the next `max` untempered words, or fewer if the next twist comes first.
    #[inline(always)]
    fn take_words<B: Bits>(&mut self, max: usize) -> &[W] {
        if self.unread == 0 {
            twist::<W, B>(&mut self.state);
            self.end = self.end.wrapping_add(W::N as u128);
            self.unread = W::N;
        }
        let unread = self.unread.min(W::N);
        let count = max.min(unread);
        self.unread = unread - count;
        &self.state.as_ref()[W::N - unread..][..count]
    }
}

impl<W: Word> fmt::Debug for MersenneTwister<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MersenneTwister")
            .field("address", &self.address)
            .field("position", &self.end.wrapping_sub(self.unread as u128))
            .finish_non_exhaustive()
    }
}

impl<W: Word> Generator for MersenneTwister<W>
where
    Self: TryRng<Error = Infallible>,
{
    type Word = W;

    fn position(&self) -> u128 {
        self.end.wrapping_sub(self.unread as u128)
    }

    fn save(&self) -> State {
        State::new(W::KIND, self.address, self.position())
    }

    fn restore(state: &State) -> Result<Self, StateError> {
        state.reopen(W::KIND, |address| {
            (W::truncate(address.seed).into() == address.seed).then(|| Self::open_valid(address))
        })
    }
}

/// Returns the top 32 bits of a word.
#[inline]
fn top_bits<W: Word>(word: W) -> u32 {
    (word.into() >> (W::BITS - 32)) as u32
}

impl<W: Word> GeneratorCore<W> for MersenneTwister<W>
where
    Self: TryRng<Error = Infallible>,
{
    const ZERO: W = W::ZERO;

    #[inline]
    fn words_per_uniform(&self) -> u32 {
        64 / W::BITS
    }

    fn set_position(&mut self, position: u128) {
        // Jumps only go forwards, so a move backwards starts again from the beginning of the
        // stream.
        if position < self.position() {
            *self = Self::open_valid(self.address);
        }
        let beyond = position.saturating_sub(self.end);
        if beyond > MAX_SHORT_JUMP {
            Simd::best().run(Jump::<W> { state: &mut self.state, distance: [beyond, 0] });
            // This leaves no word unread, so the next read twists first, as `Jump` requires.
            self.end = position;
        } else if beyond > 0 {
            self.twist((beyond as usize).div_ceil(W::N));
        }
        self.unread = self.end.wrapping_sub(position) as usize;
        debug_assert!(self.unread <= W::N);
    }

    #[inline]
    fn word(&mut self) -> W {
        if self.unread == 0 {
            self.twist(1);
        }
        self.unread -= 1;
        temper(self.state.as_ref()[W::N - 1 - self.unread.min(W::N - 1)])
    }

    #[inline]
    fn uniform(&mut self) -> f64 {
        let low: u64 = self.word().into();
        math::uniform_of(if W::BITS == 64 { low } else { self.word().into() << 32 | low })
    }

    #[inline]
    fn fraction(&mut self) -> u32 {
        top_bits(self.word())
    }

    fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]) {
        fill_converted(self, simd, out, top_bits);
    }

    fn fill_words(&mut self, simd: Simd, out: &mut [W]) {
        simd.run(FillWords(self, out));
    }

    fn fill_uniforms(&mut self, simd: Simd, mut out: &mut [f64]) {
        // At an odd position of the 32-bit Twister, one uniform in 312 takes a word from each side
        // of a twist. The kernel stops there, and that uniform is drawn singly.
        while let Some((straddling, rest)) = simd.run(FillUniforms(self, out)).split_first_mut() {
            *straddling = self.uniform();
            out = rest;
        }
    }
}

/// The kernel that fills a slice with tempered words.
struct FillWords<'a, W: Word>(&'a mut MersenneTwister<W>, &'a mut [W]);

impl<W: Word> Kernel for FillWords<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(twister, mut out) = self;
        while !out.is_empty() {
            let words = twister.take_words::<Vector<I>>(out.len());
            let Some((now, later)) = out.split_at_mut_checked(words.len()) else { break };
            let len = words_in::<W, Vector<I>>();
            let mut now = now.chunks_exact_mut(len);
            let mut words = words.chunks_exact(len);
            for (tempered, words) in (&mut now).zip(&mut words) {
                W::store(temper_lanes::<W, Vector<I>>(words), tempered);
            }
            for (tempered, word) in now.into_remainder().iter_mut().zip(words.remainder()) {
                *tempered = temper(*word);
            }
            out = later;
        }
    }
}

/// The kernel that fills a slice with uniforms. It stops before a uniform whose two words straddle
/// a twist, and returns the part of the slice that is still unfilled.
struct FillUniforms<'t, 'a, W: Word>(&'t mut MersenneTwister<W>, &'a mut [f64]);

impl<'a, W: Word> Kernel for FillUniforms<'_, 'a, W> {
    type Output = &'a mut [f64];

    #[inline(always)]
    fn run<I: Isa>(self) -> &'a mut [f64] {
        let Self(twister, mut out) = self;
        let words_per_uniform = (64 / W::BITS) as usize;
        while !out.is_empty() && !(1..words_per_uniform).contains(&twister.unread) {
            let ready = if twister.unread == 0 { W::N } else { twister.unread } / words_per_uniform;
            let (now, later) = out.split_at_mut(ready.min(out.len()));
            let words = twister.take_words::<Vector<I>>(now.len() * words_per_uniform);
            let (words, now) = convert::<W, I::Wide>(words, now);
            let (words, now) = convert::<W, I::Vector>(words, now);
            convert::<W, I::One>(words, now);
            out = later;
        }
        out
    }
}

/// Turns as many whole vectors of untempered `words` as fit into uniforms, and returns the
/// remainders of `words` and `out`.
#[inline(always)]
fn convert<'w, 'o, W: Word, V: Reals>(
    words: &'w [W],
    out: &'o mut [f64],
) -> (&'w [W], &'o mut [f64]) {
    let mut words = words.chunks_exact(words_in::<W, V::Bits>());
    let mut out = out.chunks_exact_mut(V::LANES);
    for (words, out) in (&mut words).zip(&mut out) {
        math::uniform::<V>(temper_lanes(words)).store(out);
    }
    (words.remainder(), out.into_remainder())
}
