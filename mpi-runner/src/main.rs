//! The `arng-mpi` program: `arng`, on the ranks of an MPI job.

#![forbid(unsafe_code)]

mod doctor;

use std::process::ExitCode;

fn main() -> ExitCode {
    // This command must work even where the job cannot form a cluster.
    if std::env::args_os().skip(1).eq(["doctor"]) {
        return doctor::run();
    }
    match arng_mpi::world() {
        Ok(mut cluster) => arng_cli::main("arng-mpi", &mut cluster),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
