use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use arng::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::ranks::on_ranks;
use crate::web::Web;
use crate::{experiment, result};

pub const MODES: [Partition; 3] = [Partition::Window, Partition::NullMessage, Partition::TimeWarp];

fn counts(report: &Result<Report, ExperimentError>) -> Partitioning {
    report.as_ref().ok().and_then(|report| report.execution.partitioning).unwrap_or_default()
}

fn webs() -> impl Strategy<Value = Web> {
    let sizes = (prop::sample::select(&[1, 2, 3, 9, 40][..]), 1..50u32);
    let links =
        (prop::collection::vec(1..4u32, 0..3), prop::sample::select(&[0.0, 0.0, 0.25, 0.1][..]));
    let chain = prop::sample::select(&[0, 0, 0, 0, 0, 700, 700, 100_000][..]);
    let ends = (prop::sample::select(&[0, 0, 25][..]), prop::sample::select(&[0, 0, 0, 701][..]));
    (sizes, links, any::<[bool; 2]>(), chain, ends).prop_map(
        |((entities, tokens), (steps, lookahead), [ties, timers], chain, (hops, fails))| Web {
            entities,
            tokens,
            steps,
            lookahead,
            ties,
            chain,
            hops,
            fails,
            hot: false,
            timers,
        },
    )
}

