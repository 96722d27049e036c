//! Ranks change no result.

use std::fs;

use crate::{PROGRAM, alone, mpirun, start, turn};

#[test]
fn replications_on_any_ranks_threads_and_producers() {
    let _turn = turn();
    for model in [
        "central-server.toml --engines 6 --precision 0.02",
        "two-resource-loss.toml --until 50 --precision 0.03",
        "emergency-department.toml --engines 5",
    ] {
        let expected = alone(model);
        for (ranks, options) in [(1, ""), (2, "--threads 2 --producers 1"), (4, "")] {
            let outcome =
                mpirun(&format!("-n {ranks} {PROGRAM} run {model} --format json {options}"))
                    .finish();
            let (result, execution) = outcome.json();
            assert_eq!(
                (outcome.status, &result, &execution["ranks"]),
                (Some(0), &expected, &ranks.into())
            );
        }
    }
}

#[test]
fn partitions_on_one_to_four_ranks() {
    let _turn = turn();
    for (model, all_ranks) in
        [("phold.toml --until 20", 1..=4), ("rework-line.toml --until 500", 3..=3)]
    {
        let expected = alone(model);
        for ranks in all_ranks {
            for (mode, count) in
                [("window", "windows"), ("null-message", "cut_edges"), ("time-warp", "cut_edges")]
            {
                let line =
                    format!("-n {ranks} {PROGRAM} run {model} --format json --partition {mode}");
                let (result, execution) = mpirun(&line).finish().json();
                assert_eq!(result, expected, "{line}");
                assert!(
                    ranks == 1 || execution[count].as_u64().unwrap() > 0,
                    "{line}: {execution}"
                );
            }
        }
    }
}

/// PHOLD may never roll back if its ranks keep in step. This model has no lookahead, so it must.
#[test]
fn ranks_roll_back() {
    let _turn = turn();
    let model = "central-server.toml --until 500";
    let expected = alone(model);
    for ranks in 2..=4 {
        let line = format!("-n {ranks} {PROGRAM} run {model} --format json --partition time-warp");
        let (result, execution) = mpirun(&line).finish().json();
        assert_eq!(result, expected);
        assert!(execution["rollbacks"].as_u64().unwrap() > 0, "{execution}");
    }
}

/// All the work is at the first half of the stations, and so on rank 0 until some move.
#[test]
fn entities_migrate_between_ranks() {
    let _turn = turn();
    let folder = tempfile::tempdir().unwrap();
    let station = |at: usize| {
        let jobs = if at < 16 { 400 } else { 1 };
        let next = at / 16 * 16 + (at + 1) % 16;
        format!(
            "[[station]]\nname = 's{at}'\npopulation = {jobs}\nservers = 'infinite'\nto = 's{next}'\n\
             service = 'exponential(mean=0.1)'\ntransit = 'constant(value=1)'\n"
        )
    };
    let path = folder.path().join("rings.toml");
    fs::write(&path, (0..32).map(station).collect::<String>()).unwrap();
    let model = format!("{} --until 600", path.display());
    let expected = alone(&model);
    for mode in ["window", "time-warp"] {
        let (result, execution) = mpirun(&format!(
            "-n 2 {PROGRAM} run {model} --format json --balance --partition {mode}"
        ))
        .finish()
        .json();
        assert_eq!(result, expected);
        assert!(execution["migrations"].as_u64().unwrap() > 0, "{execution}");
    }
}

/// The trace is longer than one chunk of a message.
#[test]
fn only_rank_0_needs_the_files() {
    let _turn = turn();
    let full = tempfile::tempdir().unwrap();
    let empty = tempfile::tempdir().unwrap();
    let model = "[[source]]\nname = 'in'\ntrace = 't.csv'\nto = 's'\n[[station]]\nname = 's'\nservice = 'exponential(mean=0.5)'";
    fs::write(full.path().join("m.toml"), model).unwrap();
    fs::write(
        full.path().join("t.csv"),
        (0..1_300_000).map(|job| format!("{job}\n")).collect::<String>(),
    )
    .unwrap();
    let full = full.path().display();
    let empty = empty.path().display();
    let run = format!("{PROGRAM} run m.toml --format json --replications 3");
    let outcome = mpirun(&format!("-n 1 -wdir {full} {run} : -n 2 -wdir {empty} {run}")).finish();
    assert_eq!(outcome.json().0, alone(&format!("{full}/m.toml --replications 3")));
}

