//! The `arng sweep` command.

use std::io::{self, Write};
use std::time::Instant;

use arng::experiment::MAX_POINTS;
use arng::report::Table;
use arng::{AnyModel, Experiment, ExperimentError, Report, Stop};
use arng_model_file::{Axis, Failure, Files, ModelFile, Setting, TextFile};

use super::{Job, Results, Simulate};
use crate::arguments::{Options, ReportFormat, Sweep};
use crate::explain::explain;
use crate::load::{mention, with_settings};
use crate::output::{self, Point, SweepReport};
use crate::signals::INTERRUPTED;

impl Simulate for Sweep {
    fn options(&self) -> &Options {
        &self.options
    }

    fn simulate(&self, job: &mut Job<'_>) -> Result<u8, Failure> {
        let count = self.count_points()?;
        let text = with_settings(&job.read(&self.model)?, &self.options.overrides.set)?;
        let points = Points { arguments: self, text: &text, files: job.files };
        // A wrong path is refused at once. A wrong key is, too, as it leaves no point that can be built.
        with_settings(&text, &points.settings(0))?;
        if job.is_root() {
            points.check(count, job.cluster.ranks() > 1)?;
        }
        job.say_how_files_were_read();

        let started = Instant::now();
        let run_point = |index: usize, runner: &mut arng::PointRunner<'_>| {
            points.with_model(index, |experiment, model| runner.run(experiment, model))
        };
        let sweep = |it: &Experiment, cluster: &mut _| it.sweep_any(cluster, count, &run_point);
        let (results, warnings) = job
            .monitor(&self.options.apply(Experiment::new()), sweep)?
            .map_err(|error| match error {
                ExperimentError::Setting { name: "sweep", .. }
                | ExperimentError::Checkpoint(..) => Failure::input(error),
                ExperimentError::Setting { name, requirement, .. } => {
                    Failure::input(format_args!("`--{name}` {requirement}"))
                }
                _ => Failure::runtime(error),
            })?;
        let mut results: Vec<Point> = results
            .into_iter()
            .enumerate()
            .map(|(index, result)| Point { settings: points.settings(index), result })
            .collect();
        if results.iter().all(|point| matches!(point.result, Some(Err(_))))
            && let Point { settings, result: Some(Err(failure)) } = results.swap_remove(0)
        {
            return Err(mention(&settings, failure));
        }

        let report = SweepReport {
            axes: &self.vary,
            points: results,
            seconds: started.elapsed().as_secs_f64(),
        };
        let (status, mut remarks) = conclude(job, &report);
        remarks.extend(warnings.into_iter().map(|warning| format!("warning: {warning}")));
        let command = report.reports().next().map(|first| {
            output::command(job.program, "sweep", &[&self.model], &self.vary, &self.options, first)
        });
        job.deliver(
            &SweepResults { report, text: &text, command: command.unwrap_or_default() },
            remarks,
        )?;
        Ok(status)
    }
}

impl Sweep {
    /// Returns the number of points, unless there are too many or some would be the same by mistake.
    fn count_points(&self) -> Result<usize, Failure> {
        for (index, Axis { path, .. }) in self.vary.iter().enumerate() {
            if self.vary[..index].iter().any(|other| other.path == *path) {
                return Err(Failure::input(format_args!(
                    "`{path}` is varied twice; give all its values in one --vary"
                )));
            }
            let key = path.strip_prefix("experiment.").unwrap_or_default().replace('-', "_");
            if self.options.settings.has(&key) || (key == "drain" && self.options.settings.drain) {
                let flag = key.replace('_', "-");
                return Err(Failure::input(format_args!(
                    "`--{flag}` would override every value of `{path}`; leave it out"
                )));
            }
        }
        let count: f64 = self.vary.iter().map(|axis| axis.values.len() as f64).product();
        if count > MAX_POINTS as f64 {
            return Err(Failure::input(format_args!(
                "the sweep has {count} points, and may have {MAX_POINTS}; take fewer values, or split it"
            )));
        }
        Ok(count as usize)
    }
}

/// Builds the points of a sweep.
struct Points<'a> {
    arguments: &'a Sweep,
    text: &'a TextFile,
    files: &'a Files,
}

