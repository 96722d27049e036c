//! `process_queue N` serves N customers of M/M/1 at load 0.9, and prints their mean response time.
//!
//! Each customer is a process. In the long run, the mean is 10.

use arng::{Experiment, Exponential, ProcessModel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let customers: u64 = match std::env::args().nth(1) {
        Some(text) => text.parse().map_err(|_| "give the number of customers, such as 1000000")?,
        None => 1_000_000,
    };

    let mut model = ProcessModel::new();
    let gap = model.variate(Exponential::with_rate(0.9)?);
    let service = model.variate(Exponential::with_mean(1.0)?);
    let desk = model.resource("desk", 1);
    let response = model.process_tally("response");
    model.set_finite();

    model.spawn("door", async move |sim| {
        for _ in 0..customers {
            sim.delay(gap).await;
            sim.spawn("customer", async move |sim| {
                let arrived = sim.now();
                let _turn = sim.request(desk).await;
                sim.delay(service).await;
                sim.observe(response, sim.now() - arrived);
            });
        }
    });

    let report = Experiment::new().threads(1).producers(0).max_events(u64::MAX).run(&model)?;
    let mean = report.measures[0].mean.ok_or("give at least one customer")?;
    println!("mean response of {customers} customers: {mean}");
    Ok(())
}
