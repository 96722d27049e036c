//! The traits over which kernels are written.
//!
//! A *lane* is one 64-bit element of a vector. A *kernel* is a loop over a block that is written
//! once, generically over [`Reals`] and [`Bits`], and compiled for each instruction set. Each
//! instruction set ([`Isa`]) offers three widths, and a kernel works through its block from the
//! widest to the narrowest. For example, AVX2 divides a block of 39 samples like this:
//!
//! ```text
//! |    Wide: 16    |    Wide: 16    | Vector: 4 | One | One | One |
//! ```
//!
//! `Wide` is several registers side by side. Each step of a polynomial must wait for the step
//! before, so a single register would leave the processor's multipliers idle most of the time.
//!
//! Kernels keep two rules:
//!
//! 1. A lane's result depends only on that lane's inputs, through operations that are exact or
//!    correctly rounded. So a sample has the same bits at every width and on every target.
//! 2. Everything between a kernel's `run` and these operations is `#[inline(always)]`, closures
//!    included. Code that is not inlined is still correct, but it is compiled without the
//!    instruction set and is slow.

use core::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Shl, Shr, Sub};

use super::Simd;

/// The most lanes that any vector type has. A `u32` can hold one bit for each.
pub(crate) const MAX_LANES: usize =
    if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) { 32 } else { 1 };

/// Runs one step of Horner's rule for each `i` from 12 down to 0.
///
/// The steps are unrolled for vectors, because in a large kernel the compiler would keep the loop
/// and spill its sums to the stack. One lane keeps the loop, which is smaller in firmware.
macro_rules! count_down {
    (|$i:ident| $step:expr) => {
        if Self::LANES == 1 {
            for $i in (0..13).rev() {
                $step
            }
        } else {
            count_down!(@each $i $step; 12 11 10 9 8 7 6 5 4 3 2 1 0);
        }
    };
    (@each $i:ident $step:expr; $($value:literal)*) => {$({
        let $i: usize = $value;
        $step
    })*};
}

/// Aligns a value to a 64-byte hardware cache line, on targets that have vectors. On the stack it
/// aligns the whole frame too, so that no spilled vector straddles two pages.
#[cfg_attr(any(target_arch = "x86_64", target_arch = "aarch64"), repr(align(64)))]
#[derive(Clone)]
pub(crate) struct Aligned<T>(pub(crate) T);

/// A piece of work that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Output;
    fn run<I: Isa>(self) -> Self::Output;
}

/// The lane types of one instruction set.
pub(crate) trait Isa {
    /// A single lane, for what is left at the end of a block.
    type One: Reals<Bits: Register>;
    /// One register.
    type Vector: Reals<Bits: Register>;
    /// Enough registers side by side to hide the latency of a polynomial.
    type Wide: Reals;
    /// The number of vector registers.
    const REGISTERS: usize = 16;
    /// Whether `a ^ b ^ c` is one instruction.
    const THREE_WAY_XOR: bool = false;
}

