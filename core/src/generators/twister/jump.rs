//! Jumps a Mersenne Twister by any distance (Haramoto, Matsumoto, Nishimura, Panneton & L'Ecuyer
//! 2008).
//!
//! # The idea
//!
//! The Twister is linear over GF(2), where addition is xor. Let z stand for one step. The
//! untempered sequence obeys its characteristic polynomial p(z), of degree 19,937. So if z^d mod p
//! is the sum of some powers z^j, then word i + d is the xor of the words i + j.
//!
//! For a toy example, take p = z³ + z + 1, which says that `x[i + 3] = x[i + 1] ^ x[i]`. Then z^5
//! mod p = z² + z + 1, so `x[i + 5] = x[i + 2] ^ x[i + 1] ^ x[i]`.
//!
//! A jump has two stages:
//!
//! 1. Find z^d mod p by square-and-multiply, with one call of [`square`] for each bit of d.
//! 2. Run the generator for 19,937 words, and xor together the states at the polynomial's terms
//!    ([`apply_polynomial`]).
//!
//! # Reducing modulo p
//!
//! A polynomial is stored as 64-bit *limbs*. Write p = z^D + Σ z^t, over a few hundred terms t. A
//! product s equals q·p + r for a quotient q and a remainder r, so
//!
//! ```text
//! q = (s ^ Σ (q << t)) >> D
//! r = (s ^ Σ (q << t)) mod z^D
//! ```
//!
//! Every t is below D, so each bit of q depends only on higher bits of q. The quotient is therefore
//! found from the top down, one *strip* of limbs at a time, where a strip is what the lanes hold.

use core::ops::Range;

use super::parameters::Word;
use super::recurrence::{twist, words_in};
use crate::simd::{Bits, Isa, Kernel, Lane, MAX_LANES, Reals};

const DEGREE: usize = 19_937;
const MAX_TERMS: usize = <u64 as Word>::TERMS.len();
const LIMBS: usize = DEGREE.div_ceil(64);

/// The number of zero limbs on each side of a quotient, so that a load may overhang its ends.
const MARGIN: usize = MAX_LANES + 2;

/// A polynomial over GF(2), lowest term first.
type Polynomial = [u64; LIMBS];
pub(super) type Vector<I> = <<I as Isa>::Vector as Reals>::Bits;
type Wide<I> = <<I as Isa>::Wide as Reals>::Bits;

/// The kernel that moves `state` forwards by `distance[0] + distance[1]·2^128` words.
///
/// The low 31 bits of the first word are not part of the Twister's state, and come out arbitrary.
/// The result must therefore be twisted before any word is read from it.
pub(super) struct Jump<'a, W: Word> {
    pub(super) state: &'a mut W::State,
    pub(super) distance: [u128; 2],
}

impl<W: Word> Kernel for Jump<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut power: Polynomial = [0; LIMBS];
        let mut shifted = ShiftedQuotient([[0; _]; 8]);
        // Take the bits of the distance from the top. While the exponent so far is below the
        // degree, the power is a single term and needs no arithmetic.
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
        apply_polynomial::<W, Wide<I>, Vector<I>>(&power, self.state);
    }
}

// In this file, a look-up that is always in range uses `get` if the compiler cannot prove that.
// Indexing would link panic code into firmware.
#[inline(always)]
fn set_term(power: &mut Polynomial, term: usize) {
    if let Some(limb) = power.get_mut(term / 64) {
        *limb |= 1 << (term % 64);
    }
}

/// Replaces `power` with power²·z^`shift` modulo the characteristic polynomial. `shift` is 0 or 1.
#[inline(always)]
fn square<W: Word, I: Isa>(power: &mut Polynomial, shift: u32, shifted: &mut ShiftedQuotient) {
    debug_assert!(shift <= 1);
    let lanes = Wide::<I>::LANES;
    // Over GF(2) the cross terms cancel, so squaring only moves bit i to bit 2i.
    let mut product = [0; 2 * LIMBS + MARGIN];
    for (pair, limb) in product.chunks_exact_mut(2).zip(&*power) {
        pair[0] = interleave_zeros(*limb as u32) << shift;
        pair[1] = interleave_zeros((*limb >> 32) as u32) << shift;
    }

    // Find the quotient. A term is far if it is at least a strip below the degree. It then reads
    // only strips of the quotient that are already finished.
    let far = W::TERMS.partition_point(|term| usize::from(*term) + 64 * lanes <= DEGREE);
    let near = &W::TERMS[far..];
    let mut quotient = [0; LIMBS + 2 * MARGIN];
    for start in (0..LIMBS).step_by(lanes).rev() {
        // Terms before `first` would read only the zeros above the quotient.
        let first = W::TERMS[..far].partition_point(|term| usize::from(*term) < 64 * start);
        let offsets = const { &ShiftedQuotient::offsets(DEGREE, W::TERMS) }
            .get(first..far)
            .unwrap_or_default();
        let top: Wide<I> = limbs_from_bit(&product, DEGREE + 64 * start);
        (top ^ shifted.xor_at(start, offsets)).store(&mut quotient[start..]);

        // The near terms read this strip too. So the strip is finished in steps that are no wider
        // than the distance from the highest term to the degree.
        if 64 * I::Vector::LANES <= const { DEGREE - W::TERMS[W::TERMS.len() - 1] as usize } {
            add_near_terms::<Vector<I>>(&mut quotient, start..start + lanes, near);
        } else {
            add_near_terms::<Lane>(&mut quotient, start..start + lanes, near);
        }
        shifted.set::<Wide<I>>(MARGIN + start, &quotient[start..]);
    }
    // The shifted copies spill the quotient's lowest bits into the limb below it.
    shifted.set::<Lane>(MARGIN - 1, &[0, quotient[0]]);

    // Find the remainder, by subtracting the quotient times each term.
    for start in (0..LIMBS).step_by(lanes) {
        let count = W::TERMS.partition_point(|term| usize::from(*term) < 64 * (start + lanes));
        let offsets =
            const { &ShiftedQuotient::offsets(0, W::TERMS) }.get(..count).unwrap_or_default();
        let sum = Wide::<I>::load(&product[start..]) ^ shifted.xor_at(start, offsets);
        sum.store(&mut product[start..]);
    }
    power.copy_from_slice(&product[..LIMBS]);
    power[LIMBS - 1] &= (1 << (DEGREE % 64)) - 1;
}

