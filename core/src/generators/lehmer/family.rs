//! A Lehmer generator's parameters, and the division of its period into streams.

use core::fmt;

use super::Lehmer;
use super::modulus::{Factor, Modulus};
use crate::generators::{Address, AddressError, GeneratorKind};

/// The parameters of a [`Lehmer`] generator: a modulus m, a multiplier a, and the division of the
/// sequence x ← a·x mod m into equally spaced streams.
///
/// ```
/// use arng_core::{Address, Generator, LehmerFamily};
///
/// let toy = LehmerFamily::new(31, 3)?.with_spacing(6)?;
/// assert_eq!((toy.streams(), toy.jump_multiplier(6)), (5, 16));
/// assert_eq!(toy.open(Address::new(1).stream(1))?.next_word()?, 17);
///
/// let finer = LehmerFamily::STANDARD.with_streams(1024)?;
/// assert_eq!(finer.spacing(), 2_082_675);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LehmerFamily {
    pub(super) modulus: Modulus,
    pub(super) multiplier: Factor,
    spacing: u32,
    streams: u32,
}

impl LehmerFamily {
    /// Leemis & Park's family: m = 2^31 - 1 and a = 48271, in 256 streams of 8,367,782 words.
    pub const STANDARD: Self = {
        let modulus = Modulus::new(2_147_483_647);
        Self { modulus, multiplier: modulus.factor(48_271), spacing: 8_367_782, streams: 256 }
    };

    /// Creates a family with one stream, which is as long as the period.
    ///
    /// # Errors
    ///
    /// Fails unless `modulus` is an odd prime and `multiplier` is from 2 to `modulus - 1`.
    pub fn new(modulus: u32, multiplier: u32) -> Result<Self, FamilyError> {
        if modulus < 3 || smallest_factor(modulus) != modulus {
            return Err(FamilyError::Modulus(modulus));
        }
        if !(2..modulus).contains(&multiplier) {
            return Err(FamilyError::Multiplier { multiplier, modulus });
        }
        let modulus = Modulus::new(modulus);
        let family =
            Self { modulus, multiplier: modulus.factor(multiplier), spacing: 0, streams: 1 };
        Ok(Self { spacing: family.period(), ..family })
    }

    /// Divides the period into as many streams as fit when they start `spacing` words apart.
    ///
    /// # Errors
    ///
    /// Fails unless `spacing` is from 1 to the period.
    pub fn with_spacing(self, spacing: u32) -> Result<Self, FamilyError> {
        let period = self.period();
        if !(1..=period).contains(&spacing) {
            return Err(FamilyError::Spacing { spacing, period });
        }
        Ok(Self { spacing, streams: period / spacing, ..self })
    }

    /// Divides the period into `streams` streams, with the widest spacing whose jump multiplier is
    /// [modulus-compatible](Self::is_modulus_compatible).
    ///
    /// This is the search for Leemis & Park's *maximal jump multiplier*. arng's own arithmetic does
    /// not need compatibility, but programs that use Schrage's method do.
    ///
    /// # Errors
    ///
    /// Fails if no spacing gives that many streams with a modulus-compatible jump multiplier.
    pub fn with_streams(self, streams: u32) -> Result<Self, FamilyError> {
        let mut spacing = self.period().checked_div(streams).unwrap_or(0);
        let mut jump = self.jump_multiplier(spacing.into());
        // By Fermat's little theorem, a^(m - 2) is the inverse of a. Multiplying by it shortens the
        // jump by one step.
        let inverse = self.modulus.power(self.multiplier, self.modulus() - 2);
        while spacing > 0 {
            if self.is_modulus_compatible(jump) {
                return Ok(Self { spacing, streams, ..self });
            }
            jump = self.modulus.times(jump, inverse);
            spacing -= 1;
        }
        Err(FamilyError::Streams(streams))
    }

    /// Opens the stream at `address`. The seed is the state in which stream 0 starts.
    ///
    /// # Errors
    ///
    /// Fails unless the seed is from 1 to m - 1, the family has that stream, and the stream is long
    /// enough to give each replication at least one word.
    pub fn open(&self, address: impl Into<Address>) -> Result<Lehmer, AddressError> {
        self.open_address(address.into())
    }

    pub(super) const fn open_address(&self, address: Address) -> Result<Lehmer, AddressError> {
        // Replications halve the stream repeatedly, and each must get at least one word.
        let replications = 1 << (self.spacing | 1).ilog2();
        let (field, value, valid) = if address.seed == 0 || address.seed >= self.modulus() as u64 {
            ("seed", address.seed, 1..=self.modulus() as u64 - 1)
        } else if address.stream >= self.streams {
            ("stream", address.stream as u64, 0..=self.streams as u64 - 1)
        } else if address.highest_replication() as u64 >= replications {
            ("replication", address.highest_replication() as u64, 0..=replications - 1)
        } else {
            return Ok(Lehmer::open_valid(*self, address));
        };
        Err(AddressError::new(GeneratorKind::Lehmer, field, value, valid))
    }

