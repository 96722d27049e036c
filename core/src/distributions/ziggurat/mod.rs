//! The ziggurat method (Marsaglia & Tsang 2000), arranged to take exactly one uniform.
//!
//! The density is covered by a stack of rectangles of equal area, the [`layers`]. A uniform's top
//! ten bits choose a layer, and its other bits choose a candidate x across that layer. Then:
//!
//! ```text
//!   |      |.                  x is narrower than the layer above: accept it. This is the
//!   |------+--.-.              common path.
//!   | core | w `|.             x is in the wedge w: draw a height, and accept x if the point
//!   |------+----+--`--.--.     lies under the density.
//!   |   core    |  tail  |     x is beyond the core of layer 0: draw from the tail.
//! ```
//!
//! The rare path takes two more uniforms from a [`KeyedRng`] that the first one seeds. The textbook
//! starts again after a rejection. Any exact sample serves as well, so here the tail and the
//! rejections are both drawn by inversion. The rare path then has no loop, and runs on whole
//! vectors.

mod layers;

use core::ops::RangeInclusive;

use self::layers::{LAYERS, Widths};
use super::formula::Formula;
use super::keyed::KeyedRng;
use super::law::Description;
use super::normal::NormalTransform;
use super::two_paths::TwoPaths;
use super::{Distribution, Exponential, Normal, Sealed};
use crate::math::{ROUNDER, abs, exp, ln, normal_quantile, with_sign_of};
use crate::simd::{MAX_LANES, Reals, Simd};

/// The smallest uniform. Holding a tail's probability above it gives a ziggurat the same reach as
/// inversion.
const MIN_UNIFORM: f64 = f64::EPSILON / 2.0;

/// An [`Exponential`] or [`Normal`] distribution that is sampled by the ziggurat method, which is
/// faster than inversion. Their `ziggurat` methods return it.
///
/// It has the same law, and a sample still takes one uniform, so a stream can jump. But the samples
/// are different ones, and do not increase with the uniform, so they have no
/// [`Antithetic`](super::Antithetic) partners. Each of the two tables takes 8 KiB.
///
/// ```
/// use arng_core::{Ars, Normal, Stream};
///
/// let mut noise = [0.0; 1000];
/// Stream::new(Ars::new(42), Normal::new(0.0, 1.0)?.ziggurat()).fill(&mut noise);
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ziggurat<D>(pub(super) D);

macro_rules! ziggurats {
    ($($family:ident),*) => {$(
        impl $family {
            /// Returns the same distribution, sampled by the faster [`Ziggurat`] method.
            pub const fn ziggurat(self) -> Ziggurat<Self> {
                Ziggurat(self)
            }
        }

        impl Sealed for Ziggurat<$family> {}

        impl Distribution for Ziggurat<$family> {
            fn is_inversion(&self) -> bool {
                false
            }

            fn mean(&self) -> Option<f64> {
                self.0.mean()
            }

            fn support(&self) -> RangeInclusive<f64> {
                self.0.support()
            }

            fn describe(&self) -> Description<'_> {
                self.0.describe()
            }

            fn transform(&self, simd: Simd, values: &mut [f64]) {
                self.apply(simd, values);
            }
        }
    )*};
}
ziggurats!(Exponential, Normal);

impl TwoPaths for Ziggurat<Exponential> {
    #[inline(always)]
    fn index<V: Reals>(u: V) -> Option<V::Bits> {
        Some(layer_index(u))
    }

    #[inline(always)]
    fn common<V: Reals>(&self, u: V, indices: &[u64]) -> (V, V::Mask) {
        let point = Point::new(u, indices, &layers::EXPONENTIAL);
        let x = point.one_sided();
        (x * V::splat(self.0.scale()), point.core.lt(x))
    }

