//! Finds a table's header among its titles, comments and rows of units.

use super::dialect::{Dialect, is_comment, is_prose, is_value};
use super::name::Name;
use super::rows::{BLANKS, Row};
use crate::cell::Unit;

/// A comment with one of these is a header.
const USUAL_NAMES: [&str; 6] = ["time", "timestamp", "date", "gap", "interarrival", "duration"];

pub struct Header {
    pub row: Row,
    pub names: Vec<Name>,
    /// Whether it has a name for each column. A title that is split at blanks or commas has not.
    pub lines_up: bool,
}

/// The header is the row with one of the names that are `sought`, or else the last before the data.
/// Rows move between the preamble and the data, so that the data begins where it should.
pub fn find(dialect: &mut Dialect, sought: &[Name]) -> Option<Header> {
    let is_named = |row: &Row| {
        let names = names(row, dialect);
        let is_sought = |name: &Name| sought.iter().any(|sought| name.begins_with(sought));
        if !is_comment(row) {
            return names.len() >= dialect.width.min(2) && names.iter().any(is_sought);
        }
        // A remark may split into as many cells as a row has, and mention a role.
        let is_known = |name: &Name| is_sought(name) || name.is_any_of(&USUAL_NAMES);
        names.len() == dialect.width
            && names.iter().any(is_known)
            && names.iter().all(|name| is_known(name) || name.is_one_word())
    };
    let named = dialect.preamble.iter().rposition(is_named);
    // Lines such as `Exported,2025-03-31` look like data, but come before the header.
    let is_labelled = |row: &&Row| !is_value(row.cell(0)) && !row.cell(0).is_empty();
    let labelled = dialect.data.iter().take_while(is_labelled).count();
    let late = dialect.data[..labelled].iter().position(|row| is_named(row) && is_prose(row));
    let is_numbered = dialect.data.first().is_some_and(|row| is_numbered(row, dialect, sought));

    let index = match (named, late.or(is_numbered.then_some(0))) {
        (Some(index), _) => index,
        (None, Some(index)) => {
            dialect.preamble.extend(dialect.data.drain(..=index));
            dialect.preamble.len() - 1
        }
        (None, None) => unnamed(dialect)?,
    };
    let row = dialect.preamble[index].clone();
    let mut names = names(&row, dialect);
    if names.len() + 1 == dialect.width && has_row_numbers(dialect) {
        names.insert(0, Name::default());
    }
    let lines_up = names.len() == dialect.width || dialect.separator != BLANKS && names.len() > 1;

    // Below the header, only comments and a row of units are passed over.
    dialect.data.splice(..0, dialect.preamble.split_off(index + 1));
    let mut passed = dialect.data.iter().take_while(|row| is_comment(row)).count();
    if let Some(units) = dialect.data.get(passed).filter(|row| is_units(row, dialect.width)) {
        for (name, cell) in names.iter_mut().zip(units.cells()) {
            unit(cell).into_iter().for_each(|unit| name.add_unit(unit));
        }
        passed += 1;
    }
    dialect.preamble.extend(dialect.data.drain(..passed));
    Some(Header { row, names, lines_up })
}

/// The last row of the preamble, unless that is a row of units under a row of names.
fn unnamed(dialect: &Dialect) -> Option<usize> {
    let last = dialect.preamble.iter().rposition(|row| !is_comment(row))?;
    let is_unit =
        |cell: &str| cell.is_empty() || unit(cell).is_some() || cell.contains([':', '(', '[']);
    let is_under_names = last > 0 && {
        let (above, row) = (&dialect.preamble[last - 1], &dialect.preamble[last]);
        let share = row.cells().filter(|cell| is_unit(cell)).count() as f64 / row.width() as f64;
        share >= 0.5
            && is_prose(above)
            && !is_comment(above)
            && above.width() == dialect.width
            && above
                .cells()
                .zip(row.cells())
                .all(|(name, cell)| !name.is_empty() || cell.is_empty())
    };
    Some(last - usize::from(is_under_names))
}

/// Whether `row` is a header that numbers the columns from 0, as pandas writes for unnamed ones.
/// That is plain where an unnamed index comes first, or where the user seeks such a name.
fn is_numbered(row: &Row, dialect: &Dialect, sought: &[Name]) -> bool {
    let has_index =
        row.cell(0).is_empty() && dialect.data.get(1).is_some_and(|next| !next.cell(0).is_empty());
    let numbers = || row.cells().skip(has_index.into());
    let is_sought = |cell: &str| sought.iter().any(|name| name.written == cell);
    numbers().zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
        && (has_index || numbers().any(is_sought))
}

/// Whether the first column counts from 0 or 1. R and pandas give such a column no name.
fn has_row_numbers(dialect: &Dialect) -> bool {
    let counts_from = |first: u64| {
        dialect.data.iter().zip(first..).all(|(row, number)| row.cell(0).parse() == Ok(number))
    };
    counts_from(0) || counts_from(1)
}

fn has_no_value(row: &Row) -> bool {
    !row.cells().any(is_value)
}

/// In a single column, only a known unit can be told from a spoilt value.
fn is_units(row: &Row, width: usize) -> bool {
    let is_blank_or_word = |cell: &str| cell == "-" || !cell.contains(char::is_numeric);
    let is_unit = |cell: &str| unit(cell).is_some();
    if width > 1 {
        has_no_value(row)
            && (is_prose(row)
                || row.cells().any(is_unit)
                || row.cells().all(|cell| matches!(cell, "" | "-")))
            && row.cells().all(is_blank_or_word)
    } else {
        let is_none = row.cell(0) == "-";
        is_none || is_unit(row.cell(0)) || row.cell(0).starts_with(['(', '[']) && is_prose(row)
    }
}

/// The unit that `cell` names, alone or in brackets.
fn unit(cell: &str) -> Option<Unit> {
    let word = cell.trim_matches(['(', ')', '[', ']', '.']);
    Unit::named(&word.strip_prefix("in ").unwrap_or(word).to_lowercase())
}

/// The names that `row` would give the columns.
fn names(row: &Row, dialect: &Dialect) -> Vec<Name> {
    let cells = row.cells().map(|cell| cell.trim_start_matches('#').trim());
    let is_marked = matches!(row.cell(0), "#" | "#Fields:");
    if dialect.separator != BLANKS || row.width() == dialect.width && !is_marked {
        return cells.map(Name::new).collect();
    }
    // Split at blanks, `arrival time (s)` is three cells.
    let mut names: Vec<String> = Vec::new();
    for cell in cells.filter(|cell| !matches!(*cell, "" | "Fields:")) {
        let continues = ["time", "times"].iter().any(|word| word.eq_ignore_ascii_case(cell))
            || cell.starts_with(['(', '[']);
        match names.last_mut().filter(|_| continues) {
            Some(name) => *name += &format!(" {cell}"),
            None => names.push(cell.into()),
        }
    }
    names.iter().map(|name| Name::new(name)).collect()
}
