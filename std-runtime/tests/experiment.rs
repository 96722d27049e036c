//! Experiments on a series whose mean and transient are known.

use arng::*;

/// At each tick x ← φ·x + noise, and x + `mean` is observed.
#[derive(Clone)]
struct Series {
    noise: Sampler,
    value: Tally,
    phi: f64,
    x: f64,
    mean: f64,
    ticks: u64,
}

impl Entity for Series {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        if self.ticks > 0 {
            self.ticks -= 1;
            context.schedule(1.0, ());
        }
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        self.x = self.phi * self.x + context.sample(&mut self.noise);
        context.observe(&self.value, self.x + self.mean);
        self.start(context);
    }
}

fn series(mean: f64, sd: f64, change: impl FnOnce(&mut Series)) -> Model<Series> {
    let mut model = Model::new();
    let noise = model.sampler(Normal::new(0.0, sd).unwrap());
    let value = model.tally("value");
    let mut series = Series { noise, value, phi: 0.9, x: 0.0, mean, ticks: u64::MAX };
    change(&mut series);
    model.add(series);
    model
}

fn experiment() -> Experiment {
    Experiment::new().producers(0)
}

/// Returns how many of 200 seeds give an interval that holds `truth`. With 95% coverage, the chance
/// of fewer than 180 is 1 in 900.
fn covered(experiment: &Experiment, model: &Model<Series>, truth: f64) -> usize {
    let covers = |seed: &u64| {
        let report = experiment.clone().seed(*seed).run(model).unwrap();
        let MeasureReport { mean, half_width, .. } = report.measures[0];
        assert_eq!(report.stop, Stop::Precision);
        assert!(half_width.unwrap() <= 0.05 * mean.unwrap());
        (mean.unwrap() - truth).abs() <= half_width.unwrap()
    };
    (0..200).filter(covers).count()
}

#[test]
fn steady_state_intervals_cover_the_mean() {
    assert!(covered(&experiment(), &series(1.0, 1.0, |_| ()), 1.0) >= 180);
}

#[test]
fn a_long_transient_is_discarded() {
    // The transient takes 14,000 ticks to fall below 0.001, and would add 1,000,000 to each
    // engine's sum.
    let model = series(1.0, 0.01, |series| {
        series.phi = 0.999;
        series.x = 1000.0;
    });
    assert!(covered(&experiment().engines(2), &model, 1.0) >= 180);
    assert!(experiment().engines(1).run(&model).unwrap().measures[0].discarded > 10_000);
}

#[test]
fn finite_runs_are_repeated_until_the_precision() {
    let model = series(1.0, 1.0, |series| series.phi = 0.0);
    assert!(covered(&experiment().until(11.0).precision(0.05), &model, 1.0) >= 180);

    let report = experiment().until(11.0).replications(7).run(&model).unwrap();
    assert_eq!((report.stop, report.engines, report.events), (Stop::Until, 7, 70));
    let means = (0..7).map(|replication| {
        let mut noise = Stream::new(
            Philox::new(Address::new(12345).replication(replication)),
            Normal::new(0.0, 1.0).unwrap(),
        );
        (0..10).map(|_| noise.sample() + 1.0).sum::<f64>() / 10.0
    });
    let means: Vec<f64> = means.collect();
    let mean = means.iter().sum::<f64>() / 7.0;
    let error = (means.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 42.0).sqrt();
    assert!((report.measures[0].mean.unwrap() - mean).abs() < 1e-14);
    assert!((report.measures[0].half_width.unwrap() - 2.446_911_851_1 * error).abs() < 1e-9);
}

