//! The models of the study. Mean service times are 1.

use std::sync::Arc;

use arng::{
    Bernoulli, Constant, Distribution, Experiment, Exponential, Hyperexponential, Lognormal,
    Normal, Observer, Pareto, Report, Weibull,
};
use arng_models::Discipline::{Fifo, Lifo, ProcessorSharing};
use arng_models::{Class, Discipline, Loss, Network, Source, Station};

use super::theory::{Markov, SingleServer};
use crate::valid;

type Shared = Arc<dyn Distribution>;

/// A service time, with its second to fourth moments.
type Service = (Shared, [f64; 3]);

/// A model, and a measure of it whose mean is known.
pub struct Case {
    /// For the table.
    pub name: String,
    pub(super) measure: &'static str,
    pub(super) exact: f64,
    /// The limit of n times the variance of the mean of n observations, where that is known.
    pub(super) variance: Option<f64>,
    pub(super) run: Box<dyn Fn(Experiment) -> Report + Sync>,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// Pairs of like models. The rule's constants were chosen on the first of each pair, and the study
/// reports on the second.
pub fn cases() -> Vec<[Case; 2]> {
    vec![
        [single_server("M", 0.8, markov(), Fifo), single_server("M", 0.5, markov(), Fifo)],
        [single_server("M", 0.93, markov(), Fifo), single_server("M", 0.9, markov(), Fifo)],
        [single_server("M", 0.97, markov(), Fifo), single_server("M", 0.95, markov(), Fifo)],
        [single_server("M", 0.985, markov(), Fifo), single_server("M", 0.99, markov(), Fifo)],
        [single_server("D", 0.9, fixed(), Fifo), single_server("D", 0.98, fixed(), Fifo)],
        [
            single_server("H2(50)", 0.5, two_phases(50.0), Fifo),
            single_server("H2(10)", 0.7, two_phases(10.0), Fifo),
        ],
        [
            single_server("lognormal(1.25)", 0.5, lognormal(1.25), Fifo),
            single_server("lognormal(1.4)", 0.6, lognormal(1.4), Fifo),
        ],
        [
            single_server("Weibull(1/2)", 0.7, weibull(2), Fifo),
            single_server("Weibull(1/3)", 0.5, weibull(3), Fifo),
        ],
        [
            single_server("Pareto(4.2)", 0.5, pareto(4.2), Fifo),
            single_server("Pareto(4.5)", 0.7, pareto(4.5), Fifo),
        ],
        [single_server("M", 0.96, markov(), Lifo), single_server("M", 0.98, markov(), Lifo)],
        [
            single_server("M", 0.96, markov(), ProcessorSharing),
            single_server("M", 0.98, markov(), ProcessorSharing),
        ],
        [
            single_server("lognormal(1.5)", 0.7, lognormal(1.5), ProcessorSharing),
            single_server("Pareto(2.5)", 0.7, pareto(2.5), ProcessorSharing),
        ],
        [many_servers(300, 0.99, "s.response"), many_servers(1000, 0.99, "s.response")],
        [many_servers(50, 0.65, "s.wait"), many_servers(100, 0.75, "s.wait")],
        [buffer(100, 1.02, "s.response"), buffer(200, 1.01, "s.response")],
        [buffer(300, 1.1, "s.response"), buffer(500, 1.05, "s.response")],
        [buffer(11, 0.5, "s.loss"), buffer(35, 0.85, "s.loss")],
        [twins(100), twins(200)],
        [repair_shop(100, 0.0095), repair_shop(400, 0.0025)],
        [tandem([0.9, 0.95]), tandem([0.97, 0.8])],
        [rare_route(1e-3), rare_route(1e-4)],
        [erlang_loss(20, 9.0), erlang_loss(100, 72.0)],
        [infinite_servers(1.5), infinite_servers(2.0)],
        [lindley("M", 0.97, markov()), lindley("M", 0.98, markov())],
        [lindley("H2(10)", 0.5, two_phases(10.0)), lindley("lognormal(1)", 0.7, lognormal(1.0))],
        [lindley("M", 0.9, markov()), lindley("M", 0.8, markov())],
        [
            independent("Pareto(1.8)", pareto(1.8).0, f64::INFINITY),
            independent("Pareto(1.6)", pareto(1.6).0, f64::INFINITY),
        ],
        [lindley("Pareto(2.7)", 0.7, pareto(2.7)), lindley("Pareto(2.5)", 0.5, pareto(2.5))],
        [hidden_drift(0.999), hidden_drift(0.9995)],
        [
            independent("Bernoulli(1e-3)", valid(Bernoulli::new(1e-3)), 1e-3),
            independent("Bernoulli(1e-4)", valid(Bernoulli::new(1e-4)), 1e-4),
        ],
        [
            independent("Pareto(1.3)", pareto(1.3).0, f64::INFINITY),
            independent("Pareto(1.5)", pareto(1.5).0, f64::INFINITY),
        ],
    ]
}

fn markov() -> Service {
    (Arc::new(valid(Exponential::with_mean(1.0))), [2.0, 6.0, 24.0])
}

fn fixed() -> Service {
    (Arc::new(valid(Constant::new(1.0))), [1.0; 3])
}

/// Two exponential phases with balanced means, and this squared coefficient of variation.
pub(super) fn two_phases(scv: f64) -> Service {
    let chance = f64::midpoint(1.0, f64::sqrt((scv - 1.0) / (scv + 1.0)));
    let moment =
        |k: i32| [chance, 1.0 - chance].iter().map(|p| p * factorial(k) / (2.0 * p).powi(k)).sum();
    (Arc::new(valid(Hyperexponential::new(1.0, scv))), [2, 3, 4].map(moment))
}

fn lognormal(sigma: f64) -> Service {
    let moment = |k: f64| (k * (k - 1.0) * sigma * sigma / 2.0).exp();
    (Arc::new(valid(Lognormal::new(-sigma * sigma / 2.0, sigma))), [2.0, 3.0, 4.0].map(moment))
}

/// An exponential to this `power`.
fn weibull(power: i32) -> Service {
    let scale = 1.0 / factorial(power);
    let moment = |k: i32| scale.powi(k) * factorial(k * power);
    (Arc::new(valid(Weibull::new(1.0 / f64::from(power), scale))), [2, 3, 4].map(moment))
}

fn pareto(shape: f64) -> Service {
    let scale = 1.0 - 1.0 / shape;
    let moment = |k: f64| shape * scale.powf(k) / (shape - k).max(0.0);
    (Arc::new(valid(Pareto::new(shape, scale))), [2.0, 3.0, 4.0].map(moment))
}

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

pub(super) fn of_network(
    name: String,
    measure: &'static str,
    exact: f64,
    network: Network,
) -> Case {
    let model = valid(network.build());
    Case { name, measure, exact, variance: None, run: Box::new(move |it| valid(it.run(&model))) }
}

/// Poisson arrivals at `station`, which is named `s`.
pub(super) fn fed(rate: f64, station: Station) -> Network {
    Network::new()
        .source(Source::new("in", valid(Exponential::with_rate(rate)), "s"))
        .station(station)
}

pub(super) fn markov_station(name: &str, mean: f64) -> Station {
    Station::new(name).service(valid(Exponential::with_mean(mean)))
}

fn single_server(
    kind: &str,
    load: f64,
    (service, moments): Service,
    discipline: Discipline,
) -> Case {
    let queue = SingleServer { load, moments };
    let (order, exact) = match discipline {
        ProcessorSharing => (", ps", 1.0 / (1.0 - load)),
        Lifo => (", lifo", queue.response()),
        _ => ("", queue.response()),
    };
    let network = fed(load, Station::new("s").service(service).discipline(discipline));
    let case = of_network(format!("M/{kind}/1{order}, load {load}"), "s.response", exact, network);
    Case { variance: (discipline == Fifo).then(|| queue.variance()), ..case }
}

fn many_servers(servers: u32, load: f64, measure: &'static str) -> Case {
    let rate = load * f64::from(servers);
    let response = Markov::new(|_| rate, servers, servers + 10_000).response();
    let exact = if measure == "s.wait" { response - 1.0 } else { response };
    let name = format!("M/M/{servers}, load {load}, {}", &measure[2..]);
    of_network(name, measure, exact, fed(rate, markov_station("s", 1.0).servers(servers)))
}

fn buffer(capacity: u32, load: f64, measure: &'static str) -> Case {
    let chain = Markov::new(|_| load, 1, capacity);
    let exact = if measure == "s.loss" { chain.loss() } else { chain.response() };
    let name = format!("M/M/1/{capacity}, load {load}, {}", &measure[2..]);
    of_network(name, measure, exact, fed(load, markov_station("s", 1.0).capacity(capacity)))
}

fn twins(jobs: u32) -> Case {
    let network = Network::new()
        .station(markov_station("s", 1.0).population(jobs).to("t"))
        .station(markov_station("t", 1.0).to("s"));
    of_network(
        format!("Two like stations, {jobs} jobs"),
        "s.response",
        f64::from(jobs + 1) / 2.0,
        network,
    )
}

/// Machines that each fail at this `rate`, and one mechanic.
fn repair_shop(machines: u32, rate: f64) -> Case {
    let exact = Markov::new(|down| rate * f64::from(machines - down), 1, machines).response();
    let network = Network::new()
        .station(markov_station("up", 1.0 / rate).infinite_servers().population(machines).to("s"))
        .station(markov_station("s", 1.0).to("up"));
    of_network(format!("Repair shop, {machines} machines"), "s.response", exact, network)
}

fn tandem(loads: [f64; 2]) -> Case {
    let network =
        fed(1.0, markov_station("s", loads[0]).to("t")).station(markov_station("t", loads[1]));
    let exact = loads.iter().map(|load| load / (1.0 - load)).sum();
    of_network(
        format!("Tandem, loads {} and {}", loads[0], loads[1]),
        "system.response",
        exact,
        network,
    )
}

/// A job takes a detour with this `chance`, which adds 1 to the mean.
fn rare_route(chance: f64) -> Case {
    let network = fed(0.5, markov_station("s", 1.0).split([("slow", chance)]))
        .station(markov_station("slow", 1.0 / chance).infinite_servers());
    let desk = SingleServer { load: 0.5, moments: markov().1 };
    let case = of_network(format!("Rare route, {chance:e}"), "system.response", 3.0, network);
    Case { variance: Some(desk.variance() + 2.0 / chance - 1.0), ..case }
}

fn erlang_loss(lines: u32, erlangs: f64) -> Case {
    let calls = Class::new("calls", valid(Exponential::with_rate(erlangs)), markov().0);
    let model = valid(Loss::new().resource("lines", lines).class(calls.needs("lines", 1)).build());
    Case {
        name: format!("Loss system, {erlangs} erlangs on {lines} lines"),
        measure: "calls.loss",
        exact: Markov::new(|_| erlangs, lines, lines).loss(),
        variance: None,
        run: Box::new(move |it| valid(it.run(&model))),
    }
}

fn infinite_servers(sigma: f64) -> Case {
    let (service, moments) = lognormal(sigma);
    let network = fed(1.0, Station::new("s").service(service).infinite_servers());
    let case = of_network(format!("M/lognormal({sigma})/∞"), "s.response", 1.0, network);
    Case { variance: Some(moments[0] - 1.0), ..case }
}

/// A loop of the user's own, of which arng knows only what it observes.
fn of_loop(
    name: String,
    exact: f64,
    variance: f64,
    simulate: impl Fn(&mut Observer) + Sync + 'static,
) -> Case {
    let run = Box::new(move |it: Experiment| valid(it.run_loop(&["x"], &simulate)));
    Case { name: format!("Loop: {name}"), measure: "x", exact, variance: Some(variance), run }
}

fn lindley(kind: &str, load: f64, (service, moments): Service) -> Case {
    let queue = SingleServer { load, moments };
    of_loop(
        format!("M/{kind}/1, load {load}"),
        queue.response(),
        queue.variance(),
        move |observer| {
            let mut gaps = observer.stream(0, valid(Exponential::with_rate(load)));
            let mut services = observer.stream(1, Arc::clone(&service));
            let mut response = services.sample();
            while observer.observe(0, response) {
                response = f64::max(0.0, response - gaps.sample()) + services.sample();
            }
        },
    )
}

/// A slow autoregression that starts at 0, under white noise with 25 times its variance.
fn hidden_drift(phi: f64) -> Case {
    let variance = 1.0 + 0.04 * (1.0 + phi) / (1.0 - phi);
    of_loop(format!("autoregression {phi} in noise"), 1.0, variance, move |observer| {
        let mut noise = observer.stream(0, valid(Normal::new(0.0, 1.0)));
        let mut level = 0.0;
        let spread = 0.2 * (1.0 - phi * phi).sqrt();
        while observer.observe(0, level + noise.sample()) {
            level = 1.0 + phi * (level - 1.0) + spread * noise.sample();
        }
    })
}

fn independent(name: &str, of: impl Distribution + Clone + 'static, variance: f64) -> Case {
    let exact = of.mean().expect("it is built in");
    of_loop(name.into(), exact, variance, move |observer| {
        let mut draws = observer.stream(0, of.clone());
        while observer.observe(0, draws.sample()) {}
    })
}
