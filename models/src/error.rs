//! The errors that are found when a model is built or checked.

use alloc::string::String;
use core::fmt;

/// A part of a model, with its index. The parts of each kind are numbered from 0, in the order in
/// which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Component {
    /// A network's source.
    Source(usize),
    /// A network's station.
    Station(usize),
    /// A class of a network or of a loss system.
    Class(usize),
    /// A loss system's resource.
    Resource(usize),
}

/// The reason why a model cannot be built, or has no steady state.
///
/// ```
/// use arng::Exponential;
/// use arng_models::{Network, Problem, Source, Station};
///
/// let network = Network::new()
///     .source(Source::new("arrivals", Exponential::with_rate(0.5)?, "till"))
///     .station(Station::new("desk").service(Exponential::with_mean(1.0)?));
///
/// let error = network.build().unwrap_err();
/// assert_eq!(error.setting, "to");
/// assert_eq!(error.problem, Problem::NoSuchStation("till".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct ModelError {
    /// The component at fault and its name, or `None` if the fault is in the model as a whole.
    pub component: Option<(Component, String)>,
    /// The setting at fault, as a model file names it.
    pub setting: &'static str,
    /// What is wrong.
    pub problem: Problem,
}

/// What is wrong with a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Problem {
    /// A network has neither a source nor a population, or a loss system has no class.
    NoJobs,
    /// A name is empty or reserved, or has a comma or a control character.
    BadName,
    /// A name is used twice.
    DuplicateName,
    /// No station has this name.
    NoSuchStation(String),
    /// No resource has this name.
    NoSuchResource(String),
    /// A value is out of range. The text says what it must be.
    Range(&'static str),
    /// The probabilities of a job's routes add up to this sum, which is more than 1.
    Chances(f64),
    /// A station has no service distribution, but gets jobs that have no service time from a trace.
    NoService,
    /// A time can be negative.
    NegativeTime,
    /// The interarrival time is always 0, so the clock would never advance.
    NoTimePasses,
    /// A station is on a cycle that takes no time.
    InstantCycle,
    /// This stream is pinned twice.
    StreamTaken(u32),
    /// No job ever comes to a station.
    Unreachable,
    /// Jobs that come to a station from a source never leave the network.
    NoExit,
    /// A station has this load, which is 1 or more.
    Overloaded(f64),
    /// The probabilities of a station's routes in a closed network add up to this sum, which is
    /// less than 1.
    Leak(f64),
    /// A source ends, so its jobs are no part of a steady state.
    Ends,
    /// No class has this name.
    NoSuchClass(String),
    /// A station has settings for this class, whose jobs never come there.
    ClassNeverComes(String),
}

impl ModelError {
    /// Creates an error in a `setting` of the model as a whole.
    pub(crate) fn in_model(setting: &'static str, problem: Problem) -> Self {
        Self { component: None, setting, problem }
    }

    /// Creates an error in a `setting` of the `component` that has this `name`.
    pub(crate) fn in_component(
        component: Component,
        name: &str,
        setting: &'static str,
        problem: Problem,
    ) -> Self {
        Self { component: Some((component, name.into())), setting, problem }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.component {
            Some((Component::Source(_), name)) => write!(f, "source `{name}` ")?,
            Some((Component::Station(_), name)) => write!(f, "station `{name}` ")?,
            Some((Component::Class(_), name)) => write!(f, "class `{name}` ")?,
            Some((Component::Resource(_), name)) => write!(f, "resource `{name}` ")?,
            None => f.write_str("the model ")?,
        }
        let setting = self.setting;
        match &self.problem {
            Problem::NoJobs if setting == "class" => f.write_str("has no class; add one"),
            Problem::NoJobs => {
                f.write_str("has no source; add one, or give a station a `population`")
            }
            Problem::BadName => f.write_str(
                "needs another name: one that is not empty or `system`, and has no comma or control character",
            ),
            Problem::DuplicateName => f.write_str("has the name of an earlier one; give each its own"),
            Problem::NoSuchStation(name) => {
                write!(f, "sends its jobs to `{name}`, but there is no such station; add it, or name another")
            }
            Problem::NoSuchResource(name) => {
                write!(f, "needs `{name}`, but there is no such resource; add it, or name another")
            }
            Problem::NoSuchClass(name) => {
                write!(f, "names the class `{name}`, but there is no such class; declare it, or name another")
            }
            Problem::ClassNeverComes(name) => {
                write!(f, "has settings for the class `{name}`, whose jobs never come there; send them there, or remove the settings")
            }
            Problem::Range(advice) => write!(f, "cannot have this `{setting}`; {advice}"),
            Problem::Chances(sum) => write!(
                f,
                "has probabilities that add up to {}; make their sum 1 or less",
                round_for_display(*sum)
            ),
            Problem::NoService => {
                f.write_str("gets jobs that have no service time; give it a `service` distribution")
            }
            Problem::NegativeTime if setting == "close" => {
                f.write_str("closes before time 0; give a time of 0 or later")
            }
            Problem::NegativeTime => write!(
                f,
                "can draw a negative `{setting}` time; use a distribution that cannot, such as lognormal or gamma, \
                 or cut this one off at 0, as in truncated(normal(mean=5, sd=2), min=0)"
            ),
            Problem::NoTimePasses => f.write_str("sends jobs without time passing; give `interarrival` a mean above 0"),
            Problem::InstantCycle => {
                f.write_str("is on a cycle that takes no time; give the cycle a `service` or `transit` time above 0")
            }
            Problem::StreamTaken(stream) => {
                write!(f, "is pinned to stream {stream}, as an earlier one is; give each its own")
            }
            Problem::Unreachable => f.write_str("never gets a job; name it in a `to`, or remove it"),
            Problem::NoExit => f.write_str(
                "is on a loop that a source's jobs never leave; make the probabilities of one `to` add up to less than 1",
            ),
            Problem::Overloaded(load) => write!(
                f,
                "has a load of {load:.3}, so its queue grows without end and has no steady state; \
                 add servers or shorten `service` to bring the load below 1, or give `capacity` or `until`"
            ),
            Problem::Leak(sum) => write!(
                f,
                "has probabilities that add up to {}, so the closed network drains and has no steady state; \
                 make their sum 1 or, to watch it drain, give `until` or `replications`",
                round_for_display(*sum)
            ),
            Problem::Ends => f.write_str(
                "ends, so its jobs are no part of a steady state; \
                 make all sources end or none, or give `until`",
            ),
        }
    }
}

arng_core::impl_error!(ModelError);

/// Rounds a `sum` of probabilities to ten decimal places, so that a message shows no rounding
/// error.
pub(crate) fn round_for_display(sum: f64) -> f64 {
    libm::round(sum * 1e10) / 1e10
}