/// A vector of `f64` lanes.
pub(crate) trait Reals:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const LANES: usize;
    /// The level on which a kernel's rare paths do their one-lane work.
    const ONE_LANE_LEVEL: Simd;
    type Bits: Bits;
    /// The result of a comparison: one truth value for each lane.
    type Mask: Copy;

    /// Returns a vector with `value` in every lane.
    fn splat(value: f64) -> Self;
    /// Reads the first `LANES` values.
    fn load(values: &[f64]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, values: &mut [f64]);
    fn to_bits(self) -> Self::Bits;
    fn from_bits(bits: Self::Bits) -> Self;

    /// Returns `self * a + b`, rounded once.
    fn mul_add(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    /// Returns `self` if it is less than `other`, or else `other`. So a NaN in `self` gives
    /// `other`.
    fn min(self, other: Self) -> Self;
    /// Returns `self` if it is greater than `other`, or else `other`. So a NaN in `self` gives
    /// `other`.
    fn max(self, other: Self) -> Self;

    fn lt(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_set: Self, if_clear: Self) -> Self;
    /// Returns an integer in which bit i is set if lane i of `mask` is.
    fn bitmask(mask: Self::Mask) -> u32;
    /// Adds one to the lanes of `counts` in which `mask` is set.
    fn count(mask: Self::Mask, counts: Self::Bits) -> Self::Bits;

    /// Returns the first lane.
    #[inline(always)]
    fn first(self) -> f64 {
        let mut lanes = [0.0; MAX_LANES];
        self.store(&mut lanes);
        lanes[0]
    }

    /// Reads every `K`th of the first `K * LANES` values, from `offset` on.
    #[inline(always)]
    fn load_every<const K: usize>(values: &[f64], offset: usize) -> Self {
        gather::<Self, K>(values, offset)
    }

    /// Returns `table[i]` and `table[i + 1]`, for each i of the first `LANES` `indices`, modulo `N - 1`.
    #[inline(always)]
    fn look_up_pairs<const N: usize>(table: &[f64; N], indices: &[u64]) -> [Self; 2] {
        let mut pairs = [[0.0; MAX_LANES]; 2];
        for lane in 0..Self::LANES {
            let index = indices[lane] as usize % (N - 1);
            pairs[0][lane] = table[index];
            pairs[1][lane] = table[index + 1];
        }
        [Self::load(&pairs[0]), Self::load(&pairs[1])]
    }

    /// Converts integers below 2^52.
    #[inline(always)]
    fn from_integers(integers: Self::Bits) -> Self {
        // An integer in the fraction field of 2^52 is added to it exactly.
        let shift = Self::splat((1u64 << 52) as f64);
        Self::from_bits(integers | shift.to_bits()) - shift
    }

    /// Returns `self`, and makes the compiler compute it here rather than where it is next needed.
    ///
    /// Without this barrier, the compiler finishes one register's polynomial before it starts the
    /// next register's. The chains are too long for the processor to overlap by itself, and a
    /// quarter of the speed is lost.
    #[inline(always)]
    fn barrier(self) -> Self {
        self
    }

    /// Adds `modulus` to the lanes that are negative. No lane may be -0, or below `-modulus`.
    #[inline(always)]
    fn add_if_negative(self, modulus: Self) -> Self {
        Self::select(self.lt(Self::splat(0.0)), self + modulus, self)
    }

    /// Returns the binary exponent of each lane. Every lane must be a positive normal number.
    #[inline(always)]
    fn exponent(self) -> Self {
        let shift = Self::splat((1u64 << 52) as f64);
        let biased = Self::from_bits((self.to_bits() >> 52) | shift.to_bits());
        biased - Self::splat(((1u64 << 52) + 1023) as f64)
    }

    /// Evaluates a polynomial by Horner's rule. The coefficients run from the constant term up.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        const { assert!(N <= 14) };
        let mut sum = Self::splat(coefficients[N - 1]);
        // The `% N` changes no index that is used. It keeps the unused unrolled steps in bounds.
        count_down!(|i| if i < N - 1 {
            sum = sum.mul_add(self, Self::splat(coefficients[i % N])).barrier();
        });
        sum
    }

    /// Evaluates the numerator and denominator of a rational function, with their steps
    /// interleaved.
    #[inline(always)]
    fn polynomials<const N: usize, const D: usize>(
        self,
        numerator_terms: &[f64; N],
        denominator_terms: &[f64; D],
    ) -> (Self, Self) {
        const { assert!(N <= 14 && D <= 14) };
        let mut numerator = Self::splat(numerator_terms[N - 1]);
        let mut denominator = Self::splat(denominator_terms[D - 1]);
        count_down!(|i| {
            if i < N - 1 {
                numerator = numerator.mul_add(self, Self::splat(numerator_terms[i % N])).barrier();
            }
            if i < D - 1 {
                denominator =
                    denominator.mul_add(self, Self::splat(denominator_terms[i % D])).barrier();
            }
        });
        (numerator, denominator)
    }
}

/// Implements [`Reals::load_every`] one lane at a time.
#[inline(always)]
pub(super) fn gather<V: Reals, const K: usize>(values: &[f64], offset: usize) -> V {
    let mut lanes = [0.0; MAX_LANES];
    for lane in 0..V::LANES {
        lanes[lane] = values[lane * K + offset];
    }
    V::load(&lanes)
}

