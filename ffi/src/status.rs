//! Turns errors into status codes. On a hosted system it also keeps each thread's last message.

use core::ffi::{c_char, c_int};
use core::fmt::Display;

use arng_core::{AddressError, Exhausted, LayoutError, ParameterError};

/// The failing values of `arng_status`.
#[derive(Clone, Copy)]
pub(crate) enum Error {
    Invalid = 1,
    Parameter,
    Address,
    Exhausted,
    WrongKind,
    Memory,
    #[cfg(not(target_os = "none"))]
    System,
    #[cfg(not(target_os = "none"))]
    Simulation,
    #[cfg(not(target_os = "none"))]
    Imprecise,
}

impl Error {
    /// Records `_detail` as the message for `arng_last_error`, and returns `self`.
    #[cold]
    pub(crate) fn because(self, _detail: impl Display) -> Self {
        #[cfg(not(target_os = "none"))]
        hosted::set_last_error(&_detail);
        self
    }
}

macro_rules! conversions {
    ($($source:ty => $code:ident),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::$code.because(error)
            }
        }
    )*};
}
conversions!(
    ParameterError => Parameter,
    AddressError => Address,
    Exhausted => Exhausted,
    LayoutError => Memory
);

/// Runs the body of an exported function, and returns its status code. On a hosted system a panic
/// is caught, so that it does not unwind into C.
#[inline(always)]
pub(crate) fn status(body: impl FnOnce() -> Result<(), Error>) -> c_int {
    #[cfg(not(target_os = "none"))]
    let body = || {
        std::panic::catch_unwind(core::panic::AssertUnwindSafe(body))
            .unwrap_or_else(|_| Err(Error::System.because("arng panicked; please report this")))
    };
    body().map_or_else(|error| error as c_int, |()| 0)
}

#[unsafe(no_mangle)]
extern "C" fn arng_strerror(status: c_int) -> *const c_char {
    let text = match status {
        0 => c"no error",
        1 => c"a pointer is null, or an object is not open; open it, and do not copy it",
        2 => c"a parameter is out of range; see the manual for the valid ones",
        3 => c"the generator has no such seed, stream or replication; philox takes any",
        4 => c"the lehmer stream has ended; use philox or mrg32k3a, whose streams are longer",
        5 => c"wrong kind of stream; draw doubles, floats or words, as you opened it",
        6 => c"the cache's memory is too small; give it more",
        7 => c"a thread or MPI failed, or arng has a fault; see arng_last_error",
        8 => c"the simulation failed or misused its observer; see arng_last_error",
        9 => c"the experiment stopped short of its precision; see the report's text",
        _ => c"no such status",
    };
    text.as_ptr()
}

#[cfg(not(target_os = "none"))]
pub(crate) mod hosted {
    use std::cell::Cell;
    use std::io::Write;

    use super::*;

    const MESSAGE_BYTES: usize = 512;

    thread_local! {
        /// Plain bytes need no destructor, so they can be used even while a thread is ending.
        static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
    }

    pub(crate) fn set_last_error(detail: &dyn Display) {
        let mut text = [0; MESSAGE_BYTES];
        // A longer message is cut short, and the last byte still ends the string.
        let _ = write!(&mut text[..MESSAGE_BYTES - 1], "{detail}");
        MESSAGE.set(text);
    }

    /// Returns a copy of this thread's last message.
    pub(crate) fn last_error() -> String {
        let text = MESSAGE.get();
        String::from_utf8_lossy(text.split(|byte| *byte == 0).next().unwrap_or_default()).into()
    }

    #[unsafe(no_mangle)]
    extern "C" fn arng_last_error() -> *const c_char {
        MESSAGE.with(|message| message.as_ptr().cast_const().cast())
    }
}
