//! The `arng` program, as a library that `arng-mpi` shares. It is not a public interface.
//!
//! This crate handles arguments and output. `arng-model-file` reads the models, and `arng` runs
//! them. Each command has a module of its own name, and those that simulate are in `simulate`.

#![forbid(unsafe_code)]

mod arguments;
mod check;
mod example;
mod explain;
mod host;
mod load;
mod output;
mod progress;
mod sample;
mod seed;
mod settings;
mod signals;
mod simulate;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use arng::Cluster;
use clap::{CommandFactory, FromArgMatches};

use arguments::{Arguments, Command};
#[doc(hidden)]
pub use host::{Answer, answer};
use output::check_stdout;

/// Runs the program under this `name`, and returns its exit status.
///
/// Every rank of `cluster` calls this. Only the commands that simulate use all the ranks: the others are
/// carried out by rank 0, the root, alone.
#[doc(hidden)]
pub fn main(name: &'static str, cluster: &mut Cluster) -> ExitCode {
    main_with(name, std::env::args_os().collect(), cluster).into()
}

/// Like [`main`], inside a host such as Python, whose own arguments are not the program's. The first
/// of `arguments` is the program's name.
#[doc(hidden)]
pub fn main_with(name: &'static str, arguments: Vec<OsString>, cluster: &mut Cluster) -> u8 {
    let is_root = cluster.rank() == 0;
    let mut program = Arguments::command().name(name);
    if name == "arng-mpi" {
        // That program carries this command out itself. It is listed here for the help.
        let about =
            "Show the MPI library, the launcher and each rank's CPUs, and name what is wrong";
        program = program.subcommand(clap::Command::new("doctor").about(about));
    }
    let matches = program.try_get_matches_from_mut(arguments);
    let command = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments.command,
        Err(error) => {
            if is_root {
                let _ = error.print();
            }
            return error.exit_code() as u8;
        }
    };
    if let Some(simulation) = command.as_simulation() {
        return simulate::execute(name, simulation, cluster);
    }
    let result = match command {
        _ if !is_root => Ok(()),
        Command::Run(_) | Command::Sweep(_) | Command::Compare(_) => unreachable!("those simulate"),
        Command::Check { model, overrides } => check::check(&model, &overrides.set),
        Command::Sample(arguments) => sample::sample(&arguments),
        Command::Example { name } => example::example(name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut program, name, &mut script);
            check_stdout(io::stdout().write_all(&script))
        }
    };
    match result {
        Ok(()) => 0,
        Err(failure) => output::print_failure(&failure),
    }
}
