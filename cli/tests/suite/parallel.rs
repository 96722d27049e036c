//! Threads, signals and checkpoints change no result.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::{arng, command, finish, folder_with, mean, repository};

#[test]
fn threads_and_partitions() {
    let cases = [
        ("central-server.toml --engines 5", &[""][..]),
        ("two-resource-loss.toml --until 50 --precision 0.05", &[""]),
        (
            "rework-line.toml --until 3000",
            &["--partition window", "--partition null-message", "--partition time-warp --balance"],
        ),
    ];
    for (model, modes) in cases {
        let run =
            |options: &str| arng(&format!("run examples/{model} --format json {options}")).result();
        let expected = run("--threads 1");
        for mode in modes {
            for threads in 2..=3 {
                assert_eq!(run(&format!("--threads {threads} {mode}")), expected);
            }
        }
    }
}

/// Starts a run, and returns once it has replaced its checkpoint a few times.
fn under_way(arguments: &str, checkpoint: &Path) -> Child {
    let mut command = command(repository(), &arguments.split_whitespace().collect::<Vec<_>>());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut last = None;
    let mut changes = 0;
    while changes < 5 {
        assert!(child.try_wait().unwrap().is_none(), "it ended too soon");
        let bytes = fs::read(checkpoint).ok();
        changes += u32::from(bytes != last);
        last = bytes;
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_run_that_is_interrupted_or_killed_resumes_to_the_same_result() {
    for (model, mode) in [
        ("mm1.toml --precision 0.007 --engines 6", ""),
        ("phold.toml --until 1500", "--partition window"),
    ] {
        let folder = folder_with(&[]);
        let whole = format!("run examples/{model} --format json");
        let checkpoint = folder.path().join("run.ckpt");
        let saved =
            format!("{whole} --checkpoint {} --checkpoint-every 0.005", checkpoint.display());
        let mut events = 0;
        for (signal, options) in [
            ("INT", "--threads 2"),
            ("KILL", "--resume --threads 1"),
            ("TERM", "--resume --threads 3"),
        ] {
            let child = under_way(&format!("{saved} {options} {mode}"), &checkpoint);
            let kill = format!("kill -{signal} {}", child.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            let output = child.wait_with_output().unwrap();
            if signal != "KILL" {
                let outcome = finish(output);
                let result = outcome.result();
                assert_eq!((outcome.status, result["stop"].as_str()), (130, Some("interrupted")));
                assert!(
                    outcome.stderr.contains("--resume")
                        && result["events"].as_u64().unwrap() > events
                );
                assert!(!model.starts_with("mm1") || mean(&result, "desk.response") > 1.0);
                events = result["events"].as_u64().unwrap();
            }
        }
        assert_eq!(
            arng(&format!("{} --resume", saved.replace("0.005", "9"))).result(),
            arng(&whole).result()
        );
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_bad_input() {
    let folder = folder_with(&[]);
    let path = folder.path().join("run.ckpt");
    let run = |rest: &str| arng(&format!("run --checkpoint {} examples/{rest}", path.display()));
    run("mm1.toml").text();
    run("rework-line.toml --resume").fails(2, &["another model"]);
    run("mm1.toml --resume --seed 1").fails(2, &["another `seed`"]);
    let mut bytes = fs::read(&path).unwrap();
    bytes[500] ^= 1;
    fs::write(&path, &bytes).unwrap();
    run("mm1.toml --resume").fails(2, &["damaged"]);
    assert_eq!(fs::read(&path).unwrap(), bytes);
}

/// A limit on the size of files makes writes fail part way, as a full disk does.
#[test]
fn a_full_disk_leaves_the_last_good_checkpoint_and_says_so() {
    for model in ["mm1.toml --precision 0.02", "phold.toml --until 40 --partition window"] {
        let folder = folder_with(&[]);
        let path = folder.path().join("run.ckpt");
        let whole = format!("run examples/{model} --format json --threads 2");
        let saved = format!("{whole} --checkpoint {}", path.display());
        assert_eq!(arng(&format!("{saved} --max-events 200000")).status, 3);
        let good = fs::read(&path).unwrap();

        let program = env!("CARGO_BIN_EXE_arng");
        let line = format!(
            "trap '' XFSZ; ulimit -f 1; exec {program} {saved} --resume --max-events 400000"
        );
        let full = finish(
            Command::new("sh").args(["-c", &line]).current_dir(repository()).output().unwrap(),
        );
        assert!(
            full.status == 3 && full.stderr.contains("last good checkpoint"),
            "{}",
            full.stderr
        );
        assert_eq!(fs::read(&path).unwrap(), good);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(arng(&format!("{saved} --resume")).result(), arng(&whole).result());
    }
}

/// Commands whose checkpoints have formats 4 and 5. `B` stands for the file of a second design.
const QUESTIONS: [&str; 7] = [
    "run examples/mm1.toml --engines 5 --precision 0.1 --measures desk.wait.p90,desk.wait.over(9) --quantiles 50",
    "run examples/call-centre-day.toml --every 90 --quantiles 90 --precision 0.1 --measures agents.wait.p95",
    "run examples/rework-line.toml --until 3e5 --every 7e4 --quantiles 90 --replications 2",
    "compare examples/mm1.toml B --engines 2 --precision 0.3 --measures desk.wait,desk.wait.p90",
    "compare examples/mm1.toml B --until 500 --drain --every 200 --quantiles 90 --replications 300",
    "sweep examples/mm1.toml --vary desk.service.mean=0.4:1.2:0.2 --precision 0.1 --quantiles 90",
    "sweep examples/mm1.toml --vary desk.servers=1:3 --until 4e5 --every 2e5",
];

#[test]
fn quantiles_periods_comparisons_and_sweeps_on_any_threads_and_after_a_resume() {
    let second = fs::read_to_string(repository().join("examples/mm1.toml")).unwrap()
        + "patience = 'exponential(mean=99)'";
    for line in QUESTIONS {
        let folder = folder_with(&[("b.toml", second.as_bytes())]);
        let whole = format!(
            "{} --format json",
            line.replace('B', &folder.path().join("b.toml").to_string_lossy())
        );
        let expected = arng(&format!("{whole} --threads 1")).result();
        assert_eq!(arng(&format!("{whole} --threads 3")).result(), expected, "{line}");

        let checkpoint = folder.path().join("run.ckpt");
        let saved = format!("{whole} --checkpoint {}", checkpoint.display());
        assert_eq!(arng(&format!("{saved} --max-events 2e5 --threads 2")).status, 3, "{line}");
        assert_eq!(
            arng(&format!("{saved} --resume --max-events 3e5 --threads 3")).status,
            3,
            "{line}"
        );
        arng(&format!("{saved} --resume --seed 1")).fails(2, &["the checkpoint"]);
        arng(&format!("{saved} --resume --quantiles 1")).fails(2, &["the checkpoint"]);
        for _ in 0..2 {
            assert_eq!(arng(&format!("{saved} --resume")).result(), expected, "{line}");
        }
    }
}

#[test]
fn a_sweep_that_is_interrupted_or_killed_resumes_to_the_same_result() {
    let folder = folder_with(&[]);
    let checkpoint = folder.path().join("run.ckpt");
    let whole = "sweep examples/mm1.toml --vary desk.service.mean=0.9:1:0.01 --precision 0.015 --format json";
    let saved = format!("{whole} --checkpoint {} --checkpoint-every 0.005", checkpoint.display());
    for (signal, options) in
        [("INT", "--threads 2"), ("KILL", "--resume --threads 1"), ("TERM", "--resume --threads 9")]
    {
        let child = under_way(&format!("{saved} {options}"), &checkpoint);
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let output = child.wait_with_output().unwrap();
        if signal != "KILL" {
            let outcome = finish(output);
            assert!(
                outcome.status == 130 && outcome.stderr.contains("--resume"),
                "{}",
                outcome.stderr
            );
            assert_eq!(outcome.result()["points"].as_array().unwrap().len(), 11);
        }
    }
    arng(&format!("run examples/mm1.toml --resume --checkpoint {}", checkpoint.display()))
        .fails(2, &["not of the same sweep"]);
    assert_eq!(
        arng(&format!("{} --resume", saved.replace("0.005", "9"))).result(),
        arng(&format!("{whole} --threads 2")).result()
    );
}

#[test]
fn a_partition_gives_way_to_quantiles() {
    let line = "run examples/rework-line.toml --until 500 --quantiles 90 --format json";
    let outcome = arng(&format!("{line} --partition window --threads 2"));
    assert!(
        outcome.result() == arng(line).result()
            && outcome.stderr.contains("`partition` has no effect")
    );
}
