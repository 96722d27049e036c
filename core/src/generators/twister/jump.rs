//! Jumping a Twister any distance (Haramoto, Matsumoto, Nishimura, Panneton & L'Ecuyer 2008).
//!
//! The sequence obeys its characteristic polynomial. So if z^d, modulo that, is the sum of some
//! powers z^j, then word i + d is the xor of the words i + j.

use core::ops::Range;

use super::parameters::Word;
use super::recurrence::{twist, words_in};
use crate::simd::{Bits, Isa, Kernel, Lane, MAX_LANES, Reals};

const DEGREE: usize = 19_937;
const MOST_TERMS: usize = <u64 as Word>::TERMS.len();
const LIMBS: usize = DEGREE.div_ceil(64);

/// Zero limbs on each side of a quotient, so that a window may hang over its ends.
const MARGIN: usize = MAX_LANES + 2;

/// A polynomial over GF(2), lowest term first.
type Polynomial = [u64; LIMBS];
pub(super) type Vector<I> = <<I as Isa>::Vector as Reals>::Bits;
type Wide<I> = <<I as Isa>::Wide as Reals>::Bits;

/// Moves `state` ahead by `distance[0] + distance[1]·2^128` words.
///
/// The low 31 bits of the first word are not part of the state, and come out arbitrary. The result
/// must therefore be twisted before it is read.
pub(super) struct Jump<'a, W: Word> {
    pub(super) state: &'a mut W::State,
    pub(super) distance: [u128; 2],
}

impl<W: Word> Kernel for Jump<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut power: Polynomial = [0; LIMBS];
        let mut shifted = Shifted([[0; _]; 8]);
        // While the exponent is below the degree, its power needs no arithmetic.
        let mut exponent = Some(0);
        for bit in (0..256).rev() {
            let odd = (self.distance[bit / 128] >> (bit % 128) & 1) as usize;
            match exponent {
                Some(small) if 2 * small + odd < DEGREE => exponent = Some(2 * small + odd),
                _ => {
                    if let Some(small) = exponent.take() {
                        set_term(&mut power, small);
                    }
                    square::<W, I>(&mut power, odd as u32, &mut shifted);
                }
            }
        }
        if let Some(small) = exponent {
            set_term(&mut power, small);
        }
        combine::<W, Wide<I>, Vector<I>>(&power, self.state);
    }
}

// Here and below, a look-up that cannot miss uses `get` where the compiler cannot see as much.
// Indexing would link panic code into firmware.
#[inline(always)]
fn set_term(power: &mut Polynomial, term: usize) {
    if let Some(limb) = power.get_mut(term / 64) {
        *limb |= 1 << (term % 64);
    }
}

/// Replaces `power` with power²·z^`shift`, modulo the characteristic polynomial.
///
/// That has few terms, so each limb of the quotient and of the remainder is the xor of a few
/// windows on the quotient.
#[inline(always)]
fn square<W: Word, I: Isa>(power: &mut Polynomial, shift: u32, shifted: &mut Shifted) {
    let lanes = Wide::<I>::LANES;
    // Over GF(2), squaring only spreads the terms out.
    let mut product = [0; 2 * LIMBS + MARGIN];
    for (pair, limb) in product.chunks_exact_mut(2).zip(&*power) {
        pair[0] = spread(*limb as u32) << shift;
        pair[1] = spread((*limb >> 32) as u32) << shift;
    }

    // Long division, a strip at a time from the top. The far terms see only finished strips.
    let far = W::TERMS.partition_point(|term| usize::from(*term) + 64 * lanes <= DEGREE);
    let near = &W::TERMS[far..];
    let mut quotient = [0; LIMBS + 2 * MARGIN];
    for start in (0..LIMBS).step_by(lanes).rev() {
        // Lower terms meet only the zeros above the quotient.
        let first = W::TERMS[..far].partition_point(|term| usize::from(*term) < 64 * start);
        let offsets =
            const { &Shifted::offsets(DEGREE, W::TERMS) }.get(first..far).unwrap_or_default();
        let top: Wide<I> = window(&product, DEGREE + 64 * start);
        (top ^ shifted.windows(start, offsets)).store(&mut quotient[start..]);

        // The near terms see this strip too, so it is finished in steps shorter than their reach.
        if 64 * I::Vector::LANES <= const { DEGREE - W::TERMS[W::TERMS.len() - 1] as usize } {
            finish::<Vector<I>>(&mut quotient, start..start + lanes, near);
        } else {
            finish::<Lane>(&mut quotient, start..start + lanes, near);
        }
        shifted.set::<Wide<I>>(MARGIN + start, &quotient[start..]);
    }
    shifted.set::<Lane>(MARGIN - 1, &[0, quotient[0]]);

    for start in (0..LIMBS).step_by(lanes) {
        let count = W::TERMS.partition_point(|term| usize::from(*term) < 64 * (start + lanes));
        let offsets = const { &Shifted::offsets(0, W::TERMS) }.get(..count).unwrap_or_default();
        let sum = Wide::<I>::load(&product[start..]) ^ shifted.windows(start, offsets);
        sum.store(&mut product[start..]);
    }
    power.copy_from_slice(&product[..LIMBS]);
    power[LIMBS - 1] &= (1 << (DEGREE % 64)) - 1;
}

