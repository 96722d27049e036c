//! The Mersenne Twisters (Matsumoto & Nishimura 1998; Nishimura 2000).

mod jump;
mod parameters;
mod recurrence;

use core::convert::Infallible;
use core::fmt;

use rand_core::TryRng;

use super::{Address, AddressError, Generator, GeneratorKind, State, StateError, Words};
use crate::math;
use crate::simd::{Bits, Isa, Kernel, Reals, Simd};
use jump::{Jump, Vector};
use parameters::Word;
use recurrence::{seeded, temper, temper_lanes, twist, words_in};

/// Up to this many words, twisting past them is quicker than a polynomial jump.
const SHORT_JUMP: u128 = 1 << 21;

/// C++'s `std::mt19937`, with streams.
pub type Mt19937 = MersenneTwister<u32>;

/// C++'s `std::mt19937_64`, with streams.
#[allow(non_camel_case_types)]
pub type Mt19937_64 = MersenneTwister<u64>;

/// [`Mt19937`] or [`Mt19937_64`].
///
/// Stream 0 of replication 0 is the sequence of the C++ generator with the same seed. Streams are
/// 2^128 words apart and replications 2^192. Opening one, or moving backwards, takes about a
/// millisecond and over 40 KiB of stack.
#[derive(Clone)]
pub struct MersenneTwister<W: Word> {
    /// The untempered words before position `end`, of which the last `unread` are still to come.
    state: W::State,
    unread: usize,
    end: u128,
    address: Address,
}

impl Mt19937 {
    /// Opens the stream at `address`, whose seed has at most 32 bits.
    pub fn new(address: impl Into<Address>) -> Result<Self, AddressError> {
        let address = address.into();
        AddressError::check(GeneratorKind::Mt19937, "seed", address.seed, 0..=u32::MAX.into())?;
        Ok(Self::at(address))
    }
}

impl Mt19937_64 {
    /// Opens the stream at `address`.
    pub fn new(address: impl Into<Address>) -> Self {
        Self::at(address.into())
    }
}

impl<W: Word> MersenneTwister<W> {
    /// Opens an address that is known to be valid.
    pub(super) fn at(address: Address) -> Self {
        let mut state = seeded::<W>(address.seed);
        let streams = u128::from(address.replication) << 64 | u128::from(address.stream);
        if streams != 0 {
            Simd::best().run(Jump::<W> { state: &mut state, distance: [0, streams] });
        }
        Self { state, unread: 0, end: 0, address }
    }

    /// Drops the unread words, and twists `times` times.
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

    /// The next untempered words: `most`, or as many as come before the next twist.
    #[inline(always)]
    fn take<B: Bits>(&mut self, most: usize) -> &[W] {
        if self.unread == 0 {
            twist::<W, B>(&mut self.state);
            self.end = self.end.wrapping_add(W::N as u128);
            self.unread = W::N;
        }
        let unread = self.unread.min(W::N);
        let count = most.min(unread);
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
            (W::truncate(address.seed).into() == address.seed).then(|| Self::at(address))
        })
    }
}

impl<W: Word> Words<W> for MersenneTwister<W>
where
    Self: TryRng<Error = Infallible>,
{
    #[inline]
    fn words_per_uniform(&self) -> u32 {
        64 / W::BITS
    }

    fn place(&mut self, position: u128) {
        if position < self.position() {
            *self = Self::at(self.address);
        }
        let beyond = position.saturating_sub(self.end);
        if beyond > SHORT_JUMP {
            Simd::best().run(Jump::<W> { state: &mut self.state, distance: [beyond, 0] });
            self.end = position;
        } else if beyond > 0 {
            self.twist((beyond as usize).div_ceil(W::N));
        }
        self.unread = self.end.wrapping_sub(position) as usize;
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

    fn fill_words(&mut self, simd: Simd, out: &mut [W]) {
        simd.run(Fill(self, out));
    }

    fn fill_uniforms(&mut self, simd: Simd, mut out: &mut [f64]) {
        // From an odd word, one uniform in 312 lies across a twist.

        while let Some((across, rest)) = simd.run(FillUniforms(self, out)).split_first_mut() {
            (*across, out) = (self.uniform(), rest);
        }
    }
}

struct Fill<'a, W: Word>(&'a mut MersenneTwister<W>, &'a mut [W]);

impl<W: Word> Kernel for Fill<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(twister, mut out) = self;
        while !out.is_empty() {
            let words = twister.take::<Vector<I>>(out.len());
            let Some((now, later)) = out.split_at_mut_checked(words.len()) else { break };
            let len = words_in::<W, Vector<I>>();
            let (mut now, mut words) = (now.chunks_exact_mut(len), words.chunks_exact(len));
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

/// Stops before a uniform whose two words lie across a twist, and returns what is left to fill.
struct FillUniforms<'t, 'a, W: Word>(&'t mut MersenneTwister<W>, &'a mut [f64]);

impl<'a, W: Word> Kernel for FillUniforms<'_, 'a, W> {
    type Output = &'a mut [f64];

    #[inline(always)]
    fn run<I: Isa>(self) -> &'a mut [f64] {
        let (Self(twister, mut out), each) = (self, (64 / W::BITS) as usize);
        while !out.is_empty() && !(1..each).contains(&twister.unread) {
            let ready = if twister.unread == 0 { W::N } else { twister.unread } / each;
            let (now, later) = out.split_at_mut(ready.min(out.len()));
            let words = twister.take::<Vector<I>>(now.len() * each);
            let (words, now) = convert::<W, I::Wide>(words, now);
            let (words, now) = convert::<W, I::Vector>(words, now);
            convert::<W, I::One>(words, now);
            out = later;
        }
        out
    }
}

/// Turns whole registers of untempered `words` into uniforms, and returns the rest of both.
#[inline(always)]
fn convert<'w, 'o, W: Word, V: Reals>(
    words: &'w [W],
    out: &'o mut [f64],
) -> (&'w [W], &'o mut [f64]) {
    let (mut words, mut out) =
        (words.chunks_exact(words_in::<W, V::Bits>()), out.chunks_exact_mut(V::LANES));
    for (words, out) in (&mut words).zip(&mut out) {
        math::uniform::<V>(temper_lanes(words)).store(out);
    }
    (words.remainder(), out.into_remainder())
}
