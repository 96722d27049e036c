//! Implements `arng_distribution_f32`.

use core::ffi::c_int;
use core::mem::MaybeUninit;

use arng_core::{DefaultFloats, Float32};

use crate::distribution::{never_made, no_partner};
use crate::memory::store;
use crate::status::{Error, status};

/// A distribution in single precision, as a plain value that C can copy.
#[repr(C)]
pub(crate) struct Single {
    /// Equals [`MAGIC`], unless the constructor failed or was never called.
    magic: u32,
    distribution: MaybeUninit<Float32>,
}

const MAGIC: u32 = u32::from_le_bytes(*b"ar32");
const _: () = assert!(size_of::<Single>() <= size_of::<[u64; 8]>(), "as in arng.h");

impl Single {
    /// Returns the distribution behind a C pointer, or an error if it was never constructed.
    ///
    /// # Safety
    ///
    /// `this` is null or valid to read.
    pub(crate) unsafe fn get(this: *const Self) -> Result<Float32, Error> {
        // SAFETY: the caller's promise. Only `construct` sets `magic`, along with the distribution.
        unsafe {
            match this.as_ref() {
                Some(Self { magic: MAGIC, distribution }) => Ok(distribution.assume_init()),
                _ => Err(never_made()),
            }
        }
    }
}

/// Stores the result of `make` in `out`. A failure marks `out` as invalid.
///
/// # Safety
///
/// `out` is null or valid to write.
#[inline]
unsafe fn construct(out: *mut Single, make: impl FnOnce() -> Result<Float32, Error>) -> c_int {
    let _floats = DefaultFloats::enter();
    let wrap = |made| Single { magic: MAGIC, distribution: MaybeUninit::new(made) };
    // SAFETY: the caller's promise. `store` calls the closure only if `out` is not null.
    status(|| unsafe { store(out, || make().map(wrap).inspect_err(|_| (*out).magic = 0)) })
}

macro_rules! constructors {
    ($($name:ident = $new:ident($($parameter:ident),*);)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(out: *mut Single, $($parameter: f32),*) -> c_int {
            // SAFETY: the header's contract.
            unsafe { construct(out, || Ok(Float32::$new($($parameter),*)?)) }
        }
    )*};
}

constructors! {
    arng_uniform_f32 = uniform(min, max);
    arng_exponential_f32 = exponential(mean);
    arng_normal_f32 = normal(mean, sd);
    arng_lognormal_f32 = lognormal(mu, sigma);
    arng_weibull_f32 = weibull(shape, scale);
    arng_gamma_f32 = gamma(shape, scale);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_antithetic_f32(out: *mut Single, plain: *const Single) -> c_int {
    // SAFETY: the header's contract. `plain` is copied before `out` is written.
    unsafe { construct(out, || Single::get(plain)?.antithetic().map_err(|_| no_partner())) }
}
