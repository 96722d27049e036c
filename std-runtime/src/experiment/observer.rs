//! The two ends of a user's own loop: the [`Observer`] that the loop calls, and the [`LoopReplication`] that
//! workers advance.
//!
//! A worker can set a model aside and take it up again, but it cannot do that with a loop. So each engine's
//! loop has a thread of its own, which runs only while a worker waits for it, like a coroutine:
//!
//! ```text
//!   worker                                     the loop's thread
//!   advance(goal) ── Observations ──────────▶  observe, observe, ... until the goal
//!     (waits)     ◀───────── Observations ───  (waits inside observe)
//! ```
//!
//! Exactly one side owns the [`Observations`] at any time, so neither needs a lock. Dropping the
//! replication closes the channel, and `observe` then tells the loop to stop.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::{fmt, mem};

use arng_core::{Address, AnyGenerator, Distribution, GeneratorKind, Simd, Stream};
use arng_des::Halt;
use arng_des::analysis::{Detail, Histogram, Probe, Recorder, Summary};
use arng_des::internal::{EMPTY_DIGEST, StreamUsage, Total, fold};

use super::{ExperimentError, Plan};
use crate::analysis::FinalResult;
use crate::replications::Replication;

/// The user's loop.
pub(super) type Simulate<'a> = dyn Fn(&mut Observer) + Sync + 'a;

/// The number of samples that [`Draws`] computes at a time.
const BLOCK: u64 = 384;

/// What one engine has observed.
struct Observations {
    recorder: Recorder,
    /// Each measure's total in the current batch.
    totals: Vec<Total>,
    /// The number of observations so far, and the number at which the loop must hand back.
    events: u64,
    goal: u64,
    digest: u64,
}

/// Gives `take` each of the `totals` and clears it. Returns the batch's duration, which a loop lacks.
fn take_totals(totals: &mut [Total], take: &mut dyn FnMut(usize, Total)) -> f64 {
    for (measure, total) in totals.iter_mut().enumerate() {
        take(measure, mem::take(total));
    }
    0.0
}

type Reply = Result<Box<Observations>, ExperimentError>;

/// Returns the two ends of engine number `index`, which has this many `measures` of its own.
pub(super) fn connect(
    plan: &Plan<'_>,
    index: u32,
    measures: usize,
    probe: Option<Probe>,
) -> (LoopReplication, Observer) {
    let observations = Box::new(Observations {
        recorder: Recorder::of_tallies(plan.model.schedule, measures, probe),
        totals: vec![Total::default(); measures],
        events: 0,
        goal: 0,
        digest: EMPTY_DIGEST,
    });
    let (to_loop, from_worker) = channel();
    let (to_worker, from_loop) = channel();
    let observer = Observer {
        observations: None,
        next_pause: 0,
        from_worker,
        to_worker,
        generator: plan.settings.generator,
        address: plan.sampling.address(index),
        simd: plan.settings.simd,
        opened: BTreeSet::new(),
        first_error: Arc::default(),
    };
    (LoopReplication { observations: Some(observations), to_loop, from_loop }, observer)
}

/// A loop, as the workers see it. Dropping it ends the loop.
pub(super) struct LoopReplication {
    /// It is missing only after an error.
    observations: Option<Box<Observations>>,
    to_loop: Sender<Box<Observations>>,
    from_loop: Receiver<Reply>,
}

impl Replication for LoopReplication {
    fn position(&self) -> u64 {
        self.observations.as_ref().map_or(0, |observations| observations.events)
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        if let Some(mut observations) = self.observations.take_if(|so_far| so_far.events < events) {
            observations.goal = events;
            // A loop that has returned has closed both channels.
            self.to_loop.send(observations).map_err(|_| returned_early())?;
            self.observations = Some(self.from_loop.recv().map_err(|_| returned_early())??);
        }
        Ok(false)
    }

    fn summaries(&self, measures: &mut dyn Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        match &self.observations {
            Some(observations) => observations.recorder.summaries(measures, detail),
            None => Vec::new(),
        }
    }

    fn histograms(&self) -> Vec<Histogram> {
        self.observations.as_ref().map(|it| it.recorder.histograms()).unwrap_or_default()
    }

    fn finish(mut self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        let observations = self.observations.take().ok_or_else(returned_early)?;
        let Observations { mut recorder, mut totals, events, digest, .. } = *observations;
        recorder.finish(events, |take: &mut dyn FnMut(_, _)| take_totals(&mut totals, take));
        Ok(FinalResult {
            halt: Halt::Limit,
            events,
            digest,
            summaries: recorder.summaries(0..recorder.measure_count(), Detail::Full),
            histograms: recorder.histograms(),
            periods: Vec::new(),
            stream_usage: StreamUsage::default(),
            lines: Vec::new(),
            largest_queue: None,
        })
    }
}

fn returned_early() -> ExperimentError {
    let error = "it returned before `observe` said to stop; go on until that returns false";
    ExperimentError::Loop(error.into())
}

