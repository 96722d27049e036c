//! Files that users have stored must open in every later release. Never change a file in
//! tests/fixtures: a new format gets a new folder.

use std::fs;

use serde_json::Value;

use crate::{arng_in, figure, folder_with, repository};

/// Returns whether `new` contains every value of `old`. Later releases may add keys and measures,
/// and may reword sentences, but must change no value.
fn holds(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().all(|(key, old)| {
            matches!(key.as_str(), "execution" | "notes" | "verdicts" | "error")
                || new.get(key).is_some_and(|new| holds(new, old))
        }),
        (Value::Array(new), Value::Array(old)) => {
            let mut new = new.iter();
            old.iter().all(|old| new.any(|new| holds(new, old)))
        }
        _ => new == old,
    }
}

/// Returns the result of the model `name`. If a `format` is given, the run resumes from the
/// checkpoint in that format's folder.
fn result(name: &str, format: Option<&str>) -> Value {
    let fixtures = repository().join("cli/tests/fixtures");
    let model = format!("{name}.toml");
    let mut arguments = vec!["run", &model, "--format", "json"];
    let folder = folder_with(&[]);
    let checkpoint = folder.path().join("run.ckpt");
    if let Some(format) = format {
        fs::copy(fixtures.join(format!("{format}/{name}.ckpt")), &checkpoint).unwrap();
        arguments.extend(["--resume", "--checkpoint", checkpoint.to_str().unwrap()]);
    }
    arng_in(&fixtures.join("1"), &arguments).result()
}

fn stored_result(name: &str) -> Value {
    let path = repository().join(format!("cli/tests/fixtures/1/{name}.json"));
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Each model's checkpoints come from runs that stopped at `--max-events`, about half way through.
#[test]
fn models_results_and_checkpoints_of_every_format() {
    for name in ["network", "trace", "loss", "phold"] {
        for format in [None, Some("1"), Some("2")] {
            let result = result(name, format);
            assert!(holds(&result, &stored_result(name)), "{name} {format:?}: {result:#}");
        }
    }
}

/// The first release stopped this M/M/1 too early, with an interval far below the exact mean, so
/// its stored result is wrong. Its checkpoint must still open, and must end with the same result as
/// an uninterrupted run.
#[test]
fn a_run_that_was_stopped_too_early_runs_on() {
    let exact = 1.0 / (1.0 - 0.985);
    let stored = stored_result("heavy");
    let stored_high = ["mean", "half_width"].map(|key| figure(&stored, "desk.response", key));
    assert!(stored["stop"] == "precision" && stored_high.iter().sum::<f64>() < 0.7 * exact);

    let unbroken = result("heavy", None);
    let [low, high] = ["low", "high"].map(|key| figure(&unbroken, "desk.response", key));
    assert!((low..high).contains(&exact), "{unbroken:#}");
    for format in ["1", "2"] {
        assert_eq!(result("heavy", Some(format)), unbroken, "format {format}");
    }
}

/// Three ranks saved this run in parts. Resuming changes the folder, so the test works on a copy.
#[test]
fn a_checkpoint_in_parts() {
    let fixtures = repository().join("cli/tests/fixtures");
    for partition in [&[][..], &["--partition", "window", "--threads", "2"]] {
        let folder = folder_with(&[]);
        let mut copy = std::process::Command::new("cp");
        assert!(
            copy.arg("-R").arg(fixtures.join("3/.")).arg(folder.path()).status().unwrap().success()
        );
        let checkpoint = folder.path().join("phold.ckpt");
        let resume = [
            "run",
            "phold.toml",
            "--format",
            "json",
            "--resume",
            "--checkpoint",
            checkpoint.to_str().unwrap(),
        ];
        let result = arng_in(&fixtures.join("1"), &[&resume, partition].concat()).result();
        assert!(holds(&result, &stored_result("phold")), "{result:#}");
    }
}

#[test]
fn a_checkpoint_of_general_stations() {
    let fixtures = repository().join("cli/tests/fixtures/general");
    let read = |name: &str| std::fs::read(fixtures.join(name)).unwrap();
    let folder = folder_with(&[("all.toml", &read("all.toml")), ("all.ckpt", &read("all.ckpt"))]);
    let stored = serde_json::from_slice(&read("all.json")).unwrap();
    for resume in [&[][..], &["--resume", "--checkpoint", "all.ckpt"]] {
        let run = ["run", "all.toml", "--format", "json"];
        let result = arng_in(folder.path(), &[&run, resume].concat()).result();
        assert!(holds(&result, &stored), "{result:#}");
    }
}

/// Each of these was stopped by a limit on events. The sweep has a refused point, a finished one and one under way.
#[test]
fn checkpoints_of_quantiles_periods_comparisons_and_sweeps() {
    let cases = [
        ("4/steady", "run a.toml --engines 4 --measures desk.response.p90,desk.wait.over(1)"),
        (
            "4/periods",
            "run a.toml --until 100 --every 50 --replications 200 --measures desk.response.p90",
        ),
        ("4/comparison", "compare a.toml b.toml --engines 4"),
        ("5/sweep", "sweep a.toml --engines 4 --vary in.interarrival.mean=0.5,2,1.1"),
    ];
    let read = |path: &str| fs::read(repository().join("cli/tests/fixtures").join(path)).unwrap();
    for (name, command) in cases {
        let folder = folder_with(&[
            ("a.toml", &read("4/a.toml")),
            ("b.toml", &read("4/b.toml")),
            ("c.ckpt", &read(&format!("{name}.ckpt"))),
        ]);
        let stored = serde_json::from_slice(&read(&format!("{name}.json"))).unwrap();
        for resume in ["", " --resume --checkpoint c.ckpt"] {
            let result =
                crate::arng_at(&folder, &format!("{command} --format json{resume}")).result();
            assert!(holds(&result, &stored), "{name}: {result:#}");
        }
    }
}
