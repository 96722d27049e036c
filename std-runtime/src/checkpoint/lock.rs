//! Keeps two jobs from using one checkpoint.
//!
//! Each save replaces the checkpoint, so the lock is on another file, with `.lock` added to the name. The
//! operating system releases it when its process ends in any way, so a lock is never stale.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::experiment::{CheckpointError, ExperimentError};

#[derive(Debug)]
pub(crate) struct Lock {
    /// The locked file and its path, unless no lock could be had.
    held: Option<(File, PathBuf)>,
    /// Why the file system gives no locks, if it does not.
    pub(crate) warning: Option<String>,
}

impl Lock {
    pub(crate) fn take(checkpoint: &Path) -> Result<Self, ExperimentError> {
        let path = checkpoint.with_added_extension("lock");
        loop {
            // If the folder cannot be written, neither can the checkpoint, and that has its own message.
            let Ok(file) = File::options().append(true).create(true).open(&path) else {
                return Ok(Self { held: None, warning: None });
            };
            match file.try_lock() {
                // The previous holder may have removed the file since it was opened.
                Ok(()) if !is_at(&file, &path) => (),
                Ok(()) => return Ok(Self { held: Some((file, path)), warning: None }),
                Err(TryLockError::WouldBlock) => {
                    return Err(ExperimentError::Checkpoint(
                        checkpoint.into(),
                        CheckpointError::InUse,
                    ));
                }
                Err(TryLockError::Error(cause)) => {
                    let warning = format!(
                        "the checkpoint `{}` cannot be locked: {cause}; make sure that no other job uses it",
                        checkpoint.display()
                    );
                    return Ok(Self { held: Some((file, path)), warning: Some(warning) });
                }
            }
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |metadata: fs::Metadata| metadata.ino();
    file.metadata().map(inode).ok() == fs::metadata(path).map(inode).ok()
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file with content is somebody else's.
        if let Some((file, path)) = &self.held
            && file.metadata().is_ok_and(|metadata| metadata.len() == 0)
        {
            let _ = fs::remove_file(path);
        }
    }
}
