//! Reads and writes checkpoints.
//!
//! ```text
//!   ┌────────────┬─────────┬──────────┬────────────────────┬─────────────────────────┐
//!   │ "ARNGCKPT" │ format  │ Header   │ the format's State │ XXH3 hash of all before │
//!   │ 8 bytes    │ 4 bytes │ postcard │ postcard           │ 8 bytes                 │
//!   └────────────┴─────────┴──────────┴────────────────────┴─────────────────────────┘
//! ```
//!
//! The format and the hash are little-endian. Only the latest format is written, but every later release
//! must read every format, by migrating it. The files in cli/tests/fixtures test that.

mod fingerprint;
mod format1;
mod format2;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use xxhash_rust::xxh3::xxh3_64;

use crate::analysis::Analysis;
use crate::experiment::{CheckpointError, ExperimentError, Plan};

pub(crate) use fingerprint::fingerprint;

const MAGIC: &[u8; 8] = b"ARNGCKPT";
const LATEST_FORMAT: u32 = 2;

/// The model and the settings that decide an experiment's result. Formats 1 and 2 both store this, so the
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
}

impl ExperimentState {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        Self { analysis: Analysis::new(plan), replications: BTreeMap::new() }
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
}

impl StoredState {
    fn restore(self, plan: &Plan<'_>) -> ExperimentState {
        let format2::State { analysis, replications } = match self {
            Self::Format1(state) => state.migrate(plan.model.schedule),
            Self::Format2(state) => state,
        };
        ExperimentState { analysis: analysis.restore(), replications }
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
        LATEST_FORMAT => decode(body, StoredState::Format2),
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

/// Writes an experiment's checkpoints.
#[derive(Debug)]
pub(crate) struct CheckpointWriter<'a> {
    path: &'a Path,
    header: Header,
    /// When the writer was made or last tried to write.
    last_write: Instant,
}

impl<'a> CheckpointWriter<'a> {
    pub(crate) fn new(path: &'a Path, header: Header) -> Self {
        Self { path, header, last_write: Instant::now() }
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
            Ok(true) => {
                let mut old = self.path.as_os_str().to_owned();
                old.push(".old");
                fs::rename(self.path, old).map_err(CheckpointError::Write)
            }
            Ok(false) => Err(CheckpointError::NoCheckpoint),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(CheckpointError::Write(error)),
        }
    }

    /// Returns whether it is time for the next checkpoint.
    pub(crate) fn is_due(&self, plan: &Plan<'_>) -> bool {
        self.last_write.elapsed() >= plan.settings.checkpoint_every
    }

    /// Replaces the file atomically, so that a crash leaves either the old checkpoint or the new one.
    pub(crate) fn write(&mut self, state: &ExperimentState) -> Result<(), ExperimentError> {
        let written = self.write_file(state);
        // After a failure too, the next attempt waits for a whole interval.
        self.last_write = Instant::now();
        written.map_err(|error| self.error(CheckpointError::Write(error)))
    }

    fn write_file(&self, state: &ExperimentState) -> io::Result<()> {
        let prefix = [&MAGIC[..], &LATEST_FORMAT.to_le_bytes()].concat();
        // The last two are the fields of `format2::State`. Building one would copy every replication.
        let body =
            (&self.header, format2::Analysis::from_live(&state.analysis), &state.replications);
        let mut bytes = postcard::to_extend(&body, prefix).map_err(io::Error::other)?;
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        let mut file = atomic_write_file::AtomicWriteFile::open(self.path)?;
        file.write_all(&bytes)?;
        file.commit()
    }

    fn error(&self, error: CheckpointError) -> ExperimentError {
        ExperimentError::Checkpoint(self.path.into(), error)
    }
}
