//! The generators' names.

use core::{fmt, str::FromStr};

use super::{LehmerFamily, mrg32k3a};
use crate::distributions::keyed::{GOLDEN_GAMMA, mix};

/// Names a generator, as model files and the command line do.
///
/// ```
/// use arng_core::{Generator, GeneratorKind};
///
/// let kind: GeneratorKind = "mt19937".parse()?;
/// assert_eq!(kind.open(5489)?.next_word()?, 3499211612);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum GeneratorKind {
    // Saved states store these discriminants, so they must never change.
    /// [`Philox`](crate::Philox).
    #[default]
    Philox = 1,
    /// [`Lehmer`](crate::Lehmer).
    Lehmer = 2,
    /// [`Mt19937`](crate::Mt19937).
    Mt19937 = 3,
    /// [`Mt19937_64`](crate::Mt19937_64).
    Mt19937_64 = 4,
    /// [`Mrg32k3a`](crate::Mrg32k3a).
    Mrg32k3a = 5,
    /// [`Ars`](crate::Ars).
    Ars = 6,
}

impl GeneratorKind {
    /// Every generator.
    pub const ALL: &[Self] =
        &[Self::Philox, Self::Lehmer, Self::Mt19937, Self::Mt19937_64, Self::Mrg32k3a, Self::Ars];

    /// Returns the generator's name, as [`FromStr`] reads it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Philox => "philox",
            Self::Lehmer => "lehmer",
            Self::Mt19937 => "mt19937",
            Self::Mt19937_64 => "mt19937-64",
            Self::Mrg32k3a => "mrg32k3a",
            Self::Ars => "ars",
        }
    }

    /// Turns any `seed` into a valid one for this generator, by hashing it.
    ///
    /// [`Lehmer`](crate::Lehmer) and [`Mrg32k3a`](crate::Mrg32k3a) are linear in their seeds, so the
    /// uniforms of seeds s and 2s have a correlation of 0.5. Hashed seeds are unrelated. Even so,
    /// replications are the better way to get independent runs, since they can never overlap.
    ///
    /// ```
    /// use arng_core::{GeneratorKind, Mrg32k3a};
    ///
    /// for seed in 0..10 {
    ///     let generator = Mrg32k3a::new(GeneratorKind::Mrg32k3a.hash_seed(seed))?;
    /// }
    /// # Ok::<(), arng_core::AddressError>(())
    /// ```
    pub const fn hash_seed(self, seed: u64) -> u64 {
        // This is the first output of SplitMix64.
        let hash = mix(seed.wrapping_add(GOLDEN_GAMMA));
        match self {
            Self::Lehmer => hash % (LehmerFamily::STANDARD.modulus() as u64 - 1) + 1,
            Self::Mrg32k3a => hash % (mrg32k3a::M2 - 1) + 1,
            Self::Mt19937 => hash >> 32,
            Self::Philox | Self::Mt19937_64 | Self::Ars => hash,
        }
    }

    /// Returns the size of the generator's words in bytes: 4 or 8.
    pub const fn word_bytes(self) -> usize {
        match self {
            Self::Mt19937_64 => 8,
            _ => 4,
        }
    }
}

impl fmt::Display for GeneratorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for GeneratorKind {
    type Err = UnknownGenerator;

    fn from_str(name: &str) -> Result<Self, UnknownGenerator> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name).ok_or(UnknownGenerator)
    }
}

/// The error of parsing a name that belongs to no [`GeneratorKind`].
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct UnknownGenerator;

impl fmt::Display for UnknownGenerator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no such generator; use one of")?;
        for (index, kind) in GeneratorKind::ALL.iter().enumerate() {
            write!(f, "{} {kind}", if index == 0 { "" } else { "," })?;
        }
        Ok(())
    }
}

crate::impl_error!(UnknownGenerator);
