//! Decides the model's unit of time, and converts a log's columns to it.

use super::column::{Column, Format};
use super::options::{ByRole, Options, Role};
use crate::cell::{Factor, Unit};
use crate::failure::Failure;
use crate::table::Table;

/// What is known about the units of a log and its model.
pub struct Units {
    /// The model's unit, or `None` if neither the source nor the log states one.
    pub model: Option<Unit>,
    /// The unit that the log states for each column of plain numbers that has no `scale`.
    pub stated: ByRole<Unit>,
    /// Whether the model's unit is finer than a second, and only the arrivals' epoch stamps say so.
    pub is_from_epoch_only: bool,
}

/// Decides the model's unit, and sets each column's conversion factor.
///
/// The model's unit is the source's `unit`, if it has one. Otherwise a log of plain numbers stays
/// as it is, provided that its columns state at most one unit. In every other case the unit is the
/// second.
pub fn convert(
    table: &Table,
    columns: &mut ByRole<Column>,
    options: &Options,
    is_swf: bool,
) -> Result<Units, Failure> {
    check_scale(columns, options)?;
    let has_text = columns.iter().any(|(_, column)| !column.has_plain_numbers());
    let is_scaled = options.scale.iter().any(|(role, _)| role != Role::Count);
    let is_unit_known = options.unit.is_some() || has_text;
    let stated_by = |role: Role, column: &Column| match column.format {
        _ if role == Role::Count || options.scale.has(role) => None,
        Format::Epoch(unit) => Some(unit),
        // A `scale` converts to a unit that only the user knows, so the other columns are left
        // alone.
        Format::Number if is_scaled && !is_unit_known => None,
        Format::Number if is_swf => Some(Unit::Second),
        Format::Number => table.names().get(column.position.column)?.unit(),
        _ => None,
    };
    let mut stated = ByRole::default();
    for (role, column) in columns.iter() {
        stated[role] = stated_by(role, column);
    }

    let first = stated.iter().map(|(_, unit)| *unit).next();
    let is_shared = !has_text && !is_scaled && stated.iter().all(|(_, unit)| Some(*unit) == first);
    let model = match options.unit {
        Some(unit) => Some(unit),
        None if is_shared || first.is_none() && !has_text => first,
        None => Some(Unit::Second),
    };
    let lacks_unit = |(role, column): (Role, &Column)| {
        role != Role::Count
            && column.has_plain_numbers()
            && !stated.has(role)
            && !options.scale.has(role)
    };
    // Beside `5 min`, plain numbers are as likely to be in minutes as in seconds.
    if options.unit.is_none()
        && columns.iter().any(lacks_unit)
        && let Some(suffix) = columns.iter().find_map(|(_, column)| column.unit_suffix(table))
        && suffix != Unit::Second
    {
        return Err(ambiguity_error(
            table,
            "some times have a unit, and others are plain numbers",
            suffix,
        ));
    }
    let is_from_epoch_only = options.unit.is_none()
        && model != Some(Unit::Second)
        && stated.iter().all(|(role, _)| role == Role::Arrival)
        && columns[Role::Arrival].as_ref().is_some_and(|it| matches!(it.format, Format::Epoch(_)))
        && stated.has(Role::Arrival);

    for role in Role::ALL {
        let Some(column) = &mut columns[role] else { continue };
        let own = if column.has_plain_numbers() { stated[role] } else { Some(Unit::Second) };
        column.factor = match (options.scale[role], own.zip(model)) {
            (Some(scale), _) => Factor::new(scale),
            (None, Some((own, model))) => own.to(model),
            (None, None) => Factor::ONE,
        };
    }
    Ok(Units { model, stated, is_from_epoch_only })
}

/// Returns the error for a log whose unit could be the second or this `other` unit.
pub fn ambiguity_error(table: &Table, problem: &str, other: Unit) -> Failure {
    let lines = [Unit::Second, other].map(|unit| format!("unit = \"{unit}\""));
    let help = "say which unit the model's times and the log's plain numbers have, in the source";
    table.point_at_first_rows(Failure::input(problem).with_help(help).with_suggestions(lines))
}

/// Refuses a `scale` for a role that has no column of plain numbers.
fn check_scale(columns: &ByRole<Column>, options: &Options) -> Result<(), Failure> {
    for (role, _) in options.scale.iter() {
        let name = role.name();
        let problem = match &columns[role] {
            None => format!("no column is read as `{name}`; name one in `columns`, or remove this"),
            Some(column) if column.has_plain_numbers() => continue,
            Some(_) => {
                format!("the `{name}` column has no plain numbers to scale; give `unit` instead")
            }
        };
        return Err(Failure::input(problem).with_key("scale"));
    }
    Ok(())
}
