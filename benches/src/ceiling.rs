//! An upper bound on the speed of the sampling kernels.
//!
//! In these comparisons arng's side computes nothing. It issues as many vector instructions of each
//! kind as a kernel has, but no instruction waits for another's result or for memory. Only the
//! throughput of the vector units then limits it, so no reordering of the kernel can be faster.

#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::{_mm256_set1_pd, _mm512_set1_pd};
use std::path::Path;

use arng::Simd;

use crate::sampling::{BLOCK, rand_distr_side};
use crate::{Comparison, Side, Sides, mkl, timed_side, valid};

/// The vector instructions that a kernel issues for 16 samples, as counted in its code.
///
/// The first row is for AVX2 and the second for AVX-512. The columns are integer multiplications,
/// floating-point multiplications (fused or not), divisions, and all others. Loads, stores, moves
/// and rare paths are left out, and the "others" are issued as integer additions, the cheapest kind.
type InstructionCounts = [[usize; 4]; 2];
const PHILOX: InstructionCounts = [[36, 0, 0, 118], [18, 0, 0, 47]];
const MT19937: InstructionCounts = [[0, 0, 0, 80], [0, 0, 0, 32]];
const EXPONENTIAL: InstructionCounts = [[0, 40, 4, 32], [0, 20, 2, 14]];
const NORMAL: InstructionCounts = [[0, 88, 4, 36], [0, 44, 2, 18]];
const LOGNORMAL: InstructionCounts = [[0, 144, 4, 48], [0, 72, 2, 24]];
const GAMMA: InstructionCounts = [[0, 120, 4, 68], [0, 60, 2, 30]];

/// Defines a function that issues the instructions of one block, for one instruction set.
///
/// The assembler spreads each kind of instruction evenly over the sequence, as Bresenham's
/// algorithm spreads the steps of a line. If a kind has `count` of `all` instructions, it is issued
/// in each turn in which `turn * count / all` rises to the next whole number. Every instruction
/// reads a register that none writes, so none depends on another.
macro_rules! define_issue_block {
    ($name:ident, $feature:literal, $class:ident, $splat:ident) => {
        #[target_feature(enable = $feature)]
        fn $name<
            const INTEGER_MULTIPLIES: usize,
            const FLOAT_MULTIPLIES: usize,
            const DIVISIONS: usize,
            const OTHERS: usize,
        >() {
            for _ in 0..BLOCK / 16 {
                // SAFETY: the instructions touch no memory, and write only the `result` register.
                unsafe {
                    asm!(
                        ".set .Lturn, 0",
                        ".rept {all}",
                        define_issue_block!(@if_due "{integer_multiplies}", "vpmuludq"),
                        define_issue_block!(@if_due "{float_multiplies}", "vmulpd"),
                        define_issue_block!(@if_due "{divisions}", "vdivpd"),
                        define_issue_block!(@if_due "{others}", "vpaddq"),
                        ".set .Lturn, .Lturn + 1",
                        ".endr",
                        integer_multiplies = const INTEGER_MULTIPLIES,
                        float_multiplies = const FLOAT_MULTIPLIES,
                        divisions = const DIVISIONS,
                        others = const OTHERS,
                        all = const INTEGER_MULTIPLIES + FLOAT_MULTIPLIES + DIVISIONS + OTHERS,
                        operand = in($class) $splat(1.1),
                        result = out($class) _,
                        options(nomem, nostack),
                    );
                }
            }
        }
    };
    (@if_due $count:literal, $instruction:literal) => {
        concat!(
            ".if (.Lturn + 1) * ", $count, " / {all} - .Lturn * ", $count, " / {all}\n",
            $instruction, " {result}, {operand}, {operand}\n.endif"
        )
    };
}
define_issue_block!(issue_block_avx2, "avx2", ymm_reg, _mm256_set1_pd);
define_issue_block!(issue_block_avx512, "avx512f", zmm_reg, _mm512_set1_pd);

/// Gives a function that makes the side which issues the instructions of all the listed kernels.
/// It gives `None` unless the best SIMD level of this processor is AVX2 or AVX-512.
macro_rules! ceiling_side {
    (@with $name:ident $row:literal $($counts:ident)*) => {
        $name::<
            { 0 $(+ $counts[$row][0])* },
            { 0 $(+ $counts[$row][1])* },
            { 0 $(+ $counts[$row][2])* },
            { 0 $(+ $counts[$row][3])* },
        >
    };
    ($($counts:ident),*) => {{
        let issue: Option<unsafe fn()> = match Simd::best().name() {
            "avx2" => Some(ceiling_side!(@with issue_block_avx2 0 $($counts)*)),
            "avx512" => Some(ceiling_side!(@with issue_block_avx512 1 $($counts)*)),
            _ => None,
        };
        // SAFETY: `Simd::best` has found that the processor has the instruction set of `issue`.
        issue.map(|issue| move || timed_side(move || unsafe { issue() }))
    }};
}

/// Returns the comparison of a ceiling with a peer, or `None` if this processor has no ceiling.
fn comparison(
    job: &str,
    make_ceiling: Option<impl Fn() -> Side + 'static>,
    peer: &'static str,
    make_peer: impl Fn() -> Side + 'static,
) -> Option<Comparison> {
    let make_ceiling = make_ceiling?;
    let make_sides = move || Sides { arng: make_ceiling(), peer: make_peer() };
    Some(Comparison::new(format!("ceiling/{job}"), peer, BLOCK as u64, make_sides))
}

pub(crate) fn comparisons(mkl_program: &Path) -> impl Iterator<Item = Comparison> {
    macro_rules! rand_distr {
        ($distribution:literal, $peer:expr, $($counts:ident),*) => {
            comparison($distribution, ceiling_side!($($counts),*), "rand_distr", || rand_distr_side(valid($peer)))
        };
    }
    macro_rules! mkl {
        ($generator:literal, $distribution:literal, $($counts:ident),*) => {{
            let program = mkl_program.to_owned();
            let make_peer = move || mkl::side(&program, $generator, $distribution, Simd::best());
            comparison(concat!($generator, " ", $distribution), ceiling_side!($($counts),*), "MKL", make_peer)
        }};
    }
    let comparisons = [
        rand_distr!("exponential", rand_distr::Exp::new(0.5), PHILOX, EXPONENTIAL),
        rand_distr!("normal", rand_distr::Normal::new(1.0, 2.0), PHILOX, NORMAL),
        // A gamma sample takes two uniforms, and so runs the generator twice.
        rand_distr!("gamma(2.5)", rand_distr::Gamma::new(2.5, 1.0), PHILOX, PHILOX, GAMMA),
        rand_distr!("lognormal", rand_distr::LogNormal::new(0.5, 0.25), PHILOX, LOGNORMAL),
        mkl!("philox", "uniform", PHILOX),
        mkl!("philox", "exponential", PHILOX, EXPONENTIAL),
        mkl!("philox", "normal", PHILOX, NORMAL),
        mkl!("mt19937", "uniform", MT19937),
        mkl!("mt19937", "exponential", MT19937, EXPONENTIAL),
        mkl!("mt19937", "normal", MT19937, NORMAL),
    ];
    comparisons.into_iter().flatten()
}
