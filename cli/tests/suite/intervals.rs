//! Steady-state runs that must give a wide interval, or none.

use serde_json::Value;

use crate::{arng_in, figure, folder_with, has_note, measure, queue};

const MARKOV: &str = "service = 'exponential(mean=1)'";

/// Returns whether the interval of the measure `name` covers the `exact` value.
fn holds(result: &Value, name: &str, exact: f64) -> bool {
    (figure(result, name, "low")..=figure(result, name, "high")).contains(&exact)
}

#[test]
fn a_run_that_is_short_for_its_load_gives_no_interval() {
    let outcome = queue(0.999, MARKOV, "--precision 0.2 --max-events 2e7");
    let result = outcome.result();
    assert_eq!(outcome.status, 3);
    for name in ["s.response", "s.utilization", "system.response"] {
        assert!(measure(&result, name)["half_width"].is_null(), "{result:#}");
    }
    assert!(has_note(&result, "has no interval yet"));
}

#[test]
fn an_overload_behind_a_station_that_loses_jobs_gives_no_interval() {
    // M/M/1/2 passes 0.9 · 1.9 / 2.71 jobs in a unit of time, so the load of `t` is 1.002.
    let keys = format!(
        "{MARKOV}\ncapacity = 2\nto = 't'\n[[station]]\nname = 't'\nservice = 'exponential(mean=1.588)'"
    );
    let outcome = queue(0.9, &keys, "--precision 0.5 --max-events 2e7");
    assert!(outcome.status == 3 && measure(&outcome.result(), "t.response")["high"].is_null());
}

#[test]
fn an_unseen_loss_gets_a_bound_and_an_impossible_one_is_exactly_zero() {
    let limited = format!("{MARKOV}\ncapacity = 18");
    let result = queue(0.5, &limited, "--engines 8").result();
    assert_eq!((figure(&result, "s.loss", "mean"), figure(&result, "s.loss", "low")), (0.0, 0.0));
    assert!(holds(&result, "s.loss", 1.0 / 524_287.0) && has_note(&result, "never seen"));

    let roomy = format!("{MARKOV}\ncapacity = 60");
    let options = "--measures s.loss --max-events 1e6";
    assert_eq!(queue(0.5, &roomy, options).status, 3);
    assert_eq!(queue(0.5, &roomy, &format!("{options} --absolute-precision 1e-3")).status, 0);

    let outcome = queue(0.5, MARKOV, options);
    assert_eq!((outcome.status, figure(&outcome.result(), "s.loss", "high")), (0, 0.0));
}

#[test]
fn heavy_tails_are_known_from_the_model() {
    let pareto =
        |shape: f64, keys: &str| format!("service = 'pareto(shape={shape}, scale=0.3)'\n{keys}");
    queue(0.5, &pareto(1.5, ""), "").fails(2, &["`s.response` has an infinite mean", "truncated"]);
    assert_eq!(queue(0.5, &pareto(1.5, ""), "--until 100").status, 0);

    for keys in [pareto(2.5, ""), pareto(3.9, ""), pareto(1.5, "discipline = 'ps'")] {
        let outcome = queue(0.5, &keys, "--precision 0.5 --max-events 2e6");
        let result = outcome.result();
        assert!(outcome.status == 3 && has_note(&result, "infinite variance"), "{keys}");
        assert!(measure(&result, "s.response")["high"].is_null());
        assert!(!outcome.stderr.contains("would take"), "no number of events would do");
    }

    // Under processor sharing, only the service time's mean and variance matter.
    let result = queue(1.0, &pareto(2.5, "discipline = 'ps'"), "--confidence 0.999").result();
    assert!(holds(&result, "s.response", 1.0), "{result:#}");
}

#[test]
fn a_route_that_has_not_been_taken_widens_the_interval() {
    let keys = format!(
        "{MARKOV}\nto = {{ slow = 1e-6 }}\n[[station]]\nname = 'slow'\nservers = 'infinite'\nservice = 'exponential(mean=1e6)'"
    );
    let outcome = queue(0.5, &keys, "--measures system.response --max-events 1e6");
    let result = outcome.result();
    assert_eq!(outcome.status, 3);
    assert!(measure(&result, "system.response")["high"].as_f64().is_none_or(|high| high >= 3.0));
}

/// The engines of a model without randomness are identical, so eight say no more than one.
#[test]
fn identical_engines_count_as_one() {
    let model = "[[source]]\nname = 'in'\ninterarrival = 'constant(value=1)'\nto = 's'\n\
                 [[station]]\nname = 's'\nservice = 'constant(value=1.37)'\ncapacity = 3\n";
    let folder = folder_with(&[("m.toml", model.as_bytes())]);
    let half_width = |engines: u64| {
        let options = format!("--engines {engines} --max-events {}", engines * 1_000_000);
        let arguments = format!("run m.toml --format json --precision 1e-12 {options}");
        let result = arng_in(folder.path(), &arguments.split(' ').collect::<Vec<_>>()).result();
        figure(&result, "s.response", "half_width")
    };
    assert!((half_width(8) / half_width(1) - 1.0).abs() < 0.01);
}

#[test]
fn a_precision_that_was_not_yet_confirmed_is_explained() {
    let events = queue(0.9, MARKOV, "--engines 8").result()["events"].as_u64().unwrap();
    let outcome = queue(0.9, MARKOV, &format!("--engines 8 --max-events {}", events - 8));
    assert!(outcome.status == 3 && has_note(&outcome.result(), "before that was confirmed"));
}
