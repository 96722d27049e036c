//! The Twister's recurrence, a word at a time and over lanes. A lane holds one or two words.

use super::parameters::Word;
use crate::simd::{Bits, MAX_LANES};

const LOW: u64 = (1 << 31) - 1;

/// The state that the C++ constructor makes of `seed`.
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

#[inline(always)]
fn next<W: Word>(oldest: W, second: W, middle: W) -> W {
    let joined = oldest & W::truncate(!LOW) | second & W::truncate(LOW);
    let odd = second & W::truncate(1) != W::default();
    middle ^ joined >> 1 ^ if odd { W::A } else { W::default() }
}

#[inline(always)]
pub(super) fn temper<W: Word>(mut y: W) -> W {
    y = y ^ (y >> W::UD.0) & W::UD.1;
    y = y ^ (y << W::SB.0) & W::SB.1;
    y = y ^ (y << W::TC.0) & W::TC.1;
    y ^ y >> W::L
}

/// The words in the lanes of a `B`.
pub(super) const fn words_in<W: Word, B: Bits>() -> usize {
    B::LANES * (64 / W::BITS) as usize
}

/// `word`, in the place of every word.
#[inline(always)]
fn splat<W: Word, B: Bits>(word: W) -> B {
    B::splat(word.into() | word.into() << (64 - W::BITS))
}

/// Shifts each word right.
#[inline(always)]
fn shift<W: Word, B: Bits>(words: B, places: u32) -> B {
    if W::BITS == 32 { words.shift_halves(places) } else { words >> places }
}

/// One register's words divide N. Only two of the loads run over the end of `x`.
#[inline(always)]
fn twist_lanes<W: Word, B: Bits>(x: &mut [W]) {
    let len = words_in::<W, B>();
    let (turn, last) = ((W::N - W::M) / len, W::N / len - 1);
    for i in 0..turn {
        step::<W, B>(x, i * len, W::load(&x[i * len + 1..]), W::load(&x[i * len + W::M..]));
    }
    step::<W, B>(x, turn * len, W::load(&x[turn * len + 1..]), load_around(x, turn * len + W::M));
    for i in turn + 1..last {
        step::<W, B>(x, i * len, W::load(&x[i * len + 1..]), W::load(&x[i * len + W::M - W::N..]));
    }
    step::<W, B>(x, last * len, load_around(x, last * len + 1), W::load(&x[W::M - len..]));
}

/// Reads from `start` to the end of `x`, and on from its beginning.
#[inline(always)]
fn load_around<W: Word, B: Bits>(x: &[W], start: usize) -> B {
    let (len, mut ends) = (words_in::<W, B>(), [W::default(); MAX_LANES]);
    ends[..len].copy_from_slice(&x[W::N - len..]);
    ends[len..2 * len].copy_from_slice(&x[..len]);
    W::load(&ends[start + len - W::N..])
}

/// [`next`], for the words from `start` on.
#[inline(always)]
fn step<W: Word, B: Bits>(x: &mut [W], start: usize, second: B, middle: B) {
    let joined =
        W::load::<B>(&x[start..]) & splat(W::truncate(!LOW)) | second & splat(W::truncate(LOW));
    let term = match W::BITS {
        32 => second.where_halves_are_odd(W::A.into() as u32),
        _ => (B::splat(0) - (second & B::splat(1))) & splat(W::A),
    };
    W::store(middle ^ shift::<W, B>(joined, 1) ^ term, &mut x[start..]);
}

/// [`temper`], for a register of `words`. The masks clear what is shifted left into another word.
#[inline(always)]
pub(super) fn temper_lanes<W: Word, B: Bits>(words: &[W]) -> B {
    let mut y: B = W::load(words);
    y = y ^ shift::<W, B>(y, W::UD.0) & splat(W::UD.1);
    y = y ^ (y << W::SB.0) & splat(W::SB.1);
    y = y ^ (y << W::TC.0) & splat(W::TC.1);
    y ^ shift::<W, B>(y, W::L)
}
