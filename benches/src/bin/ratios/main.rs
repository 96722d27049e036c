//! Runs the contests, and writes their tables and plot into docs/performance.md. With an argument,
//! it only prints those whose names hold that.

mod facts;
mod plot;

use std::collections::BTreeMap;
use std::error::Error;

use arng_benches::{Contest, contests, publish, quantile, seconds};

/// A side's turn takes about this many seconds, or one round.
const TURN: f64 = 0.02;

/// A contest has this many turns, or the fewest that take this many seconds, but at least 7.
const MOST_TURNS: usize = 41;
const ENOUGH: f64 = 8.0;

const HEADER: &str = "| Job | Against | arng, ns | Other, ns | Ratio | Spread | Target |\n|---|---|--:|--:|--:|--:|---|\n";

/// What a contest came to.
struct Outcome {
    contest: Contest,
    /// Each side's median, for one item.
    nanoseconds: [f64; 2],
    /// The 10th, 50th and 90th centiles.
    ratios: [f64; 3],
}

fn hold(contest: Contest) -> Outcome {
    let (mut sides, mut rounds) = ((contest.sides)(), 1);
    while seconds(|| _ = sides[0](rounds)) < TURN / 2.0 {
        rounds *= 2;
    }
    let (mut turns, mut spent) = (Vec::new(), 0.0);
    while turns.len() < 7 || turns.len() < MOST_TURNS && spent < ENOUGH {
        spent += seconds(|| {
            turns.push(
                sides.each_mut().map(|side| side(rounds) * 1e9 / (rounds * contest.items) as f64),
            )
        });
    }
    Outcome {
        nanoseconds: [0, 1].map(|side| quantile(turns.iter().map(|turn| turn[side]), 0.5)),
        ratios: [0.1, 0.5, 0.9]
            .map(|share| quantile(turns.iter().map(|[ours, peer]| peer / ours), share)),
        contest,
    }
}

impl Outcome {
    fn group_and_job(&self) -> (&str, &str) {
        self.contest.name.split_once('/').unwrap_or_default()
    }

    fn is_missed(&self) -> bool {
        self.contest.target.is_some_and(|target| self.ratios[1] < target)
    }

    fn row(&self) -> String {
        let short = |value: f64| {
            format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
        };
        let ([ours, theirs], [low, ratio, high]) =
            (self.nanoseconds.map(short), self.ratios.map(short));
        let verdict = if self.is_missed() { "**missed**" } else { "met" };
        let target =
            self.contest.target.map_or(String::new(), |target| format!("{target}, {verdict}"));
        format!(
            "| {} | {} | {ours} | {theirs} | {ratio} | {low} to {high} | {target} |\n",
            self.group_and_job().1,
            self.contest.peer
        )
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (filter, start) = (std::env::args().nth(1), facts::ticks());
    print!("{}\n{HEADER}", facts::machine());
    let wanted =
        |contest: &Contest| filter.as_ref().is_none_or(|filter| contest.name.contains(filter));
    let outcomes = contests().into_iter().filter(wanted).map(hold);
    let outcomes: Vec<Outcome> = outcomes.inspect(|outcome| print!("{}", outcome.row())).collect();
    let stolen = facts::stolen(start);
    print!("\n{stolen}");
    if filter.is_some() {
        return Ok(());
    }

    // A group that was not run must not keep the figures of another machine.
    let groups = [
        "sampling",
        "mkl",
        "ceiling",
        "opening",
        "runtime",
        "program",
        "logs",
        "simulation",
        "parallel",
        "balance",
    ];
    let mut regions = BTreeMap::from(groups.map(|group| (group, HEADER.to_owned())));
    for outcome in &outcomes {
        *regions.entry(outcome.group_and_job().0).or_default() += &outcome.row();
    }
    regions
        .extend([("machine", facts::machine() + &stolen), ("first answer", facts::first_answer())]);
    regions.iter().try_for_each(|(region, text)| publish("performance.md", region, text))?;
    publish("statistics.md", "analyser", &facts::analyser())?;
    plot::draw("docs/ratios.svg", &outcomes)
}
