//! The two ends of a loop of the user's: the observer that it calls, and the replica that workers
//! advance.
//!
//! A loop cannot be set aside and taken up again as a model can. So each engine has a thread that
//! runs only while a worker waits for it.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::{fmt, mem};

use arng_core::{Address, AnyGenerator, Distribution, GeneratorKind, Simd, Stream};
use arng_des::Halt;
use arng_des::analysis::{Detail, Recorder, Summary};
use arng_des::internal::{EMPTY_DIGEST, Total, fold};

use crate::error::ExperimentError;
use crate::judge::Final;
use crate::plan::Plan;
use crate::replications::Replica;

pub(super) type Simulate<'a> = dyn Fn(&mut Observer) + Sync + 'a;

/// An engine's observations. It passes between the loop's thread and a worker's.
struct Tallies {
    recorder: Recorder,
    /// Of the present batch.
    totals: Vec<Total>,
    events: u64,
    goal: u64,
    digest: u64,
}

impl Tallies {
    fn hand_over(totals: &mut [Total], take: &mut dyn FnMut(usize, Total)) -> f64 {
        totals.iter_mut().enumerate().for_each(|(measure, total)| take(measure, mem::take(total)));
        0.0
    }
}

type Answer = Result<Box<Tallies>, ExperimentError>;

pub(super) fn connect(plan: &Plan<'_>, index: u32) -> (Loop, Observer) {
    let count = plan.outline.measures.len();
    let recorder = Recorder::of_tallies(plan.outline.schedule, count);
    let totals = vec![Total::default(); count];
    let tallies = Box::new(Tallies { recorder, totals, events: 0, goal: 0, digest: EMPTY_DIGEST });
    let ((orders, ordered), (answer, answers)) = (channel(), channel());
    let observer = Observer {
        tallies: None,
        pause: 0,
        ordered,
        answer,
        generator: plan.settings.generator,
        address: plan.supplier.address(index),
        simd: plan.settings.simd,
        opened: BTreeSet::new(),
        mistake: Arc::default(),
    };
    (Loop { tallies: Some(tallies), orders, answers }, observer)
}

/// A loop, as the workers see it. Dropping it ends the loop.
pub(super) struct Loop {
    /// It is missing only after an error.
    tallies: Option<Box<Tallies>>,
    orders: Sender<Box<Tallies>>,
    answers: Receiver<Answer>,
}

impl Replica for Loop {
    fn position(&self) -> u64 {
        self.tallies.as_ref().map_or(0, |tallies| tallies.events)
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        if let Some(mut tallies) = self.tallies.take_if(|tallies| tallies.events < events) {
            tallies.goal = events;
            let answer = self.orders.send(tallies).ok().and_then(|()| self.answers.recv().ok());
            self.tallies = Some(answer.unwrap_or(Err(ExperimentError::Loop(EARLY.into())))?);
        }
        Ok(false)
    }

    fn summaries(&self, measures: &mut dyn Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        self.tallies
            .as_ref()
            .map(|tallies| tallies.recorder.summaries(measures, detail))
            .unwrap_or_default()
    }

    fn finish(mut self: Box<Self>) -> Result<Final, ExperimentError> {
        let tallies = self.tallies.take().ok_or_else(|| ExperimentError::Loop(EARLY.into()))?;
        let Tallies { mut recorder, mut totals, events, digest, .. } = *tallies;
        recorder.finish(events, |take: &mut dyn FnMut(_, _)| Tallies::hand_over(&mut totals, take));
        let summaries = recorder.summaries(0..totals.len(), Detail::Full);
        Ok(Final {
            halt: Halt::Limit,
            events,
            digest,
            summaries,
            reach: (0, 0),
            lines: Vec::new(),
            backlog: None,
        })
    }
}

const EARLY: &str = "it returned before `observe` said to stop; go on until that returns false";

/// Gives one engine of [`Experiment::run_loop`](super::Experiment::run_loop) its streams, and takes its observations.
pub struct Observer {
    /// It is missing once the loop should stop.
    tallies: Option<Box<Tallies>>,
    /// The events at which a batch or the turn ends.
    pause: u64,
    ordered: Receiver<Box<Tallies>>,
    answer: Sender<Answer>,
    generator: GeneratorKind,
    address: Address,
    simd: Simd,
    opened: BTreeSet<u32>,
    /// The first of the loop or of its streams.
    mistake: Arc<OnceLock<String>>,
}

