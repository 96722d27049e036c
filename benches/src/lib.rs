//! Benchmarks that compare arng with its peers, and the coverage study.
//!
//! Each [`Comparison`] is one job that is done by two *sides*: arng and a peer. The peer is another
//! library, a bare loop, or arng itself with other settings. Two programs time them:
//!
//! - `ratios` runs the two sides in alternating turns, so that a noisy machine slows both alike, and
//!   writes the tables of docs/performance.md. `scripts/benchmark` prepares the peers and runs it.
//! - `cargo bench -p arng-benches` times the comparisons that suit Criterion.

#![allow(
    clippy::missing_errors_doc,
    clippy::missing_panics_doc,
    reason = "this crate is no public interface, and only its own programs call it"
)]

mod balance;
mod baselines;
#[cfg(target_arch = "x86_64")]
mod ceiling;
pub mod coverage;
mod external_peer;
mod logs;
mod mkl;
#[cfg(feature = "nexosim")]
mod nexosim;
mod opening;
mod parallel;
#[path = "../../models/tests/suite/plain_loss.rs"]
#[allow(dead_code, reason = "the benchmarks use only fixed needs, and not all of the counts")]
mod plain_loss;
mod producers;
pub mod program;
mod questions;
mod real_queues;
mod sample_command;
mod sampling;
mod simulation;
mod single;

use std::time::Instant;
use std::{fs, io};

/// One side of a comparison. It does its job for the given number of rounds, and returns the
/// seconds that they took. Dropping it ends any thread or process that it has started.
pub type Side = Box<dyn FnMut(u64) -> f64>;

/// The two sides of a comparison.
pub struct Sides {
    /// The side whose speed is in question.
    pub arng: Side,
    /// The side that it is compared with.
    pub peer: Side,
}

impl std::fmt::Debug for Sides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sides").finish_non_exhaustive()
    }
}

/// One job, done by arng and by a peer.
pub struct Comparison {
    /// The name, as `group/job`. The group is the region of docs/performance.md that shows the job.
    pub name: String,
    /// The peer's name.
    pub peer: &'static str,
    /// The number of samples or other items in one round.
    ///
    /// It is 1 where the number is known only after a run, as for a simulation's events. The sides
    /// then divide each round's time by that number themselves.
    pub items_per_round: u64,
    /// Sets up both sides. This is put off until they are timed, because it may start threads.
    pub make_sides: Box<dyn Fn() -> Sides>,
}

impl Comparison {
    fn new(
        name: impl Into<String>,
        peer: &'static str,
        items_per_round: u64,
        make_sides: impl Fn() -> Sides + 'static,
    ) -> Self {
        Self { name: name.into(), peer, items_per_round, make_sides: Box::new(make_sides) }
    }
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// Returns every comparison whose peer is installed, and names the others on standard error.
pub fn comparisons() -> Vec<Comparison> {
    let groups = [
        sampling::comparisons,
        single::comparisons,
        mkl::comparisons,
        producers::comparisons,
        opening::comparisons,
        sample_command::comparisons,
        logs::comparisons,
        simulation::comparisons,
        real_queues::comparisons,
        questions::comparisons,
        parallel::comparisons,
        balance::comparisons,
    ];
    groups.into_iter().flat_map(|group| group()).collect()
}

/// Runs `work`, and returns the seconds that it took.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Returns the value below which `fraction` of `values` lie, without interpolating.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * fraction).round() as usize]
}

/// Returns the median of `values`.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// Puts `text` between the comments `<!-- region -->` and `<!-- end -->` of a `page` of the manual.
///
/// The current directory must be the repository's root.
pub fn publish(page: &str, region: &str, text: &str) -> io::Result<()> {
    const END: &str = "<!-- end -->";
    let path = format!("docs/{page}");
    let start = format!("<!-- {region} -->\n");
    let no_region = || io::Error::other(format!("{path} has no region `{region}`"));

    let old = fs::read_to_string(&path)?;
    let (head, rest) = old.split_once(&start).ok_or_else(no_region)?;
    let (_, tail) = rest.split_once(END).ok_or_else(no_region)?;
    fs::write(&path, format!("{head}{start}{text}{END}{tail}"))
}

/// Returns a side that repeats `round`, and times the repetitions as a whole.
fn timed_side(mut round: impl FnMut() + 'static) -> Side {
    Box::new(move |rounds| {
        seconds(|| {
            for _ in 0..rounds {
                round();
            }
        })
    })
}

/// Returns a side that repeats `round`, which returns its own time in seconds.
fn self_timed_side(mut round: impl FnMut() -> f64 + 'static) -> Side {
    Box::new(move |rounds| (0..rounds).map(|_| round()).sum())
}

/// Unwraps a `result`, and hides its value from the optimiser.
///
/// A real program reads its parameters at run time, so a benchmark must not have them folded into
/// its code.
fn valid<T, E: std::fmt::Debug>(result: Result<T, E>) -> T {
    std::hint::black_box(result.expect("the benchmark's parameters are valid"))
}
