//! The settings that affect a result. Each is both a flag and a key of `[experiment]`.

use arng::{Experiment, GeneratorKind};
use arng_model_file::parse_integer;
use clap::Args;

#[derive(Clone, Debug, Default, Args)]
#[command(
    next_help_heading = "Options that affect the result (each overrides the same key of [experiment])"
)]
pub struct Settings {
    /// The generator: philox, ars, lehmer, mt19937, mt19937-64 or mrg32k3a [default: philox]
    #[arg(long)]
    pub generator: Option<GeneratorKind>,

    /// The generator's seed [default: 12345]
    #[arg(long, value_parser = parse_integer::<u64>)]
    pub seed: Option<u64>,

    /// Hash the seed first, so that any two seeds give unrelated results on every generator
    #[arg(long)]
    pub hash_seed: bool,

    /// Stop when each confidence interval's half-width is at most this fraction of its mean
    /// [default: 0.05]
    #[arg(long, value_name = "FRACTION")]
    pub precision: Option<f64>,

    /// Stop when each confidence interval's half-width is at most this value
    #[arg(long, value_name = "HALF_WIDTH")]
    pub absolute_precision: Option<f64>,

    /// The confidence level of the intervals [default: 0.95]
    #[arg(long)]
    pub confidence: Option<f64>,

    /// The measures that must reach the precision [default: each station's response, or each
    /// class's loss]. Any tally also has quantiles, such as desk.wait.p99, and shares, such as
    /// desk.wait.over(20)
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub measures: Option<Vec<String>>,

    /// The number of replications that a steady-state run pools [default: 8, or the number of
    /// workers if that is larger]
    #[arg(long, value_name = "N", value_parser = parse_integer::<u32>)]
    pub engines: Option<u32>,

    /// Stop after this many events, even if the precision has not been reached [default: 1e10]
    #[arg(long, value_name = "N", value_parser = parse_integer::<u64>)]
    pub max_events: Option<u64>,

    /// Simulate from time 0 to T, instead of estimating the steady state
    #[arg(long, value_name = "T")]
    pub until: Option<f64>,

    /// Close the sources at the --until time, and continue until every job has finished
    #[arg(long)]
    pub drain: bool,

    /// The number of finite runs, or the minimum number if a precision is given [default: 1]
    #[arg(long, value_name = "R", value_parser = parse_integer::<u32>)]
    pub replications: Option<u32>,

    /// Add these quantiles, in percent, to every tally
    #[arg(long, value_name = "50,90,99", value_delimiter = ',')]
    pub quantiles: Option<Vec<f64>>,

    /// Also give the results of a finite run for each period of this length
    #[arg(long, value_name = "T")]
    pub every: Option<f64>,
}

/// A value that can be written as the argument of a flag.
trait FlagValue {
    fn flag_value(&self) -> String;
}

macro_rules! flag_value_from_display {
    ($($kind:ty),*) => {
        $(impl FlagValue for $kind {
            fn flag_value(&self) -> String {
                self.to_string()
            }
        })*
    };
}
flag_value_from_display!(GeneratorKind, u32, u64, f64, String);

impl<T: FlagValue> FlagValue for Vec<T> {
    fn flag_value(&self) -> String {
        self.iter().map(T::flag_value).collect::<Vec<_>>().join(",")
    }
}

/// Implements the methods that treat every setting alike. Each name is a field of `Settings` and a
/// method of `Experiment`.
macro_rules! each_setting {
    ($($name:ident),*) => {
        impl Settings {
            /// Returns whether the command line gives the setting with this `name`.
            pub fn has(&self, name: &str) -> bool {
                $(name == stringify!($name) && self.$name.is_some())||*
            }

            /// Returns the command-line arguments that give these settings, except `--hash-seed`.
            pub fn flags(&self) -> Vec<String> {
                let mut words = Vec::new();
                $(if let Some(value) = self.$name.as_ref().map(FlagValue::flag_value) {
                    let flag = format!("--{}", stringify!($name).replace('_', "-"));
                    // On its own, a value that begins with a hyphen could be taken for a flag.
                    if value.starts_with('-') {
                        words.push(format!("{flag}={value}"));
                    } else {
                        words.extend([flag, value]);
                    }
                })*
                if self.drain {
                    words.push("--drain".into());
                }
                words
            }

            /// Returns `experiment` with the given settings applied.
            pub fn apply(&self, mut experiment: Experiment) -> Experiment {
                let Self { $($name,)* .. } = self.clone();
                $(if let Some(value) = $name {
                    experiment = experiment.$name(value);
                })*
                if self.hash_seed { experiment.with_hashed_seed() } else { experiment }
            }
        }
    };
}
each_setting!(
    generator,
    seed,
    precision,
    absolute_precision,
    confidence,
    measures,
    engines,
    max_events,
    until,
    replications,
    quantiles,
    every
);
