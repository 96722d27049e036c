//! Samples in single precision.

use std::convert::Infallible;

use arng_core::rand_core::TryRng;
use arng_core::*;
use rand::RngExt;

use crate::catalogue::{draw, singles};
use crate::fit::{LEVEL, gamma_cdf, p_value, phi};

/// A generator that repeats one word.
struct Word(u32);

impl TryRng for Word {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        unreachable!("single precision takes 32 bits at a time")
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        unreachable!("single precision takes 32 bits at a time")
    }
}

/// Returns words from the whole range, and every one near its ends and its middle.
fn words() -> impl Iterator<Item = u32> {
    let near = |centre: u32| (0..40_000).map(move |i| centre.wrapping_add(i).wrapping_sub(20_000));
    (0..=u32::MAX).step_by(4093).chain(near(0)).chain(near(1 << 31))
}

/// Returns the largest relative error of `single`, as the quantile function of `double`.
fn worst_error(
    single: Result<Float32, ParameterError>,
    double: Result<impl Distribution, ParameterError>,
) -> f64 {
    let (single, double) = (single.unwrap(), double.unwrap());
    let error = |word: u32| {
        let mut exact = [(f64::from(word) + 0.5) / 2f64.powi(32)];
        double.transform(Simd::scalar(), &mut exact);
        (f64::from(Word(word).sample::<f32, _>(single)) / exact[0] - 1.0).abs()
    };
    words().map(error).max_by(f64::total_cmp).unwrap()
}

#[test]
fn an_inversion_is_close_to_the_one_in_double_precision() {
    let errors = [
        (worst_error(Float32::exponential(3.0), Exponential::with_mean(3.0)), 4e-7),
        (worst_error(Float32::normal(0.0, 3.0), Normal::new(0.0, 3.0)), 8e-7),
        (worst_error(Float32::lognormal(0.5, 0.25), Lognormal::new(0.5, 0.25)), 1e-6),
        (worst_error(Float32::weibull(1.5, 3.0), Weibull::new(1.5, 3.0)), 3e-6),
    ];
    assert!(errors.iter().all(|(error, bound)| error < bound), "{errors:?}");
}

#[test]
fn the_tails_reach_as_far_as_is_stated() {
    let ends = |made: Result<Float32, _>| {
        [0, u32::MAX].map(|word| Word(word).sample::<f32, _>(made.unwrap()))
    };
    let [low, high] = ends(Float32::exponential(1.0));
    assert!((1.1e-10..1.2e-10).contains(&low) && (22.85..22.9).contains(&high));
    let [low, high] = ends(Float32::normal(0.0, 1.0));
    assert!(low == -high && (6.33..6.34).contains(&high));
    let [low, high] = ends(Float32::uniform(0.0, 1.0));
    assert!(low > 0.0 && low == 1.0 - high);
}

#[test]
fn extreme_parameters_give_finite_samples_in_the_support() {
    let mut positive = Vec::new();
    for scale in [1e-20, 1e20] {
        positive.push(Float32::exponential(scale));
        positive.extend([0.1, 1e4].map(|shape| Float32::weibull(shape, scale)));
        positive.extend([0.01, 0.999, 1.0, 1e6].map(|shape| Float32::gamma(shape, scale)));
    }
    positive.extend([-50.0, 50.0].map(|mu| Float32::lognormal(mu, 4.0)));
    for distribution in positive.into_iter().map(Result::unwrap) {
        for word in words().step_by(7).chain([0, u32::MAX]) {
            let sample: f32 = Word(word).sample(distribution);
            assert!(sample > 0.0 && sample.is_finite(), "{sample} from {word}, {distribution:?}");
        }
    }
    for (min, max) in [(-1e20, 1e20), (0.1, 0.3), (-7.0, 1e-9), (5.0, 5.0)] {
        let uniform = Float32::uniform(min, max).unwrap();
        assert!(words().all(|word| (min..=max).contains(&Word(word).sample::<f32, _>(uniform))));
    }
    for bad in [f32::NAN, f32::INFINITY, -1.0, 0.0] {
        assert!(Float32::exponential(bad).is_err() && Float32::gamma(bad, 1.0).is_err());
    }
}

