//! Detects the x86-64 levels, and provides the entry points that enable their instructions.

/// Calls an intrinsic. The types that use this macro are private to `x86`, and are given only to
/// kernels that run inside the matching `#[target_feature]` function below.
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: as above, the instruction set was detected before this code could be reached.
        // Each load and store takes its pointer from a slice that was just cut to the full width.
        unsafe { $call }
    };
}

/// Defines a function that passes a vector through an empty assembly block. The compiler may not
/// reorder two such blocks. The function is inlined once its caller has been inlined into a
/// function that has the target feature.
macro_rules! barrier {
    ($feature:literal, $class:ident, $vector:ty) => {{
        #[inline]
        #[target_feature(enable = $feature)]
        fn barrier(mut vector: $vector) -> $vector {
            // SAFETY: the assembly is only a comment, so it executes nothing.
            unsafe {
                core::arch::asm!("/* {} */", inout($class) vector, options(nomem, nostack, preserves_flags));
            }
            vector
        }
        barrier
    }};
}

pub(super) mod aes;
mod avx2;
mod avx512;

use core::arch::x86_64::{
    _mm_cvtsd_f64, _mm_cvtss_f32, _mm_floor_pd, _mm_fmadd_sd, _mm_set_sd, _mm_set_ss, _mm_set1_pd,
    _mm_sqrt_pd, _mm_sqrt_ss,
};

use super::scalar::{Scalar, ScalarOps};
use super::{Kernel, Simd};

// These also ask the operating system whether it saves the wide registers.
cpufeatures::new!(has_fma, "avx", "fma");
cpufeatures::new!(has_avx2, "avx2", "fma");
cpufeatures::new!(has_avx512, "avx2", "fma", "avx512f", "avx512dq", "avx512vl");

/// An instruction set that the processor is known to have. Only this module can construct one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Level(InstructionSet);

/// The instruction sets. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    Fma,
    Avx2,
    Avx512,
}

impl Level {
    #[inline]
    pub(super) fn detected() -> impl Iterator<Item = Self> {
        [
            (has_avx512::get(), InstructionSet::Avx512),
            (has_avx2::get(), InstructionSet::Avx2),
            (has_fma::get(), InstructionSet::Fma),
        ]
        .into_iter()
        .filter_map(|(present, set)| present.then_some(Self(set)))
    }

    pub(super) fn name(self) -> &'static str {
        match self.0 {
            InstructionSet::Fma => "scalar",
            InstructionSet::Avx2 => "avx2",
            InstructionSet::Avx512 => "avx512",
        }
    }

    #[inline]
    pub(super) fn one_lane(self) -> Self {
        Self(InstructionSet::Fma)
    }

    #[inline]
    pub(super) fn up_to_four_lanes(self) -> Self {
        if self.0 == InstructionSet::Avx512 { Self(InstructionSet::Avx2) } else { self }
    }

    #[inline(always)]
    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` exists, so its instruction set was detected.
        unsafe {
            match self.0 {
                InstructionSet::Fma => with_fma(kernel),
                InstructionSet::Avx2 => with_avx2(kernel),
                InstructionSet::Avx512 => with_avx512(kernel),
            }
        }
    }

    #[inline(always)]
    pub(super) fn run_one_lane<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` exists, and every level includes FMA.
        unsafe { with_fma(kernel) }
    }
}

#[target_feature(enable = "avx,fma")]
fn with_fma<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Scalar<Fused>>()
}

#[target_feature(enable = "avx2,fma")]
fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<avx2::F64x4>()
}

#[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl")]
fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<avx512::F64x8>()
}

/// `libm` writes this instruction in its SSE form, which stalls among a kernel's AVX instructions.
#[inline(always)]
pub(super) fn sqrt_f32(x: f32) -> f32 {
    intrinsic!(_mm_cvtss_f32(_mm_sqrt_ss(_mm_set_ss(x))))
}

/// Takes the one-lane operations from the processor, including its fused multiply-add.
#[derive(Clone, Copy)]
struct Fused;

impl ScalarOps for Fused {
    const LEVEL: Simd = Simd(super::Level::X86(Level(InstructionSet::Fma)));

    #[inline(always)]
    fn mul_add(x: f64, a: f64, b: f64) -> f64 {
        intrinsic!(_mm_cvtsd_f64(_mm_fmadd_sd(_mm_set_sd(x), _mm_set_sd(a), _mm_set_sd(b))))
    }
    #[inline(always)]
    fn sqrt(x: f64) -> f64 {
        intrinsic!(_mm_cvtsd_f64(_mm_sqrt_pd(_mm_set1_pd(x))))
    }
    #[inline(always)]
    fn floor(x: f64) -> f64 {
        intrinsic!(_mm_cvtsd_f64(_mm_floor_pd(_mm_set1_pd(x))))
    }
}
