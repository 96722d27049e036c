//! Supplies a model's files, either from the disk or from rank 0.
//!
//! On a cluster, only rank 0 needs the files. It keeps the bytes of each file that it reads while
//! it builds the model, and sends them to the other ranks, which build the same model from memory.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Decoder, TextFile};
use crate::failure::Failure;
use crate::summary::Summary;

/// The files of one model, and a summary of how each was read.
#[derive(Default)]
pub struct Files {
    /// Whether the files' bytes are kept, to be sent to other ranks.
    keeps_bytes: bool,
    /// Whether the files came from rank 0. If so, the disk is never read.
    from_root: bool,
    opened: Mutex<BTreeMap<PathBuf, Input>>,
    summaries: Mutex<Vec<Summary>>,
}

/// The points of a sweep are built on several threads.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    /// Returns a set of files that are read from the disk. [`pack`](Self::pack) needs
    /// `keeps_bytes`.
    pub fn new(keeps_bytes: bool) -> Self {
        Self { keeps_bytes, ..Self::default() }
    }

    /// Reads a whole file, unless it is larger than `max_mebibytes`.
    pub fn read(&self, path: &Path, max_mebibytes: u64) -> Result<TextFile, Failure> {
        TextFile::read(&self.open(path, max_mebibytes)?)
    }

    fn open(&self, path: &Path, max_mebibytes: u64) -> Result<Input, Failure> {
        // The lock is held while the file is loaded, since a pipe can be read only once.
        let mut opened = locked(&self.opened);
        let known = opened.get(path).cloned();
        let mut input = Input { path: path.into(), max_mebibytes, bytes: None };
        input.bytes = match known {
            Some(known) => known.bytes,
            None if self.from_root => return Err(input.read_error(io::ErrorKind::NotFound.into())),
            None => input.load(self.keeps_bytes)?,
        };
        opened.insert(path.into(), input.clone());
        Ok(input)
    }

    /// Returns whether `path` is a file that has been read, under this name or another.
    pub fn includes(&self, path: &Path) -> bool {
        let is_same = |read: &PathBuf| same_file::is_same_file(read, path).unwrap_or(false);
        locked(&self.opened).keys().any(is_same)
    }

    /// Returns whether the files came from rank 0, which has already told the user about them.
    pub fn came_from_root(&self) -> bool {
        self.from_root
    }

    /// Returns a summary of each log and data file, in the order in which they were read.
    pub fn summaries(&self) -> Vec<Summary> {
        locked(&self.summaries).clone()
    }

    /// Records how a file was read, unless the same summary is already recorded.
    pub(crate) fn record(&self, summary: Summary) {
        let mut summaries = locked(&self.summaries);
        if !summaries.iter().any(|known| known.line == summary.line) {
            summaries.push(summary);
        }
    }

    /// Serialises the files that have been read, for [`unpack`](Self::unpack) on another rank.
    pub fn pack(&self) -> Vec<u8> {
        let opened = locked(&self.opened);
        let files = opened
            .values()
            .filter_map(|input| Some((input.path.as_os_str(), input.bytes.as_ref()?.as_ref())));
        postcard::to_allocvec(&files.collect::<Vec<_>>()).unwrap_or_default()
    }

    /// Deserialises the result of [`pack`](Self::pack). Returns `None` for other bytes, such as the
    /// empty message that rank 0 sends when it has failed.
    pub fn unpack(bytes: &[u8]) -> Option<Self> {
        let files: Vec<(OsString, &[u8])> = postcard::from_bytes(bytes).ok()?;
        Some(Self::in_memory(files.into_iter().map(|(path, bytes)| (path.into(), bytes.to_vec()))))
    }

    /// Returns a set of exactly these files, as if rank 0 had sent them.
    pub fn in_memory(files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Self {
        let opened =
            files.into_iter().map(|(path, bytes)| (path.clone(), Input::in_memory(path, bytes)));
        Self { opened: Mutex::new(opened.collect()), from_root: true, ..Self::default() }
    }

    /// Returns a set of these files, and of any others on the disk.
    pub fn over_disk(files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Self {
        Self { from_root: false, ..Self::in_memory(files) }
    }
}

/// The folder against which the relative paths in a model file are resolved.
#[derive(Clone, Copy)]
pub struct Folder<'a> {
    pub files: &'a Files,
    pub path: &'a Path,
}

impl Folder<'_> {
    /// Opens a log or a data file.
    pub(crate) fn open(&self, name: &str) -> Result<Input, Failure> {
        /// The maximum size of a log, which is enough for about a hundred million jobs.
        const MAX_MEBIBYTES: u64 = 2048;

        self.files.open(&self.path.join(name), MAX_MEBIBYTES)
    }
}

/// A file that can be read from its start any number of times.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// The size limit, which applies both before and after decompression.
    pub(super) max_mebibytes: u64,
    /// The file's contents. If they are absent, the file is read from the disk each time.
    bytes: Option<Bytes>,
}

#[derive(Clone)]
struct Bytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Input {
    pub fn in_memory(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { path, max_mebibytes: u32::MAX.into(), bytes: Some(Bytes(Arc::new(bytes))) }
    }

    /// Returns a decoder of the file's text, from its start.
    pub fn decoder(&self) -> Result<Decoder, Failure> {
        let bytes: Box<dyn Read> = match &self.bytes {
            Some(bytes) => Box::new(Cursor::new(bytes.clone())),
            None => Box::new(File::open(&self.path).map_err(|error| self.read_error(error))?),
        };
        Decoder::new(self.clone(), bytes)
    }

    /// Checks the file's size. Returns its contents if the caller wants to `keep` them, or if the
    /// file can be read only once, as a pipe can.
    fn load(&self, keep: bool) -> Result<Option<Bytes>, Failure> {
        let unreadable = |error: io::Error| self.read_error(error);
        let file = File::open(&self.path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        self.check_size(metadata.len())?;
        if metadata.is_file() && !keep {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        file.take((self.max_mebibytes << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        self.check_size(bytes.len() as u64)?;
        Ok(Some(Bytes(Arc::new(bytes))))
    }

    pub(super) fn check_size(&self, bytes: u64) -> Result<(), Failure> {
        if bytes <= self.max_mebibytes << 20 {
            return Ok(());
        }
        Err(Failure::input(format_args!(
            "`{}` is larger than {} MiB; check the path, or use a smaller file",
            self.path.display(),
            self.max_mebibytes
        )))
    }

    pub(super) fn read_error(&self, error: io::Error) -> Failure {
        let failure =
            Failure::input(format_args!("cannot read `{}`: {error}", self.path.display()));
        failure.with_help(match error.kind() {
            io::ErrorKind::UnexpectedEof
            | io::ErrorKind::InvalidInput
            | io::ErrorKind::InvalidData => {
                "it is cut short or damaged, so copy or compress it again"
            }
            _ => "check the path",
        })
    }
}
