//! The memory of processes, as the allocator counts it. There is one test, so that nothing else allocates.

use std::alloc::System;

use arng::*;
use cap::Cap;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

#[test]
fn a_process_takes_little_memory_and_reuses_it() {
    const PROCESSES: usize = 1_000_000;
    let open = |address| Ok(Philox::new(address));
    for waits_for_desk in [false, true] {
        let mut model = ProcessModel::new();
        let desk = model.resource("desk", 1);
        let time = model.variate(Uniform::new(10.0, 20.0).unwrap());
        model.spawn("crowd", async move |sim| {
            for _ in 0..PROCESSES {
                sim.spawn("member", async move |sim| {
                    let _turn = if waits_for_desk { Some(sim.request(desk).await) } else { None };
                    sim.delay(time).await;
                });
            }
        });
        let before = ALLOCATOR.allocated();
        let mut simulation = Simulation::new(&model, 1, open).unwrap();
        simulation.run_until(10.1).unwrap();
        let bytes = (ALLOCATOR.allocated() - before) / PROCESSES;
        println!("a waiting process takes {bytes} bytes");
        assert!(bytes <= 300);
    }

    let mut model = ProcessModel::new();
    let gap = model.variate(Exponential::with_rate(0.9).unwrap());
    let service = model.variate(Exponential::with_mean(1.0).unwrap());
    let desk = model.resource("desk", 1);
    model.record(desk);
    let customer = async move |sim: Sim| {
        let _turn = sim.request(desk).await;
        sim.delay(service).await;
    };
    model.spawn("door", async move |sim| {
        // No later queue is as long as this first one.
        for _ in 0..500 {
            sim.spawn("customer", customer);
        }
        loop {
            sim.delay(gap).await;
            sim.spawn("customer", customer);
        }
    });
    let mut simulation = Simulation::new(&model, 1, open).unwrap();
    simulation.run_until(20_000.0).unwrap();
    let total = ALLOCATOR.total_allocated();
    simulation.run_until(1e6).unwrap();
    assert_eq!(ALLOCATOR.total_allocated(), total);
}
