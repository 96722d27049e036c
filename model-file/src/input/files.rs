//! Where a model's files come from: the disk, or rank 0.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::TextFile;
use crate::failure::Failure;

#[derive(Debug, Default)]
pub struct Files {
    /// Whether texts are kept for other ranks, or were received from rank 0.
    shared: bool,
    texts: RefCell<BTreeMap<PathBuf, Option<Rc<TextFile>>>>,
}

impl Files {
    /// Reads from the disk. If `shared`, it keeps what it has read.
    pub fn new(shared: bool) -> Self {
        Self { shared, ..Self::default() }
    }

    /// Refuses a file of more than `largest` mebibytes.
    pub fn read(&self, path: &Path, largest: u64) -> Result<Rc<TextFile>, Failure> {
        if let Some(Some(file)) = self.texts.borrow().get(path) {
            return Ok(Rc::clone(file));
        }
        let file = Rc::new(TextFile::read(path, largest)?);
        self.texts.borrow_mut().insert(path.into(), self.shared.then(|| Rc::clone(&file)));
        Ok(file)
    }

    /// Whether `path` is one of those that have been read, by whatever name.
    pub fn includes(&self, path: &Path) -> bool {
        self.texts.borrow().keys().any(|read| same_file::is_same_file(read, path).unwrap_or(false))
    }

    /// All that has been read, for [`unpack`](Self::unpack).
    pub fn pack(&self) -> Vec<u8> {
        let texts = self.texts.borrow();
        let files =
            texts.values().flatten().map(|file| (file.path.as_os_str(), file.text.as_str()));
        postcard::to_allocvec(&files.collect::<Vec<_>>()).unwrap_or_default()
    }

    pub fn unpack(bytes: &[u8]) -> Option<Self> {
        let files: Vec<(std::ffi::OsString, String)> = postcard::from_bytes(bytes).ok()?;
        let file = |(path, text): (std::ffi::OsString, String)| {
            (
                path.clone().into(),
                Some(Rc::new(TextFile { path: path.into(), text, guessed: false })),
            )
        };
        Some(Self { shared: true, texts: RefCell::new(files.into_iter().map(file).collect()) })
    }
}

/// The folder from which a file's own paths are taken.
#[derive(Clone, Copy, Debug)]
pub struct Folder<'a> {
    pub files: &'a Files,
    pub path: &'a Path,
}

impl Folder<'_> {
    pub fn read(&self, name: &str, largest: u64) -> Result<Rc<TextFile>, Failure> {
        self.files.read(&self.path.join(name), largest)
    }
}
