//! The console and the exit status, through semihosting. This module avoids `core::fmt`, which
//! would be larger than a small image.

#[cfg(target_os = "none")]
use semihosting::sys::arm_compat::{ExitReason, sys_exit, sys_writec};

/// Why an image stopped early.
pub struct Failure(pub &'static str);

/// Keeps only the name of the error's type, since its message needs `core::fmt`.
impl<E: core::error::Error> From<E> for Failure {
    fn from(_: E) -> Self {
        Self(core::any::type_name::<E>())
    }
}

fn put(byte: u8) {
    #[cfg(target_os = "none")]
    sys_writec(byte);
    #[cfg(not(target_os = "none"))]
    std::print!("{}", char::from(byte));
}

/// Writes ASCII text.
pub fn print(text: &str) {
    text.bytes().for_each(put);
}

/// Writes 16 hexadecimal digits, and ends the line.
pub fn print_number(mut number: u64) {
    for _ in 0..16 {
        let digit = (number >> 60) as u8;
        put(if digit < 10 { b'0' + digit } else { b'a' + digit - 10 });
        number <<= 4;
    }
    put(b'\n');
}

/// Ends the program, with a failing status if it failed.
pub fn finish(outcome: Result<(), Failure>) -> ! {
    if let Err(Failure(cause)) = outcome {
        print(cause);
        put(b'\n');
    }
    #[cfg(feature = "stack")]
    print_stack();
    exit(outcome.is_ok())
}

#[cfg(target_os = "none")]
fn exit(success: bool) -> ! {
    loop {
        sys_exit(if success {
            ExitReason::ADP_Stopped_ApplicationExit
        } else {
            ExitReason::ADP_Stopped_RunTimeErrorUnknown
        });
    }
}

#[cfg(not(target_os = "none"))]
fn exit(success: bool) -> ! {
    std::process::exit((!success).into())
}

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    finish(Err(Failure("panic")))
}

/// Prints the most stack that was used. Start-up fills the stack with a known value, so this looks
/// for the lowest word that has changed.
#[cfg(feature = "stack")]
#[allow(unsafe_code)]
fn print_stack() {
    unsafe extern "C" {
        static _stack_end: u32;
        static _stack_start: u32;
    }
    let (bottom, top) = (&raw const _stack_end, &raw const _stack_start);
    let mut word = bottom;
    // SAFETY: the linker script makes all of this RAM, and the scan stops at the first word in use.
    while word < top && unsafe { word.read_volatile() } == cortex_m_rt::STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    print("# stack ");
    print_number((top.addr() - word.addr()) as u64);
}
