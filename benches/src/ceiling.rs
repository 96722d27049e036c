//! What the vector units can do at best: a kernel's instructions, with none waiting for another or
//! for memory. Where even that misses a target, no tuning of the kernel can meet it.

#![allow(unsafe_code)]

use std::arch::asm;
use std::path::Path;

use arng::Simd;

use crate::sampling::BLOCK;
use crate::{Contest, mkl, repeating};

/// The AVX-512 kernels' multiplications and other vector instructions for 16 samples, as counted in
/// their listings. Loads, stores, moves and the normal's tails are left out.
const PHILOX: (usize, usize) = (18, 47);
const MT19937: (usize, usize) = (0, 32);
const UNIFORM: (usize, usize) = (0, 0);
const EXPONENTIAL: (usize, usize) = (20, 16);
const NORMAL: (usize, usize) = (44, 20);

/// Issues the instructions of one block, with the two kinds evenly mixed.
#[target_feature(enable = "avx512f")]
fn issue<const MULTIPLIES: usize, const OTHERS: usize>() {
    for _ in 0..BLOCK / 16 {
        // SAFETY: it reads no memory, and writes only the register that it names.
        unsafe {
            asm!(
                ".set .Lturn, 0",
                ".rept {multiplies} + {others}",
                ".set .Lturn, .Lturn + {multiplies}",
                ".if .Lturn >= {multiplies} + {others}",
                ".set .Lturn, .Lturn - {multiplies} - {others}",
                "vpmuludq zmm0, zmm1, zmm2",
                ".else",
                "vpaddq zmm0, zmm1, zmm2",
                ".endif",
                ".endr",
                multiplies = const MULTIPLIES,
                others = const OTHERS,
                out("zmm0") _,
                options(nomem, nostack),
            );
        }
    }
}

pub(crate) fn contests(program: &Path) -> Vec<Contest> {
    macro_rules! job {
        ($generator:literal, $law:literal, $a:ident + $b:ident) => {
            ($generator, $law, issue::<{ $a.0 + $b.0 }, { $a.1 + $b.1 }> as unsafe fn())
        };
    }
    let Ok(simd) = "avx512".parse::<Simd>() else { return Vec::new() };
    let jobs = [
        job!("philox", "uniform", PHILOX + UNIFORM),
        job!("philox", "exponential", PHILOX + EXPONENTIAL),
        job!("philox", "normal", PHILOX + NORMAL),
        job!("mt19937", "uniform", MT19937 + UNIFORM),
        job!("mt19937", "exponential", MT19937 + EXPONENTIAL),
        job!("mt19937", "normal", MT19937 + NORMAL),
    ];
    let contests = jobs.map(|(generator, law, issue)| {
        let program = program.to_owned();
        Contest::new(format!("ceiling/{generator} {law}"), "MKL", BLOCK as u64, None, move || {
            // SAFETY: AVX-512 was detected above.
            [repeating(move || unsafe { issue() }), mkl::side(&program, generator, law, simd)]
        })
    });
    contests.into()
}
