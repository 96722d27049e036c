//! Tracks how a file writes its numbers and dates, as far as its rows have shown.

use super::Row;
use crate::cell::{DateParser, NumberParser};
use crate::failure::Failure;

/// The parsers of one file. What they learn is kept from one pass over the file to the next.
pub struct Notation {
    pub numbers: NumberParser,
    pub dates: DateParser,
    /// The first row whose numbers could be read in two ways.
    ambiguous_numbers: Option<Row>,
    /// The first row whose dates could be read in two ways.
    ambiguous_dates: Option<Row>,
}

impl Notation {
    pub(super) fn new(separator: u8) -> Self {
        Self {
            numbers: NumberParser::new(separator),
            dates: DateParser::new(),
            ambiguous_numbers: None,
            ambiguous_dates: None,
        }
    }

    /// Remembers `row`, which has just been read, if it is the first to make the numbers or the
    /// dates ambiguous.
    pub(super) fn remember_if_ambiguous(&mut self, row: &Row) {
        if self.ambiguous_numbers.is_none() && self.numbers.is_ambiguous() {
            self.ambiguous_numbers = Some(row.clone());
        }
        if self.ambiguous_dates.is_none() && self.dates.is_ambiguous() {
            self.ambiguous_dates = Some(row.clone());
        }
    }

    /// Returns the error for an ambiguity that no later row has settled, and the row that raised
    /// it.
    pub(super) fn ambiguity_error(&self) -> Option<(&Row, Failure)> {
        if let Some(row) = &self.ambiguous_numbers
            && self.numbers.is_ambiguous()
        {
            return Some((row, self.numbers.ambiguity_error()));
        }
        if let Some(row) = &self.ambiguous_dates
            && self.dates.is_ambiguous()
        {
            return Some((row, self.dates.ambiguity_error()));
        }
        None
    }
}
