//! Handles the `columns` key, which maps roles to columns. This module resolves the user's mapping,
//! and writes the mappings that errors suggest.

use super::options::{ByRole, Options, Position, Role, Selector};
use crate::failure::Failure;
use crate::table::{ColumnName, Table};

/// Returns the column names by which the header row can be recognised.
pub fn expected_names(options: &Options) -> Vec<ColumnName> {
    let Some(columns) = &options.columns else {
        return ["arrival", "service"].map(ColumnName::new).into();
    };
    let selectors =
        columns.iter().flat_map(|(_, position)| position.date.iter().chain([&position.column]));
    let name = |selector: &Selector| match selector {
        Selector::Header(header) => Some(ColumnName::new(header)),
        Selector::Number(_) => None,
    };
    selectors.chain(&options.class).filter_map(name).collect()
}

/// Returns the index of the column that the user has selected.
pub fn find(table: &Table, selector: &Selector) -> Result<usize, Failure> {
    match selector {
        Selector::Header(header) => table.column(header),
        Selector::Number(number) if table.filled_columns().contains(&(number - 1)) => {
            Ok(number - 1)
        }
        Selector::Number(number) => Err(table.point_at_first_rows(Failure::input(format_args!(
            "there is nothing in column {number}; count the columns from 1"
        )))),
    }
}

/// Returns the positions of the columns that the user has selected.
pub fn resolve(
    table: &Table,
    columns: &ByRole<Position<Selector>>,
) -> Result<ByRole<Position>, Failure> {
    let find = |selector: &Selector| find(table, selector);
    columns.try_map(|_, position| {
        Ok(Position {
            column: find(&position.column)?,
            date: position.date.as_ref().map(find).transpose()?,
        })
    })
}

/// Returns the error for a log that could be read with any of these `mappings`. It suggests a
/// `columns` line for each, in the given order, so the likeliest should come first.
pub fn ambiguity_error(table: &Table, problem: &str, mappings: &[ByRole<Position>]) -> Failure {
    let mut lines: Vec<String> = mappings.iter().map(|roles| columns_line(table, roles)).collect();
    lines.dedup();
    let help = match lines.len() {
        1 => "add this line to the source, and correct it if it is wrong",
        _ => "add the right one of these lines to the source",
    };
    table.point_at_first_rows(Failure::input(problem).with_help(help).with_suggestions(lines))
}

/// Returns the `columns` line that selects `roles`. It gives a column by its header if that is
/// unique and needs no escapes, and otherwise by its number.
pub fn columns_line(table: &Table, roles: &ByRole<Position>) -> String {
    let selector = |column: usize| match table.names().get(column).map(|name| &name.written) {
        Some(name)
            if table.columns_named(name) == [column]
                && !name.is_empty()
                && !name.contains(|c: char| c.is_control() || matches!(c, '"' | '\\' | '}')) =>
        {
            format!("\"{name}\"")
        }
        _ => (column + 1).to_string(),
    };
    let entry = |(role, position): (Role, &Position)| match position.date {
        Some(date) => {
            format!("{} = [{}, {}]", role.name(), selector(date), selector(position.column))
        }
        None => format!("{} = {}", role.name(), selector(position.column)),
    };
    format!("columns = {{ {} }}", roles.iter().map(entry).collect::<Vec<_>>().join(", "))
}
