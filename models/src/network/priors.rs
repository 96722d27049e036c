//! The prior knowledge of a network's measures. [`crate::moments`] says what it is for, and defines
//! the SCV.
//!
//! Everything here follows from the network's description, before any run. Each station is
//! considered by itself, as a queue with a known arrival rate.
//!
//! # Tails
//!
//! At one server, a job of length S delays about S others, by about S each. So the mean wait is
//! finite only if S has a finite second moment, and the variance of its estimate only if S has a
//! finite fourth. Other stations need moments of other orders:
//!
//! | Station | Order for the mean | Order for the variance | Reason |
//! |---|---|---|---|
//! | An unlimited queue, whose load leaves k - 1 whole servers spare | 1 + 1/k | 1 + 3/k | k long jobs must coincide to hold up the queue (after Scheller-Wolf & Vesilo 2006). |
//! | A limited number of jobs, or processor sharing | 1 | 2 | A long job adds only its own length to the times of a few others. |
//!
//! For example, take a Pareto service time of shape 3, whose moments are finite below order 3. With
//! one server, k is 1 and the orders are 2 and 4. The mean wait is finite, but its estimate has an
//! infinite variance, so it gets no interval. With three servers and an offered load of 1.5, k is 2
//! and the orders are 1.5 and 2.5, so both are finite.
//!
//! A long service also sends a burst of jobs downstream. There is no formula for its effect here,
//! so the tails downstream of a service time that may be heavy-tailed are at best unknown.
//!
//! # Floors on the variance
//!
//! If each of n jobs adds an independent amount to a measure, and those amounts have an SCV of c,
//! then the measure's mean m has a variance of c·m²/n. Correlation between jobs in a queue only
//! adds to that. So a heavy SCV serves as a floor, even before the run has met the long jobs that
//! cause it.
//!
//! # Episodes
//!
//! An episode is one spell of congestion. It delays or loses [a number of jobs](episode_size), and
//! each delay lasts for about one long service. A measure that cannot differ from 0, such as the
//! loss of a station without a capacity, gets [`PriorKnowledge::ZERO`] instead.
//!
//! # Finite runs
//!
//! A finite run has no endless queue, so its analysis needs only the moments of a job's own times.
//! A station's measures get those of its service, and [`job_time`] sums them for `system.response`.

use alloc::{vec, vec::Vec};

use arng_des::analysis::{Episode, JobTime, PriorKnowledge, Range, Tail, VarianceFloor};

use super::job_time::{self, RARE_VISITS};
use super::statistics::{MEASURES_PER_STATION, response_index};
use super::topology::Topology;
use super::{Discipline, Network, Source, Station, graph, load};
use crate::SharedDistribution;
use crate::moments::{Moments, burstiness, congestion_factor, episode_size, heavy_or_zero};

/// Returns the prior knowledge of each measure, in the model's order.
pub(super) fn prior_knowledge(network: &Network, topology: &Topology) -> Vec<PriorKnowledge> {
    let Network { sources, stations, .. } = network;
    let services: Vec<Moments> =
        stations.iter().map(|station| Moments::of_optional(station.service.as_ref())).collect();
    let interarrivals: Vec<Moments> =
        sources.iter().filter_map(Source::interarrival).map(Moments::of).collect();
    let heavy_tailed = (0..stations.len()).filter(|index| services[*index].may_be_heavy_tailed());
    let is_after_heavy_tail = graph::downstream(&topology.successors, heavy_tailed);
    let arrival_rates = load::arrival_rates(network, topology);
    let has_trace_services = has_trace_services(network, topology);
    let min_interarrivals = min_interarrivals(network, topology, &has_trace_services);
    let service_time = |(service, is_traced): (&Moments, &bool)| {
        if *is_traced { JobTime::default() } else { service.job_time() }
    };
    let service_times: Vec<JobTime> =
        services.iter().zip(&has_trace_services).map(service_time).collect();
    let population = network.population() as f64;

    let facts_of = |(index, station)| {
        let is_open: bool = topology.is_open[index];
        StationFacts {
            station,
            service: services[index],
            service_time: service_times[index],
            source_interarrivals: if is_open { &interarrivals } else { &[] },
            arrival_rate: arrival_rates[index],
            max_jobs: if is_open { f64::INFINITY } else { population },
            min_interarrival: min_interarrivals[index],
            inherited_tail: if is_after_heavy_tail[index] { Tail::Unknown } else { Tail::Finite },
        }
    };
    let facts: Vec<StationFacts<'_>> = stations.iter().enumerate().map(facts_of).collect();
    let mut priors: Vec<_> = facts.iter().flat_map(StationFacts::prior_knowledge).collect();
    if !sources.is_empty() {
        let total_rate: f64 = sources.iter().map(Source::rate).sum();
        let system_response = system_response(&topology.open, &facts, &priors, total_rate);
        let job_time = job_time::in_system(network, topology, &service_times);
        priors.push(PriorKnowledge { job_time, ..system_response });
    }
    priors
}

