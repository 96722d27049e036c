//! Reads and writes checkpoints.
//!
//! | Format | Its body, in the [`file`] |
//! |---|---|
//! | 1, 2 | A [`Header`], and the format's state |
//! | 3 | That of format 2, and [`Parts`] |
//! | 4 | That of format 2, and [`format4::Additions`] |
//! | 5 | A [`sweep`] |
//!
//! The lowest format from 2 on that can hold an experiment is written. Every later release must read every format.
//! The files in cli/tests/fixtures test that.

mod file;
mod fingerprint;
mod format1;
mod format2;
mod format4;
mod lock;
mod parts;
mod stored_report;
mod sweep;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::analysis::Analysis;
use crate::experiment::{CheckpointError, ExperimentError, Plan};

pub(crate) use file::warning;
pub(crate) use fingerprint::fingerprint;
pub(crate) use format4::Questions;
pub(crate) use lock::Lock;
pub(crate) use parts::{PartWriter, Parts};
pub(crate) use stored_report::StoredReport;
pub(crate) use sweep::{Slot, StoredPoint, SweepFile};

/// The model and the settings that decide an experiment's result. Every format stores this, so the
/// order and the types of its fields must never change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    model_fingerprint: u64,
    generator: String,
    seed: u64,
    /// The relative precision, and the absolute one.
    precision: [Option<f64>; 2],
    confidence: f64,
    required: Vec<usize>,
    until: Option<f64>,
    pub(crate) replications: u32,
    pub(crate) max_events: u64,
}

impl Header {
    pub(crate) fn new(plan: &Plan<'_>, model_fingerprint: u64) -> Self {
        let settings = plan.settings;
        Self {
            model_fingerprint,
            generator: settings.generator.name().into(),
            seed: settings.seed,
            precision: plan.precision.map_or([None; 2], |given| [given.relative, given.absolute]),
            confidence: settings.confidence,
            required: plan.required.clone(),
            until: settings.until,
            replications: plan.replications,
            max_events: settings.max_events,
        }
    }

    /// Checks that this experiment continues the `stored` one. Its limit on events may be higher, and all
    /// else must be the same.
    fn check_continues(&self, stored: &Self, steady: bool) -> Result<(), CheckpointError> {
        if self.model_fingerprint != stored.model_fingerprint {
            return Err(CheckpointError::OtherModel);
        }
        let replications_name = if steady { "engines" } else { "replications" };
        let settings = [
            ("generator", self.generator == stored.generator),
            ("seed", self.seed == stored.seed),
            ("until", self.until == stored.until),
            ("precision", self.precision[0] == stored.precision[0]),
            ("absolute_precision", self.precision[1] == stored.precision[1]),
            ("confidence", self.confidence == stored.confidence),
            ("measures", self.required == stored.required),
            (replications_name, self.replications == stored.replications),
            ("max_events", self.max_events >= stored.max_events),
        ];
        first_difference(settings)
    }
}

/// Takes the name of each setting, with whether it agrees with the checkpoint's.
fn first_difference(
    settings: impl IntoIterator<Item = (&'static str, bool)>,
) -> Result<(), CheckpointError> {
    match settings.into_iter().find(|(_, agrees)| !agrees) {
        Some((name, _)) => Err(CheckpointError::OtherSetting(name)),
        None => Ok(()),
    }
}

/// How far an experiment has come.
#[derive(Debug)]
pub(crate) struct ExperimentState {
    pub(crate) analysis: Analysis,
    /// The saved states, by replication. A state may be old or missing, since what follows it can be
    /// computed again. But an engine's must not have passed a point whose result the analysis lacks.
    pub(crate) replications: BTreeMap<u32, Vec<u8>>,
    /// Where the entities and events of one of those states are, if it lacks them.
    pub(crate) parts: Option<Parts>,
}

impl ExperimentState {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        Self { analysis: Analysis::new(plan), replications: BTreeMap::new(), parts: None }
    }
}

