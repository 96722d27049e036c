//! Lets one stream or cache type serve the calls of both precisions.

use core::ffi::c_int;

use crate::memory::{Handle, array};
use crate::status::{Error, status};
use crate::wrapper::{OVERWRITTEN, overwritten};

/// The samples that a call is to write. They may be uninitialised, and are written before they are
/// read.
pub(crate) enum Out<'a> {
    Double(&'a mut [f64]),
    Single(&'a mut [f32]),
}

/// The type of a sample: `f64` or `f32`.
pub(crate) trait Real: Copy + Default + 'static {
    fn wrap(samples: &mut [Self]) -> Out<'_>;

    /// Returns the samples, or an error if the call is of the other precision.
    fn unwrap(out: Out<'_>) -> Result<&mut [Self], Error>;

    /// Returns whether this is [`OVERWRITTEN`].
    fn is_overwritten(self) -> bool;
}

macro_rules! reals {
    ($($type:ty: $variant:ident),*) => {$(
        impl Real for $type {
            #[inline]
            fn wrap(samples: &mut [Self]) -> Out<'_> {
                Out::$variant(samples)
            }

            #[inline]
            fn is_overwritten(self) -> bool {
                u64::from(self.to_bits()) == OVERWRITTEN.to_bits()
            }

            #[inline]
            fn unwrap(out: Out<'_>) -> Result<&mut [Self], Error> {
                match out {
                    Out::$variant(samples) => Ok(samples),
                    _ => Err(Error::WrongKind.because(
                        "wrong precision; a stream that was opened with an _f32 call, and no other, is drawn with the _f32 calls",
                    )),
                }
            }
        }
    )*};
}
reals!(f64: Double, f32: Single);

/// A stream or a cache.
pub(crate) trait Source {
    /// Writes the next samples to `out`.
    fn draw(&mut self, out: Out<'_>) -> Result<(), Error>;
}

/// Does the work of every call that stores samples.
///
/// # Safety
///
/// `source` is null or valid to read, and `out` is null or valid to write `count` samples.
#[inline(always)]
pub(crate) unsafe fn draw<S: Source + ?Sized, T: Real>(
    source: *mut Handle<S>,
    out: *mut T,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the caller's promise.
        let (source, samples) = unsafe { (Handle::get(source)?, array(out, count)?.as_mut()) };
        source.draw(T::wrap(samples))?;
        // A wrapper stays overwritten, so if any sample is affected, the last one is.
        match samples.last() {
            Some(last) if last.is_overwritten() => Err(overwritten()),
            _ => Ok(()),
        }
    })
}

/// Exports the calls that store one sample and many, of `$type` from a `$source`.
macro_rules! export_draws {
    ($source:ty: $($one:ident, $many:ident: $type:ty;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $one(source: *mut Handle<$source>, out: *mut $type) -> c_int {
            // SAFETY: the header's contract.
            unsafe { $crate::precision::draw(source, out, 1) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $many(source: *mut Handle<$source>, out: *mut $type, count: usize) -> c_int {
            // SAFETY: the header's contract.
            unsafe { $crate::precision::draw(source, out, count) }
        }
    )*};
}
pub(crate) use export_draws;
