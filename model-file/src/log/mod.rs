//! Reads a log of arrivals, as its user saved it, into a source of jobs.
//!
//! # From bytes to jobs
//!
//! Take this file, whose source has no keys besides `name`, `trace` and `to`, and feeds a station
//! that has no `service` of its own:
//!
//! ```text
//! Exported from the till
//! Time;Duration (s);Clerk
//! 23:59:00;50;Ann
//! 00:01:10;45,5;Bob
//! 23:59:40;30;Ann
//! ```
//!
//! | Step | Module | Result for the example |
//! |---|---|---|
//! | 1. Decompress and decode the bytes | `input` | UTF-8 text |
//! | 2. Find the separator and the header | `table`, `swf` | Semicolons. Line 1 is a title, and line 2 is the header. |
//! | 3. Give columns their [`Role`]s | `inference`, or `mapping` if the source has `columns` | `Time` is the arrival, and `Duration (s)` is the service. |
//! | 4. Detect each column's format | `column` | Clock times, and plain numbers |
//! | 5. Bring the columns into one unit | `units` | Seconds |
//! | 6. Parse every row | `jobs`, `arrivals`, `midnight` | (0, 50), (130, 45.5), (40, 30), counted from 23:59:00 |
//! | 7. Sort by arrival time | `jobs` | (0, 50), (40, 30), (130, 45.5) |
//! | 8. Check the log as a whole | `checks` | Nothing is suspicious. |
//! | 9. Tell the user how it was read | `summary` | "...; time 0 is 23:59:00; crosses 1 midnight; sorted, ..." |
//!
//! Steps 2 to 5 look only at the first 500 rows. Step 6 streams the whole file, and keeps 8 bytes
//! for each time. Times are subtracted and scaled as exact decimals, and are rounded to `f64` last.
//!
//! Step 6 starts with assumptions about the decimal mark, the order of day and month, and where
//! midnight falls. If the rows disprove one, the assumption is corrected and the file is read
//! again. The example takes two passes: the first puts the last row a whole day late, and the
//! second puts it back before midnight.
//!
//! # Where the reader refuses to guess
//!
//! A misread log gives a plausible but wrong answer. So a log that has two reasonable readings is
//! refused. Where a key of the source can settle the matter, the error gives the line to paste.
//!
//! | The log has | It could mean | Refused in |
//! |---|---|---|
//! | `3,25` on each line, and no header | One number or two | `table` |
//! | `1,200`, and no number like `0,5` or `1,200.5` | 1.2 or 1200 | `cell::number` |
//! | `03/04/2025`, and no day above 12 | March or April | `cell::date` |
//! | The duration `2:30` | Minutes or hours | `cell::duration` |
//! | Several columns that fit a role | Any of them | `inference` |
//! | A first column that counts up by 1 | Times or job numbers | `inference` |
//! | A header such as `hour,arrivals` | Jobs or counts per period | `inference` |
//! | Numbers like `20250331` or `0930` | Plain times, or dates and clock times | `column` |
//! | `5 min` beside plain numbers | Plain numbers in seconds or in minutes | `units` |
//! | `17:00` followed by `09:00` | A new day, or rows out of order | `midnight` |
//! | An unnamed column that often falls | Gaps, or arrivals out of order | `checks` |
//! | Numbers close together near 45,000 | Plain times or a spreadsheet's dates | `checks` |
//! | Epoch stamps in ms, and tiny service times | Service times in ms or in seconds | `checks` |

mod arrivals;
mod checks;
mod classes;
mod column;
mod fixed_point;
mod inference;
mod jobs;
mod keywords;
mod mapping;
mod midnight;
mod options;
mod summary;
mod swf;
mod units;
mod visits;

use arng_models::{Source, Trace};

pub use options::{ByRole, Interval, Options, Origin, Position, Role, Selector};
pub use visits::VISIT_COLUMNS;

use crate::cell::{Decimal, Unit};
use crate::failure::Failure;
use crate::input::Folder;
use crate::summary::ShortNumber;
use crate::table::{Preview, Table};
use column::Column;
use jobs::Jobs;
use units::Units;

/// A source, and the origin that the reader chose for its log.
pub struct SourceWithOrigin {
    pub source: Source,
    /// The text of the time stamp that became time 0 by default. It is `None` if the user gave an
    /// `origin`, or if the source has no time stamps.
    pub default_origin: Option<String>,
}

