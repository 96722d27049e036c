//! Adds processes, and what they use, to a model.

use alloc::collections::VecDeque;
use alloc::{boxed::Box, format, string::String, sync::Arc, vec::Vec};
use core::cell::RefCell;
use core::marker::PhantomData;

use arng_core::Distribution;

use super::entity::{Group, Member};
use super::handles::sealed::Address;
use super::kernel::Items;
use super::stock::{Kind, QueueMeasures, Side, StockMeasures, StockPlan};
use super::{
    Container, ProcessEntity, ProcessId, ProcessMeasure, Queued, Resource, Signal, Sim, Store,
    Variate,
};
use crate::{Entity, EntityId, Model, Rate, Sampler, SimulationError, Tally, TimeAverage};

/// A model that consists of processes. To mix in ordinary entities, see [`ProcessEntity`].
pub type ProcessModel = Model<ProcessEntity>;

type Spawner = Arc<dyn Fn(&Sim) + Send + Sync>;
type MakeItems = fn() -> Box<dyn Items>;

/// A group of processes as the model describes it. Each run builds the group from this.
#[derive(Clone, Default)]
pub(super) struct GroupPlan {
    /// The group's number as an entity.
    pub(super) group: u32,
    /// Each initial process, with its name.
    pub(super) processes: Vec<(&'static str, Spawner)>,
    pub(super) samplers: Vec<Sampler>,
    pub(super) stocks: Vec<StockPlan>,
    /// For each stock that is a store, what makes its empty list of items.
    pub(super) make_items: Vec<Option<MakeItems>>,
    /// The index of the store that takes the group's messages.
    pub(super) inbox: Option<u32>,
    pub(super) is_traced: bool,
}

/// # Processes
///
/// These add to the latest [group](Self::add_group), and make one if there is none. Most models need only
/// that one.
impl<E: Entity<Event: 'static>> Model<ProcessEntity<E>> {
    /// Adds a process that starts at time 0. Errors and traces call it by its `name`.
    ///
    /// Each run gets a clone of `process`, and so of what that has captured. State that processes share must
    /// be made inside a process, or else all runs would share it.
    pub fn spawn<F>(
        &mut self,
        name: &'static str,
        process: impl FnOnce(Sim) -> F + Clone + Send + Sync + 'static,
    ) -> ProcessId
    where
        F: Future<Output = ()> + 'static,
    {
        let plan = self.latest_group();
        let index = plan.processes.len() as u32;
        let spawn = move |sim: &Sim| {
            // The closure is called only when its process first runs, since it may spawn others.
            let process = process.clone();
            sim.spawn(name, async move |sim| process(sim).await);
        };
        plan.processes.push((name, Arc::new(spawn)));
        // A run spawns these first and in order, which gives them these slots and serial numbers.
        ProcessId { address: Address { group: plan.group, index }, serial: u64::from(index) + 1 }
    }

    /// Adds a random quantity with this `distribution`, on the stream after the highest so far.
    pub fn variate(&mut self, distribution: impl Distribution + 'static) -> Variate {
        let sampler = self.sampler(distribution);
        self.variate_of(sampler)
    }

    /// Adds a random quantity that is pinned to `stream`, as [`sampler_on`](Self::sampler_on) does.
    pub fn variate_on(
        &mut self,
        stream: u32,
        distribution: impl Distribution + 'static,
    ) -> Variate {
        let sampler = self.sampler_on(stream, distribution);
        self.variate_of(sampler)
    }

    /// Adds a [`tally`](Self::tally) for processes to [observe](Sim::observe).
    pub fn process_tally(&mut self, name: impl Into<String>) -> ProcessMeasure<Tally> {
        self.tally(name).into()
    }

    /// Adds a [`time_average`](Self::time_average) for processes to [set](Sim::set).
    pub fn process_time_average(&mut self, name: impl Into<String>) -> ProcessMeasure<TimeAverage> {
        self.time_average(name).into()
    }

    /// Adds a [`rate`](Self::rate) for processes to [count](Sim::count).
    pub fn process_rate(&mut self, name: impl Into<String>) -> ProcessMeasure<Rate> {
        self.rate(name).into()
    }

    /// Adds a resource with this many `units`.
    pub fn resource(&mut self, name: impl Into<String>, units: u32) -> Resource {
        Resource(self.add_stock(name.into(), Kind::Resource, units.into(), 0.0, None))
    }

    /// Adds a resource whose units a request with a lower priority number takes from their holders. A holder
    /// learns of that in [`Sim::interruptible`], and must request a unit again.
    pub fn preemptive_resource(&mut self, name: impl Into<String>, units: u32) -> Resource {
        Resource(self.add_stock(name.into(), Kind::PreemptiveResource, units.into(), 0.0, None))
    }

