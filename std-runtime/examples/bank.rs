//! A bank whose customers leave if they have to wait too long.
//!
//! All times are exponential, so this is the Erlang A model. Theory says that 13.05% of the customers leave.

use arng::{Experiment, Exponential, ProcessModel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = ProcessModel::new();
    let gap = model.variate(Exponential::with_mean(2.0)?);
    let patience = model.variate(Exponential::with_mean(10.0)?);
    let service = model.variate(Exponential::with_mean(5.0)?);
    let tellers = model.resource("tellers", 3);
    let left = model.process_tally("left");
    model.record(tellers);

    model.spawn("door", async move |sim| {
        loop {
            sim.delay(gap).await;
            sim.spawn("customer", async move |sim| {
                let teller = sim.timeout(patience, sim.request(tellers)).await;
                sim.observe(left, teller.is_none());
                if teller.is_some() {
                    sim.delay(service).await;
                }
            });
        }
    });

    println!("{}", Experiment::new().precision(0.01).run(&model)?);
    Ok(())
}
