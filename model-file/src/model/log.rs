//! Reads the keys of a `[[source]]` that say how to read its log.

use super::section::{Scalar, Section};
use crate::cell::{Decimal, Pattern, Unit, parse_duration};
use crate::failure::Failure;
use crate::integer::parse_integer;
use crate::log::{ByRole, Interval, Options, Origin, Position, Role, Selector};
use crate::suggest::suggest;

pub const KEYS: [&str; 7] =
    ["columns", "unit", "scale", "origin", "time_format", "duration_format", "interval"];

/// Returns the log options of `source`. `needs_service` says whether the source feeds a station
/// that has no `service` of its own, and `classes` are those that the model declares.
pub fn options(
    source: &Section<'_>,
    needs_service: bool,
    classes: &[&str],
) -> Result<Options, Failure> {
    let duration_format = pattern(source, "duration_format")?.map(|pattern| {
        let problem = "`duration_format` says what a duration such as 2:30 counts; write \"%M:%S\" or \"%H:%M\"";
        pattern.fields().ok_or_else(|| source.point_at("duration_format", Failure::input(problem)))
    });
    let options = Options {
        columns: source.section("columns")?.as_ref().map(columns).transpose()?,
        class: source.section("columns")?.as_ref().map(class_column).transpose()?.flatten(),
        class_names: classes.iter().map(|name| (*name).into()).collect(),
        unit: unit(source)?,
        scale: source.section("scale")?.as_ref().map(scale).transpose()?.unwrap_or_default(),
        origin: origin(source)?,
        time_format: pattern(source, "time_format")?,
        duration_format: duration_format.transpose()?,
        interval: interval(source)?,
        needs_service,
    };
    match find_conflict(&options) {
        Some((key, problem)) => Err(source.point_at(key, Failure::input(problem))),
        None => Ok(options),
    }
}

/// Returns the first key that conflicts with the others, and the message that explains why.
fn find_conflict(options: &Options) -> Option<(&'static str, &'static str)> {
    let has = |role: Role| options.columns.as_ref().is_some_and(|columns| columns.has(role));
    // Each rule has the key at fault, whether the rule is broken, and the message.
    let rules = [
        (
            "columns",
            options.columns.is_some()
                && !(has(Role::Arrival) || has(Role::Gap) || has(Role::Count)),
            "no column says when the jobs came; add `arrival`, `gap` or `count`",
        ),
        (
            "columns",
            has(Role::Gap) && (has(Role::Arrival) || has(Role::Count)),
            "`gap` takes the place of `arrival` or `count`; give only one",
        ),
        (
            "columns",
            has(Role::Start) != has(Role::End),
            "a service time runs from `start` to `end`; give both",
        ),
        (
            "columns",
            has(Role::Service) && has(Role::Start),
            "`start` and `end` take the place of `service`; give only one way",
        ),
        (
            "columns",
            has(Role::Count) && (has(Role::Service) || has(Role::Start)),
            "a row of counts is no job, and has no service time; give the station a `service`",
        ),
        (
            "columns",
            has(Role::Count) && options.interval.is_none(),
            "counts need the length of their periods; add it to the source, such as interval = 60",
        ),
        (
            "columns",
            has(Role::Count) && options.class.is_some(),
            "a row of counts is no job, and has no class; give each class a source of its own, with `class`",
        ),
        (
            "interval",
            !has(Role::Count) && options.interval.is_some(),
            "`interval` is for a log of counts; name their column, such as columns = { count = \"arrivals\" }",
        ),
        (
            "origin",
            has(Role::Count) && !has(Role::Arrival) && options.origin.is_some(),
            "the first period begins at time 0; remove this, or name the periods' starts as `arrival`",
        ),
    ];
    rules.into_iter().find(|(_, is_broken, _)| *is_broken).map(|(key, _, problem)| (key, problem))
}

/// Reads a table whose keys are roles, calling `read` for each role. It may also have the `other` keys.
fn by_role<T>(
    table: &Section<'_>,
    other: &[&str],
    read: impl Fn(Role) -> Result<Option<T>, Failure>,
) -> Result<ByRole<T>, Failure> {
    table.allow_only(&[&Role::ALL.map(Role::name), other].concat())?;
    let mut values = ByRole::default();
    for role in Role::ALL {
        values[role] = read(role)?;
    }
    Ok(values)
}

