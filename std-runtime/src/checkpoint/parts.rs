//! The files beside a checkpoint in which the workers of a large partitioned run save their partitions.
//!
//! ```text
//!   run.ckpt                            names the folder, and has each part's hash
//!   run.ckpt.parts-5f1c0e9a37b2d864/    a new folder for each save
//!       0, 1, 2, ...                    pieces, each as its length in 8 little-endian bytes, and its bytes
//! ```
//!
//! The parts are complete before the checkpoint is replaced, and the previous folder is removed only after
//! that. So a crash at any moment leaves a checkpoint with all its parts.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::iter;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::experiment::CheckpointError;

/// The parts of one saved run. Format 3 stores this, so the order and the types of its fields must never
/// change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Parts {
    /// The run's number.
    pub(crate) run: u32,
    /// The name of the folder, which is beside the checkpoint.
    pub(crate) folder: String,
    /// The XXH3 hash of each part's pieces.
    pub(crate) hashes: Vec<u64>,
}

fn folder_prefix(checkpoint: &Path) -> String {
    format!("{}.parts-", checkpoint.file_name().unwrap_or_default().to_string_lossy())
}

fn part_path(checkpoint: &Path, folder: &str, part: usize) -> PathBuf {
    checkpoint.with_file_name(folder).join(part.to_string())
}

impl Parts {
    pub(crate) fn count(&self) -> usize {
        self.hashes.len()
    }

    /// Creates an empty folder beside `checkpoint`, and returns its name.
    pub(super) fn create_folder(checkpoint: &Path) -> io::Result<String> {
        let name = format!("{}{:016x}", folder_prefix(checkpoint), RandomState::new().hash_one(0));
        fs::create_dir(checkpoint.with_file_name(&name))?;
        Ok(name)
    }

    /// Makes sure that the folder's entries are on the disk.
    pub(super) fn sync_folder(&self, checkpoint: &Path) -> io::Result<()> {
        if cfg!(unix) {
            File::open(checkpoint.with_file_name(&self.folder))?.sync_all()
        } else {
            Ok(())
        }
    }

    /// Returns the pieces of one `part`. The part is read twice, so that nothing damaged is ever decoded.
    pub(crate) fn read(
        &self,
        checkpoint: &Path,
        part: usize,
    ) -> Box<dyn Iterator<Item = Result<Vec<u8>, CheckpointError>> + Send> {
        let path = part_path(checkpoint, &self.folder, part);
        let check = || {
            let mut hash = Xxh3::new();
            for piece in pieces(&path)? {
                hash.update(&piece?);
            }
            if hash.digest() == self.hashes[part] {
                pieces(&path)
            } else {
                Err(CheckpointError::Damaged)
            }
        };
        match check() {
            Ok(pieces) => Box::new(pieces),
            Err(error) => Box::new(iter::once(Err(error))),
        }
    }

    /// Removes the folders of `checkpoint`, except those to `keep`. One that cannot be removed does no harm.
    pub(super) fn remove_folders(checkpoint: &Path, keep: &[&str]) {
        let prefix = folder_prefix(checkpoint);
        let Ok(entries) = fs::read_dir(checkpoint.with_file_name(".")) else { return };
        for entry in entries.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_ours = name.strip_prefix(&prefix).is_some_and(|id| {
                id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_hexdigit())
            });
            if is_ours && !keep.contains(&name.as_str()) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

/// Writes one part.
pub(crate) struct PartWriter {
    file: File,
    hash: Xxh3,
}

impl PartWriter {
    pub(crate) fn create(checkpoint: &Path, folder: &str, part: usize) -> io::Result<Self> {
        Ok(Self { file: File::create_new(part_path(checkpoint, folder, part))?, hash: Xxh3::new() })
    }

    pub(crate) fn append(&mut self, piece: &[u8]) -> io::Result<()> {
        self.hash.update(piece);
        self.file.write_all(&(piece.len() as u64).to_le_bytes())?;
        self.file.write_all(piece)
    }

    /// Waits until the part is on the disk, and returns its hash.
    pub(crate) fn finish(self) -> io::Result<u64> {
        self.file.sync_all()?;
        Ok(self.hash.digest())
    }
}

fn pieces(
    path: &Path,
) -> Result<impl Iterator<Item = Result<Vec<u8>, CheckpointError>> + use<>, CheckpointError> {
    let name = path.display().to_string();
    let unreadable = move |cause: io::Error| match cause.kind() {
        io::ErrorKind::UnexpectedEof => CheckpointError::Damaged,
        kind => CheckpointError::Read(io::Error::new(kind, format!("its part `{name}`: {cause}"))),
    };
    let mut file = BufReader::new(File::open(path).map_err(&unreadable)?);
    let mut next = move || -> io::Result<Option<Vec<u8>>> {
        if file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut length = [0; 8];
        file.read_exact(&mut length)?;
        // A damaged length must not be allocated. It shows as a wrong hash.
        let mut piece = Vec::new();
        (&mut file).take(u64::from_le_bytes(length)).read_to_end(&mut piece)?;
        Ok(Some(piece))
    };
    Ok(iter::from_fn(move || next().map_err(&unreadable).transpose()))
}
