//! The checkpoint of a sweep, which is format 5.
//!
//! It holds the report of each point that is complete, and an ordinary checkpoint of each that has been saved on its
//! way. A point that failed is not stored, and fails again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Checkpoint, Lock, StoredReport, file};
use crate::experiment::{CheckpointError, ExperimentError};
use crate::report::Report;

pub(super) const FORMAT: u32 = 5;

/// This is a stored format, and must never change.
#[derive(Debug, Serialize, Deserialize)]
struct Contents {
    points: usize,
    default_engines: u32,
    /// By index, each point that has been begun, with a hash of its model and its settings.
    begun: BTreeMap<usize, (u64, StoredPoint)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum StoredPoint {
    Running(Slot),
    Finished(Box<StoredReport>),
}

/// Holds the bytes of a point's latest checkpoint, which are none at first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Slot(Arc<Mutex<Vec<u8>>>);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Slot {
    pub(crate) fn is_empty(&self) -> bool {
        locked(&self.0).is_empty()
    }

    /// Reads the checkpoint, which came from the file at `path`.
    pub(crate) fn read(&self, path: &Path) -> Result<Checkpoint, ExperimentError> {
        Checkpoint::decode(&locked(&self.0))
            .map_err(|error| ExperimentError::Checkpoint(path.into(), error))
    }

    pub(super) fn write(&self, bytes: Vec<u8>) {
        *locked(&self.0) = bytes;
    }
}

pub(crate) struct SweepFile {
    path: PathBuf,
    lock: Lock,
    contents: Mutex<Contents>,
    /// When the file was last written, and why that failed if it did.
    last_write: Mutex<(Instant, Option<String>)>,
}

impl SweepFile {
    /// Reads the file at `path` if the sweep is to `resume`, and otherwise writes a new one.
    pub(crate) fn open(
        path: &Path,
        resume: bool,
        points: usize,
        default_engines: u32,
    ) -> Result<Self, ExperimentError> {
        let lock = Lock::take(path)?;
        let contents = if resume {
            read(path).and_then(|it| {
                if it.points == points { Ok(it) } else { Err(CheckpointError::OtherSweep) }
            })
        } else {
            let contents = Contents { points, default_engines, begun: BTreeMap::new() };
            file::set_aside(path).and_then(|()| write(path, &contents)).map(|()| contents)
        };
        let contents =
            Mutex::new(contents.map_err(|error| ExperimentError::Checkpoint(path.into(), error))?);
        Ok(Self {
            path: path.into(),
            lock,
            contents,
            last_write: Mutex::new((Instant::now(), None)),
        })
    }

    pub(crate) fn default_engines(&self) -> u32 {
        locked(&self.contents).default_engines
    }

    /// Returns what is stored of the point of this `index`, which must have this `identity`.
    pub(crate) fn begin(
        &self,
        index: usize,
        identity: u64,
    ) -> Result<StoredPoint, ExperimentError> {
        let mut contents = locked(&self.contents);
        match contents
            .begun
            .entry(index)
            .or_insert((identity, StoredPoint::Running(Slot::default())))
        {
            (stored, point) if *stored == identity => Ok(point.clone()),
            _ => Err(ExperimentError::Checkpoint(self.path.clone(), CheckpointError::OtherSweep)),
        }
    }

    pub(crate) fn finish(&self, index: usize, report: &Report) {
        if let Some((_, point)) = locked(&self.contents).begun.get_mut(&index) {
            *point = StoredPoint::Finished(Box::new(StoredReport::new(report)));
        }
    }

    pub(crate) fn write_if_due(&self, interval: Duration) {
        let mut last_write = locked(&self.last_write);
        if last_write.0.elapsed() >= interval {
            // The lanes can go on while the bytes are written.
            let bytes = file::encode(FORMAT, &*locked(&self.contents));
            let written = bytes.and_then(|bytes| file::replace(&self.path, &bytes));
            let error = |cause| {
                ExperimentError::Checkpoint(self.path.clone(), CheckpointError::Write(cause))
            };
            *last_write = (Instant::now(), written.err().map(|cause| file::warning(&error(cause))));
        }
    }

    /// Writes the file for the last time, and returns what went wrong without changing the results.
    pub(crate) fn close(mut self) -> Vec<String> {
        self.write_if_due(Duration::ZERO);
        locked(&self.last_write).1.take().into_iter().chain(self.lock.warning.take()).collect()
    }
}

fn read(path: &Path) -> Result<Contents, CheckpointError> {
    match file::open(&file::read(path)?)? {
        (FORMAT, body) => postcard::from_bytes(body).map_err(|_| CheckpointError::Damaged),
        (..FORMAT, _) => Err(CheckpointError::OtherSweep),
        (format, _) => Err(CheckpointError::Newer(format)),
    }
}

fn write(path: &Path, contents: &Contents) -> Result<(), CheckpointError> {
    file::encode(FORMAT, contents)
        .and_then(|bytes| file::replace(path, &bytes))
        .map_err(CheckpointError::Write)
}
