//! Compares the `arng` program on one thread with other simulators, and large models with small ones.

use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use arng::{Exponential, Uniform, Weibull};

use crate::plain_loss::{Need, Shared, System, Traffic};
use crate::program::{self, MM1, ONE_THREAD, PHOLD, number, side_per_event, side_per_item};
use crate::{Comparison, Side, Sides, baselines, external_peer, self_timed_side, valid};

const LOSS: &str = include_str!("../../examples/two-resource-loss.toml");

/// The arrival rates of the three classes in [`LOSS`].
const LOSS_RATES: [f64; 3] = [8.0, 2.0, 0.5];

/// The end time of M/M/1, for arng and for the bare loop.
const MM1_END_TIME: f64 = 7e6;

/// The customers in one round of SimPy or Ciw, as set in peers/simulators_and_numpy.py.
const PYTHON_CUSTOMERS: f64 = 20_000.0;

/// Returns a side that reports the time for one item of `work`, which returns its number of items.
fn in_process_side(work: impl Fn() -> u64 + 'static) -> Side {
    self_timed_side(move || {
        let start = Instant::now();
        let items = work();
        start.elapsed().as_secs_f64() / items as f64
    })
}

/// Compares the time for one customer of M/M/1 with a peer's.
fn mm1_against(peer: &'static str, make_peer: impl Fn() -> Side + 'static) -> Comparison {
    // Measure 1 is the response time, which is observed once for each customer.
    let customers = "/measures/1/observations";
    let options = format!("--until {MM1_END_TIME} {ONE_THREAD}");
    Comparison::new("simulation/M/M/1, a customer", peer, 1, move || Sides {
        arng: side_per_item(customers, MM1, &options, None),
        peer: make_peer(),
    })
}

/// Compares the time for one customer that is a process with a peer's. It times the whole program.
fn processes_against(
    peer: &'static str,
    make_peer: impl Fn() -> Side + 'static,
) -> Option<Comparison> {
    const CUSTOMERS: u64 = 3_000_000;
    let program = program::find_built("examples/process_queue")?;
    Some(Comparison::new("simulation/M/M/1 as processes, a customer", peer, 1, move || {
        let program = program.clone();
        let serve = move || {
            let output = Command::new(&program).arg(CUSTOMERS.to_string()).output();
            assert!(output.is_ok_and(|output| output.status.success()));
            CUSTOMERS
        };
        Sides { arng: in_process_side(serve), peer: make_peer() }
    }))
}

fn mm1_comparisons() -> Vec<Comparison> {
    let bare_loop = || in_process_side(|| baselines::run_mm1(MM1_END_TIME));
    let mut comparisons = vec![mm1_against("a bare loop", bare_loop)];

    #[cfg(feature = "nexosim")]
    comparisons.push(mm1_against("NeXosim", || {
        const CUSTOMERS: u64 = 300_000;
        in_process_side(|| {
            crate::nexosim::run_mm1(CUSTOMERS);
            CUSTOMERS
        })
    }));
    #[cfg(not(feature = "nexosim"))]
    eprintln!("NOT RUN: the comparison with NeXosim; run `scripts/benchmark`, which builds it");

    if let Some(python) = external_peer::find_installed("python", "SimPy and Ciw") {
        let in_python = |peer: &'static str| {
            let python = python.clone();
            move || -> Side {
                let mut side = external_peer::python_side(&python, peer);
                Box::new(move |rounds| side(rounds) / PYTHON_CUSTOMERS)
            }
        };
        comparisons.extend(["SimPy", "Ciw"].map(|peer| mm1_against(peer, in_python(peer))));
        comparisons.extend(processes_against("SimPy", in_python("SimPy")));
    }
    comparisons.extend(processes_against("a bare loop", bare_loop));
    comparisons
}

/// Returns a side that runs a network of this many `stations`. Each station has a source of its own,
/// a load of 0.8, and routes to a near and a far station.
fn network_side(stations: u32) -> Side {
    let source_and_station = |index: u32| {
        let near = (index + 1) % stations;
        let far = (index + stations / 3) % stations;
        format!(
            "[[source]]\nname = 'a{index}'\ninterarrival = 'exponential(rate=0.16)'\nto = 's{index}'\n\
             [[station]]\nname = 's{index}'\nservice = 'exponential(mean=1)'\nto = {{ s{near} = 0.4, s{far} = 0.4 }}\n"
        )
    };
    let model: String = (0..stations).map(source_and_station).collect();
    sized_side(&model, stations)
}

