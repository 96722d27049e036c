//! What a reader should know about an experiment's estimates.

use arng_des::analysis::{Estimate, MIN_ENGINES_FOR_TAIL, Precision, Unsound};

use super::Stop;
use super::table::grouped;
use crate::analysis::{Outcome, events_needed};
use crate::experiment::{Estimator, Plan};

/// One note names at most this many measures.
const MAX_NAMED: usize = 4;

/// The fraction of a measure's jobs that the end of a run may cut off without a note.
const FEW_UNFINISHED: f64 = 0.01;

/// A queue of this length is blamed for a shortage of memory.
const LONG_QUEUE: u64 = 1000;

pub(super) fn notes(plan: &Plan<'_>, outcome: &Outcome) -> Vec<String> {
    let mut notes = plan.model.notes.to_vec();
    if outcome.stop == Stop::Memory {
        notes.push(memory_note(outcome));
    }
    if let Some(precision) = plan.precision {
        for &number in &plan.required {
            if let Some(remark) = remark(plan, outcome, number, precision) {
                notes.push(format!("{} {remark}", plan.model.measures[number].name));
            }
        }
    }
    notes.extend(group_notes(plan, outcome));
    let leaves_out_jobs = outcome.estimates.iter().any(|estimate| estimate.unfinished > Some(0));
    if !outcome.periods.is_empty() && leaves_out_jobs && outcome.stop != Stop::Drained {
        notes.push("the last periods leave out the jobs that were unfinished at the end; to count them, use `drain`".into());
    }
    if !plan.steady && plan.settings.engines.is_some_and(|asked| asked != outcome.replications) {
        notes.push(
            "`engines` is for steady-state runs; to repeat a finite one, give `replications`"
                .into(),
        );
    }
    notes
}

fn memory_note(outcome: &Outcome) -> String {
    let cause = match &outcome.largest_queue {
        Some(queue) if queue.length >= LONG_QUEUE => &queue.description,
        _ => "no queue or list of events is long, so the entities themselves may have grown",
    };
    format!(
        "memory ran short: {cause}; look for an overload, shorten the run, or raise `max_memory`"
    )
}

/// Returns the notes that each name all the measures to which they apply.
fn group_notes(plan: &Plan<'_>, outcome: &Outcome) -> Vec<String> {
    let mut notes = Vec::new();
    // `applies` is given a measure's estimate, and whether the measure is required.
    let mut note = |applies: &dyn Fn(&Estimate, bool) -> bool, remark: &str| {
        let numbers = plan.model.shown.iter().copied();
        let names: Vec<&str> = numbers
            .filter(|number| applies(&outcome.estimates[*number], plan.is_required(*number)))
            .map(|number| &*plan.model.measures[number].name)
            .collect();
        if names.len() > MAX_NAMED {
            let more = names.len() - MAX_NAMED;
            notes.push(format!("{} and {more} more: {remark}", names[..MAX_NAMED].join(", ")));
        } else if !names.is_empty() {
            notes.push(format!("{}: {remark}", names.join(", ")));
        }
    };
    note(
        &|estimate, required| !required && estimate.unsound == Some(Unsound::InfiniteMean),
        "no interval, as the true mean is infinite",
    );
    note(
        &|estimate, required| !required && estimate.unsound == Some(Unsound::InfiniteVariance),
        "no interval, as the variance is infinite",
    );
    note(
        &|estimate, required| match estimate.unsound {
            Some(Unsound::Correlated | Unsound::HeavyTail | Unsound::LongJobsUnseen) => !required,
            Some(_) => false,
            // The required measures are sound, so a measure without an interval has too few observations.
            None => plan.steady && outcome.stop == Stop::Precision && estimate.tentative.is_none(),
        },
        "no interval, as the run was too short to give a sound one; to run on, name them in `measures`",
    );
    note(
        &|estimate, required| !required && estimate.unsound == Some(Unsound::BeyondSeen),
        if plan.steady {
            "no interval, as too few values beyond the quantile were seen; to run on, name them in `measures`"
        } else {
            "no interval, as too few values beyond the quantile were seen; give more `replications`"
        },
    );
    if let Some((runs, disturbance)) = plan.model.min_runs {
        note(
            &|estimate, _| estimate.unsound == Some(Unsound::TooFewRuns),
            &format!(
                "no interval, as {disturbance} is rare and has a large effect; give at least {} `replications`",
                grouped(runs)
            ),
        );
    }
    note(
        &|estimate, required| !required && is_unseen(estimate),
        "possible but never seen, so the interval is an upper bound",
    );
    note(
        &|estimate, _| has_many_unfinished(estimate),
        if outcome.stop == Stop::Drained {
            "the mean leaves out the jobs for which no server was left; let the last shift have one"
        } else {
            "the mean leaves out the unfinished jobs, which tend to be the long ones; to count them, use `drain`"
        },
    );
    note(
        &|estimate, _| overall_differs(estimate),
        "the mean of the runs' means differs from the overall mean, which weighs each run by its observations or time",
    );
    notes
}

