//! Compares blocks of samples with MKL's, at each SIMD level for which both have kernels.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use arng::*;

use crate::sampling::{BLOCK, block_side};
use crate::{Comparison, Side, Sides, external_peer, valid};

/// Starts the `program` of peers/mkl.c, limited to the instructions of `simd`. Its `output` is
/// `words` or a distribution's name.
///
/// Some of MKL's kernels are faster with AVX2 than with AVX-512, so it gets the faster of the two.
pub(crate) fn side(program: &Path, generator: &str, output: &str, simd: Simd) -> Side {
    let levels = if simd.name() == "avx512" { &["AVX512_E1", "AVX2"][..] } else { &["AVX2"] };
    let timed = levels.iter().map(|level| {
        let mut command = Command::new(program);
        command.args([generator, output]).env("MKL_ENABLE_INSTRUCTIONS", level);
        let mut side = external_peer::side(&mut command);
        ((0..5).map(|_| side(200)).fold(f64::INFINITY, f64::min), side)
    });
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a level").1
}

fn arng_side<G: Generator>(generator: G, output: impl Output<G> + 'static, simd: Simd) -> Side {
    let mut stream = Stream::new(generator, output).with_simd(simd);
    block_side(move |block| valid(stream.try_fill(block)))
}

fn comparison(
    program: &Path,
    kind: GeneratorKind,
    output: &'static str,
    simd: Simd,
    make_arng: impl Fn() -> Side + 'static,
) -> Comparison {
    let program = program.to_owned();
    let make_sides =
        move || Sides { arng: make_arng(), peer: side(&program, kind.name(), output, simd) };
    let group = if kind == GeneratorKind::Ars { "ars" } else { "mkl" };
    Comparison::new(format!("{group}/{kind} {output}, {simd}"), "MKL", BLOCK as u64, make_sides)
}

/// Compares ARS-7, by arng's fastest method, with MKL's ARS-5.
fn with_ars(program: &Path, simd: Simd) -> Vec<Comparison> {
    macro_rules! rows {
        ($($name:literal: $output:expr,)*) => {
            vec![$(comparison(program, GeneratorKind::Ars, $name, simd, move || {
                arng_side(Ars::new(1), $output, simd)
            })),*]
        };
    }
    rows! {
        "uniform": Uniform::STANDARD,
        "exponential": valid(Exponential::with_mean(2.0)).ziggurat(),
        "normal": valid(Normal::new(1.0, 2.0)).ziggurat(),
        "f32 uniform": valid(Float32::uniform(0.0, 1.0)),
        "f32 exponential": valid(Float32::exponential(2.0)),
        "f32 normal": valid(Float32::normal(1.0, 2.0)),
    }
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let Some(program) = external_peer::find_installed("mkl", "MKL") else { return Vec::new() };
    // peers/mkl.c uses the same parameters.
    let distributions: [(&str, Arc<dyn Distribution>); 3] = [
        ("uniform", Arc::new(Uniform::STANDARD)),
        ("exponential", Arc::new(valid(Exponential::with_mean(2.0)))),
        ("normal", Arc::new(valid(Normal::new(1.0, 2.0)))),
    ];
    let mut comparisons = Vec::new();
    for simd in Simd::available().filter(|simd| simd.name().starts_with("avx")) {
        comparisons.extend(with_ars(&program, simd));
        // The words come from the concrete types, because `AnyGenerator` widens each to 64 bits.
        let philox = move || arng_side(Philox::new(1), Raw, simd);
        let mt19937 = move || arng_side(valid(Mt19937::new(1)), Raw, simd);
        comparisons.push(comparison(&program, GeneratorKind::Philox, "words", simd, philox));
        comparisons.push(comparison(&program, GeneratorKind::Mt19937, "words", simd, mt19937));

        for kind in [GeneratorKind::Philox, GeneratorKind::Mt19937, GeneratorKind::Mrg32k3a] {
            for (name, distribution) in distributions.clone() {
                let make_arng = move || arng_side(valid(kind.open(1)), distribution.clone(), simd);
                comparisons.push(comparison(&program, kind, name, simd, make_arng));
            }
        }
    }

    #[cfg(target_arch = "x86_64")]
    comparisons.extend(crate::ceiling::comparisons(&program));
    comparisons
}
