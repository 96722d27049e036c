//! An output file that is checked before the run and written after it.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{self, Path};

use arng_model_file::{Failure, Files};
use atomic_write_file::AtomicWriteFile;

pub struct OutputFile<'a>(&'a Path);

impl<'a> OutputFile<'a> {
    /// Checks that `path` can be written, and that it is neither an input nor one of the `others` that the run writes. Doing
    /// so before the run keeps a long run from being wasted.
    pub fn check(path: &'a Path, inputs: &Files, others: &[&Path]) -> Result<Self, Failure> {
        let absolute = |path: &Path| fs::canonicalize(path).or_else(|_| path::absolute(path)).ok();
        if inputs.includes(path) || others.iter().any(|other| absolute(other) == absolute(path)) {
            let problem = "is one of the run's own files, and would be lost; choose another path";
            return Err(Failure::input(format_args!("`{}` {problem}", path.display())));
        }
        let this = Self(path);
        let probe = if !this.is_special() {
            this.open().and_then(AtomicWriteFile::discard)
        } else if path.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else {
            Ok(())
        };
        probe.map_err(|error| Failure::input(this.error_message(&error)))?;
        Ok(this)
    }

    /// Lets `fill` write the file. A regular file is replaced atomically, and only if that succeeds, so a
    /// reader finds either the old text or the new.
    pub fn write(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let fill = |file: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            fill(&mut out).and_then(|()| out.flush())
        };
        let result = match self.is_special() {
            true => fs::File::create(self.0).and_then(|mut file| fill(&mut file)),
            false => self.open().and_then(|mut file| fill(&mut file).and_then(|()| file.commit())),
        };
        result.map_err(|error| Failure::runtime(self.error_message(&error)))
    }

    /// Returns whether the path exists but is not a regular file. A device or a pipe must be
    /// written to, not replaced.
    fn is_special(&self) -> bool {
        self.0.metadata().is_ok_and(|found| !found.is_file())
    }

    /// Opens a replacement for the file. If the path is a symbolic link, its target is replaced.
    fn open(&self) -> io::Result<AtomicWriteFile> {
        AtomicWriteFile::open(fs::canonicalize(self.0).unwrap_or_else(|_| self.0.into()))
    }

    fn error_message(&self, error: &io::Error) -> String {
        format!("cannot write `{}`: {error}; choose another path", self.0.display())
    }
}
