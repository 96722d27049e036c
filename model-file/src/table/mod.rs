//! Tables as people and spreadsheets save them: their layout is found from the first rows, and the
//! rest is read a row at a time.

mod dialect;
mod header;
mod name;
mod notation;
mod rows;

pub use dialect::{Dialect, Head, is_comment};
pub use name::Name;
pub use notation::Notation;
pub use rows::{BLANKS, Row};

use crate::cell::{Kind, Unread, is_number};
use crate::failure::Failure;
use crate::input::Input;
use crate::suggest::suggest;
use header::Header;
use rows::Rows;

/// The rows of data that a question about the columns shows.
const SHOWN: usize = 3;

pub struct Table {
    pub input: Input,
    dialect: Dialect,
    header: Option<Header>,
}

/// What a pass over a table came upon.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    /// Of data.
    pub rows: u64,
    pub repeated_headers: u64,
    /// Rows at the end that sum up the others.
    pub totals: u64,
    /// Comments that have the cells of a row of data.
    pub commented_out: u64,
}

impl Table {
    /// The header is the row with one of the names in `sought`, or else the last before the data.
    /// With `needs_pairs`, `3,25` can only be two numbers.
    pub fn new(
        input: Input,
        head: &Head,
        sought: &[Name],
        needs_pairs: bool,
    ) -> Result<Self, Failure> {
        let mut dialect = Dialect::detect(head)?;
        let has_two_names = dialect.preamble.last().map(|row| row.width() > 1);
        if let Some(first) = dialect.data.first()
            && dialect.has_bare_pairs()
            && has_two_names != Some(true)
            && !needs_pairs
        {
            // A lone number, or a second one like 05, shows that the commas are decimal.
            let is_decimal = |row: &Row| {
                row.width() == 1 || row.cell(1).len() > 1 && row.cell(1).starts_with('0')
            };
            if has_two_names.is_none() && !dialect.data.iter().any(is_decimal) {
                let failure = Failure::input(
                    "this could be two numbers, or one with a decimal comma; add a line above that names each column",
                );
                return Err(blame(&input, first, failure));
            }
            dialect = Dialect::with(head, b'\t')?;
        }

        let header = header::find(&mut dialect, sought);
        if let Some(Header { row, names, lines_up: false }) = &header
            && sought.len() > 1
            && sought.iter().all(|sought| names.iter().any(|name| name.begins_with(sought)))
        {
            let problem = "the header does not line up with the rows; give each column one name, without blanks";
            return Err(blame(&input, row, Failure::input(problem)));
        }
        Self { input, dialect, header: header.filter(|header| header.lines_up) }.with_data()
    }

    /// A table that is known to have no header.
    pub fn without_header(input: Input, dialect: Dialect) -> Result<Self, Failure> {
        Self { input, dialect, header: None }.with_data()
    }

    fn with_data(mut self) -> Result<Self, Failure> {
        self.dialect.data.retain(|row| !is_comment(row));
        if self.dialect.data.is_empty() {
            return Err(Failure::input(format_args!(
                "`{}` has no numbers; put one value or job on each line",
                self.input.path.display()
            )));
        }
        Ok(self)
    }

    /// The first rows of data. There is at least one.
    pub fn sample(&self) -> &[Row] {
        &self.dialect.data
    }

    /// The lines above the data that are neither comments nor the header.
    pub fn titles(&self) -> usize {
        let is_header = |row: &Row| self.header.as_ref().is_some_and(|it| it.row.line == row.line);
        self.dialect.preamble.iter().filter(|row| !is_comment(row) && !is_header(row)).count()
    }

    /// There are none without a header.
    pub fn names(&self) -> &[Name] {
        self.header.as_ref().map_or(&[], |header| &header.names)
    }

    /// A column as a message names it.
    pub fn label(&self, column: usize) -> String {
        match self.names().get(column).filter(|name| !name.written.is_empty()) {
            Some(name) => format!("`{}`", name.written),
            None => format!("column {}", column + 1),
        }
    }

