//! Chooses an instruction set at run time, and runs kernels on it.
//!
//! A kernel is written once, over the traits in [`lanes`]. The types that wrap processor
//! instructions are private to their modules and reach a kernel only through [`Simd::run`], and a
//! [`Simd`] exists only for a level that was detected. That is why their operations can be safe.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
mod x86;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
#[allow(unsafe_code)]
mod neon;

mod lanes;
mod pack;
mod scalar;

use core::{fmt, str::FromStr};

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

impl Simd {
    const NAMES: [&str; 4] = ["scalar", "avx2", "avx512", "neon"];

    /// Runs anywhere, so it needs no detection.
    pub(crate) const PORTABLE: Self = Self(Level::Portable);

    /// The fastest level of this processor.
    #[inline]
    pub fn best() -> Self {
        Self::detected().next().unwrap_or(Self::PORTABLE)
    }

    /// One sample at a time, which every processor can do.
    #[inline]
    pub fn scalar() -> Self {
        Self::best().narrow()
    }

    /// Every level of this processor, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let scalar = Self::scalar();
        Self::detected().filter(move |level| *level != scalar).chain([scalar])
    }

    /// `scalar`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "scalar",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => level.name(),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => "neon",
        }
    }

    /// The levels beyond the portable one, fastest first.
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

    /// The best one-lane level that this one implies.
    #[inline]
    pub(crate) fn narrow(self) -> Self {
        match self.0 {
            Level::Portable => self,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => Self(Level::X86(level.narrow())),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Level::Neon => Self::PORTABLE,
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
    pub(crate) fn run_narrow<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => scalar::run(kernel),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::X86(level) => level.run_narrow(kernel),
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

/// A name that is not one of this processor's [`Simd`] levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SimdError {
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

impl core::error::Error for SimdError {}

/// Asks the processor to bring `item`, or its first few lines, into its cache. It need not exist.
#[doc(hidden)]
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(item: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    for offset in (0..size_of::<T>().min(384) + 64 - align_of::<T>().min(64)).step_by(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = item.cast::<i8>().wrapping_add(offset.min(size_of::<T>().saturating_sub(1)));
        // SAFETY: the target has SSE, and a prefetch neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
}
