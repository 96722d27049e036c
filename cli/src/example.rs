//! `arng example`.

use std::io::{self, Write};

use arng_model_file::{Failure, suggest};

use crate::output::written;

macro_rules! bundle {
    ($($name:literal: $summary:literal,)*) => {
        [$(($name, $summary, include_str!(concat!("../bundled/", $name, ".toml")))),*]
    };
}

/// Copies of the files in examples/, which a package cannot reach. A test keeps them equal.
const EXAMPLES: [(&str, &str, &str); 8] = bundle! {
    "mm1": "one server at a load of 0.9",
    "call-centre": "four servers and a waiting room that can be full",
    "rework-line": "feedback, travel times and processor sharing",
    "central-server": "a closed network of a computer and its terminals",
    "two-resource-loss": "three classes that take two resources at once, or are lost",
    "ssq3": "Leemis & Park's single server, on their generator",
    "msq": "Leemis & Park's four servers, on their generator",
    "phold": "the usual benchmark of parallel simulators",
};

pub fn example(name: Option<&str>) -> Result<(), Failure> {
    let text = match name.map(|name| name.trim_end_matches(".toml")) {
        None => EXAMPLES.map(|(name, summary, _)| format!("{name:<19}{summary}\n")).concat(),
        Some(name) => {
            let unknown = || {
                let cure = suggest(name, EXAMPLES.map(|(name, ..)| name));
                Failure::input(format_args!("there is no example `{name}`")).cure(cure)
            };
            EXAMPLES.iter().find(|example| example.0 == name).ok_or_else(unknown)?.2.into()
        }
    };
    written(io::stdout().write_all(text.as_bytes()))
}