const COLUMN: &str = "a header in quotes, or a column's number from 1";

fn selector(item: &Scalar) -> Option<Selector> {
    match item {
        Scalar::Text(header) => Some(Selector::Header(header.clone())),
        Scalar::Number(digits) => parse_integer::<u32>(digits)
            .ok()
            .filter(|number| *number > 0)
            .map(|it| Selector::Number(it as usize)),
    }
}

/// Reads the one role that holds names and not times.
fn class_column(table: &Section<'_>) -> Result<Option<Selector>, Failure> {
    let Some(items) = table.scalars("class", COLUMN)? else { return Ok(None) };
    let column = if let [item] = &items[..] { selector(item) } else { None };
    column.map(Some).ok_or_else(|| table.must_be("class", COLUMN))
}

fn columns(table: &Section<'_>) -> Result<ByRole<Position<Selector>>, Failure> {
    by_role(table, &["class"], |role| {
        let Some(items) = table.scalars(role.name(), COLUMN)? else { return Ok(None) };
        match &items.iter().map(selector).collect::<Vec<_>>()[..] {
            [Some(column)] => Ok(Some(Position::of(column.clone()))),
            [Some(date), Some(time)] if role.is_timestamp() => {
                Ok(Some(Position { column: time.clone(), date: Some(date.clone()) }))
            }
            _ => Err(table.must_be(role.name(), COLUMN)),
        }
    })
}

fn scale(table: &Section<'_>) -> Result<ByRole<Decimal>, Failure> {
    by_role(table, &[], |role| {
        let factor = |number: f64| {
            positive(number)
                .ok_or_else(|| table.must_be(role.name(), "a factor from 1e-100 to 1e100"))
        };
        table.number(role.name())?.map(factor).transpose()
    })
}

/// Returns `number` as a decimal, if it is from 1e-100 to 1e100.
fn positive(number: f64) -> Option<Decimal> {
    Decimal::shortest(number).filter(|_| (1e-100..=1e100).contains(&number))
}

fn unit(source: &Section<'_>) -> Result<Option<Unit>, Failure> {
    let Some(name) = source.text("unit")? else { return Ok(None) };
    Unit::named(&name.to_lowercase()).map(Some).ok_or_else(|| {
        let failure = Failure::input(format_args!("there is no unit `{name}`"));
        source.point_at("unit", failure.with_help(suggest(name, Unit::symbols())))
    })
}

fn origin(source: &Section<'_>) -> Result<Option<Origin>, Failure> {
    let what = "a time as the log writes it, or \"first\"";
    let Some(items) = source.scalars("origin", what)? else { return Ok(None) };
    let origin = match &items[..] {
        [Scalar::Text(text)] if text.eq_ignore_ascii_case("first") => Some(Origin::First),
        [Scalar::Text(text)] if text != "0" => Some(Origin::Text(text.clone())),
        [Scalar::Text(digits) | Scalar::Number(digits)] => {
            Decimal::parse(digits).map(Origin::Number)
        }
        _ => None,
    };
    origin.map(Some).ok_or_else(|| source.must_be("origin", what))
}

fn pattern(source: &Section<'_>, key: &str) -> Result<Option<Pattern>, Failure> {
    source.text(key)?.map(Pattern::new).transpose().map_err(|failure| source.point_at(key, failure))
}

fn interval(source: &Section<'_>) -> Result<Option<Interval>, Failure> {
    let what = "a length above 0: a number in the model's unit, or a duration such as \"15min\"";
    let Some(items) = source.scalars("interval", what)? else { return Ok(None) };
    let interval = match &items[..] {
        [Scalar::Number(digits)] => {
            digits.parse().ok().and_then(positive).map(Interval::InModelUnits)
        }
        [Scalar::Text(text)] => parse_duration(text, None)
            .ok()
            .and_then(|seconds| positive(seconds.to_f64()))
            .map(Interval::InSeconds),
        _ => None,
    };
    interval.map(Some).ok_or_else(|| source.must_be("interval", what))
}