/// The contents of a checkpoint, which have not yet been compared with the experiment.
pub(crate) struct Checkpoint {
    pub(crate) header: Header,
    state: StoredState,
}

enum StoredState {
    Format1(format1::State),
    Format2(format2::State),
    Format3((format2::State, Parts)),
    Format4((format2::State, format4::Additions)),
}

impl StoredState {
    fn restore(self, plan: &Plan<'_>) -> ExperimentState {
        let (format2::State { analysis, replications }, parts, additions) = match self {
            Self::Format1(state) => (state.migrate(plan.model.schedule), None, None),
            Self::Format2(state) => (state, None, None),
            Self::Format3((state, parts)) => (state, Some(parts), None),
            Self::Format4((state, additions)) => (state, additions.parts, Some(additions.analysis)),
        };
        let mut analysis = analysis.restore();
        additions.into_iter().for_each(|additions| additions.restore(&mut analysis));
        ExperimentState { analysis, replications, parts }
    }
}

/// Reads the checkpoint at `path`, which may be of any format so far.
pub(crate) fn read(path: &Path) -> Result<Checkpoint, ExperimentError> {
    read_file(path).map_err(|error| ExperimentError::Checkpoint(path.into(), error))
}

fn read_file(path: &Path) -> Result<Checkpoint, CheckpointError> {
    Checkpoint::decode(&file::read(path)?)
}

impl Checkpoint {
    fn decode(bytes: &[u8]) -> Result<Self, CheckpointError> {
        match file::open(bytes)? {
            (1, body) => decode(body, StoredState::Format1),
            (2, body) => decode(body, StoredState::Format2),
            (3, body) => decode(body, StoredState::Format3),
            (4, body) => decode(body, StoredState::Format4),
            (sweep::FORMAT, _) => Err(CheckpointError::OtherSweep),
            (format, _) => Err(CheckpointError::Newer(format)),
        }
    }
}

/// Decodes a header and a state, and wraps the state in the `variant` of its format.
fn decode<S: DeserializeOwned>(
    body: &[u8],
    variant: fn(S) -> StoredState,
) -> Result<Checkpoint, CheckpointError> {
    let (header, state) = postcard::from_bytes(body).map_err(|_| CheckpointError::Damaged)?;
    Ok(Checkpoint { header, state: variant(state) })
}

/// Returns the folder of parts that the checkpoint at `path` needs, if any.
fn folder_of(path: &Path) -> io::Result<Option<String>> {
    // Only a checkpoint that may have parts is read whole.
    if !matches!(file::format_of(path)?, Some(3 | 4)) {
        return Ok(None);
    }
    match read_file(path).map(|checkpoint| checkpoint.state) {
        Ok(StoredState::Format3((_, parts))) => Ok(Some(parts.folder)),
        Ok(StoredState::Format4((_, additions))) => Ok(additions.parts.map(|parts| parts.folder)),
        Err(CheckpointError::Read(error)) => Err(error),
        _ => Ok(None),
    }
}

/// Writes an experiment's checkpoints.
#[derive(Debug)]
pub(crate) struct CheckpointWriter<'a> {
    path: &'a Path,
    header: Header,
    questions: Questions,
    /// Takes the checkpoints in place of the file, if the experiment is a point of a sweep.
    slot: Option<Slot>,
    /// When the writer was made or last tried to write.
    last_write: Instant,
    /// The folder of the state that was last given to `write`, which may differ from the file's.
    folder_in_use: Option<String>,
}

impl<'a> CheckpointWriter<'a> {
    pub(crate) fn new(plan: &Plan<'_>, path: &'a Path, header: Header) -> Self {
        let slot = plan.settings.point.as_ref().map(|point| point.slot.clone());
        Self {
            path,
            header,
            questions: Questions::new(plan),
            slot,
            last_write: Instant::now(),
            folder_in_use: None,
        }
    }

