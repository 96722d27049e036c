//! Reads the keys of a network that take more than a number or a distribution: routes, schedules, named
//! choices, breakdowns and classes.

use arng_models::{ClassSettings, RouteRule, Schedule};

use super::section::{Scalar, Section};
use crate::distribution::SharedDistribution;
use crate::failure::Failure;
use crate::suggest::suggest;

const RULES: [(&str, RouteRule); 2] =
    [("shortest", RouteRule::Shortest), ("round-robin", RouteRule::RoundRobin)];

/// What the keys `to` and `route` say.
pub enum Routes {
    /// Each station with its probability.
    ByChance(Vec<(String, f64)>),
    ByRule(RouteRule, Vec<String>),
}

impl Routes {
    pub fn read(section: &Section<'_>) -> Result<Option<Self>, Failure> {
        let refuse = |key: &str, problem: &str| Err(section.point_at(key, Failure::input(problem)));
        let rule = choice(section, "route", &RULES)?;
        let routes = if let Ok(name) = section.text("to") {
            name.map(|name| Self::ByChance(vec![(name.into(), 1.0)]))
        } else if let Ok(Some(table)) = section.section("to") {
            let route = |name: &str| Ok((name.into(), table.number(name)?.unwrap_or(0.0)));
            Some(Self::ByChance(table.keys().map(route).collect::<Result<_, Failure>>()?))
        } else if let Ok(Some(names)) = section.texts("to") {
            return match rule {
                Some(rule) => Ok(Some(Self::ByRule(rule, names))),
                None if names.is_empty() => Ok(Some(Self::ByChance(Vec::new()))),
                None => refuse(
                    "to",
                    "a list in `to` needs a rule to choose from it; add route = \"shortest\" or route = \"round-robin\", \
                     or give probabilities such as { desk = 0.7, repair = 0.1 }",
                ),
            };
        } else {
            return refuse(
                "to",
                "`to` must be a name in quotes, or probabilities such as { desk = 0.7, repair = 0.1 }",
            );
        };
        match rule {
            Some(_) => refuse(
                "route",
                "`route` chooses from a list; write it beside `route`, as to = [\"a\", \"b\"]",
            ),
            None => Ok(routes),
        }
    }

    pub fn stations(&self) -> Vec<&str> {
        match self {
            Self::ByChance(chances) => chances.iter().map(|(name, _)| name.as_str()).collect(),
            Self::ByRule(_, names) => names.iter().map(String::as_str).collect(),
        }
    }
}

/// Returns the one of `choices` that `key` names.
pub fn choice<T: Copy>(
    section: &Section<'_>,
    key: &str,
    choices: &[(&str, T)],
) -> Result<Option<T>, Failure> {
    let names = || choices.iter().map(|(name, _)| *name);
    let listed = || names().map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(" or ");
    let Some(name) = section.text(key).map_err(|_| section.must_be(key, &listed()))? else {
        return Ok(None);
    };
    let is_it = |known: &str| known.eq_ignore_ascii_case(&name.replace('_', "-"));
    choices.iter().find(|(known, _)| is_it(known)).map(|(_, value)| Some(*value)).ok_or_else(|| {
        let failure = Failure::input(format_args!("there is no {key} `{name}`"));
        section.point_at(key, failure.with_help(suggest(name, names())))
    })
}

/// Reads a table such as `{ at = [0, 480], values = [2, 5], period = 1440 }`.
pub fn schedule(table: &Section<'_>) -> Result<Schedule, Failure> {
    table.allow_only(&["at", "values", "period"])?;
    let numbers = |key: &str, example: &str| -> Result<Vec<f64>, Failure> {
        let what = format!("a list of numbers, such as {example}");
        let number = |item: Scalar| match item {
            Scalar::Number(digits) => digits.parse().ok(),
            Scalar::Text(_) => None,
        };
        let items = table.require(key, table.scalars(key, &what)?, example)?;
        items
            .into_iter()
            .map(number)
            .collect::<Option<_>>()
            .ok_or_else(|| table.must_be(key, &what))
    };
    let times = numbers("at", "[0, 480, 960]")?;
    let values = numbers("values", "[2, 5, 1]")?;
    if times.len() != values.len() {
        let what = format!("a list of {} numbers, one for each time in `at`", times.len());
        return Err(table.must_be("values", &what));
    }
    let schedule = Schedule::new(times.into_iter().zip(values));
    Ok(match table.number("period")? {
        Some(period) => schedule.period(period),
        None => schedule,
    })
}

/// Returns the distributions of the times up and down, if `station` has a `breakdown`.
pub fn breakdown(station: &Section<'_>) -> Result<Option<[SharedDistribution; 2]>, Failure> {
    let Some(table) = station.section("breakdown")? else { return Ok(None) };
    table.allow_only(&["up", "down"])?;
    let time = |key: &str, example: &str| table.require(key, table.distribution(key)?, example);
    Ok(Some([time("up", "\"exponential(mean=100)\"")?, time("down", "\"exponential(mean=5)\"")?]))
}

/// Reads a `[[class]]`, and returns its name and its priority.
pub fn class<'s>(section: &'s Section<'_>) -> Result<(&'s str, i32), Failure> {
    section.allow_only(&["name", "priority"])?;
    let name = section.require("name", section.text("name")?, "\"urgent\"")?;
    let priority = section.number("priority")?.unwrap_or(0.0);
    if f64::from(priority as i32) != priority {
        return Err(section.must_be("priority", "a whole number; the lower is served first"));
    }
    Ok((name, priority as i32))
}

/// Returns each `[station.class.NAME]` of `station`, with its name.
pub fn class_tables<'f>(station: &Section<'f>) -> Result<Vec<(String, Section<'f>)>, Failure> {
    let what = "a table for each class, headed as in [station.class.urgent]";
    let Some(classes) = station.section("class").map_err(|_| station.must_be("class", what))?
    else {
        return Ok(Vec::new());
    };
    let table = |name: &str| Ok(classes.section(name)?.map(|table| (name.to_owned(), table)));
    classes.keys().filter_map(|name| table(name).transpose()).collect()
}

pub fn class_settings(table: &Section<'_>) -> Result<ClassSettings, Failure> {
    table.allow_only(&["service", "patience", "to", "route", "becomes"])?;
    let mut settings = ClassSettings::new();
    if let Some(service) = table.distribution("service")? {
        settings = settings.service(service);
    }
    if let Some(patience) = table.distribution("patience")? {
        settings = settings.patience(patience);
    }
    if let Some(class) = table.text("becomes")? {
        settings = settings.becomes(class);
    }
    Ok(match Routes::read(table)? {
        Some(Routes::ByChance(chances)) => settings.split(chances),
        Some(Routes::ByRule(rule, stations)) => settings.route(rule, stations),
        None => settings,
    })
}
