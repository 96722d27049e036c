//! Shields sampling from a host program that has changed the floating-point environment.
//!
//! Rust assumes rounding to nearest, with subnormal numbers and without traps. A C or Fortran host
//! may set something else. Another rounding mode would change samples, and a trap would end the
//! program, because kernels compute lanes whose results they then discard.

/// A guard that gives its thread the default floating-point environment until it is dropped.
///
/// It does nothing except on x86-64 and AArch64. The compiler does not know that arithmetic depends
/// on the environment, so a result must be in memory, or pass through [`Self::after`], before the
/// guard is dropped.
#[doc(hidden)]
#[derive(Debug)]
pub struct DefaultFloats {
    /// The host's control register, if it had to be changed.
    saved: Option<register::Bits>,
}

impl DefaultFloats {
    /// Sets the default environment, if the thread has another.
    #[inline(always)]
    pub fn enter() -> Self {
        let bits = register::read();
        if bits & register::CONTROL == register::DEFAULT {
            return Self { saved: None };
        }
        register::write(register::DEFAULT);
        Self { saved: Some(bits) }
    }

    /// Returns whether arithmetic rounds to nearest. This is several times faster than
    /// [`Self::enter`], and is enough for code that raises no exception.
    #[inline(always)]
    pub(crate) fn rounds_to_nearest() -> bool {
        // Every other mode rounds both sums the same way.
        let one = register::opaque_one();
        one + 0.25 * f64::EPSILON < one + 0.75 * f64::EPSILON
    }

    /// Ends the guard once `result` has been computed.
    #[inline(always)]
    pub fn after<T>(self, result: T) -> T {
        if self.saved.is_some() { core::hint::black_box(result) } else { result }
    }
}

impl Drop for DefaultFloats {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(bits) = self.saved {
            register::write(bits);
        }
    }
}

/// MXCSR. Its low six bits only record which exceptions have occurred.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod register {
    use core::arch::asm;

    pub(super) type Bits = u32;
    pub(super) const CONTROL: Bits = 0xffc0;
    pub(super) const DEFAULT: Bits = 0x1f80;

    #[inline(always)]
    pub(super) fn read() -> Bits {
        let mut bits = 0;
        // SAFETY: the instruction only writes four bytes to `bits`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits
    }

    #[cold]
    pub(super) fn write(bits: Bits) {
        // SAFETY: the value is either Rust's default, or the one that the host had set.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }

    /// Returns 1, as a value that the compiler must compute with here.
    #[inline(always)]
    pub(super) fn opaque_one() -> f64 {
        let mut one = 1.0;
        // SAFETY: the assembly is only a comment, so it executes nothing.
        unsafe { asm!("/* {} */", inout(xmm_reg) one, options(nomem, nostack, preserves_flags)) };
        one
    }
}

/// FPCR.
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod register {
    use core::arch::asm;

    pub(super) type Bits = u64;
    pub(super) const CONTROL: Bits = Bits::MAX;
    pub(super) const DEFAULT: Bits = 0;

    #[inline(always)]
    pub(super) fn read() -> Bits {
        let bits;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nomem, nostack, preserves_flags)) };
        bits
    }

    #[cold]
    pub(super) fn write(bits: Bits) {
        // SAFETY: the value is either Rust's default, or the one that the host had set.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack, preserves_flags)) };
    }

    /// Returns 1, as a value that the compiler must compute with here.
    #[inline(always)]
    pub(super) fn opaque_one() -> f64 {
        let mut one = 1.0;
        // SAFETY: the assembly is only a comment, so it executes nothing.
        unsafe { asm!("/* {:d} */", inout(vreg) one, options(nomem, nostack, preserves_flags)) };
        one
    }
}

#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon"),
)))]
mod register {
    pub(super) type Bits = u8;
    pub(super) const CONTROL: Bits = Bits::MAX;
    pub(super) const DEFAULT: Bits = 0;

    #[inline(always)]
    pub(super) fn read() -> Bits {
        DEFAULT
    }

    pub(super) fn write(_bits: Bits) {}

    #[inline(always)]
    pub(super) fn opaque_one() -> f64 {
        1.0
    }
}
