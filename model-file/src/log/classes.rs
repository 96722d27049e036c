//! Reads the column that gives each job its class.

use crate::failure::Failure;
use crate::suggest::suggest;

#[derive(Default)]
pub struct Classes {
    /// The classes that have occurred.
    pub names: Vec<String>,
    /// Each job's index into those.
    pub of_jobs: Vec<u16>,
}

impl Classes {
    /// Adds a job whose `cell` must be one of the `declared` names.
    pub fn push(&mut self, cell: &str, declared: &[String]) -> Result<(), Failure> {
        let name = cell.trim();
        let index = match self.names.iter().position(|known| known == name) {
            Some(index) => index,
            None if declared.iter().any(|known| known == name) => {
                self.names.push(name.into());
                self.names.len() - 1
            }
            None if name.is_empty() => {
                return Err(Failure::input(
                    "this job has no class; give it one, or remove the row",
                ));
            }
            None => {
                let failure = Failure::input(format_args!(
                    "there is no class `{name}`; declare it as a [[class]]"
                ));
                let names = declared.iter().map(String::as_str);
                return Err(if declared.is_empty() {
                    failure
                } else {
                    failure.with_help(suggest(name, names))
                });
            }
        };
        // A model with more classes than fit here is refused when it is built.
        self.of_jobs.push(index as u16);
        Ok(())
    }
}
