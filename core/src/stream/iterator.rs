//! Iterates over the samples of a stream that never ends.
//!
//! `Iterator` is implemented for `&mut Stream`, and not for `Stream`. A call such as
//! `stream.take(5)` works either way. But `rand`'s prelude gives every iterator a method
//! `sample(self, ..)`, which would hide `Stream::sample` in any program that imports it.

use core::convert::Infallible;

use super::{Buffered, Output, Stream};
use crate::Generator;

/// An endless iterator that owns a stream, and computes its samples in blocks.
///
/// ```
/// use arng_core::{Philox, Stream, Uniform};
///
/// let mut stream = Stream::new(Philox::new(42), Uniform::STANDARD);
/// let owned: Vec<f64> = stream.clone().into_iter().take(1000).collect();
/// let borrowed: Vec<f64> = stream.take(1000).collect();
/// assert_eq!(owned, borrowed);
/// ```
#[derive(Clone, Debug)]
pub struct IntoIter<G, D: Output<G>>(Buffered<G, D>);

impl<G: Generator<Error = Infallible>, D: Output<G>> IntoIterator for Stream<G, D> {
    type Item = D::Item;
    type IntoIter = IntoIter<G, D>;

    fn into_iter(self) -> IntoIter<G, D> {
        IntoIter(self.buffered())
    }
}

macro_rules! endless {
    ($([$($generics:tt)*] $type:ty, |$this:ident| $source:expr;)*) => {$(
        impl<G: Generator<Error = Infallible>, D: Output<G>, $($generics)*> Iterator for $type {
            type Item = D::Item;

            #[inline]
            fn next(&mut self) -> Option<D::Item> {
                let $this = self;
                Some($source.sample())
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (usize::MAX, None)
            }
        }
    )*};
}

endless! {
    [] &mut Stream<G, D>, |stream| stream;
    [const N: usize] &mut Buffered<G, D, N>, |buffered| buffered;
    [] IntoIter<G, D>, |iterator| iterator.0;
}
