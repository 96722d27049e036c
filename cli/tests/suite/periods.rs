//! `--every`.

use serde_json::Value;

use crate::{
    arng, arng_at, assert_covers, figure, folder_with, has_note, mean, measure, queue, queue_model,
    read_visits,
};

fn periods(result: &Value) -> &[Value] {
    result["periods"].as_array().unwrap()
}

#[test]
fn each_measure_is_what_the_log_gives() {
    let service = "servers = 2\ncapacity = 9\nservice = 'exponential(mean=1)'";
    for keys in ["", "discipline = 'lifo'", "patience = 'exponential(mean=3)'"] {
        let folder =
            folder_with(&[("m.toml", queue_model(2.0, &format!("{service}\n{keys}")).as_bytes())]);
        let line = "run m.toml --until 4000 --format json --log v.csv";
        let result = arng_at(
            &folder,
            &format!("{line} --every 70 --quantiles 90 --measures s.wait.over(1)"),
        )
        .result();
        assert_eq!(result["digest"], arng_at(&folder, line).result()["digest"]);
        let visits = read_visits(&folder, "v.csv");
        assert_eq!(periods(&result).len(), 58);
        for period in periods(&result) {
            let [start, end] = ["start", "end"].map(|key| period[key].as_f64().unwrap());
            let overlap = |from: f64, to: Option<f64>| {
                (to.unwrap_or(end).min(end) - from.max(start)).max(0.0) / (end - start)
            };
            let arrivals: Vec<_> =
                visits.iter().filter(|it| (start..end).contains(&it.arrival)).collect();
            let admitted = || visits.iter().filter(|it| it.outcome != "lost");
            let served = || arrivals.iter().filter(|it| it.outcome == "served");
            let mut waits: Vec<f64> =
                arrivals.iter().filter_map(|it| Some(it.start? - it.arrival)).collect();
            waits.sort_by(f64::total_cmp);
            let response = served().map(|it| it.end.unwrap() - it.arrival).sum::<f64>()
                / served().count() as f64;
            let departures = visits
                .iter()
                .filter(|it| it.outcome == "served" && (start..end).contains(&it.end.unwrap()));
            for (name, exact) in [
                ("s.wait", waits.iter().sum::<f64>() / waits.len() as f64),
                (
                    "s.wait.over(1)",
                    waits.iter().filter(|wait| **wait > 1.0).count() as f64 / waits.len() as f64,
                ),
                ("s.response", response),
                ("system.response", response),
                (
                    "s.loss",
                    arrivals.iter().filter(|it| it.outcome == "lost").count() as f64
                        / arrivals.len() as f64,
                ),
                ("s.jobs", admitted().map(|it| overlap(it.arrival, it.end)).sum()),
                ("s.queue", admitted().map(|it| overlap(it.arrival, it.start.or(it.end))).sum()),
                (
                    "s.utilization",
                    admitted().filter_map(|it| Some(overlap(it.start?, it.end) / 2.0)).sum(),
                ),
                ("s.throughput", departures.count() as f64 / (end - start)),
            ] {
                assert!(
                    (mean(period, name) - exact).abs() < 1e-9,
                    "{keys}: {name} from {start}: {exact}, {period}"
                );
            }
            let exact = waits[(9 * waits.len()).div_ceil(10) - 1];
            assert!((mean(period, "s.wait.p90") - exact).abs() <= exact / 128.0);
        }
        assert_eq!(periods(&result)[57]["end"], 4000.0);
    }
}

/// From an empty start, the mean number of jobs at infinitely many servers is λ(1 - e^-t). After the sources close, it
/// falls exponentially. Runs end at different times, and those that have ended count as empty.
#[test]
fn drained_runs_agree_with_theory() {
    let options = "--until 2 --drain --every 1 --replications 4000 --confidence 0.9999";
    let result =
        queue(3.0, "servers = 'infinite'\nservice = 'exponential(mean=1)'", options).result();
    let decay = |start: f64| (-start).exp() - (-start - 1.0).exp();
    let at_close = 3.0 * (1.0 - (-2f64).exp());
    for (start, period) in (0..6).map(f64::from).zip(periods(&result)) {
        let exact =
            if start < 2.0 { 3.0 * (1.0 - decay(start)) } else { at_close * decay(start - 2.0) };
        assert_covers(period, "s.jobs", exact);
        assert_covers(period, "s.throughput", exact);
        assert_eq!(measure(period, "s.response")["mean"].is_null(), start >= 2.0);
    }
    assert!(
        periods(&result).len() > 6 && mean(periods(&result).last().unwrap(), "s.throughput") > 0.0
    );
}

#[test]
fn utilization_is_of_the_servers_on_duty() {
    let keys =
        "servers = { at = [0, 1000, 2000], values = [4, 20, 0] }\nservice = 'exponential(mean=1)'";
    let result = queue(2.0, keys, "--until 3000 --every 1000 --replications 20").result();
    for (period, exact) in periods(&result).iter().zip([0.5, 0.1]) {
        assert!((mean(period, "s.utilization") - exact).abs() < 0.01);
    }
    assert!(measure(&periods(&result)[2], "s.utilization")["mean"].is_null());
    assert!(has_note(&result, "the last periods leave out"));
}

#[test]
fn decimal_times_fall_into_their_own_periods() {
    let model = queue_model(1.0, "service = 'constant(value=0.05)'")
        .replace("exponential(rate=1)", "constant(value=0.1)");
    let folder = folder_with(&[("m.toml", model.as_bytes())]);
    let result = arng_at(&folder, "run m.toml --until 3 --every 0.1 --format json").result();
    assert_eq!((periods(&result).len(), &periods(&result)[3]["start"]), (30, &0.3.into()));
    assert!(
        periods(&result)[1..].iter().all(|period| measure(period, "s.wait")["observations"] == 1)
    );
}

#[test]
fn a_loss_system_divides_its_blocks() {
    let run = |options: &str| {
        arng(&format!("run examples/two-resource-loss.toml --format json {options}")).result()
    };
    let whole = run("--until 6 --every 2");
    let mut arrivals = 0.0;
    for (period, until) in periods(&whole).iter().zip([2, 4, 6]) {
        arrivals += figure(period, "voice.loss", "observations");
        assert_eq!(
            arrivals,
            figure(&run(&format!("--until {until}")), "voice.loss", "observations")
        );
    }
    assert_eq!(whole["measures"], run("--until 6")["measures"]);
}

#[test]
fn csv_and_bad_periods() {
    let outcome = arng("run examples/mm1.toml --until 100 --every 40 --format csv");
    let lines: Vec<&str> = outcome.text().lines().collect();
    assert!(
        lines.len() == 33
            && lines[0].ends_with(",start,end")
            && lines[1].ends_with(",,")
            && lines[32].ends_with(",80.0,100.0")
    );
    for (options, part) in [
        ("--every 5", "`until`"),
        ("--until 9 --every 0", "above 0"),
        ("--until 1e6 --every 1", "10000 periods"),
    ] {
        arng(&format!("run examples/mm1.toml {options}")).fails(2, &[part]);
    }
    assert!(
        arng("run examples/mm1.toml --until 1e6 --drain --every 1")
            .stderr
            .contains("10000 periods")
    );
}
