//! Runs the coverage study, prints each cell, and writes the tables of docs/statistics.md.
//!
//! `coverage [tuning|held-out] [EVENTS] [NAME]` runs one half of the models, with about this many
//! events for each cell, and only the models whose names or regions of the manual hold `NAME`.
//! With any argument, it only prints.

use std::collections::BTreeMap;
use std::error::Error;

use arng_benches::coverage::{Case, Cell, Findings, cases, questions, real_queues};

const ENGINES: [u32; 3] = [1, 8, 64];
const PRECISIONS: [f64; 4] = [0.5, 0.2, 0.05, 0.01];

/// Each cell is given up to this many runs, and by default about this many events.
const MAX_RUNS: u64 = 400;
const EVENTS: f64 = 1.5e8;

/// A precision is left out where one run would take more than this fraction of a cell's events.
const MAX_RUN_FRACTION: f64 = 0.25;

/// The coverage that every cell must have, within sampling error.
const MIN_COVERAGE: f64 = 0.93;

type Outcome<'c> = (Cell<'c>, Findings);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let half = match arguments.first().map(String::as_str) {
        Some("tuning") => 0,
        Some("held-out") | None => 1,
        Some(_) => return Err("the first argument is `tuning` or `held-out`".into()),
    };
    let events: f64 = arguments.get(1).map_or(Ok(EVENTS), |events| events.parse())?;
    let filter = arguments.get(2).map_or("", String::as_str);

    let regions = [
        ("coverage", cases()),
        ("coverage of real queues", real_queues()),
        ("coverage of questions", questions()),
    ];
    for (region, pairs) in regions {
        let chosen = pairs
            .iter()
            .map(|pair| &pair[half])
            .filter(|case| region.contains(filter) || case.name.contains(filter));
        let outcomes: Vec<Vec<Outcome<'_>>> =
            chosen.map(|case| study(case, half as u64, events)).collect();
        if outcomes.is_empty() {
            continue;
        }
        let text = format!("{}\n{}", summary(&outcomes.concat()), table(&outcomes));
        print!("\n{text}");
        if arguments.is_empty() {
            arng_benches::publish("statistics.md", region, &text)?;
        }
    }
    Ok(())
}

/// Each half of the models, and each precision, has seeds of its own.
fn study(case: &Case, half: u64, events: f64) -> Vec<Outcome<'_>> {
    let mut outcomes = Vec::new();
    for engines in ENGINES {
        let mut coarser: Option<Findings> = None;
        for (step, precision) in (0..).zip(PRECISIONS) {
            if coarser.is_some_and(|found| found.events_for(precision) > MAX_RUN_FRACTION * events)
            {
                break;
            }
            let cell = Cell { case, precision, engines };
            let first_seed = 100_000_000 * half + 10_000 * (4 * u64::from(engines) + step);
            let found = cell.study(first_seed, MAX_RUNS, events as u64);
            println!(
                "{:<42} ±{precision:<4} {engines:>2} engines: {:>3} of {:>3} cover, {} refused, {:.1e} events{}",
                case.name,
                found.covered,
                found.intervals,
                found.refused,
                found.events as f64 / found.runs as f64,
                cell.effort(&found)
                    .map_or(String::new(), |effort| format!(", {effort:.1} times the need")),
            );
            outcomes.push((cell, found));
            coarser = Some(found);
        }
    }
    outcomes
}

fn total<'o>(outcomes: impl Iterator<Item = &'o Outcome<'o>>) -> Findings {
    outcomes.map(|(_, found)| *found).fold(Findings::default(), Findings::plus)
}

fn coverage(found: Findings) -> String {
    found
        .coverage()
        .map_or("none".into(), |fraction| format!("{fraction:.3} ({})", found.intervals))
}

fn summary(outcomes: &[Outcome<'_>]) -> String {
    let coverages: Vec<f64> = outcomes.iter().filter_map(|(_, found)| found.coverage()).collect();
    let p_value = |outcome: &&Outcome<'_>| outcome.1.p_value(MIN_COVERAGE);
    let Some((cell, found)) = outcomes.iter().min_by(|a, b| p_value(a).total_cmp(&p_value(b)))
    else {
        return String::new();
    };
    let mut by_precision = BTreeMap::new();
    for precision in PRECISIONS {
        let found = total(outcomes.iter().filter(|(cell, _)| cell.precision == precision));
        by_precision.insert(precision.to_string(), coverage(found));
    }
    let by_precision: Vec<String> =
        by_precision.iter().map(|(at, it)| format!("{it} at {at}")).collect();
    format!(
        "The mean coverage of the {} cells that gave intervals is {:.3}. By precision, it is\n{}.\n\
         The least convincing cell is \"{}\" at {} with {} engines, where {} of {} intervals covered.\n\
         With a true coverage of {MIN_COVERAGE}, as few or fewer has a chance of {:.3}.\n",
        coverages.len(),
        coverages.iter().sum::<f64>() / coverages.len() as f64,
        by_precision.join(", "),
        cell.case.name,
        cell.precision,
        cell.engines,
        found.covered,
        found.intervals,
        found.p_value(MIN_COVERAGE),
    )
}

fn table(models: &[Vec<Outcome<'_>>]) -> String {
    let mut table = String::from(
        "| Model | 1 engine | 8 engines | 64 engines | Finest precision | Refused | Events | Effort |\n|---|--:|--:|--:|--:|--:|--:|--:|\n",
    );
    for outcomes in models {
        let with = |engines: u32| outcomes.iter().filter(move |(cell, _)| cell.engines == engines);
        let all = total(outcomes.iter());
        let finest = outcomes.iter().map(|(cell, _)| cell.precision).fold(1.0, f64::min);
        let usual = with(8).find(|(cell, _)| cell.precision == 0.05);
        let events =
            usual.map(|(_, found)| format!("{:.1e}", found.events as f64 / found.runs as f64));
        let effort =
            usual.and_then(|(cell, found)| cell.effort(found)).map(|it| format!("{it:.1}"));
        table += &format!(
            "| {} | {} | {finest} | {:.0}% | {} | {} |\n",
            outcomes[0].0.case.name,
            ENGINES.map(|engines| coverage(total(with(engines)))).join(" | "),
            100.0 * all.refused as f64 / all.runs as f64,
            events.unwrap_or_default(),
            effort.unwrap_or_default(),
        );
    }
    table
}
