//! Compares steady-state means with queueing theory.

use arng::*;
use arng_models::*;

use crate::exponential;

/// Runs `model` to a precision of 1%, and asserts that each 99.9% interval holds the `exact` mean.
fn assert_agrees<E: Entity<Event: Send> + Send + Sync>(model: &Model<E>, exact: &[(&str, f64)]) {
    let names = exact.iter().map(|(name, _)| *name);
    let report = Experiment::new()
        .engines(8)
        .precision(0.01)
        .confidence(0.999)
        .measures(names)
        .run(model)
        .unwrap();
    for (name, exact) in exact {
        let MeasureReport { mean, half_width, .. } = report.measure(name).unwrap();
        println!("{name}: {} ± {}, exactly {exact}", mean.unwrap(), half_width.unwrap());
        assert!((mean.unwrap() - exact).abs() <= half_width.unwrap(), "{name}");
    }
}

fn stable(network: Network) -> Model<Node> {
    network.check_stable().unwrap();
    network.build().unwrap()
}

/// Returns a model of one station, named `s`, with Poisson arrivals at this `rate`.
fn poisson_queue(rate: f64, station: impl FnOnce(Station) -> Station) -> Model<Node> {
    let source = Source::new("in", exponential(1.0 / rate), "s");
    stable(Network::new().source(source).station(station(Station::new("s"))))
}

fn erlang_b(servers: u32, offered: f64) -> f64 {
    (1..=servers).fold(1.0, |lost, server| offered * lost / (f64::from(server) + offered * lost))
}

#[test]
fn erlang_b_holds_for_any_service_time() {
    let service = Lognormal::with_mean(2.0, 3.0).unwrap();
    let lost = erlang_b(7, 6.0);
    let exact =
        [("s.loss", lost), ("s.jobs", 6.0 * (1.0 - lost)), ("s.throughput", 3.0 * (1.0 - lost))];
    assert_agrees(&poisson_queue(3.0, |s| s.servers(7).capacity(7).service(service)), &exact);

    let calls = Class::new("calls", exponential(1.0 / 3.0), service).needs("lines", 2);
    let system = Loss::new().resource("lines", 15).class(calls);
    assert_agrees(&system.build().unwrap(), &[("calls.loss", lost), ("lines.blocked", lost)]);
}

#[test]
fn erlang_c() {
    // Three servers and an offered load of 2: a job waits with probability 4/9.
    let wait = 4.0 / 9.0;
    let exact = [
        ("s.wait", wait),
        ("s.response", wait + 1.0),
        ("s.queue", 2.0 * wait),
        ("s.jobs", 2.0 * wait + 2.0),
        ("s.utilization", 2.0 / 3.0),
        ("s.throughput", 2.0),
    ];
    // No order of service that ignores the service times changes the means.
    for discipline in [Discipline::Fifo, Discipline::Lifo] {
        assert_agrees(
            &poisson_queue(2.0, |s| s.servers(3).discipline(discipline).service(exponential(1.0))),
            &exact,
        );
    }
}

#[test]
fn a_finite_queue_is_a_birth_and_death_chain() {
    // Two servers, five places and an offered load of 3.
    let weights = [1.0, 3.0, 4.5, 6.75, 10.125, 15.1875];
    let total: f64 = weights.iter().sum();
    let jobs = (0..6).map(|jobs| jobs as f64 * weights[jobs]).sum::<f64>() / total;
    let lost = weights[5] / total;
    let exact = [("s.loss", lost), ("s.jobs", jobs), ("s.response", jobs / (3.0 * (1.0 - lost)))];
    for discipline in [Discipline::Fifo, Discipline::Lifo, Discipline::ProcessorSharing] {
        let station = |s: Station| s.servers(2).capacity(5).discipline(discipline);
        assert_agrees(&poisson_queue(3.0, |s| station(s).service(exponential(1.0))), &exact);
    }
}

#[test]
fn pollaczek_khinchine() {
    let wait = |second_moment: f64| [("s.wait", 0.5 * second_moment / (2.0 * 0.5))];
    assert_agrees(
        &poisson_queue(0.5, |s| s.service(Hyperexponential::new(1.0, 3.0).unwrap())),
        &wait(4.0),
    );
    assert_agrees(&poisson_queue(0.5, |s| s.service(Constant::new(1.0).unwrap())), &wait(1.0));
    let uniform = Uniform::new(0.0, 2.0).unwrap();
    assert_agrees(
        &poisson_queue(0.5, |s| s.service(uniform).discipline(Discipline::Lifo)),
        &wait(4.0 / 3.0),
    );
}

#[test]
fn sharing_and_infinite_servers_depend_only_on_the_mean() {
    let service = Hyperexponential::new(1.0, 3.0).unwrap();
    let sharing =
        poisson_queue(0.6, |s| s.service(service).discipline(Discipline::ProcessorSharing));
    assert_agrees(&sharing, &[("s.response", 2.5), ("s.jobs", 1.5), ("s.utilization", 0.6)]);
    assert_agrees(
        &poisson_queue(40.0, |s| s.service(service).infinite_servers()),
        &[("s.jobs", 40.0), ("s.response", 1.0)],
    );
}

#[test]
fn jackson() {
    // The rates are 0.5 + 0.2·y at the first station, and y = 0.2 + half of that at the second.
    let network = Network::new()
        .source(Source::new("a", exponential(2.5), "first"))
        .source(Source::new("b", exponential(2.0), "").split([("first", 0.2), ("second", 0.4)]))
        .station(Station::new("second").service(exponential(0.8)).split([("first", 0.2)]))
        .station(
            Station::new("first")
                .service(exponential(1.0))
                .split([("second", 0.5)])
                .transit(exponential(3.0)),
        );
    let first = 0.6;
    let second = 0.5;
    let responses = [1.0 / (1.0 - first), 1.0 / (1.25 - second)];
    let jobs = first * responses[0] + second * responses[1] + 0.5 * first * 3.0;
    let exact = [
        ("first.throughput", first),
        ("first.response", responses[0]),
        ("second.response", responses[1]),
        ("system.response", jobs / 0.7),
    ];
    assert_agrees(&stable(network), &exact);
}

#[test]
fn mean_value_analysis() {
    let thinking = 4.0;
    // Each pair is for the CPU and the disk.
    let visits = [2.0, 1.0];
    let services = [0.3, 0.7];
    let mut queues = [0.0; 2];
    let mut responses = [0.0; 2];
    let mut throughput = 0.0;
    for jobs in 1..=7 {
        responses = [0, 1].map(|at| services[at] * (1.0 + queues[at]));
        throughput =
            f64::from(jobs) / (thinking + visits[0] * responses[0] + visits[1] * responses[1]);
        queues = [0, 1].map(|at| throughput * visits[at] * responses[at]);
    }
    let users = Station::new("users").infinite_servers().service(Constant::new(thinking).unwrap());
    let cpu = Station::new("cpu")
        .discipline(Discipline::ProcessorSharing)
        .service(Gamma::new(3.0, 0.1).unwrap());
    let network = Network::new()
        .station(users.population(4).to("cpu"))
        .station(cpu.split([("disk", 0.5), ("users", 0.5)]))
        .station(Station::new("disk").service(exponential(0.7)).population(3).to("cpu"));
    let exact = [
        ("cpu.response", responses[0]),
        ("disk.response", responses[1]),
        ("disk.jobs", queues[1]),
        ("users.throughput", throughput),
    ];
    assert_agrees(&stable(network), &exact);
}
