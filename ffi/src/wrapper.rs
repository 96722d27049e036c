//! Implements `arng_truncated` and `arng_shifted`.
//!
//! These distributions contain another, so they do not fit in an `arng_distribution`. Each lives in
//! an `arng_wrapper` of the C program's, and the `arng_distribution` holds a [`Reference`] to that.
//!
//! A program could reuse the wrapper while a stream still reads it, and the stream would then change
//! its distribution. So each wrapper gets a new stamp, and a reference with another stamp is refused.

use core::ffi::c_int;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arng_core::{Antithetic, Distribution, ParameterError, Shifted, Truncated};

use crate::distribution::{Erased, View, construct, no_partner};
use crate::memory::non_null;
use crate::status::Error;

/// Stands for each sample of a wrapper that has been overwritten. No distribution gives this NaN.
pub(crate) const OVERWRITTEN: f64 = f64::from_bits(0x7ff8_0000_6172_6e67);

pub(crate) fn overwritten() -> Error {
    Error::Invalid.because(
        "an arng_wrapper was reused or has ended; give each call its own, and keep it while it is in use",
    )
}

/// The distribution inside a wrapper. It points into the same wrapper, or into an earlier one.
type Inner = &'static dyn Distribution;

/// The contents of an `arng_wrapper`. `D` is the wrapping distribution.
#[repr(C)]
struct Wrapper<D> {
    /// It comes first for every `D`, and is 0 until the other fields are complete.
    stamp: usize,
    inner: Erased,
    /// It is used only if `inner` is antithetic.
    mirrored: MaybeUninit<Antithetic<Inner>>,
    outer: D,
}

struct Reference<D> {
    wrapper: *const Wrapper<D>,
    stamp: usize,
}

impl<D: Distribution + 'static> Reference<D> {
    // SAFETY: the storage holds a `Reference<D>`, whose wrapper is alive by the header's contract. If
    // the stamps are equal, it holds what `wrap` wrote.
    const VIEW: View = |storage| unsafe {
        let Self { wrapper, stamp } = *storage.as_ptr().cast::<Self>();
        if (*wrapper).stamp != stamp {
            return None;
        }
        (*wrapper).inner.view()?;
        Some(&(*wrapper).outer)
    };
}

/// Returns a stamp that is odd, and so never 0, and that is unlikely to be in memory by chance.
fn next_stamp() -> usize {
    static LAST: AtomicUsize = AtomicUsize::new(0x6172_6e67);
    #[cfg(target_has_atomic = "ptr")]
    return LAST.fetch_add(2, Relaxed);
    // An interrupt between these steps can repeat a stamp, which only makes the check miss a mistake.
    #[cfg(not(target_has_atomic = "ptr"))]
    {
        let stamp = LAST.load(Relaxed);
        LAST.store(stamp.wrapping_add(2), Relaxed);
        stamp
    }
}

/// Builds `make(of)` in `wrapper`, and returns a distribution that refers to it.
///
/// # Safety
///
/// `of` is null or valid to read. `wrapper` is null, or an `arng_wrapper` that outlives the result.
unsafe fn wrap<D: Distribution + 'static>(
    wrapper: *mut Wrapper<D>,
    of: *const Erased,
    make: impl FnOnce(Inner) -> Result<D, ParameterError>,
) -> Result<Erased, Error> {
    const { assert!(size_of::<Wrapper<D>>() <= size_of::<[u64; 176]>(), "as in arng.h") };
    const { assert!(align_of::<Wrapper<D>>() <= align_of::<u64>()) };
    let wrapper = non_null(wrapper)?.as_ptr();
    // SAFETY: the caller's promise. Each field is written before it is borrowed.
    unsafe {
        // Clearing the stamp first makes `get` refuse an `of` that depends on this very wrapper.
        (*wrapper).stamp = 0;
        (&raw mut (*wrapper).inner).write(*Erased::get(of)?);
        let mut inner = (*wrapper).inner.view().ok_or_else(overwritten)?;
        if (*wrapper).inner.antithetic {
            inner = (*wrapper).mirrored.write(Antithetic::new(inner).map_err(|_| no_partner())?);
        }
        let outer = make(inner)?;
        let (uniforms, inversion) = (outer.uniforms(), outer.is_inversion());
        (&raw mut (*wrapper).outer).write(outer);
        (*wrapper).stamp = next_stamp();
        let reference = Reference { wrapper, stamp: (*wrapper).stamp };
        Ok(Erased::holding(reference, Reference::<D>::VIEW, uniforms, inversion))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_truncated(
    out: *mut Erased,
    wrapper: *mut Wrapper<Truncated<Inner>>,
    of: *const Erased,
    min: f64,
    max: f64,
) -> c_int {
    // SAFETY: the header's contract. `of` is copied before `out` is written.
    unsafe { construct(out, || wrap(wrapper, of, |inner| Truncated::new(inner, min..=max))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_shifted(
    out: *mut Erased,
    wrapper: *mut Wrapper<Shifted<Inner>>,
    of: *const Erased,
    by: f64,
) -> c_int {
    // SAFETY: the header's contract. `of` is copied before `out` is written.
    unsafe { construct(out, || wrap(wrapper, of, |inner| Shifted::new(inner, by))) }
}
