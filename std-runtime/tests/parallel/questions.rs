//! Quantiles, periods, sweeps and comparisons, through the Rust interface.

use std::time::Duration;

use arng::*;

use crate::ranks::{Outage, on_ranks};
use crate::web::Web;
use crate::{experiment, result};

#[test]
fn quantiles_of_negative_values_from_a_loop() {
    let experiment = experiment()
        .confidence(0.999)
        .precision(0.01)
        .measures(["x.p1", "x.over(-6)"])
        .quantiles([90.0]);
    let report = experiment.keep_replications(true).run_loop(&["x"], |observer| {
        // An autoregression, whose values are normal with a mean of -5 and a variance of 1.
        let mut noise = observer.stream(0, Normal::new(0.0, 0.6).unwrap());
        let mut x = 0.0;
        while observer.observe(0, x - 5.0) {
            x = 0.8 * x + noise.sample();
        }
    });
    let report = report.unwrap();
    let names: Vec<&str> = report.measures.iter().map(|measure| measure.name.as_str()).collect();
    assert_eq!(names, ["x", "x.over(-6)", "x.p1", "x.p90"]);
    for (measure, exact) in report.measures.iter().zip([-5.0, 0.841_344_7, -7.326_348, -3.718_448])
    {
        assert!((measure.low.unwrap()..measure.high.unwrap()).contains(&exact), "{measure:?}");
        assert_eq!(measure.replications.len(), 8);
        assert!(measure.replications.iter().all(|value| (value.unwrap() - exact).abs() < 0.2));
    }
}

/// Observes 1, 2, 3 and so on, each `delay` later. With `at_once`, it gives two of them in one call.
#[derive(Clone)]
struct Counter {
    values: Tally,
    level: TimeAverage,
    at_once: bool,
}

impl Entity for Counter {
    type Event = u32;

    fn start(&mut self, context: &mut impl Context<u32>) {
        self.handle(0, context);
    }

    fn handle(&mut self, count: u32, context: &mut impl Context<u32>) {
        match self.at_once {
            true => context.observe_many(&self.values, 1.0, 2),
            false => {
                context.observe_for(&self.values, count.into(), (context.now() - 1.0).max(0.0))
            }
        }
        context.set(&self.level, count.into());
        context.schedule(1.0, count + 1);
    }
}

fn counter(at_once: bool) -> Model<Counter> {
    let mut model = Model::new();
    let (values, level, doubled) =
        (model.tally("values"), model.time_average("level"), model.tally("doubled"));
    model.derive_measure(&values, &doubled, 2.0);
    model.add(Counter { values, level, at_once });
    model
}

#[test]
fn periods_and_derived_tallies_of_a_model_of_ones_own() {
    let report =
        experiment().until(10.0).every(4.0).quantiles([10.0, 50.0]).run(&counter(false)).unwrap();
    let means =
        |measures: &[MeasureReport]| measures.iter().map(|it| it.mean.unwrap()).collect::<Vec<_>>();
    assert_eq!(means(&report.measures), [4.5, 0.0, 4.0, 4.5, 9.0, 0.0, 8.0]);
    assert_eq!(means(&report.periods[1].measures), [6.5, 5.0, 6.0, 5.5, 13.0, 10.0, 12.0]);
    assert_eq!(
        (report.periods.len(), report.periods[2].start, report.periods[2].end),
        (3, 8.0, 10.0)
    );

    let hidden = experiment().until(10.0).quantiles([50.0]).run(&counter(true));
    assert!(hidden.unwrap_err().to_string().contains("`observe_many` hides"));
}

#[test]
fn a_finite_report_gives_each_runs_values() {
    let model = Web::of(3).model();
    let kept = experiment().until(20.0).keep_replications(true);
    let report = kept.clone().replications(9).threads(2).run(&model).unwrap();
    let first = kept.run(&model).unwrap();
    for (measure, first) in report.measures.iter().zip(&first.measures) {
        let values: Vec<f64> = measure.replications.iter().flatten().copied().collect();
        assert_eq!((measure.replications.len(), measure.replications[0]), (9, first.mean));
        assert!(
            (values.iter().sum::<f64>() / values.len() as f64 - measure.mean.unwrap()).abs() < 1e-9
        );
    }
}

fn build(size: &u32) -> Result<Model<crate::web::Knot>, &'static str> {
    if *size == 0 { Err("no entities") } else { Ok(Web::of(*size).model()) }
}

#[test]
fn sweeps_and_comparisons_on_unhelpful_ranks() {
    let sizes = [0, 2, 3, 0, 4, 5, 6];
    for experiment in
        [experiment().engines(3).quantiles([50.0]), experiment().until(30.0).every(9.0)]
    {
        let alone = |size: &u32| {
            build(size).map_or_else(String::from, |model| result(&experiment.run(&model)))
        };
        let expected: Vec<String> = sizes.iter().map(alone).collect();
        let [a, b] = [3, 4].map(|size| Web::of(size).model());
        let compared = result(&experiment.compare(&a, &b).map(|it| it.differences));
        for found in on_ranks(3, 1, None, |cluster| {
            let swept = experiment.sweep_on(cluster, &sizes, build).unwrap();
            (swept, experiment.compare_on(cluster, &a, &b))
        }) {
            assert_eq!(found.0.iter().map(result).collect::<Vec<_>>(), expected);
            assert_eq!(result(&found.1.map(|it| it.differences)), compared);
        }
    }
}

#[test]
fn a_sweep_goes_on_without_a_rank_that_stalls() {
    let sizes = [2, 3, 4];
    let experiment = experiment().engines(3);
    let expected: Vec<String> =
        experiment.sweep(&sizes, build).unwrap().iter().map(result).collect();
    let outage = Outage { rank: 2, after: 6, lasts: Duration::from_secs(3) };
    let mut found =
        on_ranks(3, 2, Some(outage), |cluster| experiment.sweep_on(cluster, &sizes, build));
    assert_eq!(found.remove(0).unwrap().iter().map(result).collect::<Vec<_>>(), expected);
}
