//! The log of a network's visits.
//!
//! Stations tell of each job's steps, but jobs carry no numbers, which would make every event larger. So the
//! [`Log`] numbers them itself. A job that leaves a station says where and when it will come next, and an
//! arrival that nobody has announced is a new job.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::ControlFlow;

use arng_des::analysis::ProbeRequest;
use arng_des::internal::{StationId, Step, VisitId};
use arng_des::{Entity, Halt, Model};

use super::{AnyModel, Experiment, ExperimentError, replay};
use crate::report::Report;

/// The events that are run between two looks at the steps.
const STRETCH: u64 = 4096;

/// At most this many finished visits wait for an earlier one. A longer visit then comes out of order.
const MAX_WAITING: usize = 1 << 18;

/// One job's stay at one station of a network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit<'m> {
    /// The job's number. Jobs are numbered from 1, as they enter the network.
    pub job: u64,
    /// The job's class at this station, if it has one.
    pub class: Option<&'m str>,
    /// The station's name.
    pub station: &'m str,
    /// When the job came.
    pub arrival: f64,
    /// When its service first began, if it did.
    pub start: Option<f64>,
    /// When it left after its service, or gave up.
    pub end: Option<f64>,
    /// How the visit ended.
    pub outcome: VisitOutcome,
}

/// How a [`Visit`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VisitOutcome {
    /// The job was served.
    Served,
    /// It found the station full.
    Lost,
    /// Its patience ran out.
    Abandoned,
    /// It was still there when the run ended.
    Unfinished,
}

impl VisitOutcome {
    /// Returns `served`, `lost`, `abandoned` or `unfinished`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Served => "served",
            Self::Lost => "lost",
            Self::Abandoned => "abandoned",
            Self::Unfinished => "unfinished",
        }
    }
}

impl Experiment {
    /// Runs the first replication behind `report` again, and gives `take` its visits in the order of their
    /// arrivals, until that breaks. A steady-state run includes its warm-up.
    ///
    /// Memory does not grow with the run. A visit that outlasts 262,144 later ones therefore comes after them.
    ///
    /// # Errors
    ///
    /// Fails if `model` is not a queueing network, or as [`run`](Self::run) does.
    pub fn log<'m, E>(
        &self,
        model: &'m Model<E>,
        report: &Report,
        mut take: impl FnMut(Visit<'m>) -> ControlFlow<()>,
    ) -> Result<(), ExperimentError>
    where
        E: Entity<Event: Send> + Send + Sync,
    {
        self.log_any(model.into(), report, &mut take)
    }

