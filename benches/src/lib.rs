//! Contests between arng and its peers. Criterion times them (`cargo bench -p arng-benches`), and
//! the `ratios` program runs the two sides in turn, so that a noisy machine slows both alike.
//! `scripts/benchmark` prepares what they need, and runs that.

mod balance;
mod baselines;
#[cfg(target_arch = "x86_64")]
mod ceiling;
pub mod coverage;
mod logs;
mod mkl;
#[cfg(feature = "nexosim")]
mod nexosim;
mod outside;
#[path = "../../models/tests/suite/plain_loss.rs"]
#[allow(dead_code, reason = "the benchmarks draw no needs")]
mod plain_loss;
pub mod program;
mod programs;
mod runtime;
mod sampling;
mod simulation;

use std::time::Instant;
use std::{fs, io};

/// Does one side's work a number of times, and returns the seconds that it took. Any set-up or
/// thread lives only as long as it does.
pub type Side = Box<dyn FnMut(u64) -> f64>;

/// One job, done by arng and by a peer.
pub struct Contest {
    /// A group and a job, with a slash between them.
    pub name: String,
    /// The peer.
    pub peer: &'static str,
    /// The samples or other items in one round of the job.
    pub items: u64,
    /// How many times as fast arng aims to be.
    pub target: Option<f64>,
    /// Makes arng's side and the peer's.
    pub sides: Box<dyn Fn() -> [Side; 2]>,
}

impl Contest {
    fn new(
        name: impl Into<String>,
        peer: &'static str,
        items: u64,
        target: impl Into<Option<f64>>,
        sides: impl Fn() -> [Side; 2] + 'static,
    ) -> Self {
        Self { name: name.into(), peer, items, target: target.into(), sides: Box::new(sides) }
    }
}

impl std::fmt::Debug for Contest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// Every contest whose peer is there. The others are named on standard error.
pub fn contests() -> Vec<Contest> {
    let groups = [
        sampling::contests,
        mkl::contests,
        runtime::contests,
        programs::contests,
        logs::contests,
        simulation::contests,
        balance::contests,
    ];
    groups.into_iter().flat_map(|group| group()).collect()
}

/// The seconds that `work` takes.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The value below which `share` of `values` lie.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// Puts `text` between the comments `<!-- region -->` and `<!-- end -->` of a `page` of the manual.
pub fn publish(page: &str, region: &str, text: &str) -> io::Result<()> {
    let (path, mark) = (format!("docs/{page}"), format!("<!-- {region} -->\n"));
    let old = fs::read_to_string(&path)?;
    let parts = old
        .split_once(&mark)
        .and_then(|(head, rest)| Some((head, rest.split_once("<!-- end -->")?.1)));
    let (head, tail) =
        parts.ok_or_else(|| io::Error::other(format!("{path} has no region `{region}`")))?;
    fs::write(&path, format!("{head}{mark}{text}<!-- end -->{tail}"))
}

/// A side that repeats `round`.
fn repeating(mut round: impl FnMut() + 'static) -> Side {
    Box::new(move |rounds| seconds(|| (0..rounds).for_each(|_| round())))
}

/// A side that repeats a `round` which times itself.
fn reporting(mut round: impl FnMut() -> f64 + 'static) -> Side {
    Box::new(move |rounds| (0..rounds).map(|_| round()).sum())
}

/// Unwraps a parameter, and hides it from the optimiser as a real program's would be.
fn valid<T, E: std::fmt::Debug>(made: Result<T, E>) -> T {
    std::hint::black_box(made.expect("the benchmark's parameters are valid"))
}