/// Returns for each station whether a trace brings service times to it.
pub(super) fn has_trace_services(network: &Network, topology: &Topology) -> Vec<bool> {
    let mut flags = vec![false; network.stations.len()];
    for (source, routing) in network.sources.iter().zip(&topology.source_routing) {
        for to in routing.stations() {
            flags[to] |= source.has_trace_services();
        }
    }
    flags
}

/// Returns a lower bound on the time between two arrivals at each station.
///
/// The bound is above 0 only for a station that gets all its jobs from one source or from one
/// server.
fn min_interarrivals(
    network: &Network,
    topology: &Topology,
    has_trace_services: &[bool],
) -> Vec<f64> {
    let Network { sources, stations, .. } = network;
    let min_of = |time: &SharedDistribution| time.support().start().max(0.0);

    // For each station, this lists the bound of each flow of jobs into it.
    let mut inflows: Vec<Vec<f64>> = vec![Vec::new(); stations.len()];
    for (source, routing) in sources.iter().zip(&topology.source_routing) {
        for to in routing.stations() {
            inflows[to].push(source.interarrival().map_or(0.0, min_of));
        }
    }
    for (index, station) in stations.iter().enumerate() {
        if station.population > 0 {
            inflows[index].push(0.0);
        }
        // Departures from one server are at least a service time apart.
        let serves_one_at_a_time = station.servers == Some(1)
            && !station.discipline.shares_servers()
            && !has_trace_services[index];
        let min_departure_gap = match &station.service {
            Some(service) if serves_one_at_a_time => min_of(service),
            _ => 0.0,
        };
        // A short transit after a long one brings two jobs closer together.
        let transit_range =
            station.transit.as_ref().map_or(0.0, |time| time.support().end() - min_of(time));
        for &to in &topology.successors[index] {
            inflows[to].push((min_departure_gap - transit_range).max(0.0));
        }
    }
    // Jobs of two flows can arrive together.
    inflows.iter().map(|bounds| if let [only] = bounds[..] { only } else { 0.0 }).collect()
}

/// What is known about one station and the arrivals that it gets.
pub(super) struct StationFacts<'a> {
    pub(super) station: &'a Station,
    pub(super) service: Moments,
    /// The service's mean and variance, which are 0 if they are unknown or a trace replaces them.
    pub(super) service_time: JobTime,
    /// The interarrival times of all sources if the station is open, and otherwise none.
    pub(super) source_interarrivals: &'a [Moments],
    /// The arrival rate, or 0 if it is unknown, as in a closed network.
    pub(super) arrival_rate: f64,
    /// The largest number of jobs that the network can bring here at once. It may be infinite.
    pub(super) max_jobs: f64,
    /// A lower bound on the time between two arrivals.
    pub(super) min_interarrival: f64,
    /// The lightest tail that any measure can have, given the stations upstream.
    pub(super) inherited_tail: Tail,
}