    /// Checks that `checkpoint` belongs to this experiment, and returns the state to resume from.
    pub(crate) fn resume(
        &self,
        plan: &Plan<'_>,
        checkpoint: Checkpoint,
    ) -> Result<ExperimentState, ExperimentError> {
        let questions = match &checkpoint.state {
            StoredState::Format4((_, additions)) => &additions.questions,
            _ => &Questions::default(),
        };
        let checked = self.header.check_continues(&checkpoint.header, plan.steady);
        let checked = checked.and_then(|()| self.questions.check_continues(questions));
        checked.map_err(|error| self.error(error))?;
        let state = checkpoint.state.restore(plan);
        let fits = match &state.analysis {
            Analysis::Steady(analysis) => plan.steady && analysis.fits(plan),
            Analysis::Finite(analysis) => !plan.steady && analysis.fits(plan),
        };
        if fits { Ok(state) } else { Err(self.error(CheckpointError::OtherModel)) }
    }

    /// Writes the first checkpoint of a new experiment, and returns its state.
    pub(crate) fn start(&mut self, plan: &Plan<'_>) -> Result<ExperimentState, ExperimentError> {
        let state = ExperimentState::new(plan);
        if self.slot.is_none() {
            file::set_aside(self.path).map_err(|error| self.error(error))?;
            self.write(&state)?;
        }
        Ok(state)
    }

    /// Returns whether it is time for the next checkpoint.
    pub(crate) fn is_due(&self, plan: &Plan<'_>) -> bool {
        self.last_write.elapsed() >= plan.settings.checkpoint_every
    }

    /// Replaces the last checkpoint.
    pub(crate) fn write(&mut self, state: &ExperimentState) -> Result<(), ExperimentError> {
        let written = self.write_file(state);
        self.folder_in_use = state.parts.as_ref().map(|parts| parts.folder.clone());
        self.end_attempt();
        written.map_err(|error| self.error(CheckpointError::Write(error)))
    }

    /// Creates a folder for the parts of the next checkpoint, and returns its name.
    pub(crate) fn create_folder_of_parts(&mut self) -> Result<String, ExperimentError> {
        Parts::create_folder(self.path).map_err(|cause| self.give_up(cause))
    }

    /// Ends an attempt to save whose parts could not be written, and returns the error.
    pub(crate) fn give_up(&mut self, cause: io::Error) -> ExperimentError {
        self.end_attempt();
        self.error(CheckpointError::Write(cause))
    }

    /// Removes the parts that nothing needs any more.
    fn end_attempt(&mut self) {
        // A file that cannot be read just now may need any of them.
        if self.slot.is_none()
            && let (Ok(current), Ok(old)) =
                (folder_of(self.path), folder_of(&file::old_path(self.path)))
        {
            let needed = [&self.folder_in_use, &current, &old].into_iter().flatten();
            Parts::remove_folders(self.path, &needed.map(String::as_str).collect::<Vec<_>>());
        }
        // After a failure too, the next attempt waits for a whole interval.
        self.last_write = Instant::now();
    }

    fn write_file(&self, state: &ExperimentState) -> io::Result<()> {
        if let Some(parts) = &state.parts {
            parts.sync_folder(self.path)?;
        }
        // The last two are the fields of `format2::State`. Building one would copy every replication.
        let body =
            (&self.header, format2::Analysis::from_live(&state.analysis), &state.replications);
        let bytes = if self.questions != Questions::default() {
            let additions = format4::Additions {
                parts: state.parts.clone(),
                questions: self.questions.clone(),
                analysis: format4::AnalysisAdditions::from_live(&state.analysis),
            };
            file::encode(4, &(body, additions))?
        } else if let Some(parts) = &state.parts {
            file::encode(3, &(body, parts))?
        } else {
            file::encode(2, &body)?
        };
        match &self.slot {
            Some(slot) => slot.write(bytes),
            None => file::replace(self.path, &bytes)?,
        }
        Ok(())
    }

    fn error(&self, error: CheckpointError) -> ExperimentError {
        ExperimentError::Checkpoint(self.path.into(), error)
    }
}