/// Reads the log at `path` into a source with this `name`. The caller adds the source's routes.
pub fn read(
    folder: Folder<'_>,
    path: &str,
    name: &str,
    options: &Options,
) -> Result<SourceWithOrigin, Failure> {
    let log = Log::open(folder, path, options)?;
    let mut jobs = jobs::read(&log.table, &log.columns, options, log.is_swf)?;
    log.check_jobs(&jobs, options)?;
    let period = match options.interval {
        Some(interval) => Some(log.assign_periods(&mut jobs, interval)?),
        None => None,
    };
    folder.files.record(log.summary(path, &jobs, options, period));

    let source = match period {
        Some(length) => {
            let counts = jobs.values.iter().map(|count| *count as u64);
            Source::from_counts(name, jobs.arrivals.into_iter().zip(counts), length, "")
        }
        None => {
            let trace = Trace::from_columns(jobs.arrivals, jobs.values);
            Source::from_trace(
                name,
                trace.with_class_column(jobs.classes.of_jobs, jobs.classes.names),
                "",
            )
        }
    };
    let default_origin = jobs.earliest.filter(|_| options.origin.is_none());
    Ok(SourceWithOrigin { source, default_origin })
}

/// A log whose columns, formats and units are known.
struct Log {
    table: Table,
    /// Whether the log is in the Standard Workload Format.
    is_swf: bool,
    columns: ByRole<Column>,
    units: Units,
}

impl Log {
    /// Works out the log's layout from its first rows: steps 1 to 5 of the module comment.
    fn open(folder: Folder<'_>, path: &str, options: &Options) -> Result<Self, Failure> {
        let input = folder.open(path)?;
        let preview = Preview::new(&input)?;
        let swf_dialect = swf::detect(path, &preview)?;
        let is_swf = swf_dialect.is_some();
        let table = match swf_dialect {
            Some(dialect) => Table::without_header(input, dialect)?,
            None => {
                let is_after_first = |(_, position): (Role, &Position<Selector>)| {
                    matches!(position.column, Selector::Number(2..))
                };
                let needs_two_columns = match &options.columns {
                    Some(columns) => columns.iter().any(is_after_first) || options.class.is_some(),
                    None => options.needs_service,
                };
                Table::new(input, &preview, &mapping::expected_names(options), needs_two_columns)?
            }
        };
        let positions = match &options.columns {
            Some(columns) => mapping::resolve(&table, columns)?,
            None if is_swf => swf::columns(),
            None if visits::is_visit_log(&table) => visits::columns(options.needs_service),
            None => inference::infer(&table, options)?,
        };
        let mut columns =
            positions.try_map(|role, position| Column::new(&table, role, *position, options))?;
        let units = units::convert(&table, &mut columns, options, is_swf)?;
        let log = Self { table, is_swf, columns, units };
        log.check_formats(options)?;
        Ok(log)
    }

    /// Gives each count the start of its period or, if the log has the starts, checks that the
    /// periods do not overlap. Returns the length of a period in the model's unit.
    fn assign_periods(&self, jobs: &mut Jobs, interval: Interval) -> Result<f64, Failure> {
        let length_of = |count: usize| match interval {
            Interval::InModelUnits(length) => (length * Decimal::new(count as i64, 0)).to_f64(),
            Interval::InSeconds(length) => {
                let factor = Unit::Second.to(self.units.model.unwrap_or(Unit::Second));
                factor.apply(length * Decimal::new(count as i64, 0))
            }
        };
        let length = length_of(1);
        if jobs.arrivals.is_empty() {
            jobs.arrivals = (0..jobs.values.len()).map(length_of).collect();
        } else if let Some(pair) =
            jobs.arrivals.windows(2).find(|pair| pair[1] - pair[0] < length * (1.0 - 1e-6))
        {
            let problem = format!(
                "periods of {} overlap, as two begin at times {} and {}; give a shorter `interval`, or a `unit`",
                ShortNumber(length),
                ShortNumber(pair[0]),
                ShortNumber(pair[1])
            );
            return Err(Failure::input(problem).with_key("interval"));
        }
        Ok(length)
    }
}
