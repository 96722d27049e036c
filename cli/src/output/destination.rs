//! A file that is to be written when the run is over.

use std::fs;
use std::io::{self, Write};
use std::path::{self, Path};

use arng_model_file::{Failure, Files};
use atomic_write_file::AtomicWriteFile;

pub struct Destination<'a>(&'a Path);

impl<'a> Destination<'a> {
    /// Finds out before the run that `path` can be written, and is none of the run's other files.
    pub fn check(
        path: &'a Path,
        inputs: &Files,
        checkpoint: Option<&Path>,
    ) -> Result<Self, Failure> {
        let absolute = |path: &Path| fs::canonicalize(path).or_else(|_| path::absolute(path)).ok();
        if inputs.includes(path)
            || checkpoint.is_some_and(|other| absolute(other) == absolute(path))
        {
            let problem = "is one of the run's own files, and would be lost; choose another path";
            return Err(Failure::input(format_args!("`{}` {problem}", path.display())));
        }
        let this = Self(path);
        let probe = match this.is_special() {
            true if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            true => Ok(()),
            false => this.open().and_then(AtomicWriteFile::discard),
        };
        probe.map_err(|error| Failure::input(this.refusal(&error))).map(|()| this)
    }

    /// Replaces the file at one stroke, so that a reader finds the old text or the new.
    pub fn write(&self, text: &str) -> Result<(), Failure> {
        let written = match self.is_special() {
            true => fs::write(self.0, text),
            false => self
                .open()
                .and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.commit())),
        };
        written.map_err(|error| Failure::running(self.refusal(&error)))
    }

    /// A device or a pipe must be written to, not replaced.
    fn is_special(&self) -> bool {
        self.0.metadata().is_ok_and(|found| !found.is_file())
    }

    /// A symbolic link is followed.
    fn open(&self) -> io::Result<AtomicWriteFile> {
        AtomicWriteFile::open(fs::canonicalize(self.0).unwrap_or_else(|_| self.0.into()))
    }

    fn refusal(&self, error: &io::Error) -> String {
        format!("cannot write `{}`: {error}; choose another path", self.0.display())
    }
}
