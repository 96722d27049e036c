//! Student's t distribution.

use core::f64::consts::FRAC_PI_2;

use arng_core::{Distribution, Normal, Simd};

/// Returns the t for which a Student variable with `freedom` degrees of freedom lies within ±t with
/// probability `confidence`. The formulas are Abramowitz & Stegun's 26.7.3 to 26.7.5.
pub(super) fn critical_value(confidence: f64, freedom: u64) -> f64 {
    if freedom > 100 {
        return expansion(confidence, freedom as f64);
    }
    // Bisection on the angle whose tangent is t / √freedom.
    let mut low = 0.0;
    let mut high = FRAC_PI_2;
    for _ in 0..52 {
        let middle = f64::midpoint(low, high);
        if probability_within(middle, freedom) < confidence {
            low = middle;
        } else {
            high = middle;
        }
    }
    libm::tan(high) * libm::sqrt(freedom as f64)
}

/// Returns the probability of lying within ±t, given the `angle` whose tangent is t / √freedom.
fn probability_within(angle: f64, freedom: u64) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let odd = freedom % 2 == 1;
    let mut sum = 0.0;
    let mut term = if odd { cos } else { 1.0 };
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

/// Returns the critical value for `n` degrees of freedom, by Fisher's expansion about the normal quantile.
fn expansion(confidence: f64, n: f64) -> f64 {
    let mut value = [f64::midpoint(1.0, confidence)];
    Normal::new(0.0, 1.0)
        .expect("the standard normal is valid")
        .transform(Simd::scalar(), &mut value);
    let [z] = value;
    let s = z * z;
    let g1 = (s + 1.0) / 4.0;
    let g2 = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let g3 = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    let g4 = ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0;
    z * (1.0 + (g1 + (g2 + (g3 + g4 / n) / n) / n) / n)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn it_agrees_with_statrs() {
        for freedom in [1, 2, 3, 4, 7, 18, 56, 99, 100, 101, 608, 100_000] {
            for confidence in [0.5, 0.9, 0.95, 0.99, 0.999_999] {
                let t = super::critical_value(confidence, freedom);
                let outside = 2.0 * StudentsT::new(0.0, 1.0, freedom as f64).unwrap().sf(t);
                assert!(
                    (outside / (1.0 - confidence) - 1.0).abs() < 1e-5,
                    "{freedom}, {confidence}: {t}"
                );
            }
        }
    }
}
