//! The result of a comparison, and what it means in words.

use std::fmt;

use super::table::{Table, estimate_cells, percent};
use super::{MeasureReport, Report};

/// The last parts of the names of measures that are better when they are lower, and when they are higher.
const LOWER_IS_BETTER: [&str; 8] =
    ["wait", "response", "queue", "jobs", "loss", "abandonment", "blocked", "down"];
const HIGHER_IS_BETTER: [&str; 1] = ["throughput"];

/// What [`Experiment::compare`](crate::Experiment::compare) found. `Display` gives a table, and says which design
/// is better. `Serialize` gives the keys of `arng compare --format json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Each of its measures is design B's less design A's. Its events are those of both, and its observations are
    /// those of A.
    pub differences: Report,
    /// The same measures of design A alone, in the same order.
    pub a: Vec<MeasureReport>,
    /// Those of design B.
    pub b: Vec<MeasureReport>,
}

impl Comparison {
    /// Takes a report whose differences are followed by the same measures of each design.
    pub(crate) fn split(mut differences: Report) -> Self {
        let count = differences.measures.len() / 3;
        let mut b = differences.measures.split_off(2 * count);
        let mut a = differences.measures.split_off(count);
        for (own, difference) in a.iter_mut().chain(&mut b).zip(differences.measures.iter().cycle())
        {
            own.name.clone_from(&difference.name);
        }
        Self { differences, a, b }
    }

    /// Returns a sentence on each difference that had to reach the precision, or on each that the designs require
    /// if there was none. It calls the designs by these `names`.
    #[doc(hidden)]
    pub fn verdicts(&self, names: [&str; 2]) -> Vec<String> {
        let all = self.differences.measures.iter().zip(&self.a);
        let mut chosen: Vec<_> =
            all.clone().filter(|(difference, _)| difference.required).collect();
        if chosen.is_empty() {
            let is_main = |name: &str| name.ends_with(".response") || name.ends_with(".loss");
            chosen =
                all.clone().filter(|(it, a)| is_main(&it.name) && a.high != Some(0.0)).collect();
        }
        if chosen.is_empty() {
            chosen = all.collect();
        }
        chosen.into_iter().map(|(difference, a)| verdict(difference, a, names)).collect()
    }

    /// Returns the table, whose summary begins with the verdicts.
    #[doc(hidden)]
    pub fn table(&self, names: [&str; 2]) -> Table {
        let mut table = self.differences.table();
        if let Some(mean) = table.header.iter_mut().find(|title| *title == "mean") {
            *mean = "B - A".into();
        }
        table.header.splice(1..1, ["A".into(), "B".into()]);
        for (row, (a, b)) in table.rows.iter_mut().zip(self.a.iter().zip(&self.b)) {
            row.splice(1..1, [a, b].map(|own| estimate_cells(own).0));
        }
        table.verdicts = self.verdicts(names);
        table
    }
}

fn verdict(difference: &MeasureReport, a: &MeasureReport, [name_a, name_b]: [&str; 2]) -> String {
    let name = &difference.name;
    let (Some(mean), Some(low), Some(high)) = (difference.mean, difference.low, difference.high)
    else {
        return format!("Cannot tell whether {name} differs, as the difference has no interval.");
    };
    if low == 0.0 && high == 0.0 {
        return format!("Neither is better: {name} is the same in both.");
    }
    if low <= 0.0 && 0.0 <= high {
        let interval = estimate_cells(difference).1;
        return format!(
            "Cannot tell which is better: the difference in {name} is within {interval}."
        );
    }
    let size =
        MeasureReport { mean: Some(mean.abs()), low: None, high: None, ..difference.clone() };
    let relative = a.mean.and_then(|of_a| percent(mean.abs(), of_a)).map(|it| format!(" ({it})"));
    let change = format!(
        "{} by {}{}",
        if mean < 0.0 { "lower" } else { "higher" },
        estimate_cells(&size).0,
        relative.unwrap_or_default()
    );
    match is_better_if_lower(name) {
        Some(if_lower) if if_lower == (mean < 0.0) => {
            format!("{name_b} is better: its {name} is {change}.")
        }
        Some(_) => format!("{name_a} is better: in {name_b}, {name} is {change}."),
        None => format!("In {name_b}, {name} is {change}."),
    }
}

/// Goes by the last part of the name that it knows, so that a quantile or a share follows its tally.
fn is_better_if_lower(name: &str) -> Option<bool> {
    let is_statistic = |part: &&str| {
        let rest = part.strip_prefix("over(").or(part.strip_prefix('p')).unwrap_or(part);
        rest.starts_with(|first: char| first.is_ascii_digit() || first == '-')
    };
    match name.rsplit('.').find(|part| !is_statistic(part))? {
        part if LOWER_IS_BETTER.contains(&part) => Some(true),
        part => HIGHER_IS_BETTER.contains(&part).then_some(false),
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table(["A", "B"]).fmt(f)
    }
}
