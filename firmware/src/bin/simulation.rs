//! A queue with several servers, and a lamp with a timer, simulated on a fixed event list and without a heap.

#![cfg_attr(target_os = "none", no_std, no_main)]

use arng_core::{Address, Exponential, Philox, Uniform};
use arng_des::{
    Context, Entity, Fault, Fixed, Model, Sampler, Simulation, SimulationError, TimeAverage, Timer,
};
use arng_firmware::{Failure, SEED, entry, print, print_number};

/// One entity, two samplers, one measure, and events for the next arrival and three busy servers.
type Storage<'a> = Fixed<'a, 1, 2, 1, 4>;

#[derive(Clone)]
struct Station {
    servers: u32,
    jobs: u32,
    interarrival: Sampler,
    service: Sampler,
    mean_jobs: TimeAverage,
}

#[derive(Clone)]
enum Event {
    Arrival,
    Departure,
}

impl Entity for Station {
    type Event = Event;

    fn start(&mut self, context: &mut impl Context<Event>) {
        let gap = context.sample(&mut self.interarrival);
        context.schedule(gap, Event::Arrival);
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
        };
        if begins_service {
            let service = context.sample(&mut self.service);
            context.schedule(service, Event::Departure);
        }
        context.set(&self.mean_jobs, self.jobs.into());
    }
}

/// Goes out when nobody has passed for a while.
#[derive(Clone)]
struct Lamp {
    gap: Sampler,
    switch_off: Timer,
}

impl Entity for Lamp {
    type Event = Event;

    fn start(&mut self, context: &mut impl Context<Event>) {
        context.schedule_after(&mut self.gap, Event::Arrival);
    }

    fn handle(&mut self, event: Event, context: &mut impl Context<Event>) {
        if let Event::Arrival = event {
            self.start(context);
            context.start_timer(&mut self.switch_off, 5.0, Event::Departure);
        }
    }
}

entry!(run);

fn run() -> Result<(), Failure> {
    let interarrival = Exponential::with_mean(2.0)?;
    let service = Uniform::new(2.0, 8.0)?;
    simulate(3, &interarrival, &service)?;
    simulate_lamp(&interarrival)?;

    // A fourth server needs a fifth event.
    match simulate(4, &interarrival, &service) {
        Err(SimulationError::Entity { fault: Fault::EventListFull, time, .. }) => {
            print("event list full at ");
            print_number(time.to_bits());
            Ok(())
        }
        _ => Err(Failure("the event list should have overflowed")),
    }
}

/// The event list has room for one arrival and the timer, so a cancelled event must take none.
#[inline(never)]
fn simulate_lamp(gap: &Exponential) -> Result<(), SimulationError> {
    let mut model = Model::<_, Fixed<1, 1, 0, 2>>::fixed();
    let gap = model.sampler(gap);
    model.add(Lamp { gap, switch_off: Timer::new() });
    let mut simulation = Simulation::new(&model, Address::new(SEED), |at| Ok(Philox::new(at)))?;
    simulation.run_until(2000.0)?;
    print("lamp digest ");
    print_number(simulation.digest());
    Ok(())
}

#[inline(never)]
fn simulate(
    servers: u32,
    interarrival: &Exponential,
    service: &Uniform,
) -> Result<(), SimulationError> {
    let mut model = Model::<_, Storage>::fixed();
    let interarrival = model.sampler(interarrival);
    let service = model.sampler(service);
    let mean_jobs = model.time_average("jobs");
    model.add(Station { servers, jobs: 0, interarrival, service, mean_jobs: mean_jobs.clone() });

    let mut simulation = Simulation::new(&model, Address::new(SEED), |at| Ok(Philox::new(at)))?;
    simulation.run_until(20_000.0)?;

    print("events ");
    print_number(simulation.events());
    print("digest ");
    print_number(simulation.digest());
    print("mean jobs ");
    print_number(simulation.mean(&mean_jobs).unwrap_or(f64::NAN).to_bits());
    Ok(())
}
