//! The `columns` key: what it selects, and the lines of it that are offered to the user.

use super::options::{ByRole, Options, Place, Role, Selector};
use crate::failure::Failure;
use crate::table::{Name, Table};

/// The names that would mark a row as the header.
pub fn sought(options: &Options) -> Vec<Name> {
    let Some(columns) = &options.columns else {
        return ["arrival", "service"].map(Name::new).into();
    };
    let selectors = columns.iter().flat_map(|(_, place)| place.date.iter().chain([&place.column]));
    let name = |selector: &Selector| match selector {
        Selector::Header(header) => Some(Name::new(header)),
        Selector::Number(_) => None,
    };
    selectors.filter_map(name).collect()
}

/// The columns that the user has named.
pub fn resolve(table: &Table, columns: &ByRole<Place<Selector>>) -> Result<ByRole<Place>, Failure> {
    let find = |selector: &Selector| match selector {
        Selector::Header(header) => table.column(header),
        Selector::Number(number) if table.filled_columns().contains(&(number - 1)) => {
            Ok(number - 1)
        }
        Selector::Number(number) => Err(table.show(Failure::input(format_args!(
            "there is nothing in column {number}; count the columns from 1"
        )))),
    };
    columns.try_map(|_, place| {
        Ok(Place { column: find(&place.column)?, date: place.date.as_ref().map(find).transpose()? })
    })
}

/// Refuses a log that can be read in each of these `ways`, the likeliest first.
pub fn ask(table: &Table, problem: &str, ways: &[ByRole<Place>]) -> Failure {
    let mut lines: Vec<String> = ways.iter().map(|roles| columns_line(table, roles)).collect();
    lines.dedup();
    let cure = match lines.len() {
        1 => "add this line to the source, and correct it if it is wrong",
        _ => "add the right one of these lines to the source",
    };
    table.show(Failure::input(problem).cure(cure).offering(lines))
}

pub fn columns_line(table: &Table, roles: &ByRole<Place>) -> String {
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
    let entry = |(role, place): (Role, &Place)| match place.date {
        Some(date) => format!("{} = [{}, {}]", role.name(), selector(date), selector(place.column)),
        None => format!("{} = {}", role.name(), selector(place.column)),
    };
    format!("columns = {{ {} }}", roles.iter().map(entry).collect::<Vec<_>>().join(", "))
}
