//! The handles that a model hands out for its processes.

use core::fmt;
use core::marker::PhantomData;

use super::Sim;
use crate::Measure;
use crate::model::sealed::Handle;
use sealed::{Address, HasStock, ToNumber};

/// Users cannot name these, which seals the traits that require them.
pub(super) mod sealed {
    /// A group's number as an entity, and an index into one of its tables.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Address {
        pub(crate) group: u32,
        pub(crate) index: u32,
    }

    pub trait HasStock {
        fn stock(&self) -> Address;
    }

    pub trait ToNumber {
        fn to_number(self, sim: &super::Sim) -> f64;
    }
}

/// A random quantity, such as a service time, with a stream of its own. [`Sim::sample`] draws from it.
///
/// All copies of the handle share one position in the stream, so no two draws repeat each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variate(pub(super) Address);

/// A time or an amount: an `f64`, or a [`Variate`] whose next sample is meant.
pub trait Quantity: ToNumber {}

impl Quantity for f64 {}

impl ToNumber for f64 {
    #[inline(always)]
    fn to_number(self, _: &Sim) -> f64 {
        self
    }
}

impl Quantity for Variate {}

impl ToNumber for Variate {
    #[inline(always)]
    fn to_number(self, sim: &Sim) -> f64 {
        sim.sample(self)
    }
}

/// A handle through which processes feed a [`Tally`](crate::Tally), a [`TimeAverage`](crate::TimeAverage) or a
/// [`Rate`](crate::Rate). Unlike those, it is `Copy`.
///
/// [`process_tally`](crate::Model::process_tally), [`process_time_average`](crate::Model::process_time_average)
/// and [`process_rate`](crate::Model::process_rate) make one.
#[derive(Debug, PartialEq, Eq)]
pub struct ProcessMeasure<M>(u32, PhantomData<M>);

impl<M> Copy for ProcessMeasure<M> {}

impl<M> Clone for ProcessMeasure<M> {
    fn clone(&self) -> Self {
        *self
    }
}

/// Hands a measure's handle over to the processes of one group.
impl<M: Measure> From<M> for ProcessMeasure<M> {
    fn from(handle: M) -> Self {
        Self::from_accumulator(handle.accumulator() as u32)
    }
}

impl<M: Measure> ProcessMeasure<M> {
    #[inline(always)]
    pub(super) fn handle(self) -> M {
        M::from_accumulator(self.0)
    }
}

impl<M: Measure> Measure for ProcessMeasure<M> {}

impl<M> Handle for ProcessMeasure<M> {
    fn from_accumulator(index: u32) -> Self {
        Self(index, PhantomData)
    }

    fn accumulator(&self) -> usize {
        self.0 as usize
    }
}

/// A process, to [join](Sim::join) or [interrupt](Sim::interrupt). It stays valid after the process has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProcessId {
    /// The index is the process's slot, which a later process may use again.
    pub(super) address: Address,
    /// The processes of a group are numbered from 1, as they are spawned.
    pub(super) serial: u64,
}

/// A [`Resource`], a [`Store`], a [`Container`] or a [`Signal`]: something that processes queue for.
pub trait Queued: HasStock {}

macro_rules! stock_handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub(super) Address);

        impl Queued for $name {}

        impl HasStock for $name {
            fn stock(&self) -> Address {
                self.0
            }
        }
    };
}

stock_handle! {
    /// Some identical units, such as servers, that processes [request](Sim::request) one at a time.
    Resource
}
stock_handle! {
    /// An amount of something, such as fuel, that processes [fill](Sim::fill) and [drain](Sim::drain).
    Container
}
stock_handle! {
    /// Something that processes [wait for](Sim::wait), until another [notifies](Sim::notify) them.
    Signal
}

/// Items that processes [put](Sim::put) in and [take](Sim::take) out, first in, first out.
pub struct Store<T>(pub(super) Address, pub(super) PhantomData<fn(T) -> T>);

impl<T> Queued for Store<T> {}

impl<T> HasStock for Store<T> {
    fn stock(&self) -> Address {
        self.0
    }
}

impl<T> Copy for Store<T> {}

impl<T> Clone for Store<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> fmt::Debug for Store<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.0).finish()
    }
}
