//! Runs a model of your own on a cluster. The model is a tandem queue, which is run first as
//! parallel replications and then as one partitioned run.
//!
//! ```sh
//! cargo build --release -p arng-mpi --example tandem
//! mpirun -n 4 target/release/examples/tandem
//! ```

use arng::{Context, Entity, EntityId, Experiment, Exponential, Model, Partition, Sampler, Tally};
use serde::{Deserialize, Serialize};

const DESKS: u32 = 16;
/// The travel time between desks, which is also the lookahead of each link.
const WALK: f64 = 1.0;

#[derive(Clone, Serialize, Deserialize)]
struct Desk {
    /// The time between arrivals from outside. Only the first desk has such arrivals.
    gap: Option<Sampler>,
    service: Sampler,
    /// The time at which the desk will have served every customer who has arrived so far.
    free_at: f64,
    response: Tally,
}

impl Entity for Desk {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        if let Some(gap) = &mut self.gap {
            let gap = context.sample(gap);
            context.schedule(gap, ());
        }
    }

    fn handle(&mut self, _arrival: (), context: &mut impl Context<()>) {
        // The first desk schedules its next arrival.
        self.start(context);
        self.free_at = self.free_at.max(context.now()) + context.sample(&mut self.service);
        context.observe(&self.response, self.free_at - context.now());
        let next = context.id().0 + 1;
        if next < DESKS {
            context.send_at(EntityId(next), self.free_at + WALK, ());
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = Model::new();
    let mut gap = Some(model.sampler(Exponential::with_rate(0.5)?));
    let response = model.tally("response");
    for _ in 0..DESKS {
        let service = model.sampler(Exponential::with_mean(1.0)?);
        let response = model.share(&response);
        model.add(Desk { gap: gap.take(), service, free_at: 0.0, response });
    }
    for id in 1..DESKS {
        model.link(EntityId(id - 1), EntityId(id), WALK);
    }
    model.make_portable();

    let mut world = arng_mpi::world()?;
    let steady = Experiment::new().engines(8).precision(0.01);
    let finite = Experiment::new().until(10_000.0).partition(Partition::NullMessage);
    for experiment in [steady, finite] {
        let report = experiment.run_on(&mut world, &model)?;
        if world.rank() == 0 {
            println!("{report}\n"); // The exact mean response time is 2.
        }
    }
    Ok(())
}
