//! Turns a checked network into entities.

use alloc::collections::BTreeMap;
use alloc::{sync::Arc, vec, vec::Vec};

use arng_core::{Exponential, Uniform};
use arng_des::{EntityId, Model, Tally};

use super::check::Links;
use super::counts::Position;
use super::inlet::{Feed, Inlet, Sieve};
use super::ledger::Ledger;
use super::node::{Node, Route};
use super::room::Room;
use super::routes::Ways;
use super::{Arrivals, Network, Source, ties};
use crate::format::Format;

/// The streams that each component has by its place.
const STRIDE: u32 = 5;

/// Gives each sampler its home stream, unless some sampler is pinned there.
struct Streams {
    /// For each pinned stream, the home that its sampler has left.
    vacated: BTreeMap<u32, u32>,
}

impl Streams {
    fn new(network: &Network) -> Self {
        let sources = (0..).step_by(STRIDE as usize).zip(network.sources.iter().map(|s| s.stream));
        let stations =
            (1..).step_by(STRIDE as usize).zip(network.stations.iter().map(|s| s.stream));
        let pinned = sources.chain(stations).filter_map(|(home, pin)| Some((pin?, home)));
        Self { vacated: pinned.collect() }
    }

    fn free(&self, mut home: u32) -> u32 {
        while let Some(vacated) = self.vacated.get(&home) {
            home = *vacated;
        }
        home
    }
}

pub(super) fn build(network: &Network, links: &Links) -> Model<Node> {
    let mut model = Model::new();
    let streams = Streams::new(network);
    let mut inlets = inlets(network, links, &streams, &mut model).into_iter();
    let ledgers: Vec<Ledger> =
        network.stations.iter().map(|s| Ledger::new(&mut model, s)).collect();
    let system: Option<Tally> =
        (!network.sources.is_empty()).then(|| model.tally("system.response"));

    model.link_all(f64::INFINITY);
    let never_closes = !network.sources.iter().any(Source::ends);
    let timings = ties::timings(network, links);
    for ((((id, station), ways), ledger), timing) in
        (0..).zip(&network.stations).zip(&links.onward).zip(ledgers).zip(timings)
    {
        let home = STRIDE * id;
        let stream = station.stream.unwrap_or_else(|| streams.free(home + 1));
        let route = match (&ways.to[..], ways.leaks) {
            ([], _) => Route::Leave,
            (&[(only, _)], false) => Route::To(EntityId(only as u32)),
            _ => Route::Split(
                model.sampler_on(streams.free(home + 2), Uniform::STANDARD),
                bounds(ways).map(|(station, _, high)| (high, EntityId(station as u32))).collect(),
            ),
        };
        let transit = station.transit.clone();
        let lookahead = timing.lookahead;
        ways.stations().for_each(|to| model.link(EntityId(id), EntityId(to as u32), lookahead));
        let node = Node {
            format: Format::First,
            inlets: inlets.next().unwrap_or_default(),
            service: station.service.clone().map(|service| model.sampler_on(stream, service)),
            transit: transit.map(|transit| model.sampler_on(streams.free(home + 3), transit)),
            system: system.as_ref().filter(|_| ways.leaks).map(|system| model.share(system)),
            room: Room::new(station),
            population: station.population,
            route,
            ledger,
            plain_until: timing.plain_until(false),
            plain_until_without_horizon: timing.plain_until(never_closes),
            timing: Arc::new(timing),
        };
        model.add(node);
    }
    if network.sources.iter().all(Source::ends) && !links.closed {
        model.set_finite();
    }
    model.make_portable();
    model
}

/// Each station of `ways`, with the uniforms that lead there.
fn bounds(ways: &Ways) -> impl Iterator<Item = (usize, f64, f64)> {
    let mut high = 0.0;
    ways.to.iter().enumerate().map(move |(index, &(station, chance))| {
        let low = high;
        high = if index + 1 == ways.to.len() && !ways.leaks { 1.0 } else { low + chance };
        (station, low, high)
    })
}

/// The inlets of each station.
fn inlets(
    network: &Network,
    links: &Links,
    streams: &Streams,
    model: &mut Model<Node>,
) -> Vec<Vec<Inlet>> {
    let mut inlets = vec![Vec::new(); network.stations.len()];
    for ((id, source), ways) in (0..).zip(&network.sources).zip(&links.entries) {
        let stream = source.stream.unwrap_or_else(|| streams.free(STRIDE * id));
        let digest = match &source.arrivals {
            Arrivals::Trace(trace) => trace.digest(),
            Arrivals::Counts(counts) => counts.digest(),
            Arrivals::Renewal(_) => 0,
        };
        for (station, low, high) in bounds(ways) {
            let feed = match &source.arrivals {
                Arrivals::Renewal(gap) => Feed::Renewal(model.sampler_on(stream, Arc::clone(gap))),
                Arrivals::Trace(trace) => {
                    Feed::Trace { trace: Some(Arc::clone(trace)), digest, next: 0 }
                }
                Arrivals::Counts(counts) => {
                    let standard = Exponential::with_mean(1.0).expect("1 is a valid mean");
                    Feed::Counts {
                        counts: Some(Arc::clone(counts)),
                        digest,
                        position: Position::default(),
                        exponential: model.sampler_on(stream, standard),
                    }
                }
            };
            let sieve = (low > 0.0 || high < 1.0).then(|| {
                let choice = model.sampler_on(streams.free(STRIDE * id + 4), Uniform::STANDARD);
                Sieve { choice, low, high }
            });
            inlets[station].push(Inlet { feed, sieve, close: source.close });
        }
    }
    inlets
}
