//! Lets a simulation that has its own loop join an experiment, as in AKAROA.

use std::sync::Arc;
use std::thread;

use arng_des::analysis::{Probe, ProbePlan};

use super::model_info::ModelInfo;
use super::observer::{Observer, Simulate, connect};
use super::{ExecutorResult, Experiment, ExperimentError, Plan, Root, Settings, driver};
use crate::replications::{self, Replication};
use crate::report::Report;
use crate::transport::{Cluster, Session};

impl Experiment {
    /// Estimates the steady-state means of `measures` from a simulation of your own.
    ///
    /// `simulate` is called once for each engine, on a thread of its own. It must take all its
    /// randomness from the [`Observer`], and return when that says so. Each observation counts as
    /// an event.
    ///
    /// ```
    /// use arng::{Experiment, Exponential};
    ///
    /// let gap = Exponential::with_mean(2.0)?;
    /// let service = Exponential::with_mean(1.0)?;
    /// let report = Experiment::new().precision(0.02).run_loop(&["wait"], |observer| {
    ///     let mut gaps = observer.stream(0, gap);
    ///     let mut services = observer.stream(1, service);
    ///     let mut wait = 0.0;
    ///     while observer.observe(0, wait) {
    ///         wait = f64::max(0.0, wait + services.sample() - gaps.sample());
    ///     }
    /// })?;
    /// assert!((report.measures[0].mean.unwrap() - 1.0).abs() < 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range or is only for models, or if the loop panics, returns too early,
    /// opens a stream twice or observes a value that is not finite.
    pub fn run_loop(
        &self,
        measures: &[&str],
        simulate: impl Fn(&mut Observer) + Sync,
    ) -> Result<Report, ExperimentError> {
        self.run_loop_on(&mut Cluster::alone(), measures, simulate)
    }

    /// Like [`run_loop`](Self::run_loop), on all ranks of `cluster`.
    ///
    /// # Errors
    ///
    /// Fails as [`run_loop`](Self::run_loop) does, and also if the ranks cannot finish together.
    pub fn run_loop_on(
        &self,
        cluster: &mut Cluster,
        measures: &[&str],
        simulate: impl Fn(&mut Observer) + Sync,
    ) -> Result<Report, ExperimentError> {
        run(&self.0, cluster, measures, &simulate)
    }
}

fn run(
    settings: &Settings,
    cluster: &mut Cluster,
    measures: &[&str],
    simulate: &Simulate<'_>,
) -> Result<Report, ExperimentError> {
    let unsuited = [
        ("until", settings.until.is_some()),
        ("every", settings.every.is_some()),
        ("checkpoint", settings.checkpoint.is_some()),
    ];
    if let Some((name, _)) = unsuited.into_iter().find(|(_, given)| *given) {
        let requirement = "is for models of entities; leave it out for a loop of your own";
        return Err(ExperimentError::Setting { name, requirement });
    }
    let info = ModelInfo::of_loop(measures, settings)?;
    // A loop's code cannot be compared between ranks, but the names of its measures can.
    let fingerprint = xxhash_rust::xxh3::xxh3_64(measures.join(",").as_bytes());
    driver::run(settings, cluster, &info, &|_| Ok(fingerprint), &|plan, session, root| {
        execute(plan, session, root, measures.len(), simulate)
    })
}

/// Runs the replications, with a thread for each engine's loop.
fn execute(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    root: Option<Root<'_>>,
    tallies: usize,
    simulate: &Simulate<'_>,
) -> ExecutorResult {
    let probe_plan = ProbePlan::of_tallies(&plan.request(0), tallies).map(Arc::new);
    thread::scope(|scope| {
        let open =
            |index: u32, _: Option<&[u8]>| -> Result<Box<dyn Replication>, ExperimentError> {
                let (replication, observer) =
                    connect(plan, index, tallies, probe_plan.as_ref().map(Probe::new));
                thread::Builder::new()
                    .name(format!("arng-engine-{index}"))
                    .spawn_scoped(scope, move || observer.run(simulate))
                    .map_err(ExperimentError::Spawn)?;
                Ok(Box::new(replication))
            };
        replications::run(plan, session, &open, root)
    })
}