    /// Adds an empty store for at most `capacity` items, or for any number if that is `None`.
    pub fn store<T: 'static>(
        &mut self,
        name: impl Into<String>,
        capacity: impl Into<Option<u32>>,
    ) -> Store<T> {
        let capacity = capacity.into().map_or(f64::INFINITY, f64::from);
        let make_items: MakeItems = || Box::new(RefCell::new(VecDeque::<T>::new()));
        Store(
            self.add_stock(name.into(), Kind::Store, capacity, 0.0, Some(make_items)),
            PhantomData,
        )
    }

    /// Adds a container that holds `level` at first, and at most `capacity`, which may be infinite.
    pub fn container(&mut self, name: impl Into<String>, capacity: f64, level: f64) -> Container {
        if !(level.is_finite() && (0.0..=capacity).contains(&level)) {
            self.refuse("a container's level is out of range; give one from 0 to its capacity");
        }
        Container(self.add_stock(name.into(), Kind::Container, capacity, level, None))
    }

    /// Adds a signal.
    pub fn signal(&mut self, name: impl Into<String>) -> Signal {
        Signal(self.add_stock(name.into(), Kind::Signal, 0.0, 0.0, None))
    }

    /// Adds the store into which the messages to this group are put.
    pub fn inbox(&mut self, name: impl Into<String>) -> Store<E::Event> {
        let inbox = self.store(name, None);
        if self.latest_group().inbox.replace(inbox.0.index).is_some() {
            self.refuse(
                "a group of processes has two inboxes; keep one, or call `add_group` between",
            );
        }
        inbox
    }

    /// Adds the measures of a resource, a store, a container or a signal, under its name.
    ///
    /// | Measure | Meaning |
    /// |---|---|
    /// | `NAME.wait` | The wait for a unit, an item, an amount or a notification. Waits that are given up do not count. |
    /// | `NAME.queue` | The number of such waits, over time |
    /// | `NAME.utilization` | The share of a resource's units that are in use |
    /// | `NAME.level` | The items in a store, or the amount in a container |
    /// | `NAME.put_wait`, `NAME.put_queue` | The waits for room, where a store or a container has a capacity |
    pub fn record(&mut self, queued: impl Queued) {
        let address = queued.stock();
        let Some(StockPlan { name, kind, capacity, .. }) = self.stock_plan(address).cloned() else {
            return self
                .refuse("`record` was given a handle of another model; make it with this one");
        };
        let mut measures = StockMeasures::default();
        let mut add_queue = |model: &mut Self, side: Side, prefix: &str| {
            let wait_number = model.measures().len();
            let wait = model.process_tally(format!("{name}.{prefix}wait"));
            let length = model.process_time_average(format!("{name}.{prefix}queue"));
            measures.queues[side as usize] = Some(QueueMeasures { wait, wait_number, length });
        };
        let level = match kind {
            Kind::Resource | Kind::PreemptiveResource => {
                add_queue(self, Side::Put, "");
                Some((self.process_time_average(format!("{name}.utilization")), 1.0 / capacity))
            }
            Kind::Store | Kind::Container => {
                add_queue(self, Side::Take, "");
                if capacity.is_finite() {
                    add_queue(self, Side::Put, "put_");
                }
                Some((self.process_time_average(format!("{name}.level")), 1.0))
            }
            Kind::Signal => {
                add_queue(self, Side::Take, "");
                None
            }
        };
        if let Some(plan) = self.stock_plan(address) {
            plan.measures = StockMeasures { level, ..measures };
        }
    }

    /// Makes all processes [print](Sim::print) what they do, and when.
    pub fn trace(&mut self) {
        self.latest_group();
        self.groups().for_each(|plan| Arc::make_mut(plan).is_traced = true);
    }

    /// Begins a new group of processes, and returns its number as an entity.
    ///
    /// A group's processes share its resources and variates. Groups interact only by [messages](Sim::send),
    /// so a partitioned run can put them on different workers.
    pub fn add_group(&mut self) -> EntityId {
        self.set_has_processes();
        #[cfg(feature = "serde")]
        self.set_work_in_progress(super::unfinished::UnfinishedWaits);
        let is_traced = self.groups().next().is_some_and(|plan| plan.is_traced);
        let plan =
            Arc::new(GroupPlan { group: self.entity_count(), is_traced, ..GroupPlan::default() });
        self.add(ProcessEntity(Member::Group(Group { plan, executor: None })))
    }

    fn latest_group(&mut self) -> &mut GroupPlan {
        if !self.has_processes() {
            self.add_group();
        }
        let latest = self.groups().next();
        Arc::make_mut(latest.expect("a model with processes has a group"))
    }

    /// Returns the plans of the groups, the latest first.
    fn groups(&mut self) -> impl Iterator<Item = &mut Arc<GroupPlan>> {
        self.entities.iter_mut().rev().filter_map(|entity| match &mut entity.0 {
            Member::Group(group) => Some(&mut group.plan),
            Member::Ordinary(_) => None,
        })
    }

    fn stock_plan(&mut self, address: Address) -> Option<&mut StockPlan> {
        let plan = self.groups().find(|plan| plan.group == address.group)?;
        Arc::make_mut(plan).stocks.get_mut(address.index as usize)
    }

    fn variate_of(&mut self, sampler: Sampler) -> Variate {
        let plan = self.latest_group();
        plan.samplers.push(sampler);
        Variate(Address { group: plan.group, index: plan.samplers.len() as u32 - 1 })
    }

    fn add_stock(
        &mut self,
        name: String,
        kind: Kind,
        capacity: f64,
        initial_level: f64,
        make_items: Option<MakeItems>,
    ) -> Address {
        if capacity == 0.0 && kind != Kind::Signal {
            self.refuse("a resource, a store or a container has a capacity of 0; give it more");
        }
        let plan = self.latest_group();
        let measures = StockMeasures::default();
        plan.stocks.push(StockPlan { name: name.into(), kind, capacity, initial_level, measures });
        plan.make_items.push(make_items);
        Address { group: plan.group, index: plan.stocks.len() as u32 - 1 }
    }

    fn refuse(&mut self, reason: &'static str) {
        self.error.get_or_insert(SimulationError::Processes(reason));
    }
}
