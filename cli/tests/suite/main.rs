//! Runs the `arng` program as a user would.

mod check;
mod compare;
mod errors;
mod examples;
mod files;
mod finite;
mod intervals;
mod limits;
mod log_forms;
mod logs;
mod output;
mod parallel;
mod periods;
mod quantiles;
mod real_queues;
mod run;
mod sample;
mod stored;
mod sweep;
mod visit_log;

use std::path::Path;
use std::process::Command;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tempfile::TempDir;

struct Outcome {
    status: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Outcome {
    #[track_caller]
    fn text(&self) -> &str {
        assert_eq!(self.status, 0, "{}", self.stderr);
        std::str::from_utf8(&self.stdout).unwrap()
    }

    /// Returns the JSON result without `execution`, which varies from run to run.
    #[track_caller]
    fn result(&self) -> Value {
        let mut json: Value = serde_json::from_slice(&self.stdout).expect(&self.stderr);
        match json.get_mut("points").and_then(Value::as_array_mut) {
            Some(points) => {
                let results = points.iter_mut().filter_map(|point| point["result"].as_object_mut());
                results.for_each(|result| drop(result.remove("execution").unwrap()));
            }
            None => drop(json.as_object_mut().unwrap().remove("execution").unwrap()),
        }
        json
    }

    /// Asserts that the program exited with `status`, printed no result, and printed each of
    /// `parts` to standard error.
    #[track_caller]
    fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, status, "{parts:?}: {}", self.stderr);
        assert!(self.stdout.is_empty());
        for part in parts {
            assert!(self.stderr.contains(part), "no `{part}` in:\n{}", self.stderr);
        }
    }
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_arng"));
    command.current_dir(folder).args(arguments).env("NO_COLOR", "1");
    command
}

fn arng_in(folder: &Path, arguments: &[&str]) -> Outcome {
    finish(command(folder, arguments).output().unwrap())
}

fn finish(output: std::process::Output) -> Outcome {
    Outcome {
        status: output.status.code().unwrap(),
        stdout: output.stdout,
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Runs arng at the top of the repository, with `arguments` split at blanks.
fn arng(arguments: &str) -> Outcome {
    arng_in(repository(), &arguments.split_whitespace().collect::<Vec<_>>())
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// Generates edits to a text. Each has a position, a number of bytes to remove, and text to insert.
fn edits() -> impl Strategy<Value = Vec<(Index, usize, String)>> {
    vec((any::<Index>(), 0..4usize, r#"[\[\]{}"'=(),.\n\r\\é€0-9e-]{0,3}"#), 1..4)
}

fn damaged(text: &str, edits: Vec<(Index, usize, String)>) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (place, removed, inserted) in edits {
        let start = place.index(bytes.len());
        bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
    }
    bytes
}

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

#[track_caller]
fn measure<'a>(result: &'a Value, name: &str) -> &'a Value {
    let all = result.get("differences").unwrap_or(&result["measures"]);
    all.as_array().unwrap().iter().find(|measure| measure["name"] == name).unwrap()
}

#[track_caller]
fn mean(result: &Value, name: &str) -> f64 {
    figure(result, name, "mean")
}

/// Returns a model of Poisson arrivals at this `rate` to a station `s` with these `keys`.
fn queue_model(rate: f64, keys: &str) -> String {
    format!(
        "[[source]]\nname = 'in'\ninterarrival = 'exponential(rate={rate})'\nto = 's'\n\
         [[station]]\nname = 's'\n{keys}\n"
    )
}

/// Simulates a [`queue_model`], and asks for JSON.
fn queue(rate: f64, keys: &str, options: &str) -> Outcome {
    let folder = folder_with(&[("m.toml", queue_model(rate, keys).as_bytes())]);
    arng_at(&folder, &format!("run m.toml --format json {options}"))
}

/// Runs arng in `folder`, with `arguments` split at blanks.
fn arng_at(folder: &TempDir, arguments: &str) -> Outcome {
    arng_in(folder.path(), &arguments.split_whitespace().collect::<Vec<_>>())
}

/// Asserts that the interval of the measure with this `name` holds the `exact` value.
#[track_caller]
fn assert_covers(result: &Value, name: &str, exact: f64) {
    let measure = measure(result, name);
    let interval = measure["low"].as_f64().zip(measure["high"].as_f64());
    assert!(
        interval.is_some_and(|(low, high)| low <= exact && exact <= high),
        "{exact}: {measure}"
    );
}

/// A row of the file that `--log` writes.
#[derive(Debug, serde::Deserialize)]
struct Visit {
    job: u64,
    class: String,
    station: String,
    arrival: f64,
    start: Option<f64>,
    end: Option<f64>,
    outcome: String,
}

fn read_visits(folder: &TempDir, name: &str) -> Vec<Visit> {
    csv::Reader::from_path(folder.path().join(name))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Returns the value of `key` for the measure with this `name`.
#[track_caller]
fn figure(result: &Value, name: &str, key: &str) -> f64 {
    measure(result, name)[key].as_f64().unwrap()
}

fn has_note(result: &Value, part: &str) -> bool {
    result["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().contains(part))
}