#[test]
fn random_models_give_the_sequential_result_in_every_mode() {
    let cases = std::env::var("PROPTEST_CASES").map_or(60, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let rollbacks = Cell::new(0);
    let nulls = Cell::new(0);
    let errors = Cell::new(0);
    let settings = (any::<u64>(), prop::sample::select(&[1, 5, 4096][..]), 2..=4usize, 1..=2usize);
    let check = |(web, (seed, optimism, ranks, each)): (Web, (u64, usize, usize, usize))| {
        // With little optimism, each event of a long chain would take a round of its own.
        let optimism = if web.chain > 1000 { optimism.max(300) } else { optimism };
        let model = web.model();
        let mut base = experiment().seed(seed).optimism(optimism);
        if web.hops == 0 {
            base = base.until(25.0);
        }
        let sequential = base.run(&model);
        errors.set(errors.get() + u32::from(sequential.is_err()));
        for mode in
            MODES.into_iter().filter(|mode| web.lookahead > 0.0 || *mode == Partition::TimeWarp)
        {
            let partitioned = base.clone().partition(mode);
            let on_threads =
                (1..=4).map(|threads| partitioned.clone().threads(threads).run(&model));
            let run =
                |cluster: &mut Cluster| partitioned.clone().threads(each).run_on(cluster, &model);
            for report in on_threads.chain(on_ranks(ranks, seed, None, run)) {
                prop_assert_eq!(result(&report), result(&sequential), "{}", mode);
                rollbacks.set(rollbacks.get() + counts(&report).rollbacks);
                nulls.set(nulls.get() + counts(&report).null_messages);
            }
        }
        Ok(())
    };
    TestRunner::new(config).run(&(webs(), settings), check).unwrap();
    println!("{rollbacks:?} rollbacks, {nulls:?} null messages, {errors:?} models that fail");
    assert!(rollbacks.get() > 1000 && nulls.get() > 1000 && errors.get() > 2);
}

#[test]
fn a_chain_of_100_000_events_without_delay_keeps_its_order() {
    for (lookahead, modes) in [(0.25, &MODES[..]), (0.0, &MODES[2..])] {
        let model = Web { chain: 100_000, lookahead, ties: true, ..Web::of(6) }.model();
        let sequential = experiment().until(3.0).run(&model);
        assert!(sequential.as_ref().unwrap().events > 100_000);
        for mode in modes {
            let partitioned = experiment().until(3.0).threads(3).partition(*mode).run(&model);
            assert_eq!(result(&partitioned), result(&sequential));
        }
    }
}

#[test]
fn entities_migrate_between_threads_and_between_ranks() {
    for steps in [vec![], vec![1, 47]] {
        let web = Web { steps, lookahead: 0.02, ..Web::of(48) };
        let base = experiment().until(150.0);
        let sequential = result(&base.run(&web.model()));
        let model = Web { hot: true, ..web }.model();
        for mode in [Partition::Window, Partition::TimeWarp] {
            for (ranks, threads) in [(1, 3), (2, 1)] {
                let balanced = base.clone().partition(mode).balance(true).threads(threads);
                let report =
                    on_ranks(ranks, 5, None, |cluster| balanced.run_on(cluster, &model)).remove(0);
                assert_eq!(result(&report), sequential);
                assert!(counts(&report).migrations > 0, "{mode} on {ranks} ranks");
            }
        }
    }
}

#[test]
fn limits_replications_generators_and_producers_change_nothing() {
    let model = Web::of(6).model();
    let base = || experiment().until(300.0);
    let cases = [
        base().max_events(777),
        base().replications(3),
        base().replications(9).max_events(9000),
        base().producers(1),
    ];
    let generators = GeneratorKind::ALL.iter().map(|generator| base().generator(*generator));
    for experiment in cases.into_iter().chain(generators) {
        let sequential = result(&experiment.run(&model));
        for mode in MODES {
            let run = |cluster: &mut Cluster| {
                result(&experiment.clone().partition(mode).run_on(cluster, &model))
            };
            assert_eq!(on_ranks(2, 6, None, run), [sequential.as_str(); 2]);
        }
    }
}

/// Entity 0 is slow to send entity 1 a key. If entity 1 runs ahead without the key, it fails or
/// panics, and Time Warp must roll that back.
#[derive(Clone)]
struct Door {
    has_key: bool,
    delay: f64,
    tries: Arc<AtomicU32>,
    opened: Tally,
}

impl Entity for Door {
    type Event = bool;

    fn start(&mut self, context: &mut impl Context<bool>) {
        context.schedule(1.0 + 1e-9 * f64::from(context.id().0), false);
    }

    fn handle(&mut self, is_key: bool, context: &mut impl Context<bool>) {
        if is_key {
            self.has_key = true;
        } else if context.id().0 == 0 {
            std::thread::sleep(Duration::from_millis(300));
            context.send(EntityId(1), self.delay, true);
        } else {
            context.observe(&self.opened, self.has_key.into());
            context.print(format_args!("has the key: {}", self.has_key));
            if !self.has_key && self.tries.fetch_add(1, Relaxed) == 0 {
                context.fail("it has no key");
            } else {
                assert!(self.has_key);
            }
        }
    }
}

fn doors(delay: f64, declare: impl FnOnce(&mut Model<Door>)) -> (Model<Door>, Arc<AtomicU32>) {
    let mut model = Model::new();
    let tries = Arc::new(AtomicU32::new(0));
    let opened = model.tally("opened");
    let door = Door { has_key: false, delay, tries: tries.clone(), opened };
    model.add_many(2, move |_| door.clone());
    declare(&mut model);
    (model, tries)
}

#[test]
fn what_is_rolled_back_leaves_no_observation_output_or_error() {
    let (model, tries) = doors(0.0, |_| ());
    // Entity 1 calls `fail` in the first run, and panics in the second.
    for expected in [1, 2] {
        let report =
            experiment().until(5.0).threads(2).partition(Partition::TimeWarp).run(&model).unwrap();
        assert_eq!(tries.load(Relaxed), expected);
        assert_eq!((report.measures[0].mean, report.measures[0].observations), (Some(1.0), 1));
        let lines: Vec<_> = report.output.iter().map(|line| (line.entity(), line.text())).collect();
        assert_eq!(lines, [(EntityId(1), "has the key: true")]);
    }
}

#[test]
fn lookahead_that_is_missing_or_broken_is_an_error() {
    let first = EntityId(0);
    let second = EntityId(1);
    for threads in [1, 2] {
        for mode in MODES {
            let run = |declare: &dyn Fn(&mut Model<Door>)| {
                result(
                    &experiment()
                        .until(5.0)
                        .threads(threads)
                        .partition(mode)
                        .run(&doors(0.5, declare).0),
                )
            };
            let broken = run(&|model| model.link(first, second, 0.75));
            assert!(
                broken.starts_with("entity 0 at time 1: an event was sent to entity 1 inside"),
                "{broken}"
            );
            assert!(
                run(&|model| model.link(second, first, 0.25)).contains("to which there is no link")
            );
            assert!(run(&|model| model.link_all(f64::NAN)).contains("a lookahead of NaN"));
            if mode != Partition::TimeWarp {
                let refusal = run(&|model| model.link(second, first, 0.0));
                assert!(refusal.starts_with("the link from entity 1 to entity 0 has no lookahead"));
            }
        }
    }
}

#[derive(Clone)]
struct Sharer(Rate);

impl Entity for Sharer {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.count(&self.0);
    }

    fn handle(&mut self, (): (), _: &mut impl Context<()>) {}
}

#[test]
fn a_handle_that_two_entities_feed_is_an_error_wherever_they_are() {
    let mut model = Model::new();
    let sharer = Sharer(model.rate("rate"));
    model.add_many(2, move |_| sharer.clone());
    for threads in [1, 2] {
        let report =
            experiment().until(1.0).threads(threads).partition(Partition::TimeWarp).run(&model);
        assert!(result(&report).contains("give each its own with `share`"));
    }
}

#[test]
fn a_rank_makes_only_its_own_entities() {
    let made = on_ranks(4, 7, None, |cluster| {
        let mut model = Model::new();
        let made = Arc::new(AtomicU32::new(0));
        let count = made.clone();
        model.add_many(100_000, move |_| {
            count.fetch_add(1, Relaxed);
            Idle
        });
        model.make_portable();
        experiment().until(1.0).partition(Partition::TimeWarp).run_on(cluster, &model).unwrap();
        made.load(Relaxed)
    });
    // Each rank also makes the first 1,024 entities, to check that all ranks have the same model.
    assert_eq!(made, [25_000 + 1024; 4]);
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Idle;

impl Entity for Idle {
    type Event = ();

    fn handle(&mut self, (): (), _: &mut impl Context<()>) {}
}