#[test]
fn an_error_is_printed_once_and_fails_the_job() {
    let _turn = turn();
    let cases = [
        ("none.toml", 2, "cannot read `none.toml`"),
        ("mm1.toml --bogus", 2, "unexpected argument"),
        ("mm1.toml --precision 5", 2, "write 5% as 0.05"),
        ("mm1.toml --generator lehmer --precision 1e-5", 1, "lehmer stream"),
        ("mm1.toml --max-events 1000", 3, "raise --max-events"),
    ];
    for (arguments, status, message) in cases {
        let outcome = mpirun(&format!("-n 3 {PROGRAM} run {arguments}")).finish();
        assert_eq!(
            (outcome.status, outcome.stderr.matches(message).count()),
            (Some(status), 1),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn thirty_two_ranks_give_the_same_results() {
    let _turn = turn();
    let folder = tempfile::tempdir().unwrap();
    // In a ring, each partition has two neighbours, so null messages are really sent.
    let station = |at: usize| {
        format!(
            "[[station]]\nname = 's{at}'\npopulation = 5\nto = 's{}'\n\
             service = 'exponential(mean=0.1)'\ntransit = 'constant(value=1)'\n",
            (at + 1) % 64
        )
    };
    let ring = folder.path().join("ring.toml");
    fs::write(&ring, (0..64).map(station).collect::<String>()).unwrap();
    let ring = format!("{} --until 30", ring.display());
    for (model, mode) in [
        ("phold.toml --until 5", "--partition window"),
        ("phold.toml --until 5", "--partition time-warp"),
        (&ring, "--partition null-message"),
        ("mm1.toml --engines 40 --precision 0.02", ""),
    ] {
        let outcome = mpirun(&format!("-n 32 {PROGRAM} run {model} --format json {mode}")).finish();
        let (result, execution) = outcome.json();
        assert_eq!((outcome.status, result), (Some(0), alone(model)), "{mode}");
        assert!(model != ring || execution["null_messages"].as_u64().unwrap() > 0);
    }
}

#[test]
fn quantiles_periods_logs_sweeps_and_comparisons() {
    let _turn = turn();
    let folder = tempfile::TempDir::new().unwrap();
    let log = folder.path().join("visits.csv");
    let trace = folder.path().join("trace.toml");
    fs::write(
        &trace,
        "[[source]]\nname = 'in'\ntrace = 'none.csv'\nto = 's'\n[[station]]\nname = 's'",
    )
    .unwrap();
    fs::write(folder.path().join("other.csv"), "arrival,service\n0,2\n0.5,1\n4,2\n").unwrap();
    for line in [
        "run mm1.toml --measures desk.wait.p90,desk.wait.over(5) --quantiles 50".into(),
        format!(
            "run call-centre.toml --until 99 --replications 20 --every 30 --quantiles 90 --log {}",
            log.display()
        ),
        "compare mm1.toml call-centre.toml --measures system.response,system.response.p50 --precision 0.3".into(),
        "sweep mm1.toml --vary desk.service.mean=0.2:1.2:0.2 --quantiles 90".into(),
        format!(
            "sweep {} --vary in.trace=visits.csv,none.csv,other.csv --vary s.servers=1:3",
            trace.display()
        ),
    ] {
        // Each `execution` is an object without others inside.
        let without_execution = |launch: &dyn Fn(&str) -> crate::Job, options: &str| {
            let outcome =
                launch(&format!("{options} {PROGRAM} {line} --format json --threads 2")).finish();
            assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.stderr);
            let mut parts = outcome.stdout.split("\"execution\"");
            let first = parts.next().unwrap().to_owned();
            (
                parts.fold(first, |text, part| text + part.split_once('}').unwrap().1),
                fs::read(&log).ok(),
            )
        };
        let expected = without_execution(&start, "");
        assert!(
            expected.0.contains("\"digest\"") && without_execution(&mpirun, "-n 3") == expected,
            "{line}"
        );
    }
}
