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
//! A [`Generator`] yields the words at an [`Address`]. A [`Distribution`] turns a fixed number of
//! them into a sample. A [`Stream`] joins the two. A [`Cache`] hands a stream's samples out one at
//! a time from blocks, which [`Producer`]s can fill ahead on other cores or in an interrupt.
//!
//! # Guarantees
//!
//! - A sample is a pure function of its generator, address, distribution and index. Block size,
//!   producers, timing, [`Simd`] level, word size and processor never change a bit of it.
//! - Sampling never waits, locks, allocates or panics.
//! - A stream that can run out says so with [`Exhausted`].
//!
//! # Features
//!
//! - `alloc`: caches on the heap, and distributions behind `Box` and `Arc`.
//! - `serde`: `Serialize` and `Deserialize` for generators and [`State`].

#![no_std]
// Kernels index by lane, which is how the compiler best sees that a loop is a shuffle.
#![allow(clippy::needless_range_loop)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(test)]
extern crate std;

mod cache;
mod distributions;
mod generators;
mod math;
pub mod rngs;
mod simd;
mod stream;

pub use cache::{
    Cache, CacheMemory, Counters, Layout, LayoutError, Producer, Progress, Supervisor, Tuning,
};
pub use distributions::{
    Antithetic, Bernoulli, Beta, Binomial, Constant, Declared, Discrete, Distribution, Empirical,
    Exponential, FromBlocks, FromQuantile, FromRng, FromUniforms, Gamma, Geometric,
    Hyperexponential, Integer, KeyedRng, Lognormal, Normal, NotInversion, ParameterError, Pareto,
    Poisson, Shifted, Triangular, Truncated, Uniform, Weibull,
};
#[doc(hidden)]
pub use distributions::{Spread, decimal_places};
pub use generators::{
    Address, AddressError, AnyGenerator, Exhausted, FamilyError, Generator, GeneratorKind, Lehmer,
    LehmerFamily, MersenneTwister, Mrg32k3a, Mt19937, Mt19937_64, Philox, State, StateError,
    UnknownGenerator,
};
pub use rand_core;
pub use simd::{Simd, SimdError, prefetch};
pub use stream::{Output, Raw, Stream};
