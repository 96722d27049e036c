//! The study's models with classes, impatience, batches, blocking, routing rules, breakdowns and schedules.

use std::collections::BTreeMap;

use arng::{Constant, Exponential, Lognormal};
use arng_models::{
    ClassSettings, Network, Preemption, RouteRule, Schedule, Source, Station, WhenFull,
};

use super::cases::{Case, of_network};
use crate::valid;

/// Pairs of like models, as in [`cases`](super::cases).
pub fn real_queues() -> Vec<[Case; 2]> {
    vec![
        [priorities(0.3, false), priorities(0.4, false)],
        [priorities(0.3, true), priorities(0.4, true)],
        [erlang_a(5, 4.0, 2.0), erlang_a(20, 24.0, 1.0)],
        [batches(3, 0.6), batches(8, 0.8)],
        [blocking(1, 0.9), blocking(3, 1.1)],
        [shortest_queue(0.6), shortest_queue(0.85)],
        [breakdowns(20.0, 2.0), breakdowns(2000.0, 40.0)],
        [daily_pattern(5.0), daily_pattern(40.0)],
    ]
}

fn mean(mean: f64) -> Exponential {
    valid(Exponential::with_mean(mean))
}

fn poisson(name: &str, rate: f64, to: &str) -> Source {
    Source::new(name, mean(1.0 / rate), to)
}

/// A state of a Markov chain.
type State = [u32; 2];

/// Returns the stationary mean of `value`, by Gauss–Seidel. `moves` gives the rate to each next state.
fn stationary_mean(
    moves: impl Fn(State) -> Vec<(f64, State)>,
    value: impl Fn(State) -> f64,
) -> f64 {
    let mut states = vec![[0, 0]];
    let mut indices = BTreeMap::from([([0, 0], 0)]);
    let mut inflows: Vec<Vec<(usize, f64)>> = vec![Vec::new()];
    let mut outflows: Vec<f64> = Vec::new();
    while let Some(&state) = states.get(outflows.len()) {
        let mut outflow = 0.0;
        for (rate, next) in
            moves(state).into_iter().filter(|(rate, next)| *rate > 0.0 && *next != state)
        {
            let to = *indices.entry(next).or_insert_with(|| {
                states.push(next);
                inflows.push(Vec::new());
                states.len() - 1
            });
            inflows[to].push((outflows.len(), rate));
            outflow += rate;
        }
        outflows.push(outflow);
    }
    let mut law = vec![1.0 / states.len() as f64; states.len()];
    loop {
        let mut change = 0.0;
        for state in 0..law.len() {
            let inflow: f64 = inflows[state].iter().map(|(from, rate)| law[*from] * rate).sum();
            // The damping keeps the sweeps from cycling.
            let step = 0.9 * (inflow / outflows[state] - law[state]);
            law[state] += step;
            change += step.abs();
        }
        let total: f64 = law.iter().sum();
        if change < 1e-11 * total {
            return states
                .iter()
                .zip(&law)
                .map(|(state, chance)| chance / total * value(*state))
                .sum();
        }
    }
}

fn rate_if(condition: bool, rate: f64) -> f64 {
    if condition { rate } else { 0.0 }
}

/// Two classes that each bring this `load`. The wait of the lower one follows from Cobham's formula.
fn priorities(load: f64, preempts: bool) -> Case {
    // The high class takes an exponential time of mean 1, and the low class a constant 2.
    let rest = (load * 2.0 + load / 2.0 * 4.0) / 2.0;
    let until_start = rest / ((1.0 - load) * (1.0 - 2.0 * load));
    let mut station = Station::new("s")
        .service(mean(1.0))
        .for_class("low", ClassSettings::new().service(valid(Constant::new(2.0))));
    let mut interruptions = 0.0;
    if preempts {
        station = station.preempt(Preemption::Resume);
        interruptions = 2.0 * load / (1.0 - load);
    }
    let network = (Network::new().class("high", 0).class("low", 1))
        .source(poisson("a", load, "s").class("high"))
        .source(poisson("b", load / 2.0, "s").class("low"))
        .station(station);
    let kind = if preempts { "Preemptive priorities" } else { "Priorities" };
    of_network(
        format!("{kind} at {}, low wait", 2.0 * load),
        "s.low.wait",
        until_start + interruptions,
        network,
    )
}

