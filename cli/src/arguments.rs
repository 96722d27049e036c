//! Defines the command line.
//!
//! clap turns the doc comments in this file and in `settings` into the `--help` text. A doc comment
//! on a flattened struct could replace its command's description, so those structs have none.

use std::path::PathBuf;
use std::time::Duration;

use arng::{Experiment, GeneratorKind, Partition, Simd};
use arng_model_file::{Axis, Setting, parse_integer};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::seed::DEFAULT_SEED;
use crate::settings::Settings;
use crate::simulate::Simulate;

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
    /// Simulate a model file and print estimates with confidence intervals
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng run mm1.toml
  arng run mm1.toml --precision 0.01 --report mm1.html
  arng run mm1.toml --until 480 --replications 100 --format csv
  arng run mm1.toml --set desk.servers=2 --measures 'desk.response.p99,desk.wait.over(1)'
  arng run mm1.toml --until 480 --replications 100 --every 60 --log visits.csv
  arng run mm1.toml --precision 0.001 --checkpoint mm1.ckpt
  arng run phold.toml --partition window --threads 2
  mpirun -n 16 arng-mpi run mm1.toml --precision 0.001

Exit status: 0 done; 1 failed while running; 2 bad input; 3 stopped at --max-events or --max-memory; 130 interrupted."
    )]
    Run(Box<Run>),

    /// Simulate a model file with every combination of some values
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng sweep mm1.toml --vary desk.servers=1,2,3
  arng sweep mm1.toml --vary desk.servers=1:3 --vary arrivals.interarrival.rate=0.1:0.9:0.2 --report sweep.html

A point that is unstable or invalid is reported in its row, and the others go on.
Exit status: as for `run`. It is 2 only if no point could be run."
    )]
    Sweep(Box<Sweep>),

    /// Estimate how two model files differ, on common random numbers, and say which is better
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng compare today.toml planned.toml
  arng compare today.toml planned.toml --measures desk.response.p99 --precision 0.1

Each estimate is B's less A's, and --precision is relative to that difference.
Exit status: as for `run`."
    )]
    Compare(Box<Compare>),

    /// Show how a model's files are read and the load on each station, without running the model
    #[command(after_help = "Example:\n  arng check shop.toml")]
    Check {
        /// The model file
        #[arg(value_name = "MODEL.toml")]
        model: PathBuf,

        #[command(flatten)]
        overrides: Overrides,
    },

    /// Print samples of a distribution, or a generator's raw words
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  arng sample 'gamma(shape=2.5, scale=1)' -n 5
  arng sample 'exponential(mean=2)' --generator lehmer --stream 3 --skip 1000
  arng sample raw --format binary | dieharder -g 200 -a"
    )]
    Sample(Sample),

    /// List the example models, or print one of them
    #[command(after_help = "Example:\n  arng example call-centre > centre.toml")]
    Example {
        /// The name of the example to print
        name: Option<String>,
    },

    /// Print a tab-completion script for your shell
    #[command(after_help = "Example:\n  source <(arng completions bash)")]
    Completions {
        /// The shell to print the script for
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// Returns the command, if it is one that simulates.
    pub fn as_simulation(&self) -> Option<&dyn Simulate> {
        match self {
            Self::Run(run) => Some(&**run),
            Self::Sweep(sweep) => Some(&**sweep),
            Self::Compare(compare) => Some(&**compare),
            _ => None,
        }
    }
}

#[derive(Debug, Args)]
pub struct Run {
    /// The model file
    #[arg(value_name = "MODEL.toml")]
    pub model: PathBuf,

    /// Also write every visit of the first replication to this file
    #[arg(long, value_name = "FILE.csv")]
    pub log: Option<PathBuf>,

    #[command(flatten)]
    pub options: Options,
}

#[derive(Debug, Args)]
pub struct Sweep {
    /// The model file
    #[arg(value_name = "MODEL.toml")]
    pub model: PathBuf,

