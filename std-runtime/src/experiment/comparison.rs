//! Compares two designs on common random numbers.
//!
//! A comparison is an ordinary experiment, whose replications are [pairs](crate::replications::Pairs) of runs. Its
//! measures are those of design A, those of design B, and the differences of those that both have. Only the
//! differences are shown and can be required, but a design that has not reached its steady state holds back all.

use std::collections::HashMap;

use arng_des::analysis::{Episode, PriorKnowledge, Tail};
use arng_des::{Entity, Model};

use super::measures::{Estimator, MeasureInfo, bits_for_difference};
use super::model_info::{DEFAULT_PRECISION, ModelInfo};
use super::{AnyModel, Experiment, ExperimentError, Settings, driver};
use crate::replications::{self, Pairs};
use crate::report::Comparison;
use crate::transport::Cluster;

impl Experiment {
    /// Estimates each measure of `b` less the measure of that name of `a`.
    ///
    /// Each replication runs both designs on the same streams, so most of their noise cancels. For that, give them
    /// their samplers in the same order, with the arrivals first. The precision is relative to the difference, and
    /// is 0.05 unless a finite experiment has `replications`. A difference that cannot be told from 0 is precise
    /// enough once it would be for a tenth of the measure. `max_events` limits the events of `a` in a steady-state
    /// experiment, and those of both in a finite one.
    ///
    /// ```
    /// use arng::{Experiment, Exponential, ProcessModel};
    ///
    /// fn queue(mean_service: f64) -> Result<ProcessModel, arng::ParameterError> {
    ///     let mut model = ProcessModel::new();
    ///     let gap = model.variate(Exponential::with_mean(2.0)?);
    ///     let service = model.variate(Exponential::with_mean(mean_service)?);
    ///     let desk = model.resource("desk", 1);
    ///     model.record(desk);
    ///     model.spawn("door", async move |sim| loop {
    ///         sim.delay(gap).await;
    ///         sim.spawn("customer", async move |sim| {
    ///             let _turn = sim.request(desk).await;
    ///             sim.delay(service).await;
    ///         });
    ///     });
    ///     Ok(model)
    /// }
    ///
    /// let comparison = Experiment::new().compare(&queue(1.0)?, &queue(0.9)?)?;
    /// println!("{comparison}");
    /// let wait = comparison.differences.measure("desk.wait").unwrap();
    /// assert!((wait.mean.unwrap() + 0.264).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`run`](Self::run) does, and also if the designs have no measure in common, or if only one is finite.
    pub fn compare<A, B>(&self, a: &Model<A>, b: &Model<B>) -> Result<Comparison, ExperimentError>
    where
        A: Entity<Event: Send> + Send + Sync,
        B: Entity<Event: Send> + Send + Sync,
    {
        self.compare_on(&mut Cluster::alone(), a, b)
    }

    /// Like [`compare`](Self::compare), on all ranks of `cluster`.
    ///
    /// # Errors
    ///
    /// Fails as [`compare`](Self::compare) does, and also if the ranks cannot finish together.
    pub fn compare_on<A, B>(
        &self,
        cluster: &mut Cluster,
        a: &Model<A>,
        b: &Model<B>,
    ) -> Result<Comparison, ExperimentError>
    where
        A: Entity<Event: Send> + Send + Sync,
        B: Entity<Event: Send> + Send + Sync,
    {
        self.compare_any(cluster, [a.into(), b.into()])
    }

    #[doc(hidden)]
    pub fn compare_any(
        &self,
        cluster: &mut Cluster,
        designs: [AnyModel<'_>; 2],
    ) -> Result<Comparison, ExperimentError> {
        let mut settings = self.0.clone();
        if settings.absolute_precision.is_none() && settings.replications.is_none() {
            settings.precision.get_or_insert(DEFAULT_PRECISION);
        }
        let [a, b] =
            [0, 1].map(|at| designs[at].0.info(&settings).map_err(ExperimentError::of_design(at)));
        let infos = [a?, b?];
        let fingerprints = |max_entities: u32| -> Result<[u64; 2], ExperimentError> {
            Ok([designs[0].0.fingerprint(max_entities)?, designs[1].0.fingerprint(max_entities)?])
        };
        // Only the fingerprint of a portable model covers its entities.
        let are_equal = infos[0].portable && matches!(fingerprints(u32::MAX), Ok([a, b]) if a == b);
        let info = join(infos, &settings, are_equal)?;
        let fingerprint = |max_entities: u32| {
            let bytes = fingerprints(max_entities)?.map(u64::to_le_bytes);
            Ok(xxhash_rust::xxh3::xxh3_64(bytes.as_flattened()))
        };
        let report =
            driver::run(&settings, cluster, &info, &fingerprint, &|plan, session, root| {
                let runs = [0, 1].map(|at| designs[at].0.runs(plan, &plan.request(at)));
                let pairs = Pairs::new(plan, runs, designs.map(|design| design.0.samplers()));
                replications::run(plan, session, &|index, saved| pairs.open(index, saved), root)
            })?;
        Ok(Comparison::split(report))
    }
}

/// Returns the information on a pair of `designs`. Its means are A's, B's and their differences, and its quantiles
/// follow in the same order.
fn join<'a>(
    designs: [ModelInfo<'a>; 2],
    settings: &Settings,
    are_equal: bool,
) -> Result<ModelInfo<'a>, ExperimentError> {
    let [a, b] = &designs;
    let is_steady = settings.is_steady(a.finite);
    if is_steady != settings.is_steady(b.finite) {
        return Err(ExperimentError::Incomparable(
            "one design ends by itself, and the other does not; give `until`, so that both end",
        ));
    }
    let in_b: HashMap<&str, usize> =
        b.measures.iter().map(|measure| &*measure.name).zip(0..).collect();
    let in_both = |of_a: &usize| {
        let of_b = *in_b.get(&*a.measures[*of_a].name)?;
        ((*of_a < a.means) == (of_b < b.means)).then_some([*of_a, of_b])
    };
    let common: Vec<[usize; 2]> = a.shown.iter().filter_map(in_both).collect();
    if common.is_empty() {
        return Err(ExperimentError::Incomparable(
            "the designs have no measure in common; give what is to be compared the same name in both",
        ));
    }

