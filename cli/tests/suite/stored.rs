//! What users have stored opens in every later release. Never change a file of tests/fixtures: a
//! new format gets a new folder.

use std::fs;

use serde_json::Value;

use crate::{arng_in, folder_with, repository};

/// Later releases may add keys and measures, and reword notes, but change no value.
fn holds(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().all(|(key, old)| {
            matches!(key.as_str(), "execution" | "notes")
                || new.get(key).is_some_and(|new| holds(new, old))
        }),
        (Value::Array(new), Value::Array(old)) => {
            let mut new = new.iter();
            old.iter().all(|old| new.any(|new| holds(new, old)))
        }
        _ => new == old,
    }
}

/// Each model's checkpoint is of a run that stopped at `--max-events`, about half way.
#[test]
fn models_results_and_checkpoints_of_format_1() {
    let fixtures = repository().join("cli/tests/fixtures/1");
    for name in ["network", "trace", "loss", "phold"] {
        let read = |kind: &str| fs::read(fixtures.join(format!("{name}.{kind}"))).unwrap();
        let stored: Value = serde_json::from_slice(&read("json")).unwrap();
        let folder = folder_with(&[("run.ckpt", &read("ckpt"))]);
        let (model, checkpoint) = (format!("{name}.toml"), folder.path().join("run.ckpt"));
        for options in [&[][..], &["--resume", "--checkpoint", checkpoint.to_str().unwrap()]] {
            let result =
                arng_in(&fixtures, &[&["run", &model, "--format", "json"], options].concat())
                    .result();
            assert!(holds(&result, &stored), "{name} {options:?}: {result:#}");
        }
    }
}
