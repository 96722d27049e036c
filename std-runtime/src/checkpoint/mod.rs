//! Checkpoint files.
//!
//! A file is `ARNGCKPT`, the format as 4 bytes, a [`Header`] and that format's state in postcard's
//! encoding, and the XXH3 hash of all that as 8 bytes. Numbers outside postcard are little-endian.
//! Every later release must open every format; cli/tests/fixtures holds files to prove it.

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

use crate::error::{CheckpointError, ExperimentError};
use crate::judge::Judge;
use crate::plan::Plan;

pub(crate) use fingerprint::fingerprint;

const MAGIC: &[u8; 8] = b"ARNGCKPT";
const FORMAT: u32 = 2;

/// What decides the result. It is the same in formats 1 and 2, and must never change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    model: u64,
    generator: String,
    seed: u64,
    precision: [Option<f64>; 2],
    confidence: f64,
    required: Vec<usize>,
    until: Option<f64>,
    pub(crate) count: u32,
    pub(crate) max_events: u64,
}

impl Header {
    /// For the `model` with this fingerprint.
    pub(crate) fn new(plan: &Plan<'_>, model: u64) -> Self {
        let settings = plan.settings;
        Self {
            model,
            generator: settings.generator.name().into(),
            seed: settings.seed,
            precision: plan.precision.map_or([None; 2], |given| [given.relative, given.absolute]),
            confidence: settings.confidence,
            required: plan.required.clone(),
            until: settings.until,
            count: plan.count,
            max_events: settings.max_events,
        }
    }

    /// Whether this experiment continues the `stored` one. Only its limit may be higher.
    fn check(&self, stored: &Self, steady: bool) -> Result<(), CheckpointError> {
        let same = [
            ("generator", self.generator == stored.generator),
            ("seed", self.seed == stored.seed),
            ("until", self.until == stored.until),
            ("precision", self.precision[0] == stored.precision[0]),
            ("absolute_precision", self.precision[1] == stored.precision[1]),
            ("confidence", self.confidence == stored.confidence),
            ("measures", self.required == stored.required),
            (if steady { "engines" } else { "replications" }, self.count == stored.count),
            ("max_events", self.max_events >= stored.max_events),
        ];
        match same.into_iter().find(|(_, same)| !same) {
            _ if self.model != stored.model => Err(CheckpointError::OtherModel),
            Some((name, _)) => Err(CheckpointError::OtherSetting(name)),
            None => Ok(()),
        }
    }
}

/// How far an experiment has come. A replication may be saved at any point up to its last reading,
/// or not at all, since what follows can be computed again.
#[derive(Debug)]
pub(crate) struct State {
    pub(crate) judge: Judge,
    pub(crate) replications: BTreeMap<u32, Vec<u8>>,
}

/// What a file holds, before it is compared with the experiment.
pub(crate) type Stored = (Header, StoredState);

pub(crate) enum StoredState {
    Format1(format1::State),
    Format2(format2::State),
}

impl StoredState {
    fn restore(self, plan: &Plan<'_>) -> State {
        let format2::State { judge, replications } = match self {
            Self::Format1(state) => state.migrate(plan.outline.schedule),
            Self::Format2(state) => state,
        };
        State { judge: judge.restore(), replications }
    }
}

fn decode<S: DeserializeOwned>(
    body: &[u8],
    of_format: fn(S) -> StoredState,
) -> Result<Stored, CheckpointError> {
    let (header, state) = postcard::from_bytes(body).map_err(|_| CheckpointError::Damaged)?;
    Ok((header, of_format(state)))
}

pub(crate) fn read(path: &Path) -> Result<Stored, ExperimentError> {
    let read = || {
        if !begins_as_checkpoint(path).map_err(CheckpointError::Read)? {
            return Err(CheckpointError::NoCheckpoint);
        }
        let bytes = fs::read(path).map_err(CheckpointError::Read)?;
        let (content, hash) = bytes.split_last_chunk().ok_or(CheckpointError::Damaged)?;
        let intact = xxh3_64(content) == u64::from_le_bytes(*hash);
        let body = content.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
        match body.filter(|_| intact).map(|(format, body)| (u32::from_le_bytes(*format), body)) {
            Some((1, body)) => decode(body, StoredState::Format1),
            Some((FORMAT, body)) => decode(body, StoredState::Format2),
            Some((format, _)) => Err(CheckpointError::Newer(format)),
            None => Err(CheckpointError::Damaged),
        }
    };
    read().map_err(|error| ExperimentError::Checkpoint(path.into(), error))
}

/// A file that is too short to tell counts as one.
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
pub(crate) struct Keeper<'a> {
    path: &'a Path,
    header: Header,
    written: Instant,
}

impl<'a> Keeper<'a> {
    /// Checks what was `stored` against the experiment. With nothing stored, it starts the file.
    pub(crate) fn open(
        path: &'a Path,
        plan: &Plan<'_>,
        header: Header,
        stored: Option<Stored>,
    ) -> Result<(Self, State), ExperimentError> {
        let blame = |error: CheckpointError| ExperimentError::Checkpoint(path.into(), error);
        let mut keeper = Self { path, header, written: Instant::now() };
        if let Some((header, state)) = stored {
            keeper.header.check(&header, plan.steady).map_err(blame)?;
            let state = state.restore(plan);
            let suits = match &state.judge {
                Judge::Steady(judge) => plan.steady && judge.suits(plan),
                Judge::Finite(judge) => !plan.steady && judge.suits(plan),
            };
            return if suits {
                Ok((keeper, state))
            } else {
                Err(blame(CheckpointError::OtherModel))
            };
        }
        // Whoever forgets to resume should not lose a week's work for it.
        match begins_as_checkpoint(path) {
            Ok(true) => {
                let mut old = path.as_os_str().to_owned();
                old.push(".old");
                fs::rename(path, old).map_err(CheckpointError::Write).map_err(blame)?;
            }
            Ok(false) => return Err(blame(CheckpointError::NoCheckpoint)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => (),
            Err(error) => return Err(blame(CheckpointError::Write(error))),
        }
        let state = State::new(plan);
        keeper.write(&state)?;
        Ok((keeper, state))
    }

    pub(crate) fn is_due(&self, plan: &Plan<'_>) -> bool {
        self.written.elapsed() >= plan.settings.checkpoint_every
    }

    /// Replaces the file at one stroke, so that a crash leaves the old one or the new.
    pub(crate) fn write(&mut self, state: &State) -> Result<(), ExperimentError> {
        let write = || {
            let start = [&MAGIC[..], &FORMAT.to_le_bytes()].concat();
            // These are the fields of `format2::State`, without a copy of the replications.
            let stored = (&self.header, format2::Judge::of(&state.judge), &state.replications);
            let mut bytes = postcard::to_extend(&stored, start).map_err(io::Error::other)?;
            bytes.extend(xxh3_64(&bytes).to_le_bytes());
            let mut file = atomic_write_file::AtomicWriteFile::open(self.path)?;
            file.write_all(&bytes)?;
            file.commit()
        };
        let result = write().map_err(CheckpointError::Write);
        self.written = Instant::now();
        result.map_err(|error| ExperimentError::Checkpoint(self.path.into(), error))
    }
}

impl State {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        Self { judge: Judge::new(plan), replications: BTreeMap::new() }
    }
}
