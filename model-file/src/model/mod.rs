//! Turns a model file into a model and an experiment.
//!
//! A file holds an optional `[experiment]` and one model: a queueing network, a loss system or
//! PHOLD. [`ModelFile`] keeps the position of every value, so that an error found later, by the
//! model's builder or during the run, can still be shown at its line.

mod axis;
mod diagram;
mod experiment;
mod log;
mod loss;
mod network;
mod network_keys;
mod phold;
mod section;
mod setting;

use std::path::Path;

use arng::{AnyModel, EntityId, Experiment, Model};
use arng_models::{Component, Exchange, Loss, ModelError, Network, Node, Problem, Process};

use crate::failure::Failure;
use crate::input::{Files, TextFile};
use crate::suggest::suggest;
pub use axis::Axis;
pub use diagram::{Arrow, Diagram, DiagramBox};
use section::Section;
pub use setting::{Setting, quoted};

/// The maximum size of a model file, which is enough for about half a million stations.
const MAX_MEBIBYTES: u64 = 64;

/// The number of streams that each source and each station has by default.
const STREAMS_PER_COMPONENT: usize = 5;

/// A model that is ready to run. A network and a loss system come with their descriptions, from
/// which their loads are computed.
pub enum BuiltModel {
    Network(Network, Box<Model<Node>>),
    Phold(Box<Model<Process>>),
    Loss(Loss, Box<Model<Exchange>>),
}

impl BuiltModel {
    pub fn as_any(&self) -> AnyModel<'_> {
        match self {
            Self::Network(_, model) => (&**model).into(),
            Self::Phold(model) => (&**model).into(),
            Self::Loss(_, model) => (&**model).into(),
        }
    }
}

/// A parsed model file, which knows the position of each value.
pub struct ModelFile<'f> {
    /// The experiment that the `[experiment]` table describes.
    pub settings: Experiment,
    pub file: &'f TextFile,
    experiment: Option<Section<'f>>,
    sources: Vec<Section<'f>>,
    stations: Vec<Section<'f>>,
    phold: Option<Section<'f>>,
    loss: Option<Section<'f>>,
    classes: Vec<Section<'f>>,
}

impl<'f> ModelFile<'f> {
    /// Returns the text of the model file at `path`.
    ///
    /// A model that was copied from a web page can contain no-break spaces and the fences of a
    /// Markdown block. They are removed if the text is not valid TOML with them.
    pub fn read(path: &Path, files: &Files) -> Result<TextFile, Failure> {
        let mut file = files.read(path, MAX_MEBIBYTES)?;
        let may_be_copied = file.text.contains('\u{a0}') || file.text.contains("```");
        if may_be_copied && Section::root(&file, files).is_err() {
            let lines =
                file.text.lines().map(|line| if line.starts_with("```") { "" } else { line });
            file.text = lines.collect::<Vec<_>>().join("\n").replace('\u{a0}', " ");
        }
        Ok(file)
    }

    /// Parses the TOML, and reads `[experiment]`. The model's own tables are read by
    /// [`build`](Self::build).
    pub fn parse(file: &'f TextFile, files: &'f Files) -> Result<Self, Failure> {
        let root = Section::root(file, files)?;
        root.allow_only(&["experiment", "source", "station", "class", "phold", "loss"])?;
        let experiment = root.section("experiment")?;
        let settings = experiment.as_ref().map(|it| experiment::read(it, Experiment::new()));
        let settings = settings.transpose()?.unwrap_or_default();
        let sources = root.sections("source")?;
        let stations = root.sections("station")?;
        let phold = root.section("phold")?;
        let loss = root.section("loss")?;
        let mut classes = root.sections("class")?;
        let of_network = sources.iter().chain(&stations).chain(&classes);
        let mut kinds = of_network.take(1).chain(&phold).chain(&loss);
        if let Some(second) = kinds.nth(1) {
            let problem = "a file holds one model: a network, [phold] or [loss]; move this one to a file of its own";
            return Err(second.point_at("", Failure::input(problem)));
        }
        if let Some(loss) = &loss {
            classes = loss.sections("class")?;
        }
        Ok(Self { settings, file, experiment, sources, stations, phold, loss, classes })
    }

