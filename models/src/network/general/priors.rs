//! The prior knowledge of a general network's measures.
//!
//! Each station is judged as a plain one that is at least as variable. Its service time is the mixture of its
//! classes', and a breakdown counts as one more kind of job, which takes a server for the time of the repair.
//! Jobs that give up limit the queue, much as a capacity does. A class has what is known of its whole station,
//! without the classes that it can preempt.

use alloc::vec::Vec;

use arng_des::analysis::{Episode, JobTime, PriorKnowledge, Range, Tail};

use super::flows::Flows;
use super::load;
use super::measures::{Meaning, Quantity, Subject};
use crate::moments::Moments;
use crate::network::priors::{self, StationFacts};
use crate::network::statistics::MEASURES_PER_STATION;
use crate::network::{Discipline, Preemption, Source, Station, graph, job_time};

/// A queue of impatient jobs seldom holds more than arrive in this many mean patience times.
const PATIENCES_IN_QUEUE: f64 = 3.0;

pub(super) fn prior_knowledge(flows: &Flows<'_>, meanings: &[Meaning]) -> Vec<PriorKnowledge> {
    let network = flows.network;
    let indices = || 0..network.stations.len();
    let rates = load::offered_rates(flows);
    let services: Vec<Moments> = (0..flows.visits.len())
        .map(|visit| Moments::of_optional(flows.settings(visit).service))
        .collect();
    let job_times = job_times(flows, &services);
    let mixtures: Vec<(f64, Moments)> =
        indices().map(|index| mixture(flows, index, i32::MAX, &rates, &services)).collect();
    let proxies: Vec<Station> =
        indices().map(|index| proxy(flows, index, mixtures[index].0)).collect();

    // A heavy tail spreads downstream, and by blocking upstream too.
    let mut edges: Vec<Vec<usize>> =
        indices().map(|index| flows.successors(index).collect()).collect();
    for index in indices() {
        flows.blockers(index).for_each(|blocker| edges[blocker].push(index));
    }
    let heavy = indices().filter(|index| mixtures[*index].1.may_be_heavy_tailed());
    let is_after_heavy_tail = graph::downstream(&edges, heavy);
    let batches =
        network.sources.iter().filter_map(|source| source.batch.as_ref()).map(Moments::of);
    let has_heavy_batches = batches.clone().any(Moments::may_be_heavy_tailed);
    let interarrivals: Vec<Moments> = network
        .sources
        .iter()
        .filter_map(Source::interarrival)
        .map(Moments::of)
        .chain(batches)
        .collect();

    let is_open =
        |index: usize| flows.visits_at[index].iter().any(|visit| flows.topology.is_open[*visit]);
    let facts_of = |index: usize| {
        let visits = &flows.visits_at[index];
        // A long job that must start again may need very many tries.
        let restarts = network.stations[index].preemption == Some(Preemption::Restart);
        let is_unknown = is_after_heavy_tail[index] || has_heavy_batches || restarts;
        let is_traced = visits.iter().any(|visit| job_times[*visit] == JobTime::default());
        StationFacts {
            station: &proxies[index],
            service: mixtures[index].1,
            service_time: if is_traced { JobTime::default() } else { mixtures[index].1.job_time() },
            source_interarrivals: if is_open(index) { &interarrivals } else { &[] },
            arrival_rate: mixtures[index].0,
            max_jobs: if is_open(index) { f64::INFINITY } else { network.population() as f64 },
            min_interarrival: 0.0,
            inherited_tail: if is_unknown { Tail::Unknown } else { Tail::Finite },
        }
    };
    let facts: Vec<StationFacts<'_>> = indices().map(facts_of).collect();
    let plain: Vec<PriorKnowledge> = facts.iter().flat_map(StationFacts::prior_knowledge).collect();
    let system = (!network.sources.is_empty()).then(|| {
        let open: Vec<usize> = indices().filter(|index| is_open(*index)).collect();
        let total_rate =
            flows.entries.iter().map(|entry| network.sources[entry.source].rate() * entry.jobs);
        let job_time = job_time::in_system(&flows.expanded, &flows.topology, &job_times);
        PriorKnowledge {
            job_time,
            ..priors::system_response(&open, &facts, &plain, total_rate.sum())
        }
    });

    // A job that can preempt another does not notice it.
    let of_visit = |visit: usize| {
        let index = flows.visits[visit].station;
        let priority =
            network.stations[index].preemption.map_or(i32::MAX, |_| flows.priority(visit));
        let (arrival_rate, service) = mixture(flows, index, priority, &rates, &services);
        let service_time = if facts[index].service_time == JobTime::default() {
            JobTime::default()
        } else {
            service.job_time()
        };
        StationFacts { arrival_rate, service, service_time, ..facts[index] }.prior_knowledge()
    };
    // Jobs that give up, or that avoid a long queue, cut the tail of the wait by an amount that is not known.
    let mut is_tail_cut: Vec<bool> = network.stations.iter().map(Station::has_patience).collect();
    for visit in load::shortest_choices(flows, &rates).into_iter().flat_map(|(_, targets)| targets)
    {
        is_tail_cut[flows.visits[visit].station] = true;
    }
    let prior = |&(subject, quantity): &Meaning| {
        let (prior, is_cut, visits) = match subject {
            Subject::Station(index) => {
                let own = plain.as_chunks::<MEASURES_PER_STATION>().0[index];
                (
                    adapt(flows, index, quantity, own),
                    is_tail_cut[index],
                    &flows.visits_at[index][..],
                )
            }
            Subject::Visit(visit) => {
                let index = flows.visits[visit].station;
                let prior = match (quantity, adapt(flows, index, quantity, of_visit(visit))) {
                    (Quantity::Abandonment, _) if flows.settings(visit).patience.is_none() => {
                        PriorKnowledge::ZERO
                    }
                    (Quantity::Response, prior) => {
                        PriorKnowledge { job_time: job_times[visit], ..prior }
                    }
                    (_, prior) => prior,
                };
                (prior, is_tail_cut[index], &[visit][..])
            }
            Subject::System(None) => {
                (system.unwrap_or_default(), is_tail_cut.contains(&true), &flows.topology.open[..])
            }
            // Which stations a class has been through is not worked out.
            Subject::System(Some(_)) => (
                PriorKnowledge { job_time: JobTime::default(), ..system.unwrap_or_default() },
                true,
                &[][..],
            ),
        };
        let own_tails = visits.iter().map(|visit| services[*visit].tail(1.0, 2.0));
        match quantity {
            Quantity::Wait | Quantity::Queue if is_cut => PriorKnowledge {
                tail: prior.tail.min(Tail::Unknown),
                job_time: JobTime::default(),
                ..prior
            },
            Quantity::Response | Quantity::Jobs if is_cut => PriorKnowledge {
                tail: own_tails.fold(prior.tail.min(Tail::Unknown), Tail::max),
                ..prior
            },
            _ => prior,
        }
    };
    meanings.iter().map(prior).collect()
}