    /// A path as for --set, and its values: a list such as 1,2,3, or a range such as 0.1:0.9:0.2,
    /// which includes both ends. Repeat it to vary several
    #[arg(long, value_name = "PATH=VALUES", required = true)]
    pub vary: Vec<Axis>,

    #[command(flatten)]
    pub options: Options,
}

#[derive(Debug, Args)]
pub struct Compare {
    /// The model file of the first design
    #[arg(value_name = "A.toml")]
    pub a: PathBuf,

    /// The model file of the second design
    #[arg(value_name = "B.toml")]
    pub b: PathBuf,

    #[command(flatten)]
    pub options: Options,
}

#[derive(Debug, Args)]
pub struct Overrides {
    /// Override a value of the model file, such as desk.servers=3 or desk.service.mean=2. Repeat it
    /// to override several
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<Setting>,
}

#[derive(Debug, Args)]
pub struct Options {
    #[command(flatten)]
    pub overrides: Overrides,

    /// The format in which the result is printed
    #[arg(long, value_enum, default_value_t = ReportFormat::Table)]
    pub format: ReportFormat,

    /// Also write an HTML report with the estimates, charts and a diagram of the model
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,

    #[command(flatten)]
    pub settings: Settings,

    #[command(flatten)]
    pub parallel: Parallel,

    #[command(flatten)]
    pub speed: Speed,

    #[command(flatten)]
    pub checkpointing: Checkpointing,
}

