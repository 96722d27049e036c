//! The C library. The headers in `include` are its documentation and its safety contract.
//!
//! Every pointer argument is either null or valid for the use that the header describes. A comment
//! that cites "the header's contract" relies on that. No code here names all the generators or all
//! the distributions at once, so the linker can drop those that a program does not use.

#![cfg_attr(target_os = "none", no_std)]
// The whole crate is the C boundary.
#![allow(unsafe_code)]

mod cache;
mod distribution;
mod memory;
#[cfg(not(target_os = "none"))]
mod pool;
mod precision;
#[cfg(not(target_os = "none"))]
mod replications;
mod single;
mod status;
mod stream;
#[cfg(not(target_os = "none"))]
mod textbook;
mod wrapper;

#[unsafe(no_mangle)]
extern "C" fn arng_version() -> *const core::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Aborts, as a C program would. No input causes a panic, so only a bug in arng leads here.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
