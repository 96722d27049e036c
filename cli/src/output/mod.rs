//! Writes results and messages: as JSON and CSV for programs, and as HTML and text for people.

mod charts;
mod command;
mod csv;
mod diagram;
mod file;
mod json;
mod page;
mod terminal;

pub use command::command;
pub use csv::write as write_csv;
pub use file::OutputFile;
pub use json::write as write_json;
pub use page::Page;
pub use terminal::{check_stdout, print_failure, print_message};
