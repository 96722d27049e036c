//! What the files of all formats have in common.
//!
//! ```text
//!   ┌────────────┬─────────┬───────────────────┬─────────────────────────┐
//!   │ "ARNGCKPT" │ format  │ the format's body │ XXH3 hash of all before │
//!   │ 8 bytes    │ 4 bytes │ postcard          │ 8 bytes                 │
//!   └────────────┴─────────┴───────────────────┴─────────────────────────┘
//! ```
//!
//! The format and the hash are little-endian.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use crate::experiment::{CheckpointError, ExperimentError};

const MAGIC: &[u8; 8] = b"ARNGCKPT";

/// Returns the bytes of the checkpoint at `path`.
pub(super) fn read(path: &Path) -> Result<Vec<u8>, CheckpointError> {
    if !begins_as_checkpoint(path).map_err(CheckpointError::Read)? {
        return Err(CheckpointError::NoCheckpoint);
    }
    fs::read(path).map_err(CheckpointError::Read)
}

/// Checks a checkpoint's `bytes`, and returns its format and its body.
pub(super) fn open(bytes: &[u8]) -> Result<(u32, &[u8]), CheckpointError> {
    let (content, hash) = bytes.split_last_chunk().ok_or(CheckpointError::Damaged)?;
    if xxh3_64(content) != u64::from_le_bytes(*hash) {
        return Err(CheckpointError::Damaged);
    }
    let after_magic = content.strip_prefix(MAGIC).ok_or(CheckpointError::Damaged)?;
    let (format, body) = after_magic.split_first_chunk().ok_or(CheckpointError::Damaged)?;
    Ok((u32::from_le_bytes(*format), body))
}

/// Returns the format of the checkpoint at `path`, if there is one, without reading the rest.
pub(super) fn format_of(path: &Path) -> io::Result<Option<u32>> {
    let mut start = Vec::new();
    match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?.take(MAGIC.len() as u64 + 4).read_to_end(&mut start)?,
    };
    Ok(start.strip_prefix(MAGIC).and_then(|format| format.try_into().ok()).map(u32::from_le_bytes))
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

/// Returns the bytes of a checkpoint of this `format`.
pub(super) fn encode(format: u32, body: &impl Serialize) -> io::Result<Vec<u8>> {
    let prefix = [&MAGIC[..], &format.to_le_bytes()].concat();
    let mut bytes = postcard::to_extend(body, prefix).map_err(io::Error::other)?;
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Replaces the file atomically, so that a crash leaves either the old checkpoint or the new one.
pub(super) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = atomic_write_file::AtomicWriteFile::open(path)?;
    file.write_all(bytes)?;
    file.commit()
}

/// Adds `.old` to the name of an existing checkpoint, so that a user who forgets to resume does not lose it.
/// Refuses to replace any other kind of file.
pub(super) fn set_aside(path: &Path) -> Result<(), CheckpointError> {
    match begins_as_checkpoint(path) {
        Ok(true) => fs::rename(path, old_path(path)).map_err(CheckpointError::Write),
        Ok(false) => Err(CheckpointError::NoCheckpoint),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(CheckpointError::Write(error)),
    }
}

pub(super) fn old_path(path: &Path) -> PathBuf {
    path.with_added_extension("old")
}

/// Returns the warning for a checkpoint that could not be written, which is no reason to throw the experiment away.
pub(crate) fn warning(error: &ExperimentError) -> String {
    format!("{error}. The last good checkpoint is still there")
}
