//! Reads the log that `arng run --log` writes, in which not every row is a job that was served.
//!
//! A job that was never served has no service time. Where those are read, it is skipped, which changes no other
//! job's wait in a first-in first-out queue. A job that was in service at the end keeps its server until the log's
//! last time.

use super::column::Column;
use super::options::{ByRole, Position, Role};
use crate::cell::CellError;
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// The header of such a log.
pub const VISIT_COLUMNS: [&str; 7] =
    ["job", "class", "station", "arrival", "start", "end", "outcome"];

const STATION: usize = 2;
const ARRIVAL: usize = 3;
const START: usize = 4;
const END: usize = 5;
const OUTCOME: usize = 6;

pub fn is_visit_log(table: &Table) -> bool {
    table.names().iter().map(|name| name.written.as_str()).eq(VISIT_COLUMNS)
}

/// Returns the roles of a log whose source has no `columns`.
pub fn columns(needs_service: bool) -> ByRole<Position> {
    let at = |column: usize| Position { column, date: None };
    let roles = ByRole::default().with(Role::Arrival, at(ARRIVAL));
    if needs_service { roles.with(Role::Start, at(START)).with(Role::End, at(END)) } else { roles }
}

/// What a row is to a replay.
pub enum Visit {
    Whole,
    NeverServed,
    StillInService,
}

/// The state of one pass over the rows.
#[derive(Default)]
pub struct Visits {
    station: Option<String>,
    /// The place among the jobs, and the start, of each job that was still in service.
    in_service: Vec<(usize, f64)>,
    last_time: f64,
}

impl Visits {
    /// Looks at the `row` that would become the job at this `place`.
    pub fn read(
        &mut self,
        table: &Table,
        row: &Row,
        place: usize,
        columns: &ByRole<Column>,
        notation: &mut Notation,
    ) -> Result<Visit, CellError> {
        if self.station.get_or_insert_with(|| row.cell(STATION).into()) != row.cell(STATION) {
            let problem = "this log has visits to more than one station; keep the rows of one";
            return Err(Failure::input(problem).into());
        }
        let (Some(start), Some(end)) = (&columns[Role::Start], &columns[Role::End]) else {
            return Ok(Visit::Whole);
        };
        if row.cell(START).trim().is_empty() {
            return Ok(Visit::NeverServed);
        }
        let is_whole = row.cell(OUTCOME) != "unfinished";
        let last = if is_whole { end } else { start };
        let time = last.convert(&last.text(table, row)?, notation)?;
        self.last_time = self.last_time.max(time);
        if is_whole {
            return Ok(Visit::Whole);
        }
        self.in_service.push((place, time));
        Ok(Visit::StillInService)
    }

    /// Gives the jobs that were still in service their times, among all the `services`.
    pub fn finish(self, services: &mut [f64]) {
        for (place, start) in self.in_service {
            // A job before the user's origin was skipped after all, and has left its place to another.
            if let Some(service) = services.get_mut(place).filter(|service| **service == 0.0) {
                *service = self.last_time - start;
            }
        }
    }
}
