//! Reads the user's files as text, wherever they are and however they were saved.

mod decoder;
mod files;
mod text;

pub use decoder::Decoder;
pub use files::{Files, Folder, Input};
pub use text::TextFile;
