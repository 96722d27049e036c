//! The global analyser: hands work out, takes readings in, and keeps the checkpoint.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::hands::Hands;
use super::message::{Cargo, Message, Notice, Order};
use crate::checkpoint::{Keeper, State};
use crate::error::ExperimentError;
use crate::judge::{Judge, Outcome, Reading, Stop};
use crate::plan::Plan;
use crate::report::Effort;
use crate::transport::{ClusterError, Transport, Vigil};

/// An engine is moved only from a worker with this much left to do: to a thread, and to a rank.
const WORTH_MOVING: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(30)];

/// Finite runs are dealt in lots that take about this long.
const LOT: Duration = Duration::from_millis(25);

/// A worker is dealt its next finite run in advance only if runs take less than this.
const SHORT_RUN: Duration = Duration::from_millis(250);

pub(super) struct Analyser<'a, 'm> {
    plan: &'a Plan<'a>,
    hands: Hands<'a, 'm>,
    state: State,
    keeper: Option<Keeper<'a>>,
    /// Whether the checkpoint is to be written once no worker is saving.
    saving: bool,
    /// Replications that have been begun or lost, and that nobody holds.
    orphans: BTreeSet<u32>,
    /// The first finite run that has never been dealt.
    undealt: u32,
    permit: u64,
    /// Why the experiment is ending, and the events at which the replications do.
    closing: Option<(Stop, u64)>,
    /// Another rank's reason to end at once.
    interruption: Option<Stop>,
    effort: Effort,
}

impl<'a, 'm> Analyser<'a, 'm> {
    pub(super) fn new(
        plan: &'a Plan<'a>,
        transport: &'a mut dyn Transport<Message<'m>>,
        keeper: Option<Keeper<'a>>,
        state: State,
    ) -> Self {
        let (orphans, undealt) = match &state.judge {
            Judge::Steady(_) => ((0..plan.count).collect(), 0),
            Judge::Finite(judge) => (BTreeSet::new(), judge.next()),
        };
        Self {
            plan,
            hands: Hands::new(plan, transport),
            state,
            keeper,
            saving: false,
            orphans,
            undealt,
            permit: 0,
            closing: None,
            interruption: None,
            effort: Effort::default(),
        }
    }

    /// Clears `whole` if a worker is still silent at the end.
    pub(super) fn run(mut self, whole: &mut bool) -> Result<(Outcome, Effort), ExperimentError> {
        let stop = self.direct();
        *whole = self.hands.all.iter().all(|hand| !hand.lost);
        let outcome = match self.state.judge {
            Judge::Steady(judge) => judge.conclude(self.plan, stop?)?,
            Judge::Finite(judge) => judge.conclude(self.plan, stop?),
        };
        Ok((outcome, self.effort))
    }

    fn direct(&mut self) -> Result<Stop, ExperimentError> {
        let (started, mut vigil) = (Instant::now(), Vigil::new());
        if let Judge::Finite(judge) = &mut self.state.judge {
            judge.count_in_order(self.plan)?;
        }
        loop {
            let awake = Instant::now();
            while let Some((from, message)) = self.hands.transport.try_receive() {
                self.take(from, message)?;
            }
            if let Some(lap) = vigil.lap() {
                let orphans = self.hands.watch(lap);
                self.effort.taken_over += orphans.len() as u64;
                self.orphans.extend(orphans);
                self.show_status();
            }
            self.decide();
            self.deal();
            self.keep_checkpoint();
            self.effort.analyser += awake.elapsed();
            match self.closing {
                Some((stop, _)) if !self.saving && self.has_all_readings(stop) => return Ok(stop),
                _ => self.hands.transport.rest(super::pause(self.plan, started)),
            }
        }
    }

