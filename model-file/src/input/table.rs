//! Reads columns of numbers from a table, and refuses what could be read in two ways.

use std::ops::Range;

use super::TextFile;
use super::dialect::{Dialect, Row, Rows, is_comment, number};
use super::header::{begins_with, names, unit};
use crate::failure::Failure;

pub struct Table<'f> {
    file: &'f TextFile,
    dialect: Dialect,
    /// The columns' names in lower case, and where they are. There are none without a header.
    names: Vec<String>,
    header: Range<usize>,
}

impl<'f> Table<'f> {
    /// The header is the row with one of the names in `sought`, or else the last before the data.
    /// With `needs_pairs`, `3,25` can only be two numbers.
    pub fn new(file: &'f TextFile, sought: &[&str], needs_pairs: bool) -> Result<Self, Failure> {
        let mut dialect = Dialect::detect(&file.text);
        let Some(first) = dialect.data.first() else {
            return Err(Failure::input(format_args!(
                "`{}` has no numbers; put one value or job on each line",
                file.path.display()
            )));
        };
        let has_two_names = dialect.preamble.last().map(|row| row.cells.len() > 1);
        if dialect.has_bare_pairs() && has_two_names != Some(true) && !needs_pairs {
            // A lone number, or a second one like 05, shows that the commas are decimal.
            let is_decimal = |row: &Row| {
                row.cells.get(1).is_none_or(|cell| cell.len() > 1 && cell.starts_with('0'))
            };
            if has_two_names.is_none() && !dialect.data.iter().any(is_decimal) {
                let failure = Failure::input(
                    "this could be two numbers, or one with a decimal comma; add a line above that names each column",
                );
                return Err(file.blame(first.span.clone(), failure));
            }
            dialect = Dialect::with(&file.text, b'\t');
        }

        let mut candidates: Vec<(Vec<String>, Range<usize>)> =
            dialect.preamble.iter().map(|row| (names(row, &dialect), row.span.clone())).collect();
        let is_named = |names: &[String]| {
            sought.iter().any(|sought| names.iter().any(|name| begins_with(name, sought)))
        };
        if let Some(named) = candidates
            .iter()
            .rposition(|(names, _)| is_named(names) && names.len() >= dialect.width.min(2))
        {
            candidates.truncate(named + 1);
            for row in dialect.set_header(named).iter().filter(|row| !is_comment(&row.cells[0])) {
                let cells = candidates[named]
                    .0
                    .iter_mut()
                    .zip(row.cells.iter().map(|cell| cell.to_lowercase()));
                cells
                    .filter(|(_, cell)| unit(cell).is_some())
                    .for_each(|(name, cell)| *name += &format!(" ({cell})"));
            }
        }
        // A title that is split at blanks or commas does not line up with the columns.
        let fits = |names: &[String]| {
            names.len() == dialect.width || dialect.separator != b' ' && names.len() > 1
        };
        if let Some((names, span)) = candidates.last()
            && !fits(names)
            && sought.iter().all(|sought| names.iter().any(|name| begins_with(name, sought)))
        {
            let problem = "the header does not line up with the rows; give each column one name, without blanks";
            return Err(file.blame(span.clone(), Failure::input(problem)));
        }
        let (names, header) = candidates.pop().filter(|(names, _)| fits(names)).unwrap_or_default();
        Ok(Self { file, dialect, names, header })
    }

