//! A report, for programs and for people.

mod charts;
mod command;
mod csv;
mod destination;
mod diagram;
mod json;
mod page;
mod terminal;

pub use command::command;
pub use csv::write as write_csv;
pub use destination::Destination;
pub use json::write as write_json;
pub use page::Page;
pub use terminal::{report, tell, written};
