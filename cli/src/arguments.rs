//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use arng::{Experiment, GeneratorKind, Partition, Simd};
use arng_model_file::whole;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::settings::Settings;

/// Fast, reproducible random numbers and discrete-event simulation.
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "\
Examples:
  arng example mm1 > mm1.toml
  arng run mm1.toml
  arng sample 'normal(mean=0, sd=1)' -n 5"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Simulate a model file, and print estimates with confidence intervals
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng run mm1.toml
  arng run mm1.toml --precision 0.01 --report mm1.html
  arng run mm1.toml --until 480 --replications 100 --format csv
  arng run mm1.toml --precision 0.0002 --checkpoint mm1.ckpt
  arng run phold.toml --partition window --threads 2
  mpirun -n 16 arng-mpi run mm1.toml --precision 0.001

Exit status: 0 done; 1 failed while running; 2 bad input; 3 stopped at --max-events or --max-memory; 130 interrupted."
    )]
    Run(Box<Run>),

    /// Show how a model's files are read, and each station's load, without running it
    #[command(after_help = "Example:\n  arng check shop.toml")]
    Check {
        /// The model, in TOML
        #[arg(value_name = "MODEL.toml")]
        model: PathBuf,
    },

    /// Print samples of a distribution, or a generator's words
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng sample 'gamma(shape=2.5, scale=1)' -n 5
  arng sample 'exponential(mean=2)' --generator lehmer --stream 3 --skip 1000
  arng sample raw --format binary | dieharder -g 200 -a"
    )]
    Sample(Sample),

    /// List the bundled models, or print one
    #[command(after_help = "Example:\n  arng example call-centre > centre.toml")]
    Example {
        /// The model to print
        name: Option<String>,
    },

    /// Print a script that completes commands in your shell
    #[command(after_help = "Example:\n  source <(arng completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Run {
    /// The model, in TOML
    #[arg(value_name = "MODEL.toml")]
    pub model: PathBuf,

    /// How to print the result
    #[arg(long, value_enum, default_value_t = ReportFormat::Table)]
    pub format: ReportFormat,

    /// Also write a page with the estimates, charts and a diagram
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,

    #[command(flatten)]
    pub settings: Settings,

    #[command(flatten)]
    pub parallel: Parallel,

    #[command(flatten)]
    pub speed: Speed,

    #[command(flatten)]
    pub saving: Saving,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum ReportFormat {
    Table,
    Json,
    Csv,
}

#[derive(Debug, Args)]
pub struct Sample {
    /// A distribution such as 'normal(mean=0, sd=1)', or `raw` for the generator's words
    pub distribution: String,

    /// How many [default: 10 as text; in binary, until the reader closes]
    #[arg(short = 'n', long, value_parser = whole::<u64>)]
    pub count: Option<u64>,

    /// philox, lehmer, mt19937, mt19937-64 or mrg32k3a
    #[arg(long, default_value_t)]
    pub generator: GeneratorKind,

    /// The seed
    #[arg(long, default_value_t = 12345, value_parser = whole::<u64>)]
    pub seed: u64,

    /// The stream
    #[arg(long, default_value_t = 0, value_name = "S", value_parser = whole::<u32>)]
    pub stream: u32,

    /// The replication
    #[arg(long, default_value_t = 0, value_name = "R", value_parser = whole::<u32>)]
    pub replication: u32,

    /// Pass over this many samples first, or words for `raw`
    #[arg(long, default_value_t = 0, value_name = "K", value_parser = whole::<u64>)]
    pub skip: u64,

    /// Draw with 1 - u in place of u, for a distribution that is sampled by inversion
    #[arg(long)]
    pub antithetic: bool,

    /// Take from this many consecutive streams in turn, to test them against each other
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    pub interleave: u32,

    /// How to print the samples
    #[arg(long, value_enum, default_value_t = SampleFormat::Text)]
    pub format: SampleFormat,

