//! Reads CSV-like tables, as people and spreadsheets save them.
//!
//! The layout is detected from the first rows: `dialect` finds the separator, and `header` finds
//! the column names. [`Table::read`] then streams the whole file, one row at a time, as often as
//! the caller needs.

mod dialect;
mod header;
mod name;
mod notation;
mod rows;

pub use dialect::{Dialect, Preview, is_comment};
pub use name::ColumnName;
pub use notation::Notation;
pub use rows::{Row, WHITESPACE};

use crate::cell::{CellError, CellKind, is_number};
use crate::failure::Failure;
use crate::input::Input;
use crate::suggest::suggest;
use header::Header;
use rows::Rows;

/// The number of data rows that an error about the columns shows.
const SHOWN_ROWS: usize = 3;

/// A file whose separator and header are known.
pub struct Table {
    pub input: Input,
    dialect: Dialect,
    header: Option<Header>,
}

/// The numbers of rows of each kind in one pass over a table.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    /// Rows of data.
    pub rows: u64,
    pub repeated_headers: u64,
    /// Rows at the end that sum up the others.
    pub totals: u64,
    /// Comments that have the cells of a row of data.
    pub commented_out: u64,
}

impl Table {
    /// Detects the table's layout.
    ///
    /// The header is the row that has one of the `expected` names, or else the last row before the
    /// data. If the caller `needs_two_columns`, a row such as `3,25` is two numbers rather than
    /// 3.25.
    pub fn new(
        input: Input,
        preview: &Preview,
        expected: &[ColumnName],
        needs_two_columns: bool,
    ) -> Result<Self, Failure> {
        let mut dialect = Dialect::detect(preview)?;
        // This is `None` if there is no row above the data.
        let has_two_names = dialect.preamble.last().map(|row| row.width() > 1);
        if let Some(first) = dialect.data.first()
            && dialect.has_bare_pairs()
            && has_two_names != Some(true)
            && !needs_two_columns
        {
            // A row without a comma, or a second cell such as `05`, shows that the commas are
            // decimal marks. So does a header with only one name.
            let is_decimal = |row: &Row| {
                row.width() == 1 || row.cell(1).len() > 1 && row.cell(1).starts_with('0')
            };
            if has_two_names.is_none() && !dialect.data.iter().any(is_decimal) {
                let failure = Failure::input(
                    "this could be two numbers, or one with a decimal comma; add a line above that names each column",
                );
                return Err(point_at(&input, first, failure));
            }
            // Any separator that the rows do not contain keeps each row as one cell.
            dialect = Dialect::with_separator(preview, b'\t')?;
        }

        let header = header::find(&mut dialect, expected);
        if let Some(Header { row, names, lines_up: false }) = &header
            && expected.len() > 1
            && expected.iter().all(|expected| names.iter().any(|name| name.matches_stem(expected)))
        {
            let problem = "the header does not line up with the rows; give each column one name, without blanks";
            return Err(point_at(&input, row, Failure::input(problem)));
        }
        Self { input, dialect, header: header.filter(|header| header.lines_up) }.require_data()
    }

    /// Returns a table that is known to have no header.
    pub fn without_header(input: Input, dialect: Dialect) -> Result<Self, Failure> {
        Self { input, dialect, header: None }.require_data()
    }

    /// Drops the comments from the first rows, and refuses a table that then has no data.
    fn require_data(mut self) -> Result<Self, Failure> {
        self.dialect.data.retain(|row| !is_comment(row));
        if self.dialect.data.is_empty() {
            return Err(Failure::input(format_args!(
                "`{}` has no numbers; put one value or job on each line",
                self.input.path.display()
            )));
        }
        Ok(self)
    }

    /// Returns the first rows of data, from which the layout was detected. There is at least one.
    pub fn first_rows(&self) -> &[Row] {
        debug_assert!(!self.dialect.data.is_empty());
        &self.dialect.data
    }

    /// Returns the number of rows above the data that are neither comments nor the header.
    pub fn title_count(&self) -> usize {
        let is_header = |row: &Row| self.header.as_ref().is_some_and(|it| it.row.line == row.line);
        self.dialect.preamble.iter().filter(|row| !is_comment(row) && !is_header(row)).count()
    }

    /// Returns the columns' names. The slice is empty if the table has no header.
    pub fn names(&self) -> &[ColumnName] {
        self.header.as_ref().map_or(&[], |header| &header.names)
    }