#[test]
fn constant_and_zero_means_end_and_say_why() {
    // Without any randomness, a constant cannot change.
    let report = experiment().run(&series(0.1, 0.0, |_| ())).unwrap();
    assert_eq!((report.stop, report.measures[0].half_width), (Stop::Precision, Some(0.0)));

    // With a random sampler, some rare sample might change it.
    let constant = |mean: f64| {
        let mut model = series(mean, 0.0, |_| ());
        model.sampler(Normal::new(0.0, 1.0).unwrap());
        model
    };
    let report = experiment().run(&constant(0.1)).unwrap();
    let MeasureReport { low, high, half_width, .. } = report.measures[0];
    assert!(report.stop == Stop::Precision && half_width.unwrap() < 0.001, "{report}");
    assert!(low.unwrap() < 0.1 && high.unwrap() > 0.1, "a rare change is allowed for");

    // A series of zeros cannot be told from an event that is too rare to occur in the run.
    let zeros = constant(0.0);
    let report = experiment().max_events(1_000_000).run(&zeros).unwrap();
    let MeasureReport { low, high, observations, .. } = report.measures[0];
    assert_eq!((report.stop, low), (Stop::Limit, Some(0.0)));
    assert!(high.unwrap() >= 2.995 / observations as f64, "it is below the rule of three");
    assert!(report.notes[0].contains("never seen"), "{report}");
    assert_eq!(experiment().absolute_precision(0.001).run(&zeros).unwrap().stop, Stop::Precision);

    let model = series(0.0, 1.0, |_| ());
    let report = experiment().max_events(1_000_003).run(&model).unwrap();
    assert_eq!((report.stop, report.events), (Stop::Limit, 1_000_003));
    assert!(report.notes[0].contains("absolute precision"), "{report}");

    let report = experiment().absolute_precision(0.05).run(&model).unwrap();
    assert!(report.stop == Stop::Precision && report.measures[0].half_width.unwrap() <= 0.05);
}

#[test]
fn a_measure_that_never_settles_gets_no_interval() {
    let model = series(0.0, 0.0, |series| {
        series.phi = 1.000_001;
        series.x = 1.0;
    });
    let report = experiment().max_events(2_000_000).run(&model).unwrap();
    assert_eq!((report.stop, report.measures[0].half_width), (Stop::Limit, None));
    assert!(report.notes[0].contains("stable"), "{report}");
}

#[test]
fn a_model_that_ends_must_say_so() {
    let mut model = series(1.0, 1.0, |series| series.ticks = 100);
    assert!(matches!(experiment().run(&model), Err(ExperimentError::Drained)));
    model.set_finite();
    let report = experiment().run(&model).unwrap();
    assert_eq!(
        (report.stop, report.events, report.measures[0].half_width),
        (Stop::Drained, 100, None)
    );
}

#[test]
fn lehmer_replications_never_overlap_unnoticed() {
    let lehmer = experiment().generator(GeneratorKind::Lehmer);
    let model = series(0.0, 1.0, |_| ());
    let failure = |experiment: Experiment| experiment.run(&model).unwrap_err().to_string();
    assert!(failure(lehmer.clone().engines(64)).contains("ends after 130746 words"));
    // 256 runs of 30,000 samples fit a stream. A 257th would start inside the first.
    let finite = lehmer.until(30_000.0);
    assert!(finite.clone().replications(256).run(&model).is_ok());
    assert!(failure(finite.clone().replications(257)).contains("philox"));
    assert!(failure(finite.precision(1e-6)).starts_with("with more replications"));
}

#[test]
fn bad_settings_are_named() {
    let model = series(1.0, 1.0, |_| ());
    let cases = [
        ("precision", experiment().precision(5.0)),
        ("precision", experiment().precision(f64::NAN)),
        ("absolute_precision", experiment().absolute_precision(0.0)),
        ("confidence", experiment().confidence(95.0)),
        ("engines", experiment().engines(0)),
        ("max_events", experiment().max_events(0)),
        ("until", experiment().until(f64::INFINITY)),
        ("replications", experiment().until(1.0).replications(0)),
        ("replications", experiment().replications(5)),
        ("measures", experiment().measures(Vec::<String>::new())),
    ];
    for (expected, experiment) in cases {
        assert!(
            matches!(experiment.run(&model), Err(ExperimentError::Setting { name, .. }) if name == expected),
            "{expected}"
        );
    }
    assert!(matches!(
        experiment().measures(["valve"]).run(&model),
        Err(ExperimentError::UnknownMeasure(_))
    ));
}
