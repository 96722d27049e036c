use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use arng::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use tempfile::TempDir;

use crate::ranks::on_ranks;
use crate::web::Web;
use crate::{experiment, result};

/// Makes `experiment` interrupt itself once it has executed this many `events`.
fn until_events(experiment: Experiment, events: u64) -> Experiment {
    let flag = Arc::new(AtomicBool::new(false));
    let set = flag.clone();
    experiment.interrupt(flag).on_status(move |status| set.store(status.events >= events, Relaxed))
}

#[test]
fn an_experiment_resumes_on_other_workers_to_the_same_result() {
    let model = Web::of(6).model();
    let long = experiment().until(6e5);
    let cases = [
        (experiment().precision(0.0006).engines(8).history(true), [None; 3]),
        (experiment().until(600.0).replications(1000), [None; 3]),
        (long.clone(), [None, Some(Partition::TimeWarp), None]),
        (long, [Some(Partition::NullMessage), None, Some(Partition::Window)]),
    ];
    for (base, modes) in cases {
        let whole = base.run(&model);
        let folder = TempDir::new().unwrap();
        let events = whole.as_ref().unwrap().events;
        let saved =
            base.checkpoint(folder.path().join("run")).checkpoint_every(Duration::from_millis(20));
        let stage = |at: usize| {
            modes[at].into_iter().fold(saved.clone().resume(at > 0), Experiment::partition)
        };

        let first = until_events(stage(0).threads(2), events / 30).run(&model).unwrap();
        let second = until_events(stage(1), first.events + events / 100);
        let second =
            on_ranks(2, 8, None, |cluster| second.run_on(cluster, &model).unwrap()).remove(0);
        assert_eq!((first.stop, second.stop), (Stop::Interrupted, Stop::Interrupted));

        // The run continues from the checkpoint, rather than starting again.
        let at_once = stage(2).interrupt(Arc::new(AtomicBool::new(true))).run(&model).unwrap();
        assert!(
            at_once.events >= second.events * 9 / 10,
            "{} of {}",
            at_once.events,
            second.events
        );
        assert_eq!(result(&stage(2).run(&model)), result(&whole));
        assert_eq!(result(&stage(2).threads(3).run(&model)), result(&whole));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_run_that_reached_its_limit_goes_on_under_a_higher_one() {
    let model = Web::of(2).model();
    for base in [experiment().precision(0.003), experiment().until(300.0).replications(400)] {
        let folder = TempDir::new().unwrap();
        let saved = base.clone().checkpoint(folder.path().join("run"));
        assert_eq!(saved.clone().max_events(200_001).run(&model).unwrap().stop, Stop::Limit);
        // The checkpoint fixes the number of engines, although the resumed run has more workers.
        assert_eq!(result(&saved.resume(true).threads(9).run(&model)), result(&base.run(&model)));
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_and_left_alone() {
    let folder = TempDir::new().unwrap();
    let model = Web::of(2).model();
    let path = folder.path().join("run");
    let saved = experiment().checkpoint(&path);
    let resumed = || saved.clone().resume(true);
    assert!(result(&resumed().run(&model)).contains("cannot be read"));
    saved.run(&model).unwrap();
    let good = fs::read(&path).unwrap();

    let cases = [
        (resumed().seed(1), "another `seed`"),
        (resumed().engines(7), "another `engines`"),
        (resumed().precision(0.01), "another `precision`"),
        (resumed().measures(["level"]), "another `measures`"),
        (resumed().until(5.0), "another `until`"),
        (resumed().max_events(5), "a higher `max_events`"),
    ];
    for (experiment, refusal) in cases {
        assert!(result(&experiment.run(&model)).contains(refusal), "{refusal}");
    }
    assert!(result(&resumed().run(&Web::of(3).model())).contains("another model"));
    assert!(result(&saved.run(&Web::of(2).bare_model())).contains("make_portable"));
    assert_eq!(fs::read(&path).unwrap(), good);

    let config = Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        ..Config::default()
    };
    let place = prop_oneof![0..40usize, 0..good.len(), good.len() - 9..good.len()];
    let damage = |(at, flip, how): (usize, u8, u8)| {
        let mut bad = good.clone();
        match how {
            0 => bad[at] ^= flip,
            1 => bad.truncate(at),
            _ => bad.insert(at, flip),
        }
        fs::write(&path, &bad).unwrap();
        let refused = resumed().run(&model);
        let is_refusal = matches!(
            refused,
            Err(ExperimentError::Checkpoint(
                _,
                CheckpointError::Damaged | CheckpointError::NoCheckpoint
            ))
        );
        prop_assert!(is_refusal && fs::read(&path).unwrap() == bad);
        Ok(())
    };
    TestRunner::new(config).run(&(place, 1..=255u8, 0..3u8), damage).unwrap();
}

#[test]
fn starting_afresh_destroys_nothing() {
    let folder = TempDir::new().unwrap();
    let model = Web::of(2).model();
    let path = folder.path().join("run");
    let saved = experiment().checkpoint(&path);
    saved.run(&model).unwrap();
    let first = fs::read(&path).unwrap();
    saved.clone().seed(1).run(&model).unwrap();
    assert_eq!(fs::read(folder.path().join("run.old")).unwrap(), first);

    fs::write(&path, "a thesis").unwrap();
    assert!(result(&saved.run(&model)).contains("some other kind of file"));
    assert_eq!(fs::read(&path).unwrap(), b"a thesis");
    let nowhere = experiment().checkpoint(folder.path().join("no/such/folder"));
    assert!(result(&nowhere.run(&model)).contains("cannot be written"));
}

#[test]
fn models_that_differ_only_in_rare_values_or_in_wiring_are_told_apart() {
    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    struct Idle;

    impl Entity for Idle {
        type Event = ();

        fn handle(&mut self, (): (), _: &mut impl Context<()>) {}
    }

    // The data sets differ only in two rare values with the same mean, which the samples in the
    // fingerprint miss.
    let data = |rare: [f64; 2]| [vec![1.0; 9_997], rare.into(), vec![500.0]].concat();
    let model = |rare: [f64; 2], tabled: bool, factor: f64, is_rate: bool| {
        let mut model = Model::new();
        let pairs: Vec<_> = data(rare).into_iter().map(|value| (value, 1.0)).collect();
        match tabled {
            true => model.sampler(Antithetic::new(Discrete::new(pairs).unwrap()).unwrap()),
            false => model.sampler(Empirical::new(data(rare)).unwrap()),
        };
        let wait = model.tally("wait");
        let cost = model.tally("cost");
        model.echo(&wait, &cost, factor);
        if is_rate {
            _ = model.rate("third")
        } else {
            _ = model.time_average("third")
        }
        model.add(Idle);
        model.make_portable();
        model
    };
    for tabled in [false, true] {
        let folder = TempDir::new().unwrap();
        let first = model([101.0, 101.0], tabled, 1.0, true);
        let saved = experiment().until(1.0).checkpoint(folder.path().join("run"));
        saved.run(&first).unwrap();
        let resumed = saved.resume(true);
        resumed.run(&first).unwrap();
        for other in [
            model([1.0, 201.0], tabled, 1.0, true),
            model([101.0, 101.0], tabled, 2.0, true),
            model([101.0, 101.0], tabled, 1.0, false),
        ] {
            assert!(result(&resumed.run(&other)).contains("another model"));
        }
    }
}

#[test]
fn two_experiments_cannot_use_one_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let base = experiment().precision(1e-9).checkpoint(folder.path().join("run.ckpt"));
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, refusals) = std::sync::mpsc::channel();
    let (second, set) = (base.clone().max_events(1000), stop.clone());
    let intrude = move |_: &Status| {
        for resume in [false, true] {
            sender.send(result(&second.clone().resume(resume).run(&Web::of(2).model()))).unwrap();
        }
        set.store(true, Relaxed);
    };
    let model = Web::of(2).model();
    base.clone().interrupt(stop.clone()).on_status(intrude).run(&model).unwrap();
    let refusals: Vec<String> = refusals.try_iter().collect();
    assert!(
        refusals.len() >= 2 && refusals.iter().all(|error| error.contains("in use by another job"))
    );

    assert_eq!(base.interrupt(stop).resume(true).run(&model).unwrap().stop, Stop::Interrupted);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1, "no lock or old file is left");
}