    /// The columns headed exactly `written`; or else so but for case and marks; or else those whose
    /// headers begin with it.
    pub fn columns_named(&self, written: &str) -> Vec<usize> {
        let sought = Name::new(written);
        let tests: [&dyn Fn(&Name) -> bool; 3] =
            [&|name| name.written == written.trim(), &|name| name.is(&sought), &|name| {
                name.begins_with(&sought)
            }];
        let matches = |test: &dyn Fn(&Name) -> bool| -> Vec<usize> {
            (0..self.names().len()).filter(|column| test(&self.names()[*column])).collect()
        };
        tests.into_iter().map(matches).find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// The one column that the user has named.
    pub fn column(&self, written: &str) -> Result<usize, Failure> {
        let failure = match self.columns_named(written)[..] {
            [column] => return Ok(column),
            [] if self.names().is_empty() => Failure::input(format_args!(
                "no column is headed `{written}`; add a line above the data that names each column"
            )),
            [] => {
                let names = self.names().iter().map(|name| name.written.as_str());
                let cure = suggest(written, names.filter(|name| !name.is_empty()));
                Failure::input(format_args!("no column is headed `{written}`")).cure(cure)
            }
            _ => Failure::input(format_args!(
                "several columns could be `{written}`; give that header to just one"
            )),
        };
        Err(self.show(failure))
    }

    /// The columns in which any of the first rows has something.
    pub fn filled_columns(&self) -> Vec<usize> {
        let widest = self.sample().iter().map(Row::width).max().unwrap_or(0);
        let is_filled =
            |column: &usize| self.sample().iter().any(|row| !row.cell(*column).is_empty());
        (0..widest).filter(is_filled).collect()
    }

    /// What the first rows have in `column`. A lone 0 is at home among durations too, so any other
    /// kind outweighs numbers, if it is no rarer than the other numbers.
    pub fn kind(&self, column: usize) -> Option<Kind> {
        let cells = self.sample().iter().map(|row| row.cell(column));
        let kinds: Vec<Kind> =
            cells.clone().filter(|cell| *cell != "0").filter_map(Kind::of).collect();
        let count = |kind: &Kind| kinds.iter().filter(|other| *other == kind).count();
        let commonest = [Kind::Number, Kind::Clock, Kind::Duration, Kind::Date]
            .into_iter()
            .filter(|kind| count(kind) > 0)
            .max_by_key(count);
        commonest.or_else(|| cells.filter_map(Kind::of).next())
    }

    /// The cell of `row` in `column`, unless it is empty.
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

    /// Points `failure` at `row`.
    pub fn blame(&self, row: &Row, failure: Failure) -> Failure {
        blame(&self.input, row, failure)
    }

    /// Shows the header and the first rows with `failure`.
    pub fn show(&self, failure: Failure) -> Failure {
        let header = self.header.as_ref().map(|header| &header.row);
        let rows = header.into_iter().chain(self.sample().iter().take(SHOWN));
        failure.at_lines(&self.input.path, rows.map(|row| (row.line, row.text.as_str())))
    }

    pub fn notation(&self) -> Notation {
        Notation::new(self.dialect.separator)
    }

    /// Hands each row of data to `take`. Returns none if it finds that they must be read again.
    pub fn read(
        &self,
        notation: &mut Notation,
        mut take: impl FnMut(&Row, &mut Notation) -> Result<(), Unread>,
    ) -> Result<Option<RowCounts>, Failure> {
        let mut rows = Rows::new(&self.input, self.dialect.separator)?;
        let first_line = self.sample()[0].line;
        let mut counts = RowCounts::default();
        let mut total: Option<Row> = None;
        while let Some(row) = rows.next()? {
            if is_comment(row) {
                counts.commented_out +=
                    u64::from(row.width() == self.dialect.width && row.cells().any(is_number));
                continue;
            } else if row.line < first_line {
                continue;
            } else if self.header.as_ref().is_some_and(|it| {
                it.row.text == row.text.strip_prefix('\u{feff}').unwrap_or(&row.text)
            }) {
                counts.repeated_headers += 1;
                continue;
            } else if is_total(row) {
                counts.totals += 1;
                total.get_or_insert_with(|| row.clone());
                continue;
            } else if let Some(total) = &total {
                let problem = "this row seems to sum up others, but more follow it; remove the row";
                return Err(self.blame(total, Failure::input(problem)));
            }
            match self.check_shape(row).map_err(Unread::Bad).and_then(|()| take(row, notation)) {
                Ok(()) => notation.note(row),
                Err(Unread::Restart) => return Ok(None),
                Err(Unread::Bad(failure)) => return Err(self.blame(row, failure)),
            }
            counts.rows += 1;
        }
        notation.doubt().map_or(Ok(Some(counts)), |(row, failure)| Err(self.blame(row, failure)))
    }

    /// Refuses a row whose cells may have slid into the wrong columns, or that swallows others.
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
        if cells < expected && self.dialect.separator == BLANKS && self.header.is_some()
            || cells > expected && (row.cells().skip(expected).any(is_number) || self.has_slid(row))
        {
            return Err(Failure::input(format_args!(
                "this row has {cells} cells, where {expected} are expected; give each row the same columns, and no separator inside a number"
            )));
        }
        Ok(())
    }

    /// Whether `row` has text where the first row has a number.
    fn has_slid(&self, row: &Row) -> bool {
        let mut pairs = self.sample()[0].cells().zip(row.cells());
        pairs.any(|(usual, cell)| is_number(usual) && !cell.is_empty() && !is_number(cell))
    }
}

fn blame(input: &Input, row: &Row, failure: Failure) -> Failure {
    failure.at_lines(&input.path, [(row.line, row.text.as_str())])
}

/// Whether `row` sums up others, as a spreadsheet's `Total` or a database's `(6 rows)`.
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
