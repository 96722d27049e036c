//! The queue of examples/mm1.toml in NeXosim. It is one model on one thread, because that is the
//! fastest way to run it there.

use std::collections::VecDeque;
use std::time::Duration;

use nexosim::model::{Context, Model, schedulable};
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use crate::valid;

/// The generator is the model's environment, because NeXosim requires a model's own state to be
/// serialisable.
struct Random(SmallRng);

impl Default for Random {
    fn default() -> Self {
        Self(SmallRng::seed_from_u64(1))
    }
}

impl Random {
    /// Returns an exponential delay of this `rate`. A nanosecond is added, because NeXosim refuses
    /// a delay of zero.
    fn delay(&mut self, rate: f64) -> Duration {
        Duration::from_nanos((self.0.sample::<f64, _>(Exp1) * (1e9 / rate)) as u64 + 1)
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Desk {
    /// The arrival time of each customer who is present, starting with the one in service.
    queue: VecDeque<MonotonicTime>,
    total_response: Duration,
}

#[Model(type Env=Random)]
impl Desk {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>, random: &mut Random) {
        self.arrive((), context, random);
    }

    #[nexosim(schedulable)]
    fn arrive(&mut self, _: (), context: &Context<Self>, random: &mut Random) {
        valid(context.schedule_event(random.delay(0.9), schedulable!(Self::arrive), ()));
        self.queue.push_back(context.time());
        if self.queue.len() == 1 {
            valid(context.schedule_event(random.delay(1.0), schedulable!(Self::depart), ()));
        }
    }

    #[nexosim(schedulable)]
    fn depart(&mut self, _: (), context: &Context<Self>, random: &mut Random) {
        if let Some(arrived) = self.queue.pop_front() {
            self.total_response += context.time().duration_since(arrived);
        }
        if !self.queue.is_empty() {
            valid(context.schedule_event(random.delay(1.0), schedulable!(Self::depart), ()));
        }
    }
}

/// Runs the queue until about this many `customers` have arrived, at 0.9 a second.
pub(crate) fn run_mm1(customers: u64) {
    let bench = SimInit::with_num_threads(1).add_model(Desk::default(), Mailbox::new(), "desk");
    let mut simulation = valid(bench.init(MonotonicTime::EPOCH));
    valid(simulation.step_until(Duration::from_secs(customers * 10 / 9)));
}
