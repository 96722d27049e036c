//! What is known of a network's measures before it is run.
//!
//! At one server, a job of length S delays about S others by about S each. So the mean wait needs the
//! second moment of S, and the variance of its estimate the fourth. Where the others can spare k - 1
//! servers, k long jobs must coincide to hold up the queue, and the orders are 1 + 1/k and 1 + 3/k
//! (after Scheller-Wolf & Vesilo 2006). Where the jobs are limited in number, or share the server, a
//! long one adds only its own length to a few others', and the orders are 1 and 2.

use alloc::{vec, vec::Vec};

use arng_des::analysis::{Episode, PriorKnowledge, Range, Tail, VarianceFloor};

use super::check::{Links, reach};
use super::ledger::MEASURES;
use super::{Arrivals, Discipline, Network, Station, load};
use crate::Shared;
use crate::tails::{Time, if_heavy, spell};

/// A visit that fewer jobs than this share make is a detour, whose whole time is variance.
const DETOUR: f64 = 0.5;

/// Of every measure, in the model's order.
pub(super) fn priors(network: &Network, links: &Links) -> Vec<PriorKnowledge> {
    let time = |time: &Option<Shared>| time.as_ref().map_or(Time::ZERO, Time::of);
    let services: Vec<Time> = network.stations.iter().map(|it| time(&it.service)).collect();
    let gaps: Vec<Time> =
        network.sources.iter().filter_map(|source| gap(&source.arrivals)).map(Time::of).collect();
    let edges = links.edges();
    let suspects = (0..services.len()).filter(|at| services[*at].is_suspect());
    let (_, is_downstream) = reach(&edges, suspects.flat_map(|at| &edges[at]).copied());
    let (_, is_open) = reach(&edges, links.open.iter().copied());
    let (rates, spacings) = (load::arrival_rates(network, links), spacings(network, links));
    let population: f64 = network.stations.iter().map(|it| f64::from(it.population)).sum();

    let stations = network.stations.iter().enumerate().map(|(at, station)| Queue {
        station,
        service: services[at],
        gaps: if is_open[at] { &gaps } else { &[] },
        rate: rates[at],
        most_jobs: if is_open[at] { f64::INFINITY } else { population },
        spacing: spacings[at],
        inherited: if is_downstream[at] { Tail::Unknown } else { Tail::Finite },
    });
    let stations: Vec<Queue<'_>> = stations.collect();
    let mut priors: Vec<PriorKnowledge> = stations.iter().flat_map(Queue::priors).collect();
    if !network.sources.is_empty() {
        let open = links.open.iter().map(|at| {
            (&stations[*at], priors[MEASURES * at + 1], time(&stations[*at].station.transit))
        });
        let rate: f64 = network.sources.iter().map(load::rate).sum();
        let system = system(open, rate);
        priors.push(system);
    }
    priors
}

fn gap(arrivals: &Arrivals) -> Option<&Shared> {
    if let Arrivals::Renewal(gap) = arrivals { Some(gap) } else { None }
}

/// The least time between two arrivals at each station. It is above 0 only for one that gets all its
/// jobs from one source, or from one server.
fn spacings(network: &Network, links: &Links) -> Vec<f64> {
    let least = |time: &Shared| time.support().start().max(0.0);
    let populated = |station: &Station| (station.population > 0).then_some(0.0);
    let mut spacings: Vec<Option<f64>> = network.stations.iter().map(populated).collect();
    let mut add =
        |to: usize, spacing: f64| spacings[to] = Some(spacings[to].map_or(spacing, |_| 0.0));
    for (source, ways) in network.sources.iter().zip(&links.entries) {
        ways.stations().for_each(|to| add(to, gap(&source.arrivals).map_or(0.0, least)));
    }
    let mut brought = vec![false; network.stations.len()];
    let bringing = network.sources.iter().zip(&links.entries).filter(|(it, _)| it.brings_service());
    bringing.flat_map(|(_, ways)| ways.stations()).for_each(|at| brought[at] = true);
    for ((station, ways), brought) in network.stations.iter().zip(&links.onward).zip(brought) {
        let is_serial = station.servers == Some(1)
            && station.discipline != Discipline::ProcessorSharing
            && !brought;
        let service = station.service.as_ref().filter(|_| is_serial).map_or(0.0, least);
        let jitter = station.transit.as_ref().map_or(0.0, |it| it.support().end() - least(it));
        ways.stations().for_each(|to| add(to, (service - jitter).max(0.0)));
    }
    spacings.into_iter().map(|spacing| spacing.unwrap_or(0.0)).collect()
}