impl Observer {
    /// The samples of `distribution` on this engine's stream number `stream`. Open each once,
    /// before the loop: a second time would repeat its samples, and fails the experiment.
    pub fn stream<D: Distribution>(&mut self, stream: u32, distribution: D) -> Draws<D> {
        if !self.opened.insert(stream) {
            self.mistake.get_or_init(|| {
                format!("it opened stream {stream} twice; open each once, before the loop")
            });
        }
        let opened = self.generator.open(self.address.stream(stream));
        let generator = opened.unwrap_or_else(|error| {
            self.mistake.get_or_init(|| error.to_string());
            GeneratorKind::Philox.open(0).expect("philox has every address")
        });
        let stream = Stream::new(generator, distribution).with_simd(self.simd);
        Draws { stream, block: Vec::new(), next: 0, mistake: Arc::clone(&self.mistake) }
    }

    /// This engine's seed and replication, to open a generator for code that wants a `rand::Rng`:
    /// `Philox::new(observer.address().stream(7))`.
    pub fn address(&self) -> Address {
        self.address
    }

    /// Adds `value` to the measure at this index. Returns false once the loop should stop.
    #[inline]
    #[must_use = "the loop must stop when this is false"]
    pub fn observe(&mut self, measure: usize, value: f64) -> bool {
        let Some(tallies) = &mut self.tallies else { return false };
        match tallies.totals.get_mut(measure) {
            Some(total) if value.is_finite() => {
                (total.sum, total.count) = (total.sum + value, total.count + 1)
            }
            _ => return self.refuse(measure, value),
        }
        tallies.digest = fold(tallies.digest, value.to_bits());
        tallies.events += 1;
        tallies.events < self.pause || self.take_a_break()
    }

    #[cold]
    fn refuse(&mut self, measure: usize, value: f64) -> bool {
        self.mistake.get_or_init(|| {
            format!("it gave measure {measure} the value {value}; give finite values, to measures that it has")
        });
        self.take_a_break()
    }

    /// Ends a batch, or hands the tallies back and waits for the next turn.
    #[cold]
    fn take_a_break(&mut self) -> bool {
        let Some(mut tallies) = self.tallies.take() else { return false };
        if let Some(mistake) = self.mistake.get() {
            let _ = self.answer.send(Err(ExperimentError::Loop(mistake.clone())));
            return false;
        }
        let Tallies { recorder, totals, events, goal, .. } = &mut *tallies;
        if *events == recorder.batch_end() {
            recorder.end_batch(true, |take: &mut dyn FnMut(_, _)| Tallies::hand_over(totals, take));
        }
        if events < goal {
            return self.take_turn(Some(tallies));
        }
        let _ = self.answer.send(Ok(tallies));
        self.take_turn(self.ordered.recv().ok())
    }

    fn take_turn(&mut self, tallies: Option<Box<Tallies>>) -> bool {
        self.pause =
            tallies.as_ref().map_or(0, |tallies| tallies.goal.min(tallies.recorder.batch_end()));
        self.tallies = tallies;
        self.tallies.is_some()
    }

    pub(super) fn serve(mut self, simulate: &Simulate<'_>) {
        if self.take_turn(self.ordered.recv().ok())
            && let Err(panic) = catch_unwind(AssertUnwindSafe(|| simulate(&mut self)))
        {
            let _ = self.answer.send(Err(ExperimentError::of_panic(&*panic)));
        }
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Observer").field("address", &self.address).finish_non_exhaustive()
    }
}

/// A stream from [`Observer::stream`], drawn from one sample at a time at the speed of blocks.
#[derive(Debug)]
pub struct Draws<D> {
    stream: Stream<AnyGenerator, D>,
    block: Vec<f64>,
    next: usize,
    mistake: Arc<OnceLock<String>>,
}

impl<D: Distribution> Draws<D> {
    /// The next sample. If the stream has ended, the experiment soon fails with that error.
    #[inline]
    pub fn sample(&mut self) -> f64 {
        if self.next >= self.block.len() {
            self.refill();
        }
        self.next += 1;
        self.block[self.next - 1]
    }

    #[cold]
    fn refill(&mut self) {
        self.block.resize(self.stream.remaining().unwrap_or(u64::MAX).clamp(1, 384) as usize, 0.0);
        self.next = 0;
        if let Err(error) = self.stream.try_fill(&mut self.block) {
            self.mistake.get_or_init(|| error.to_string());
            // The loop may be drawing until it gets a value that it likes.
            let _ = self.stream.seek(0);
        }
    }
}
