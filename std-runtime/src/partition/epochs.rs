//! A worker's life: runs, the epochs of each, and what is decided between those.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use arng_des::internal::{Clock, Snapshot};
use arng_des::{Entity, Halt, Model};

use super::balance::{self, Balancer, Transfer};
use super::graph::{Graph, Lookaheads};
use super::leader::{self, Leader};
use super::message::{Message, Note, Parcel, Standing};
use super::port::Port;
use super::share::Share;
use super::time_warp::TimeWarp;
use super::waiter::Waiter;
use super::{null_message, window};
use crate::error::{ExperimentError, Failure};
use crate::judge::Stop;
use crate::plan::Plan;
use crate::report::Partitioning;
use crate::settings::Partition;
use crate::supply::Samplers;
use crate::transport::Transport;

/// About how long an epoch should take.
const EPOCH: Duration = Duration::from_millis(20);

/// What all workers of a rank share.
pub(super) struct Setting<'a, E: Entity> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) model: &'a Model<E>,
    pub(super) mode: Partition,
    pub(super) graph: Graph,
    pub(super) owners: Vec<u32>,
    pub(super) samplers: Samplers,
    /// Whether each has a CPU to itself.
    pub(super) has_cpus: bool,
}

pub(super) struct Worker<'a, E: Entity> {
    setting: &'a Setting<'a, E>,
    port: Port<'a, E>,
}

impl<'a, E: Entity> Worker<'a, E> {
    pub(super) fn new(
        setting: &'a Setting<'a, E>,
        transport: &'a mut dyn Transport<Message<E>>,
    ) -> Self {
        Self { setting, port: Port::new(transport, Waiter::new(setting.has_cpus)) }
    }

    /// Makes the runs that worker 0 orders. Returns false if one went over the limit on events.
    pub(super) fn work(mut self, leader: Option<&mut Leader<'_>>) -> Result<bool, ExperimentError> {
        let worked = catch_unwind(AssertUnwindSafe(|| self.make_runs(leader)));
        let result = worked.unwrap_or_else(|panic| Err(ExperimentError::of_panic(&*panic)));
        if self.port.me == 0 {
            return result;
        }
        if let Err(error) = result {
            self.port.abort(error);
        }
        // This thread may relay for others, so it stays until rank 0 has finished.
        self.port.linger();
        Ok(false)
    }

    fn make_runs(&mut self, mut leader: Option<&mut Leader<'_>>) -> Result<bool, ExperimentError> {
        let Setting { plan, model, graph, owners, samplers, .. } = self.setting;
        loop {
            let order = leader.as_mut().map_or(Ok(None), |leader| leader.order())?;
            let saved =
                leader.as_ref().zip(order).map(|(leader, (index, _))| leader.saved(model, index));
            let mut pieces =
                saved.transpose()?.flatten().map(|whole| split(whole, owners, self.port.workers));
            let parcel = |to: usize| Parcel {
                note: Note { order, ..Note::default() },
                state: pieces.as_mut().map(|pieces| mem::take(&mut pieces[to])),
            };
            let Parcel { note, state } = self.port.meet(parcel, drop)?.swap_remove(0);
            let Some((index, budget)) = note.order else { return Ok(true) };

            let samples = plan.supplier.blocks(samplers, index);
            let mut share =
                Share::new(model, graph, owners, (self.port.me, self.port.workers), samples);
            let clock = state.as_ref().map(|state| state.clock).unwrap_or_default();
            match state {
                Some(state) => share.admit(state, &[]),
                None => share.start(model),
            }
            (share.budget, share.horizon) =
                (budget.saturating_sub(clock.events), model.horizon(plan.until()));
            let run = Run {
                setting: self.setting,
                lookaheads: graph.lookaheads(
                    |id| share.exchange.owner(id),
                    self.port.me,
                    self.port.workers,
                ),
                balancer: Balancer::new(self.port.workers),
                port: &mut self.port,
                time_warp: TimeWarp::new(plan.settings.optimism.unwrap_or(4096)),
                leader: leader.as_deref_mut(),
                counts: Partitioning::default(),
                moving: Duration::ZERO,
                worked: 0,
                share,
                index,
            };
            if !run.make(clock)? {
                return Ok(false);
            }
        }
    }
}

/// A saved run, in a piece for each worker. Nobody knows who feeds which part, so each gets all.
fn split<E: Entity>(whole: Snapshot<E>, owners: &[u32], workers: usize) -> Vec<Snapshot<E>> {
    let piece =
        |_| Snapshot { clock: whole.clock, parts: whole.parts.clone(), ..Snapshot::default() };
    let mut pieces: Vec<Snapshot<E>> = (0..workers).map(piece).collect();
    let owner = |entity: u32| owners[entity as usize] as usize;
    whole.residents.into_iter().for_each(|item| pieces[owner(item.0)].residents.push(item));
    whole.events.into_iter().for_each(|event| pieces[owner(event.receiver)].events.push(event));
    pieces[0].lines = whole.lines;
    pieces
}

