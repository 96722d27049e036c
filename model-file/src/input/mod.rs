//! Users' files, however they were saved.

mod data;
mod dialect;
mod files;
mod header;
mod table;
mod text;

pub use data::{read_trace, read_values};
pub use files::{Files, Folder};
pub use text::TextFile;