    #[inline(always)]
    fn rare<V: Reals>(&self, u: V) -> V {
        let point = Point::new(u, &Self::indices(u), &layers::EXPONENTIAL);
        let x = point.one_sided();
        let [height, fresh] = keyed_uniforms(u);
        let is_tail = point.is_in_base();
        let tail = (fresh * V::splat(layers::EXPONENTIAL_TAIL)).max(V::splat(MIN_UNIFORM));
        let inverted = V::splat(0.0) - ln(V::select(is_tail, tail, fresh));
        let is_under = is_under_density(height, point.width - x, point.width - point.core);
        V::select(is_tail, inverted, V::select(is_under, x, inverted)) * V::splat(self.0.scale())
    }
}

impl TwoPaths for Ziggurat<Normal> {
    #[inline(always)]
    fn index<V: Reals>(u: V) -> Option<V::Bits> {
        Some(layer_index(u))
    }

    #[inline(always)]
    fn common<V: Reals>(&self, u: V, indices: &[u64]) -> (V, V::Mask) {
        let point = Point::new(u, indices, &layers::NORMAL);
        let x = point.two_sided();
        (self.0.of(x), point.core.lt(abs(x)))
    }

    #[inline(always)]
    fn rare<V: Reals>(&self, u: V) -> V {
        let point = Point::new(u, &Self::indices(u), &layers::NORMAL);
        let x = point.two_sided();
        let [height, fresh] = keyed_uniforms(u);
        let is_tail = point.is_in_base();
        let tail = (fresh * V::splat(layers::NORMAL_TAIL)).max(V::splat(MIN_UNIFORM));
        let inverted = normal_quantile(V::select(is_tail, tail, fresh));
        let half = V::splat(0.5);
        let edge = point.width * point.width;
        let is_under = is_under_density(
            height,
            half * (edge - x * x),
            half * (edge - point.core * point.core),
        );
        self.0.of(V::select(is_tail, with_sign_of(inverted, x), V::select(is_under, x, inverted)))
    }
}

/// Returns the number of the layer that `u` chooses, in the low bits of each lane.
#[inline(always)]
fn layer_index<V: Reals>(u: V) -> V::Bits {
    ((u * V::splat(LAYERS as f64)).floor() + V::splat(ROUNDER)).to_bits()
}

/// The layer, and the place across it, that a uniform chooses.
struct Point<V> {
    layer: V,
    /// The place, from 0 to 1.
    place: V,
    width: V,
    /// The width of the layer above.
    core: V,
}

impl<V: Reals> Point<V> {
    #[inline(always)]
    fn new(u: V, indices: &[u64], widths: &Widths) -> Self {
        let scaled = u * V::splat(LAYERS as f64);
        let layer = scaled.floor();
        let [width, core] = V::look_up_pairs(widths, indices);
        Self { layer, place: scaled - layer, width, core }
    }

    /// Returns the candidate from 0 to the layer's width.
    #[inline(always)]
    fn one_sided(&self) -> V {
        self.place * self.width
    }

    /// Returns the candidate of either sign, up to the layer's width in magnitude.
    #[inline(always)]
    fn two_sided(&self) -> V {
        self.place.mul_add(V::splat(2.0), V::splat(-1.0)) * self.width
    }

    #[inline(always)]
    fn is_in_base(&self) -> V::Mask {
        self.layer.lt(V::splat(0.5))
    }
}

/// Tests a point at the fraction `height` of the way up a layer. `at_candidate` and `at_top` are the
/// logarithms of the density there and of the layer's top, both relative to the layer's bottom.
#[inline(always)]
fn is_under_density<V: Reals>(height: V, at_candidate: V, at_top: V) -> V::Mask {
    let one = V::splat(1.0);
    height.mul_add(exp(at_top) - one, one).lt(exp(at_candidate))
}

/// Returns two more uniforms for each lane, from the generator that its uniform seeds.
#[inline(always)]
fn keyed_uniforms<V: Reals>(u: V) -> [V; 2] {
    let mut first = [0.0; MAX_LANES];
    let mut second = [0.0; MAX_LANES];
    u.store(&mut first);
    for lane in 0..V::LANES {
        let mut generator = KeyedRng::from_bits(first[lane].to_bits());
        first[lane] = generator.uniform();
        second[lane] = generator.uniform();
    }
    [V::load(&first), V::load(&second)]
}
