//! The words by which a header names a column's role. A word of a list of *stems* must be the whole
//! name, but for `time` or a unit.

use crate::table::Name;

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

pub fn is_gap(name: &Name) -> bool {
    const BESIDE_ARRIVAL: [&str; 5] = ["interval", "next", "last", "previous", "since"];
    name.has_any_word(&GAP_WORDS)
        || name.first_word().starts_with("interarriv")
        || name.has_any_word(&ARRIVAL_WORDS) && name.has_any_word(&BESIDE_ARRIVAL)
}

/// Such as `arrived at`, but not `arrival mode` or `bytes received`.
pub fn is_arrival(name: &Name) -> bool {
    const FILLERS: [&str; 10] =
        ["times", "stamp", "at", "on", "of", "job", "customer", "call", "utc", "local"];
    name.has_any_word(&ARRIVAL_WORDS)
        && name.has_only_words(&[&ARRIVAL_WORDS, &TIME_STEMS, &FILLERS])
}

/// Whether it names times of arrival, or at least points in time.
pub fn is_instant(name: &Name) -> bool {
    is_arrival(name) || name.is_any_of(&TIME_STEMS)
}

pub fn is_service(name: &Name) -> bool {
    name.is_any_of(&["service"])
}

/// Whether it names some other time than that of arrival.
pub fn has_other_role(name: &Name) -> bool {
    is_service(name)
        || name.is_any_of(&DURATION_STEMS)
        || is_gap(name)
        || name.has_any_word(&END_WORDS)
}
