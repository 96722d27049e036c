//! The interfaces of the libraries of Leemis & Park's *Discrete-Event Simulation: A First Course*.
//!
//! The textbook's headers have no `extern "C"`, so a C++ program with its own copies asks for C++'s
//! names. Each function is therefore also exported under its name in the Itanium C++ ABI: `_Z`, the
//! length of the name, the name, and a letter for each parameter's type.

#![allow(non_snake_case)]

mod rngs;
mod rvgs;
mod rvms;

use std::fmt::Display;
use std::io::Write;

/// Prints `cause` and exits with status 2, because the textbook's functions cannot return an error.
fn exit_with(cause: impl Display) -> ! {
    let _ = writeln!(std::io::stderr(), "arng: {cause}");
    std::process::exit(2)
}

/// Exports a function under its own name for C, and under `$symbol` for C++.
macro_rules! export {
    ($symbol:literal fn $name:ident($($parameter:ident: $type:ty),*) -> $result:ty $body:block) => {
        #[unsafe(no_mangle)]
        extern "C" fn $name($($parameter: $type),*) -> $result $body

        const _: () = {
            #[unsafe(export_name = $symbol)]
            extern "C" fn for_cxx($($parameter: $type),*) -> $result {
                $name($($parameter),*)
            }
        };
    };
}
use export;
