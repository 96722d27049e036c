//! The `arng example` command.

use std::io::{self, Write};

use arng_model_file::{Failure, suggest};

use crate::output::check_stdout;

/// A model file from the repository's examples/ folder, compiled into the program.
struct Example {
    name: &'static str,
    summary: &'static str,
    text: &'static str,
}

// The build script sets `ARNG_EXAMPLES` to the folder's path, relative to this file.
macro_rules! bundle {
    ($($name:literal: $summary:literal,)*) => {
        [$(Example {
            name: $name,
            summary: $summary,
            text: include_str!(concat!(env!("ARNG_EXAMPLES"), "/", $name, ".toml")),
        }),*]
    };
}

const EXAMPLES: [Example; 12] = bundle! {
    "mm1": "one server at a load of 0.9",
    "call-centre": "four servers and a waiting room that can be full",
    "call-centre-day": "a daily pattern of calls, shifts, and callers who hang up",
    "emergency-department": "triage, priorities, preemption and a change of class",
    "production-line": "batches, small buffers that block, and breakdowns",
    "load-balancer": "requests that go to the server with the fewest",
    "rework-line": "feedback, travel times and processor sharing",
    "central-server": "a closed network of a computer and its terminals",
    "two-resource-loss": "three classes that take two resources at once, or are lost",
    "ssq3": "Leemis & Park's single server, on their generator",
    "msq": "Leemis & Park's four servers, on their generator",
    "phold": "the usual benchmark of parallel simulators",
};

/// Prints the example with this `name`, or lists all the examples if there is no name.
pub fn example(name: Option<&str>) -> Result<(), Failure> {
    let text = match name.map(|name| name.trim_end_matches(".toml")) {
        None => {
            EXAMPLES.map(|Example { name, summary, .. }| format!("{name:<22}{summary}\n")).concat()
        }
        Some(name) => {
            let unknown = || {
                let help = suggest(name, EXAMPLES.map(|example| example.name));
                Failure::input(format_args!("there is no example `{name}`")).with_help(help)
            };
            EXAMPLES.iter().find(|example| example.name == name).ok_or_else(unknown)?.text.into()
        }
    };
    check_stdout(io::stdout().write_all(text.as_bytes()))
}