    /// Returns the settings that this file and `other` give together, for a comparison. They may differ only in the
    /// keys that `is_overridden` says.
    pub fn settings_with(
        &self,
        other: &Self,
        is_overridden: impl Fn(&str) -> bool,
    ) -> Result<Experiment, Failure> {
        let Some(theirs) = &other.experiment else { return Ok(self.settings.clone()) };
        let differs = |key: &&str| {
            let [own, theirs] = [self, other].map(|file| file.experiment.as_ref()?.raw_text(key));
            let as_number = |text: &str| text.parse::<f64>().ok().filter(|it| it.abs() < 1e15);
            own.zip(theirs).is_some_and(|(a, b)| {
                !a.split_whitespace().eq(b.split_whitespace())
                    && as_number(a).is_none_or(|a| Some(a) != as_number(b))
            })
        };
        if let Some(key) =
            experiment::KEYS.into_iter().filter(|key| !is_overridden(key)).find(differs)
        {
            let problem = format!(
                "the two files give different values of `{key}`, and a comparison needs one; remove one, or give --{}",
                key.replace('_', "-")
            );
            return Err(theirs.point_at(key, Failure::input(problem)));
        }
        experiment::read(theirs, self.settings.clone())
    }

    /// Returns whether the file has `drain = true`.
    pub fn drains(&self) -> Result<bool, Failure> {
        let in_file = self.experiment.as_ref().map(|section| section.flag("drain"));
        Ok(in_file.transpose()?.flatten() == Some(true))
    }

    /// Builds the model, reading any files that it names. Returns the model, and the experiment to
    /// run on it.
    ///
    /// If `drain` is set here or in the file, a network's sources close at the experiment's
    /// `until`, and the returned experiment runs until no job is left. A loss system has no jobs to
    /// wait for, so draining does not change it.
    pub fn build(
        &self,
        experiment: Experiment,
        drain: bool,
    ) -> Result<(BuiltModel, Experiment), Failure> {
        if !(self.drains()? || drain) {
            return Ok((self.build_model(f64::INFINITY)?, experiment));
        }
        let refuse = |problem: &str| Err(self.point_at_setting("drain", Failure::input(problem)));
        let (Some(until), without_until) = experiment.clone().take_until() else {
            return refuse("`drain` closes the sources at the end time; give `until` as well");
        };
        // The experiment itself refuses an end time that is out of range.
        if self.loss.is_some() || !(until > 0.0 && until.is_finite()) {
            return Ok((self.build_model(f64::INFINITY)?, experiment));
        }
        match self.build_model(until)? {
            BuiltModel::Network(network, model) if model.is_finite() => {
                Ok((BuiltModel::Network(network, model), without_until))
            }
            _ => refuse(
                "some of this model's jobs never leave, so it cannot drain; leave out `drain`",
            ),
        }
    }

    /// Builds the model. A network's sources send no jobs after the time `close`.
    fn build_model(&self, close: f64) -> Result<BuiltModel, Failure> {
        let built = match (&self.phold, &self.loss) {
            (Some(phold), _) => phold::read(phold)?.build().map(Box::new).map(BuiltModel::Phold),
            (_, Some(loss)) => {
                let loss = loss::read(loss, &self.classes)?;
                loss.build().map(|model| BuiltModel::Loss(loss, Box::new(model)))
            }
            _ => {
                let network =
                    network::read(&self.sources, &self.stations, &self.classes)?.closed_at(close);
                network.build().map(|model| BuiltModel::Network(network, Box::new(model)))
            }
        };
        built.map_err(|error| self.explain(&error))
    }

    /// Refuses a model that has no steady state, if `experiment` would look for one. Also refuses a
    /// closed network that loses its jobs, unless the user has asked for finite runs with
    /// `replications` or `until`.
    pub fn check(&self, built: &BuiltModel, experiment: &Experiment) -> Result<(), Failure> {
        match built {
            BuiltModel::Network(network, model) => {
                // Building the model has already found any overload. The check is repeated only to
                // get an error that can be shown at its line.
                if model.unsteady().is_some() && experiment.is_steady_state(model) {
                    network.check_stable().map_err(|error| self.explain(&error))?;
                }
                if !experiment.asks_for_finite_runs() {
                    network.check_closed().map_err(|error| self.explain(&error))?;
                }
                Ok(())
            }
            BuiltModel::Phold(model) if experiment.is_steady_state(model) => {
                Err(Failure::input("PHOLD has no measures, and never ends; give `--until`"))
            }
            _ => Ok(()),
        }
    }

