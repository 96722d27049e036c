//! Where a model and its events are kept: in [`Fixed`] arrays, or on the heap.

pub(crate) mod containers;

use core::marker::PhantomData;

use containers::Containers;

/// A choice of storage: [`Fixed`], or `Growable` with the `alloc` feature.
pub trait Storage: Containers {}

/// Storage without a heap, for at most this many entities, samplers, measure handles and pending
/// events. Exceeding any of them is an error. Distributions are borrowed for the lifetime `'a`.
///
/// ```
/// use arng_des::{Context, Entity, Fixed, Model};
///
/// #[derive(Clone)]
/// struct Idle;
///
/// impl Entity for Idle {
///     type Event = ();
///     fn handle(&mut self, _: (), _: &mut impl Context<()>) {}
/// }
///
/// // Room for 2 entities, 4 samplers, 3 measure handles and 16 pending events.
/// let mut model = Model::<Idle, Fixed<2, 4, 3, 16>>::fixed();
/// model.add(Idle);
/// assert_eq!(model.entity_count(), 1);
/// ```
#[derive(Debug)]
pub struct Fixed<
    'a,
    const ENTITIES: usize,
    const SAMPLERS: usize,
    const MEASURES: usize,
    const EVENTS: usize,
>(PhantomData<&'a ()>);

impl<const E: usize, const S: usize, const M: usize, const V: usize> Storage
    for Fixed<'_, E, S, M, V>
{
}

/// Storage on the heap, which grows as needed. It is the default.
#[cfg(feature = "alloc")]
#[derive(Debug)]
#[non_exhaustive]
pub struct Growable;

#[cfg(feature = "alloc")]
impl Storage for Growable {}

/// The storage of a [`Model`](crate::Model) that names none.
#[cfg(feature = "alloc")]
pub(crate) type DefaultStorage = Growable;
#[cfg(not(feature = "alloc"))]
pub(crate) type DefaultStorage = Fixed<'static, 0, 0, 0, 0>;