/// Adds the contributions of the near `terms` to these `limbs` of the quotient, from the top down.
#[inline(always)]
fn add_near_terms<B: Bits>(quotient: &mut [u64], limbs: Range<usize>, terms: &[u16]) {
    for start in limbs.step_by(B::LANES).rev() {
        let mut sum = B::load(&quotient[start..]);
        for term in terms {
            sum = sum ^ limbs_from_bit(quotient, DEGREE + 64 * start - usize::from(*term));
        }
        sum.store(&mut quotient[start..]);
    }
}

/// Eight copies of a quotient with its margins, shifted down by 0 to 7 bits. With them, the limbs
/// that start at any bit are one unaligned load.
struct ShiftedQuotient([[u8; Self::ROW]; 8]);

impl ShiftedQuotient {
    /// The length of one copy, in bytes.
    const ROW: usize = 8 * (LIMBS + 2 * MARGIN);

    /// Returns, for each of `terms`, the byte offset from which to load quotient × z^term, starting
    /// at bit `bit` of that product.
    const fn offsets(bit: usize, terms: &[u16]) -> [i16; MAX_TERMS] {
        let mut offsets = [0; _];
        let mut i = 0;
        while i < terms.len() {
            let bit = (64 * MARGIN + bit) as isize - terms[i] as isize;
            offsets[i] = ((bit & 7) * Self::ROW as isize + (bit >> 3)) as i16;
            i += 1;
        }
        offsets
    }

    /// Stores one vector of `limbs` at limb `start` of every copy.
    #[inline(always)]
    fn set<B: Bits>(&mut self, start: usize, limbs: &[u64]) {
        for (shift, copy) in self.0.iter_mut().enumerate() {
            limbs_from_bit::<B>(limbs, shift).store_bytes(&mut copy[8 * start..]);
        }
    }

    /// Returns the xor of the vectors that begin `start` limbs after each of these
    /// [`offsets`](Self::offsets).
    #[inline(always)]
    fn xor_at<B: Bits>(&self, start: usize, offsets: &[i16]) -> B {
        let bytes = self.0.as_flattened();
        let mut sum = B::splat(0);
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

/// Returns one vector of the limbs that begin at bit `start`.
#[inline(always)]
fn limbs_from_bit<B: Bits>(limbs: &[u64], start: usize) -> B {
    let Some(limbs) = limbs.get(start / 64..start / 64 + B::LANES + 1) else { return B::splat(0) };
    B::load(limbs).funnel(B::load(&limbs[1..]), (start % 64) as u32)
}

/// Moves bit i to bit 2i.
#[inline(always)]
fn interleave_zeros(half: u32) -> u64 {
    let mut x = u64::from(half);
    x = (x | x << 16) & 0x0000_ffff_0000_ffff;
    x = (x | x << 8) & 0x00ff_00ff_00ff_00ff;
    x = (x | x << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    x = (x | x << 2) & 0x3333_3333_3333_3333;
    (x | x << 1) & 0x5555_5555_5555_5555
}

/// Replaces `state` with the xor of the states that are j words after it, for each term z^j of
/// `power`.
#[inline(always)]
fn apply_polynomial<W: Word, B: Bits, Register: Bits>(power: &Polynomial, state: &mut W::State) {
    // The sum is accumulated in registers, one strip at a time. The last strip may overhang the end
    // of the state.
    const PADDED_LEN: usize = 624 + 2 * MAX_LANES;
    let strip = words_in::<W, B>();
    let mut sum = [W::default(); PADDED_LEN];
    let mut sequence = [W::default(); 624 + PADDED_LEN];
    for base in (0..DEGREE).step_by(W::N) {
        // Two consecutive states hold the state at every offset from `base` to `base + N - 1`.
        sequence[..W::N].copy_from_slice(state.as_ref());
        twist::<W, Register>(state);
        sequence[W::N..2 * W::N].copy_from_slice(state.as_ref());

        // List the offsets of the terms that are present. Each is written, and kept only if its bit
        // is set, which avoids an unpredictable branch.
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