    fn take(&mut self, from: usize, message: Message<'m>) -> Result<(), ExperimentError> {
        let sender = self.hands.hear(from);
        if let Some((hand, true)) = sender {
            self.hands.order(hand, self.standing_order());
        }
        match (message, sender.map(|(hand, _)| hand)) {
            (Message::Notice(Notice { readings, load }), Some(hand)) => {
                self.hands.all[hand].load = load;
                readings
                    .into_iter()
                    .try_for_each(|(index, reading)| self.read(hand, index, reading))?;
                if load.runnable == 0 {
                    self.find_work(hand);
                }
            }
            (Message::Gift(gift), Some(hand)) => {
                let Some(receiver) = self.hands.all[hand].giving.take() else { return Ok(()) };
                self.hands.all[receiver].expecting = false;
                if let Some((index, cargo)) =
                    gift.filter(|(index, _)| self.hands.all[hand].held.remove(index))
                {
                    let receiver = if self.hands.all[receiver].lost { hand } else { receiver };
                    self.effort.moves += 1;
                    self.hand_over(receiver, vec![(index, cargo)]);
                }
            }
            (Message::Saved(states), Some(hand)) => {
                let hand = &mut self.hands.all[hand];
                hand.saving = false;
                self.state
                    .replications
                    .extend(states.into_iter().filter(|(i, _)| hand.held.contains(i)));
            }
            (Message::Interrupt(stop), _) => self.interruption = Some(stop),
            // A lost rank's workers fall silent, which is dealt with like any other silence.
            (Message::Alarm(ClusterError::Lost(_)), _) => (),
            (Message::Alarm(error), _) => return Err(error.into()),
            (Message::Dismissal, _) => return Err(ExperimentError::Panic("in a worker".into())),
            _ => (),
        }
        Ok(())
    }

    fn read(&mut self, hand: usize, index: u32, reading: Reading) -> Result<(), ExperimentError> {
        let ends = !matches!(reading, Reading::Checkpoint(..));
        if ends && !self.hands.all[hand].held.remove(&index) {
            // It has been taken over, and its new holder will say the same.
            return Ok(());
        }
        match &mut self.state.judge {
            Judge::Steady(judge) => judge.take(self.plan, index, reading),
            Judge::Finite(judge) => {
                if matches!(&reading, Reading::Final(run) if run.halt != arng_des::Halt::Limit) {
                    self.state.replications.remove(&index);
                }
                judge.take(self.plan, index, reading)
            }
        }
    }