#[inline(always)]
fn finish<B: Bits>(quotient: &mut [u64], limbs: Range<usize>, terms: &[u16]) {
    for start in limbs.step_by(B::LANES).rev() {
        let mut sum = B::load(&quotient[start..]);
        for term in terms {
            sum = sum ^ window(quotient, DEGREE + 64 * start - usize::from(*term));
        }
        sum.store(&mut quotient[start..]);
    }
}

/// A quotient between margins, shifted down by each of 0 to 7 bits. Any window is one load away.
struct Shifted([[u8; Self::ROW]; 8]);

impl Shifted {
    const ROW: usize = 8 * (LIMBS + 2 * MARGIN);

    /// For each of the `terms`, the byte at which the quotient times z^term has its bit `bit`.
    const fn offsets(bit: usize, terms: &[u16]) -> [i16; MOST_TERMS] {
        let (mut offsets, mut i) = ([0; _], 0);
        while i < terms.len() {
            let bit = (64 * MARGIN + bit) as isize - terms[i] as isize;
            offsets[i] = ((bit & 7) * Self::ROW as isize + (bit >> 3)) as i16;
            i += 1;
        }
        offsets
    }

    #[inline(always)]
    fn set<B: Bits>(&mut self, start: usize, limbs: &[u64]) {
        for (shift, copy) in self.0.iter_mut().enumerate() {
            window::<B>(limbs, shift).store_bytes(&mut copy[8 * start..]);
        }
    }

    /// The sum of the windows that begin `start` limbs after these [`offsets`](Self::offsets).
    #[inline(always)]
    fn windows<B: Bits>(&self, start: usize, offsets: &[i16]) -> B {
        let (mut sum, bytes) = (B::splat(0), self.0.as_flattened());
        for offset in offsets {
            let first = (8 * start).wrapping_add_signed((*offset).into());
            if first > bytes.len() - 8 * B::LANES {
                break;
            }
            let bytes = &bytes[first..];
            sum = sum ^ B::load_bytes(bytes);
        }
        sum
    }
}

/// The limbs that begin at bit `start`.
#[inline(always)]
fn window<B: Bits>(limbs: &[u64], start: usize) -> B {
    let Some(limbs) = limbs.get(start / 64..start / 64 + B::LANES + 1) else { return B::splat(0) };
    B::load(limbs).funnel(B::load(&limbs[1..]), (start % 64) as u32)
}

/// Moves bit i to bit 2i.
#[inline(always)]
fn spread(half: u32) -> u64 {
    let mut x = u64::from(half);
    x = (x | x << 16) & 0x0000_ffff_0000_ffff;
    x = (x | x << 8) & 0x00ff_00ff_00ff_00ff;
    x = (x | x << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    x = (x | x << 2) & 0x3333_3333_3333_3333;
    (x | x << 1) & 0x5555_5555_5555_5555
}

/// The xor of the states j words after `state`, for each term z^j of `power`.
#[inline(always)]
fn combine<W: Word, B: Bits, Register: Bits>(power: &Polynomial, state: &mut W::State) {
    // The sum is made a strip at a time, in registers. The last strip may hang over the end.
    const ROOM: usize = 624 + 2 * MAX_LANES;
    let strip = words_in::<W, B>();
    let mut sum = [W::default(); ROOM];
    let mut sequence = [W::default(); 624 + ROOM];
    for base in (0..DEGREE).step_by(W::N) {
        sequence[..W::N].copy_from_slice(state.as_ref());
        twist::<W, Register>(state);
        sequence[W::N..2 * W::N].copy_from_slice(state.as_ref());

        let mut offsets = [0u16; 624];
        let mut count = 0;
        for term in base..DEGREE.min(base + W::N) {
            let Some(offset) = offsets.get_mut(count) else { break };
            *offset = (term - base) as u16;
            count += (power[term / 64] >> (term % 64) & 1) as usize;
        }
        for start in (0..W::N).step_by(strip) {
            let mut partial: B = W::load(&sum[start..]);
            let words = &sequence[start..][..W::N + strip];
            for &offset in &offsets[..count.min(offsets.len())] {
                let Some(words) = words.get(offset.into()..usize::from(offset) + strip) else {
                    break;
                };
                partial = partial ^ W::load(words);
            }
            W::store(partial, &mut sum[start..]);
        }
    }
    state.as_mut().copy_from_slice(&sum[..W::N]);
}
