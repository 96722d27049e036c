//! The operations that kernels may use. Each is exact or correctly rounded, in every lane.
//!
//! Everything between a kernel's `run` and these operations must be `#[inline(always)]`, closures
//! included. Code that is not inlined is still right, but is compiled without the instruction set.

use core::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Shl, Shr, Sub};

use super::Simd;

/// No type has more lanes, so a `u32` holds a bit for each.
pub(crate) const MAX_LANES: usize =
    if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) { 32 } else { 1 };

/// Runs a step, as of a polynomial, for each `i` from 12 down to 0. In a large kernel the compiler would
/// leave a loop rolled, with its sums on the stack. Firmware is better off with the loop.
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

/// Lies on whole lines of the cache, where there are vectors. On the stack, it aligns the frame too, so
/// that no spilled vector straddles two pages.
#[cfg_attr(any(target_arch = "x86_64", target_arch = "aarch64"), repr(align(64)))]
pub(crate) struct Aligned<T>(pub(crate) T);

/// A piece of work that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Output;
    fn run<I: Isa>(self) -> Self::Output;
}

/// The lane types of one instruction set.
pub(crate) trait Isa {
    /// One lane, for what is left at the end of a block.
    type One: Reals<Bits: Register>;
    /// One register.
    type Vector: Reals<Bits: Register>;
    /// As many registers side by side as hide the latency of a polynomial.
    type Wide: Reals;
    /// The vector registers that there are.
    const REGISTERS: usize = 16;
    /// Whether `a ^ b ^ c` is one instruction.
    const THREE_WAY_XOR: bool = false;
}

/// Lanes of `f64`.
pub(crate) trait Reals:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const LANES: usize;
    /// The level for the scalar work of rare paths.
    const NARROW: Simd;
    type Bits: Bits;
    type Mask: Copy;

    fn splat(value: f64) -> Self;
    /// Reads the first `LANES` values.
    fn load(values: &[f64]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, values: &mut [f64]);
    fn to_bits(self) -> Self::Bits;
    fn from_bits(bits: Self::Bits) -> Self;

    /// `self * a + b`, rounded once.
    fn mul_add(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    /// `self` if it is less than `other`, or else `other`.
    fn min(self, other: Self) -> Self;
    /// `self` if it is greater than `other`, or else `other`.
    fn max(self, other: Self) -> Self;

    fn lt(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_set: Self, if_clear: Self) -> Self;
    /// Bit i is lane i.
    fn bitmask(mask: Self::Mask) -> u32;
    /// Adds one to the lanes of `counts` in which `mask` is set.
    fn count(mask: Self::Mask, counts: Self::Bits) -> Self::Bits;

    /// The first lane.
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

    /// Converts integers below 2^52.
    #[inline(always)]
    fn from_integers(integers: Self::Bits) -> Self {
        let shift = Self::splat((1u64 << 52) as f64);
        Self::from_bits(integers | shift.to_bits()) - shift
    }

    /// The same value, which the compiler must compute here rather than when it is needed.
    ///
    /// Left alone, it finishes one register's polynomial before it starts the next one's. The
    /// chains are too long for the processor to overlap by itself, and a quarter of the speed goes.
    #[inline(always)]
    fn in_order(self) -> Self {
        self
    }

    /// Adds `modulus` to the lanes that are negative. None may be -0, or below `-modulus`.
    #[inline(always)]
    fn lift(self, modulus: Self) -> Self {
        Self::select(self.lt(Self::splat(0.0)), self + modulus, self)
    }

    /// The exponent of each lane, which is a positive normal number.
    #[inline(always)]
    fn exponent(self) -> Self {
        let shift = Self::splat((1u64 << 52) as f64);
        let biased = Self::from_bits((self.to_bits() >> 52) | shift.to_bits());
        biased - Self::splat(((1u64 << 52) + 1023) as f64)
    }

    /// Evaluates a polynomial whose coefficients run from the constant term up.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        const { assert!(N <= 14) };
        let mut sum = Self::splat(coefficients[N - 1]);
        count_down!(|i| if i < N - 1 {
            sum = sum.mul_add(self, Self::splat(coefficients[i % N])).in_order();
        });
        sum
    }

    /// Evaluates two polynomials side by side.
    #[inline(always)]
    fn polynomials<const N: usize, const D: usize>(
        self,
        above: &[f64; N],
        below: &[f64; D],
    ) -> (Self, Self) {
        const { assert!(N <= 14 && D <= 14) };
        let (mut numerator, mut denominator) =
            (Self::splat(above[N - 1]), Self::splat(below[D - 1]));
        count_down!(|i| {
            if i < N - 1 {
                numerator = numerator.mul_add(self, Self::splat(above[i % N])).in_order();
            }
            if i < D - 1 {
                denominator = denominator.mul_add(self, Self::splat(below[i % D])).in_order();
            }
        });
        (numerator, denominator)
    }
}

/// [`Reals::load_every`], a lane at a time.
#[inline(always)]
pub(super) fn gather<V: Reals, const K: usize>(values: &[f64], offset: usize) -> V {
    let mut lanes = [0.0; MAX_LANES];
    for lane in 0..V::LANES {
        lanes[lane] = values[lane * K + offset];
    }
    V::load(&lanes)
}

/// Lanes of `u64`, with wrapping arithmetic.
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
    /// The 64 bits from bit `start` of `self` on, with `high` above it. `start` is below 64.
    fn funnel(self, high: Self, start: u32) -> Self;
    /// Writes the first `2 * LANES` values: each lane's low half, then its high half.
    fn store_halves(self, halves: &mut [u32]);
    /// Undoes [`Bits::store_halves`].
    fn load_halves(halves: &[u32]) -> Self;
    /// Reads the first `8 * LANES` bytes, little-endian.
    fn load_bytes(bytes: &[u8]) -> Self;
    /// Undoes [`Bits::load_bytes`].
    fn store_bytes(self, bytes: &mut [u8]);
    /// The full product of the low halves.
    fn mul_low(self, other: Self) -> Self;

    /// Shifts each half right.
    #[inline(always)]
    fn shift_halves(self, places: u32) -> Self {
        self >> places & Self::splat(u64::from(u32::MAX >> places) * (1 << 32 | 1))
    }

    /// `value` in each half that is odd, and 0 in the others.
    #[inline(always)]
    fn where_halves_are_odd(self, value: u32) -> Self {
        let bit = self & Self::splat(1 << 32 | 1);
        ((bit << 32) - bit) & Self::splat(u64::from(value) << 32 | u64::from(value))
    }
}

/// The shuffles that only a single register has.
pub(crate) trait Register: Bits {
    /// The same value, of which the compiler then knows nothing.
    #[inline(always)]
    fn opaque(self) -> Self {
        self
    }

    /// Reads the value afresh, so that it does not take up a register in between.
    #[inline(always)]
    fn reload(&self) -> Self {
        *self
    }

    /// The halves of `self` exchanged, with the low halves of `a` and `b` then xored in.
    #[inline(always)]
    fn swap_and_xor(self, a: Self, b: Self) -> Self {
        (self << 32) ^ (self >> 32) ^ ((a ^ b) & Self::splat(u32::MAX.into()))
    }

    /// Pairs up the lanes of `self` and `other`, in the order of [`Register::zip_order`].
    fn zip(self, other: Self) -> [Self; 2];
    /// The place of each lane's pair in the output of [`Register::zip`].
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