/// Returns the moments of each visit's service time, which are 0 where a trace replaces it.
fn job_times(flows: &Flows<'_>, services: &[Moments]) -> Vec<JobTime> {
    let is_traced = priors::has_trace_services(&flows.expanded, &flows.topology);
    let job_time = |(service, is_traced): (&Moments, bool)| {
        if is_traced { JobTime::default() } else { service.job_time() }
    };
    services.iter().zip(is_traced).map(job_time).collect()
}

/// Returns the rate of a station's breakdowns and of its jobs up to this `priority` number, and the moments of
/// the time that they take.
fn mixture(
    flows: &Flows<'_>,
    index: usize,
    priority: i32,
    rates: &[f64],
    services: &[Moments],
) -> (f64, Moments) {
    let station = &flows.network.stations[index];
    let mut visits = flows.visits_at[index].clone();
    visits.retain(|visit| flows.priority(*visit) <= priority);
    let rate: f64 = visits.iter().map(|visit| rates[*visit]).sum();
    let is_known = rate > 0.0 && rate.is_finite();
    // Where the rates are unknown, as in a closed network, the classes are taken to keep a server busy.
    let weight = |visit: usize| {
        if is_known { rates[visit] } else { services[visit].mean.recip().min(1e100) }
    };
    let mut parts: Vec<_> = visits.iter().map(|visit| (weight(*visit), services[*visit])).collect();
    let mut breakdown_rate = 0.0;
    if let Some(breakdown) = &station.breakdown {
        let down = Moments::of(&breakdown.down);
        breakdown_rate = station.mean_servers() / (Moments::of(&breakdown.up).mean + down.mean);
        parts.push((breakdown_rate, down));
    }
    (if is_known { rate + breakdown_rate } else { 0.0 }, Moments::of_mixture(&parts))
}

/// Returns the plain station that stands for a general one, at which jobs arrive at this `rate`.
fn proxy(flows: &Flows<'_>, index: usize, rate: f64) -> Station {
    let station = &flows.network.stations[index];
    let servers = station.servers.map(|_| (station.mean_servers() as u32).max(1));
    let patiences = flows.visits_at[index].iter().map(|visit| flows.settings(*visit).patience);
    let longest =
        patiences.map(|patience| patience.map_or(f64::INFINITY, |it| Moments::of(it).mean));
    let impatient_queue = PATIENCES_IN_QUEUE * rate * longest.fold(0.0, f64::max) + 1.0;
    let limit = impatient_queue
        .is_finite()
        .then(|| servers.unwrap_or(0).saturating_add(impatient_queue as u32));
    // Any discipline but the first stands for a station that records each step.
    let discipline =
        if station.discipline.shares_servers() { station.discipline } else { Discipline::Lifo };
    Station {
        servers,
        capacity: station.capacity.into_iter().chain(limit).min(),
        discipline,
        transit: station.transit.clone(),
        ..Station::new("")
    }
}

/// Returns what is known of a station's `quantity`, given what is known of its proxy's measures.
fn adapt(
    flows: &Flows<'_>,
    index: usize,
    quantity: Quantity,
    [wait, response, queue, jobs, utilization, throughput, loss]: [PriorKnowledge;
        MEASURES_PER_STATION],
) -> PriorKnowledge {
    let station = &flows.network.stations[index];
    let can_be_held_up =
        station.can_interrupt() || station.shifts.is_some() || flows.can_be_blocked(index);
    // The proxy's measure may be always 0 where the station's is not. Nothing is known of that one then.
    let unless_zero = |prior: PriorKnowledge, range: Range| match prior.episode {
        Episode::Impossible => PriorKnowledge { range, ..PriorKnowledge::default() },
        _ => PriorKnowledge { range, ..prior },
    };
    match quantity {
        Quantity::Wait if can_be_held_up => unless_zero(wait, Range::NotNegative),
        Quantity::Queue if can_be_held_up => unless_zero(queue, Range::NotNegative),
        Quantity::Wait => wait,
        Quantity::Queue => queue,
        Quantity::Response => response,
        Quantity::Jobs => jobs,
        Quantity::Utilization => utilization,
        Quantity::Throughput => throughput,
        Quantity::Loss if !flows.can_lose(index) => PriorKnowledge::ZERO,
        Quantity::Loss => loss,
        Quantity::Abandonment => unless_zero(loss, Range::Fraction),
        Quantity::Blocked | Quantity::Down => unless_zero(utilization, Range::NotNegative),
    }
}
