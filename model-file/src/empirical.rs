//! Reads the data file of an empirical distribution.

use crate::cell::{CellKind, Unit, is_number, split_unit};
use crate::failure::Failure;
use crate::input::Folder;
use crate::summary::{Statistics, Summary, pluralise, skipped_row_clauses};
use crate::table::{ColumnName, Preview, RowCounts, Table};

/// Returns the values in the data file at `path`.
///
/// They come from the named `column`. Without a name, they come from the column headed `value`,
/// from the only column of numbers, or from the only row.
pub fn read(folder: Folder<'_>, path: &str, column: Option<&str>) -> Result<Vec<f64>, Failure> {
    let input = folder.open(path)?;
    let preview = Preview::new(&input)?;
    let table = Table::new(input, &preview, &[ColumnName::new(column.unwrap_or("value"))], false)?;
    let columns = match column {
        Some(name) => vec![table.column(name)?],
        None => find_value_columns(&table)?,
    };

    // If the first value has a unit, as `5 min` does, that unit is dropped from every value. A
    // value in another unit keeps its suffix, and so is refused as not a number.
    let unit = split_unit(table.first_rows()[0].cell(columns[0])).map(|(_, unit)| unit);
    let mut notation = table.notation();
    let mut values = Vec::new();
    // A row can show that the decimal mark was assumed wrongly. The file is then read again.
    let counts = loop {
        values.clear();
        let counts = table.read(&mut notation, |row, notation| {
            for column in &columns {
                let cell = table.cell(row, *column)?;
                let number = split_unit(cell)
                    .filter(|(_, own)| Some(*own) == unit)
                    .map_or(cell, |(number, _)| number);
                values.push(notation.numbers.parse_f64(number)?);
            }
            Ok(())
        })?;
        if let Some(counts) = counts {
            break counts;
        }
    };

    folder.files.record(summarise(path, &table, &columns, unit, counts, &values));
    Ok(values)
}

/// Describes how `values` were read from these `columns` of `table`.
fn summarise(
    path: &str,
    table: &Table,
    columns: &[usize],
    unit: Option<Unit>,
    counts: RowCounts,
    values: &[f64],
) -> Summary {
    let source = if columns.len() == 1 { table.label(columns[0]) } else { "one row".into() };
    let mut clauses = vec![format!("{} from {source}", pluralise(values.len() as u64, "value"))];
    let standard_clauses = clauses.len();
    if let Some(unit) = unit {
        clauses.push(format!("they are in {unit}, and are not converted"));
    }
    clauses.extend(skipped_row_clauses(table, counts));
    if may_be_headed_by_zero(table, columns) {
        clauses.push(
    "the first is a lone 0, unlike the others; if that is a header, as pandas writes one, add column='0'".into(),
    );
    }
    let is_obvious = clauses.len() == standard_clauses;
    let statistics = match Statistics::of(values.iter().copied()) {
        Some(statistics) => vec![("values", statistics)],
        None => Vec::new(),
    };
    Summary::new(path, &clauses, is_obvious, statistics)
}

/// Returns the columns that hold the values. There is one, unless all the values are on one row.
fn find_value_columns(table: &Table) -> Result<Vec<usize>, Failure> {
    if !table.columns_named("value").is_empty() {
        return Ok(vec![table.column("value")?]);
    }
    let mut columns = table.filled_columns();
    if columns.len() == 1 {
        return Ok(columns);
    }
    columns.retain(|column| table.kind(*column) == Some(CellKind::Number));
    columns.retain(|column| !table.names().get(*column).is_some_and(ColumnName::is_identifier));
    if columns.len() == 1 {
        return Ok(columns);
    }
    let is_one_row = table.first_rows().len() == 1 && table.names().is_empty();
    if is_one_row && !columns.is_empty() {
        // Every cell after the row's first number is read, so that a bad cell is refused, not
        // skipped.
        let rest = table.filled_columns().into_iter().filter(|column| *column >= columns[0]);
        return Ok(rest.collect());
    }
    let failure = Failure::input("it is not clear which column holds the values");
    let help = "head the right one `value`, or name it as in empirical(file='times.csv', column='service')";
    Err(table.point_at_first_rows(failure.with_help(help)))
}

/// Returns whether a column without a header has `0` in its first row and in none of the next.
/// pandas heads an unnamed column with `0`.
fn may_be_headed_by_zero(table: &Table, columns: &[usize]) -> bool {
    let mut cells = table.first_rows().iter().map(|row| row.cell(columns[0]));
    table.names().is_empty()
        && table.first_rows().len() > 1
        && cells.next() == Some("0")
        && cells.all(|cell| is_number(cell) && cell != "0")
}
