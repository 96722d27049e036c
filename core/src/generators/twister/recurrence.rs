//! The Twister's recurrence and tempering, both a word at a time and over lanes.
//!
//! Word i + N depends on words i, i + 1 and i + M. The state is updated in place, so an index past
//! its end wraps round to a word that has already been replaced. A 64-bit lane holds one word of
//! the 64-bit Twister, or two of the 32-bit one.

use super::parameters::Word;
use crate::simd::{Bits, MAX_LANES};

/// Selects the low 31 bits, which the recurrence takes from word i + 1 rather than word i.
const LOWER_MASK: u64 = (1 << 31) - 1;

/// Returns the initial state that the C++ constructor makes from `seed`.
pub(super) fn seeded<W: Word>(seed: u64) -> W::State {
    let mut state = W::ZEROS;
    let mut next = seed;
    for (index, word) in (1..).zip(state.as_mut()) {
        *word = W::truncate(next);
        next = W::F.wrapping_mul((*word ^ *word >> (W::BITS - 2)).into()).wrapping_add(index);
    }
    state
}

/// Replaces N consecutive words of the untempered sequence with the next N.
#[inline(always)]
pub(super) fn twist<W: Word, B: Bits>(state: &mut W::State) {
    let x = &mut state.as_mut()[..W::N];
    if B::LANES > 1 {
        return twist_lanes::<W, B>(x);
    }
    for i in 0..W::N - W::M {
        x[i] = next(x[i], x[i + 1], x[i + W::M]);
    }
    for i in W::N - W::M..W::N - 1 {
        x[i] = next(x[i], x[i + 1], x[i - (W::N - W::M)]);
    }
    x[W::N - 1] = next(x[W::N - 1], x[0], x[W::M - 1]);
}

/// Returns word i + N, given words i, i + 1 and i + M.
#[inline(always)]
fn next<W: Word>(oldest: W, second: W, middle: W) -> W {
    let joined = oldest & W::truncate(!LOWER_MASK) | second & W::truncate(LOWER_MASK);
    let odd = second & W::truncate(1) != W::default();
    middle ^ joined >> 1 ^ if odd { W::A } else { W::default() }
}

/// Turns a word of the state into a word of the output.
#[inline(always)]
pub(super) fn temper<W: Word>(mut y: W) -> W {
    y = y ^ (y >> W::UD.0) & W::UD.1;
    y = y ^ (y << W::SB.0) & W::SB.1;
    y = y ^ (y << W::TC.0) & W::TC.1;
    y ^ y >> W::L
}

/// Returns the number of words that a vector of type `B` holds.
pub(super) const fn words_in<W: Word, B: Bits>() -> usize {
    B::LANES * (64 / W::BITS) as usize
}

/// Returns a vector in which every word is `word`.
#[inline(always)]
fn splat<W: Word, B: Bits>(word: W) -> B {
    B::splat(word.into() | word.into() << (64 - W::BITS))
}

/// Shifts each word right.
#[inline(always)]
fn shift_right<W: Word, B: Bits>(words: B, places: u32) -> B {
    if W::BITS == 32 { words.shift_halves(places) } else { words >> places }
}

/// Does the work of [`twist`], one register at a time. The words in a register divide N, so only
/// two of the loads wrap round the end of `x`.
#[inline(always)]
fn twist_lanes<W: Word, B: Bits>(x: &mut [W]) {
    let len = words_in::<W, B>();
    debug_assert!(W::N.is_multiple_of(len));
    // The load of words i + M wraps in register `turn`, and that of words i + 1 in register `last`.
    let turn = (W::N - W::M) / len;
    let last = W::N / len - 1;
    for i in 0..turn {
        step::<W, B>(x, i * len, W::load(&x[i * len + 1..]), W::load(&x[i * len + W::M..]));
    }
    step::<W, B>(x, turn * len, W::load(&x[turn * len + 1..]), load_wrapping(x, turn * len + W::M));
    for i in turn + 1..last {
        step::<W, B>(x, i * len, W::load(&x[i * len + 1..]), W::load(&x[i * len + W::M - W::N..]));
    }
    step::<W, B>(x, last * len, load_wrapping(x, last * len + 1), W::load(&x[W::M - len..]));
}

/// Loads one register from `start` on, wrapping from the end of `x` to its beginning.
#[inline(always)]
fn load_wrapping<W: Word, B: Bits>(x: &[W], start: usize) -> B {
    let len = words_in::<W, B>();
    let mut ends = [W::default(); MAX_LANES];
    ends[..len].copy_from_slice(&x[W::N - len..]);
    ends[len..2 * len].copy_from_slice(&x[..len]);
    W::load(&ends[start + len - W::N..])
}

/// Applies [`next`] to one register of words, from `start` on.
#[inline(always)]
fn step<W: Word, B: Bits>(x: &mut [W], start: usize, second: B, middle: B) {
    let joined = W::load::<B>(&x[start..]) & splat(W::truncate(!LOWER_MASK))
        | second & splat(W::truncate(LOWER_MASK));
    let term = match W::BITS {
        32 => second.where_halves_are_odd(W::A.into() as u32),
        _ => (B::splat(0) - (second & B::splat(1))) & splat(W::A),
    };
    W::store(middle ^ shift_right::<W, B>(joined, 1) ^ term, &mut x[start..]);
}

/// Applies [`temper`] to one register of `words`. A left shift can carry bits into the neighbouring
/// word, but the tempering masks clear those bits.
#[inline(always)]
pub(super) fn temper_lanes<W: Word, B: Bits>(words: &[W]) -> B {
    let mut y: B = W::load(words);
    y = y ^ shift_right::<W, B>(y, W::UD.0) & splat(W::UD.1);
    y = y ^ (y << W::SB.0) & splat(W::SB.1);
    y = y ^ (y << W::TC.0) & splat(W::TC.1);
    y ^ shift_right::<W, B>(y, W::L)
}