    /// Returns the modulus, m.
    pub const fn modulus(&self) -> u32 {
        self.modulus.value
    }

    /// Returns the multiplier, a.
    pub fn multiplier(&self) -> u32 {
        self.modulus.times(1, self.multiplier)
    }

    /// Returns the number of streams.
    pub const fn streams(&self) -> u32 {
        self.streams
    }

    /// Returns the number of words from the start of one stream to the start of the next.
    pub const fn spacing(&self) -> u32 {
        self.spacing
    }

    /// Returns the length of the cycle: m - 1 for a full-period multiplier, or else a divisor of
    /// m - 1.
    pub fn period(&self) -> u32 {
        // The period divides m - 1. Remove each prime factor p for which a^(period / p) is still 1.
        let mut period = self.modulus() - 1;
        let mut unfactored = period;
        while unfactored > 1 {
            let prime = smallest_factor(unfactored);
            unfactored /= prime;
            if self.jump_multiplier((period / prime).into()) == 1 {
                period /= prime;
            }
        }
        period
    }

    /// Returns a^`steps` mod m. Multiplying a state by it advances the state by `steps` steps.
    pub fn jump_multiplier(&self, steps: u64) -> u32 {
        let steps = steps % u64::from(self.modulus() - 1);
        self.modulus.times(1, self.modulus.power(self.multiplier, steps as u32))
    }

    /// Returns whether m mod `multiplier` is less than m / `multiplier`, which Schrage's method
    /// needs to multiply without overflow.
    pub fn is_modulus_compatible(&self, multiplier: u32) -> bool {
        multiplier != 0 && self.modulus() % multiplier < self.modulus() / multiplier
    }

    /// Returns the state that follows `state`.
    #[inline]
    pub(crate) fn step(&self, state: u32) -> u32 {
        self.modulus.times(state, self.multiplier)
    }

    /// Returns an endless iterator over the initial states of streams 0, 1, 2, ... of `seed`.
    pub(crate) fn stream_starts(self, seed: u32) -> impl Iterator<Item = u32> {
        let jump = self.modulus.power(self.multiplier, self.spacing);
        core::iter::successors(Some(seed), move |start| Some(self.modulus.times(*start, jump)))
    }

    /// Returns the four numbers that a saved [`State`](crate::State) stores for the family.
    pub(super) fn to_parameters(self) -> [u32; 4] {
        [self.modulus(), self.multiplier(), self.spacing, self.streams]
    }

    /// Undoes [`Self::to_parameters`]. Returns `None` if the numbers describe no valid family.
    pub(super) fn from_parameters(
        [modulus, multiplier, spacing, streams]: [u32; 4],
    ) -> Option<Self> {
        let widest = Self::new(modulus, multiplier).ok()?.with_spacing(spacing).ok()?;
        (1..=widest.streams).contains(&streams).then_some(Self { streams, ..widest })
    }
}

/// Returns the smallest prime factor of `number`, by trial division.
fn smallest_factor(number: u32) -> u32 {
    (2..=number.isqrt()).find(|divisor| number.is_multiple_of(*divisor)).unwrap_or(number)
}

/// The reason why a set of parameters makes no [`LehmerFamily`].
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FamilyError {
    /// This modulus is not an odd prime.
    Modulus(u32),
    /// The multiplier is not from 2 to m - 1.
    Multiplier {
        /// The multiplier that was given.
        multiplier: u32,
        /// The modulus, m.
        modulus: u32,
    },
    /// The spacing is zero, or longer than the period.
    Spacing {
        /// The spacing that was given.
        spacing: u32,
        /// The period, which is the largest valid spacing.
        period: u32,
    },
    /// No modulus-compatible jump multiplier gives this many streams.
    Streams(u32),
}

impl fmt::Display for FamilyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Modulus(modulus) => {
                write!(f, "the modulus {modulus} is not an odd prime; use one, such as 2147483647")
            }
            Self::Multiplier { multiplier, modulus } => {
                write!(f, "the multiplier is {multiplier}; use one from 2 to {}", modulus - 1)
            }
            Self::Spacing { spacing, period } => {
                write!(f, "the spacing is {spacing}; use one from 1 to the period, {period}")
            }
            Self::Streams(streams) => write!(
                f,
                "no modulus-compatible jump multiplier gives {streams} streams; \
                 ask for another number, or set the spacing yourself"
            ),
        }
    }
}

crate::impl_error!(FamilyError);