impl StationFacts<'_> {
    fn servers(&self) -> f64 {
        self.station.usable_servers().map_or(f64::INFINITY, f64::from)
    }

    fn capacity(&self) -> f64 {
        self.station.capacity.map_or(f64::INFINITY, f64::from)
    }

    fn shares_servers(&self) -> bool {
        self.station.discipline.shares_servers()
    }

    /// Returns whether an arrival can find every server busy.
    fn can_be_all_busy(&self) -> bool {
        let service = self.station.service.as_ref();
        let max_service = service.map_or(f64::INFINITY, |service| *service.support().end());
        // The margin keeps a rounding error from making a service outlast an equal sum of gaps.
        self.max_jobs > self.servers()
            && max_service > self.servers() * self.min_interarrival * (1.0 + 1e-12)
    }

    /// Returns whether the station can come to hold more jobs than servers, so that one job delays
    /// another.
    fn can_delay(&self) -> bool {
        self.can_be_all_busy() && self.capacity() > self.servers()
    }

    fn can_wait(&self) -> bool {
        self.can_delay() && !self.shares_servers()
    }

    fn can_lose(&self) -> bool {
        self.can_be_all_busy() && self.max_jobs > self.capacity()
    }

    /// Returns whether the capacity or a closed network's population limits the jobs at the
    /// station.
    fn has_limited_jobs(&self) -> bool {
        self.capacity().min(self.max_jobs).is_finite()
    }

    /// Returns k, the number of long jobs that must coincide to hold up an unlimited queue. Returns
    /// `None` if the station has no such queue.
    fn long_jobs_to_stall(&self) -> Option<f64> {
        if !self.can_wait() || self.has_limited_jobs() {
            return None;
        }
        let offered_load = self.arrival_rate * self.service.mean;
        Some((self.servers() - libm::floor(offered_load)).max(1.0))
    }

    /// Returns the tail of a measure to which each job adds its own service time.
    fn service_tail(&self) -> Tail {
        self.service.tail(1.0, 2.0)
    }

    /// Returns the tail of a bounded measure that stays high or low for as long as a service lasts.
    /// Such a measure always has a finite mean.
    fn bounded_tail(&self) -> Tail {
        self.service_tail().min(Tail::InfiniteVariance)
    }

    /// Returns the tail of the delay that other jobs cause to a job.
    fn delay_tail(&self) -> Tail {
        match self.long_jobs_to_stall() {
            Some(k) => {
                let tail = self.service.tail(1.0 + 1.0 / k, 1.0 + 3.0 / k);
                // No floor allows for several long jobs together, so the data must be tested.
                let lacks_floor = k >= 2.0 && self.service.may_be_heavy_tailed();
                if lacks_floor { tail.max(Tail::Unknown) } else { tail }
            }
            None if self.can_delay() => self.service_tail(),
            None => Tail::Finite,
        }
    }

    /// Returns the SCV of the total delay that one job causes to others if it is heavy, and
    /// otherwise 0.
    fn delay_scv(&self) -> f64 {
        match self.long_jobs_to_stall() {
            Some(1.0) => self.service.heavy_scv_of_square(),
            None if self.can_delay() => self.service.heavy_scv(),
            _ => 0.0,
        }
    }

    /// Returns the load for each server. An unknown load is taken to be 1, which gives the largest
    /// episode.
    fn load(&self) -> f64 {
        if self.arrival_rate > 0.0 {
            self.arrival_rate * self.service.mean / self.servers()
        } else {
            1.0
        }
    }

    /// Returns the largest number of jobs at the station. The last limit keeps the episode of an
    /// unlimited queue finite.
    fn episode_capacity(&self) -> f64 {
        self.capacity().min(self.max_jobs).min(1e6)
    }

    /// Returns the number of jobs that one episode delays or loses.
    fn episode_jobs(&self) -> f64 {
        let arrivals = self.source_interarrivals.iter().copied().map(burstiness);
        let max_scv = arrivals.fold(self.service.scv(), f64::max);
        episode_size(self.load(), self.episode_capacity(), max_scv)
    }

    /// Returns the mean length of the service that is in progress at a random time. Long services
    /// are the likelier to be met, so this is the length-biased mean, E(S²) / E(S).
    fn long_service(&self) -> f64 {
        self.service.mean * (1.0 + self.service.scv())
    }

    /// Returns the sum of the delays in one episode.
    fn episode_delay(&self) -> f64 {
        if !self.can_delay() {
            return 0.0;
        }
        // With many servers, waits are rare but come in clusters. Let m be 1 / |1 - load|. Once all
        // servers are busy, the queue climbs to about m jobs and takes about m² arrivals to clear,
        // so the cluster's total delay grows as m³. `episode_jobs` has only one factor of m. The
        // other two are limited to the number of servers, because with few servers a load near 1
        // makes waits common, and the run then observes them.
        let m = congestion_factor(self.load(), self.episode_capacity());
        let clustering = (m * m).min(self.servers());
        self.episode_jobs() * self.long_service() / self.servers() * clustering
    }

    /// Returns the prior knowledge of the station's measures, in the order in which
    /// [`StationStatistics::new`](super::statistics::StationStatistics::new) creates them.
    pub(super) fn prior_knowledge(&self) -> [PriorKnowledge; MEASURES_PER_STATION] {
        [
            self.wait(),
            self.response(),
            self.queue(),
            self.jobs(),
            self.utilization(),
            self.throughput(),
            self.loss(),
        ]
    }

    fn wait(&self) -> PriorKnowledge {
        if !self.can_wait() {
            return PriorKnowledge::ZERO;
        }
        let mut prior = self.prior(self.delay_tail(), self.episode_delay(), self.delay_scv());
        // Behind a single server, a wait includes the services of other jobs. A second server lets
        // jobs pass a long one.
        if self.station.servers == Some(1) {
            prior.job_time = self.service_time;
        }
        prior
    }

    /// A response time is the job's delay plus its own service time, and each part has a floor.
    fn response(&self) -> PriorKnowledge {
        let service = self.service;
        let tail = self.delay_tail().max(self.service_tail());
        let mut prior = self.prior(tail, self.episode_delay(), self.delay_scv());
        // The relative floor applies to the part of the mean above `base`, which is the wait.
        // Processor sharing has no separate wait, so there it applies to the whole mean.
        prior.floor.base = if self.shares_servers() { 0.0 } else { service.mean };
        prior.floor.absolute = service.heavy_scv() * service.mean * service.mean;
        prior.job_time = self.service_time;
        prior
    }

    /// By Little's law, the area under the queue's length is the sum of the waits.
    fn queue(&self) -> PriorKnowledge {
        if !self.can_wait() {
            return PriorKnowledge::ZERO;
        }
        // The queue's observations are lengths, so the moments of a time do not apply to them.
        self.averaged_over_time(PriorKnowledge { job_time: JobTime::default(), ..self.wait() })
    }

    /// By Little's law, the area under the number of jobs is the sum of the response times.
    fn jobs(&self) -> PriorKnowledge {
        let episode = self.episode_delay() + self.long_service();
        let scv = self.delay_scv().max(self.service.heavy_scv());
        self.averaged_over_time(self.prior(self.response().tail, episode, scv))
    }

    /// Each job adds its service time, divided by the number of servers.
    fn utilization(&self) -> PriorKnowledge {
        if self.station.servers.is_none() {
            return PriorKnowledge::ZERO;
        }
        let episode = self.long_service() / self.servers();
        self.averaged_over_time(self.prior(self.bounded_tail(), episode, self.service.heavy_scv()))
    }

    /// An unlimited queue passes on every job in the end, so its service times do not matter. Where
    /// the jobs are limited, a long service lowers the throughput for good.
    fn throughput(&self) -> PriorKnowledge {
        let prior = if self.has_limited_jobs() {
            self.prior(self.bounded_tail(), 1.0, self.service.heavy_scv())
        } else {
            self.prior(Tail::Finite, 1.0, 0.0)
        };
        self.averaged_over_time(prior)
    }

    /// A full station loses jobs for as long as a long service lasts.
    fn loss(&self) -> PriorKnowledge {
        if !self.can_lose() {
            return PriorKnowledge::ZERO;
        }
        let prior = self.prior(self.bounded_tail(), self.episode_jobs(), self.service.heavy_scv());
        PriorKnowledge { range: Range::Fraction, ..prior }
    }

    /// Returns the prior knowledge of a measure that is never negative. One episode adds
    /// `episode_sum` to the measure's sum, and what one job adds has an SCV of at least `scv`.
    fn prior(&self, tail: Tail, episode_sum: f64, scv: f64) -> PriorKnowledge {
        PriorKnowledge {
            tail: tail.max(self.inherited_tail),
            episode: Episode::Adds(episode_sum),
            floor: VarianceFloor { relative: scv, ..VarianceFloor::default() },
            range: Range::NotNegative,
            job_time: JobTime::default(),
        }
    }

    /// Adapts `prior` to a measure that is divided by the elapsed time rather than by a count of
    /// jobs.
    fn averaged_over_time(&self, mut prior: PriorKnowledge) -> PriorKnowledge {
        // One long gap between arrivals lowers such a measure, so the sources' tails count too.
        for interarrival in self.source_interarrivals {
            prior.tail = prior.tail.max(interarrival.tail(0.0, 2.0));
            prior.floor.relative = prior.floor.relative.max(interarrival.heavy_scv());
        }
        // The floor is divided by the number of observations. A visit that is recorded stepwise
        // changes a level twice, and so makes two observations for one job.
        if self.station.discipline != Discipline::Fifo {
            prior.floor.relative *= 2.0;
        }
        prior
    }
}