    let (of_means, of_quantiles): (Vec<usize>, Vec<usize>) =
        (0..common.len()).partition(|at| common[*at][0] < a.means);
    let means = a.means + b.means + of_means.len();
    let first_mean = [0, a.means];
    let first_quantile = [means, means + a.measures.len() - a.means];
    let renumber = |design: usize, number: usize| match number.checked_sub(designs[design].means) {
        None => first_mean[design] + number,
        Some(quantile) => first_quantile[design] + quantile,
    };
    let of_design = |design: usize, measure: &MeasureInfo<'a>| {
        let mut measure = measure.clone();
        measure.name = format!("{} of design {}", measure.name, ["A", "B"][design]).into();
        if let Estimator::Share { tally } | Estimator::Quantile { tally, .. } =
            &mut measure.estimator
        {
            *tally += first_mean[design];
        }
        if let Estimator::Quantile { histogram: Some(histogram), .. } = &mut measure.estimator {
            *histogram += design * a.requests[0].histograms.len();
        }
        measure
    };
    let is_random = a.is_random || b.is_random;
    let difference = |[of_a, of_b]: [usize; 2]| {
        let numbers = [renumber(0, of_a), renumber(1, of_b)];
        let both = [&a.measures[of_a], &b.measures[of_b]];
        MeasureInfo {
            name: both[0].name.clone(),
            is_required: both.iter().all(|measure| measure.is_required),
            is_tally: false,
            prior: prior_of_difference(both.map(|it| it.prior), is_steady, are_equal || !is_random),
            estimator: match of_a < a.means {
                true => Estimator::Difference(numbers),
                false => Estimator::QuantileDifference(numbers),
            },
        }
    };

    let mut measures = Vec::new();
    let mut shown = vec![0; common.len()];
    for (are_means, differences) in [(true, of_means), (false, of_quantiles)] {
        for (design, info) in designs.iter().enumerate() {
            let (own_means, own_quantiles) = info.measures.split_at(info.means);
            let own = if are_means { own_means } else { own_quantiles };
            measures.extend(own.iter().map(|measure| of_design(design, measure)));
        }
        for at in differences {
            shown[at] = measures.len();
            measures.push(difference(common[at]));
        }
    }
    // Networks whose stations have different names share only measures that neither requires.
    if !shown.iter().any(|number| measures[*number].is_required) {
        for (number, [of_a, _]) in shown.iter().zip(&common) {
            measures[*number].is_required = a.measures[*of_a].estimator == Estimator::Mean;
        }
    }

    let mut requests = vec![a.requests[0].clone(), b.requests[0].clone()];
    // A difference is much smaller than its quantiles, so those that `measures` names get finer bins.
    for number in shown
        .iter()
        .filter(|it| settings.measures.iter().flatten().any(|name| *name == measures[**it].name))
    {
        let Estimator::QuantileDifference(both) = measures[*number].estimator else { continue };
        for (design, quantile) in both.into_iter().enumerate() {
            if let Estimator::Quantile { histogram: Some(histogram), .. } =
                measures[quantile].estimator
            {
                let own = histogram - design * a.requests[0].histograms.len();
                requests[design].histograms[own].1 = bits_for_difference(settings);
            }
        }
    }
    let mut notes = a.notes.clone();
    notes.extend(b.notes.iter().filter(|note| !a.notes.contains(note)).cloned());
    Ok(ModelInfo {
        measures,
        means,
        shown,
        requests,
        rare_regimes: if are_equal {
            Vec::new()
        } else {
            [&a.rare_regimes[..], &b.rare_regimes].concat()
        },
        min_runs: a.min_runs.max(b.min_runs),
        schedule: a.schedule.max(b.schedule),
        finite: a.finite && b.finite,
        portable: a.portable && b.portable,
        is_random,
        has_processes: a.has_processes || b.has_processes,
        highest_stream: a.highest_stream.max(b.highest_stream),
        notes,
        initial_bytes: a.initial_bytes + b.initial_bytes,
    })
}

/// `is_settled` is whether a difference that has been constant is sure to stay so.
fn prior_of_difference(
    both: [PriorKnowledge; 2],
    is_steady: bool,
    is_settled: bool,
) -> PriorKnowledge {
    if is_settled || both == [PriorKnowledge::ZERO; 2] {
        return PriorKnowledge {
            tail: Tail::Finite,
            episode: Episode::Impossible,
            ..PriorKnowledge::default()
        };
    }
    // Designs that differ only now and then have a difference with a heavier tail than either has.
    let lightest = if is_steady { Tail::Unknown } else { Tail::Finite };
    PriorKnowledge {
        tail: lightest.max(both[0].tail).max(both[1].tail),
        ..PriorKnowledge::default()
    }
}
