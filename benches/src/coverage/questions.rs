//! The study's quantiles, shares over a threshold, and differences between two designs.

use arng_models::{Network, Station};

use super::cases::{Case, fed, markov_station, of_network};
use super::theory::Markov;
use crate::valid;

/// Pairs of like models, as in [`cases`](super::cases).
pub fn questions() -> Vec<[Case; 2]> {
    let mut pairs = Vec::new();
    for loads in [[0.6, 0.5], [0.85, 0.9]] {
        for (measure, percent) in
            [("s.response.p50", 50.0), ("s.response.p99", 99.0), ("s.response.p99.9", 99.9)]
        {
            pairs.push(loads.map(|load| response_quantile(load, measure, percent)));
        }
    }
    pairs.extend([
        [0.4, 0.3].map(wait_quantile),
        [erlang_c(4, 0.7, "s.wait.over(1)", 1.0), erlang_c(10, 0.8, "s.wait.over(0.5)", 0.5)],
        [erlang_c(4, 0.7, "s.wait.over(4)", 4.0), erlang_c(10, 0.8, "s.wait.over(3)", 3.0)],
        [0.7, 0.8].map(|load| faster_server(load, "s.response", 1.0)),
        [0.7, 0.8].map(|load| faster_server(load, "s.response.p99", 100f64.ln())),
        [3, 8].map(one_more_server),
        [6, 10].map(more_room),
    ]);
    pairs
}

fn queue(load: f64) -> Network {
    fed(load, markov_station("s", 1.0))
}

/// The response time of M/M/1 is exponential.
fn response_quantile(load: f64, measure: &'static str, percent: f64) -> Case {
    let exact = -(1.0 - percent / 100.0).ln() / (1.0 - load);
    of_network(format!("M/M/1, load {load}, p{percent}"), measure, exact, queue(load))
}

/// Most of these waits are 0.
fn wait_quantile(load: f64) -> Case {
    of_network(
        format!("M/M/1, load {load}, p90 of the wait"),
        "s.wait.p90",
        (10.0 * load).ln() / (1.0 - load),
        queue(load),
    )
}

/// A job waits with Erlang's probability C, and then for an exponential time.
fn erlang_c(servers: u32, load: f64, measure: &'static str, threshold: f64) -> Case {
    let rate = load * f64::from(servers);
    let erlang_b = Markov::new(|_| rate, servers, servers).loss();
    let waiting = erlang_b / (1.0 - load * (1.0 - erlang_b));
    let exact = waiting * (-(f64::from(servers) - rate) * threshold).exp();
    let network = fed(rate, markov_station("s", 1.0).servers(servers));
    of_network(
        format!("M/M/{servers}, load {load}, share over {threshold}"),
        measure,
        exact,
        network,
    )
}

fn difference(name: String, measure: &'static str, exact: f64, designs: [Network; 2]) -> Case {
    let [a, b] = designs.map(|network| valid(network.build()));
    let run =
        Box::new(move |experiment: arng::Experiment| valid(experiment.compare(&a, &b)).differences);
    Case { name: format!("Difference: {name}"), measure, exact, variance: None, run }
}

/// `measure` is this `multiple` of the mean response time.
fn faster_server(load: f64, measure: &'static str, multiple: f64) -> Case {
    let exact = multiple * (1.0 / (1.02 - load) - 1.0 / (1.0 - load));
    let faster = fed(load, markov_station("s", 1.0 / 1.02));
    difference(
        format!("2% faster at {load}, {}", &measure[2..]),
        measure,
        exact,
        [queue(load), faster],
    )
}

fn one_more_server(servers: u32) -> Case {
    let rate = 0.85 * f64::from(servers);
    let response = |servers: u32| Markov::new(|_| rate, servers, 1000).response();
    let designs =
        [servers, servers + 1].map(|servers| fed(rate, markov_station("s", 1.0).servers(servers)));
    let name = format!("{} servers for {servers}", servers + 1);
    difference(name, "s.response", response(servers + 1) - response(servers), designs)
}

/// The second design has general stations, so a job takes more events in it.
fn more_room(capacity: u32) -> Case {
    let loss = |capacity: u32| Markov::new(|_| 0.9, 1, capacity).loss();
    let station = |capacity: u32| -> Station { markov_station("s", 1.0).capacity(capacity) };
    let designs = [fed(0.9, station(capacity)), fed(0.9, station(capacity + 1)).class("unused", 0)];
    let name = format!("{} places for {capacity}, loss", capacity + 1);
    difference(name, "s.loss", loss(capacity + 1) - loss(capacity), designs)
}
