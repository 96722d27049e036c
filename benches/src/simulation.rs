//! The `arng` program against other simulators, and against itself on fewer workers. Its time is the
//! one that it reports, which leaves out starting the process and reading the model.

use std::process::Command;
use std::sync::Arc;

use arng::{Exponential, Uniform, Weibull};

use crate::plain_loss::{Counts, Need, Shared, System, Traffic};
use crate::program::{self, number};
use crate::{Contest, Side, baselines, outside, reporting, seconds, valid};

const QUEUE: &str = include_str!("../../examples/mm1.toml");
const PHOLD: &str = include_str!("../../examples/phold.toml");
const LOSS: &str = include_str!("../../examples/two-resource-loss.toml");
const ALONE: &str = "--threads 1 --producers 0";

/// A round is one run, and is worth the time that it took for each of the items at this `pointer`.
fn per(pointer: &'static str, model: &str, options: &str, ranks: Option<usize>) -> Side {
    let (model, options) = (model.to_owned(), options.to_owned());
    reporting(move || {
        let result = program::run(&model, &options, ranks);
        number(&result, "/execution/seconds") / number(&result, pointer)
    })
}

fn per_event(model: &str, options: &str, ranks: Option<usize>) -> Side {
    per("/events", model, options, ranks)
}

/// `work` returns its number of items.
fn per_item(work: impl Fn() -> u64 + 'static) -> Side {
    reporting(move || {
        let mut items = 0;
        seconds(|| items = work()) / items as f64
    })
}

fn queues() -> Vec<Contest> {
    let against = |peer: &'static str, target: Option<f64>, theirs: Box<dyn Fn() -> Side>| {
        let ours =
            || per("/measures/1/observations", QUEUE, &format!("--until 7000000 {ALONE}"), None);
        Contest::new("simulation/M/M/1, a customer", peer, 1, target, move || [ours(), theirs()])
    };
    let mut contests =
        vec![against("a bare loop", Some(1.5), Box::new(|| per_item(|| baselines::queue(7e6))))];
    #[cfg(feature = "nexosim")]
    contests.push(against(
        "NeXosim",
        None,
        Box::new(|| {
            per_item(|| {
                crate::nexosim::queue(300_000);
                300_000
            })
        }),
    ));
    #[cfg(not(feature = "nexosim"))]
    eprintln!("NOT RUN: the contest against NeXosim; run `scripts/benchmark`, which builds it");
    if let Some(python) = outside::installed("python", "SimPy and Ciw") {
        contests.extend(["SimPy", "Ciw"].map(|peer| {
            let python = python.clone();
            against(
                peer,
                None,
                Box::new(move || {
                    let mut side = outside::side(Command::new(&python).args(outside::python(peer)));
                    Box::new(move |rounds| side(rounds) / 20_000.0)
                }),
            )
        }));
    }
    contests
}

/// Each station has a source, a load of 0.8, and routes to a near and a far station.
fn network(stations: u32) -> Side {
    let station = |at: u32| {
        let (near, far) = ((at + 1) % stations, (at + stations / 3) % stations);
        format!(
            "[[source]]\nname = 'a{at}'\ninterarrival = 'exponential(rate=0.16)'\nto = 's{at}'\n\
             [[station]]\nname = 's{at}'\nservice = 'exponential(mean=1)'\nto = {{ s{near} = 0.4, s{far} = 0.4 }}\n"
        )
    };
    per_event(
        &(0..stations).map(station).collect::<String>(),
        &format!("--until {} {ALONE}", 5_000_000 / stations),
        None,
    )
}

fn large_phold(entities: u32) -> Side {
    per_event(
        &format!("[phold]\nentities = {entities}"),
        &format!("--until {} {ALONE}", 5_000_000 / entities),
        None,
    )
}