/// A station, and the arrivals that it gets.
struct Queue<'a> {
    station: &'a Station,
    service: Time,
    /// Of the sources, if their jobs come here.
    gaps: &'a [Time],
    /// It is 0 where it is not known, as in a closed network.
    rate: f64,
    /// That the network can bring here at once.
    most_jobs: f64,
    spacing: f64,
    /// From the stations before it.
    inherited: Tail,
}

impl Queue<'_> {
    fn servers(&self) -> f64 {
        self.station.servers.or(self.station.capacity).map_or(f64::INFINITY, f64::from)
    }

    fn places(&self) -> f64 {
        self.station.capacity.map_or(f64::INFINITY, f64::from)
    }

    /// Whether a job can find every server busy.
    fn can_be_busy(&self) -> bool {
        let longest = self.station.service.as_ref().map_or(f64::INFINITY, |it| *it.support().end());
        // The margin keeps 0.3 within three gaps of 0.1.
        self.most_jobs > self.servers() && longest > self.servers() * self.spacing * (1.0 + 1e-12)
    }

    fn can_queue(&self) -> bool {
        self.can_be_busy() && self.places() > self.servers()
    }

    fn shares(&self) -> bool {
        self.station.discipline == Discipline::ProcessorSharing
    }

    fn is_limited(&self) -> bool {
        self.places().min(self.most_jobs).is_finite()
    }

    /// The long jobs that must coincide to hold up an endless queue, if there is one.
    fn blockers(&self) -> Option<f64> {
        let is_endless = self.can_queue() && !self.is_limited() && !self.shares();
        is_endless.then(|| (self.servers() - libm::floor(self.rate * self.service.mean)).max(1.0))
    }

    /// The squared coefficient of variation of what one job adds to the others' times, if that is heavy.
    fn delay_scv(&self) -> f64 {
        match self.blockers() {
            Some(1.0) => self.service.heavy_scv_of_square(),
            None if self.can_queue() => self.service.heavy_scv(),
            _ => 0.0,
        }
    }

    /// In the order of [`Ledger::new`](super::ledger::Ledger::new).
    fn priors(&self) -> [PriorKnowledge; MEASURES] {
        let service = self.service;
        let own_tail = service.tail(1.0, 2.0);
        let delay_tail = match self.blockers() {
            // No floor allows for the coincidence of several.
            Some(k @ 2.0..) if service.is_suspect() => {
                service.tail(1.0 + 1.0 / k, 1.0 + 3.0 / k).max(Tail::Unknown)
            }
            Some(k) => service.tail(1.0 + 1.0 / k, 1.0 + 3.0 / k),
            None if self.can_queue() => own_tail,
            None => Tail::Finite,
        };
        let bounded_tail = own_tail.min(Tail::InfiniteVariance);

        let load = if self.rate > 0.0 { self.rate * service.mean / self.servers() } else { 1.0 };
        let scv = self.gaps.iter().chain([&service]).map(|time| time.scv()).fold(0.0, f64::max);
        let spell = spell(load, self.places().min(self.most_jobs).min(1e6), scv);
        // The mean of a service time that is chosen in proportion to its length.
        let long_service = service.mean * (1.0 + service.scv());
        let delay = if self.can_queue() { spell * long_service / self.servers() } else { 0.0 };

        let prior = |tail: Tail, adds: f64, relative: f64| PriorKnowledge {
            tail: tail.max(self.inherited),
            episode: Episode::Adds(adds),
            floor: VarianceFloor { relative, ..VarianceFloor::default() },
            range: Range::NotNegative,
        };
        let waits = self.can_queue() && !self.shares();
        let wait = prior(delay_tail, delay, self.delay_scv());
        let mut response = prior(delay_tail.max(own_tail), delay, self.delay_scv());
        response.floor.base = if self.shares() { 0.0 } else { service.mean };
        response.floor.absolute = service.heavy_scv() * service.mean * service.mean;
        let jobs_scv = self.delay_scv().max(service.heavy_scv());
        let flow_tail = if self.is_limited() { bounded_tail } else { Tail::Finite };
        let flow_scv = if self.is_limited() { service.heavy_scv() } else { 0.0 };
        let loses = self.can_be_busy() && self.most_jobs > self.places();
        let or_zero = |is_possible: bool, prior: PriorKnowledge| {
            if is_possible { prior } else { PriorKnowledge::ZERO }
        };
        [
            or_zero(waits, wait),
            response,
            or_zero(waits, self.over_time(wait)),
            self.over_time(prior(response.tail, delay + long_service, jobs_scv)),
            or_zero(
                self.station.servers.is_some(),
                self.over_time(prior(
                    bounded_tail,
                    long_service / self.servers(),
                    service.heavy_scv(),
                )),
            ),
            self.over_time(prior(flow_tail, 1.0, flow_scv)),
            or_zero(
                loses,
                PriorKnowledge {
                    range: Range::Fraction,
                    ..prior(bounded_tail, spell, service.heavy_scv())
                },
            ),
        ]
    }

    /// For a measure that is an average over time, which a long gap between arrivals lowers.
    fn over_time(&self, mut prior: PriorKnowledge) -> PriorKnowledge {
        for gap in self.gaps {
            prior.tail = prior.tail.max(gap.tail(0.0, 2.0));
            prior.floor.relative = prior.floor.relative.max(gap.heavy_scv());
        }
        // Without first in, first out, a job changes a level twice.
        if self.station.discipline != Discipline::Fifo {
            prior.floor.relative *= 2.0;
        }
        prior
    }
}

