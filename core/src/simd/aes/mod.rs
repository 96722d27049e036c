//! The rounds of AES (FIPS 197), in each instruction set that has them and in plain Rust.
//!
//! A processor may have AES instructions with or without any [`Simd`] level, so they are detected
//! separately. As with the levels, the types that wrap instructions reach a kernel only through
//! [`Aes::run`], and an [`Aes`] exists only for instructions that were detected.

mod portable;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::x86::aes as hardware;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon::aes as hardware;

#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
)))]
mod hardware {
    use super::{AesKernel, Simd};

    /// This target has no AES instructions.
    #[derive(Clone, Copy, Debug)]
    pub(super) enum Instructions {}

    impl Instructions {
        #[inline]
        pub(super) fn of(_simd: Simd) -> Option<Self> {
            None
        }

        #[inline]
        pub(super) fn one_block() -> Option<Self> {
            None
        }

        pub(super) fn run<K: AesKernel>(self, _kernel: K) -> K::Output {
            match self {}
        }
    }
}

use super::{Reals, Simd};

/// One register of 128-bit AES states. Each is two 64-bit halves, whose bytes are little-endian.
pub(crate) trait AesBlocks: Copy {
    /// Whether a round is an instruction, and so gains from several registers side by side.
    const IS_HARDWARE: bool = true;
    /// A vector with one lane for each half.
    type Lanes: Reals;

    /// Returns a register in which every block has these halves.
    fn splat(halves: [u64; 2]) -> Self;
    /// Returns a register in which block i is (i, 0).
    #[inline(always)]
    fn indices() -> Self {
        Self::splat([0; 2])
    }
    /// Adds each half to the same half of `other`, wrapping.
    fn add(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Applies SubBytes, ShiftRows and MixColumns, and then xors `key` in.
    fn round(self, key: Self) -> Self;
    /// Does what [`Self::round`] does, without MixColumns.
    fn last_round(self, key: Self) -> Self;
    fn to_bits(self) -> <Self::Lanes as Reals>::Bits;
}

/// A piece of work that is compiled once for each implementation of AES.
pub(crate) trait AesKernel {
    type Output;
    /// `Wide` is the widest register, and `One` holds one block.
    fn run<Wide: AesBlocks, One: AesBlocks>(self) -> Self::Output;
}

/// An implementation of AES that runs on this processor. All give the same bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aes(Option<hardware::Instructions>);

impl Aes {
    /// Returns the fastest implementation that `simd` allows.
    #[inline]
    pub(crate) fn of(simd: Simd) -> Self {
        Self(if simd == Simd::PORTABLE { None } else { hardware::Instructions::of(simd) })
    }

    /// Returns the fastest implementation for a single block.
    #[inline]
    pub(crate) fn one_block() -> Self {
        Self(hardware::Instructions::one_block())
    }

    #[inline(always)]
    pub(crate) fn run<K: AesKernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Some(instructions) => instructions.run(kernel),
            None => portable::run(kernel),
        }
    }
}
