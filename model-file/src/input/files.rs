//! Where a model's files come from: the disk, or rank 0.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Decoder, TextFile};
use crate::failure::Failure;
use crate::summary::Summary;

/// The files of one model, and how each was read.
#[derive(Default)]
pub struct Files {
    /// Whether their bytes are kept for other ranks.
    shared: bool,
    received: bool,
    opened: RefCell<BTreeMap<PathBuf, Input>>,
    summaries: RefCell<Vec<Summary>>,
}

impl Files {
    /// Reads from the disk. If `shared`, it keeps what it has read.
    pub fn new(shared: bool) -> Self {
        Self { shared, ..Self::default() }
    }

    /// Reads a whole file. Refuses one of more than `largest` mebibytes.
    pub fn read(&self, path: &Path, largest: u64) -> Result<TextFile, Failure> {
        TextFile::read(&self.open(path, largest)?)
    }

    fn open(&self, path: &Path, largest: u64) -> Result<Input, Failure> {
        let known = self.opened.borrow().get(path).cloned();
        let mut input = Input { path: path.into(), largest, bytes: None };
        input.bytes = match known {
            Some(known) => known.bytes,
            None if self.received => return Err(input.unreadable(io::ErrorKind::NotFound.into())),
            None => input.load(self.shared)?,
        };
        self.opened.borrow_mut().insert(path.into(), input.clone());
        Ok(input)
    }

    /// Whether `path` is one of those that have been read, by whatever name.
    pub fn includes(&self, path: &Path) -> bool {
        let is_same = |read: &PathBuf| same_file::is_same_file(read, path).unwrap_or(false);
        self.opened.borrow().keys().any(is_same)
    }

    /// Whether they came from rank 0, which has told the user about them.
    pub fn are_received(&self) -> bool {
        self.received
    }

    /// How each log and data file has been read, in that order.
    pub fn summaries(&self) -> Vec<Summary> {
        self.summaries.borrow().clone()
    }

    /// Notes how a file was read, unless it has been read so before.
    pub(crate) fn record(&self, summary: Summary) {
        let mut summaries = self.summaries.borrow_mut();
        if !summaries.iter().any(|known| known.line == summary.line) {
            summaries.push(summary);
        }
    }

    /// All that has been read, for [`unpack`](Self::unpack).
    pub fn pack(&self) -> Vec<u8> {
        let opened = self.opened.borrow();
        let files = opened
            .values()
            .filter_map(|input| Some((input.path.as_os_str(), input.bytes.as_ref()?.as_ref())));
        postcard::to_allocvec(&files.collect::<Vec<_>>()).unwrap_or_default()
    }

    pub fn unpack(bytes: &[u8]) -> Option<Self> {
        let files: Vec<(OsString, &[u8])> = postcard::from_bytes(bytes).ok()?;
        Some(Self::in_memory(files.into_iter().map(|(path, bytes)| (path.into(), bytes.to_vec()))))
    }

    /// These files and no others, as a rank receives them.
    pub fn in_memory(files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Self {
        let opened =
            files.into_iter().map(|(path, bytes)| (path.clone(), Input::in_memory(path, bytes)));
        Self { opened: RefCell::new(opened.collect()), received: true, ..Self::default() }
    }
}

/// The folder from which a file's own paths are taken.
#[derive(Clone, Copy)]
pub struct Folder<'a> {
    pub files: &'a Files,
    pub path: &'a Path,
}

impl Folder<'_> {
    /// Opens a log or a data file.
    pub(crate) fn open(&self, name: &str) -> Result<Input, Failure> {
        /// In mebibytes. That is some hundred million jobs.
        const LARGEST: u64 = 2048;

        self.files.open(&self.path.join(name), LARGEST)
    }
}

/// A file that can be read from its start any number of times.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// The most mebibytes that it may hold.
    pub(super) largest: u64,
    /// Without these, it is read from the disk each time.
    bytes: Option<Bytes>,
}

#[derive(Clone)]
struct Bytes(Rc<Vec<u8>>);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Input {
    pub fn in_memory(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { path, largest: u32::MAX.into(), bytes: Some(Bytes(Rc::new(bytes))) }
    }

    /// Its text, from the start.
    pub fn decoder(&self) -> Result<Decoder, Failure> {
        let bytes: Box<dyn Read> = match &self.bytes {
            Some(bytes) => Box::new(Cursor::new(bytes.clone())),
            None => Box::new(File::open(&self.path).map_err(|error| self.unreadable(error))?),
        };
        Decoder::new(self.clone(), bytes)
    }

    /// Checks the file's size. Reads it if it is to be kept, or can be read only once, as a pipe.
    fn load(&self, keep: bool) -> Result<Option<Bytes>, Failure> {
        let unreadable = |error: io::Error| self.unreadable(error);
        let file = File::open(&self.path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        self.check_size(metadata.len())?;
        if metadata.is_file() && !keep {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        file.take((self.largest << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        self.check_size(bytes.len() as u64)?;
        Ok(Some(Bytes(Rc::new(bytes))))
    }

    pub(super) fn check_size(&self, bytes: u64) -> Result<(), Failure> {
        if bytes <= self.largest << 20 {
            return Ok(());
        }
        Err(Failure::input(format_args!(
            "`{}` is larger than {} MiB; check the path, or use a smaller file",
            self.path.display(),
            self.largest
        )))
    }

    pub(super) fn unreadable(&self, error: io::Error) -> Failure {
        let failure =
            Failure::input(format_args!("cannot read `{}`: {error}", self.path.display()));
        failure.cure(match error.kind() {
            io::ErrorKind::UnexpectedEof
            | io::ErrorKind::InvalidInput
            | io::ErrorKind::InvalidData => {
                "it is cut short or damaged, so copy or compress it again"
            }
            _ => "check the path",
        })
    }
}