    /// Returns how a message refers to `column`: by its header, or else by its number.
    pub fn label(&self, column: usize) -> String {
        match self.names().get(column).filter(|name| !name.written.is_empty()) {
            Some(name) => format!("`{}`", name.written),
            None => format!("column {}", column + 1),
        }
    }

    /// Returns the columns whose headers best match `written`. An exact match is best, then one
    /// that ignores case and punctuation, and then one that adds an ending such as `time` or a
    /// unit.
    pub fn columns_named(&self, written: &str) -> Vec<usize> {
        let expected = ColumnName::new(written);
        let is_exact = |name: &ColumnName| name.written == written.trim();
        let is_same = |name: &ColumnName| name.has_same_words(&expected);
        let has_stem = |name: &ColumnName| name.matches_stem(&expected);
        let tests: [&dyn Fn(&ColumnName) -> bool; 3] = [&is_exact, &is_same, &has_stem];
        let matches = |test: &dyn Fn(&ColumnName) -> bool| -> Vec<usize> {
            (0..self.names().len()).filter(|column| test(&self.names()[*column])).collect()
        };
        tests.into_iter().map(matches).find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// Returns the column that the user has named. It is an error if none matches, or if several
    /// do.
    pub fn column(&self, written: &str) -> Result<usize, Failure> {
        let failure = match self.columns_named(written)[..] {
            [column] => return Ok(column),
            [] if self.names().is_empty() => Failure::input(format_args!(
                "no column is headed `{written}`; add a line above the data that names each column"
            )),
            [] => {
                let names = self.names().iter().map(|name| name.written.as_str());
                let help = suggest(written, names.filter(|name| !name.is_empty()));
                Failure::input(format_args!("no column is headed `{written}`")).with_help(help)
            }
            _ => Failure::input(format_args!(
                "several columns could be `{written}`; give that header to just one"
            )),
        };
        Err(self.point_at_first_rows(failure))
    }

    /// Returns the columns that are not empty in all of the first rows.
    pub fn filled_columns(&self) -> Vec<usize> {
        let widest = self.first_rows().iter().map(Row::width).max().unwrap_or(0);
        let is_filled =
            |column: &usize| self.first_rows().iter().any(|row| !row.cell(*column).is_empty());
        (0..widest).filter(is_filled).collect()
    }

    /// Returns the most common kind of value in the first rows of `column`. A cell of `0` also
    /// occurs among durations, so such cells count only if there are no other values.
    pub fn kind(&self, column: usize) -> Option<CellKind> {
        let cells = self.first_rows().iter().map(|row| row.cell(column));
        let kinds: Vec<CellKind> =
            cells.clone().filter(|cell| *cell != "0").filter_map(CellKind::of).collect();
        let count = |kind: &CellKind| kinds.iter().filter(|other| *other == kind).count();
        let commonest = [CellKind::Number, CellKind::Clock, CellKind::Duration, CellKind::Date]
            .into_iter()
            .filter(|kind| count(kind) > 0)
            .max_by_key(count);
        commonest.or_else(|| cells.filter_map(CellKind::of).next())
    }

    /// Returns the cell of `row` in `column`. It is an error if the cell is empty.
    #[inline]
    pub fn cell<'r>(&self, row: &'r Row, column: usize) -> Result<&'r str, Failure> {
        match row.cell(column) {
            "" => Err(Failure::input(format_args!(
                "{} is empty; fill it in, or remove the row",
                self.label(column)
            ))),
            cell => Ok(cell),
        }
    }

    /// Locates `failure` at `row`.
    pub fn point_at(&self, row: &Row, failure: Failure) -> Failure {
        point_at(&self.input, row, failure)
    }

    /// Locates `failure` at the header and the first few rows.
    pub fn point_at_first_rows(&self, failure: Failure) -> Failure {
        let header = self.header.as_ref().map(|header| &header.row);
        let rows = header.into_iter().chain(self.first_rows().iter().take(SHOWN_ROWS));
        failure.at_lines(&self.input.path, rows.map(|row| (row.line, row.text.as_str())))
    }

    /// Returns new parsers for the table's numbers and dates.
    pub fn notation(&self) -> Notation {
        Notation::new(self.dialect.separator)
    }

    /// Makes one pass over the file, and calls `visit` with each row of data.
    ///
    /// Returns `None` if `visit` asks for a restart. The caller must then discard what it has read,
    /// and call this again with the same `notation`. It is an error if the notation is still
    /// ambiguous after the last row.
    pub fn read(
        &self,
        notation: &mut Notation,
        mut visit: impl FnMut(&Row, &mut Notation) -> Result<(), CellError>,
    ) -> Result<Option<RowCounts>, Failure> {
        let mut rows = Rows::new(&self.input, self.dialect.separator)?;
        let first_line = self.first_rows()[0].line;
        let mut counts = RowCounts::default();
        let mut total: Option<Row> = None;
        while let Some(row) = rows.next()? {
            if is_comment(row) {
                counts.commented_out +=
                    u64::from(row.width() == self.dialect.width && row.cells().any(is_number));
                continue;
            }
            if row.line < first_line {
                continue;
            }
            if self.is_repeated_header(row) {
                counts.repeated_headers += 1;
                continue;
            }
            if is_total(row) {
                counts.totals += 1;
                if total.is_none() {
                    total = Some(row.clone());
                }
                continue;
            }
            if let Some(total) = &total {
                let problem = "this row seems to sum up others, but more follow it; remove the row";
                return Err(self.point_at(total, Failure::input(problem)));
            }
            self.check_shape(row).map_err(|failure| self.point_at(row, failure))?;
            match visit(row, notation) {
                Ok(()) => notation.remember_if_ambiguous(row),
                Err(CellError::Restart) => return Ok(None),
                Err(CellError::Invalid(failure)) => return Err(self.point_at(row, failure)),
            }
            counts.rows += 1;
        }
        match notation.ambiguity_error() {
            Some((row, failure)) => Err(self.point_at(row, failure)),
            None => Ok(Some(counts)),
        }
    }

    /// Returns whether `row` repeats the header, as happens where files were joined. The second
    /// file may have brought its byte-order mark along.
    fn is_repeated_header(&self, row: &Row) -> bool {
        self.header.as_ref().is_some_and(|header| {
            header.row.text == row.text.strip_prefix('\u{feff}').unwrap_or(&row.text)
        })
    }

    /// Refuses a row whose cells may have shifted into the wrong columns, or in which a stray quote
    /// swallows the following rows.
    fn check_shape(&self, row: &Row) -> Result<(), Failure> {
        if row.is_multiline && !row.text.matches('"').count().is_multiple_of(2) {
            return Err(Failure::input("a quote is never closed; close or remove it"));
        }
        let separator = char::from(self.dialect.separator);
        let is_like_a_row =
            |line: &str| line.split(separator).filter(|cell| is_number(cell.trim())).count() > 1;
        if separator != ' '
            && row.is_multiline
            && row.cells().any(|cell| cell.lines().any(is_like_a_row))
        {
            return Err(Failure::input("a quote takes in the next row; close or remove it"));
        }
        let cells = row.width();
        let expected = self.header.as_ref().map_or(self.dialect.width, |it| it.names.len());
        if cells < expected && self.dialect.separator == WHITESPACE && self.header.is_some()
            || cells > expected
                && (row.cells().skip(expected).any(is_number) || self.is_shifted(row))
        {
            return Err(Failure::input(format_args!(
                "this row has {cells} cells, where {expected} are expected; give each row the same columns, and no separator inside a number"
            )));
        }
        Ok(())
    }

    /// Returns whether `row` has text in a column where the first row has a number.
    fn is_shifted(&self, row: &Row) -> bool {
        let mut pairs = self.first_rows()[0].cells().zip(row.cells());
        pairs.any(|(usual, cell)| is_number(usual) && !cell.is_empty() && !is_number(cell))
    }
}

fn point_at(input: &Input, row: &Row, failure: Failure) -> Failure {
    failure.at_lines(&input.path, [(row.line, row.text.as_str())])
}

/// Returns whether `row` is a total or a footer, such as a spreadsheet's `Total` or a database's
/// `(6 rows)`.
fn is_total(row: &Row) -> bool {
    const LABELS: [&str; 9] =
        ["total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt", "average", "mean"];
    const FOOTERS: [&str; 4] = [" row)", " rows)", " affected)", " sec)"];
    let is_numeric = row.text.as_bytes().first().is_some_and(u8::is_ascii_digit);
    if is_numeric && !row.text.ends_with(')') {
        return false;
    }
    let label = row.cells().find(|cell| !cell.is_empty()).unwrap_or("").trim_end_matches(':');
    if row.text.ends_with(')') && !row.text.contains([',', ';', '\t', '|']) {
        return row.text.contains(" row") && FOOTERS.iter().any(|end| row.text.ends_with(end));
    }
    LABELS.iter().any(|known| known.eq_ignore_ascii_case(label))
        || row.text.starts_with("Completion time: ")
}
