//! Compares the `arng` program on two workers with the same program on one.

use std::thread;

use crate::program::{self, MM1, ONE_THREAD, PHOLD, number, side_per_event};
use crate::{Comparison, Sides, self_timed_side};

const MM1_PRECISION: &str = "--precision 0.003";

/// What the two workers are.
#[derive(Clone, Copy)]
enum Workers {
    Threads,
    Ranks,
}

impl Workers {
    /// Compares a `model` on these workers with the same on one thread. Both runs get `options`,
    /// and the parallel run gets `parallel_options` too.
    fn against_one_thread(
        self,
        job: &str,
        model: &'static str,
        options: &str,
        parallel_options: &str,
    ) -> Comparison {
        let (name, threads_per_rank, ranks) = match self {
            Self::Threads => ("threads", 2, None),
            Self::Ranks => ("ranks", 1, Some(2)),
        };
        let parallel =
            format!("{options} {parallel_options} --threads {threads_per_rank} --producers 0");
        let sequential = format!("{options} {ONE_THREAD}");
        Comparison::new(format!("parallel/{job}, 2 {name}"), "one thread", 1, move || Sides {
            arng: side_per_event(model, &parallel, ranks),
            peer: side_per_event(model, &sequential, None),
        })
    }

    /// Returns the comparisons of replications and of each partition mode.
    fn comparisons(self) -> Vec<Comparison> {
        let mut comparisons =
            vec![self.against_one_thread("M/M/1 to 0.3%", MM1, MM1_PRECISION, "")];
        for mode in ["window", "null-message", "time-warp"] {
            let job = format!("PHOLD, {mode}");
            let partition = format!("--partition {mode}");
            comparisons.push(self.against_one_thread(&job, PHOLD, "", &partition));
        }
        comparisons
    }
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

pub(crate) fn comparisons() -> Vec<Comparison> {
    if program::find_built("arng").is_none() {
        return Vec::new();
    }
    let mut comparisons = vec![separate_runs()];
    comparisons.extend(Workers::Threads.comparisons());
    if program::find_built("arng-mpi").is_some() {
        comparisons.extend(Workers::Ranks.comparisons());
    }
    comparisons
}
