//! The settings that decide a result. Each is a flag, and a key of `[experiment]`.

use arng::{Experiment, GeneratorKind};
use arng_model_file::whole;
use clap::Args;

#[derive(Clone, Debug, Default, Args)]
#[command(
    next_help_heading = "Options that decide the result (also keys of [experiment]; the flag wins)"
)]
pub struct Settings {
    /// philox, lehmer, mt19937, mt19937-64 or mrg32k3a [default: philox]
    #[arg(long)]
    pub generator: Option<GeneratorKind>,

    /// The seed [default: 12345]
    #[arg(long, value_parser = whole::<u64>)]
    pub seed: Option<u64>,

    /// Stop when each half-width is at most this share of its mean [default: 0.05]
    #[arg(long, value_name = "SHARE")]
    pub precision: Option<f64>,

    /// Stop when each half-width is at most this
    #[arg(long, value_name = "HALF_WIDTH")]
    pub absolute_precision: Option<f64>,

    /// The chance that an interval covers the true mean [default: 0.95]
    #[arg(long)]
    pub confidence: Option<f64>,

    /// The measures that must reach the precision [default: each station's response, or each class's loss]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub measures: Option<Vec<String>>,

    /// The replications that a steady-state run pools [default: 8, or the workers if they are more]
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    pub engines: Option<u32>,

    /// Stop after this many events, precise or not [default: 1e10]
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    pub max_events: Option<u64>,

    /// Run from time 0 to T, instead of looking for the steady state
    #[arg(long, value_name = "T")]
    pub until: Option<f64>,

    /// With --until T: close the sources at T, and let every job finish
    #[arg(long)]
    pub drain: bool,

    /// The number of finite runs; with a precision, the fewest [default: 1]
    #[arg(long, value_name = "R", value_parser = whole::<u32>)]
    pub replications: Option<u32>,
}

/// A value as a flag takes it.
trait Spelt {
    fn spelt(&self) -> String;
}

macro_rules! spelt_as_displayed {
    ($($kind:ty),*) => {
        $(impl Spelt for $kind {
            fn spelt(&self) -> String {
                self.to_string()
            }
        })*
    };
}
spelt_as_displayed!(GeneratorKind, u32, u64, f64);

impl Spelt for Vec<String> {
    fn spelt(&self) -> String {
        self.join(",")
    }
}

macro_rules! each_setting {
    ($($name:ident),*) => {
        impl Settings {
            /// Whether the setting of this name is given.
            pub fn has(&self, name: &str) -> bool {
                $(name == stringify!($name) && self.$name.is_some())||*
            }

            /// The words of a command line that gives these settings.
            pub fn flags(&self) -> Vec<String> {
                let mut words = Vec::new();
                $(if let Some(value) = self.$name.as_ref().map(Spelt::spelt) {
                    let flag = format!("--{}", stringify!($name).replace('_', "-"));
                    match value.starts_with('-') {
                        true => words.push(format!("{flag}={value}")),
                        false => words.extend([flag, value]),
                    }
                })*
                words.extend(self.drain.then(|| "--drain".into()));
                words
            }

            /// `experiment`, with the settings that are given.
            pub fn apply(&self, mut experiment: Experiment) -> Experiment {
                let Self { $($name,)* .. } = self.clone();
                $(if let Some(value) = $name {
                    experiment = experiment.$name(value);
                })*
                experiment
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
    replications
);