/// A vector of `u64` lanes, with wrapping arithmetic. A *half* is the low or high 32 bits of a
/// lane.
pub trait Bits:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const LANES: usize;

    fn splat(value: u64) -> Self;
    /// Reads the first `LANES` values.
    fn load(values: &[u64]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, values: &mut [u64]);
    /// Does a funnel shift: returns the low 64 bits of `(high << 64 | self) >> start`. `start` must
    /// be below 64.
    fn funnel(self, high: Self, start: u32) -> Self;
    /// Writes the first `2 * LANES` values: each lane's low half, then its high half.
    fn store_halves(self, halves: &mut [u32]);
    /// Undoes [`Bits::store_halves`].
    fn load_halves(halves: &[u32]) -> Self;
    /// Reads the first `8 * LANES` bytes, little-endian.
    fn load_bytes(bytes: &[u8]) -> Self;
    /// Undoes [`Bits::load_bytes`].
    fn store_bytes(self, bytes: &mut [u8]);
    /// Returns the 64-bit product of the low halves.
    fn mul_low(self, other: Self) -> Self;

    /// Shifts each half right.
    #[inline(always)]
    fn shift_halves(self, places: u32) -> Self {
        self >> places & Self::splat(u64::from(u32::MAX >> places) * (1 << 32 | 1))
    }

    /// Returns `value` in each half that is odd, and 0 in the other halves.
    #[inline(always)]
    fn where_halves_are_odd(self, value: u32) -> Self {
        let bit = self & Self::splat(1 << 32 | 1);
        ((bit << 32) - bit) & Self::splat(u64::from(value) << 32 | u64::from(value))
    }
}

/// The shuffles and compiler hints that only a single register has.
pub(crate) trait Register: Bits {
    /// Returns `self`, but hides from the compiler how the value was computed.
    #[inline(always)]
    fn opaque(self) -> Self {
        self
    }

    /// Reads the value from memory again, so that it need not occupy a register between uses.
    #[inline(always)]
    fn reload(&self) -> Self {
        *self
    }

    /// Swaps the halves of each lane, and xors the low halves of `a` and `b` into the new low half.
    #[inline(always)]
    fn swap_and_xor(self, a: Self, b: Self) -> Self {
        (self << 32) ^ (self >> 32) ^ ((a ^ b) & Self::splat(u32::MAX.into()))
    }

    /// Pairs each lane of `self` with the same lane of `other`. The pairs come out in whichever
    /// order is fastest, which [`Register::zip_order`] gives.
    fn zip(self, other: Self) -> [Self; 2];
    /// Returns, in each lane, the index of that lane's pair in the output of [`Register::zip`].
    fn zip_order() -> Self;
    /// Like [`Register::zip`], with the pairs in the lanes' own order. It may be slower.
    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        self.zip(other)
    }

    /// Exchanges the rows and columns of the first `LANES` registers.
    #[inline(always)]
    fn transpose(mut rows: [Self; 8]) -> [Self; 8] {
        for _ in 0..Self::LANES.ilog2() {
            let before = rows;
            for i in 0..Self::LANES / 2 {
                [rows[2 * i], rows[2 * i + 1]] = before[i].interleave(before[i + Self::LANES / 2]);
            }
        }
        rows
    }
}

/// Implements binary operators from an expression in the two operands.
macro_rules! operators {
    ($generics:tt $type:ty: $($trait:ident $method:ident |$a:ident, $b:ident: $rhs:ty| $body:expr;)*) => {
        $(operators!(@one $generics $type: $trait $method |$a, $b: $rhs| $body);)*
    };
    (@one [$($generics:tt)*] $type:ty: $trait:ident $method:ident |$a:ident, $b:ident: $rhs:ty| $body:expr) => {
        impl<$($generics)*> core::ops::$trait<$rhs> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: $rhs) -> Self {
                let $a = self;
                $body
            }
        }
    };
}
pub(super) use operators;