/// Checks that `right` fits `cdf` on every generator, and that `wrong` does not.
#[track_caller]
fn check(
    right: Result<Float32, ParameterError>,
    wrong: Result<Float32, ParameterError>,
    cdf: impl Fn(f64) -> f64,
) {
    const COUNT: usize = 400_000;
    let samples = |kind, seed, made: Result<Float32, _>| -> Vec<f64> {
        draw(kind, seed, made.unwrap(), COUNT).into_iter().map(f64::from).collect()
    };
    let mut pilot = samples(GeneratorKind::Philox, 999, right);
    pilot.sort_by(f64::total_cmp);
    let ranks = [100, 2000]
        .into_iter()
        .chain((1..20).map(|i| i * COUNT / 20))
        .chain([COUNT - 2000, COUNT - 100]);
    // A sample stands for every number that rounds to it. The least positive one stands for more.
    let upper_end = |x: f64| x.midpoint((x as f32).next_up().into());
    let edges: Vec<f64> =
        ranks.map(|rank| upper_end(pilot[rank])).filter(|x| x.abs() > 1e-35).collect();
    for &kind in GeneratorKind::ALL {
        let [fit, misfit] =
            [right, wrong].map(|made| p_value(&samples(kind, 12345, made), &edges, &cdf));
        assert!(fit > LEVEL && misfit < LEVEL, "{kind}: {fit:e} and {misfit:e} for {right:?}");
    }
}

#[test]
fn every_family_fits_its_law() {
    check(Float32::uniform(1.0, 3.0), Float32::uniform(1.0, 2.99), |x| (x - 1.0) / 2.0);
    check(Float32::exponential(2.0), Float32::exponential(2.05), |x| -(-x / 2.0).exp_m1());
    check(Float32::normal(1.0, 2.0), Float32::normal(1.0, 2.04), |x| phi((x - 1.0) / 2.0));
    check(Float32::lognormal(1.0, 4.0), Float32::lognormal(1.0, 3.92), |x| {
        phi((x.ln() - 1.0) / 4.0)
    });
    for shape in [0.125, 1.5, 100.0] {
        check(Float32::weibull(shape, 3.0), Float32::weibull(shape * 1.02, 3.0), |x| {
            -(-(x / 3.0).powf(shape.into())).exp_m1()
        });
    }
    for shape in [0.01, 0.25, 1.0, 2.5, 1000.0, 1e6_f32] {
        let wrong = (shape + 0.03 * shape.min(shape.sqrt())).min(2e6 - shape - 30.0);
        check(Float32::gamma(shape, 2.0), Float32::gamma(wrong, 2.0), |x| {
            gamma_cdf(shape.into(), x / 2.0)
        });
    }
}

#[test]
fn blocks_jumps_levels_and_caches_give_the_bits_of_single_samples() {
    for &kind in GeneratorKind::ALL {
        for (name, distribution) in singles() {
            let stream = Stream::new(kind.open(7).unwrap(), distribution);
            let mut single = stream.clone();
            let expected: Vec<f32> = (0..20_003).map(|_| single.try_sample().unwrap()).collect();
            let words = if name.contains("gamma") { 2..=3 } else { 1..=1 };
            assert!(words.contains(&stream.words_per_sample()));
            for simd in Simd::available() {
                for start in [0, 1, 19_990] {
                    let mut stream = stream.clone().with_simd(simd);
                    let mut block = vec![0.0; expected.len() - start];
                    stream.seek(start as u64).unwrap();
                    stream.try_fill(&mut block).unwrap();
                    assert!(block == expected[start..], "{name}, {kind}, {simd}, from {start}");
                }
            }
            let mut memory = CacheMemory::<_, 1, 2>::new([0.0f32; 300]);
            let (mut cache, [mut producer]) = memory.split(stream).unwrap();
            for sample in &expected[..1000] {
                producer.fill();
                assert_eq!(cache.try_sample().unwrap(), *sample);
            }
        }
    }
}

#[test]
fn an_antithetic_partner_mirrors_the_normal() {
    let normal = Float32::normal(0.0, 1.0).unwrap();
    let [plain, partner] =
        [normal, normal.antithetic().unwrap()].map(|of| draw(GeneratorKind::Ars, 1, of, 10_000));
    assert!(plain.iter().zip(partner).all(|(x, y)| (x + y).abs() <= 3e-7 * x.abs()));
    assert!(Float32::gamma(2.0, 1.0).unwrap().antithetic().is_err());
}
