//! Finds a table's header among its titles, comments and rows of units.

use super::dialect::{Dialect, is_comment, is_prose, is_value};
use super::name::ColumnName;
use super::rows::{Row, WHITESPACE};
use crate::cell::Unit;

/// The names by which a header is recognised inside a comment, besides the expected ones.
const USUAL_NAMES: [&str; 6] = ["time", "timestamp", "date", "gap", "interarrival", "duration"];

pub struct Header {
    pub row: Row,
    pub names: Vec<ColumnName>,
    /// Whether the names correspond to the columns. The words of a title usually do not.
    pub lines_up: bool,
}

/// Finds the header, which is the row that has one of the `expected` names, or else the last row
/// before the data.
///
/// This also moves rows between the dialect's preamble and its data, so that the data begins just
/// below the header and its row of units.
pub fn find(dialect: &mut Dialect, expected: &[ColumnName]) -> Option<Header> {
    let is_named = |row: &Row| {
        let names = names(row, dialect);
        let is_expected =
            |name: &ColumnName| expected.iter().any(|expected| name.matches_stem(expected));
        if !is_comment(row) {
            return names.len() >= dialect.width.min(2) && names.iter().any(is_expected);
        }
        // An ordinary comment can mention a role and happen to have the right number of cells, so a
        // header in a comment must also consist of names.
        let is_known = |name: &ColumnName| is_expected(name) || name.matches_any_stem(&USUAL_NAMES);
        names.len() == dialect.width
            && names.iter().any(is_known)
            && names.iter().all(|name| is_known(name) || name.is_one_word())
    };
    let named = dialect.preamble.iter().rposition(is_named);
    // Lines such as `Exported,2025-03-31` look like data, but come before the header.
    let is_labelled = |row: &&Row| !is_value(row.cell(0)) && !row.cell(0).is_empty();
    let labelled = dialect.data.iter().take_while(is_labelled).count();
    let late = dialect.data[..labelled].iter().position(|row| is_named(row) && is_prose(row));
    let is_numbered = dialect.data.first().is_some_and(|row| is_numbered(row, dialect, expected));

    let index = match (named, late.or(is_numbered.then_some(0))) {
        (Some(index), _) => index,
        (None, Some(index)) => {
            dialect.preamble.extend(dialect.data.drain(..=index));
            dialect.preamble.len() - 1
        }
        (None, None) => last_preamble_header(dialect)?,
    };
    let row = dialect.preamble[index].clone();
    let mut names = names(&row, dialect);
    if names.len() + 1 == dialect.width && has_row_numbers(dialect) {
        names.insert(0, ColumnName::default());
    }
    let lines_up =
        names.len() == dialect.width || dialect.separator != WHITESPACE && names.len() > 1;

    skip_to_data(dialect, index, &mut names);
    Some(Header { row, names, lines_up })
}

/// Makes the data begin below the header, which is at `header_index` in the preamble. Only comments
/// and one row of units are skipped, and the units are added to `names`.
fn skip_to_data(dialect: &mut Dialect, header_index: usize, names: &mut [ColumnName]) {
    let below_header = dialect.preamble.split_off(header_index + 1);
    dialect.data.splice(..0, below_header);
    let mut skipped = dialect.data.iter().take_while(|row| is_comment(row)).count();
    if let Some(units) = dialect.data.get(skipped).filter(|row| is_units(row, dialect.width)) {
        for (name, cell) in names.iter_mut().zip(units.cells()) {
            if let Some(unit) = unit(cell) {
                name.add_unit(unit);
            }
        }
        skipped += 1;
    }
    dialect.preamble.extend(dialect.data.drain(..skipped));
}

/// Returns the index of the header when no row has an expected name. That is the preamble's last
/// row apart from comments, or the row above it if the last is a row of units.
fn last_preamble_header(dialect: &Dialect) -> Option<usize> {
    let last = dialect.preamble.iter().rposition(|row| !is_comment(row))?;
    let is_unit =
        |cell: &str| cell.is_empty() || unit(cell).is_some() || cell.contains([':', '(', '[']);
    let is_under_names = last > 0 && {
        let above = &dialect.preamble[last - 1];
        let row = &dialect.preamble[last];
        let unit_fraction =
            row.cells().filter(|cell| is_unit(cell)).count() as f64 / row.width() as f64;
        unit_fraction >= 0.5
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

/// Returns whether `row` is a header that numbers the columns from 0, as pandas writes for unnamed
/// columns. Such a row could be data, so it must follow an unnamed index column or have an
/// `expected` name.
fn is_numbered(row: &Row, dialect: &Dialect, expected: &[ColumnName]) -> bool {
    let has_index =
        row.cell(0).is_empty() && dialect.data.get(1).is_some_and(|next| !next.cell(0).is_empty());
    let numbers = || row.cells().skip(has_index.into());
    let is_expected = |cell: &str| expected.iter().any(|name| name.written == cell);
    numbers().zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
        && (has_index || numbers().any(is_expected))
}

/// Returns whether the first column counts up from 0 or 1. R and pandas give such a column no name.
fn has_row_numbers(dialect: &Dialect) -> bool {
    let counts_from = |first: u64| {
        dialect.data.iter().zip(first..).all(|(row, number)| row.cell(0).parse() == Ok(number))
    };
    counts_from(0) || counts_from(1)
}

fn has_no_value(row: &Row) -> bool {
    !row.cells().any(is_value)
}

/// Returns whether `row` gives the units of a table that has `width` columns.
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
        // In a single column, an arbitrary word could be a damaged value, so the test is stricter.
        let is_none = row.cell(0) == "-";
        is_none || is_unit(row.cell(0)) || row.cell(0).starts_with(['(', '[']) && is_prose(row)
    }
}

/// Returns the unit that `cell` names, as in `ms`, `(ms)` or `in ms`.
fn unit(cell: &str) -> Option<Unit> {
    let word = cell.trim_matches(['(', ')', '[', ']', '.']);
    Unit::named(&word.strip_prefix("in ").unwrap_or(word).to_lowercase())
}

/// Returns the names that the columns would have if `row` were the header.
fn names(row: &Row, dialect: &Dialect) -> Vec<ColumnName> {
    let cells = row.cells().map(|cell| cell.trim_start_matches('#').trim());
    let is_marked = matches!(row.cell(0), "#" | "#Fields:");
    if dialect.separator != WHITESPACE || row.width() == dialect.width && !is_marked {
        return cells.map(ColumnName::new).collect();
    }
    // Splitting at blanks cuts `arrival time (s)` into three cells, which are joined again here.
    let mut names: Vec<String> = Vec::new();
    for cell in cells.filter(|cell| !matches!(*cell, "" | "Fields:")) {
        let continues = ["time", "times"].iter().any(|word| word.eq_ignore_ascii_case(cell))
            || cell.starts_with(['(', '[']);
        match names.last_mut().filter(|_| continues) {
            Some(name) => *name += &format!(" {cell}"),
            None => names.push(cell.into()),
        }
    }
    names.iter().map(|name| ColumnName::new(name)).collect()
}