/// examples/two-resource-loss.toml, with its arrival rates times `factor`.
fn loss(name: &str, factor: f64, target: Option<f64>) -> Contest {
    let rates = [8.0, 2.0, 0.5];
    let until = 3e6 / factor / rates.iter().sum::<f64>();
    let scale = |text: String, rate: f64| {
        text.replace(&format!("(rate={rate})"), &format!("(rate={:e})", rate * factor))
    };
    let model = rates.into_iter().fold(LOSS.to_owned(), scale);
    let traffic = |class: usize, holding: Shared, needs: [u32; 2]| Traffic {
        interarrival: Arc::new(valid(Exponential::with_rate(rates[class] * factor))),
        holding,
        needs: needs.map(Need::Fixed).into(),
    };
    let classes = vec![
        traffic(0, Arc::new(valid(Uniform::new(0.5, 1.5))), [1, 1]),
        traffic(1, Arc::new(valid(Exponential::with_mean(2.0))), [3, 0]),
        traffic(2, Arc::new(valid(Weibull::new(1.0, 4.0))), [2, 4]),
    ];
    let system = System { units: vec![30, 20], classes };
    Contest::new(
        format!("simulation/loss, {name}, an arrival"),
        "the plain loop",
        1,
        target,
        move || {
            let (system, options) = (system.clone(), format!("--until {until} {ALONE}"));
            let plain = move || -> Counts { system.run::<2>(12345, until) };
            let (result, counts) = (program::run(&model, &options, None), plain());
            assert_eq!(
                number(&result, "/measures/0/mean"),
                counts.lost[0] as f64 / counts.arrived[0] as f64
            );
            [
                per("/measures/3/observations", &model, &options, None),
                per_item(move || plain().arrived.iter().sum()),
            ]
        },
    )
}

/// On two threads, or on this many `ranks`.
fn parallel(ranks: Option<usize>) -> Vec<Contest> {
    let (workers, threads) = if ranks.is_some() { ("ranks", 1) } else { ("threads", 2) };
    let contest = |job: &str,
                   target: f64,
                   model: &'static str,
                   both: &'static str,
                   ours: String| {
        Contest::new(format!("parallel/{job}, 2 {workers}"), "one thread", 1, target, move || {
            let ours = format!("{both} {ours} --threads {threads} --producers 0");
            [per_event(model, &ours, ranks), per_event(model, &format!("{both} {ALONE}"), None)]
        })
    };
    let modes = [("window", 1.5), ("null-message", 1.5), ("time-warp", 1.0)];
    let partitioned = modes.map(|(mode, target)| {
        contest(&format!("PHOLD, {mode}"), target, PHOLD, "", format!("--partition {mode}"))
    });
    [contest("M/M/1 to 0.3%", 1.8, QUEUE, "--precision 0.003", String::new())]
        .into_iter()
        .chain(partitioned)
        .collect()
}

/// What the machine gives two programs that never talk, which no parallel engine can beat.
fn separate_runs() -> Contest {
    Contest::new("parallel/M/M/1 to 0.3%, 2 separate runs", "one thread", 1, None, || {
        let options = format!("--precision 0.003 {ALONE}");
        let alone = per_event(QUEUE, &options, None);
        let together = reporting(move || {
            let rate = || {
                let result = program::run(QUEUE, &options, None);
                number(&result, "/events") / number(&result, "/execution/seconds")
            };
            std::thread::scope(|scope| {
                let other = scope.spawn(rate);
                1.0 / (rate() + other.join().expect("the other run ends"))
            })
        });
        [together, alone]
    })
}

pub(crate) fn contests() -> Vec<Contest> {
    if program::built("arng").is_none() {
        return Vec::new();
    }
    let mut contests = queues();
    contests.extend([
        Contest::new("simulation/1,000 stations, an event", "10 stations", 1, 0.5, || {
            [1000, 10].map(network)
        }),
        Contest::new("simulation/PHOLD, an event", "a bare loop", 1, 1.5, || {
            [per_event(PHOLD, ALONE, None), per_item(|| baselines::phold(300.0))]
        }),
        Contest::new("simulation/PHOLD of 1,000,000, an event", "100,000 entities", 1, 0.5, || {
            [1_000_000, 100_000].map(large_phold)
        }),
        loss("9% blocked", 1.0, Some(2.0)),
        loss("90% blocked", 20.0, Some(5.0)),
        loss("95% blocked", 40.0, Some(5.0)),
        loss("99% blocked", 200.0, Some(5.0)),
        separate_runs(),
    ]);
    contests.extend(parallel(None));
    contests.extend(program::built("arng-mpi").into_iter().flat_map(|_| parallel(Some(2))));
    contests
}
