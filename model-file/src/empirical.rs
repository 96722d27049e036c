//! The data of an empirical distribution.

use crate::cell::{Kind, is_number, suffix};
use crate::failure::Failure;
use crate::input::Folder;
use crate::summary::{Statistics, Summary, counted, skipped_rows};
use crate::table::{Head, Name, Table};

/// Reads the named column; or else the one headed `value`, the only one with numbers, or the only row.
pub fn read(folder: Folder<'_>, path: &str, column: Option<&str>) -> Result<Vec<f64>, Failure> {
    let input = folder.open(path)?;
    let head = Head::new(&input)?;
    let table = Table::new(input, &head, &[Name::new(column.unwrap_or("value"))], false)?;
    let columns = match column {
        Some(name) => vec![table.column(name)?],
        None => choose(&table)?,
    };

    // Values that all have one unit after them stay in that unit.
    let unit = suffix(table.sample()[0].cell(columns[0])).map(|(_, unit)| unit);
    let mut notation = table.notation();
    let mut values = Vec::new();
    let counts = loop {
        values.clear();
        let counts = table.read(&mut notation, |row, notation| {
            for column in &columns {
                let cell = table.cell(row, *column)?;
                let number = suffix(cell)
                    .filter(|(_, own)| Some(*own) == unit)
                    .map_or(cell, |(number, _)| number);
                values.push(notation.numbers.real(number)?);
            }
            Ok(())
        })?;
        if let Some(counts) = counts {
            break counts;
        }
    };

    let place = if columns.len() == 1 { table.label(columns[0]) } else { "one row".into() };
    let mut clauses = vec![format!("{} from {place}", counted(values.len() as u64, "value"))];
    let said_of_any = clauses.len();
    clauses.extend(unit.map(|unit| format!("they are in {unit}, and are not converted")));
    clauses.extend(skipped_rows(&table, counts));
    if is_headed_by_zero(&table, &columns) {
        clauses.push(
            "the first is a lone 0, unlike the others; if that is a header, as pandas writes one, add column='0'".into(),
        );
    }
    let statistics = Statistics::of(values.iter().copied()).map(|it| ("values", it));
    folder.files.record(Summary::new(
        path,
        &clauses,
        clauses.len() == said_of_any,
        Vec::from_iter(statistics),
    ));
    Ok(values)
}

/// The columns that hold the values: one, unless they are all on one row.
fn choose(table: &Table) -> Result<Vec<usize>, Failure> {
    if !table.columns_named("value").is_empty() {
        return Ok(vec![table.column("value")?]);
    }
    let mut columns = table.filled_columns();
    if columns.len() == 1 {
        return Ok(columns);
    }
    columns.retain(|column| table.kind(*column) == Some(Kind::Number));
    columns.retain(|column| !table.names().get(*column).is_some_and(Name::is_identifier));
    if columns.len() == 1
        || table.sample().len() == 1 && table.names().is_empty() && !columns.is_empty()
    {
        // Whatever follows the first value of a row must be one too.
        let rest = table.filled_columns().into_iter().filter(|column| *column >= columns[0]);
        return Ok(if columns.len() == 1 { columns } else { rest.collect() });
    }
    let failure = Failure::input("it is not clear which column holds the values");
    let cure = "head the right one `value`, or name it as in empirical(file='times.csv', column='service')";
    Err(table.show(failure.cure(cure)))
}

/// Whether a column without a header begins with `0`, and has no other.
fn is_headed_by_zero(table: &Table, columns: &[usize]) -> bool {
    let mut cells = table.sample().iter().map(|row| row.cell(columns[0]));
    table.names().is_empty()
        && table.sample().len() > 1
        && cells.next() == Some("0")
        && cells.all(|cell| is_number(cell) && cell != "0")
}
