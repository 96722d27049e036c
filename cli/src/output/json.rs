//! Writes a result as JSON.

use std::io::{self, Write};

use serde::Serialize;

pub fn write(out: &mut dyn Write, result: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, result)?;
    writeln!(out)
}
