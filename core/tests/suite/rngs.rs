//! The counterpart of Leemis & Park's libraries. ffi/tests checks each variate's formula from C.

use arng_core::rngs::Rngs;
use arng_core::*;
use statrs::distribution::{self as law, ContinuousCDF, DiscreteCDF};

const SPACING: u32 = 8_367_782;

#[test]
fn the_published_check_values_hold() {
    let mut rngs = Rngs::new();
    rngs.put_seed(1).unwrap();
    for _ in 0..10_000 {
        rngs.random();
    }
    assert_eq!(rngs.seed(), 399_268_537);
    rngs.plant_seeds(1).unwrap();
    assert_eq!(rngs.select_stream(1).seed(), 22_925);
}

#[test]
fn selecting_before_planting_plants_the_default_in_every_stream() {
    let mut rngs = Rngs::new();
    rngs.put_seed(7).unwrap();
    assert_eq!(rngs.select_stream(0).seed(), 7);
    for stream in (0..=255).rev() {
        let mut lehmer = Lehmer::new(Address::new(123_456_789).stream(stream.into())).unwrap();
        let expected = f64::from(lehmer.next_word().unwrap()) / 2_147_483_647.0;
        assert_eq!(rngs.select_stream(stream).random(), expected);
    }
}

#[test]
fn an_overrun_is_noticed_at_the_first_repeated_number() {
    let mut rngs = Rngs::new();
    let repeated = rngs.clone().select_stream(4).random();
    rngs.select_stream(3);
    for _ in 0..SPACING {
        rngs.random();
    }
    assert_eq!(rngs.overrun(), None);
    assert_eq!((rngs.random(), rngs.overrun()), (repeated, Some(3)));
    rngs.plant_seeds(1).unwrap();
    assert_eq!(rngs.overrun(), Some(3));
}

#[test]
fn what_would_stick_or_never_end_is_refused() {
    let mut rngs = Rngs::new();
    for seed in [0, 2_147_483_647, u32::MAX] {
        assert!(rngs.put_seed(seed).is_err() && rngs.plant_seeds(seed).is_err());
    }
    for bad in [f64::NAN, f64::INFINITY, 1e306] {
        assert!(rngs.poisson(bad).is_err());
    }
    for bad in [f64::NAN, -0.1, 1.0] {
        assert!(rngs.geometric(bad).is_err() && rngs.pascal(0, bad).is_err());
    }
    assert_eq!(rngs.seed(), 123_456_789);
}

#[test]
fn the_widest_equilikely_does_not_overflow() {
    let mut rngs = Rngs::new();
    for _ in 0..100 {
        let upper_half = rngs.clone().random() > 0.5;
        assert_eq!(rngs.equilikely(i64::MIN, i64::MAX) > 0, upper_half);
    }
}

#[test]
fn the_normal_has_odeh_and_evans_accuracy() {
    let mut rngs = Rngs::new();
    let normal = law::Normal::standard();
    for _ in 0..10_000 {
        let exact = normal.inverse_cdf(rngs.clone().random());
        assert!((rngs.normal(0.0, 1.0) - exact).abs() < 1.6e-8, "{exact}");
    }
}

#[test]
fn the_sums_follow_their_laws() {
    fn check(name: &str, draw: impl Fn(&mut Rngs) -> f64, at: f64, expected: f64) {
        const COUNT: usize = 100_000;
        let mut rngs = Rngs::new();
        let seen = (0..COUNT).filter(|_| draw(&mut rngs) <= at).count() as f64 / COUNT as f64;
        let error = (expected * (1.0 - expected) / COUNT as f64).sqrt();
        assert!((seen - expected).abs() < 4.0 * error, "{name}: {seen} against {expected}");
    }
    let binomial = law::Binomial::new(0.3, 20).unwrap().cdf(5);
    check("binomial", |rngs| rngs.binomial(20, 0.3) as f64, 5.0, binomial);
    let pascal = law::NegativeBinomial::new(4.0, 0.3).unwrap().cdf(8);
    check("pascal", |rngs| rngs.pascal(4, 0.7).unwrap() as f64, 8.0, pascal);
    let poisson = law::Poisson::new(9.0).unwrap().cdf(7);
    check("poisson", |rngs| rngs.poisson(9.0).unwrap() as f64, 7.0, poisson);
    let erlang = law::Erlang::new(5, 2.0).unwrap().cdf(2.0);
    check("erlang", |rngs| rngs.erlang(5, 0.5), 2.0, erlang);
    check("chisquare", |rngs| rngs.chisquare(4), 3.0, law::ChiSquared::new(4.0).unwrap().cdf(3.0));
    let student = law::StudentsT::new(0.0, 1.0, 3.0).unwrap().cdf(2.0);
    check("student", |rngs| rngs.student(3), 2.0, student);
}
