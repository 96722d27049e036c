//! Checks that calls of the simulation share no state.
//!
//! The engines of a process run at the same time, or in turns. If they share a static or saved variable,
//! or a global generator such as `rand`, then the estimates are wrong, and nothing else would show it.
//!
//! So the start of one engine is run twice: first alone, and then beside an engine of another seed. Both
//! runs must draw and observe the same values. At first, the two engines take turns at every draw and
//! observation, which finds shared state whatever the timing. Then they run at once, if the experiment's
//! engines do, which is likely to find shared scratch space too.
//!
//! A sound simulation always passes. An unsound one may pass if its fault shows only later in the run.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread;
use std::time::{Duration, Instant};

use arng::{Experiment, GeneratorKind};

use super::engine::Simulation;

/// The run alone has this many observations, and more until it has taken this time.
const MIN_OBSERVATIONS: u64 = 500;
const MIN_TIME: Duration = Duration::from_millis(5);

/// The calls that each end a turn. They are limited, since each costs a switch of threads.
const SHORT_TURNS: u64 = 1000;

/// The calls in each later turn, if the engines never run at once.
const LONG_TURN: u64 = 256;

/// What the check must know of the experiment.
pub(super) struct Conditions {
    pub(super) generator: GeneratorKind,
    pub(super) seed: u64,
    /// The most observations that an engine can be asked for.
    pub(super) budget: u64,
    /// Whether several engines of this process may run at once.
    pub(super) is_concurrent: bool,
}

/// A short run of the simulation, whose draws and observations are only hashed.
pub(super) struct Trial {
    hash: DefaultHasher,
    /// The hash up to the latest observation. What follows that depends on how the run ends.
    digest: u64,
    observations: u64,
    max_observations: u64,
    /// The draws and observations so far.
    calls: u64,
    company: Company,
}

enum Company {
    /// The run is alone, and made its first observation at this time.
    Alone(Option<Instant>),
    Beside(Partner),
}

/// The connection to the other run, which closes when that run ends.
struct Partner {
    give_turn: Sender<()>,
    take_turn: Receiver<()>,
    is_concurrent: bool,
    /// Whether this run ends when the other does.
    follows: bool,
}

impl Trial {
    fn new(max_observations: u64, company: Company) -> Self {
        Self {
            hash: DefaultHasher::new(),
            digest: 0,
            observations: 0,
            max_observations,
            calls: 0,
            company,
        }
    }

    /// Records an observation, and returns whether the simulation should go on.
    pub(super) fn observe(&mut self, measure: usize, value: f64) -> bool {
        measure.hash(&mut self.hash);
        self.record(value);
        self.observations += 1;
        self.digest = self.hash.finish();
        let is_enough = match &mut self.company {
            Company::Alone(started) => {
                let elapsed = started.get_or_insert_with(Instant::now).elapsed();
                self.observations >= MIN_OBSERVATIONS && elapsed >= MIN_TIME
            }
            Company::Beside(partner) => {
                // No message that this takes is needed: either this run has the turn, or turns have ended.
                partner.follows && partner.take_turn.try_recv() == Err(TryRecvError::Disconnected)
            }
        };
        !is_enough && self.observations < self.max_observations
    }

    /// Records a value that was drawn or observed. At the end of a turn, it waits for the next.
    pub(super) fn record(&mut self, value: f64) {
        value.to_bits().hash(&mut self.hash);
        self.calls += 1;
        let Company::Beside(partner) = &self.company else { return };
        let is_free = self.calls >= SHORT_TURNS && partner.is_concurrent;
        if self.calls <= SHORT_TURNS || (!is_free && self.calls.is_multiple_of(LONG_TURN)) {
            // These fail only once the other run has ended, and this one then goes on alone.
            let _ = partner.give_turn.send(());
            if !is_free {
                let _ = partner.take_turn.recv();
            }
        }
    }

    /// Runs engine 0 of `experiment`, and returns the number of its observations and its digest.
    ///
    /// A failure of the simulation only ends the run. The experiment may never get so far, and reports the
    /// failure itself if it does.
    fn run(
        self,
        simulation: &Simulation<'_>,
        experiment: Experiment,
    ) -> Result<(u64, u64), String> {
        let state = Mutex::new((self, false));
        // An experiment is the only source of an engine's streams. This one gets no observations, so it
        // always ends with an error.
        let ended = experiment.engines(1).threads(1).producers(0).run_loop(&["trial"], |engine| {
            if let Ok((trial, has_run)) = state.lock().as_deref_mut() {
                let _ = simulation.run(engine, Some(trial));
                *has_run = true;
            }
        });
        match state.into_inner() {
            Ok((trial, true)) => Ok((trial.observations, trial.digest)),
            _ => Err(ended.err().map(|error| error.to_string()).unwrap_or_default()),
        }
    }
}

/// Fails if the simulation is seen to depend on anything but its observer's streams.
pub(super) fn check(simulation: &Simulation<'_>, conditions: &Conditions) -> Result<(), String> {
    let Conditions { generator, seed, budget, is_concurrent } = *conditions;
    let experiment = |seed| Experiment::new().generator(generator).seed(seed);
    let alone = Trial::new(budget, Company::Alone(None)).run(simulation, experiment(seed))?;
    if alone.0 == 0 {
        return Ok(());
    }

    let (to_second, from_first) = channel();
    let (to_first, from_second) = channel();
    let beside = |give_turn, take_turn, follows| {
        Company::Beside(Partner { give_turn, take_turn, is_concurrent, follows })
    };
    let in_company = thread::scope(|scope| {
        let second = move || {
            // The first run has the first turn.
            let _ = from_first.recv();
            let trial = Trial::new(budget, beside(to_first, from_first, true));
            let _ = trial.run(simulation, experiment(generator.hash_seed(seed)));
        };
        thread::Builder::new()
            .spawn_scoped(scope, second)
            .map_err(|cause| format!("a thread cannot start: {cause}; use fewer engines"))?;
        Trial::new(alone.0, beside(to_second, from_second, false)).run(simulation, experiment(seed))
    })?;
    if alone == in_company {
        return Ok(());
    }
    Err("the same streams gave it different observations, so its engines share a variable or \
         another generator; keep its state in local variables that are not static or saved, and draw \
         only from the observer's streams, or else run one engine in each process"
        .into())
}
