//! Brings a log's columns into one unit of time.

use super::column::{Column, Form};
use super::options::{ByRole, Options, Role};
use crate::cell::{Factor, Unit};
use crate::failure::Failure;
use crate::table::Table;

pub struct Units {
    /// The model's, unless nothing says what it is.
    pub model: Option<Unit>,
    /// That of each column of plain numbers which says so, and has no `scale`.
    pub stated: ByRole<Unit>,
    /// Whether only epoch stamps finer than seconds say what the model's unit is.
    pub rests_on_epoch: bool,
}

/// Sets each column's factor.
///
/// The model's unit is `unit`. Without that, plain numbers that all state one unit stay as they
/// are, as they do where they state none. Otherwise it is the second.
pub fn convert(
    table: &Table,
    columns: &mut ByRole<Column>,
    options: &Options,
    is_workload: bool,
) -> Result<Units, Failure> {
    check_scale(columns, options)?;
    let has_text = columns.iter().any(|(_, column)| !column.is_plain());
    let is_scaled = options.scale.iter().any(|(role, _)| role != Role::Count);
    let is_unit_known = options.unit.is_some() || has_text;
    let stated_by = |role: Role, column: &Column| match column.form {
        _ if role == Role::Count || options.scale.has(role) => None,
        Form::Epoch(unit) => Some(unit),
        // A `scale` leads to a unit that only the user knows.
        Form::Number if is_scaled && !is_unit_known => None,
        Form::Number if is_workload => Some(Unit::Second),
        Form::Number => table.names().get(column.place.column)?.unit(),
        _ => None,
    };
    let mut stated = ByRole::default();
    columns.iter().for_each(|(role, column)| stated[role] = stated_by(role, column));

    let first = stated.iter().map(|(_, unit)| *unit).next();
    let is_shared = !has_text && !is_scaled && stated.iter().all(|(_, unit)| Some(*unit) == first);
    let model = match options.unit {
        Some(unit) => Some(unit),
        None if is_shared || first.is_none() && !has_text => first,
        None => Some(Unit::Second),
    };
    let is_bare = |(role, column): (Role, &Column)| {
        role != Role::Count && column.is_plain() && !stated.has(role) && !options.scale.has(role)
    };
    if options.unit.is_none()
        && columns.iter().any(is_bare)
        && let Some(suffix) = columns.iter().find_map(|(_, column)| column.suffix(table))
        && suffix != Unit::Second
    {
        return Err(ask(table, "some times have a unit, and others are plain numbers", suffix));
    }
    let rests_on_epoch = options.unit.is_none()
        && model != Some(Unit::Second)
        && stated.iter().all(|(role, _)| role == Role::Arrival)
        && columns[Role::Arrival].as_ref().is_some_and(|it| matches!(it.form, Form::Epoch(_)))
        && stated.has(Role::Arrival);

    for role in Role::ALL {
        let Some(column) = &mut columns[role] else { continue };
        let own = if column.is_plain() { stated[role] } else { Some(Unit::Second) };
        column.factor = match (options.scale[role], own.zip(model)) {
            (Some(scale), _) => Factor::new(scale),
            (None, Some((own, model))) => own.to(model),
            (None, None) => Factor::ONE,
        };
    }
    Ok(Units { model, stated, rests_on_epoch })
}

/// Asks whether the model's unit is the second, or this `other`.
pub fn ask(table: &Table, problem: &str, other: Unit) -> Failure {
    let lines = [Unit::Second, other].map(|unit| format!("unit = \"{unit}\""));
    let cure = "say which unit the model's times and the log's plain numbers have, in the source";
    table.show(Failure::input(problem).cure(cure).offering(lines))
}

fn check_scale(columns: &ByRole<Column>, options: &Options) -> Result<(), Failure> {
    for (role, _) in options.scale.iter() {
        let name = role.name();
        let problem = match &columns[role] {
            None => format!("no column is read as `{name}`; name one in `columns`, or remove this"),
            Some(column) if column.is_plain() => continue,
            Some(_) => {
                format!("the `{name}` column has no plain numbers to scale; give `unit` instead")
            }
        };
        return Err(Failure::input(problem).of_key("scale"));
    }
    Ok(())
}
