//! Random-number streams that are vectorised, can jump, and give the same bits on every target.
//! The crate is `no_std` and needs no allocator. On a hosted system, depend on `arng` instead,
//! which adds producer threads and re-exports all of this.
//!
//! ```
//! use arng_core::{Address, Exponential, Philox, Stream};
//!
//! let generator = Philox::new(Address::new(42).stream(7));
//! let mut service = Stream::new(generator, Exponential::with_mean(2.0)?);
//!
//! let one = service.sample();
//! let mut many = [0.0; 1000];
//! service.fill(&mut many);
//! # Ok::<(), arng_core::ParameterError>(())
//! ```
//!
//! # Where to look
//!
//! | Module | What it is for |
//! |---|---|
//! | [`generators`] | A [`Generator`] yields random words, from the stream that an [`Address`] names. |
//! | [`distributions`] | A [`Distribution`] turns a fixed number of uniforms into one sample. |
//! | [`stream`] | A [`Stream`] joins a generator to a distribution, and draws blocks, or single samples once it is [`Buffered`]. |
//! | [`cache`] | A [`Cache`] serves single samples from blocks, which [`Producer`]s can fill ahead. |
//! | [`simd`] | A [`Simd`] level chooses the vector instructions that compute a block. |
//! | [`rngs`] | Leemis & Park's `rngs` and `rvgs` libraries, for reproducing textbook programs. |
//!
//! Every item of the first five modules can also be named from the crate root.
//!
//! # Guarantees
//!
//! - A sample is a pure function of its generator, address, distribution and index. Block size,
//!   producers, timing, [`Simd`] level, word size and processor never change a bit of it.
//! - Sampling never waits, locks, allocates or panics.
//! - A stream that runs out returns [`Exhausted`]. Only Lehmer streams can.
//!
//! # Features
//!
//! - `alloc`: caches on the heap, and distributions behind `Box` and `Arc`.
//! - `defmt`: `defmt::Format` for errors, addresses and the state of a cache.
//! - `rand`: `rand`'s `Distribution` for every distribution.
//! - `serde`: `Serialize` and `Deserialize` for generators, distributions and streams.

#![no_std]
// Kernels loop over lane indices, because the compiler recognises that form as a shuffle.
#![allow(clippy::needless_range_loop)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(test)]
extern crate std;

pub mod cache;
pub mod distributions;
mod error;
pub mod generators;
mod math;
pub mod rngs;
pub mod simd;
pub mod stream;

#[doc(hidden)]
pub use cache::Supervisor;
#[doc(no_inline)]
pub use cache::{
    Cache, CacheMemory, Counters, Layout, LayoutError, Producer, Progress, SmallCache,
    SmallCacheMemory, SmallProducer, Tuning,
};
#[doc(no_inline)]
pub use distributions::{
    Antithetic, Bernoulli, Beta, Binomial, Constant, Declared, Discrete, Distribution, Empirical,
    Exponential, Float32, FromBlocks, FromQuantile, FromRng, FromUniforms, Gamma, Geometric,
    Hyperexponential, Integer, Integers, KeyedRng, Lognormal, Normal, NotInversion, ParameterError,
    Pareto, Poisson, Shifted, Triangular, Truncated, Uniform, Weibull, Ziggurat,
};
#[doc(hidden)]
pub use distributions::{TailMoments, decimal_places};
#[doc(no_inline)]
pub use generators::{
    Address, AddressError, AnyGenerator, Ars, Exhausted, FamilyError, Generator, GeneratorKind,
    Lehmer, LehmerFamily, MersenneTwister, Mrg32k3a, Mt19937, Mt19937_64, Philox, State,
    StateError, UnknownGenerator,
};
pub use rand_core;
#[doc(hidden)]
pub use simd::{DefaultFloats, prefetch};
#[doc(no_inline)]
pub use simd::{Simd, SimdError};
#[doc(no_inline)]
pub use stream::{Buffered, Output, Raw, Stream};
