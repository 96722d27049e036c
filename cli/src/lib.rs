//! The `arng` program, as a library so that `arng-mpi` can be the same. It is no public interface.

#![forbid(unsafe_code)]

mod arguments;
mod check;
mod example;
mod explain;
mod load;
mod output;
mod progress;
mod run;
mod sample;
mod settings;
mod signals;

use std::io::{self, Write};
use std::process::ExitCode;

use arng::Cluster;
use clap::{CommandFactory, FromArgMatches};

use arguments::{Arguments, Command};
use output::written;

/// Is the program of this `name`, on each rank of `cluster`. Only rank 0 prints.
#[doc(hidden)]
pub fn main(name: &'static str, cluster: &mut Cluster) -> ExitCode {
    let (leads, mut program) = (cluster.rank() == 0, Arguments::command().name(name));
    let matches = program.try_get_matches_from_mut(std::env::args_os());
    let command = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments.command,
        Err(error) => {
            let _ = leads.then(|| error.print());
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    let done = match command {
        Command::Run(arguments) => return run::run(name, &arguments, cluster),
        _ if !leads => Ok(()),
        Command::Check { model } => check::check(&model),
        Command::Sample(arguments) => sample::sample(&arguments),
        Command::Example { name } => example::example(name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut program, name, &mut script);
            written(io::stdout().write_all(&script))
        }
    };
    done.map_or_else(|failure| output::report(&failure), |()| ExitCode::SUCCESS)
}
