//! A queue with several servers, simulated on a fixed event list and without a heap. A timer counts the
//! lulls between arrivals.

#![cfg_attr(target_os = "none", no_std, no_main)]

use arng_core::{Address, Exponential, Philox, Uniform};
use arng_des::{
    Context, Entity, Fault, Fixed, Model, Sampler, Simulation, SimulationError, TimeAverage, Timer,
};
use arng_firmware::{Failure, SEED, entry, print, print_number};

/// One entity, two samplers, one measure, and events for the next arrival, the timer and three busy servers.
type Storage<'a> = Fixed<'a, 1, 2, 1, 5>;

#[derive(Clone)]
struct Station {
    servers: u32,
    jobs: u32,
    interarrival: Sampler,
    service: Sampler,
    mean_jobs: TimeAverage,
    lull: Timer,
    lulls: u64,
}

#[derive(Clone)]
enum Event {
    Arrival,
    Departure,
    Lull,
}

impl Entity for Station {
    type Event = Event;

    fn start(&mut self, context: &mut impl Context<Event>) {
        context.schedule_after(&mut self.interarrival, Event::Arrival);
        context.start_timer(&mut self.lull, 5.0, Event::Lull);
    }

    fn handle(&mut self, event: Event, context: &mut impl Context<Event>) {
        let begins_service = match event {
            Event::Arrival => {
                self.start(context);
                self.jobs += 1;
                self.jobs <= self.servers
            }
            Event::Departure => {
                self.jobs -= 1;
                self.jobs >= self.servers
            }
            Event::Lull => {
                self.lulls += 1;
                false
            }
        };
        if begins_service {
            context.schedule_after(&mut self.service, Event::Departure);
        }
        context.set(&self.mean_jobs, self.jobs.into());
    }
}

entry!(run);

fn run() -> Result<(), Failure> {
    let interarrival = Exponential::with_mean(2.0)?;
    let service = Uniform::new(2.0, 8.0)?;
    simulate(3, &interarrival, &service)?;

    // A fourth server needs a sixth event.
    match simulate(4, &interarrival, &service) {
        Err(SimulationError::Entity { fault: Fault::EventListFull, time, .. }) => {
            print("event list full at ");
            print_number(time.to_bits());
            Ok(())
        }
        _ => Err(Failure("the event list should have overflowed")),
    }
}

fn simulate(
    servers: u32,
    interarrival: &Exponential,
    service: &Uniform,
) -> Result<(), SimulationError> {
    let mut model = Model::<_, Storage>::fixed();
    let interarrival = model.sampler(interarrival);
    let service = model.sampler(service);
    let mean_jobs = model.time_average("jobs");
    let lull = Timer::new();
    let id =
        model.add(Station { servers, jobs: 0, interarrival, service, mean_jobs, lull, lulls: 0 });

    let mut simulation = Simulation::new(&model, Address::new(SEED), |at| Ok(Philox::new(at)))?;
    simulation.run_until(20_000.0)?;

    print("events ");
    print_number(simulation.events());
    print("lulls ");
    print_number(simulation.entity(id).map_or(0, |station| station.lulls));
    print("digest ");
    print_number(simulation.digest());
    print("mean jobs ");
    print_number(simulation.mean(&mean_jobs).unwrap_or(f64::NAN).to_bits());
    Ok(())
}
