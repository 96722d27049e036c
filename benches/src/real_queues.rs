//! Compares the networks that have general stations with SimPy, with plain stations, and large with small.

use crate::program::{self, MM1, ONE_THREAD, number, side_per_item};
use crate::{Comparison, Side, Sides, external_peer, self_timed_side};

/// Each example's name and text, and the simulated time in one round of peers/real_queues.py.
const EXAMPLES: [(&str, &str, f64); 4] = [
    ("call-centre-day", include_str!("../../examples/call-centre-day.toml"), 3600.0),
    ("emergency-department", include_str!("../../examples/emergency-department.toml"), 40_000.0),
    ("production-line", include_str!("../../examples/production-line.toml"), 5000.0),
    ("load-balancer", include_str!("../../examples/load-balancer.toml"), 15_000.0),
];

/// arng's side simulates this many times as long as a round of the peer.
const ROUNDS: f64 = 200.0;

/// The length of the call centre's day, of which the peer simulates several.
const DAY: f64 = 720.0;

/// Returns a side that reports the time for one unit of simulated time.
fn example_side(name: &str, model: &'static str, round: f64) -> Side {
    let options = match name {
        "call-centre-day" => format!("--replications {} {ONE_THREAD}", ROUNDS * round / DAY),
        _ => format!("--until {} {ONE_THREAD}", ROUNDS * round),
    };
    self_timed_side(move || {
        number(&program::run(model, &options, None), "/execution/seconds") / (ROUNDS * round)
    })
}

/// Returns a side that reports the time for one arrival at the first station of `model`.
fn visit_side(model: &str, until: f64) -> Side {
    // Measure 6 is the first station's loss, which is observed once for each arrival.
    side_per_item("/measures/6/observations", model, &format!("--until {until} {ONE_THREAD}"), None)
}

/// Returns a side with one station that has every feature, this many `servers`, and about this many jobs
/// `waiting`. Two jobs arrive for each that can be served, and the others give up.
fn crowded_side(servers: u32, waiting: f64) -> Side {
    let rate = f64::from(servers);
    let patience = waiting / rate;
    let model = format!(
        "[[class]]\nname = 'high'\npriority = -1\n\
         [[source]]\nname = 'a'\nclass = 'high'\nrate = {}\nto = 's'\n\
         [[source]]\nname = 'b'\nrate = {}\nto = 's'\n\
         [[station]]\nname = 's'\nservers = {servers}\npreempt = 'resume'\nservice = 'exponential(mean=1)'\n\
         patience = 'exponential(mean={patience})'\n\
         breakdown = {{ up = 'exponential(mean=50)', down = 'exponential(mean=1)' }}\n",
        0.5 * rate,
        1.5 * rate
    );
    visit_side(&model, 1.5e6 / rate)
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    if program::find_built("arng").is_none() {
        return Vec::new();
    }
    let mut comparisons = Vec::new();
    if let Some(python) = external_peer::find_installed("python", "SimPy") {
        for (name, model, round) in EXAMPLES {
            let python = python.clone();
            comparisons.push(Comparison::new(
                format!("queues/{name}, a unit of time"),
                "SimPy",
                1,
                move || {
                    let mut peer = external_peer::simpy_side(&python, name);
                    Sides {
                        arng: example_side(name, model, round),
                        peer: Box::new(move |rounds| peer(rounds) / round),
                    }
                },
            ));
        }
    }
    comparisons.extend([
        Comparison::new("queues/M/M/1 at a general station, a visit", "a plain station", 1, || {
            Sides {
                arng: visit_side(&format!("{MM1}\n[[class]]\nname = 'unused'\n"), 3e6),
                peer: visit_side(MM1, 3e6),
            }
        }),
        Comparison::new("queues/100,000 waiting, a visit", "100 waiting", 1, || Sides {
            arng: crowded_side(10, 100_000.0),
            peer: crowded_side(10, 100.0),
        }),
        Comparison::new("queues/10,000 servers, a visit", "10 servers", 1, || Sides {
            arng: crowded_side(10_000, 100.0),
            peer: crowded_side(10, 100.0),
        }),
    ]);
    comparisons
}
