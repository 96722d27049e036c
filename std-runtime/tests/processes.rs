//! The examples of processes against theory, and what timers do to the warm-up.

use std::env;
use std::process::Command;

use arng::*;

/// Runs an example, which `cargo test` has built beside the tests, and returns what it prints.
fn run_example(name: &str, arguments: &[&str]) -> String {
    let tests = env::current_exe().unwrap();
    let path = tests.ancestors().nth(2).unwrap().join("examples").join(name);
    let output = Command::new(path).args(arguments).output();
    let output = output.expect("the example is built; run `cargo build -p arng --examples` first");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

/// Checks that `exact` is within two half-widths of the mean in a report's `table`.
fn assert_agrees(table: &str, measure: &str, exact: f64) {
    let row = table.lines().find(|line| line.starts_with(&format!("{measure} "))).unwrap();
    let numbers: Vec<f64> = row.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let [mean, low, high, ..] = numbers[..] else { panic!("{row}") };
    assert!((mean - exact).abs() <= high - low && high - low < 0.025 * exact, "{row}: {exact}");
}

/// Returns the stationary law of a chain of births and deaths, given each state's ratio to the one before.
fn birth_death(states: u32, ratio: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    for state in 1..states {
        weights.push(weights[state as usize - 1] * ratio(state.into()));
    }
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn mean_of(law: &[f64], value: impl Fn(f64) -> f64) -> f64 {
    law.iter().enumerate().map(|(state, chance)| chance * value(state as f64)).sum()
}

#[test]
fn the_bank_is_erlang_a() {
    let law = birth_death(200, |n| 0.5 / (n.min(3.0) / 5.0 + (n - 3.0).max(0.0) / 10.0));
    let queue = mean_of(&law, |n| (n - 3.0).max(0.0));
    let table = run_example("bank", &[]);
    assert_agrees(&table, "tellers.queue", queue);
    assert_agrees(&table, "left", queue / 10.0 / 0.5);
    assert_agrees(&table, "tellers.utilization", mean_of(&law, |n| n.min(3.0) / 3.0));
}

#[test]
fn the_machine_shop_is_the_machine_repair_model() {
    let law = birth_death(11, |broken| (11.0 - broken) * 30.0 / 300.0);
    let table = run_example("machine_shop", &[]);
    assert_agrees(&table, "parts", mean_of(&law, |broken| (10.0 - broken) / 10.0));
    assert_agrees(&table, "forms", law[0] / 30.0);
}

/// The inventory position is uniform on 6 to 15, and the demand in a lead time is Poisson.
#[test]
fn the_inventory_follows_the_r_q_formulas() {
    let demand = birth_death(80, |n| 6.0 / n);
    let mean_excess = |sign: f64| {
        let at = |position: u8| mean_of(&demand, |n| (sign * (f64::from(position) - n)).max(0.0));
        (6..=15).map(at).sum::<f64>() / 10.0
    };
    let table = run_example("inventory", &[]);
    assert_agrees(&table, "shelf.level", mean_excess(1.0));
    assert_agrees(&table, "shelf.queue", mean_excess(-1.0));
    assert_agrees(&table, "shelf.wait", mean_excess(-1.0) / 2.0);
}

#[test]
fn the_process_queue_follows_lindleys_recursion() {
    let stream = |number, law| Stream::new(Philox::new(Address::new(12345).stream(number)), law);
    let mut gaps = stream(0, Exponential::with_rate(0.9).unwrap());
    let mut services = stream(1, Exponential::with_mean(1.0).unwrap());
    let mut response = 0.0;
    let mut total = 0.0;
    for _ in 0..100_000 {
        response = f64::max(response - gaps.sample(), 0.0) + services.sample();
        total += response;
    }
    let printed = run_example("process_queue", &["100000"]);
    let mean: f64 = printed.split_whitespace().last().unwrap().parse().unwrap();
    assert!((mean - total / 1e5).abs() < 1e-7, "{mean}");
}

/// Infinitely many servers, whose jobs all have a `limit` on their service.
fn infinite_servers(service: impl Distribution + 'static, limit: f64) -> ProcessModel {
    let mut model = ProcessModel::new();
    let gap = model.variate(Exponential::with_mean(1.0).unwrap());
    let service = model.variate(service);
    let response = model.process_tally("response");
    model.spawn("door", async move |sim| {
        loop {
            sim.delay(gap).await;
            sim.spawn("job", async move |sim| {
                let arrived = sim.now();
                sim.timeout(limit, sim.delay(service)).await;
                sim.observe(response, sim.now() - arrived);
            });
        }
    });
    model
}

#[test]
fn a_timeout_that_is_cancelled_does_not_prolong_the_run() {
    let run = |limit| {
        let model = infinite_servers(Exponential::with_mean(5.0).unwrap(), limit);
        let report = Experiment::new().engines(8).max_events(5_000_000).run(&model).unwrap();
        (report.stop, report.events, report.measures[0].mean)
    };
    assert_eq!(run(1e9), run(f64::INFINITY));
    assert_eq!(run(1e9).0, Stop::Precision);
}

/// For a long time only the short jobs are seen, and they look steady.
#[test]
fn a_long_delay_does_prolong_the_warm_up() {
    let mixture = Empirical::new([vec![1.0; 99], vec![1e5]].concat()).unwrap();
    let model = infinite_servers(mixture, f64::INFINITY);
    let report = Experiment::new().engines(8).run(&model).unwrap();
    assert!((report.measures[0].mean.unwrap() - 1001.0).abs() < 100.0, "{report}");
}

#[test]
fn a_finite_run_counts_the_waits_that_it_cuts_off() {
    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 1);
    model.record(desk);
    for _ in 0..5 {
        model.spawn("job", async move |sim| {
            let _turn = sim.request(desk).await;
            sim.delay(2.0).await;
        });
    }
    let report = Experiment::new().until(5.0).run(&model).unwrap();
    let means: Vec<_> = report.measures.iter().map(|measure| measure.mean.unwrap()).collect();
    assert_eq!((means, report.measures[0].unfinished), (vec![2.0, 3.2, 1.0], Some(2)));
}