fn has_many_unfinished(estimate: &Estimate) -> bool {
    let unfinished = estimate.unfinished.unwrap_or(0);
    unfinished as f64 > FEW_UNFINISHED * (unfinished + estimate.observations) as f64
}

fn is_unseen(estimate: &Estimate) -> bool {
    estimate.is_constant
        && estimate.mean == Some(0.0)
        && estimate.interval().is_some_and(|interval| interval.high > 0.0)
}

fn overall_differs(estimate: &Estimate) -> bool {
    let (Some(mean), Some(interval), Some((overall, _))) =
        (estimate.mean, estimate.interval(), estimate.overall)
    else {
        return false;
    };
    (mean - overall).abs() > (interval.half_width / 2.0).max(1e-3 * mean.abs())
}

/// Returns what is unusual about the estimate of a required measure, if anything is.
fn remark(
    plan: &Plan<'_>,
    outcome: &Outcome,
    number: usize,
    precision: Precision,
) -> Option<String> {
    const CURE: &str = "give the heavy time a `max` with `truncated`, or a larger shape";
    let estimate = &outcome.estimates[number];
    let estimator = plan.model.measures[number].estimator;
    let growth = precision.growth(estimate);
    let needed = growth.and_then(|growth| events_needed(outcome.events, growth));
    let more =
        needed.map_or("more events".into(), |events| format!("about {} events", grouped(events)));
    let interval = estimate.interval();
    Some(match (estimate.mean, estimate.unsound) {
        (_, Some(Unsound::InfiniteVariance)) if estimator != Estimator::Mean => {
            format!("has no interval, as a time in the model has so heavy a tail that none would hold; {CURE}")
        }
        (_, Some(Unsound::InfiniteVariance | Unsound::InfiniteMean)) => format!(
            "has an infinite variance, by the model's own distributions, so no interval would hold and its mean is likely too low; {CURE}"
        ),
        _ if is_unseen(estimate) && precision.is_met(estimate) => {
            "is possible but was never seen, so its interval is an upper bound".into()
        }
        _ if is_unseen(estimate) => {
            "is possible but was never seen, so its interval is an upper bound, and no relative precision can be reached; \
             allow more events, or give an absolute precision".into()
        }
        // An exact quantile, or the exact difference of equal designs, needs no remark.
        _ if plan.decides_seldom && precision.is_met(estimate) && outcome.stop != Stop::Limit => return None,
        (Some(mean), _) if !plan.decides_seldom && interval.is_some_and(|interval| interval.half_width == 0.0) => match mean {
            0.0 if estimate.is_constant => "was zero throughout, and can be nothing else".into(),
            _ => "was constant, so its interval has no width".into(),
        },
        (_, Some(Unsound::TooFewRuns)) => return None,
        _ if outcome.stop != Stop::Limit => return None,
        _ if precision.is_met(estimate) => {
            let mut required = plan.required.iter().map(|number| &outcome.estimates[*number]);
            // If another required measure fell short, its note explains the stop.
            if !required.all(|estimate| precision.is_met(estimate)) {
                return None;
            }
            "has reached the precision, but the run ended before that was confirmed; allow a quarter more events".into()
        }
        (None, _) => "had no observations; require only measures that the model feeds".into(),
        (_, Some(Unsound::Correlated)) => format!(
            "has no interval yet: the run is too short for how slowly it changes; allow more events or use fewer engines, and check that the model is stable{}",
            needed.map_or(String::new(), |_| format!(" (the precision needs {more} at least)"))
        ),
        (_, Some(Unsound::OtherCorrelated(other))) => format!(
            "has no interval yet: {} is still wandering, so the model may not be in its steady state; \
             allow more events, and check that the model is stable",
            plan.model.measures[other].name
        ),
        (_, Some(Unsound::BeyondSeen)) => {
            "has no interval yet: too few values beyond it were seen; allow more events, or ask for a less extreme quantile".into()
        }
        (_, Some(Unsound::LongJobsUnseen)) => {
            "has no interval yet: the model has rare long jobs, and the run has met too few; allow more events".into()
        }
        _ if interval.is_some() && number >= plan.model.means => format!(
            "fell short of the precision; allow {more}, or ask for less. If it lies at a jump between two values, no run will do, \
             so ask for the share over the lower one"
        ),
        (_, Some(Unsound::HeavyTail)) if plan.replications < MIN_ENGINES_FOR_TAIL => {
            "has no interval: it may be very rare or have a heavy tail, which so few engines take long to rule out; \
             use more engines, allow more events, or bound the values".into()
        }
        (_, Some(Unsound::HeavyTail)) => {
            "has no interval: a few values outweigh the rest, so it is very rare or has a heavy tail, perhaps with an infinite variance; \
             allow more events, or bound the values".into()
        }
        _ if interval.is_none() => {
            "has no interval yet: the run was too short, or never settled; allow more events, or check that the model is stable and that no other measure drifts".into()
        }
        _ if interval.is_some_and(|interval| interval.low < 0.0 && interval.high > 0.0) && precision.absolute.is_none() => {
            "has an interval that includes zero; if its mean may be zero, give an absolute precision, and if not, look for a heavy tail".into()
        }
        _ => format!("fell short of the precision; allow {more}, or ask for less"),
    })
}