impl Options {
    /// Returns `experiment` with these options applied.
    pub fn apply(&self, experiment: Experiment) -> Experiment {
        let experiment = self.speed.apply(self.settings.apply(experiment));
        self.checkpointing.apply(self.parallel.apply(experiment))
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum ReportFormat {
    Table,
    Json,
    Csv,
}

#[derive(Debug, Args)]
pub struct Sample {
    /// A distribution such as 'normal(mean=0, sd=1)', or `raw` for the generator's raw words
    pub distribution: String,

    /// The number of values to print [default: 10 as text; unlimited in binary]
    #[arg(short = 'n', long, value_parser = parse_integer::<u64>)]
    pub count: Option<u64>,

    /// The generator: philox, ars, lehmer, mt19937, mt19937-64 or mrg32k3a
    #[arg(long, default_value_t)]
    pub generator: GeneratorKind,

    /// The generator's seed
    #[arg(long, default_value_t = DEFAULT_SEED, value_parser = parse_integer::<u64>)]
    pub seed: u64,

    /// Hash the seed first, so that any two seeds give unrelated results on every generator
    #[arg(long)]
    pub hash_seed: bool,

    /// The number of the stream to draw from
    #[arg(long, default_value_t = 0, value_name = "S", value_parser = parse_integer::<u32>)]
    pub stream: u32,

    /// The number of the replication that the stream belongs to
    #[arg(long, default_value_t = 0, value_name = "R", value_parser = parse_integer::<u32>)]
    pub replication: u32,

    /// Skip this many samples first (words, for `raw`)
    #[arg(long, default_value_t = 0, value_name = "K", value_parser = parse_integer::<u64>)]
    pub skip: u64,

    /// Print antithetic samples, which use 1 - u in place of u (only for distributions sampled by
    /// inversion)
    #[arg(long)]
    pub antithetic: bool,

    /// The precision of the samples, in bits. With 32, they are computed in single precision, from
    /// half the words
    #[arg(long, value_enum, default_value_t = Float::Double, value_name = "BITS")]
    pub float: Float,

    /// Take values from this many consecutive streams in turn, to test the streams for correlation
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    pub interleave: u32,

    /// The format in which the values are printed
    #[arg(long, value_enum, default_value_t = SampleFormat::Text)]
    pub format: SampleFormat,

    #[command(flatten)]
    pub speed: Speed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Float {
    #[value(name = "32")]
    Single,
    #[value(name = "64")]
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SampleFormat {
    /// One value per line, with enough digits to be read back exactly
    Text,
    /// Little-endian f64 values, f32 with `--float 32`, or words for `raw`
    Binary,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Options that affect only the speed")]
pub struct Speed {
    /// The number of threads that compute samples in advance [default: chosen automatically]
    #[arg(long, value_name = "N", value_parser = parse_integer::<usize>)]
    pub producers: Option<usize>,

    /// The number of samples that a producer computes at a time [default: adapts to demand]
    #[arg(long, value_name = "N", value_parser = parse_integer::<usize>)]
    pub block: Option<usize>,

    /// The instruction set for sampling: scalar, avx2, avx512 or neon [default: the fastest
    /// available]
    #[arg(long, value_name = "LEVEL")]
    pub simd: Option<Simd>,
}

impl Speed {
    /// Returns `experiment` with these options applied.
    pub fn apply(&self, mut experiment: Experiment) -> Experiment {
        if let Some(producers) = self.producers {
            experiment = experiment.producers(producers);
        }
        if let Some(block) = self.block {
            experiment = experiment.block(block);
        }
        experiment.simd(self.simd.unwrap_or_default())
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Options that affect only the speed")]
pub struct Parallel {
    /// The number of worker threads that run the model [default: one per CPU, or 1 per rank if
    /// there are several ranks]
    #[arg(long, value_name = "N", value_parser = parse_integer::<usize>)]
    pub threads: Option<usize>,

    /// Split a single finite run among the workers, with this synchronisation protocol
    #[arg(
        long,
        value_name = "MODE",
        value_parser = PossibleValuesParser::new(["window", "null-message", "time-warp"])
            .try_map(|name| name.parse::<Partition>())
    )]
    pub partition: Option<Partition>,

    /// Move entities from busy workers to idle ones (with --partition window or time-warp)
    #[arg(long)]
    pub balance: bool,

    /// The maximum number of events that a time-warp worker keeps for rollback, which bounds its
    /// memory [default: 4096]
    #[arg(long, value_name = "EVENTS", value_parser = parse_integer::<usize>)]
    pub optimism: Option<usize>,

    /// Stop when the process uses this much memory, such as 2G [default: a fraction of the free
    /// memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes, help_heading = "Limits")]
    pub max_memory: Option<u64>,

    /// Fail if a rank that the run needs does not respond for this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| parse_seconds(text, 0.1))]
    pub timeout: Option<Duration>,
}

impl Parallel {
    /// Returns `experiment` with these options applied, except `timeout`, which belongs to the
    /// cluster.
    pub fn apply(&self, mut experiment: Experiment) -> Experiment {
        if let Some(threads) = self.threads {
            experiment = experiment.threads(threads);
        }
        if let Some(partition) = self.partition {
            experiment = experiment.partition(partition);
        }
        if let Some(max_memory) = self.max_memory {
            experiment = experiment.max_memory(max_memory);
        }
        if let Some(optimism) = self.optimism {
            experiment = experiment.optimism(optimism);
        }
        experiment.balance(self.balance)
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Checkpoints")]
pub struct Checkpointing {
    /// Save the run's state to this file: periodically, on SIGINT or SIGTERM, and at the end
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// The time between saves of the checkpoint file [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = |text: &str| parse_seconds(text, 0.0))]
    pub checkpoint_every: Option<Duration>,

    /// Continue the run from the checkpoint file, on any number of threads or ranks
    #[arg(long, requires = "checkpoint")]
    pub resume: bool,
}

impl Checkpointing {
    /// Returns `experiment` with these options applied.
    pub fn apply(&self, mut experiment: Experiment) -> Experiment {
        if let Some(path) = &self.checkpoint {
            experiment = experiment.checkpoint(path);
        }
        if let Some(interval) = self.checkpoint_every {
            experiment = experiment.checkpoint_every(interval);
        }
        experiment.resume(self.resume)
    }
}

/// Parses a number of seconds from `min` to 1e9.
fn parse_seconds(text: &str, min: f64) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (min..=1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| format!("write a number of seconds from {min} to 1e9"))
}

/// Parses a size such as `512M` or `1.5GiB` into bytes. The prefixes are powers of 1,024.
fn parse_bytes(text: &str) -> Result<u64, String> {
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
