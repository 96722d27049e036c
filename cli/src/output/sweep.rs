//! The result of a sweep, as a table and as JSON. Users' programs rely on the JSON's keys, so add new ones but
//! change none.

use std::collections::HashMap;
use std::fmt;

use arng::report::{Table, counted};
use arng::{Report, Stop};
use arng_model_file::{Axis, Failure, Setting};
use serde::{Serialize, Serializer};

use crate::load::list;

/// The version of the JSON format.
const FORMAT: u32 = 1;

/// The table shows at most this many different notes.
const MAX_NOTES: usize = 12;

pub struct SweepReport<'a> {
    pub axes: &'a [Axis],
    pub points: Vec<Point>,
    pub seconds: f64,
}

pub struct Point {
    /// Its value on each axis.
    pub settings: Vec<Setting>,
    /// It is missing if the sweep was interrupted first.
    pub result: Option<Result<Report, Failure>>,
}

impl Point {
    pub fn report(&self) -> Option<&Report> {
        self.result.as_ref()?.as_ref().ok()
    }

    /// Returns why there is no report.
    pub fn error(&self) -> Option<String> {
        match &self.result {
            Some(result) => result.as_ref().err().map(Failure::line),
            None => Some("not started, as the sweep was interrupted".into()),
        }
    }

    /// Returns what its row must say besides the figures.
    pub fn remark(&self) -> Option<String> {
        self.error().or_else(|| match self.report()?.stop {
            Stop::Limit => Some("stopped at the limit on events".into()),
            Stop::Memory => Some("stopped at the limit on memory".into()),
            Stop::Interrupted => Some("interrupted".into()),
            _ => None,
        })
    }
}

impl SweepReport<'_> {
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.points.iter().filter_map(Point::report)
    }

    /// Returns the names of the measures that get a column, with whether each is required.
    pub fn main_measures(&self) -> Vec<(&str, bool)> {
        let Some(first) = self.reports().next() else { return Vec::new() };
        let main = first.main_measures().into_iter().map(|at| &first.measures[at]);
        main.map(|measure| (measure.name.as_str(), measure.required)).collect()
    }

    /// Returns a row for each point. That of a point without a report has only its values.
    pub fn table(&self) -> Table {
        let main = self.main_measures();
        let titles = main
            .iter()
            .map(|(name, is_required)| format!("{name}{}", if *is_required { " *" } else { "" }));
        let row = |point: &Point| {
            let values =
                point.settings.iter().map(|setting| setting.value.replace(char::is_control, " "));
            let cell = |report: &Report, name: &str| {
                report.measure(name).map_or("-".into(), |it| it.with_half_width())
            };
            let cells = point
                .report()
                .into_iter()
                .flat_map(|report| main.iter().map(move |(name, _)| cell(report, name)));
            values.chain(cells).collect()
        };
        Table {
            header: self.axes.iter().map(|axis| axis.path.clone()).chain(titles).collect(),
            rows: self.points.iter().map(row).collect(),
            periods: None,
            verdicts: Vec::new(),
            notes: self.notes(),
            summary: self.summary(),
        }
    }

    /// Returns each different note once, with the points that have it unless all do.
    fn notes(&self) -> Vec<String> {
        let mut found: Vec<(&str, &Point, usize)> = Vec::new();
        let mut places = HashMap::new();
        for point in &self.points {
            for note in point.report().into_iter().flat_map(|report| &report.notes) {
                let place = *places.entry(note).or_insert_with(|| {
                    found.push((note, point, 0));
                    found.len() - 1
                });
                found[place].2 += 1;
            }
        }
        let all = self.reports().count();
        let describe = |&(note, first, count): &(&str, &Point, usize)| match count {
            _ if count == all => note.into(),
            1 => format!("with {}, {note}", list(&first.settings)),
            _ => format!(
                "with {} and {}, {note}",
                list(&first.settings),
                counted(count as u64 - 1, "other point")
            ),
        };
        let mut notes: Vec<String> = found.iter().take(MAX_NOTES).map(describe).collect();
        notes.extend((found.len() > MAX_NOTES).then(|| "the JSON has further notes".into()));
        notes
    }

    fn summary(&self) -> Vec<String> {
        let events = counted(self.reports().map(|report| report.events).sum(), "event");
        let points = counted(self.points.len() as u64, "point");
        let mut lines = vec![format!(
            "Swept {points} on common random numbers: {events} in {:.3} s.",
            self.seconds
        )];
        lines.extend(self.reports().next().map(|first| {
            format!(
                "± is the half-width of the {}% interval. The JSON and the CSV have every measure.",
                (first.confidence * 1e6).round() / 1e4
            )
        }));
        lines
    }
}

impl fmt::Display for SweepReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = self.table();
        let text =
            arng::columns(std::mem::take(&mut table.header), std::mem::take(&mut table.rows));
        let remarks = [None].into_iter().chain(self.points.iter().map(Point::remark));
        for (line, remark) in text.lines().zip(remarks) {
            match remark {
                Some(remark) => writeln!(f, "{line}   {remark}")?,
                None => writeln!(f, "{line}")?,
            }
        }
        write!(f, "\n{table}")
    }
}

/// The values of a point, by their paths and in their order.
struct Values<'a>(&'a [Setting]);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = |text: &str| {
            let number = || serde_json::Number::from_f64(text.parse().ok()?).map(Into::into);
            serde_json::from_str(text)
                .ok()
                .or_else(number)
                .unwrap_or_else(|| serde_json::Value::from(text))
        };
        serializer.collect_map(self.0.iter().map(|setting| (&setting.path, value(&setting.value))))
    }
}

impl Serialize for SweepReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Document<'a> {
            format: u32,
            points: Vec<Entry<'a>>,
        }

        #[derive(Serialize)]
        struct Entry<'a> {
            set: Values<'a>,
            result: Option<&'a Report>,
            #[serde(skip_serializing_if = "Option::is_none")]
            error: Option<String>,
        }

        let entries = self.points.iter();
        let entries = entries.map(|it| Entry {
            set: Values(&it.settings),
            result: it.report(),
            error: it.error(),
        });
        Document { format: FORMAT, points: entries.collect() }.serialize(serializer)
    }
}