    #[doc(hidden)]
    pub fn log_any<'m>(
        &self,
        model: AnyModel<'m>,
        report: &Report,
        take: &mut dyn FnMut(Visit<'m>) -> ControlFlow<()>,
    ) -> Result<(), ExperimentError> {
        let requirement =
            "lists the visits to a network's stations, and this model has none; leave it out";
        let stations =
            model.0.stations().ok_or(ExperimentError::Setting { name: "log", requirement })?;
        let mut take = |row: Row| {
            let Row { job, class, station, arrival, start, end, outcome } = row;
            let class = stations.class_name(class);
            take(Visit {
                job,
                class,
                station: stations.name(station),
                arrival,
                start,
                end,
                outcome,
            })
        };
        let request = ProbeRequest { keeps_steps: true, ..ProbeRequest::default() };
        let mut run = replay::start(&self.0, model, &request)?;
        let until = self.0.until.unwrap_or(f64::INFINITY);
        let mut log = Log { until, ..Log::default() };
        let engines = if report.steady_state { report.engines.max(1) } else { 1 };
        let events = report.events.div_ceil(engines.into());
        let mut halt = Halt::Limit;
        while halt == Halt::Limit && run.events() < events {
            halt = run.run(until, STRETCH.min(events - run.events()))?;
            for (visit, step) in run.probe().map(|probe| probe.take_steps()).unwrap_or_default() {
                log.add(visit, step);
            }
            if log.release(&mut take).is_break() {
                return Ok(());
            }
        }
        let _ = log.overtaken.into_values().chain(log.rows).try_for_each(take);
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Row {
    job: u64,
    class: u16,
    station: StationId,
    arrival: f64,
    start: Option<f64>,
    end: Option<f64>,
    outcome: VisitOutcome,
}

/// A station, and the bits of the times at which a job comes there and entered the network.
type Arrival = (StationId, u64, u64);

/// The rows of the unfinished visits that have one [`VisitId`], as the jobs of a batch can.
#[derive(Default)]
struct Alike {
    /// A plain station that does not start a job's service at once serves the newest first.
    waiting: Vec<u64>,
    /// Each with the time at which its service will end, if that is known.
    started: VecDeque<(u64, Option<f64>)>,
}

impl Alike {
    /// Removes the visit whose service ends at `time`.
    fn take_served(&mut self, time: f64) -> Option<u64> {
        let place = match *self.started.back()? {
            (_, None) => 0,
            (_, Some(end)) if end == time => self.started.len() - 1,
            _ => {
                let distance =
                    |place: &usize| self.started[*place].1.map_or(0.0, |end| (end - time).abs());
                (0..self.started.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?
            }
        };
        Some(self.started.remove(place)?.0)
    }
}

/// Joins steps into rows. Rows are numbered in the order of their arrivals.
#[derive(Default)]
struct Log {
    /// The run's end. A station that works ahead tells of steps that the run does not reach.
    until: f64,
    jobs: u64,
    /// The jobs that are on their way to a station.
    announced: HashMap<Arrival, VecDeque<u64>>,
    /// By the arrival and the job's number at the station.
    present: HashMap<(Arrival, u64), Alike>,
    /// The rows from the number `first_row` on.
    rows: VecDeque<Row>,
    first_row: u64,
    /// The earlier rows that have not been released, by their numbers.
    overtaken: BTreeMap<u64, Row>,
    /// The numbers of those that have since finished.
    finished_late: Vec<u64>,
}

impl Log {
    fn add(&mut self, visit: VisitId, step: Step) {
        let VisitId { station, serial, created, arrived } = visit;
        let arrival = (station, arrived.to_bits(), created.to_bits());
        let key = (arrival, serial);
        let alike = self.present.entry(key).or_default();
        let (number, end, outcome) = match step {
            Step::Arrives { class } => {
                alike.waiting.push(self.first_row + self.rows.len() as u64);
                let job = self.job_of(arrival);
                let outcome = VisitOutcome::Unfinished;
                let row =
                    Row { job, class, station, arrival: arrived, start: None, end: None, outcome };
                return self.rows.push_back(row);
            }
            Step::Starts { time, .. } | Step::Leaves { time, .. } if time >= self.until => return,
            Step::Starts { time, end } => {
                let Some(number) = alike.waiting.pop() else { return };
                alike.started.push_back((number, end));
                return self.row(number).into_iter().for_each(|row| row.start = Some(time));
            }
            Step::Leaves { time, .. } => {
                (alike.take_served(time), Some(time), VisitOutcome::Served)
            }
            Step::IsLost => (alike.waiting.pop(), None, VisitOutcome::Lost),
            Step::GivesUp { time } => (alike.waiting.pop(), Some(time), VisitOutcome::Abandoned),
        };
        if alike.waiting.is_empty() && alike.started.is_empty() {
            self.present.remove(&key);
        }
        self.finished_late.extend(number.filter(|number| *number < self.first_row));
        let Some(row) = number.and_then(|number| self.row(number)) else { return };
        row.end = end;
        row.outcome = outcome;
        if let Step::Leaves { next: Some((station, time)), .. } = step {
            let job = row.job;
            let arrival = (station, time.to_bits(), created.to_bits());
            self.announced.entry(arrival).or_default().push_back(job);
        }
    }

    fn job_of(&mut self, arrival: Arrival) -> u64 {
        let mut announced = self.announced.remove(&arrival).unwrap_or_default();
        let job = announced.pop_front().unwrap_or_else(|| {
            self.jobs += 1;
            self.jobs
        });
        if !announced.is_empty() {
            self.announced.insert(arrival, announced);
        }
        job
    }

    fn row(&mut self, number: u64) -> Option<&mut Row> {
        match number.checked_sub(self.first_row) {
            Some(place) => self.rows.get_mut(place as usize),
            None => self.overtaken.get_mut(&number),
        }
    }

    /// Gives `take` the rows whose turn has come.
    fn release(&mut self, take: &mut dyn FnMut(Row) -> ControlFlow<()>) -> ControlFlow<()> {
        for number in self.finished_late.drain(..) {
            self.overtaken.remove(&number).into_iter().try_for_each(&mut *take)?;
        }
        while let Some(&row) = self.rows.front() {
            if row.outcome != VisitOutcome::Unfinished {
                take(row)?;
            } else if self.rows.len() > MAX_WAITING {
                self.overtaken.insert(self.first_row, row);
            } else {
                break;
            }
            self.rows.pop_front();
            self.first_row += 1;
        }
        ControlFlow::Continue(())
    }
}
