//! Finds each role's column in a log whose source has no `columns`, or asks.

use super::column::unit_as_epoch;
use super::options::{ByRole, Options, Place, Role};
use super::roles::{ask, columns_line};
use super::words::*;
use crate::cell::{Clock, Fields, Kind, bare_date, in_ascii};
use crate::failure::Failure;
use crate::table::{Name, Row, Table};

/// Fewer rows than this can be evenly spaced, or in order, by chance.
const FEWEST_FOR_A_PATTERN: usize = 4;

/// The columns of a log whose source has no `columns`.
pub fn infer(table: &Table, options: &Options) -> Result<ByRole<Place>, Failure> {
    let survey = Survey::new(table, options);
    if let Some(failure) = survey.counts() {
        return Err(failure);
    }
    let (role, place) = survey.arrivals()?;
    let roles = ByRole::default().with(role, place);
    survey.with_service(roles, place)
}

/// The columns of a log that hold values, by its first rows.
struct Survey<'t> {
    table: &'t Table,
    needs_service: bool,
    /// But for those that only number the rows.
    columns: Vec<Column>,
}

struct Column {
    index: usize,
    kind: Kind,
    /// Empty without a header.
    name: Name,
}

impl<'t> Survey<'t> {
    fn new(table: &'t Table, options: &Options) -> Self {
        let column = |index: usize| {
            let name = table.names().get(index);
            let first = in_ascii(table.sample()[0].cell(index));
            let by_pattern = || options.time_format.as_ref()?.read(&first).ok().map(|_| Kind::Date);
            // A named column is read even if it is spoilt, so that the error is shown at its row.
            let by_name = || {
                let is_named = |name: &Name| is_service(name) || name.is_any_of(&["arrival"]);
                let is_text = table.sample().len() > 1
                    && table
                        .sample()
                        .iter()
                        .all(|row| row.cell(index).starts_with(char::is_alphabetic));
                (name.is_some_and(is_named) && !is_text).then_some(Kind::Number)
            };
            let kind = table.kind(index).or_else(by_pattern).or_else(by_name)?;
            let is_identifier = kind == Kind::Number && name.is_some_and(Name::is_identifier);
            (!is_identifier).then(|| Column {
                index,
                kind,
                name: name.cloned().unwrap_or_default(),
            })
        };
        let columns = table.filled_columns().into_iter().filter_map(column).collect();
        Self { table, needs_service: options.needs_service, columns }
    }

    fn matching(&self, test: impl Fn(&Column) -> bool) -> Vec<&Column> {
        self.columns.iter().filter(|column| test(column)).collect()
    }

    /// The first rows' numbers in `column`, unless it has anything else.
    fn numbers(&self, column: usize) -> Option<Vec<f64>> {
        self.table
            .sample()
            .iter()
            .map(|row| row.cell(column).replace(',', ".").parse().ok())
            .collect()
    }

    /// Whether `column` counts up by 1.
    fn is_serial(&self, column: &Column) -> bool {
        self.numbers(column.index).is_some_and(|numbers| {
            numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        })
    }

    fn rises(&self, column: &Column) -> bool {
        self.numbers(column.index).is_some_and(|numbers| {
            numbers.len() >= FEWEST_FOR_A_PATTERN
                && numbers.is_sorted()
                && numbers[0] < numbers[numbers.len() - 1]
        })
    }

    /// Refuses what seems to be the counts of periods, rather than jobs.
    fn counts(&self) -> Option<Failure> {
        let is_whole = |column: usize| {
            self.numbers(column).is_some_and(|all| all.iter().all(|number| number.fract() == 0.0))
        };
        let names = self.table.names();
        if names.iter().any(|name| is_service(name) || name.is_any_of(&DURATION_STEMS)) {
            return None;
        }
        let first = *self.table.filled_columns().first()?;
        let is_periodic = names.get(first)?.is_any_of(&PERIOD_STEMS);
        let is_count = |column: &usize| {
            let is_named = names.get(*column).is_some_and(|name| name.has_any_word(&COUNT_WORDS));
            // One of several numbers beside a job's time is an attribute of that job.
            let is_only = self.columns.iter().all(|other| [first, *column].contains(&other.index));
            let are_even = self.columns.first().is_some_and(|first| self.is_serial(first));
            is_whole(*column)
                && (is_named && (is_periodic || is_only && !is_arrival(&names[first]))
                    || is_periodic && is_only && are_even)
        };
        let column = self.table.filled_columns().into_iter().skip(1).find(is_count)?;
        // A rising column of `arrivals` beside the jobs' numbers holds their times.
        let is_times = |it: &Column| it.index == column && is_arrival(&it.name) && self.rises(it);
        if names[first].is_identifier() || !is_periodic && self.columns.iter().any(is_times) {
            return None;
        }
        let problem = format!(
            "{} seems to count the arrivals of each period, where a log has a job on each row",
            self.table.label(column)
        );
        let line =
            columns_line(self.table, &ByRole::default().with(Role::Count, Place::of(column)));
        let interval = "interval = 60  # the length of a period, in the model's unit".into();
        let cure = "if so, add these lines to the source; if not, give `columns` with an `arrival`";
        Some(self.table.show(Failure::input(problem).cure(cure).offering([line, interval])))
    }

