//! The random-number generators, and the addresses of their streams.
//!
//! Each generator divides its sequence into streams. An [`Address`] names one stream by a seed, a
//! stream number and a replication, and a [`Generator`] yields the words of that stream. Every
//! generator can jump to any position in at most logarithmic time, and can be saved as a 64-byte
//! [`State`].
//!
//! ```
//! use arng_core::generators::{Address, Generator, Philox};
//!
//! // Give each random component of a model its own stream.
//! let mut arrivals = Philox::new(Address::new(42).stream(0));
//! let mut service = Philox::new(Address::new(42).stream(1));
//! assert_ne!(arrivals.next_word(), service.next_word());
//!
//! service.jump(1_000_000);
//! assert_eq!(service.position(), 1_000_001);
//! ```
//!
//! | Generator | Use it for |
//! |---|---|
//! | [`Philox`] | New models. It is the default, takes any address, and jumps in constant time. |
//! | [`Ars`] | The same, several times as fast on processors with AES instructions |
//! | [`Mrg32k3a`] | The streams of L'Ecuyer's RngStreams package |
//! | [`Mt19937`], [`Mt19937_64`] | The sequences of C++'s Mersenne Twisters |
//! | [`Lehmer`] | Leemis & Park's textbook results, and the smallest chips. Its streams are short. |
//!
//! To choose a generator at run time, parse a [`GeneratorKind`] and open an [`AnyGenerator`].

mod address;
mod any;
mod ars;
mod counter_mode;
mod error;
mod kind;
mod lehmer;
mod mrg32k3a;
mod philox;
mod rand;
mod sealed;
#[cfg(feature = "serde")]
mod serde;
mod state;
mod twister;

use core::fmt::Debug;

use rand_core::TryRng;

pub use address::Address;
pub use any::AnyGenerator;
pub use ars::Ars;
pub use error::{AddressError, Exhausted};
pub use kind::{GeneratorKind, UnknownGenerator};
pub use lehmer::{FamilyError, Lehmer, LehmerFamily};
pub use mrg32k3a::Mrg32k3a;
pub use philox::Philox;
pub use state::{State, StateError};
pub use twister::{MersenneTwister, Mt19937, Mt19937_64};

use sealed::GeneratorCore;

/// One stream of random words, which can move to any position.
///
/// Wrap a generator in a [`Stream`](crate::Stream) to draw samples or blocks of words. Each
/// generator also implements the [`rand_core`] traits. Its `Error` type is [`Exhausted`] if its
/// streams can end, and [`Infallible`](core::convert::Infallible) if they cannot. This trait is
/// sealed.
///
/// ```
/// use arng_core::{Generator, Philox};
///
/// let mut stepped = Philox::new(42);
/// let mut jumped = stepped.clone();
/// for _ in 0..1000 {
///     stepped.next_word();
/// }
/// jumped.jump(1000);
/// assert_eq!(jumped.next_word(), stepped.next_word());
///
/// let bytes = jumped.save().to_bytes();
/// let mut restored = Philox::restore(&bytes[..].try_into()?)?;
/// assert_eq!(restored.next_word(), stepped.next_word());
/// # Ok::<(), arng_core::StateError>(())
/// ```
pub trait Generator:
    TryRng<Error: Into<Exhausted>> + GeneratorCore<Self::Word> + Clone + Debug + Send + Sync + 'static
{
    /// The integer that one step of the generator yields.
    type Word: Copy + Debug + Default + Eq + Into<u64> + Send + Sync + 'static;

    /// Returns the index of the next word in the stream.
    fn position(&self) -> u128;

    /// Returns the generator's address and position, in a form that any target can store and read.
    fn save(&self) -> State;

    /// Reopens a saved generator. This costs as much as opening the stream and jumping.
    ///
    /// # Errors
    ///
    /// Fails if `state` belongs to another generator, or holds an address or position that this
    /// generator does not have.
    fn restore(state: &State) -> Result<Self, StateError>;

    /// Returns the next word.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended.
    #[inline]
    fn next_word(&mut self) -> Result<Self::Word, Self::Error> {
        self.check_remaining(1)?;
        Ok(self.word())
    }

    /// Moves to any position, forwards or backwards, in logarithmic time.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if `position` is past the end of the stream.
    #[inline]
    fn seek(&mut self, position: u128) -> Result<(), Self::Error> {
        self.check_remaining(position.saturating_sub(self.position()))?;
        self.set_position(position);
        Ok(())
    }

    /// Skips `words` words, in logarithmic time.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if the stream has too few words left.
    fn jump(&mut self, words: u64) -> Result<(), Self::Error> {
        self.seek(self.position().wrapping_add(words.into()))
    }
}
