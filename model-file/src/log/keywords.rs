//! The header words that show a column's role.
//!
//! An entry of a `_WORDS` list may occur anywhere in a column's name. An entry of a `_STEMS` list
//! must begin the name, and may be followed only by an ending such as `time` or a unit.

use crate::table::ColumnName;

pub const ARRIVAL_WORDS: [&str; 9] = [
    "arrival",
    "arrived",
    "arrive",
    "arrives",
    "submit",
    "submitted",
    "submission",
    "created",
    "received",
];
pub const TIME_STEMS: [&str; 9] =
    ["time", "t", "ts", "timestamp", "datetime", "date", "when", "clock", "epoch"];
pub const GAP_WORDS: [&str; 7] =
    ["gap", "gaps", "iat", "between", "interarrival", "interarrivals", "inter"];
pub const DURATION_STEMS: [&str; 7] =
    ["duration", "runtime", "processing", "handle", "handling", "holding", "work"];
pub const START_WORDS: [&str; 6] = ["start", "started", "starts", "begin", "begins", "began"];
pub const END_WORDS: [&str; 16] = [
    "left",
    "out",
    "closed",
    "resolved",
    "dropoff",
    "end",
    "ends",
    "ended",
    "finish",
    "finished",
    "exit",
    "departure",
    "departures",
    "stop",
    "completed",
    "completion",
];
pub const COUNT_WORDS: [&str; 13] = [
    "offered",
    "count",
    "counts",
    "arrivals",
    "calls",
    "requests",
    "jobs",
    "customers",
    "visits",
    "volume",
    "orders",
    "patients",
    "n",
];
pub const PERIOD_STEMS: [&str; 8] =
    ["hour", "day", "date", "week", "month", "period", "interval", "slot"];

/// Returns whether `name` means the time between arrivals, as `gap` and `since last arrival` do.
pub fn is_gap(name: &ColumnName) -> bool {
    const BESIDE_ARRIVAL: [&str; 5] = ["interval", "next", "last", "previous", "since"];
    name.has_any_word(&GAP_WORDS)
        || name.first_word().starts_with("interarriv")
        || name.has_any_word(&ARRIVAL_WORDS) && name.has_any_word(&BESIDE_ARRIVAL)
}

/// Returns whether `name` means the arrival time. `arrived at` does, but `arrival mode` and
/// `bytes received` do not.
pub fn is_arrival(name: &ColumnName) -> bool {
    const FILLERS: [&str; 10] =
        ["times", "stamp", "at", "on", "of", "job", "customer", "call", "utc", "local"];
    name.has_any_word(&ARRIVAL_WORDS)
        && name.has_only_words(&[&ARRIVAL_WORDS, &TIME_STEMS, &FILLERS])
}

/// Returns whether `name` means arrival times, or points in time in general.
pub fn is_timestamp(name: &ColumnName) -> bool {
    is_arrival(name) || name.matches_any_stem(&TIME_STEMS)
}

pub fn is_service(name: &ColumnName) -> bool {
    name.matches_any_stem(&["service"])
}

/// Returns whether `name` means a service time, a gap or an end, and so not an arrival time.
pub fn has_other_role(name: &ColumnName) -> bool {
    is_service(name)
        || name.matches_any_stem(&DURATION_STEMS)
        || is_gap(name)
        || name.has_any_word(&END_WORDS)
}
