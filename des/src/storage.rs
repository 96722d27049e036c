//! Where a model and its events are kept.

use core::fmt;
use core::marker::PhantomData;
use core::ops::DerefMut;

use arng_core::Distribution;
use heapless::binary_heap::Max;

use crate::EntityId;
use crate::event::{Key, Pending};

/// [`Fixed`], or `Growable` with the `alloc` feature.
pub trait Storage: Containers {}

/// The types that a [`Storage`] consists of. It cannot be named outside the crate.
pub trait Containers {
    type Name: AsRef<str>;
    type Distribution: Distribution + Clone;
    type PerEntity<T>: Table<T>;
    type PerSampler<T>: Table<T>;
    type PerMeasure<T>: Table<T>;
    type Events<Event: Clone>: EventList<Event>;
    type Lines: Lines;
}

pub trait Table<T>: Default + DerefMut<Target = [T]> {
    /// Returns the item's index, unless the table is full.
    fn append(&mut self, item: T) -> Option<u32>;
}

/// A priority queue of events.
pub trait EventList<Event>: Default {
    /// Whether an event that may be the next can wait outside. Only a list that is never full allows it.
    const BYPASSES: bool = false;

    /// Returns false if the list is full.
    fn insert(&mut self, event: Pending<Event>) -> bool;

    /// The event with the lowest key.
    fn earliest(&mut self) -> Option<&Pending<Event>>;

    /// Removes that event, if the bits of its time are below `time`.
    fn take_before(&mut self, time: u64) -> Option<Pending<Event>>;

    /// Whether every event is later than the bits of this `time`, if that is cheap to tell.
    #[inline(always)]
    fn is_after(&self, _time: u64) -> bool {
        false
    }

    /// The event that is this many `places` from the front, if that is cheap to tell.
    #[inline(always)]
    fn upcoming(&self, _places: usize) -> Option<&Pending<Event>> {
        None
    }
}

/// Keeps what entities print.
pub trait Lines: Default {
    /// Takes a line that `entity` printed during the event `key`.
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>);
}

impl Lines for () {
    #[inline(always)]
    fn print(&mut self, _: Key, _: EntityId, _: fmt::Arguments<'_>) {}
}

/// Storage without a heap, for at most this many entities, samplers, measure handles and pending
/// events. Going over any of them is an error. Distributions are borrowed, for `'a`.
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

impl<'a, const E: usize, const S: usize, const M: usize, const V: usize> Containers
    for Fixed<'a, E, S, M, V>
{
    type Name = &'a str;
    type Distribution = &'a dyn Distribution;
    type PerEntity<T> = heapless::Vec<T, E>;
    type PerSampler<T> = heapless::Vec<T, S>;
    type PerMeasure<T> = heapless::Vec<T, M>;
    type Events<Event: Clone> = heapless::BinaryHeap<Pending<Event>, Max, V>;
    type Lines = ();
}

impl<T, const N: usize> Table<T> for heapless::Vec<T, N> {
    fn append(&mut self, item: T) -> Option<u32> {
        let index = self.len() as u32;
        self.push(item).ok().map(|()| index)
    }
}

impl<Event, const N: usize> EventList<Event> for heapless::BinaryHeap<Pending<Event>, Max, N> {
    fn insert(&mut self, event: Pending<Event>) -> bool {
        self.push(event).is_ok()
    }

    fn earliest(&mut self) -> Option<&Pending<Event>> {
        self.peek()
    }

    fn take_before(&mut self, time: u64) -> Option<Pending<Event>> {
        if self.peek()?.key.time < time { self.pop() } else { None }
    }
}

/// The storage of a [`Model`](crate::Model) that names none.
#[cfg(feature = "alloc")]
pub(crate) type Usual = Growable;
#[cfg(not(feature = "alloc"))]
pub(crate) type Usual = Fixed<'static, 0, 0, 0, 0>;

#[cfg(feature = "alloc")]
pub use growable::Growable;

#[cfg(feature = "alloc")]
mod growable {
    use alloc::{string::String, sync::Arc, vec::Vec};

    use super::*;

    /// Storage on the heap, which grows as needed.
    #[derive(Debug)]
    #[non_exhaustive]
    pub struct Growable;

    impl Storage for Growable {}

    impl Containers for Growable {
        type Name = String;
        type Distribution = Arc<dyn Distribution>;
        type PerEntity<T> = Vec<T>;
        type PerSampler<T> = Vec<T>;
        type PerMeasure<T> = Vec<T>;
        type Events<Event: Clone> = crate::calendar::Calendar<Event>;
        type Lines = Vec<crate::Line>;
    }

    impl<T> Table<T> for Vec<T> {
        fn append(&mut self, item: T) -> Option<u32> {
            let index = u32::try_from(self.len()).ok()?;
            self.push(item);
            Some(index)
        }
    }
}
