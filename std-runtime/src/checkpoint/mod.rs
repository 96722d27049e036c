//! Reads and writes checkpoints.
//!
//! ```text
//!   ┌────────────┬─────────┬──────────┬────────────────────┬─────────────────────────┐
//!   │ "ARNGCKPT" │ format  │ Header   │ the format's State │ XXH3 hash of all before │
//!   │ 8 bytes    │ 4 bytes │ postcard │ postcard           │ 8 bytes                 │
//!   └────────────┴─────────┴──────────┴────────────────────┴─────────────────────────┘
//! ```
//!
//! The format and the hash are little-endian. Format 3 is format 2 with [`Parts`] after the state, and is
//! written only if there are parts. Every later release must read every format, by migrating it. The files
//! in cli/tests/fixtures test that.

mod fingerprint;
mod format1;
mod format2;
mod lock;
mod parts;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use xxhash_rust::xxh3::xxh3_64;

use crate::analysis::Analysis;
use crate::experiment::{CheckpointError, ExperimentError, Plan};

pub(crate) use fingerprint::fingerprint;
pub(crate) use lock::Lock;
pub(crate) use parts::{PartWriter, Parts};

const MAGIC: &[u8; 8] = b"ARNGCKPT";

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
        match settings.into_iter().find(|(_, agrees)| !agrees) {
            Some((name, _)) => Err(CheckpointError::OtherSetting(name)),
            None => Ok(()),
        }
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
}

impl StoredState {
    fn restore(self, plan: &Plan<'_>) -> ExperimentState {
        let (format2::State { analysis, replications }, parts) = match self {
            Self::Format1(state) => (state.migrate(plan.model.schedule), None),
            Self::Format2(state) => (state, None),
            Self::Format3((state, parts)) => (state, Some(parts)),
        };
        ExperimentState { analysis: analysis.restore(), replications, parts }
    }
}

/// Reads the checkpoint at `path`, which may be of any format so far.
pub(crate) fn read(path: &Path) -> Result<Checkpoint, ExperimentError> {
    read_file(path).map_err(|error| ExperimentError::Checkpoint(path.into(), error))
}

fn read_file(path: &Path) -> Result<Checkpoint, CheckpointError> {
    if !begins_as_checkpoint(path).map_err(CheckpointError::Read)? {
        return Err(CheckpointError::NoCheckpoint);
    }
    let bytes = fs::read(path).map_err(CheckpointError::Read)?;
    let (content, hash) = bytes.split_last_chunk().ok_or(CheckpointError::Damaged)?;
    if xxh3_64(content) != u64::from_le_bytes(*hash) {
        return Err(CheckpointError::Damaged);
    }
    let after_magic = content.strip_prefix(MAGIC).ok_or(CheckpointError::Damaged)?;
    let (format, body) = after_magic.split_first_chunk().ok_or(CheckpointError::Damaged)?;
    match u32::from_le_bytes(*format) {
        1 => decode(body, StoredState::Format1),
        2 => decode(body, StoredState::Format2),
        3 => decode(body, StoredState::Format3),
        format => Err(CheckpointError::Newer(format)),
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

/// Returns whether `path` is a regular file that begins with [`MAGIC`], or with as much of it as fits.
fn begins_as_checkpoint(path: &Path) -> io::Result<bool> {
    if !fs::metadata(path)?.is_file() {
        return Ok(false);
    }
    let mut start = Vec::new();
    File::open(path)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(MAGIC.starts_with(&start))
}

/// Returns the folder of parts that the checkpoint at `path` needs, if any.
fn folder_of(path: &Path) -> io::Result<Option<String>> {
    // Only a checkpoint with parts is read whole, and it is small.
    let mut start = Vec::new();
    match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?.take(MAGIC.len() as u64 + 4).read_to_end(&mut start)?,
    };
    if start.strip_prefix(MAGIC) != Some(&3u32.to_le_bytes()) {
        return Ok(None);
    }
    match read_file(path) {
        Ok(Checkpoint { state: StoredState::Format3((_, parts)), .. }) => Ok(Some(parts.folder)),
        Err(CheckpointError::Read(error)) => Err(error),
        _ => Ok(None),
    }
}

/// Writes an experiment's checkpoints.
#[derive(Debug)]
pub(crate) struct CheckpointWriter<'a> {
    path: &'a Path,
    header: Header,
    /// When the writer was made or last tried to write.
    last_write: Instant,
    /// The folder of the state that was last given to `write`, which may differ from the file's.
    folder_in_use: Option<String>,
}

impl<'a> CheckpointWriter<'a> {
    pub(crate) fn new(path: &'a Path, header: Header) -> Self {
        Self { path, header, last_write: Instant::now(), folder_in_use: None }
    }

    /// Checks that `checkpoint` belongs to this experiment, and returns the state to resume from.
    pub(crate) fn resume(
        &self,
        plan: &Plan<'_>,
        checkpoint: Checkpoint,
    ) -> Result<ExperimentState, ExperimentError> {
        let checked = self.header.check_continues(&checkpoint.header, plan.steady);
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
        self.set_aside_old_file().map_err(|error| self.error(error))?;
        let state = ExperimentState::new(plan);
        self.write(&state)?;
        Ok(state)
    }

    /// Adds `.old` to the name of an existing checkpoint, so that a user who forgets to resume does not lose
    /// it. Refuses to replace any other kind of file.
    fn set_aside_old_file(&self) -> Result<(), CheckpointError> {
        match begins_as_checkpoint(self.path) {
            Ok(true) => fs::rename(self.path, self.old_path()).map_err(CheckpointError::Write),
            Ok(false) => Err(CheckpointError::NoCheckpoint),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(CheckpointError::Write(error)),
        }
    }

    fn old_path(&self) -> PathBuf {
        self.path.with_added_extension("old")
    }

    /// Returns whether it is time for the next checkpoint.
    pub(crate) fn is_due(&self, plan: &Plan<'_>) -> bool {
        self.last_write.elapsed() >= plan.settings.checkpoint_every
    }

    /// Replaces the file atomically, so that a crash leaves either the old checkpoint or the new one.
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
        if let (Ok(current), Ok(old)) = (folder_of(self.path), folder_of(&self.old_path())) {
            let needed = [&self.folder_in_use, &current, &old].into_iter().flatten();
            Parts::remove_folders(self.path, &needed.map(String::as_str).collect::<Vec<_>>());
        }
        // After a failure too, the next attempt waits for a whole interval.
        self.last_write = Instant::now();
    }

    fn write_file(&self, state: &ExperimentState) -> io::Result<()> {
        let format: u32 = if state.parts.is_some() { 3 } else { 2 };
        let prefix = [&MAGIC[..], &format.to_le_bytes()].concat();
        // The last two are the fields of `format2::State`. Building one would copy every replication.
        let body =
            (&self.header, format2::Analysis::from_live(&state.analysis), &state.replications);
        let mut bytes = postcard::to_extend(&body, prefix).map_err(io::Error::other)?;
        if let Some(parts) = &state.parts {
            parts.sync_folder(self.path)?;
            bytes = postcard::to_extend(parts, bytes).map_err(io::Error::other)?;
        }
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        let mut file = atomic_write_file::AtomicWriteFile::open(self.path)?;
        file.write_all(&bytes)?;
        file.commit()
    }

    fn error(&self, error: CheckpointError) -> ExperimentError {
        ExperimentError::Checkpoint(self.path.into(), error)
    }
}