/// Returns a side that runs PHOLD with this many `entities`.
fn phold_side(entities: u32) -> Side {
    sized_side(&format!("[phold]\nentities = {entities}"), entities)
}

/// Returns a side that runs a `model` of this many `entities`. A larger model ends sooner, so that
/// all sizes execute about the same number of events.
fn sized_side(model: &str, entities: u32) -> Side {
    side_per_event(model, &format!("--until {} {ONE_THREAD}", 5_000_000 / entities), None)
}

/// Returns the text of [`LOSS`], with each arrival rate multiplied by `load_factor`.
fn loss_model_file(load_factor: f64) -> String {
    let mut model = LOSS.to_owned();
    for rate in LOSS_RATES {
        let scaled = format!("(rate={:e})", rate * load_factor);
        model = model.replace(&format!("(rate={rate})"), &scaled);
    }
    model
}

/// Returns the same system as [`loss_model_file`], in the form that the plain loop takes.
fn plain_loss_system(load_factor: f64) -> System {
    let traffic = |class: usize, holding: Shared, needs: [u32; 2]| Traffic {
        interarrival: Arc::new(valid(Exponential::with_rate(LOSS_RATES[class] * load_factor))),
        holding,
        needs: needs.map(Need::Fixed).into(),
    };
    let classes = vec![
        traffic(0, Arc::new(valid(Uniform::new(0.5, 1.5))), [1, 1]),
        traffic(1, Arc::new(valid(Exponential::with_mean(2.0))), [3, 0]),
        traffic(2, Arc::new(valid(Weibull::new(1.0, 4.0))), [2, 4]),
    ];
    System { units: vec![30, 20], classes }
}

/// Compares the time for one arrival at a loss system with that of a plain event loop.
fn loss_comparison(blocking: &str, load_factor: f64) -> Comparison {
    const ARRIVALS: f64 = 3e6;
    const DEFAULT_SEED: u64 = 12345;
    let until = ARRIVALS / load_factor / LOSS_RATES.iter().sum::<f64>();
    let options = format!("--until {until} {ONE_THREAD}");
    let model = loss_model_file(load_factor);

    let name = format!("simulation/loss, {blocking}, an arrival");
    Comparison::new(name, "the plain loop", 1, move || {
        let system = plain_loss_system(load_factor);
        let run_plain_loop = move || system.run::<2>(DEFAULT_SEED, until);

        // Both sides draw the same samples, so they must lose the same fraction of the first class.
        let result = program::run(&model, &options, None);
        let counts = run_plain_loop();
        let lost_fraction = counts.lost[0] as f64 / counts.arrived[0] as f64;
        assert_eq!(number(&result, "/measures/0/mean"), lost_fraction);

        // Measure 3 is the first resource's `blocked`, which is observed once for each arrival.
        Sides {
            arng: side_per_item("/measures/3/observations", &model, &options, None),
            peer: in_process_side(move || run_plain_loop().arrived.iter().sum()),
        }
    })
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    if program::find_built("arng").is_none() {
        return Vec::new();
    }
    let mut comparisons = mm1_comparisons();
    comparisons.extend([
        Comparison::new("simulation/1,000 stations, an event", "10 stations", 1, || Sides {
            arng: network_side(1000),
            peer: network_side(10),
        }),
        Comparison::new("simulation/PHOLD, an event", "a bare loop", 1, || Sides {
            arng: side_per_event(PHOLD, ONE_THREAD, None),
            peer: in_process_side(|| baselines::run_phold(300.0)),
        }),
        Comparison::new("simulation/PHOLD of 1,000,000, an event", "100,000 entities", 1, || {
            Sides { arng: phold_side(1_000_000), peer: phold_side(100_000) }
        }),
        loss_comparison("9% blocked", 1.0),
        loss_comparison("90% blocked", 20.0),
        loss_comparison("95% blocked", 40.0),
        loss_comparison("99% blocked", 200.0),
    ]);
    comparisons
}