impl Points<'_> {
    /// Returns the values of the point of this `index`. The last axis changes fastest.
    fn settings(&self, mut index: usize) -> Vec<Setting> {
        let mut settings = Vec::new();
        for Axis { path, values, .. } in self.arguments.vary.iter().rev() {
            settings.insert(
                0,
                Setting { path: path.clone(), value: values[index % values.len()].clone() },
            );
            index /= values.len();
        }
        settings
    }

    /// Builds the point of this `index`, and lets `run` use it.
    fn with_model<T>(
        &self,
        index: usize,
        run: impl FnOnce(&Experiment, AnyModel<'_>) -> Result<T, ExperimentError>,
    ) -> Result<T, Failure> {
        let options = &self.arguments.options;
        let text = with_settings(self.text, &self.settings(index))?;
        let file = ModelFile::parse(&text, self.files)?;
        let (built, experiment) =
            file.build(options.apply(file.settings.clone()), options.settings.drain)?;
        file.check(&built, &experiment)?;
        run(&experiment, built.as_any())
            .map_err(|error| explain(error, &options.settings, &file, built.as_any()))
    }

    /// Checks that one of this `count` of points can be built. It also reads every file that an axis names, so that
    /// the user learns how each was read. If other ranks `need_files`, it reads those of every point.
    fn check(&self, count: usize, need_files: bool) -> Result<(), Failure> {
        let names_files = |text: &String| text.contains("trace") || text.contains("file");
        let mut axes = self.arguments.vary.iter().flat_map(|axis| [&axis.path, &axis.text]);
        let reads_all = axes.any(names_files) || (need_files && names_files(&self.text.text));
        let mut first_failure = None;
        let mut has_valid_point = false;
        for index in 0..count {
            match self.with_model(index, |_, _| Ok(())) {
                Ok(()) if reads_all => has_valid_point = true,
                Ok(()) => return Ok(()),
                Err(failure) => {
                    _ = first_failure.get_or_insert_with(|| mention(&self.settings(index), failure))
                }
            }
        }
        first_failure.filter(|_| !has_valid_point).map_or(Ok(()), Err)
    }
}

/// Returns the sweep's exit status, and the lines that follow its results on standard error.
fn conclude(job: &Job<'_>, sweep: &SweepReport<'_>) -> (u8, Vec<String>) {
    let total = sweep.points.len();
    let stopped = |stop: Stop| sweep.reports().filter(|report| report.stop == stop).count();
    let failures = || sweep.points.iter().filter_map(|point| point.result.as_ref()?.as_ref().err());
    let not_started = sweep.points.iter().filter(|point| point.result.is_none()).count();
    let mut remarks = Vec::new();
    // The remarks on how the runs were carried out are the same for all points.
    if let Some(first) = sweep.reports().next() {
        remarks = job.warnings_of(first);
    }
    // A point that is refused is an answer too, but one that fails on its way is not.
    let mut status = u8::from(failures().any(|failure| failure.status() == 1));
    if let count @ 1.. = failures().count() {
        remarks
            .push(format!("warning: {count} of {total} points have no result; their rows say why"));
    }
    let interrupted = stopped(Stop::Interrupted) + not_started;
    for (stop, count) in [
        (Stop::Limit, stopped(Stop::Limit)),
        (Stop::Memory, stopped(Stop::Memory)),
        (Stop::Interrupted, interrupted),
    ] {
        let (own_status, advice) = job.ending(stop);
        if count > 0 {
            remarks
                .push(format!("warning: {count} of {total} points were not completed; {advice}"));
            status = if status == 1 && own_status != INTERRUPTED { status } else { own_status };
        }
    }
    (status, remarks)
}

struct SweepResults<'a> {
    report: SweepReport<'a>,
    text: &'a TextFile,
    command: String,
}

impl Results for SweepResults<'_> {
    fn write(&self, format: ReportFormat, out: &mut dyn Write) -> io::Result<()> {
        match format {
            ReportFormat::Table => writeln!(out, "{}", self.report),
            ReportFormat::Json => output::write_json(out, &self.report),
            ReportFormat::Csv => output::csv::write_sweep(out, &self.report),
        }
    }

    fn notes(&self) -> Vec<String> {
        self.report.table().notes
    }

    fn tables(&self) -> Vec<Table> {
        let mut own = self.report.table();
        for (row, point) in own.rows.iter_mut().zip(&self.report.points) {
            row.extend(point.remark());
        }
        [own].into_iter().chain(self.report.reports().map(Report::table)).collect()
    }

    fn page(&self) -> Result<String, Failure> {
        Ok(output::page::sweep::render(&self.report, self.text, &self.command))
    }
}
