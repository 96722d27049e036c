//! Model files.

mod experiment;
mod log;
mod loss;
mod network;
mod phold;
mod section;
mod sketch;

use std::path::Path;

use arng::{EntityId, Experiment, Model};
use arng_models::{Component, Exchange, Loss, ModelError, Network, Node, Problem, Process};

use crate::failure::Failure;
use crate::input::{Files, TextFile};
use crate::suggest::suggest;
use section::Section;
pub use sketch::{Shape, Sketch};

/// In mebibytes. That is some half a million stations.
const LARGEST: u64 = 64;

/// The model of a file, checked.
pub enum Built {
    Network(Network, Box<Model<Node>>),
    Phold(Box<Model<Process>>),
    Loss(Loss, Box<Model<Exchange>>),
}

/// What a model file says, and where it says it.
pub struct ModelFile<'f> {
    /// With the settings of `[experiment]`.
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
    /// The text of the model file at `path`.
    ///
    /// A model that is copied from a web page can bring no-break spaces, and the fences of a Markdown
    /// block. They are removed if the text is not valid with them.
    pub fn read(path: &Path, files: &Files) -> Result<TextFile, Failure> {
        let mut file = files.read(path, LARGEST)?;
        let may_be_copied = file.text.contains('\u{a0}') || file.text.contains("```");
        if may_be_copied && Section::root(&file, files).is_err() {
            let lines =
                file.text.lines().map(|line| if line.starts_with("```") { "" } else { line });
            file.text = lines.collect::<Vec<_>>().join("\n").replace('\u{a0}', " ");
        }
        Ok(file)
    }

    pub fn parse(file: &'f TextFile, files: &'f Files) -> Result<Self, Failure> {
        let root = Section::root(file, files)?;
        root.allow(&["experiment", "source", "station", "phold", "loss"])?;
        let experiment = root.section("experiment")?;
        let settings = experiment.as_ref().map(experiment::read).transpose()?.unwrap_or_default();
        let (sources, stations) = (root.sections("source")?, root.sections("station")?);
        let (phold, loss) = (root.section("phold")?, root.section("loss")?);
        let classes = loss.as_ref().map_or(Ok(Vec::new()), |loss| loss.sections("class"))?;
        let mut kinds = sources.iter().chain(&stations).take(1).chain(&phold).chain(&loss);
        if let Some(second) = kinds.nth(1) {
            let problem = "a file holds one model: a network, [phold] or [loss]; move this one to a file of its own";
            return Err(second.blame("", Failure::input(problem)));
        }
        Ok(Self { settings, file, experiment, sources, stations, phold, loss, classes })
    }

    /// Reads the files that the model names, and checks it. Returns it with its `experiment`.
    ///
    /// If the user or the file says to `drain` it, the experiment's `until` becomes the time at which a
    /// network's sources close. A loss system has no job to wait for, and stays as it is.
    pub fn build(
        &self,
        experiment: Experiment,
        drain: bool,
    ) -> Result<(Built, Experiment), Failure> {
        let in_file = self.experiment.as_ref().map(|it| it.flag("drain")).transpose()?.flatten();
        if !drain && in_file != Some(true) {
            return Ok((self.build_model(f64::INFINITY)?, experiment));
        }
        let refuse = |problem: &str| Err(self.at_setting("drain", Failure::input(problem)));
        let (Some(until), endless) = experiment.clone().take_until() else {
            return refuse("`drain` closes the sources at the end time; give `until` as well");
        };
        // The experiment itself refuses an end time that is out of range.
        if self.loss.is_some() || !(until > 0.0 && until.is_finite()) {
            return Ok((self.build_model(f64::INFINITY)?, experiment));
        }
        match self.build_model(until)? {
            Built::Network(network, model) if model.is_finite() => {
                Ok((Built::Network(network, model), endless))
            }
            _ => refuse(
                "some of this model's jobs never leave, so it cannot drain; leave out `drain`",
            ),
        }
    }

    /// With no source of a network sending after `close`.
    fn build_model(&self, close: f64) -> Result<Built, Failure> {
        let built = match (&self.phold, &self.loss) {
            (Some(phold), _) => phold::read(phold)?.build().map(Box::new).map(Built::Phold),
            (_, Some(loss)) => {
                let loss = loss::read(loss, &self.classes)?;
                loss.build().map(|model| Built::Loss(loss, Box::new(model)))
            }
            _ => {
                let network = network::read(&self.sources, &self.stations)?.closed_at(close);
                network.build().map(|model| Built::Network(network, Box::new(model)))
            }
        };
        built.map_err(|error| self.explain(&error))
    }

    /// Refuses a model that has no steady state, if `experiment` would look for one. Only a user who
    /// has given `replications`, or `until`, can mean a closed network to drain.
    pub fn check(&self, built: &Built, experiment: &Experiment) -> Result<(), Failure> {
        match built {
            Built::Network(network, model) => {
                // Building has found any overload. It is sought again only to point at its line.
                if model.unsteady().is_some() && experiment.is_steady_state(model) {
                    network.check_stable().map_err(|error| self.explain(&error))?;
                }
                if !experiment.asks_for_finite_runs() {
                    network.check_closed().map_err(|error| self.explain(&error))?;
                }
                Ok(())
            }
            Built::Phold(model) if experiment.is_steady_state(model) => {
                Err(Failure::input("PHOLD has no measures, and never ends; give `--until`"))
            }
            _ => Ok(()),
        }
    }

    /// Of a model that has been built.
    pub fn sketch(&self) -> Sketch {
        match &self.loss {
            Some(loss) => loss::sketch(loss, &self.classes),
            None => network::sketch(&self.sources, &self.stations),
        }
    }

    /// Shows what is wrong with the model at its line.
    pub fn explain(&self, error: &ModelError) -> Failure {
        let resources = self.loss.as_ref().and_then(|loss| loss.section("resources").ok()?);
        let failure = match (&error.problem, &resources) {
            (Problem::NoSuchStation(name), _) if !self.stations.is_empty() => {
                Failure::input(error).cure(suggest(name, self.stations.iter().map(Section::name)))
            }
            (Problem::NoSuchResource(name), Some(resources)) => {
                Failure::input(error).cure(suggest(name, resources.keys()))
            }
            _ => Failure::input(error),
        };
        match (&error.component, resources, self.phold.as_ref().or(self.loss.as_ref())) {
            (Some((Component::Source(at), _)), ..) => {
                self.sources[*at].blame(error.setting, failure)
            }
            (Some((Component::Station(at), _)), ..) => {
                self.stations[*at].blame(error.setting, failure)
            }
            (Some((Component::Class(at), _)), ..) => {
                self.classes[*at].blame(error.setting, failure)
            }
            (Some((_, name)), Some(resources), _) => resources.blame(name, failure),
            (.., Some(whole)) => whole.blame(error.setting, failure),
            _ if !self.stations.is_empty() => self.stations[0].blame("", failure),
            _ => self
                .file
                .blame(0..0, failure.cure("add a [[source]], and a [[station]] for its jobs")),
        }
    }

    /// Whether `[experiment]` has this key.
    pub fn has_setting(&self, key: &str) -> bool {
        self.experiment.as_ref().is_some_and(|experiment| experiment.has(key))
    }

    /// Points at a key of `[experiment]`, if the file has it.
    pub fn at_setting(&self, key: &str, failure: Failure) -> Failure {
        match &self.experiment {
            Some(experiment) if experiment.has(key) => experiment.blame(key, failure),
            _ => failure,
        }
    }

    /// Points at the highest pinned stream, unless some component's own stream is higher.
    pub fn at_highest_stream(&self, failure: Failure) -> Failure {
        let sections = self.sources.iter().chain(&self.stations);
        let pins = sections
            .clone()
            .filter_map(|section| Some((section.whole::<usize>("stream").ok()??, section)));
        match pins.max_by_key(|(stream, _)| *stream) {
            Some((stream, section)) if stream >= 5 * sections.count() => {
                section.blame("stream", failure)
            }
            _ => self.at_setting("generator", failure),
        }
    }

    /// An entity, as the file knows it.
    pub fn describe(&self, entity: EntityId) -> String {
        match self.stations.get(entity.0 as usize) {
            Some(station) => format!("station `{}`", station.name()),
            None if self.loss.is_some() => "the loss system".into(),
            None => entity.to_string(),
        }
    }

    /// Refuses a link without lookahead, at the line that should give it one.
    pub fn without_lookahead(&self, from: EntityId, to: EntityId) -> Failure {
        let link = format!("the link from {} to {}", self.describe(from), self.describe(to));
        let failure =
            Failure::input(format_args!("{link} has no lookahead, which this mode needs"));
        let otherwise = "or use `--partition time-warp`";
        match (self.stations.get(from.0 as usize), &self.phold) {
            (Some(station), _) => station.blame(
                if station.has("transit") { "transit" } else { "to" },
                failure.cure(format!(
                    "give a `transit` time whose least value is above 0, {otherwise}"
                )),
            ),
            (_, Some(phold)) => phold.blame(
                "lookahead",
                failure.cure(format!("give a `lookahead` above 0, {otherwise}")),
            ),
            _ => failure,
        }
    }
}
