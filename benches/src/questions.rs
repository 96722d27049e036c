//! Measures what quantiles cost, and how well a sweep uses its workers.

use crate::program::{self, MM1, ONE_THREAD, side_per_event};
use crate::{Comparison, Side, Sides, timed_side};

const DEPARTMENT: &str = include_str!("../../examples/emergency-department.toml");

/// The number of points of the sweep.
const POINTS: u32 = 200;

const PATH: &str = "arrivals.interarrival.rate";

/// Returns the load of the point of this `number`, from 0.5 to 0.699.
fn load(number: u32) -> f64 {
    f64::from(500 + number) / 1000.0
}

/// Returns a side whose round is the whole program, from its start to its exit.
fn sweep_side(threads: u32) -> Side {
    let options =
        format!("--vary {PATH}={}:{}:0.001 --threads {threads}", load(0), load(POINTS - 1));
    timed_side(move || drop(program::execute("sweep", MM1, &options, None)))
}

fn loop_side() -> Side {
    timed_side(|| {
        for number in 0..POINTS {
            program::run(MM1, &format!("--set {PATH}={}", load(number)), None);
        }
    })
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    if program::find_built("arng").is_none() {
        return Vec::new();
    }
    let with_quantiles = [
        ("M/M/1 to 0.5%", MM1, "--precision 0.005"),
        ("M/M/1 to 5%", MM1, ""),
        ("M/M/1, 20,000 runs of 480", MM1, "--until 480 --replications 20000"),
        ("emergency-department to 1%", DEPARTMENT, "--precision 0.01"),
    ];
    let mut comparisons = Vec::new();
    for (job, model, options) in with_quantiles {
        comparisons.push(Comparison::new(
            format!("questions/{job}, three quantiles of every tally"),
            "none",
            1,
            move || Sides {
                arng: side_per_event(
                    model,
                    &format!("{options} {ONE_THREAD} --quantiles 50,90,99"),
                    None,
                ),
                peer: side_per_event(model, &format!("{options} {ONE_THREAD}"), None),
            },
        ));
    }
    let sweep = "questions/A sweep of 200 points on 2 threads, a point";
    comparisons.extend([
        Comparison::new(sweep, "one thread", POINTS.into(), || Sides {
            arng: sweep_side(2),
            peer: sweep_side(1),
        }),
        Comparison::new(sweep, "a loop over `arng run`", POINTS.into(), || Sides {
            arng: sweep_side(2),
            peer: loop_side(),
        }),
    ]);
    comparisons
}
