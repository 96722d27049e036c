//! `--log`.

use std::collections::BTreeMap;
use std::fs;

use crate::{Visit, arng, arng_at, figure, folder_with, mean, measure, queue_model, read_visits};

fn average(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn it_has_the_visits_behind_the_measures() {
    for (example, options) in [
        ("rework-line", "--until 2000"),
        ("central-server", "--until 500"),
        ("call-centre", "--until 500"),
        ("call-centre-day", "--replications 1"),
        ("emergency-department", "--until 5000"),
        ("production-line", "--until 1000"),
        ("load-balancer", "--until 500"),
    ] {
        let folder =
            folder_with(&[("m.toml", arng(&format!("example {example}")).text().as_bytes())]);
        let result =
            arng_at(&folder, &format!("run m.toml --format json --log v.csv {options}")).result();
        let visits = read_visits(&folder, "v.csv");
        assert!(visits.is_sorted_by(|a, b| a.arrival <= b.arrival), "{example}");

        let mut by_station: BTreeMap<&str, Vec<&Visit>> = BTreeMap::new();
        let mut last_visit: BTreeMap<u64, &Visit> = BTreeMap::new();
        for visit in &visits {
            by_station.entry(&visit.station).or_default().push(visit);
            assert!(visit.job <= last_visit.len() as u64 + 1, "jobs are numbered as they come");
            if let Some(before) = last_visit.insert(visit.job, visit) {
                assert!(
                    before.outcome == "served" && before.end.unwrap() <= visit.arrival,
                    "{before:?}, {visit:?}"
                );
            }
        }
        for (station, visits) in by_station {
            let with =
                |outcome: &'static str| visits.iter().filter(move |visit| visit.outcome == outcome);
            let response = format!("{station}.response");
            let found = average(with("served").map(|visit| visit.end.unwrap() - visit.arrival));
            assert!((found / mean(&result, &response) - 1.0).abs() < 1e-9, "{example} {station}");
            assert_eq!(measure(&result, &response)["observations"], with("served").count());
            assert_eq!(measure(&result, &response)["unfinished"], with("unfinished").count());
            let lost = with("lost").count() as f64 / visits.len() as f64;
            assert!((lost - mean(&result, &format!("{station}.loss"))).abs() < 1e-12);
            if example == "call-centre-day" {
                let abandoned = with("abandoned").count() as f64 / visits.len() as f64;
                assert!(
                    abandoned > 0.0
                        && (abandoned - mean(&result, "agents.abandonment")).abs() < 1e-12
                );
                let members = with("served").filter(|visit| visit.class == "member").count();
                assert_eq!(measure(&result, "agents.member.response")["observations"], members);
            }
        }
    }
}

#[test]
fn a_replay_of_one_station_gives_the_same_waits() {
    let service = "service = 'exponential(mean=1)'";
    let batches = |keys: &str| {
        queue_model(0.3, &format!("{keys}\n{service}"))
            .replace("to =", "batch = 'integer(min=1, max=8)'\nto =")
    };
    let ties =
        queue_model(1.0, "discipline = 'lifo'\nservers = 2\nservice = 'integer(min=1, max=3)'")
            .replace("exponential(rate=1)", "integer(min=0, max=2)");
    for (model, keys) in [
        (queue_model(0.95, service), ""),
        (queue_model(2.9, &format!("servers = 3\ncapacity = 6\n{service}")), "servers = 3"),
        (
            queue_model(1.9, &format!("servers = 2\npatience = 'exponential(mean=2)'\n{service}")),
            "servers = 2",
        ),
        (batches("servers = 2"), "servers = 2"),
        (ties, "discipline = 'lifo'\nservers = 2"),
    ] {
        for columns in ["", "columns = { arrival = 'arrival', start = 'start', end = 'end' }"] {
            let replay = format!(
                "[[source]]\nname = 'in'\ntrace = 'v.csv'\n{columns}\nto = 's'\n[[station]]\nname = 's'\n{keys}"
            );
            let folder =
                folder_with(&[("m.toml", model.as_bytes()), ("r.toml", replay.as_bytes())]);
            let drain = if keys.contains("lifo") { "--drain" } else { "" };
            let original = arng_at(
                &folder,
                &format!("run m.toml --until 3000 {drain} --format json --log v.csv"),
            )
            .result();
            let replayed = arng_at(&folder, "run r.toml --format json --log again.csv").result();
            assert!(
                (mean(&replayed, "s.wait") / mean(&original, "s.wait") - 1.0).abs() < 1e-9,
                "{model}"
            );
            let starts = |name: &str| {
                read_visits(&folder, name).iter().filter_map(|it| it.start).collect::<Vec<_>>()
            };
            assert_eq!(starts("v.csv").len() as f64, figure(&replayed, "s.wait", "observations"));
            assert!(
                starts("v.csv").iter().zip(starts("again.csv")).all(|(a, b)| (a - b).abs() < 1e-9),
                "{model}"
            );
        }
    }
}

#[test]
fn it_is_the_same_on_any_threads_and_in_a_steady_state_run() {
    let folder =
        folder_with(&[("m.toml", queue_model(0.5, "service = 'exponential(mean=1)'").as_bytes())]);
    let log = |options: &str| {
        let result =
            arng_at(&folder, &format!("run m.toml --format json --log v.csv {options}")).result();
        (result, fs::read_to_string(folder.path().join("v.csv")).unwrap())
    };
    let (result, steady) = log("--engines 8 --threads 1");
    assert_eq!(log("--engines 8 --threads 3").1, steady);
    assert!(
        (steady.lines().count() as f64 * 8.0 / result["events"].as_f64().unwrap() - 1.0).abs()
            < 0.01
    );
    assert!(steady.starts_with(&log("--until 1000 --replications 3").1[..10_000]));
}

/// A job that waits for ever must not hold back the rows after it.
#[test]
fn a_very_long_visit_comes_out_of_order() {
    let model = queue_model(1.0, "servers = 'infinite'\nservice = 'constant(value=1)'")
        + "[[station]]\nname = 'slow'\npopulation = 1\nservice = 'constant(value=280000)'";
    let folder = folder_with(&[("m.toml", model.as_bytes())]);
    let result = arng_at(&folder, "run m.toml --until 300000 --format json --log v.csv").result();
    let visits = read_visits(&folder, "v.csv");
    assert_eq!(visits.len() as f64, figure(&result, "s.loss", "observations") + 1.0);
    assert_eq!(visits.iter().find(|visit| visit.station == "slow").unwrap().end, Some(280_000.0));
}

#[test]
fn names_stay_text_and_no_file_is_lost() {
    let model = queue_model(0.5, "service = 'exponential(mean=1)'").replace("'s'", "'=1+1'");
    let model = format!("[[class]]\nname = '@x'\n{}", model.replace("to =", "class = '@x'\nto ="));
    let replay = "[[source]]\nname = 'in'\ntrace = 'v.csv'\nto = 's'\n[[station]]\nname = 's'";
    let folder = folder_with(&[
        ("m.toml", model.as_bytes()),
        ("r.toml", replay.as_bytes()),
        ("line.toml", arng("example rework-line").text().as_bytes()),
        ("loss.toml", arng("example two-resource-loss").text().as_bytes()),
    ]);
    arng_at(&folder, "run m.toml --until 50 --log v.csv").text();
    assert!(
        read_visits(&folder, "v.csv")
            .iter()
            .all(|visit| visit.class == "'@x" && visit.station == "'=1+1")
    );
    arng_at(&folder, "run r.toml --log v.csv").fails(2, &["would be lost"]);
    arng_at(&folder, "run m.toml --log x --report x").fails(2, &["would be lost"]);
    arng_at(&folder, "run loss.toml --log x").fails(2, &["has none"]);
    arng_at(&folder, "run line.toml --until 50 --log v.csv").text();
    arng_at(&folder, "run r.toml").fails(2, &["more than one station"]);
}
