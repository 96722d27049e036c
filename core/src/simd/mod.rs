//! The choice of vector instructions with which blocks of samples are computed.
//!
//! A [`Simd`] *level* is an instruction set that this processor has: `scalar`, `avx2`, `avx512` or
//! `neon`. Streams detect and use the fastest level by themselves. Every level gives the same bits,
//! so the only reason to choose another is to measure or test it.
//!
//! ```
//! use arng_core::simd::Simd;
//! use arng_core::{Exponential, Philox, Stream};
//!
//! let stream = Stream::new(Philox::new(42), Exponential::with_mean(2.0)?);
//! let mut expected = [0.0; 100];
//! stream.clone().fill(&mut expected);
//!
//! for level in Simd::available() {
//!     let mut block = [0.0; 100];
//!     stream.clone().with_simd(level).fill(&mut block);
//!     assert_eq!(block, expected);
//! }
//! # Ok::<(), arng_core::ParameterError>(())
//! ```

// A kernel is written once, over the traits in `lanes`, whose module comment explains how. The
// types that wrap processor instructions are private to their modules, and reach a kernel only
// through `Simd::run`. A `Simd` exists only for a level that was detected. Those two facts are what
// allow the lane operations to be safe functions.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
mod x86;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
#[allow(unsafe_code)]
mod neon;

mod aes;
#[allow(unsafe_code)]
mod environment;
mod lanes;
mod pack;
mod scalar;

use core::{fmt, str::FromStr};

pub(crate) use aes::{Aes, AesBlocks, AesKernel};
pub use environment::DefaultFloats;
pub(crate) use lanes::{Aligned, Bits, Isa, Kernel, MAX_LANES, Reals, Register};
pub(crate) use scalar::Lane;

/// A set of vector instructions that this processor has. Every level gives the same bits.
///
/// ```
/// use arng_core::Simd;
///
/// assert_eq!(Simd::available().next(), Some(Simd::best()));
/// assert_eq!("scalar".parse(), Ok(Simd::scalar()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    /// One lane, with `libm`'s multiply-add.
    Portable,
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    X86(x86::Level),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon,
}

/// A level, or else the fastest one, which a constant cannot detect. On a target that has only one
/// level, the array is empty, so the choice takes no memory and no code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SimdChoice([Option<Simd>; (MAX_LANES > 1) as usize]);

impl SimdChoice {
    pub(crate) const FASTEST: Self = Self([None; _]);

    #[inline(always)]
    pub(crate) fn level(self) -> Simd {
        self.0.first().copied().flatten().unwrap_or_default()
    }
}

impl From<Simd> for SimdChoice {
    #[inline(always)]
    fn from(level: Simd) -> Self {
        Self([Some(level); _])
    }
}

impl Simd {
    const NAMES: [&str; 4] = ["scalar", "avx2", "avx512", "neon"];

    /// The level that runs on any processor, and so needs no detection.
    pub(crate) const PORTABLE: Self = Self(Level::Portable);

    /// Returns the fastest level of this processor.
    #[inline]
    pub fn best() -> Self {
        let best = Self::detected().next().unwrap_or(Self::PORTABLE);
        // Unoptimised vector kernels overflow the small stacks of loom's threads.
        if cfg!(loom) { best.one_lane() } else { best }
    }

    /// Returns the level that computes one sample at a time, which every processor has.
    #[inline]
    pub fn scalar() -> Self {
        Self::best().one_lane()
    }

    /// Returns every level of this processor, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let scalar = Self::scalar();
        Self::detected().filter(move |level| *level != scalar).chain([scalar])
    }

    /// Returns the level's name: `scalar`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "scalar",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => level.name(),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => "neon",
        }
    }

    /// Returns this processor's levels other than the portable one, fastest first.
    #[inline]
    fn detected() -> impl Iterator<Item = Self> {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        return x86::Level::detected().map(|level| Self(Level::X86(level)));
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        return core::iter::once(Self(Level::Neon));
        #[cfg(not(any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
        )))]
        core::iter::empty()
    }

    /// Returns the fastest one-lane level that this level implies.
    #[inline]
    pub(crate) fn one_lane(self) -> Self {
        match self.0 {
            Level::Portable => self,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => Self(Level::X86(level.one_lane())),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => Self::PORTABLE,
        }
    }

    /// Returns the fastest level that this one implies, of those with at most four lanes.
    #[inline]
    pub(crate) fn up_to_four_lanes(self) -> Self {
        match self.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => Self(Level::X86(level.up_to_four_lanes())),
            _ => self,
        }
    }

    /// Runs `kernel`, compiled for this level.
    #[inline(always)]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => scalar::run(kernel),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => level.run(kernel),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => neon::run(kernel),
        }
    }

    /// Runs `kernel` on one lane, without compiling it for the vector levels.
    #[inline(always)]
    pub(crate) fn run_one_lane<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => scalar::run(kernel),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => level.run_one_lane(kernel),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => scalar::run(kernel),
        }
    }
}

impl Default for Simd {
    fn default() -> Self {
        Self::best()
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Simd {
    type Err = SimdError;

    fn from_str(name: &str) -> Result<Self, SimdError> {
        let known = Self::NAMES.into_iter().find(|known| *known == name);
        Self::available().find(|level| level.name() == name).ok_or(SimdError { known })
    }
}

/// The error of parsing a name that is not one of this processor's [`Simd`] levels.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SimdError {
    /// The name, if it is a level that other processors have.
    known: Option<&'static str>,
}

impl fmt::Display for SimdError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.known {
            Some(name) => write!(f, "this processor has no {name}; use")?,
            None => f.write_str("no such SIMD level; use")?,
        }
        for (index, level) in Simd::available().enumerate() {
            write!(f, "{} {level}", if index == 0 { "" } else { " or" })?;
        }
        Ok(())
    }
}

crate::impl_error!(SimdError);

/// Returns the square root of `x`.
#[inline(always)]
pub(crate) fn sqrt_f32(x: f32) -> f32 {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    return x86::sqrt_f32(x);
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    libm::sqrtf(x)
}

/// Asks the processor to load `item` into its cache, or about the first 384 bytes of a larger one.
/// The pointer need not be valid. This does nothing except on x86-64.
#[doc(hidden)]
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(item: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // The range allows for an item that starts part-way through a 64-byte hardware cache line.
    for offset in (0..size_of::<T>().min(384) + 64 - align_of::<T>().min(64)).step_by(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = item.cast::<i8>().wrapping_add(offset.min(size_of::<T>().saturating_sub(1)));
        // SAFETY: the target has SSE, and a prefetch neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
}
