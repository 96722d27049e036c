//! What the vector units can do at best: a kernel's instructions, with none waiting for another or
//! for memory. Where even that misses a target, no tuning of the kernel can meet it.

#![allow(unsafe_code)]

use std::arch::asm;
use std::path::Path;

use arng::Simd;

use crate::sampling::{BLOCK, peer_side};
use crate::{Contest, Side, mkl, repeating, valid};

/// A kernel's multiplications and other vector instructions for 16 samples, with AVX2 and with
/// AVX-512, as counted in its code. Loads, stores, moves and rare paths are left out.
type Counts = [(usize, usize); 2];
const PHILOX: Counts = [(36, 118), (18, 47)];
const MT19937: Counts = [(0, 80), (0, 32)];
const EXPONENTIAL: Counts = [(40, 36), (20, 16)];
const NORMAL: Counts = [(88, 40), (44, 20)];
const LOGNORMAL: Counts = [(144, 52), (72, 26)];
const GAMMA: Counts = [(120, 72), (60, 32)];

/// A function that issues the instructions of one block, with the two kinds evenly mixed.
macro_rules! issuer {
    ($name:ident, $feature:literal, $operands:literal, $written:tt) => {
        #[target_feature(enable = $feature)]
        fn $name<const MULTIPLIES: usize, const OTHERS: usize>() {
            for _ in 0..BLOCK / 16 {
                // SAFETY: it reads no memory, and writes only the register that it names.
                unsafe {
                    asm!(
                        ".set .Lturn, 0",
                        ".rept {multiplies} + {others}",
                        ".set .Lturn, .Lturn + {multiplies}",
                        ".if .Lturn >= {multiplies} + {others}",
                        ".set .Lturn, .Lturn - {multiplies} - {others}",
                        concat!("vpmuludq ", $operands),
                        ".else",
                        concat!("vpaddq ", $operands),
                        ".endif",
                        ".endr",
                        multiplies = const MULTIPLIES,
                        others = const OTHERS,
                        out($written) _,
                        options(nomem, nostack),
                    );
                }
            }
        }
    };
}
issuer!(with_avx2, "avx2", "ymm0, ymm1, ymm2", "ymm0");
issuer!(with_avx512, "avx512f", "zmm0, zmm1, zmm2", "zmm0");

/// Makes the side that issues the sum of some counts, at the best level, if that is one of the two.
macro_rules! issuing {
    ($($counts:ident),*) => {{
        let issue: Option<unsafe fn()> = match Simd::best().name() {
            "avx2" => Some(with_avx2::<{ 0 $(+ $counts[0].0)* }, { 0 $(+ $counts[0].1)* }>),
            "avx512" => Some(with_avx512::<{ 0 $(+ $counts[1].0)* }, { 0 $(+ $counts[1].1)* }>),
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
