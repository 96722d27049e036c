//! The stored form of a generator's address and position.

use core::{fmt, str::FromStr};

use super::{Address, Generator, GeneratorKind};

const MAGIC: [u8; 4] = *b"arng";
const FORMAT: u16 = 1;

/// A saved generator: its kind, its address and its position.
///
/// Those determine every later word, so even a Mersenne Twister is saved in 64 bytes. The bytes
/// have a version and a checksum, and mean the same on every target. `Display`, `FromStr` and the
/// `serde` feature write and read them in hexadecimal.
///
/// ```
/// use arng_core::{Generator, Philox, State};
///
/// let mut generator = Philox::new(42);
/// let text = generator.save().to_string();
/// let mut restored = Philox::restore(&text.parse::<State>()?)?;
/// assert_eq!(restored.next_word(), generator.next_word());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    generator: GeneratorKind,
    pub(super) address: Address,
    pub(crate) position: u128,
    /// A Lehmer family's modulus, multiplier, spacing and number of streams, or the last four of
    /// MRG32k3a's six seed words. They are zero for other generators.
    pub(super) parameters: [u32; 4],
}

impl State {
    /// The length of the stored form, in bytes.
    pub const BYTES: usize = 64;

    pub(super) fn new(generator: GeneratorKind, address: Address, position: u128) -> Self {
        Self { generator, address, position, parameters: [0; 4] }
    }

    /// Returns the kind of generator that was saved.
    pub fn generator(&self) -> GeneratorKind {
        self.generator
    }

    /// Returns the stored form, which `State::try_from` reads. docs/streams.md gives its layout.
    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        let Address { seed, stream, replication, last_replication } = self.address;
        let mut bytes = [0; Self::BYTES];
        bytes[..4].copy_from_slice(&MAGIC);
        bytes[4..6].copy_from_slice(&FORMAT.to_le_bytes());
        bytes[6..8].copy_from_slice(&(self.generator as u16).to_le_bytes());
        bytes[8..16].copy_from_slice(&seed.to_le_bytes());
        bytes[16..32].copy_from_slice(&self.position.to_le_bytes());
        let words = [stream, replication, last_replication].into_iter().chain(self.parameters);
        for (field, word) in bytes[32..60].chunks_exact_mut(4).zip(words) {
            field.copy_from_slice(&word.to_le_bytes());
        }
        let checksum = checksum(&bytes[..60]);
        bytes[60..].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// Returns the state of the same stream at another position.
    #[cfg(feature = "serde")]
    pub(crate) fn at(self, position: u128) -> Self {
        Self { position, ..self }
    }

    /// Opens the saved stream with `open`, and moves to the saved position.
    pub(super) fn reopen<G: Generator>(
        &self,
        expected: GeneratorKind,
        open: impl FnOnce(Address) -> Option<G>,
    ) -> Result<G, StateError> {
        if self.generator != expected {
            return Err(StateError::OtherGenerator(self.generator));
        }
        let mut generator = open(self.address).ok_or(StateError::Damaged)?;
        generator.seek(self.position).map_err(|_| StateError::Damaged)?;
        Ok(generator)
    }
}

/// Returns the 32-bit FNV-1a hash of `bytes`.
fn checksum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811c_9dc5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl TryFrom<&[u8]> for State {
    type Error = StateError;

    fn try_from(bytes: &[u8]) -> Result<Self, StateError> {
        if bytes.len() < 6 || bytes[..4] != MAGIC {
            return Err(StateError::Damaged);
        }
        let number = |start: usize, end: usize| {
            bytes[start..end].iter().rfold(0u128, |number, &byte| number << 8 | u128::from(byte))
        };
        let word = |start: usize| number(start, start + 4) as u32;

        // A newer format may have another length and checksum, so the version is checked first.
        let format = number(4, 6) as u16;
        if format > FORMAT {
            return Err(StateError::NewerFormat(format));
        }
        if bytes.len() != Self::BYTES || word(60) != checksum(&bytes[..60]) {
            return Err(StateError::Damaged);
        }
        let generator = GeneratorKind::ALL.iter().find(|kind| **kind as u128 == number(6, 8));
        Ok(Self {
            generator: *generator.ok_or(StateError::Damaged)?,
            address: Address {
                seed: number(8, 16) as u64,
                stream: word(32),
                replication: word(36),
                last_replication: word(40),
            },
            position: number(16, 32),
            parameters: [word(44), word(48), word(52), word(56)],
        })
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_bytes().iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl FromStr for State {
    type Err = StateError;

    fn from_str(text: &str) -> Result<Self, StateError> {
        let digits = text.trim().as_bytes();
        let digit = |digit: u8| char::from(digit).to_digit(16).ok_or(StateError::Damaged);
        // The extra byte lets `try_from` see that the text is too long.
        let mut bytes = [0; Self::BYTES + 1];
        for (byte, pair) in bytes.iter_mut().zip(digits.chunks_exact(2)) {
            *byte = (digit(pair[0])? << 4 | digit(pair[1])?) as u8;
        }
        if !digits.len().is_multiple_of(2) {
            return Err(StateError::Damaged);
        }
        Self::try_from(&bytes[..bytes.len().min(digits.len() / 2)])
    }
}

/// The reason why a saved [`State`] cannot be restored.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StateError {
    /// The data is cut short or altered, or is not a saved state.
    Damaged,
    /// A later release of arng wrote the state, in the format with this number.
    NewerFormat(u16),
    /// The state belongs to a different generator, which is given here.
    OtherGenerator(GeneratorKind),
}

impl fmt::Display for StateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged => {
                f.write_str("this is not an intact generator state; restore it from a good copy")
            }
            Self::NewerFormat(format) => {
                write!(f, "this generator state is in format {format}; upgrade arng to read it")
            }
            Self::OtherGenerator(generator) => {
                write!(f, "this is a state of {generator}; restore it as that, or as AnyGenerator")
            }
        }
    }
}

crate::impl_error!(StateError);
