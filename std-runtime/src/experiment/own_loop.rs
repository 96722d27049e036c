//! Lets a simulation that has its own loop join an experiment, as in AKAROA.

use std::thread;

use arng_des::analysis::{PriorKnowledge, Schedule};

use super::observer::{Observer, Simulate, connect};
use super::{Experiment, conduct};
use crate::error::ExperimentError;
use crate::plan::Outline;
use crate::replications::{self, Replica};
use crate::report::Report;
use crate::settings::Settings;
use crate::transport::{Cluster, ClusterError};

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
    /// let (gap, service) = (Exponential::with_mean(2.0)?, Exponential::with_mean(1.0)?);
    /// let report = Experiment::new().precision(0.02).run_loop(&["wait"], |observer| {
    ///     let (mut gaps, mut services) = (observer.stream(0, gap), observer.stream(1, service));
    ///     let mut wait = 0.0;
    ///     while observer.observe(0, wait) {
    ///         wait = f64::max(0.0, wait + services.sample() - gaps.sample());
    ///     }
    /// })?;
    /// assert!((report.measures[0].mean.unwrap() - 1.0).abs() < 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_loop(
        &self,
        measures: &[&str],
        simulate: impl Fn(&mut Observer) + Sync,
    ) -> Result<Report, ExperimentError> {
        self.run_loop_on(&mut Cluster::alone(), measures, simulate)
    }

    /// Like [`run_loop`](Self::run_loop), on all ranks of `cluster`.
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
    let unsuited =
        [("until", settings.until.is_some()), ("checkpoint", settings.checkpoint.is_some())];
    if let Some((name, _)) = unsuited.into_iter().find(|(_, given)| *given) {
        let requirement = "is for models of entities; leave it out for a loop of your own";
        return Err(ExperimentError::Setting { name, requirement });
    }
    let outline = Outline {
        measures: measures.iter().map(|name| (*name, false)).collect(),
        schedule: Schedule::new(measures.len() as u32, 1),
        finite: false,
        portable: false,
        highest_stream: 0,
        notes: &[],
        priors: vec![PriorKnowledge::default(); measures.len()],
        initial_bytes: 0,
    };
    let identity = xxhash_rust::xxh3::xxh3_64(measures.join(",").as_bytes());
    let report = conduct::conduct(
        settings,
        cluster,
        &outline,
        &|_| Ok(identity),
        &|plan, session, start| {
            thread::scope(|scope| {
                let open =
                    |index: u32, _: Option<&[u8]>| -> Result<Box<dyn Replica>, ExperimentError> {
                        let (replica, observer) = connect(plan, index);
                        let thread = thread::Builder::new().name(format!("arng-engine-{index}"));
                        thread
                            .spawn_scoped(scope, move || observer.serve(simulate))
                            .map_err(ExperimentError::Spawn)?;
                        Ok(Box::new(replica))
                    };
                replications::run(plan, session, &open, start)
            })
        },
    );
    Ok(report?.ok_or(ClusterError::Garbled)?)
}