fn erlang_a(servers: u32, rate: f64, patience: f64) -> Case {
    let waiting = |[jobs, _]: State| f64::from(jobs.saturating_sub(servers));
    let moves = |state @ [jobs, _]: State| {
        let leaving = f64::from(jobs.min(servers)) + waiting(state) / patience;
        vec![(rate_if(jobs < 200, rate), [jobs + 1, 0]), (leaving, [jobs.saturating_sub(1), 0])]
    };
    let exact = stationary_mean(moves, waiting) / patience / rate;
    let station = Station::new("s").servers(servers).service(mean(1.0)).patience(mean(patience));
    let network = Network::new().source(poisson("in", rate, "s")).station(station);
    of_network(
        format!("Erlang A, {rate} on {servers}, abandonment"),
        "s.abandonment",
        exact,
        network,
    )
}

fn batches(size: u32, load: f64) -> Case {
    let size = f64::from(size);
    let source = poisson("in", load / size, "s").batch(valid(Constant::new(size)));
    let network = Network::new().source(source).station(Station::new("s").service(mean(1.0)));
    let exact = (size + 1.0) / (2.0 * (1.0 - load));
    of_network(format!("Batches of {size} at {load}"), "s.response", exact, network)
}

/// Two servers in a line, of which the first holds 5 jobs.
fn blocking(capacity: u32, rate: f64) -> Case {
    // The second number counts a blocked job too, and the first does not.
    let is_blocked = |[_, second]: State| second > capacity;
    let moves = |state @ [first, second]: State| {
        vec![
            (rate_if(first + u32::from(is_blocked(state)) < 5, rate), [first + 1, second]),
            (rate_if(first > 0 && !is_blocked(state), 1.0), [first.saturating_sub(1), second + 1]),
            (rate_if(second > 0, 1.0), [first, second.saturating_sub(1)]),
        ]
    };
    let exact = stationary_mean(moves, |state| is_blocked(state).into());
    let network = (Network::new().source(poisson("in", rate, "s")))
        .station(Station::new("s").service(mean(1.0)).capacity(5).to("t"))
        .station(
            Station::new("t").service(mean(1.0)).capacity(capacity).when_full(WhenFull::Block),
        );
    of_network(format!("Blocking by {capacity} places, blocked"), "s.blocked", exact, network)
}

fn shortest_queue(load: f64) -> Case {
    let moves = |[a, b]: State| {
        vec![
            (rate_if(a.min(b) < 50, 2.0 * load), if a <= b { [a + 1, b] } else { [a, b + 1] }),
            (1.0, [a.saturating_sub(1), b]),
            (1.0, [a, b.saturating_sub(1)]),
        ]
    };
    let exact = stationary_mean(moves, |[a, b]| (a + b).into()) / (2.0 * load);
    let network = Network::new()
        .source(poisson("in", 2.0 * load, "").route(RouteRule::Shortest, ["a", "b"]))
        .station(Station::new("a").service(mean(1.0)))
        .station(Station::new("b").service(mean(1.0)));
    of_network(format!("Shortest of two at {load}"), "system.response", exact, network)
}

fn breakdowns(up: f64, down: f64) -> Case {
    const RATE: f64 = 0.5;
    let moves = |[jobs, is_down]: State| {
        vec![
            (rate_if(jobs < 500, RATE), [jobs + 1, is_down]),
            (rate_if(is_down == 0, 1.0), [jobs.saturating_sub(1), is_down]),
            (1.0 / if is_down == 0 { up } else { down }, [jobs, 1 - is_down]),
        ]
    };
    let exact = stationary_mean(moves, |[jobs, _]| jobs.into()) / RATE;
    let station = Station::new("s").service(mean(1.0)).breakdown(mean(up), mean(down));
    let network = Network::new().source(poisson("in", RATE, "s")).station(station);
    of_network(format!("Up for {up}, down for {down}"), "s.response", exact, network)
}

/// Infinitely many servers, whose jobs all come in the first quarter of each `period`.
fn daily_pattern(period: f64) -> Case {
    let rate = Schedule::new([(0.0, 8.0), (period / 4.0, 0.0)]).period(period);
    let station = Station::new("s").infinite_servers().service(valid(Lognormal::new(-0.125, 0.5)));
    let network = Network::new().source(Source::from_rate("in", rate, "s")).station(station);
    of_network(format!("A rush in each {period}, jobs"), "s.jobs", 2.0, network)
}
