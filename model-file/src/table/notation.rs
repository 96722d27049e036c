//! How a file writes its numbers and dates, as far as its rows have shown.

use super::Row;
use crate::cell::{Dates, Numbers};
use crate::failure::Failure;

/// What it learns is kept from one pass over the file to the next.
pub struct Notation {
    pub numbers: Numbers,
    pub dates: Dates,
    /// The first rows whose numbers, and whose dates, could be read in two ways.
    ambiguous_numbers: Option<Row>,
    ambiguous_dates: Option<Row>,
}

impl Notation {
    pub(super) fn new(separator: u8) -> Self {
        let (numbers, dates) = (Numbers::new(separator), Dates::new());
        Self { numbers, dates, ambiguous_numbers: None, ambiguous_dates: None }
    }

    /// Keeps `row`, which has just been read, if it is the first to raise a doubt.
    pub(super) fn note(&mut self, row: &Row) {
        if self.ambiguous_numbers.is_none() && self.numbers.is_in_doubt() {
            self.ambiguous_numbers = Some(row.clone());
        }
        if self.ambiguous_dates.is_none() && self.dates.is_in_doubt() {
            self.ambiguous_dates = Some(row.clone());
        }
    }

    /// A question that no row has settled, and the row that raised it.
    pub(super) fn doubt(&self) -> Option<(&Row, Failure)> {
        let numbers = self.ambiguous_numbers.as_ref().filter(|_| self.numbers.is_in_doubt());
        let dates = self.ambiguous_dates.as_ref().filter(|_| self.dates.is_in_doubt());
        let of_numbers = numbers.map(|row| (row, self.numbers.doubt()));
        of_numbers.or_else(|| dates.map(|row| (row, self.dates.doubt())))
    }
}
