//! The address that names one stream of a generator.

/// Names one stream of a generator: a seed, a stream number and a replication.
///
/// Give each random component of a model its own stream, and each independent run its own
/// replication. A bare `u64` is that seed's stream 0, replication 0.
///
/// ```
/// use arng_core::{Address, Philox};
///
/// let arrivals = Philox::new(42);
/// let service = Philox::new(Address::new(42).stream(1));
///
/// let next_run = Address::new(42).stream(1).replication(2);
/// assert_eq!((next_run.seed(), next_run.stream_number(), next_run.replication_number()), (42, 1, 2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Address {
    pub(crate) seed: u64,
    pub(crate) stream: u32,
    pub(crate) replication: u32,
    /// The highest replication of the same experiment, if `of_replications` has declared one.
    pub(crate) last_replication: u32,
}

impl Address {
    /// Returns the address of stream 0 and replication 0 of `seed`.
    pub const fn new(seed: u64) -> Self {
        Self { seed, stream: 0, replication: 0, last_replication: 0 }
    }

    /// Returns this address with another stream number.
    #[must_use]
    pub const fn stream(self, stream: u32) -> Self {
        Self { stream, ..self }
    }

    /// Returns this address with another replication number.
    #[must_use]
    pub const fn replication(self, replication: u32) -> Self {
        Self { replication, ..self }
    }

    /// Declares that replications 0 to `count - 1` are all in use. This changes no word.
    ///
    /// Only [`Lehmer`](crate::Lehmer) needs the count. Its replications divide one stream between
    /// them, so it must know how many there are to report that one has run into the next.
    #[must_use]
    pub const fn of_replications(self, count: u32) -> Self {
        Self { last_replication: count.saturating_sub(1), ..self }
    }

    /// Returns the highest replication that is known to be in use.
    pub(super) const fn highest_replication(self) -> u32 {
        let Self { replication, last_replication, .. } = self;
        if replication > last_replication { replication } else { last_replication }
    }

    /// Returns the seed.
    pub const fn seed(self) -> u64 {
        self.seed
    }

    /// Returns the stream number.
    pub const fn stream_number(self) -> u32 {
        self.stream
    }

    /// Returns the replication number.
    pub const fn replication_number(self) -> u32 {
        self.replication
    }
}

impl From<u64> for Address {
    fn from(seed: u64) -> Self {
        Self::new(seed)
    }
}