struct Run<'r, 'a, 'l, E: Entity> {
    setting: &'a Setting<'a, E>,
    port: &'r mut Port<'a, E>,
    leader: Option<&'r mut Leader<'l>>,
    index: u32,
    share: Share<'a, E>,
    lookaheads: Lookaheads,
    time_warp: TimeWarp<E>,
    balancer: Balancer,
    counts: Partitioning,
    /// How long the last move took, and the events since the seats' work was last forgotten.
    moving: Duration,
    worked: u64,
}

impl<E: Entity> Run<'_, '_, '_, E> {
    /// Runs on from `clock`. Returns false if that takes more events than the budget allows.
    fn make(mut self, mut clock: Clock) -> Result<bool, ExperimentError> {
        let plan = self.setting.plan;
        let (until, earlier) = (plan.until(), clock.events);
        let (mut epoch, mut span) = (None, 0.0);
        let halt = loop {
            let standings = self.run_epoch(epoch)?;
            let events: u64 = standings.iter().map(|standing| standing.events).sum();
            let next = standings.iter().map(|standing| standing.next).fold(f64::INFINITY, f64::min);
            clock.events = earlier + events;
            clock.now = standings.iter().map(|standing| standing.last).fold(clock.now, f64::max);
            if events > self.share.budget {
                return Ok(false);
            } else if let Some((_, first)) =
                (standings.iter().zip(0..)).filter_map(|(s, at)| Some((s.fault?, at))).min()
            {
                return self.pass_fault_on(first).map(|()| false);
            } else if next >= until {
                break if until == f64::INFINITY { Halt::Drained } else { Halt::Until };
            }

            self.leader.iter_mut().for_each(|leader| leader.show_status(clock));
            let interruption = standings.iter().find_map(|standing| standing.interruption);
            let saves = match interruption {
                // Saving takes more memory, so the last checkpoint must then do.
                Some(stop) => stop != Stop::Memory && plan.settings.checkpoint.is_some(),
                None => standings[0].save,
            };
            if saves {
                self.save(clock)?;
            }
            if interruption.is_some() {
                self.leader.iter_mut().for_each(|leader| leader.interruption = interruption);
                break Halt::Limit;
            } else if plan.settings.balance && epoch.is_some() {
                self.balance(&standings)?;
            }

            span = match epoch {
                None => next.max(1e-3 * until.min(1.0)) * 1e-3,
                Some(_) if standings.iter().any(|standing| standing.crawled) => span / 2.0,
                Some(_) => span * EPOCH.div_duration_f64(standings[0].took).clamp(0.25, 2.0),
            };
            // A quiet stretch must not make the epoch so long that a busy one cannot be stopped.
            span = span.min(until / 64.0).max(next * f64::EPSILON).max(f64::MIN_POSITIVE);
            if self.setting.mode == Partition::Window && self.lookaheads.least < until / 64.0 {
                span = span.max(self.lookaheads.least);
            }
            epoch = Some((next, (next + span).min(until)));
        };
        if halt == Halt::Until {
            clock.now = until;
        }
        self.finish(halt, clock).map(|()| true)
    }

    /// Executes the events of `epoch`, if there is one, and returns where every worker then is.
    fn run_epoch(&mut self, epoch: Option<(f64, f64)>) -> Result<Vec<Standing>, ExperimentError> {
        let Self { setting, port, share, time_warp, lookaheads, counts, .. } = self;
        let (started, events, undone) = (Instant::now(), share.events, time_warp.undone);
        let mut nulls = 0;
        port.waiter.waited = Duration::ZERO;
        match (epoch, setting.mode) {
            (None, _) => (),
            (Some((_, end)), Partition::TimeWarp) => time_warp.run(share, port, end)?,
            (Some((_, end)), _) if end + lookaheads.least / 2.0 == end && end < f64::INFINITY => {
                let requirement = "has a lookahead that is lost to rounding at the time that the run has come to; use time-warp";
                return Err(ExperimentError::Setting { name: "partition", requirement });
            }
            (Some(epoch), Partition::Window) => {
                let windows = window::run(share, port, lookaheads.least, epoch)?;
                counts.windows += if port.me == 0 { windows } else { 0 };
            }
            (Some(epoch), Partition::NullMessage) => {
                nulls = null_message::run(share, port, lookaheads, epoch)?
            }
        }
        counts.null_messages += nulls;

        port.send_mail(&mut share.exchange, None);
        port.meet(|_| Parcel::default(), |batch| time_warp.take(share, batch))?;

        let (took, recent, undone) =
            (started.elapsed(), share.events - events, time_warp.undone - undone);
        let in_vain = undone as f64 / (recent + undone).max(1) as f64;
        let standing = Standing {
            events: share.events,
            recent,
            last: share.last,
            next: share.exchange.next_key().time(),
            fault: share.fault.map(|(key, _)| key),
            took: took.max(Duration::from_nanos(1)),
            wasted: port.waiter.waited + took.saturating_sub(port.waiter.waited).mul_f64(in_vain),
            moving: self.moving,
            crawled: nulls > 64 + 16 * recent,
            interruption: setting.plan.interruption(),
            save: self.leader.as_ref().is_some_and(|leader| leader.wants_to_save()),
        };
        let parcels =
            self.meet(|_| Parcel { note: Note { standing, ..Note::default() }, state: None })?;
        Ok(parcels.into_iter().map(|parcel| parcel.note.standing).collect())
    }

    /// A meeting at which no batch is under way.
    fn meet(
        &mut self,
        parcel: impl FnMut(usize) -> Parcel<E>,
    ) -> Result<Vec<Parcel<E>>, ExperimentError> {
        self.port.meet(parcel, drop)
    }

    /// A meeting at which only worker 0 is given anything.
    fn report(&mut self, parcel: Parcel<E>) -> Result<Vec<Parcel<E>>, ExperimentError> {
        let mut parcel = Some(parcel);
        self.meet(|to| parcel.take_if(|_| to == 0).unwrap_or_default())
    }

    /// Fails worker 0 with the error of the worker whose fault came `first`.
    fn pass_fault_on(&mut self, first: usize) -> Result<(), ExperimentError> {
        let fault = self.share.fault.map(|(_, error)| Failure(error.into()));
        let mut parcels =
            self.report(Parcel { note: Note { fault, ..Note::default() }, state: None })?;
        parcels.swap_remove(first).note.fault.map_or(Ok(()), |failure| Err(failure.0))
    }

    fn save(&mut self, clock: Clock) -> Result<(), ExperimentError> {
        let note = Note { feeders: self.share.feeders(), ..Note::default() };
        let parcels = self.report(Parcel { note, state: Some(self.share.snapshot()) })?;
        if let Some(leader) = &mut self.leader {
            let whole = leader::join(&self.share.exchange.parts, clock, parcels)?;
            leader.save(self.setting.model, self.index, &whole);
        }
        Ok(())
    }

    fn finish(mut self, halt: Halt, clock: Clock) -> Result<(), ExperimentError> {
        let Self { setting, share, time_warp, port, counts, .. } = &mut self;
        (counts.rollbacks, counts.rolled_back) = (time_warp.rollbacks, time_warp.undone);
        counts.committed = share.events;
        if port.me == 0 {
            counts.cut_edges = setting.graph.cut_edges(|id| share.exchange.owner(id), port.workers);
        }
        let note = Note {
            digests: share.seats.iter().map(|seat| (seat.id, seat.resident.digest())).collect(),
            feeders: share.feeders(),
            reach: share.samples.supply().reach(),
            counts: *counts,
            unfinished: share.unfinished(setting.model),
            backlog: setting
                .plan
                .memory
                .was_short()
                .then(|| share.largest_backlog(setting.model))
                .flatten(),
            ..Note::default()
        };
        let state = Some(share.results());
        let parcels = self.report(Parcel { note, state })?;
        let Some(leader) = self.leader else { return Ok(()) };
        leader.count(
            self.setting.model,
            (self.index, halt, clock),
            &self.share.exchange.parts,
            parcels,
        )
    }

    fn balance(&mut self, standings: &[Standing]) -> Result<(), ExperimentError> {
        let transfers = self.balancer.decide(standings);
        if !transfers.is_empty() {
            self.migrate(&transfers)?;
        }
        // Work is forgotten as often as it can be for a small share of the time.
        self.worked += standings[self.port.me].recent;
        if self.worked >= 16 * self.share.seats.len() as u64 {
            self.share.seats.iter_mut().for_each(|seat| seat.work /= 4);
            self.worked = 0;
        }
        Ok(())
    }

    fn migrate(&mut self, transfers: &[Transfer]) -> Result<(), ExperimentError> {
        let (started, graph, me) = (Instant::now(), &self.setting.graph, self.port.me);
        let own = transfers.iter().filter(|transfer| transfer.from == me);
        let chosen = |t: &Transfer| {
            let to = t.to as u32;
            balance::choose(&self.share, graph, t).into_iter().map(move |id| (id, to))
        };
        let moves: Vec<(u32, u32)> = own.flat_map(chosen).collect();
        self.counts.migrations += moves.len() as u64;
        moves.iter().for_each(|(id, to)| self.share.exchange.assign(*id, *to));
        let mut leaving = if moves.is_empty() { Vec::new() } else { self.share.evict() };

        let parcels = self.meet(|to| {
            let (state, feeders) = leaving.get_mut(to).map(mem::take).unwrap_or_default();
            let state = Some(state).filter(|state| !state.residents.is_empty());
            Parcel { note: Note { moves: moves.clone(), feeders, ..Note::default() }, state }
        })?;
        for Parcel { note, state } in parcels {
            note.moves.into_iter().for_each(|(id, to)| self.share.exchange.assign(id, to));
            state.into_iter().for_each(|state| self.share.admit(state, &note.feeders));
        }
        self.lookaheads =
            graph.lookaheads(|id| self.share.exchange.owner(id), me, self.port.workers);
        self.moving = started.elapsed();
        Ok(())
    }
}
