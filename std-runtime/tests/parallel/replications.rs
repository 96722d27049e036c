use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use arng::*;

use crate::ranks::{Outage, on_ranks};
use crate::web::Web;
use crate::{experiment, result};

#[test]
fn results_and_errors_are_the_same_on_any_workers() {
    let sound = Web::of(3);
    let unsound = Web { fails: 150_001, ..Web::of(3) };
    let cases = [
        (&sound, experiment().precision(0.004).engines(5).history(true), "Precision 5"),
        (&sound, experiment().precision(1e-9).engines(8).max_events(500_003), "Limit 8 500003"),
        (&sound, experiment().engines(8).max_events(5), "Limit 8 5"),
        (&sound, experiment().until(20.0).replications(300).history(true), "Until 300"),
        (&sound, experiment().until(20.0).precision(0.02), "Precision"),
        (&sound, experiment().until(20.0).replications(300).max_events(10_001), " 10001 "),
        (&sound, experiment().until(1e6).replications(3).max_events(10_001), "Limit 1 10001"),
        (&sound, experiment().generator(GeneratorKind::Mrg32k3a).engines(4), "Precision 4"),
        (&unsound, experiment().precision(1e-9).engines(8), "unlucky"),
        (&unsound, experiment().until(20.0).replications(100_000), "unlucky"),
    ];
    for (seed, (web, experiment, expected)) in (0..).zip(cases) {
        let alone = result(&experiment.run(&web.model()));
        assert!(alone.contains(expected), "{expected}: {alone}");
        for threads in [2, 3] {
            assert_eq!(result(&experiment.clone().threads(threads).run(&web.model())), alone);
        }
        for (ranks, threads, model) in [(2, 2, web.model()), (4, 1, web.bare_model())] {
            let run = |cluster: &mut Cluster| {
                result(&experiment.clone().threads(threads).run_on(cluster, &model))
            };
            assert_eq!(on_ranks(ranks, seed, None, run), vec![alone.clone(); ranks]);
        }
    }
}

/// Counts the events of the thread or rank that is slow, and of the others.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Plodder {
    #[serde(skip)]
    counts: Arc<[AtomicU64; 2]>,
    #[serde(skip)]
    on_slow_rank: bool,
    uniform: Sampler,
    values: Tally,
}

impl Entity for Plodder {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let value = context.sample(&mut self.uniform);
        if value < 0.001 {
            let slow = self.on_slow_rank || std::thread::current().name() == Some("arng-worker-2");
            self.counts[usize::from(slow)].fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_micros(if slow { 4000 } else { 200 }));
        }
        context.observe(&self.values, value);
        self.start(context);
    }

    fn relink(&mut self, original: &Self) {
        self.counts = original.counts.clone();
        self.on_slow_rank = original.on_slow_rank;
    }
}

#[test]
fn faster_workers_take_more_of_the_work() {
    let steady = experiment().precision(1e-9).max_events(3_000_000);
    for experiment in [steady, experiment().until(30_000.0).replications(100)] {
        for ranks in [1, 2] {
            let counts = Arc::<[AtomicU64; 2]>::default();
            on_ranks(ranks, 0, None, |cluster| {
                let mut model = Model::new();
                let uniform = model.sampler(Uniform::STANDARD);
                let values = model.tally("values");
                model.add(Plodder {
                    counts: counts.clone(),
                    on_slow_rank: cluster.rank() == 1,
                    uniform,
                    values,
                });
                model.make_portable();
                experiment.clone().threads(3 - ranks).run_on(cluster, &model).unwrap()
            });
            let [fast, slow] = counts.each_ref().map(|count| count.load(Relaxed));
            assert!(slow > 0 && fast > 2 * slow, "{fast}, {slow} on {ranks} ranks");
        }
    }
}

#[test]
fn a_lost_or_stalled_worker_is_taken_over() {
    let web = Web::of(3);
    let cases = [
        (experiment().precision(0.001).engines(6), web.model(), 1000),
        (experiment().precision(0.001).engines(6), web.bare_model(), 3),
        (experiment().until(2000.0).replications(400), web.model(), 1000),
    ];
    std::thread::scope(|scope| {
        for (experiment, model, seconds) in &cases {
            scope.spawn(move || {
                let outage = Outage { rank: 1, after: 6, lasts: Duration::from_secs(*seconds) };
                let reports = on_ranks(3, 4, Some(outage), |cluster| {
                    cluster.set_timeout(Duration::from_secs(if cluster.rank() == 1 {
                        5
                    } else {
                        20
                    }));
                    experiment.run_on(cluster, model)
                });
                assert_eq!(result(&reports[0]), result(&experiment.run(model)));
                assert_eq!(result(&reports[0]), result(&reports[2]));
                assert!(reports[0].as_ref().unwrap().execution.taken_over > 0);
            });
        }
    });
}

#[test]
fn an_interrupted_experiment_reports_what_it_has() {
    let model = Web::of(3).model();
    let partitioned = experiment().until(1e12).partition(Partition::Window);
    for experiment in [experiment().precision(1e-9), experiment().until(1e12), partitioned] {
        let flag = Arc::new(AtomicBool::new(false));
        let seen = Arc::new(Mutex::new(Vec::new()));
        let set = flag.clone();
        let statuses = seen.clone();
        let experiment = experiment.threads(2).interrupt(flag).on_status(move |status| {
            statuses.lock().unwrap().push(*status);
            set.store(status.events > 500_000, Relaxed);
        });
        let report = experiment.run(&model).unwrap();
        assert!(report.stop == Stop::Interrupted && report.events > 500_000);
        assert!((report.measures[0].mean.unwrap() - 499.5 / 7.0).abs() < 1.0, "{report}");
        let seen = seen.lock().unwrap();
        assert!(seen.is_sorted_by_key(|status| status.events));
        assert!(seen.iter().all(|status| (0.0..0.1).contains(&status.done)));
    }
}

#[derive(Clone)]
struct Bomb;

impl Entity for Bomb {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(context.id().0.into(), ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        assert!(context.id().0 != 3, "boom");
    }
}

#[test]
fn a_panic_in_the_model_is_an_error() {
    let mut model = Model::new();
    model.add_many(4, |_| Bomb);
    model.link_all(1.0);
    let base = experiment().until(10.0).threads(3);
    let modes =
        [Partition::Window, Partition::NullMessage].map(|mode| base.clone().partition(mode));
    for experiment in modes.into_iter().chain([base.clone().replications(5)]) {
        assert_eq!(result(&experiment.run(&model)), "the model panicked: boom");
    }
    assert!(
        result(&base.partition(Partition::TimeWarp).run(&model))
            .starts_with("entity 3 at time 3: it panicked")
    );
}