    /// The column that says when jobs came, and whether it has their times or the gaps between them.
    fn arrivals(&self) -> Result<(Role, Place), Failure> {
        let free = self.matching(|column| !has_other_role(&column.name));
        let among_free = |test: &dyn Fn(&Column) -> bool| -> Vec<&Column> {
            free.iter().copied().filter(|column| test(column)).collect()
        };
        let exact = self.table.columns_named("arrival");
        let gaps = self.matching(|column| is_gap(&column.name));
        let generic = among_free(&|column| column.name.is_any_of(&TIME_STEMS));
        let ranks = [
            self.matching(|column| exact.contains(&column.index)),
            among_free(&|column| {
                is_arrival(&column.name)
                    || column.kind == Kind::Date && column.name.has_any_word(&ARRIVAL_WORDS)
            }),
            self.time_stamps(&free),
            Vec::from_iter(self.by_position().filter(|column| !has_other_role(&column.name))),
            generic.clone(),
        ];
        let Some(rank) = ranks.iter().position(|columns| !columns.is_empty()) else {
            return match gaps[..] {
                [gap] => Ok((Role::Gap, Place::of(gap.index))),
                _ => Err(self.ask_for_arrivals("no column is headed `arrival`", &free)),
            };
        };
        let is_named = rank < 2;
        let has_end = self.columns.iter().any(|column| column.name.has_any_word(&END_WORDS));
        match self.without_bare_dates(&ranks[rank])[..] {
            [column] if is_named => Ok((Role::Arrival, self.place(column))),
            // `time` beside a gap may be the service time, and `start` beside `end` may follow a wait.
            [column] if !gaps.is_empty() || has_end && column.name.has_any_word(&START_WORDS) => {
                Err(self.ask_for_arrivals("no column is headed `arrival`", &[column]))
            }
            [column] if self.may_number_jobs(column) => {
                let problem = format!(
                    "{} could be times of arrival, or the jobs' numbers",
                    self.table.label(column.index)
                );
                let others: Vec<&Column> =
                    self.columns.iter().skip(1).take(1).chain([column]).collect();
                Err(self.ask_for_arrivals(&problem, &others))
            }
            [column] => Ok((Role::Arrival, self.place(column))),
            ref several => {
                Err(self.ask_for_arrivals("several columns could be `arrival`", several))
            }
        }
    }

