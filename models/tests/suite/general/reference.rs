//! A plain simulator of the manual's rules. It steps the clock by 1, counts each job's work down, and scans
//! everything for what is due.

use std::collections::BTreeMap;

use super::spec::{CLASSES, Spec, To};

/// Each tally's observations, in order.
pub type Observations = BTreeMap<String, Vec<f64>>;

#[derive(Default)]
pub struct Outcome {
    pub observations: Observations,
    /// The integral of each level.
    pub areas: BTreeMap<String, f64>,
    /// The jobs that have come from the sources, and those that are still in the network.
    pub created: usize,
    pub left_over: usize,
}

#[derive(Clone, Default)]
struct Job {
    serial: u32,
    class: usize,
    created: u32,
    arrived: u32,
    work: u32,
    waited: u32,
    has_begun: bool,
    /// The station that blocks it.
    blocked_by: Option<usize>,
}

#[derive(Clone, Default)]
struct Server {
    job: Option<Job>,
    is_on_duty: bool,
    is_down: bool,
    change_at: u32,
}

#[derive(Clone, Default)]
struct Station {
    servers: Vec<Server>,
    scheduled: usize,
    /// Of one priority, the first is served first.
    queue: Vec<Job>,
    admitted: u32,
    blocked_here: Vec<(usize, u32)>,
    turns: [usize; CLASSES],
}

/// A job between stations. They sort in the order in which they arrive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Travelling {
    due: u32,
    to: usize,
    created: u32,
    class: usize,
    is_expected: bool,
}

struct Run<'a> {
    spec: &'a Spec,
    now: u32,
    stations: Vec<Station>,
    travelling: Vec<Travelling>,
    /// The jobs of the present round that are still to arrive.
    arriving: Vec<Travelling>,
    outcome: Outcome,
}

/// Simulates the times before `until`.
pub fn simulate(spec: &Spec, until: u32, stops_when_empty: bool) -> Outcome {
    let station = |own: &super::spec::StationSpec| Station {
        servers: vec![
            Server {
                change_at: own.breakdown.map_or(u32::MAX, |it| it.0),
                ..Server::default()
            };
            own.max_servers() as usize
        ],
        ..Station::default()
    };
    let stations = spec.stations.iter().map(station).collect();
    let mut run = Run {
        spec,
        now: 0,
        stations,
        travelling: Vec::new(),
        arriving: Vec::new(),
        outcome: Outcome::default(),
    };
    // For each source, its next arrival, the time of its last, and its turn.
    let mut sources = vec![(0, 0, 0); spec.sources.len()];
    for now in 0..until {
        run.now = now;
        let mut is_first_round = true;
        loop {
            let ends = run.due(|job| job.work == 0 && job.blocked_by.is_none(), true);
            let gives_up = run.due(|job| !job.has_begun, false);
            run.arriving = run.travelling.extract_if(.., |job| job.due == now).collect();
            run.arriving.sort();
            let is_due = |source: usize| {
                let (next, last, _) = sources[source];
                spec.sources[source].arrivals.get(next).is_some_and(|(gap, _)| last + gap == now)
            };
            let due_sources: Vec<usize> =
                (0..sources.len()).filter(|source| is_due(*source)).collect();
            if !is_first_round
                && ends.len() + gives_up.len() + run.arriving.len() + due_sources.len() == 0
            {
                break;
            }
            if std::mem::take(&mut is_first_round) {
                (0..spec.stations.len()).for_each(|station| run.change_servers(station));
            }
            let compares = |station: usize| {
                let routes = spec
                    .visitors(station)
                    .into_iter()
                    .map(|class| &spec.stations[station].classes[class].to);
                routes.into_iter().any(|to| to.is_shortest && !to.targets.is_empty())
            };
            for late in [false, true] {
                ends.iter()
                    .filter(|(at, _)| compares(*at) == late)
                    .for_each(|(at, serial)| run.end(*at, *serial));
            }
            gives_up.into_iter().for_each(|(station, serial)| run.give_up(station, serial));
            while !run.arriving.is_empty() {
                let job = run.arriving.remove(0);
                run.arrive(job.to, job.class, job.created);
            }
            for source in due_sources {
                let (next, last, turn) = &mut sources[source];
                let own = &spec.sources[source];
                for _ in 0..own.batch {
                    run.outcome.created += 1;
                    let to = run.choose(&own.to, turn, usize::MAX);
                    run.arrive(to, own.arrivals[*next].1, now);
                }
                *next += 1;
                *last = now;
            }
        }
        (0..spec.stations.len()).for_each(|station| run.pass_time(station));
        let have_ended =
            sources.iter().zip(&spec.sources).all(|((next, ..), own)| *next == own.arrivals.len());
        if stops_when_empty && have_ended && run.jobs_in_network() == 0 {
            break;
        }
    }
    run.outcome.left_over = run.jobs_in_network();
    run.outcome
}

