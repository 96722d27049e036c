//! Repeats the experiment of Koors & Page, and writes its table and plot into docs/performance.md.
//!
//! An *acceleration factor* is the time that a baseline takes to draw a workload's samples, divided
//! by the time that caches on a pool take.

mod plot;
mod workload;

use std::error::Error;

use arng::{CacheOptions, Pool};
use arng_benches::median;
use workload::{SAMPLES, Workload};

const BLOCK_SIZES: [usize; 8] = [64, 256, 1024, 4096, 16_384, 65_536, 262_144, 1_048_576];

/// The index in [`BLOCK_SIZES`] of the size that the paper recommends, which the table reports.
const REPORTED_SIZE: usize = 3;

/// The block size at which a cache without producers is fastest.
const INLINE_BLOCK_SIZE: usize = 1024;

/// Each factor is the median of this many trials.
const TRIALS: usize = 9;

const TABLE_HEADER: &str = "\
    | Workload | Workers | ns a sample | Against scalar | Against inline blocks | Against `rand_distr` |\n\
    |---|--:|--:|--:|--:|--:|\n";

/// The seconds that each way of drawing took. They are measured one after another, so that a change
/// in the machine's load affects them alike.
struct Trial {
    scalar: f64,
    inline: f64,
    rand_distr: f64,
    /// The pool's time at each of the [`BLOCK_SIZES`].
    pooled: Vec<f64>,
}

/// The pool's acceleration factor against each baseline.
struct Factors {
    scalar: f64,
    inline: f64,
    rand_distr: f64,
}

/// The results of one workload with one number of workers.
struct Series {
    name: &'static str,
    /// The factors at each of the [`BLOCK_SIZES`].
    factors: Vec<Factors>,
    /// The pool's time for a sample, at the reported block size.
    nanoseconds: f64,
}

fn run_trial(workload: &Workload, pool: &Pool, empty_pool: &Pool) -> Result<Trial, Box<dyn Error>> {
    let inline = workload.time_cached(empty_pool, CacheOptions::new().block(INLINE_BLOCK_SIZE))?;
    let mut pooled = Vec::new();
    for block_size in BLOCK_SIZES {
        let options = CacheOptions::new().producers(pool.workers()).block(block_size);
        pooled.push(workload.time_cached(pool, options)?);
    }
    let scalar = workload.time_scalar()?;
    let rand_distr = workload.time_rand_distr();
    Ok(Trial { scalar, inline, rand_distr, pooled })
}

fn summarise(name: &'static str, trials: &[Trial]) -> Series {
    let factors_at = |size: usize| {
        let against = |baseline: fn(&Trial) -> f64| {
            median(trials.iter().map(|trial| baseline(trial) / trial.pooled[size]))
        };
        Factors {
            scalar: against(|trial| trial.scalar),
            inline: against(|trial| trial.inline),
            rand_distr: against(|trial| trial.rand_distr),
        }
    };
    let seconds = median(trials.iter().map(|trial| trial.pooled[REPORTED_SIZE]));
    Series {
        name,
        factors: (0..BLOCK_SIZES.len()).map(factors_at).collect(),
        nanoseconds: seconds * 1e9 / SAMPLES as f64,
    }
}

fn table_row(series: &Series, workers: usize) -> String {
    let Series { name, nanoseconds, .. } = series;
    let Factors { scalar, inline, rand_distr } = series.factors[REPORTED_SIZE];
    format!(
        "| {name} | {workers} | {nanoseconds:.2} | {scalar:.1} | {inline:.2} | {rand_distr:.1} |\n"
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    let empty_pool = Pool::builder().workers(0).build()?;
    let mut table = String::from(TABLE_HEADER);
    let mut plot_rows = Vec::new();
    for workers in 1..=std::thread::available_parallelism()?.get() {
        let pool = Pool::builder().workers(workers).build()?;
        let mut plot_row = Vec::new();
        for workload in workload::all() {
            let mut trials = Vec::new();
            for _ in 0..TRIALS {
                trials.push(run_trial(&workload, &pool, &empty_pool)?);
            }
            let series = summarise(workload.name, &trials);
            table += &table_row(&series, workers);
            plot_row.push(series);
        }
        plot_rows.push(plot_row);
    }
    print!("{table}");
    arng_benches::publish("performance.md", "koors-page", &table)?;
    plot::draw("docs/koors-page.svg", &plot_rows)
}
