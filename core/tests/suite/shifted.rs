//! A distribution plus a constant.

use arng_core::*;
use proptest::prelude::*;

use crate::catalogue::{catalogue, draw, named, shared};

#[test]
fn each_sample_moves_by_the_constant() {
    let by = -std::f64::consts::PI;
    for (name, plain) in catalogue() {
        let shifted = shared(Shifted::new(plain.clone(), by));
        assert_eq!(shifted.is_inversion(), plain.is_inversion(), "{name}");
        assert_eq!(shifted.mean(), plain.mean().map(|mean| mean + by), "{name}");
        assert_eq!(*shifted.support().start(), plain.support().start() + by, "{name}");
        let expected: Vec<f64> =
            draw(GeneratorKind::Philox, 1, plain, 100).iter().map(|x| x + by).collect();
        assert_eq!(draw(GeneratorKind::Philox, 1, shifted, 100), expected, "{name}");
    }
}

#[test]
fn decimal_places_are_the_more_of_the_two() {
    let places = |name, by| Shifted::new(named(name), by).unwrap().decimal_places();
    assert_eq!(places("poisson(mean=5)", 2.0), Some(0));
    assert_eq!(places("poisson(mean=5)", 0.25), Some(2));
    assert_eq!(places("discrete(3 values)", 1.0), Some(1));
    assert_eq!(places("poisson(mean=5)", 1.0 / 3.0), None);
    assert_eq!(places("exponential(mean=2)", 1.0), None);
}

#[test]
fn a_bad_constant_is_refused() {
    for by in [f64::NAN, f64::INFINITY, -1e101] {
        assert_eq!(Shifted::new(Uniform::STANDARD, by).unwrap_err().parameter(), "by");
    }
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn decimals_add_as_decimals(a in -99_999_999..99_999_999i64, b in -9999..9999i64, c in -99..99i64) {
        let thousandths = |units: i64| format!("{units}e-3").parse::<f64>().unwrap();
        let once = Shifted::new(Constant::new(thousandths(a))?, thousandths(b))?;
        let twice = Shifted::new(once, thousandths(100 * c))?;
        let sum = thousandths(a + b + 100 * c);
        prop_assert_eq!(draw(GeneratorKind::Philox, 1, twice, 70), [sum; 70]);
        prop_assert_eq!((twice.mean(), twice.support()), (Some(sum), sum..=sum));
    }
}
