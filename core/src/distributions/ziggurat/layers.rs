//! The layers of the two ziggurats, which are computed at compile time.
//!
//! With f(x) = e^-x or e^(-x²/2), layer i is the rectangle of width `widths[i]` between the heights
//! f(`widths[i]`) and f(`widths[i + 1]`). All layers have the same area. Layer 0 starts at height 0,
//! and the part of it beyond `widths[1]` has the area of the density's tail.

/// The number of layers. With this many, 0.64% of exponentials and 0.43% of normals take the rare
/// path, and a table takes 8 KiB.
pub(super) const LAYERS: usize = 1024;

pub(super) type Widths = [f64; LAYERS + 1];

// Each tail starts where it must for the top layer to end at height 1. The constants were found by
// bisection in 40-digit arithmetic.
pub(super) static EXPONENTIAL: Widths =
    widths(9.256164544265543, EXPONENTIAL_TAIL, 0.0009796789906620217, false);
pub(super) static NORMAL: Widths =
    widths(4.038849846109504, 0.0002869639270833279, 0.0012263246463530897, true);

/// The probability that an exponential lies in its ziggurat's tail.
pub(super) const EXPONENTIAL_TAIL: f64 = 9.552098997961012e-05;
/// The probability that a normal lies in one given tail of its ziggurat.
pub(super) const NORMAL_TAIL: f64 = 5.3713934606855285e-05 / 2.0;

/// Stacks layers of this `area` on a tail that begins at `start`, where the density has `height`.
const fn widths(start: f64, mut height: f64, area: f64, is_normal: bool) -> Widths {
    let mut widths = [0.0; LAYERS + 1];
    widths[0] = area / height;
    widths[1] = start;
    let mut layer = 1;
    while layer < LAYERS - 1 {
        height += area / widths[layer];
        layer += 1;
        widths[layer] = if is_normal { sqrt(-2.0 * ln(height)) } else { -ln(height) };
    }
    widths
}

/// Returns ln(x) for x below 1, by the series of 2·atanh.
const fn ln(mut x: f64) -> f64 {
    let mut doublings = 0.0;
    while x < 0.75 {
        x *= 2.0;
        doublings += 1.0;
    }
    let s = (x - 1.0) / (x + 1.0);
    let mut sum = 0.0;
    let mut odd = 27.0;
    while odd > 0.0 {
        sum = sum * s * s + 1.0 / odd;
        odd -= 2.0;
    }
    2.0 * s * sum - doublings * core::f64::consts::LN_2
}

/// Returns √x by Newton's method, which falls towards the root until rounding stops it.
const fn sqrt(x: f64) -> f64 {
    let mut root = x + 1.0;
    while (root + x / root) / 2.0 < root {
        root = (root + x / root) / 2.0;
    }
    root
}

#[cfg(test)]
mod tests {
    use core::f64::consts::{FRAC_PI_2, SQRT_2};

    use super::*;

    #[test]
    fn the_layers_and_the_base_have_equal_areas() {
        let check = |widths: &Widths, density: fn(f64) -> f64, tail: f64| {
            let area = widths[1] * density(widths[1]) + tail;
            assert!((widths[0] * density(widths[1]) / area - 1.0).abs() < 1e-13);
            for pair in widths[1..].windows(2) {
                let layer = pair[0] * (density(pair[1]) - density(pair[0]));
                assert!((layer / area - 1.0).abs() < 1e-10, "{pair:?}");
            }
        };
        assert!((libm::exp(-EXPONENTIAL[1]) / EXPONENTIAL_TAIL - 1.0).abs() < 1e-14);
        assert!((libm::erfc(NORMAL[1] / SQRT_2) / 2.0 / NORMAL_TAIL - 1.0).abs() < 1e-14);
        check(&EXPONENTIAL, |x| libm::exp(-x), EXPONENTIAL_TAIL);
        check(&NORMAL, |x| libm::exp(-x * x / 2.0), 2.0 * NORMAL_TAIL * libm::sqrt(FRAC_PI_2));
    }
}
