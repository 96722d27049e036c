//! Runs the comparisons, and writes their tables and plot into docs/performance.md.
//!
//! With an argument, it runs only the comparisons whose names contain that text, prints their
//! results, and writes no file.

mod outcome;
mod plot;
mod sentences;
mod timing;

use std::collections::BTreeMap;
use std::error::Error;

use arng_benches::{comparisons, publish};
use outcome::{Outcome, TABLE_HEADER};
use sentences::CpuTime;

/// The regions of docs/performance.md that hold a table of comparisons.
const GROUPS: [&str; 15] = [
    "fastest",
    "single",
    "ars",
    "sampling",
    "mkl",
    "ceiling",
    "opening",
    "runtime",
    "program",
    "logs",
    "simulation",
    "queues",
    "questions",
    "parallel",
    "balance",
];

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().nth(1);
    let cpu_time_at_start = CpuTime::now();
    print!("{}\n{TABLE_HEADER}", sentences::machine());

    let mut outcomes = Vec::new();
    for comparison in comparisons() {
        if filter.as_ref().is_none_or(|filter| comparison.name.contains(filter)) {
            let outcome = timing::measure(&comparison);
            print!("{}", outcome.table_row());
            outcomes.push(outcome);
        }
    }
    let steal_time = sentences::steal_time(cpu_time_at_start);
    print!("\n{steal_time}");

    if filter.is_none() {
        write_manual(&outcomes, &steal_time)?;
    }
    Ok(())
}

fn write_manual(outcomes: &[Outcome], steal_time: &str) -> Result<(), Box<dyn Error>> {
    // Every table starts empty, so that a group that was not run keeps no figures of another machine.
    let mut regions = BTreeMap::from(GROUPS.map(|group| (group, TABLE_HEADER.to_owned())));
    for outcome in outcomes {
        *regions.entry(&outcome.group).or_default() += &outcome.table_row();
    }
    regions.insert("machine", sentences::machine() + steal_time);
    regions.insert("first answer", sentences::first_answer());
    for (region, text) in &regions {
        publish("performance.md", region, text)?;
    }
    publish("statistics.md", "analyser", &sentences::analyser())?;
    plot::draw("docs/ratios.svg", outcomes)
}
