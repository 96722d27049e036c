//! What the vector units can do at best: a kernel's instructions, with none waiting for another or
//! for memory. Where even that misses a target, no tuning of the kernel can meet it.

#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::{_mm256_set1_pd, _mm512_set1_pd};
use std::path::Path;

use arng::Simd;

use crate::sampling::{BLOCK, peer_side};
use crate::{Contest, Side, mkl, repeating, valid};

/// A kernel's vector instructions for 16 samples, with AVX2 and with AVX-512, as counted in its code:
/// integer multiplications, real ones (fused or not), divisions, and others. Loads, stores, moves and
/// rare paths are left out, and the others are issued as the cheapest kind.
type Counts = [[usize; 4]; 2];
const PHILOX: Counts = [[36, 0, 0, 118], [18, 0, 0, 47]];
const MT19937: Counts = [[0, 0, 0, 80], [0, 0, 0, 32]];
const EXPONENTIAL: Counts = [[0, 40, 4, 32], [0, 20, 2, 14]];
const NORMAL: Counts = [[0, 88, 4, 36], [0, 44, 2, 18]];
const LOGNORMAL: Counts = [[0, 144, 4, 48], [0, 72, 2, 24]];
const GAMMA: Counts = [[0, 120, 4, 68], [0, 60, 2, 30]];

/// A function that issues the instructions of one block, with the kinds evenly mixed.
macro_rules! issuer {
    ($name:ident, $feature:literal, $class:ident, $splat:ident) => {
        #[target_feature(enable = $feature)]
        fn $name<const A: usize, const B: usize, const C: usize, const D: usize>() {
            for _ in 0..BLOCK / 16 {
                // SAFETY: it reads no memory, and writes only the register that it names.
                unsafe {
                    asm!(
                        ".set .Lturn, 0",
                        ".rept {all}",
                        issuer!(@share "{a}", "vpmuludq"),
                        issuer!(@share "{b}", "vmulpd"),
                        issuer!(@share "{c}", "vdivpd"),
                        issuer!(@share "{d}", "vpaddq"),
                        ".set .Lturn, .Lturn + 1",
                        ".endr",
                        a = const A,
                        b = const B,
                        c = const C,
                        d = const D,
                        all = const A + B + C + D,
                        operand = in($class) $splat(1.1),
                        result = out($class) _,
                        options(nomem, nostack),
                    );
                }
            }
        }
    };
    (@share $count:literal, $instruction:literal) => {
        concat!(
            ".if (.Lturn + 1) * ", $count, " / {all} - .Lturn * ", $count, " / {all}\n",
            $instruction, " {result}, {operand}, {operand}\n.endif"
        )
    };
}
issuer!(with_avx2, "avx2", ymm_reg, _mm256_set1_pd);
issuer!(with_avx512, "avx512f", zmm_reg, _mm512_set1_pd);

/// Makes the side that issues the sum of some counts, at the best level, if that is one of the two.
macro_rules! issuing {
    (@with $name:ident $level:literal $($counts:ident)*) => {
        $name::<
            { 0 $(+ $counts[$level][0])* },
            { 0 $(+ $counts[$level][1])* },
            { 0 $(+ $counts[$level][2])* },
            { 0 $(+ $counts[$level][3])* },
        >
    };
    ($($counts:ident),*) => {{
        let issue: Option<unsafe fn()> = match Simd::best().name() {
            "avx2" => Some(issuing!(@with with_avx2 0 $($counts)*)),
            "avx512" => Some(issuing!(@with with_avx512 1 $($counts)*)),
            _ => None,
        };
        // SAFETY: its instruction set has just been detected.
        issue.map(|issue| move || repeating(move || unsafe { issue() }))
    }};
}

fn contest(
    job: &str,
    ours: Option<impl Fn() -> Side + 'static>,
    peer: &'static str,
    theirs: impl Fn() -> Side + 'static,
) -> Option<Contest> {
    let ours = ours?;
    Some(Contest::new(format!("ceiling/{job}"), peer, BLOCK as u64, None, move || {
        [ours(), theirs()]
    }))
}

pub(crate) fn contests(program: &Path) -> impl Iterator<Item = Contest> {
    macro_rules! rand_distr {
        ($law:literal, $peer:expr, $($counts:ident),*) => {
            contest($law, issuing!($($counts),*), "rand_distr", || peer_side(valid($peer)))
        };
    }
    macro_rules! mkl {
        ($generator:literal, $law:literal, $($counts:ident),*) => {{
            let program = program.to_owned();
            let theirs = move || mkl::side(&program, $generator, $law, Simd::best());
            contest(concat!($generator, " ", $law), issuing!($($counts),*), "MKL", theirs)
        }};
    }
    let contests = [
        rand_distr!("exponential", rand_distr::Exp::new(0.5), PHILOX, EXPONENTIAL),
        rand_distr!("normal", rand_distr::Normal::new(1.0, 2.0), PHILOX, NORMAL),
        rand_distr!("gamma(2.5)", rand_distr::Gamma::new(2.5, 1.0), PHILOX, PHILOX, GAMMA),
        rand_distr!("lognormal", rand_distr::LogNormal::new(0.5, 0.25), PHILOX, LOGNORMAL),
        mkl!("philox", "uniform", PHILOX),
        mkl!("philox", "exponential", PHILOX, EXPONENTIAL),
        mkl!("philox", "normal", PHILOX, NORMAL),
        mkl!("mt19937", "uniform", MT19937),
        mkl!("mt19937", "exponential", MT19937, EXPONENTIAL),
        mkl!("mt19937", "normal", MT19937, NORMAL),
    ];
    contests.into_iter().flatten()
}