    /// What every worker must know of how far to run.
    fn standing_order(&self) -> Order<'m> {
        self.closing.map_or(Order::Permit(self.permit), |(_, events)| Order::Close(events))
    }

    /// Extends the permit, or ends the experiment.
    fn decide(&mut self) {
        let (permit, verdict) = match &self.state.judge {
            Judge::Steady(judge) => (judge.permit(self.plan), judge.closing(self.plan)),
            Judge::Finite(judge) => (0, judge.closing(self.plan).map(|stop| (stop, 0))),
        };
        let interruption = self.interruption.or_else(|| self.plan.interruption());
        let closing = match (self.closing, verdict, interruption) {
            (Some((stop, _)), ..) if stop.is_abrupt() => return,
            (_, None | Some((_, 1..)), Some(stop)) => Some((stop, 0)),
            _ => verdict,
        };
        if closing != self.closing {
            // Saving takes more memory, so the last checkpoint must then do.
            if !matches!(closing, Some((Stop::Memory, _))) {
                self.begin_saving();
            }
        } else if permit == self.permit || closing.is_some() {
            return;
        }
        (self.closing, self.permit) = (closing, permit);
        self.hands
            .live()
            .into_iter()
            .for_each(|hand| self.hands.order(hand, self.standing_order()));
    }

    fn has_all_readings(&self, stop: Stop) -> bool {
        match &self.state.judge {
            Judge::Steady(_) => self.hands.all.iter().all(|hand| hand.held.is_empty()),
            Judge::Finite(judge) => match stop {
                Stop::Interrupted => !judge.lacks(0),
                // Any run that is under way may be the one that has grown.
                Stop::Memory => {
                    !judge.lacks(0)
                        && self.hands.all.iter().all(|hand| {
                            hand.held.is_empty() || hand.load.runnable == 0 && hand.has_answered()
                        })
                }
                _ => true,
            },
        }
    }

    /// Gives the orphans to those who hold least, and new finite runs to those who run low.
    fn deal(&mut self) {
        let mut lots: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        let live = self.hands.live();
        let held = |hand: usize| self.hands.all[hand].held.len();
        if !self.orphans.is_empty() {
            let mut loads: BTreeSet<(usize, usize)> =
                live.iter().map(|hand| (held(*hand), *hand)).collect();
            while let Some((index, (load, hand))) = self.orphans.pop_first().zip(loads.pop_first())
            {
                lots.entry(hand).or_default().push(index);
                loads.insert((load + 1, hand));
            }
        }
        if let Judge::Finite(judge) = &self.state.judge {
            let wanted =
                if self.closing.is_none() { judge.wanted(self.plan, live.len() as u32) } else { 1 };
            for &hand in &live {
                let pace = self.hands.all[hand].load.pace.unwrap_or(SHORT_RUN);
                let lot = (LOT.div_duration_f64(pace) as usize).clamp(1, 4096);
                let fair = (wanted.saturating_sub(self.undealt) as usize).div_ceil(2 * live.len());
                if held(hand) <= if pace < SHORT_RUN { lot } else { 0 } {
                    let end = self.undealt + lot.min(fair) as u32;
                    lots.entry(hand)
                        .or_default()
                        .extend((self.undealt..end).filter(|i| judge.lacks(*i)));
                    self.undealt = end;
                }
            }
        }
        for (hand, lot) in lots.into_iter().filter(|(_, lot)| !lot.is_empty()) {
            let cargo = |index: u32| (index, self.state.replications.get(&index).cloned().into());
            self.hand_over(hand, lot.into_iter().map(cargo).collect());
        }
    }

    fn hand_over(&mut self, hand: usize, replicas: Vec<(u32, Cargo<'m>)>) {
        let budget = match &self.state.judge {
            Judge::Steady(_) => u64::MAX,
            Judge::Finite(judge) => judge.budget(self.plan),
        };
        self.hands.all[hand].held.extend(replicas.iter().map(|(index, _)| *index));
        self.hands.order(hand, Order::Adopt(replicas, budget));
    }

    /// Asks the worker with the most left to do for an engine, which is how faster workers come to
    /// do more. Between ranks, only a portable model's engines can move.
    fn find_work(&mut self, idle: usize) {
        let Self { plan, hands, .. } = self;
        if !plan.steady || self.closing.is_some() || hands.all[idle].expecting || plan.count == 1 {
            return;
        }
        let can_spare = |hand: &usize| {
            let (other, remote) = (&hands.all[*hand], hands.rank(*hand) != hands.rank(idle));
            // Engines travel by way of rank 0.
            let travels = remote || hands.rank(idle) != 0;
            other.load.runnable >= 2
                && other.load.backlog >= WORTH_MOVING[usize::from(travels)]
                && (plan.outline.portable || !travels)
                && other.giving.is_none()
                && !other.lost
        };
        let busiest =
            (0..hands.all.len()).filter(can_spare).max_by_key(|hand| hands.all[*hand].load.backlog);
        if let Some(busiest) = busiest {
            (hands.all[busiest].giving, hands.all[idle].expecting) = (Some(idle), true);
            hands.order(busiest, Order::Give);
        }
    }

    fn begin_saving(&mut self) {
        self.saving = self.keeper.is_some();
        for hand in self.hands.live() {
            if self.saving && !self.hands.all[hand].saving {
                self.hands.all[hand].saving = true;
                self.hands.order(hand, Order::Save);
            }
        }
    }

    fn keep_checkpoint(&mut self) {
        let Some(keeper) = &mut self.keeper else { return };
        if !self.saving {
            if keeper.is_due(self.plan) && self.closing.is_none_or(|(_, events)| events == u64::MAX)
            {
                self.begin_saving();
            }
        } else if !self.hands.all.iter().any(|hand| hand.saving) {
            self.saving = false;
            if !matches!(&self.state.judge, Judge::Steady(judge) if judge.is_failing()) {
                self.effort.note(keeper.write(&self.state));
            }
        }
    }

    fn show_status(&self) {
        let Some(watcher) = &self.plan.settings.watcher else { return };
        let partials =
            || self.hands.all.iter().filter(|hand| !hand.lost).map(|hand| hand.load.partial);
        let mut status = match &self.state.judge {
            Judge::Steady(judge) => judge.status(self.plan),
            Judge::Finite(judge) => judge.status(
                self.plan,
                partials().map(|p| p.0).sum(),
                partials().map(|p| p.1).sum(),
            ),
        };
        status.done =
            status.done.max(status.events as f64 / self.plan.settings.max_events as f64).min(1.0);
        watcher.0(&status);
    }
}
