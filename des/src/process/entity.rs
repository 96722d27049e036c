//! A group of processes as an entity, beside ordinary ones.

use alloc::sync::Arc;
use core::fmt;
use core::marker::PhantomData;

use super::boundary::ThreadBound;
use super::builder::GroupPlan;
use super::executor::Executor;
use super::host::HostOf;
use super::kernel::Kernel;
use super::stock::Side;
use crate::execution::MappedContext;
use crate::{Context, Entity, Fault};

/// An entity of a model that has processes: a group of processes, or an ordinary entity of type `E`.
///
/// Processes and ordinary entities exchange `E`'s events. An ordinary entity needs no change for that, and
/// is added as `model.add(entity.into())`.
///
/// ```
/// use arng_core::Philox;
/// use arng_des::{Context, Entity, EntityId, Model, ProcessEntity, Simulation};
///
/// /// Delivers what is ordered, two days later.
/// #[derive(Clone)]
/// struct Supplier {
///     shop: EntityId,
/// }
///
/// impl Entity for Supplier {
///     type Event = u32;
///
///     fn handle(&mut self, crates: u32, context: &mut impl Context<u32>) {
///         context.send(self.shop, 2.0, crates);
///     }
/// }
///
/// let mut model = Model::<ProcessEntity<Supplier>>::new();
/// let shop = model.add_group();
/// let supplier = model.add(Supplier { shop }.into());
/// let deliveries = model.inbox("deliveries");
/// model.spawn("buyer", async move |sim| {
///     sim.send(supplier, 1.0, 5u32);
///     assert_eq!((sim.take(deliveries).await, sim.now()), (5, 3.0));
/// });
///
/// Simulation::new(&model, 1, |address| Ok(Philox::new(address)))?.run_until(f64::INFINITY)?;
/// # Ok::<(), arng_des::SimulationError>(())
/// ```
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ProcessEntity<E = NoEntity>(pub(super) Member<E>);

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Member<E> {
    Group(Group),
    Ordinary(E),
}

pub(super) struct Group {
    pub(super) plan: Arc<GroupPlan>,
    /// It exists from the start of a run.
    pub(super) executor: Option<ThreadBound<Executor>>,
}

/// The event of a [`ProcessEntity`]: the end of a delay, or a message of type `M`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ProcessEvent<M>(pub(super) Content<M>);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Content<M> {
    /// A delay of the process in this slot has ended.
    Wake(u32),
    Message(M),
}

/// Stands for the ordinary entities of a model that has none. Its groups exchange messages of type `M`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct NoEntity<M = ()>(PhantomData<M>);

impl<M: Clone> Entity for NoEntity<M> {
    type Event = M;

    fn handle(&mut self, _: M, _: &mut impl Context<M>) {}
}

impl<E> ProcessEntity<E> {
    /// Returns the ordinary entity, unless this is a group of processes.
    pub fn ordinary(&self) -> Option<&E> {
        match &self.0 {
            Member::Ordinary(entity) => Some(entity),
            Member::Group(_) => None,
        }
    }

    /// Returns the kernel of a group that is running on this thread.
    pub(super) fn kernel(&self) -> Option<&Kernel> {
        let Member::Group(group) = &self.0 else { return None };
        Some(&group.executor.as_ref()?.get()?.kernel)
    }
}

impl<E> From<E> for ProcessEntity<E> {
    fn from(entity: E) -> Self {
        Self(Member::Ordinary(entity))
    }
}

impl<E: Entity<Event: 'static>> Entity for ProcessEntity<E> {
    type Event = ProcessEvent<E::Event>;

    fn start(&mut self, context: &mut impl Context<Self::Event>) {
        match &mut self.0 {
            Member::Ordinary(entity) => entity.start(&mut MappedContext(context, wrap)),
            Member::Group(group) => {
                let executor = Executor::start(&group.plan, &mut HostOf::new(context));
                group.executor = Some(ThreadBound::new(executor));
            }
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: Self::Event, context: &mut impl Context<Self::Event>) {
        match (&mut self.0, event.0) {
            (Member::Group(group), content) => group.handle(content, context),
            (Member::Ordinary(entity), Content::Message(message)) => {
                entity.handle(message, &mut MappedContext(context, wrap));
            }
            (Member::Ordinary(_), Content::Wake(_)) => unreachable!("only a group has delays"),
        }
    }

    fn deadlock(&self) -> Option<Fault> {
        // An error is `Copy`, so its text must be static. A run fails only once, and the text is short.
        Some(Fault::Deadlock(self.kernel()?.shared.state().describe_deadlock()?.leak()))
    }
}

fn wrap<M>(message: M) -> ProcessEvent<M> {
    ProcessEvent(Content::Message(message))
}

impl Group {
    #[inline(always)]
    fn handle<M: 'static>(&self, content: Content<M>, context: &mut impl Context<ProcessEvent<M>>) {
        let Some(executor) = self.executor.as_ref().and_then(ThreadBound::get) else {
            return context.fail(
                "a run of processes was moved to another thread; \
                 make the `Simulation` on the thread that runs it",
            );
        };
        executor.run_event(context.now(), &mut HostOf::new(context), |kernel| match content {
            Content::Wake(slot) => Some(slot),
            Content::Message(message) => {
                self.deliver(kernel, message);
                None
            }
        });
    }

    #[inline(never)]
    fn deliver<M: 'static>(&self, kernel: &Kernel, message: M) {
        let inbox = self.plan.inbox.and_then(|index| Some((index, kernel.items(index)?)));
        let Some((index, items)) = inbox else {
            return kernel.raise(Fault::Model(
                "a message came to a group of processes that has no inbox; give it one with `inbox`",
            ));
        };
        items.borrow_mut().push_back(message);
        kernel.with(|state, host| state.shift(index, Side::Put, 1.0, host));
    }
}

/// Futures cannot be cloned, so a clone has not started. Experiments refuse whatever would clone a running
/// entity: Time Warp, balancing and checkpoints.
impl Clone for Group {
    fn clone(&self) -> Self {
        Self { plan: Arc::clone(&self.plan), executor: None }
    }
}

/// The bytes serve only to compare the models of two ranks.
#[cfg(feature = "serde")]
impl serde::Serialize for Group {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let processes = self.plan.processes.iter().map(|(name, _)| (*name, 0.0, 0.0));
        let stocks = self.plan.stocks.iter();
        let stocks = stocks.map(|stock| (&*stock.name, stock.capacity, stock.initial_level));
        serializer.collect_seq(processes.chain(stocks).collect::<alloc::vec::Vec<_>>())
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Group {
    fn deserialize<D: serde::Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(serde::de::Error::custom("processes cannot be stored"))
    }
}

impl<E: fmt::Debug> fmt::Debug for ProcessEntity<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ordinary() {
            Some(entity) => entity.fmt(f),
            None => f.write_str("a group of processes"),
        }
    }
}
