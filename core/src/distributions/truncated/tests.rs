//! Checks that the rejection methods accept often enough never to run out of attempts, which no
//! sample size could show.

use std::vec::Vec;

use super::Truncated;
use super::method::Method;
use crate::distributions::rejection::Rejection;
use crate::simd::{Isa, Kernel, Reals};
use crate::{Beta, Binomial, Distribution, Gamma, Poisson, Simd};

/// The kernel that returns the fraction of a grid of uniforms that is accepted.
struct Acceptance<'a, R>(&'a R);

impl<R: Rejection> Kernel for Acceptance<'_, R> {
    type Output = f64;

    #[inline(always)]
    fn run<I: Isa>(self) -> f64 {
        let cell = |index: u32| I::One::splat((f64::from(index) + 0.5) / 40.0);
        let accepted =
            |point: &u32| self.0.attempt([cell(point / 40), cell(point % 40)], true).failed == 0;
        (0..1600).filter(accepted).count() as f64 / 1600.0
    }
}

/// Checks the ranges between multiples of the mean, and returns how many were sampled by rejection.
fn check(parent: &dyn Distribution) -> usize {
    let multiples = [0.0, 1e-50, 0.1, 0.6, 0.99, 1.0, 1.1, 1.9, 30.0, 1e7, f64::INFINITY];
    let ends = multiples.map(|multiple| multiple * parent.mean().unwrap());
    let mut checked = 0;
    for (min, max) in ends.into_iter().flat_map(|min| ends.map(|max| (min, max))) {
        let Ok(truncated) = Truncated::new(parent, min..=max) else { continue };
        let acceptance = match &truncated.conditional.method {
            Method::Gamma(method) => Simd::scalar().run_one_lane(Acceptance(method)),
            Method::Beta(method) => Simd::scalar().run_one_lane(Acceptance(method)),
            Method::Count(method) => Simd::scalar().run_one_lane(Acceptance(method)),
            _ => continue,
        };
        assert!(acceptance > 0.5, "{parent:?} in {min:e}..={max:e}: {acceptance}");
        checked += 1;
    }
    checked
}

#[test]
fn over_half_of_all_attempts_succeed() {
    let shapes = [1e-6, 0.01, 0.5, 1.0, 7.0, 1e4, 1e12];
    let mut checked = Vec::new();
    for shape in shapes {
        checked.push(check(&Gamma::new(shape, 1.0).unwrap()));
        checked.extend(shapes.map(|beta| check(&Beta::new(shape, beta).unwrap())));
    }
    for mean in [25.0, 100.0, 1e4, 1e8] {
        checked.push(check(&Poisson::new(mean).unwrap()));
        checked.push(check(&Binomial::new(10 * mean as u64, 0.7).unwrap()));
    }
    assert!(checked.iter().all(|count| *count > 0), "{checked:?}");
}
