//! Writes results and messages: as JSON and CSV for programs, and as HTML and text for people.

mod command;
pub mod csv;
mod file;
mod json;
pub mod page;
mod sweep;
mod terminal;

pub use command::command;
pub use csv::VisitWriter;
pub use file::OutputFile;
pub use json::write as write_json;
pub use sweep::{Point, SweepReport};
pub use terminal::{check_stdout, print_failure, print_message};