    /// Returns the model's diagram. The model must have been built without error.
    pub fn diagram(&self) -> Diagram {
        match &self.loss {
            Some(loss) => loss::diagram(loss, &self.classes),
            None => network::diagram(&self.sources, &self.stations, &self.classes),
        }
    }

    /// Converts an error from the model's builder into a failure at the line that caused it.
    pub fn explain(&self, error: &ModelError) -> Failure {
        let resources = self.loss.as_ref().and_then(|loss| loss.section("resources").ok()?);
        let failure = match (&error.problem, &resources) {
            (Problem::NoSuchStation(name), _) if !self.stations.is_empty() => Failure::input(error)
                .with_help(suggest(name, self.stations.iter().map(Section::name))),
            (Problem::NoSuchClass(name), _) if self.classes.is_empty() => Failure::input(error)
                .with_help(format!("add a table [[class]], with name = \"{name}\"")),
            (Problem::NoSuchClass(name), _) => Failure::input(error)
                .with_help(suggest(name, self.classes.iter().map(Section::name))),
            (Problem::NoSuchResource(name), Some(resources)) => {
                Failure::input(error).with_help(suggest(name, resources.keys()))
            }
            _ => Failure::input(error),
        };
        match (&error.component, resources, self.phold.as_ref().or(self.loss.as_ref())) {
            (Some((Component::Source(at), _)), ..) => {
                self.sources[*at].point_at(error.setting, failure)
            }
            (Some((Component::Station(at), _)), ..) => {
                self.stations[*at].point_at(error.setting, failure)
            }
            (Some((Component::Class(at), _)), ..) => {
                self.classes[*at].point_at(error.setting, failure)
            }
            (Some((_, name)), Some(resources), _) => resources.point_at(name, failure),
            (.., Some(model)) => model.point_at(error.setting, failure),
            _ if !self.stations.is_empty() => self.stations[0].point_at("", failure),
            _ => self.file.point_at(
                0..0,
                failure.with_help("add a [[source]], and a [[station]] for its jobs"),
            ),
        }
    }

    /// Returns whether `[experiment]` has this key.
    pub fn has_setting(&self, key: &str) -> bool {
        self.experiment.as_ref().is_some_and(|experiment| experiment.has(key))
    }

    /// Locates `failure` at a key of `[experiment]`, if the file has that key.
    pub fn point_at_setting(&self, key: &str, failure: Failure) -> Failure {
        match &self.experiment {
            Some(experiment) if experiment.has(key) => experiment.point_at(key, failure),
            _ => failure,
        }
    }

    /// Locates an error about a stream that the generator does not have. It points at the highest
    /// `stream` key if that is above every default stream, and otherwise at `generator`.
    pub fn point_at_highest_stream(&self, failure: Failure) -> Failure {
        let sections = self.sources.iter().chain(&self.stations);
        let pins = sections
            .clone()
            .filter_map(|section| Some((section.integer::<usize>("stream").ok()??, section)));
        match pins.max_by_key(|(stream, _)| *stream) {
            Some((stream, section)) if stream >= STREAMS_PER_COMPONENT * sections.count() => {
                section.point_at("stream", failure)
            }
            _ => self.point_at_setting("generator", failure),
        }
    }

    /// Returns how a message refers to an `entity` of `model`, such as "station `desk`".
    pub fn describe(&self, model: AnyModel<'_>, entity: EntityId) -> String {
        if self.loss.is_some() { "the loss system".into() } else { model.entity_name(entity) }
    }

    /// Returns the error for a link that has no lookahead, located at the key that could give it
    /// some. Only a plain network has such links, and there each station is an entity.
    pub fn no_lookahead_error(&self, model: AnyModel<'_>, from: EntityId, to: EntityId) -> Failure {
        let link =
            format!("the link from {} to {}", self.describe(model, from), self.describe(model, to));
        let failure =
            Failure::input(format_args!("{link} has no lookahead, which this mode needs"));
        let otherwise = "or use `--partition time-warp`";
        match (self.stations.get(from.0 as usize), &self.phold) {
            (Some(station), _) => station.point_at(
                if station.has("transit") { "transit" } else { "to" },
                failure.with_help(format!(
                    "give a `transit` time whose least value is above 0, {otherwise}"
                )),
            ),
            (_, Some(phold)) => phold.point_at(
                "lookahead",
                failure.with_help(format!("give a `lookahead` above 0, {otherwise}")),
            ),
            _ => failure,
        }
    }
}
