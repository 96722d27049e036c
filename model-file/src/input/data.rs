//! Traces, and the data of empirical distributions.

use arng_models::Trace;

use super::Folder;
use super::dialect::number;
use super::header::{is_identifier, is_other_time, unit};
use super::table::Table;
use crate::failure::Failure;
use crate::suggest::suggest;

/// In mebibytes. That is some hundred million jobs.
const LARGEST: u64 = 2048;

/// Reads arrival times and any service times: under those headers, or from the first two columns.
pub fn read_trace(folder: Folder<'_>, path: &str, needs_service: bool) -> Result<Trace, Failure> {
    let file = folder.read(path, LARGEST)?;
    let table = Table::new(&file, &["arrival", "service"], needs_service)?;
    let numeric = table.columns_with(|cell| number(cell).is_some());
    let mut columns = table.columns_with(|cell| !cell.is_empty());
    if let Some(arrival) = table.column("arrival")? {
        columns = [arrival].into_iter().chain(table.column("service")?).collect();
        let is_misspelt = |name: &str| {
            strsim::damerau_levenshtein(name, "service") <= 2
                && name != "server"
                && name != "device"
        };
        if columns.len() == 1 && (needs_service || table.names().any(is_misspelt)) {
            let problem = "no column is headed `service`; head the service times so or, if there are none, give the station a `service`";
            return Err(table.blame_header(Failure::input(problem)));
        }
    } else {
        columns.truncate(2);
        // A second column that holds only text is a remark.
        columns.pop_if(|second| {
            !numeric.contains(second) && !needs_service && numeric.first() < Some(second)
        });
        // The columns' places decide, unless the header speaks against that, or offers other times.
        let contradicts = |(column, name): (usize, &str)| {
            is_identifier(name) == columns.contains(&column)
                || is_other_time(name)
                || name.starts_with("arriv") && columns.first() != Some(&column)
                || name.starts_with("service") && columns.get(1) != Some(&column)
        };
        if numeric
            .iter()
            .filter_map(|column| Some((*column, table.name(*column)?)))
            .any(contradicts)
        {
            let problem = "no column is headed `arrival`; head the times of arrival so, and any service times `service`";
            return Err(table.blame_header(Failure::input(problem)));
        }
    }
    let units: Vec<usize> =
        columns.iter().filter_map(|column| unit(table.name(*column)?)).collect();
    if units.first() != units.last() {
        let problem = "the arrival and service times are in different units; convert one of them";
        return Err(table.blame_header(Failure::input(problem)));
    }
    let mut trace = Trace::new();
    table.read(&columns, |job| trace.push(job[0], job.get(1).copied()).map_err(Failure::input))?;
    Ok(trace)
}

/// Reads the named column, or else the only one with numbers.
pub fn read_values(
    folder: Folder<'_>,
    path: &str,
    column: Option<&str>,
) -> Result<Vec<f64>, Failure> {
    let file = folder.read(path, LARGEST)?;
    let sought = column.unwrap_or("value").to_lowercase();
    let table = Table::new(&file, &[&sought], false)?;
    let mut numeric = table.columns_with(|cell| number(cell).is_some());
    numeric.retain(|column| !table.name(*column).is_some_and(is_identifier));
    let column = match (table.column(&sought)?, column, &numeric[..]) {
        (Some(found), ..) | (None, None, &[found]) => found,
        (None, Some(name), _) => {
            let failure = Failure::input(format_args!("no column is headed `{name}`"));
            return Err(table.blame_header(failure.cure(suggest(name, table.names()))));
        }
        (None, None, _) => {
            let failure = Failure::input("it is not clear which column holds the values");
            let cure = "head the right one `value`, or name it as in empirical(file='times.csv', column='service')";
            return Err(table.blame_header(failure.cure(cure)));
        }
    };
    let mut values = Vec::new();
    table.read(&[column], |row| {
        values.push(row[0]);
        Ok(())
    })?;
    Ok(values)
}