    /// The column headed `name`, or else the only one whose header begins with that word.
    pub fn column(&self, name: &str) -> Result<Option<usize>, Failure> {
        let name = name.trim().to_lowercase();
        let find = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.names.len()).filter(|column| matches(&self.names[*column])).collect()
        };
        let mut columns = find(&|header| header == name);
        if columns.is_empty() {
            columns = find(&|header| begins_with(header, &name));
        }
        if columns.len() > 1 {
            return Err(self.blame_header(Failure::input(format_args!(
                "several columns could be `{name}`; give that header to just one"
            ))));
        }
        Ok(columns.first().copied())
    }

    /// The columns' names, if they have any.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The name of `column`, if there is a header.
    pub fn name(&self, column: usize) -> Option<&str> {
        self.names.get(column).map(String::as_str)
    }

    /// The columns in which any of the first rows has a cell that `counts`.
    pub fn columns_with(&self, counts: impl Fn(&str) -> bool) -> Vec<usize> {
        let rows = || self.dialect.data.iter().filter(|row| !is_comment(&row.cells[0]));
        let widest = rows().map(|row| row.cells.len()).max().unwrap_or(0);
        (0..widest)
            .filter(|column| {
                rows().any(|row| row.cells.get(*column).is_some_and(|cell| counts(cell)))
            })
            .collect()
    }

    /// Points at the header, or at the first row.
    pub fn blame_header(&self, failure: Failure) -> Failure {
        let first = self.dialect.data.first().map(|row| row.span.clone());
        self.file
            .blame(first.filter(|_| self.names.is_empty()).unwrap_or(self.header.clone()), failure)
    }

    /// Hands `take` the numbers in `columns` of each row.
    pub fn read(
        &self,
        columns: &[usize],
        mut take: impl FnMut(&[f64]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (text, separator) = (&self.file.text, self.dialect.separator);
        let start = self.dialect.data.first().map_or(0, |row| row.span.start);
        let mut rows = Rows::new(text, separator);
        // Semicolons are used where the comma is decimal.
        let mut marks =
            Marks { doubted: if separator == b';' { '.' } else { ',' }, ..Marks::default() };
        let doubt = |marks: &Marks| {
            let span = marks.first_doubted.clone().filter(|_| !marks.is_decimal)?;
            let cure = if marks.doubted == ',' { "point" } else { "comma" };
            let failure = Failure::input(format_args!(
                "`{}` could mark decimals or thousands; use a {cure} for decimals, and nothing between thousands",
                marks.doubted
            ));
            Some(self.file.blame(span, failure))
        };
        let mut numbers = vec![0.0; columns.len()];
        while let Some(span) = rows.advance() {
            let row = &text[span.clone()];
            if span.start < start || rows.cells().next().is_some_and(is_comment) {
                continue;
            }
            let mut read_row = || {
                self.check_shape(row, &rows)?;
                if let Some(label) = rows.cells().next().filter(|cell| is_summary(cell)) {
                    return Err(Failure::input(format_args!(
                        "`{label}` seems to sum up other rows; remove the row"
                    )));
                }
                for (place, column) in numbers.iter_mut().zip(columns) {
                    let cell = rows.cells().nth(*column).unwrap_or("");
                    *place = number(cell)
                        .filter(|number| number.is_finite())
                        .ok_or_else(|| not_a_number(cell, *column))?;
                    marks.note(cell, &span)?;
                }
                take(&numbers)
            };
            if let Err(failure) = read_row() {
                // A number that was read the wrong way would explain whatever else is amiss.
                return Err(doubt(&marks).unwrap_or_else(|| self.file.blame(span, failure)));
            }
        }
        doubt(&marks).map_or(Ok(()), Err)
    }

    /// Refuses a row whose cells may have slid into the wrong columns, or that swallows others.
    fn check_shape(&self, row: &str, rows: &Rows<'_>) -> Result<(), Failure> {
        if row.contains('\n') && !row.matches('"').count().is_multiple_of(2) {
            return Err(Failure::input("a quote is never closed; close or remove it"));
        }
        let cells = rows
            .cells()
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty())
            .last()
            .map_or(0, |(last, _)| last + 1);
        let expected = if self.names.is_empty() { self.dialect.width } else { self.names.len() };
        let surplus_number = || rows.cells().skip(expected).any(|cell| number(cell).is_some());
        if self.dialect.separator == b' ' && cells < expected && !self.names.is_empty()
            || cells > expected && surplus_number()
        {
            return Err(Failure::input(format_args!(
                "this row has {cells} cells, where {expected} are expected; give each row the same columns, and no separator inside a number"
            )));
        }
        Ok(())
    }
}

fn is_summary(label: &str) -> bool {
    const LABELS: [&str; 8] =
        ["total", "totals", "subtotal", "grand total", "sum", "summe", "average", "mean"];
    LABELS.iter().any(|known| known.eq_ignore_ascii_case(label.trim_end_matches(':')))
}

fn not_a_number(cell: &str, column: usize) -> Failure {
    let cell: String = cell.chars().take(40).collect();
    match cell.as_str() {
        "" => Failure::input(format_args!(
            "column {} is empty; fill it in, or remove the row",
            column + 1
        )),
        _ => Failure::input(format_args!("`{cell}` is not a number"))
            .cure("write a plain number, such as 1234.5, or remove the row"),
    }
}

/// The decimal marks that have been seen.
#[derive(Default)]
struct Marks {
    point: bool,
    comma: bool,
    /// The one that may be between thousands, where it first is, and whether it somewhere cannot be.
    doubted: char,
    first_doubted: Option<Range<usize>>,
    is_decimal: bool,
}

impl Marks {
    fn note(&mut self, cell: &str, row: &Range<usize>) -> Result<(), Failure> {
        self.point |= cell.contains('.');
        self.comma |= cell.contains(',');
        if let Some((whole, fraction)) =
            cell.trim_start_matches(['-', '+']).split_once(self.doubted)
        {
            self.first_doubted.get_or_insert_with(|| row.clone());
            self.is_decimal |=
                fraction.len() != 3 || !(1..=3).contains(&whole.len()) || whole.starts_with('0');
        }
        if self.point && self.comma {
            return Err(Failure::input(
                "some numbers have a point and others a comma; use one for decimals, and nothing between thousands",
            ));
        }
        Ok(())
    }
}