/// Returns the prior knowledge of `system.response`, which is the sum of a job's response and
/// transit times at the `open` stations.
///
/// `station_priors` holds the prior knowledge of all stations' measures. The sources together send
/// jobs at `total_rate`. The caller fills in the `job_time`.
pub(super) fn system_response(
    open: &[usize],
    facts: &[StationFacts<'_>],
    station_priors: &[PriorKnowledge],
    total_rate: f64,
) -> PriorKnowledge {
    let mut tail = Tail::Finite;
    let mut episode_sum = 0.0;
    // These are the mean and the variance of the sum of one job's own service and transit times.
    let mut own_mean = 0.0;
    let mut own_variance = 0.0;
    // This is the variance of the delays that one job causes to others.
    let mut delay_variance = 0.0;
    for &index in open {
        let facts = &facts[index];
        let response = station_priors[response_index(index)];
        let transit = Moments::of_optional(facts.station.transit.as_ref());
        tail = tail.max(response.tail).max(transit.tail(1.0, 2.0));
        let visits = facts.arrival_rate / total_rate;
        if let Episode::Adds(sum) = response.episode {
            episode_sum += visits.min(1.0) * sum;
        }
        for time in [facts.service, transit] {
            // Most jobs spend no time at a rarely visited station, so even a constant time there
            // varies from job to job. Its whole second moment then counts, rather than only its
            // variance.
            let scv = time.scv() + if visits < RARE_VISITS { 1.0 } else { 0.0 };
            own_mean += visits * time.mean;
            own_variance += visits * scv * time.mean * time.mean;
        }
        if facts.long_jobs_to_stall() == Some(1.0) {
            // This is the Pollaczek-Khinchine mean wait, for one server as fast as all together.
            let service = facts.service.mean / facts.servers();
            let load = (facts.arrival_rate * service).min(0.999);
            let wait = load * service * (1.0 + facts.service.scv()) / (2.0 - 2.0 * load);
            delay_variance += visits * wait * wait * facts.delay_scv();
        }
    }
    let own_scv = own_variance / (own_mean * own_mean);
    let absolute = heavy_or_zero(own_scv) * own_mean * own_mean + delay_variance;
    PriorKnowledge {
        tail,
        episode: Episode::Adds(episode_sum),
        // `max` also turns a NaN, which unknown or infinite means can cause, into no floor.
        floor: VarianceFloor { absolute: absolute.max(0.0), ..VarianceFloor::default() },
        range: Range::NotNegative,
        job_time: JobTime::default(),
    }
}
