//! A simulation that was written without arng's entities joins an experiment: it takes its streams
//! from the observer, and makes one call that also says when to stop.
//!
//! Run it with `cargo run --release -p arng --example own_loop`.

use arng::{Experiment, Exponential, Observer, Uniform};

/// Ten machines, each of which fails now and then, and waits for one of two repairers.
fn repair_shop(observer: &mut Observer, life: Exponential, repair: Uniform) {
    let mut lives = observer.stream(0, life);
    let mut repairs = observer.stream(1, repair);
    let mut failures: [f64; 10] = std::array::from_fn(|_| lives.sample());
    let mut repairers_free = [0.0_f64; 2];
    loop {
        failures.sort_by(f64::total_cmp);
        repairers_free.sort_by(f64::total_cmp);
        let mended = failures[0].max(repairers_free[0]) + repairs.sample();
        if !observer.observe(0, mended - failures[0]) {
            return;
        }
        failures[0] = mended + lives.sample();
        repairers_free[0] = mended;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let life = Exponential::with_mean(40.0)?;
    let repair = Uniform::new(2.0, 10.0)?;
    let experiment = Experiment::new().precision(0.001);
    let report =
        experiment.run_loop(&["downtime"], |observer| repair_shop(observer, life, repair))?;
    println!("{report}");
    Ok(())
}
