//! Partitioned runs that stop at the limit on events.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arng::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::partitions::MODES;
use crate::ranks::on_ranks;
use crate::web::Web;
use crate::{experiment, result};

#[test]
fn any_limit_gives_the_sequential_result() {
    let mut random = SmallRng::seed_from_u64(17);
    for case in 0..40 {
        let web = Web {
            ties: random.random(),
            chain: [0, 0, 30_000][case % 3],
            fails: [0, 0, 0, 9001][case % 4],
            steps: if case % 5 < 2 { vec![1, 2] } else { vec![] },
            ..Web::of(random.random_range(1..60))
        };
        let model = web.model();
        let limit = 10f64.powf(random.random_range(0.0..5.0)) as u64;
        let base = experiment().until(1e4).max_events(limit);
        let sequential = result(&base.run(&model));
        for mode in MODES {
            let partitioned = base.clone().partition(mode).threads(random.random_range(1..=3));
            let run = |cluster: &mut Cluster| result(&partitioned.run_on(cluster, &model));
            let ranks = if limit < 3000 { 3 } else { 1 };
            assert_eq!(on_ranks(ranks, 1, None, run)[0], sequential, "{web:?} {limit} {mode}");
        }
    }
}

/// Counts every execution of an event, even one that is undone or made again.
#[derive(Clone)]
struct Counter {
    gap: Sampler,
    counts_as: u32,
    executed: Arc<AtomicU64>,
}

impl Entity for Counter {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        let gap = context.sample(&mut self.gap);
        context.schedule(gap, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        self.executed.fetch_add(self.counts_as.into(), Relaxed);
        context.count_as(self.counts_as);
        self.start(context);
    }
}

#[test]
fn a_run_that_reaches_the_limit_is_not_made_again() {
    let executed = Arc::new(AtomicU64::new(0));
    let mut model = Model::new();
    for id in 0..100 {
        let gap = model.sampler(Uniform::STANDARD);
        model.add(Counter { gap, counts_as: 1 + id % 3, executed: executed.clone() });
    }
    model.link_all(5.0);
    let base = experiment().until(1e9).max_events(1_000_000);
    let sequential = result(&base.run(&model));
    for mode in MODES {
        executed.store(0, Relaxed);
        let report = base.clone().partition(mode).threads(2).run(&model);
        assert_eq!(result(&report), sequential);
        assert!(report.unwrap().execution.warnings.is_empty());
        assert!(executed.load(Relaxed) < 1_100_000, "{mode}: {executed:?}");
    }
}