/// Gives one engine of [`Experiment::run_loop`](super::Experiment::run_loop) its streams, and takes its
/// observations.
///
/// ```
/// use arng::{Observer, Uniform};
///
/// /// Estimates π, as measure 0.
/// fn throw_darts(observer: &mut Observer) {
///     let mut xs = observer.stream(0, Uniform::STANDARD);
///     let mut ys = observer.stream(1, Uniform::STANDARD);
///     while observer.observe(0, if xs.sample().hypot(ys.sample()) < 1.0 { 4.0 } else { 0.0 }) {}
/// }
///
/// let report = arng::Experiment::new().precision(0.01).run_loop(&["pi"], throw_darts)?;
/// assert!((report.measures[0].mean.unwrap() - std::f64::consts::PI).abs() < 0.05);
/// # Ok::<(), arng::ExperimentError>(())
/// ```
pub struct Observer {
    /// It is missing once the loop should stop.
    observations: Option<Box<Observations>>,
    /// The number of observations at which the batch ends or the goal is reached, whichever comes first.
    next_pause: u64,
    from_worker: Receiver<Box<Observations>>,
    to_worker: Sender<Reply>,
    generator: GeneratorKind,
    address: Address,
    simd: Simd,
    /// The numbers of the streams that have been opened.
    opened: BTreeSet<u32>,
    /// The first error of the loop or of its streams. It is reported at the next pause.
    first_error: Arc<OnceLock<String>>,
}

impl Observer {
    /// Returns the samples of `distribution` on this engine's stream number `stream`.
    ///
    /// Open each stream once, before the loop. Opening it again would repeat its samples, and so fails the
    /// experiment.
    #[allow(clippy::missing_panics_doc, reason = "Philox has every address")]
    pub fn stream<D: Distribution>(&mut self, stream: u32, distribution: D) -> Draws<D> {
        if !self.opened.insert(stream) {
            self.first_error.get_or_init(|| {
                format!("it opened stream {stream} twice; open each once, before the loop")
            });
        }
        let opened = self.generator.open(self.address.stream(stream));
        let generator = opened.unwrap_or_else(|error| {
            self.first_error.get_or_init(|| error.to_string());
            // Any generator will do, until the error is reported.
            GeneratorKind::Philox.open(0).expect("philox has every address")
        });
        let stream = Stream::new(generator, distribution).with_simd(self.simd);
        Draws { stream, block: Vec::new(), next: 0, first_error: Arc::clone(&self.first_error) }
    }

    /// Returns this engine's seed and replication. Use it to open a generator for code that wants a
    /// `rand::Rng`, as in `Philox::new(observer.address().stream(7))`.
    pub fn address(&self) -> Address {
        self.address
    }

    /// Adds `value` to the measure at this index. Returns false once the loop should stop.
    #[inline]
    #[must_use = "the loop must stop when this is false"]
    pub fn observe(&mut self, measure: usize, value: f64) -> bool {
        let Some(observations) = &mut self.observations else { return false };
        match observations.totals.get_mut(measure) {
            Some(total) if value.is_finite() => {
                total.sum += value;
                total.count += 1;
            }
            _ => return self.refuse(measure, value),
        }
        if let Some(probe) = &mut observations.recorder.probe {
            probe.observe(measure, value);
        }
        observations.digest = fold(observations.digest, value.to_bits());
        observations.events += 1;
        observations.events < self.next_pause || self.pause()
    }

    #[cold]
    fn refuse(&mut self, measure: usize, value: f64) -> bool {
        self.first_error.get_or_init(|| {
            format!("it gave measure {measure} the value {value}; give finite values, to measures that it has")
        });
        self.pause()
    }

    /// Ends the batch if it is complete. At the goal, it hands the observations to the worker and waits to
    /// get them back. Returns whether the loop should go on.
    #[cold]
    fn pause(&mut self) -> bool {
        let Some(mut observations) = self.observations.take() else { return false };
        // A send fails only if the worker has dropped the replication, and the loop then stops anyway.
        if let Some(error) = self.first_error.get() {
            let _ = self.to_worker.send(Err(ExperimentError::Loop(error.clone())));
            return false;
        }
        let Observations { recorder, totals, events, goal, .. } = &mut *observations;
        if *events == recorder.batch_end() {
            recorder.end_batch(true, |take: &mut dyn FnMut(_, _)| take_totals(totals, take));
        }
        if events < goal {
            self.resume(observations);
            return true;
        }
        let _ = self.to_worker.send(Ok(observations));
        self.wait_for_worker()
    }

    /// Waits until a worker advances this engine. Returns false if none ever will.
    fn wait_for_worker(&mut self) -> bool {
        let Ok(observations) = self.from_worker.recv() else { return false };
        self.resume(observations);
        true
    }

    fn resume(&mut self, observations: Box<Observations>) {
        self.next_pause = observations.goal.min(observations.recorder.batch_end());
        self.observations = Some(observations);
    }

    /// Runs the user's loop on this thread, once a worker first advances the engine.
    pub(super) fn run(mut self, simulate: &Simulate<'_>) {
        if !self.wait_for_worker() {
            return;
        }
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| simulate(&mut self))) {
            let _ = self.to_worker.send(Err(ExperimentError::of_panic(&*panic)));
        }
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Observer").field("address", &self.address).finish_non_exhaustive()
    }
}

/// A stream from [`Observer::stream`]. It gives one sample at a time at the speed of blocks.
#[derive(Debug)]
pub struct Draws<D> {
    stream: Stream<AnyGenerator, D>,
    block: Vec<f64>,
    next: usize,
    first_error: Arc<OnceLock<String>>,
}

impl<D: Distribution> Draws<D> {
    /// Returns the next sample. If the stream has ended, the experiment soon fails with that error.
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
        self.block
            .resize(self.stream.remaining().unwrap_or(u64::MAX).clamp(1, BLOCK) as usize, 0.0);
        self.next = 0;
        if let Err(error) = self.stream.try_fill(&mut self.block) {
            self.first_error.get_or_init(|| error.to_string());
            // The loop may be drawing until it gets a value that it accepts. Restarting the stream lets it
            // reach the next `observe`, which reports the error.
            let _ = self.stream.seek(0);
        }
    }
}
