//! Ten machines make parts and break down. One mechanic repairs them, and does paperwork in between.
//!
//! A breakdown interrupts the part in progress, and preempts the paperwork. Both resume afterwards. This is the
//! machine-repair model: theory gives 0.7854 for the mechanic's share of time on repairs, and so 0.7854 parts
//! and 0.007153 forms a minute.

use arng::{Experiment, Exponential, ProcessModel, Uniform};

const MACHINES: usize = 10;
const FORM_TIME: f64 = 30.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = ProcessModel::new();
    let part_time = model.variate(Uniform::new(8.0, 12.0)?);
    let up_time = model.variate(Exponential::with_mean(300.0)?);
    let repair_time = model.variate(Exponential::with_mean(30.0)?);
    let mechanic = model.preemptive_resource("mechanic", 1);
    let parts = model.process_rate("parts");
    let forms = model.process_rate("forms");

    for _ in 0..MACHINES {
        let repaired = model.signal("repaired");
        let machine = model.spawn("machine", async move |sim| {
            loop {
                let mut work = sim.sample(part_time);
                while let Err(breakdown) = sim.interruptible(sim.delay(work)).await {
                    work = breakdown.remaining(work);
                    let _mechanic = sim.request_with_priority(mechanic, 0).await;
                    sim.delay(repair_time).await;
                    sim.notify(repaired);
                }
                sim.count(parts);
            }
        });
        model.spawn("wear", async move |sim| {
            loop {
                sim.delay(up_time).await;
                sim.interrupt(machine);
                sim.wait(repaired).await;
            }
        });
    }

    model.spawn("paperwork", async move |sim| {
        let mut work = FORM_TIME;
        loop {
            let _mechanic = sim.request_with_priority(mechanic, 1).await;
            match sim.interruptible(sim.delay(work)).await {
                Err(preemption) => work = preemption.remaining(work),
                Ok(()) => {
                    sim.count(forms);
                    work = FORM_TIME;
                }
            }
        }
    });

    println!("{}", Experiment::new().precision(0.01).run(&model)?);
    Ok(())
}
