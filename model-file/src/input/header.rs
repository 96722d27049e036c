//! What a column's header says of it. Headers are in lower case.

use super::dialect::{Dialect, Row};

/// The spellings of each unit of time.
const UNITS: [&[&str]; 6] = [
    &["us", "µs", "microsecond", "microseconds"],
    &["ms", "msec", "millisecond", "milliseconds"],
    &["s", "sec", "secs", "second", "seconds"],
    &["min", "mins", "minute", "minutes"],
    &["h", "hr", "hrs", "hour", "hours"],
    &["d", "day", "days"],
];

/// The names that `row` would give the columns.
pub fn names(row: &Row, dialect: &Dialect) -> Vec<String> {
    let names = row.cells.iter().map(|cell| cell.trim_start_matches('#').trim().to_lowercase());
    // Split at blanks, `arrival time (s)` is three cells.
    let is_filler = |name: &String| {
        matches!(name.as_str(), "" | "time" | "times") || name.starts_with(['(', '['])
    };
    let loose = dialect.separator == b' ' && row.cells.len() != dialect.width;
    names.filter(|name| !loose || !is_filler(name)).collect()
}

fn words(header: &str) -> impl DoubleEndedIterator<Item = &str> {
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Which unit of time the header ends with.
pub fn unit(header: &str) -> Option<usize> {
    let last = words(header).next_back()?;
    UNITS.iter().position(|spellings| spellings.contains(&last))
}

/// Whether the column only numbers the rows, or what is in them.
pub fn is_identifier(header: &str) -> bool {
    words(header).next_back().is_none_or(|last| {
        ["id", "index", "n", "num", "number", "no", "nr", "row", "job", "customer"].contains(&last)
    })
}

/// Whether the column holds times of another kind than a trace's: gaps between jobs, or their ends.
pub fn is_other_time(header: &str) -> bool {
    const KINDS: [&str; 9] =
        ["gap", "gaps", "iat", "between", "end", "finish", "exit", "departure", "departures"];
    header.starts_with("inter") || words(header).any(|word| KINDS.contains(&word))
}

/// Whether `header` is `word`, or its plural, with at most `time` or a unit after it.
pub fn begins_with(header: &str, word: &str) -> bool {
    let Some(rest) = header.strip_prefix(word) else { return false };
    let after = rest.strip_prefix('s').unwrap_or(rest).trim_start_matches([' ', '_', '-', '.']);
    after.is_empty()
        || after.starts_with(['(', '['])
        || ["time", "duration"].iter().any(|kind| after.starts_with(kind))
        || UNITS.iter().any(|spellings| spellings.contains(&after))
}
