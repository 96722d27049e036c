//! A column's name, and what it says of the column.

use crate::cell::{Unit, in_ascii};

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub written: String,
    /// In lower case: `ServiceTime_ms` is `service`, `time` and `ms`.
    words: Vec<String>,
    /// How many of them come before any bracket.
    unbracketed: usize,
}

impl Name {
    pub fn new(written: &str) -> Self {
        let text = in_ascii(written);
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

    /// Whether it is `other`, but for case and the marks between words.
    pub fn is(&self, other: &Self) -> bool {
        !self.words.is_empty() && self.words.concat() == other.words.concat()
    }

    /// Whether it is `stem`, or its plural, with at most `time` or a unit after it.
    pub fn begins_with(&self, stem: &Self) -> bool {
        let whole = self.words[..self.unbracketed].concat();
        let Some(rest) = whole.strip_prefix(&stem.words.concat()) else { return false };
        let is_ending = |rest: &str| {
            rest.is_empty()
                || ["time", "duration", "datetime"].iter().any(|kind| rest.starts_with(kind))
                || Unit::named(rest.strip_prefix("in").unwrap_or(rest)).is_some()
        };
        !stem.words.is_empty() && (is_ending(rest) || rest.strip_prefix('s').is_some_and(is_ending))
    }

    /// Whether it [begins with](Self::begins_with) any of `stems`.
    pub fn is_any_of(&self, stems: &[&str]) -> bool {
        stems.iter().any(|stem| self.begins_with(&Self::new(stem)))
    }

    pub fn has_any_word(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn first_word(&self) -> &str {
        self.words.first().map_or("", String::as_str)
    }

    /// The unit of time that it gives: `service_ms`, `Service (minutes, rounded)`, `Minute of day`.
    pub fn unit(&self) -> Option<Unit> {
        let unit_at = |at: usize| {
            let word = self.words[at].as_str();
            let before = at.checked_sub(1).map(|before| self.words[before].as_str());
            let after = self.words.get(at + 1).map(String::as_str);
            // In `second visit` and `min gap`, the word is no unit.
            let is_adjective = at < self.unbracketed
                && after.is_some_and(|after| after != "of")
                && !(word.len() > 1 && word.ends_with('s'));
            let is_period = matches!(before, Some("of" | "past" | "per" | "the" | "one" | "each"));
            Unit::named(word).filter(|_| !is_adjective && !is_period)
        };
        (self.unbracketed..self.words.len()).chain(0..self.unbracketed).find_map(unit_at)
    }

    /// Whether each of its words is one of `words`, or a unit.
    pub fn has_only_words(&self, words: &[&[&str]]) -> bool {
        let is_known = |word: &String| words.iter().any(|list| list.contains(&word.as_str()));
        self.words[..self.unbracketed]
            .iter()
            .all(|word| is_known(word) || Unit::named(word).is_some())
    }

    pub fn is_one_word(&self) -> bool {
        !self.written.contains(' ')
    }

    /// Whether the column only numbers the rows, or what is in them.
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

/// Splits at marks, and where a capital follows a small letter.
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
