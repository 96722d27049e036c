//! A shop that orders ten units after every ten demands, and whose customers wait when the shelf is empty.
//!
//! This is the (r, Q) policy with r = 5, Q = 10, Poisson demand and backorders. Theory gives 4.714 units on the
//! shelf, and 0.2144 customers waiting.

use arng::{Experiment, Exponential, ProcessModel};

const REORDER_POINT: u32 = 5;
const ORDER_SIZE: u32 = 10;
const LEAD_TIME: f64 = 3.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = ProcessModel::new();
    let gap = model.variate(Exponential::with_rate(2.0)?);
    let shelf = model.container("shelf", f64::INFINITY, (REORDER_POINT + ORDER_SIZE).into());
    let orders = model.store::<u32>("orders", None);
    model.record(shelf);

    model.spawn("shop", async move |sim| {
        loop {
            for _ in 0..ORDER_SIZE {
                sim.delay(gap).await;
                sim.spawn("customer", async move |sim| sim.drain(shelf, 1.0).await);
            }
            sim.put(orders, ORDER_SIZE).await;
        }
    });
    model.spawn("supplier", async move |sim| {
        loop {
            let units = sim.take(orders).await;
            sim.spawn("truck", async move |sim| {
                sim.delay(LEAD_TIME).await;
                sim.fill(shelf, f64::from(units)).await;
            });
        }
    });

    println!("{}", Experiment::new().precision(0.01).run(&model)?);
    Ok(())
}