impl Run<'_> {
    fn observe(&mut self, subject: &str, class: usize, measure: &str, value: u32) {
        for name in [format!("{subject}.{measure}"), format!("{subject}.c{class}.{measure}")] {
            self.outcome.observations.entry(name).or_default().push(value.into());
        }
    }

    /// Returns the station and the serial number of each job whose service ends now, or whose patience does.
    fn due(&self, is_it: impl Fn(&Job) -> bool, on_servers: bool) -> Vec<(usize, u32)> {
        let mut found = Vec::new();
        for (index, station) in self.stations.iter().enumerate() {
            let patience = |job: &Job| self.spec.stations[index].classes[job.class].patience;
            let served = station
                .servers
                .iter()
                .filter_map(|server| server.job.as_ref())
                .filter(|_| on_servers);
            let impatient = station
                .queue
                .iter()
                .filter(|job| !on_servers && patience(job) == Some(self.now - job.arrived));
            found.extend(
                served.chain(impatient).filter(|job| is_it(job)).map(|job| (index, job.serial)),
            );
        }
        found.sort_unstable();
        found
    }

    fn present(&self, at: usize) -> usize {
        let station = &self.stations[at];
        station.queue.len() + station.servers.iter().filter(|server| server.job.is_some()).count()
    }

    fn jobs_in_network(&self) -> usize {
        self.travelling.len() + (0..self.stations.len()).map(|at| self.present(at)).sum::<usize>()
    }

    fn expected(&self, at: usize) -> usize {
        self.travelling
            .iter()
            .chain(&self.arriving)
            .filter(|job| job.to == at && job.is_expected)
            .count()
    }

    fn has_room(&self, at: usize) -> bool {
        let own = &self.spec.stations[at];
        let reserved = if own.blocks { self.expected(at) } else { 0 };
        own.capacity().is_none_or(|capacity| self.present(at) + reserved < capacity as usize)
    }

    fn choose(&self, to: &To, turn: &mut usize, from: usize) -> usize {
        if !to.is_shortest {
            *turn += 1;
            return to.targets[(*turn - 1) % to.targets.len()];
        }
        let length = |at: &usize| {
            let jobs = self.present(*at) + self.expected(*at) - usize::from(*at == from);
            (
                self.spec.stations[*at]
                    .capacity()
                    .is_some_and(|capacity| jobs >= capacity as usize),
                jobs,
            )
        };
        to.targets.iter().copied().min_by_key(length).unwrap()
    }

    fn change_servers(&mut self, at: usize) {
        let own = &self.spec.stations[at];
        let station = &mut self.stations[at];
        let by_time: Vec<u32> = own
            .shifts
            .iter()
            .flat_map(|(length, servers)| vec![*servers; *length as usize])
            .collect();
        station.scheduled = by_time[self.now as usize % by_time.len()] as usize;
        let on_duty =
            |servers: &[Server]| servers.iter().filter(|server| server.is_on_duty).count();
        while on_duty(&station.servers) < station.scheduled {
            station.servers.iter_mut().find(|server| !server.is_on_duty).unwrap().is_on_duty = true;
        }
        while on_duty(&station.servers) > station.scheduled
            && let Some(server) =
                station.servers.iter_mut().rfind(|it| it.is_on_duty && it.job.is_none())
        {
            server.is_on_duty = false;
        }
        for server in &mut station.servers {
            while let Some((up, down)) = own.breakdown.filter(|_| server.change_at == self.now) {
                server.is_down = !server.is_down;
                server.change_at += if server.is_down { down } else { up };
            }
        }
        self.dispatch(at);
    }

    fn dispatch(&mut self, at: usize) {
        let spec = self.spec;
        let priority = |job: &Job| spec.priorities[job.class];
        loop {
            let station = &mut self.stations[at];
            let Some(next) =
                (0..station.queue.len()).min_by_key(|place| priority(&station.queue[*place]))
            else {
                return;
            };
            let is_overtime =
                station.servers.iter().filter(|it| it.job.is_some()).count() > station.scheduled;
            if let Some(server) = station
                .servers
                .iter_mut()
                .find(|it| it.is_on_duty && !it.is_down && it.job.is_none())
            {
                let job = station.queue.remove(next);
                server.job = Some(Job { has_begun: true, ..job });
                if !job.has_begun {
                    self.observe(&format!("s{at}"), job.class, "abandonment", 0);
                }
                continue;
            }
            let Some(restarts) = spec.stations[at].preempts.filter(|_| !is_overtime) else {
                return;
            };
            let is_lower =
                |job: &Job| job.work > 0 && priority(job) > priority(&station.queue[next]);
            let candidates = station
                .servers
                .iter_mut()
                .filter(|it| !it.is_down && it.job.as_ref().is_some_and(is_lower));
            let Some(server) =
                candidates.max_by_key(|it| it.job.as_ref().map(|job| (priority(job), job.serial)))
            else {
                return;
            };
            let mut victim = server.job.take().unwrap();
            if restarts {
                victim.work = spec.stations[at].classes[victim.class].service;
            }
            station.queue.insert(0, victim);
        }
    }

    fn arrive(&mut self, at: usize, class: usize, created: u32) {
        let name = format!("s{at}");
        let has_room = self.has_room(at);
        self.observe(&name, class, "loss", u32::from(!has_room));
        if !has_room {
            return self.observe(&name, class, "abandonment", 0);
        }
        let own = &self.spec.stations[at];
        let station = &mut self.stations[at];
        station.admitted += 1;
        let work = own.classes[class].service;
        let job = Job {
            serial: station.admitted,
            class,
            created,
            arrived: self.now,
            work,
            ..Job::default()
        };
        station.queue.insert(if own.is_lifo { 0 } else { station.queue.len() }, job);
        self.dispatch(at);
    }

    fn give_up(&mut self, at: usize, serial: u32) {
        let queue = &mut self.stations[at].queue;
        if let Some(place) = queue.iter().position(|job| job.serial == serial && !job.has_begun) {
            let class = queue.remove(place).class;
            self.observe(&format!("s{at}"), class, "abandonment", 1);
            self.unblock(at);
        }
    }

    fn server_of(&mut self, at: usize, serial: u32) -> &mut Server {
        let has_it =
            |server: &&mut Server| server.job.as_ref().is_some_and(|job| job.serial == serial);
        self.stations[at].servers.iter_mut().find(has_it).unwrap()
    }

    fn end(&mut self, at: usize, serial: u32) {
        let class = self.server_of(at, serial).job.as_ref().unwrap().class;
        let route = &self.spec.stations[at].classes[class].to;
        if route.targets.is_empty() {
            return self.depart(at, serial, None);
        }
        let mut turn = self.stations[at].turns[class];
        let to = self.choose(route, &mut turn, at);
        self.stations[at].turns[class] = turn;
        let blocks = self.spec.stations[to].blocks;
        if blocks && to != at && !self.has_room(to) {
            self.server_of(at, serial).job.as_mut().unwrap().blocked_by = Some(to);
            self.stations[to].blocked_here.push((at, serial));
        } else {
            self.depart(at, serial, Some((to, blocks || route.is_shortest)));
        }
    }

    fn depart(&mut self, at: usize, serial: u32, next: Option<(usize, bool)>) {
        let station = &self.stations[at];
        let is_surplus =
            station.servers.iter().filter(|it| it.is_on_duty).count() > station.scheduled;
        let server = self.server_of(at, serial);
        server.is_on_duty = !is_surplus;
        let job = server.job.take().unwrap();
        let own = &self.spec.stations[at];
        let class = own.classes[job.class].becomes;
        self.observe(&format!("s{at}"), job.class, "wait", job.waited);
        self.observe(&format!("s{at}"), job.class, "response", self.now - job.arrived);
        match next {
            Some((to, is_expected)) => {
                let due = self.now + own.transit;
                self.travelling.push(Travelling {
                    due,
                    to,
                    created: job.created,
                    class,
                    is_expected,
                });
            }
            None => self.observe("system", class, "response", self.now - job.created),
        }
        self.dispatch(at);
        self.unblock(at);
    }

    fn unblock(&mut self, at: usize) {
        if self.has_room(at) && !self.stations[at].blocked_here.is_empty() {
            let (from, serial) = self.stations[at].blocked_here.remove(0);
            self.depart(from, serial, Some((at, true)));
        }
    }

    fn pass_time(&mut self, at: usize) {
        let station = &mut self.stations[at];
        let mut add =
            |level: &str| *self.outcome.areas.entry(format!("s{at}.{level}")).or_default() += 1.0;
        for job in &mut station.queue {
            job.waited += 1;
            add("jobs");
            add("queue");
        }
        for server in &mut station.servers {
            if server.is_on_duty && server.is_down {
                add("down");
            }
            let Some(job) = &mut server.job else { continue };
            add("jobs");
            if job.blocked_by.is_some() {
                add("blocked");
            }
            if job.blocked_by.is_some() || server.is_down {
                job.waited += 1;
                add("queue");
            } else {
                job.work -= 1;
                add("utilization");
            }
        }
    }
}
