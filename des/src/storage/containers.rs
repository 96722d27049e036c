//! The containers that each kind of storage consists of.

use core::fmt;
use core::ops::DerefMut;

use arng_core::Distribution;

use super::Fixed;
use crate::EntityId;
use crate::event_list::{EventList, FixedHeap};
use crate::execution::Key;

/// The types behind a [`Storage`](super::Storage). Users cannot name this trait, which seals that one.
pub trait Containers {
    type Name: AsRef<str>;
    type Distribution: Distribution + Clone;
    type PerEntity<T>: Table<T>;
    type PerSampler<T>: Table<T>;
    type PerMeasure<T>: Table<T>;
    type Events<Event: Clone>: EventList<Event>;
    type Lines: LineSink;
}

/// A list that can only be appended to.
pub trait Table<T>: Default + DerefMut<Target = [T]> {
    /// Appends `item` and returns its index, unless the table is full.
    fn append(&mut self, item: T) -> Option<u32>;
}

/// Takes what entities print.
pub trait LineSink: Default {
    /// Takes a line that `entity` printed during the event `key`.
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>);
}

impl<'a, const E: usize, const S: usize, const M: usize, const V: usize> Containers
    for Fixed<'a, E, S, M, V>
{
    type Name = &'a str;
    type Distribution = &'a dyn Distribution;
    type PerEntity<T> = heapless::Vec<T, E>;
    type PerSampler<T> = heapless::Vec<T, S>;
    type PerMeasure<T> = heapless::Vec<T, M>;
    type Events<Event: Clone> = FixedHeap<Event, V>;
    type Lines = ();
}

impl<T, const N: usize> Table<T> for heapless::Vec<T, N> {
    fn append(&mut self, item: T) -> Option<u32> {
        let index = self.len() as u32;
        self.push(item).ok().map(|()| index)
    }
}

/// Fixed storage drops what is printed.
impl LineSink for () {
    #[inline(always)]
    fn print(&mut self, _: Key, _: EntityId, _: fmt::Arguments<'_>) {}
}

#[cfg(feature = "alloc")]
mod growable {
    use alloc::{string::String, sync::Arc, vec::Vec};

    use super::{Containers, Distribution, Table};
    use crate::event_list::Calendar;
    use crate::{Growable, Line};

    impl Containers for Growable {
        type Name = String;
        type Distribution = Arc<dyn Distribution>;
        type PerEntity<T> = Vec<T>;
        type PerSampler<T> = Vec<T>;
        type PerMeasure<T> = Vec<T>;
        type Events<Event: Clone> = Calendar<Event>;
        type Lines = Vec<Line>;
    }

    impl<T> Table<T> for Vec<T> {
        fn append(&mut self, item: T) -> Option<u32> {
            let index = u32::try_from(self.len()).ok()?;
            self.push(item);
            Some(index)
        }
    }
}