/// Of `system.response`, from each open station with its response and its transit. Jobs enter at `rate`.
fn system<'q>(
    stations: impl Iterator<Item = (&'q Queue<'q>, PriorKnowledge, Time)>,
    rate: f64,
) -> PriorKnowledge {
    let (mut tail, mut episode) = (Tail::Finite, 0.0);
    // Over a job's visits: its mean time, the variance of its own times, and that of the delays it causes.
    let (mut mean, mut variance, mut delays) = (0.0, 0.0, 0.0);
    for (queue, response, transit) in stations {
        tail = tail.max(response.tail).max(transit.tail(1.0, 2.0));
        let visits = queue.rate / rate;
        if let Episode::Adds(sum) = response.episode {
            episode += visits.min(1.0) * sum;
        }
        for time in [queue.service, transit] {
            let scv = time.scv() + if visits < DETOUR { 1.0 } else { 0.0 };
            mean += visits * time.mean;
            variance += visits * scv * time.mean * time.mean;
        }
        if queue.blockers() == Some(1.0) {
            // Pollaczek and Khinchine's formula, for one server as fast as all.
            let service = queue.service.mean / queue.servers();
            let load = (queue.rate * service).min(0.999);
            let wait = load * service * (1.0 + queue.service.scv()) / (2.0 - 2.0 * load);
            delays += visits * wait * wait * queue.delay_scv();
        }
    }
    let absolute = if_heavy(variance / (mean * mean)) * mean * mean + delays;
    PriorKnowledge {
        tail,
        episode: Episode::Adds(episode),
        floor: VarianceFloor { absolute: absolute.max(0.0), ..VarianceFloor::default() },
        range: Range::NotNegative,
    }
}