    #[command(flatten)]
    pub speed: Speed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SampleFormat {
    /// A value a line, in digits that read back exactly
    Text,
    /// Little-endian f64, or the generator's words for `raw`
    Binary,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Options that decide only the speed")]
pub struct Speed {
    /// Threads that compute samples ahead [default: as many as help]
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub producers: Option<usize>,

    /// Samples in a producer's block [default: follows demand]
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub block: Option<usize>,

    /// scalar, avx2, avx512 or neon [default: the fastest]
    #[arg(long, value_name = "LEVEL")]
    pub simd: Option<Simd>,
}

impl Speed {
    pub fn apply(&self, experiment: Experiment) -> Experiment {
        let experiment = self.producers.into_iter().fold(experiment, Experiment::producers);
        self.block
            .into_iter()
            .fold(experiment, Experiment::block)
            .simd(self.simd.unwrap_or_default())
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Options that decide only the speed")]
pub struct Parallel {
    /// Threads that run the model [default: one for each CPU; 1 on each of several ranks]
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    pub threads: Option<usize>,

    /// Split one finite run among the workers
    #[arg(
        long,
        value_name = "MODE",
        value_parser = PossibleValuesParser::new(["window", "null-message", "time-warp"])
            .try_map(|name| name.parse::<Partition>())
    )]
    pub partition: Option<Partition>,

    /// Move entities from busy workers to waiting ones, under window or time-warp
    #[arg(long)]
    pub balance: bool,

    /// The events that a time-warp worker may have to take back: its memory budget [default: 4096]
    #[arg(long, value_name = "EVENTS", value_parser = whole::<usize>)]
    pub optimism: Option<usize>,

    /// Stop when the process holds this much, such as 2G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Limits")]
    pub max_memory: Option<u64>,

    /// Fail when a rank that the run needs is silent for this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| seconds(text, 0.1))]
    pub timeout: Option<Duration>,
}

impl Parallel {
    pub fn apply(&self, experiment: Experiment) -> Experiment {
        let experiment = self.threads.into_iter().fold(experiment, Experiment::threads);
        let experiment = self.partition.into_iter().fold(experiment, Experiment::partition);
        let experiment = self.max_memory.into_iter().fold(experiment, Experiment::max_memory);
        self.optimism.into_iter().fold(experiment, Experiment::optimism).balance(self.balance)
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Checkpoints")]
pub struct Saving {
    /// Save the run to this file: now and then, on SIGINT and SIGTERM, and at its end
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// The time between checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = |text: &str| seconds(text, 0.0))]
    pub checkpoint_every: Option<Duration>,

    /// Continue from the checkpoint, on any number of threads or ranks
    #[arg(long, requires = "checkpoint")]
    pub resume: bool,
}

impl Saving {
    pub fn apply(&self, experiment: Experiment) -> Experiment {
        let experiment = self.checkpoint.iter().fold(experiment, Experiment::checkpoint);
        self.checkpoint_every
            .into_iter()
            .fold(experiment, Experiment::checkpoint_every)
            .resume(self.resume)
    }
}

fn seconds(text: &str, least: f64) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (least..=1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| format!("write a number of seconds from {least} to 1e9"))
}

/// Reads a size such as `512M` or `1.5GiB`, in powers of 1,024.
fn bytes(text: &str) -> Result<u64, String> {
    let text = text.trim().to_uppercase();
    let text = text.strip_suffix("IB").or_else(|| text.strip_suffix('B')).unwrap_or(&text);
    let power = ['K', 'M', 'G', 'T'].into_iter().position(|unit| text.ends_with(unit));
    let number = text[..text.len() - usize::from(power.is_some())].trim().parse::<f64>().ok();
    let size =
        number.map(|number| number * 1024f64.powi(power.map_or(0, |power| power as i32 + 1)));
    let size = size.filter(|size| (f64::from(1 << 20)..1e19).contains(size));
    size.map(|size| size as u64)
        .ok_or_else(|| "write a size of at least 1M, such as 512M or 2G".into())
}
