//! Compares the `arng` program on several workers with the same program on fewer.

use std::thread;

use crate::program::{self, MM1, ONE_THREAD, PHOLD, number, side_per_event};
use crate::{Comparison, Sides, seconds, self_timed_side};

const MM1_PRECISION: &str = "--precision 0.003";

/// Each job's name, model and options, and the options that make it parallel.
const JOBS: [(&str, &str, &str, &str); 4] = [
    ("M/M/1 to 0.3%", MM1, MM1_PRECISION, ""),
    ("PHOLD, window", PHOLD, "", "--partition window"),
    ("PHOLD, null-message", PHOLD, "", "--partition null-message"),
    ("PHOLD, time-warp", PHOLD, "", "--partition time-warp"),
];

/// Compares two ranks with one thread, leaving out the start-up of both.
fn rank_comparisons() -> [Comparison; 4] {
    JOBS.map(|(job, model, options, mode)| {
        Comparison::new(format!("parallel/{job}, 2 ranks"), "one thread", 1, move || Sides {
            arng: side_per_event(model, &format!("{options} {mode} {ONE_THREAD}"), Some(2)),
            peer: side_per_event(model, &format!("{options} {ONE_THREAD}"), None),
        })
    })
}

/// Runs two programs at once that never communicate. Their joint speed is all that the machine can
/// give to two workers.
fn separate_runs() -> Comparison {
    Comparison::new("parallel/M/M/1 to 0.3%, 2 separate runs", "one thread", 1, || {
        let options = format!("{MM1_PRECISION} {ONE_THREAD}");
        let one_run = side_per_event(MM1, &options, None);
        let two_runs = self_timed_side(move || {
            let events_per_second = || {
                let result = program::run(MM1, &options, None);
                number(&result, "/events") / number(&result, "/execution/seconds")
            };
            thread::scope(|scope| {
                let other_run = scope.spawn(events_per_second);
                let own_rate = events_per_second();
                let other_rate = other_run.join().expect("the other run succeeds");
                1.0 / (own_rate + other_rate)
            })
        });
        Sides { arng: two_runs, peer: one_run }
    })
}

/// Compares two sets of options by the time of the whole program, from its start to its exit.
fn whole_programs(
    job: &str,
    peer: &'static str,
    model: &'static str,
    options: [String; 2],
) -> Comparison {
    Comparison::new(format!("parallel/{job}"), peer, 1, move || {
        let [arng, peer] = options.clone().map(|options| {
            self_timed_side(move || {
                let mut events = 0.0;
                seconds(|| events = number(&program::run(model, &options, None), "/events"))
                    / events
            })
        });
        Sides { arng, peer }
    })
}

fn whole_program_comparisons() -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for (job, model, options, mode) in JOBS {
        let on = |threads: u32| format!("{options} {mode} --threads {threads} --producers 0");
        let two = [on(2), format!("{options} {ONE_THREAD}")];
        comparisons.push(whole_programs(&format!("{job}, 2 threads"), "one thread", model, two));
        comparisons.push(whole_programs(
            &format!("{job}, 8 threads"),
            "2 threads",
            model,
            [on(8), on(2)],
        ));
    }
    comparisons
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    if program::find_built("arng").is_none() {
        return Vec::new();
    }
    let mut comparisons = vec![separate_runs()];
    comparisons.extend(whole_program_comparisons());
    if program::find_built("arng-mpi").is_some() {
        comparisons.extend(rank_comparisons());
    }
    comparisons
}
