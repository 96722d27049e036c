//! Splits a column's name into words, and matches it against names, stems and units.

use crate::cell::{Unit, normalise};

/// The text of one header cell.
#[derive(Clone, Debug, Default)]
pub struct ColumnName {
    /// The name as the file has it.
    pub written: String,
    /// The name's words in lower case. `ServiceTime_ms` has `service`, `time` and `ms`.
    words: Vec<String>,
    /// The number of words before the first bracket.
    unbracketed: usize,
}

impl ColumnName {
    pub fn new(written: &str) -> Self {
        let text = normalise(written);
        let (head, tail) = text.split_at(text.find(['(', '[']).unwrap_or(text.len()));
        let mut words = split_words(head);
        let unbracketed = words.len();
        words.extend(split_words(tail));
        Self { written: written.into(), words, unbracketed }
    }

    /// Adds the unit that a row below the header gives.
    pub fn add_unit(&mut self, unit: Unit) {
        self.words.push(unit.to_string());
    }

    /// Returns whether this name equals `other`, ignoring case and punctuation.
    pub fn has_same_words(&self, other: &Self) -> bool {
        !self.words.is_empty() && self.words.concat() == other.words.concat()
    }

    /// Returns whether this name is `stem` or its plural, followed at most by an ending such as
    /// `time` or a unit. For example, `Service time (s)` matches `service`, but `service desk` does
    /// not.
    pub fn matches_stem(&self, stem: &Self) -> bool {
        let whole = self.words[..self.unbracketed].concat();
        let Some(rest) = whole.strip_prefix(&stem.words.concat()) else { return false };
        let is_ending = |rest: &str| {
            rest.is_empty()
                || ["time", "duration", "datetime"].iter().any(|kind| rest.starts_with(kind))
                || Unit::named(rest.strip_prefix("in").unwrap_or(rest)).is_some()
        };
        !stem.words.is_empty() && (is_ending(rest) || rest.strip_prefix('s').is_some_and(is_ending))
    }

    /// Returns whether this name [matches](Self::matches_stem) any of `stems`.
    pub fn matches_any_stem(&self, stems: &[&str]) -> bool {
        stems.iter().any(|stem| self.matches_stem(&Self::new(stem)))
    }

    pub fn has_any_word(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn first_word(&self) -> &str {
        self.words.first().map_or("", String::as_str)
    }

    /// Returns the unit of time that the name states, as in `service_ms`,
    /// `Service (minutes, rounded)` and `Minute of day`. A unit in brackets takes precedence.
    pub fn unit(&self) -> Option<Unit> {
        let unit_at = |at: usize| {
            let word = self.words[at].as_str();
            let before = at.checked_sub(1).map(|before| self.words[before].as_str());
            let after = self.words.get(at + 1).map(String::as_str);
            // In `second visit` and `min gap`, the word is an adjective and not a unit.
            let is_adjective = at < self.unbracketed
                && after.is_some_and(|after| after != "of")
                && !(word.len() > 1 && word.ends_with('s'));
            // In `Minute of day` and `jobs per hour`, the last word is not the column's unit.
            let is_period = matches!(before, Some("of" | "past" | "per" | "the" | "one" | "each"));
            Unit::named(word).filter(|_| !is_adjective && !is_period)
        };
        (self.unbracketed..self.words.len()).chain(0..self.unbracketed).find_map(unit_at)
    }

    /// Returns whether every word before the first bracket is a unit, or is in one of the lists in
    /// `words`.
    pub fn has_only_words(&self, words: &[&[&str]]) -> bool {
        let is_known = |word: &String| words.iter().any(|list| list.contains(&word.as_str()));
        self.words[..self.unbracketed]
            .iter()
            .all(|word| is_known(word) || Unit::named(word).is_some())
    }

    pub fn is_one_word(&self) -> bool {
        !self.written.contains(' ')
    }

    /// Returns whether the name is that of an identifier, such as `id` or `job number`. An empty
    /// name counts as one, since it usually heads row numbers.
    pub fn is_identifier(&self) -> bool {
        const WORDS: [&str; 10] =
            ["id", "index", "n", "num", "number", "no", "nr", "row", "job", "customer"];
        if self.has_any_word(&["time", "times", "duration", "per"]) && !self.has_any_word(&["id"]) {
            return false;
        }
        // pandas calls a nameless index `Unnamed: 0`.
        self.first_word() == "unnamed"
            || self.words.last().is_none_or(|last| WORDS.contains(&last.as_str()))
    }
}

/// Splits `text` into lower-case words, at punctuation and where a capital follows a small letter.
fn split_words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, c) in " ".chars().chain(text.chars()).zip(text.chars()) {
        if before.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