    /// The columns of dates; or else of clock times, unless a column of numbers comes before them.
    fn time_stamps<'s>(&self, free: &[&'s Column]) -> Vec<&'s Column> {
        let has_date = free.iter().any(|column| column.kind == Kind::Date);
        let is_stamp = |column: &&Column| match column.kind {
            Kind::Date => true,
            Kind::Clock if has_date => self.place(column).date.is_some(),
            Kind::Clock => column.index == free[0].index,
            _ => false,
        };
        free.iter().copied().filter(is_stamp).collect()
    }

    /// The first column, in a log that has at most one other, or no header.
    fn by_position(&self) -> Option<&Column> {
        let is_index = |column: &usize| {
            self.table.names().get(*column).is_some_and(|name| name.written.is_empty())
        };
        let first = self.table.filled_columns().into_iter().find(|column| !is_index(column))?;
        let is_simple = self.columns.len() <= 2 || self.table.names().is_empty();
        self.columns.first().filter(|column| column.index == first && is_simple)
    }

    /// Whether an unnamed `column` counts up by 1, and the next could be the times.
    fn may_number_jobs(&self, column: &Column) -> bool {
        let next_could_be_times = |next: &Column| {
            let is_spare = self.columns.len() > 2 || !self.needs_service;
            is_spare && (next.kind != Kind::Number || self.rises(next) || self.columns.len() > 2)
        };
        !column.name.is_any_of(&TIME_STEMS)
            && self.is_serial(column)
            && self
                .columns
                .get(1)
                .is_some_and(|next| !is_service(&next.name) && next_could_be_times(next))
    }

    /// The place of `column`, with the dates or the AM and PM that go with its clock times.
    fn place(&self, column: &Column) -> Place {
        let all_are = |index: usize, test: &dyn Fn(&str) -> bool| {
            self.table.sample().iter().all(|row| test(row.cell(index)))
        };
        if column.kind != Kind::Clock || has_other_role(&column.name) {
            return Place::of(column.index);
        } else if all_are(column.index + 1, &|cell| matches!(&*cell.to_lowercase(), "am" | "pm")) {
            return Place { column: column.index + 1, date: Some(column.index) };
        }
        let dates = self.matching(|other| {
            other.kind == Kind::Date
                && !other.name.has_any_word(&["dob", "birth", "born", "birthday"])
                && all_are(other.index, &|cell| bare_date(cell).is_some())
        });
        let is_the_day =
            |other: &&&Column| other.name.is_any_of(&["date", "day"]) || is_arrival(&other.name);
        let nearest = dates.iter().min_by_key(|other| (other.index + 1).abs_diff(column.index));
        Place {
            column: column.index,
            date: dates.iter().find(is_the_day).or(nearest).map(|date| date.index),
        }
    }

    /// Leaves out the dates that belong to others of `columns`.
    fn without_bare_dates<'s>(&self, columns: &[&'s Column]) -> Vec<&'s Column> {
        let is_joined = |date: &Column| {
            columns
                .iter()
                .any(|it| it.index != date.index && self.place(it).date == Some(date.index))
        };
        columns.iter().copied().filter(|column| !is_joined(column)).collect()
    }

    /// Adds to `roles` what gives the service times. The arrivals are at `taken`.
    fn with_service(&self, roles: ByRole<Place>, taken: Place) -> Result<ByRole<Place>, Failure> {
        let (mut candidates, mut is_sure) = self.services(&roles, taken);
        let is_named = !self.table.columns_named("service").is_empty();
        if let Some(stay) = self
            .stay(&roles, taken)
            .filter(|_| !is_named && (self.needs_service || !candidates.is_empty()))
            && !candidates
                .iter()
                .any(|way| way.has(Role::Start) || is_sure && self.columns.len() > 2)
        {
            candidates.insert(0, stay);
            is_sure = false;
        }
        if self.may_have_comma_before_fraction(taken) {
            let problem =
                "the three digits after each time could be its milliseconds, or another column";
            let cure = "write a point before milliseconds; or, if they are none, add a line above that names each column";
            return Err(self.table.show(Failure::input(problem).cure(cure)));
        }
        match &candidates[..] {
            [only] if is_sure => Ok(only.clone()),
            [] if self.needs_service => Err(self.table.show(Failure::input(
                "no column is headed `service`; head the service times so or, if there are none, give the station a `service`",
            ))),
            [] => Ok(roles),
            _ => {
                let none = (!self.needs_service).then_some(roles);
                let ways: Vec<_> = candidates.into_iter().take(4).chain(none).collect();
                Err(ask(self.table, "it is not clear which column holds the service times, if any", &ways))
            }
        }
    }

    /// `roles`, with each job served from its arrival to the next column that holds such times too.
    fn stay(&self, roles: &ByRole<Place>, taken: Place) -> Option<ByRole<Place>> {
        let first = &self.table.sample()[0];
        let arrival = self.columns.iter().find(|column| column.index == taken.column)?;
        let is_later_time = |column: &&Column| {
            let cells = [arrival, *column].map(|it| first.cell(it.index));
            let hours = cells.map(|cell| {
                Some(Clock::parse(cell)?.seconds(Fields::HoursMinutes).to_f64() / 3600.0)
            });
            let is_epoch = |cell: &&str| cell.parse().ok().and_then(unit_as_epoch).is_some();
            column.index > arrival.index
                && column.kind == arrival.kind
                && (column.kind == Kind::Date
                    || cells.iter().all(is_epoch)
                    || matches!(hours, [Some(came), Some(went)] if came >= 1.0 && went >= came))
        };
        let end = Place::of(self.columns.iter().find(is_later_time)?.index);
        Some(roles.clone().with(Role::Start, Place::of(taken.column)).with(Role::End, end))
    }

    /// Whether rows without a header begin as Python's logs do: `2025-03-31 10:00:00,123`.
    fn may_have_comma_before_fraction(&self, taken: Place) -> bool {
        let has_one = |row: &Row| {
            let (time, next) = (row.cell(taken.column), row.cell(taken.column + 1));
            next.bytes().take_while(u8::is_ascii_digit).count() == 3
                && !next[3..].starts_with('.')
                && time.rsplit(':').next().is_some_and(|seconds| seconds.len() == 2)
                && time.matches(':').count() == 2
                && row.text.contains(&format!("{time},{next}"))
        };
        self.table.names().is_empty() && self.table.sample().iter().all(has_one)
    }

    /// The ways to add service times to `roles`, and whether the only one may be taken unasked.
    fn services(&self, roles: &ByRole<Place>, taken: Place) -> (Vec<ByRole<Place>>, bool) {
        let others = self.matching(|it| it.index != taken.column && Some(it.index) != taken.date);
        let ways = |test: &dyn Fn(&Column) -> bool| -> Vec<ByRole<Place>> {
            let columns = others.iter().filter(|column| column.kind != Kind::Date && test(column));
            columns.map(|it| roles.clone().with(Role::Service, Place::of(it.index))).collect()
        };
        let exact = self.table.columns_named("service");
        let named = ways(&|column| exact.contains(&column.index));
        if !named.is_empty() {
            return (named, true);
        }
        let is_second = others.len() == 1 && others[0].index > taken.column;
        if self.table.names().is_empty() {
            // A station without a service of its own takes the second of any number of plain columns.
            let is_plain = self.columns.iter().all(|column| column.kind == Kind::Number);
            let mut ways = ways(&|_| true);
            if self.needs_service && is_plain {
                ways.truncate(1);
            }
            return (ways, is_second || self.needs_service);
        }

        let synonyms = ways(&|column| column.name.is_any_of(&DURATION_STEMS));
        if !self.needs_service {
            // Beside a column headed `arrival`, only `service` replaces the station's own times.
            let is_headed = !self.table.columns_named("arrival").is_empty();
            let is_duration = |column: &Column| column.name.is_any_of(&["duration"]);
            let is_misspelt = |column: &Column| {
                let word = column.name.first_word();
                (1..=2).contains(&strsim::damerau_levenshtein(word, "service"))
                    && !["server", "device"].contains(&word)
            };
            return match ways(&is_duration) {
                durations if is_second && !is_headed && !durations.is_empty() => (durations, true),
                _ => (ways(&is_misspelt), false),
            };
        }
        if !synonyms.is_empty() {
            return (synonyms, true);
        }
        if let Some(both) = self.start_and_end(roles) {
            return (vec![both], true);
        }
        let is_other_time = |column: &Column| {
            is_gap(&column.name)
                || column.name.has_any_word(&END_WORDS)
                || column.name.has_any_word(&START_WORDS)
        };
        (ways(&|column| !is_other_time(column)), others.len() == 1)
    }

    /// `roles`, with the only columns that are headed as a start and as an end.
    fn start_and_end(&self, roles: &ByRole<Place>) -> Option<ByRole<Place>> {
        let only = |words: &[&str]| match self.matching(|column| column.name.has_any_word(words))[..]
        {
            [column] => Some(Place::of(column.index)),
            _ => None,
        };
        Some(
            roles.clone().with(Role::Start, only(&START_WORDS)?).with(Role::End, only(&END_WORDS)?),
        )
    }

    /// Offers each gap, and then each of `candidates`, with the likeliest service times.
    fn ask_for_arrivals(&self, problem: &str, candidates: &[&Column]) -> Failure {
        let gaps =
            self.matching(|column| is_gap(&column.name)).into_iter().map(|it| (Role::Gap, it));
        let arrivals = candidates.iter().map(|column| (Role::Arrival, *column));
        let way = |(role, column): (Role, &Column)| {
            let place = self.place(column);
            let roles = ByRole::default().with(role, place);
            let is_later =
                |way: &&ByRole<Place>| way[Role::Service].is_none_or(|it| it.column > column.index);
            let (services, _) = match self.table.names() {
                [] => (self.later_columns(&roles, column), true),
                _ => self.services(&roles, place),
            };
            services.iter().find(is_later).or(services.first()).cloned().unwrap_or(roles)
        };
        let mut ways: Vec<_> = gaps.chain(arrivals).take(4).map(way).collect();
        if ways.is_empty() {
            ways.push(ByRole::default().with(Role::Arrival, Place::of(0)));
        }
        ask(self.table, problem, &ways)
    }

    /// `roles`, with each column after `column` as the service times.
    fn later_columns(&self, roles: &ByRole<Place>, column: &Column) -> Vec<ByRole<Place>> {
        let later = self.matching(|other| other.index > column.index && other.kind != Kind::Date);
        later
            .iter()
            .map(|other| roles.clone().with(Role::Service, Place::of(other.index)))
            .collect()
    }
}
