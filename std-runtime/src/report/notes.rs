//! What a reader should know about an experiment's estimates.

use arng_des::analysis::{Doubt, Estimate, Precision};

use super::table::grouped;
use crate::judge::{Outcome, Stop};
use crate::plan::Plan;

/// The most measures that one note names.
const MOST_NAMED: usize = 4;

/// The share of a measure's jobs that the end of a run may cut off without a note.
const FEW_UNFINISHED: f64 = 0.01;

pub(super) fn notes(plan: &Plan<'_>, outcome: &Outcome) -> Vec<String> {
    let name = |number: usize| plan.outline.measures[number].0;
    let mut notes = plan.outline.notes.to_vec();
    if outcome.stop == Stop::Memory {
        let grown = match &outcome.backlog {
            Some((1000.., backlog)) => backlog,
            _ => "no queue or list of events is long, so the entities themselves may have grown",
        };
        notes.push(format!(
            "memory ran short: {grown}; look for an overload, shorten the run, or raise `max_memory`"
        ));
    }
    let required =
        plan.precision.into_iter().flat_map(|it| plan.required.iter().map(move |at| (*at, it)));
    for (number, precision) in required {
        let remark = remark(plan, outcome, &outcome.estimates[number], precision);
        notes.extend(remark.map(|remark| format!("{} {remark}", name(number))));
    }

    // Each of these notes is of all the measures that pass its test.
    let mut note = |test: &dyn Fn(usize, &Estimate) -> bool, remark: &str| {
        let estimates = outcome.estimates.iter().enumerate();
        let names: Vec<&str> =
            estimates.filter(|(at, it)| test(*at, it)).map(|(at, _)| name(at)).collect();
        let more = match names.len().saturating_sub(MOST_NAMED) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        if !names.is_empty() {
            notes.push(format!(
                "{}{more}: {remark}",
                names[..names.len().min(MOST_NAMED)].join(", ")
            ));
        }
    };
    let is_optional =
        |number: usize| plan.precision.is_none() || plan.required.binary_search(&number).is_err();
    let has_doubt = |doubts: &'static [Doubt]| {
        move |number: usize, it: &Estimate| {
            is_optional(number) && it.doubt.is_some_and(|doubt| doubts.contains(&doubt))
        }
    };
    note(&has_doubt(&[Doubt::InfiniteMean]), "no interval, as the true mean is infinite");
    note(&has_doubt(&[Doubt::InfiniteVariance]), "no interval, as the variance is infinite");
    note(
        &|number, it| {
            // Where the required measures are sound, what lacks an interval has few observations.
            let is_sparse =
                outcome.stop == Stop::Precision && it.tentative.is_none() && it.doubt.is_none();
            plan.steady && is_sparse
                || has_doubt(&[Doubt::Correlated, Doubt::HeavyTail])(number, it)
        },
        "no interval, as the run was too short to give a sound one; to run on, name them in `measures`",
    );
    note(
        &|number, it| is_optional(number) && is_unseen(it),
        "possible but never seen, so the interval is an upper bound",
    );
    note(
        &|_, it| {
            it.unfinished
                .is_some_and(|cut| cut as f64 > FEW_UNFINISHED * (cut + it.observations) as f64)
        },
        "the mean leaves out the unfinished jobs, which tend to be the long ones; to count them, use `drain`",
    );
    note(
        &|_, it| overall_differs(it),
        "the mean of the runs' means differs from the overall mean, which weighs each run by its observations or time",
    );
    notes
}

fn is_unseen(estimate: &Estimate) -> bool {
    estimate.is_constant
        && estimate.mean == Some(0.0)
        && estimate.interval().is_some_and(|it| it.high > 0.0)
}

fn overall_differs(estimate: &Estimate) -> bool {
    let (Some(mean), Some(interval), Some((overall, _))) =
        (estimate.mean, estimate.interval(), estimate.overall)
    else {
        return false;
    };
    (mean - overall).abs() > (interval.half_width / 2.0).max(1e-3 * mean.abs())
}

/// What is odd about the estimate of a required measure.
fn remark(
    plan: &Plan<'_>,
    outcome: &Outcome,
    estimate: &Estimate,
    precision: Precision,
) -> Option<String> {
    const CURE: &str = "give the heavy time a `max` with `truncated`, or a larger shape";
    let growth = precision.growth(estimate);
    let needed = growth.and_then(|growth| plan.events_needed(outcome.events, growth));
    let more =
        needed.map_or("more events".into(), |events| format!("about {} events", grouped(events)));
    let interval = estimate.interval();
    Some(match (estimate.mean, estimate.doubt) {
        (_, Some(Doubt::InfiniteVariance | Doubt::InfiniteMean)) => format!(
            "has an infinite variance, by the model's own distributions, so no interval would hold and its mean is likely too low; {CURE}"
        ),
        _ if is_unseen(estimate) && precision.is_met(estimate) => {
            "is possible but was never seen, so its interval is an upper bound".into()
        }
        _ if is_unseen(estimate) => {
            "is possible but was never seen, so its interval is an upper bound, and no relative precision can be reached; \
             allow more events, or give an absolute precision".into()
        }
        (Some(mean), _) if interval.is_some_and(|it| it.half_width == 0.0) => match mean {
            0.0 if estimate.is_constant => "was zero throughout, and can be nothing else".into(),
            _ => "was constant, so its interval has no width".into(),
        },
        _ if outcome.stop != Stop::Limit || precision.is_met(estimate) => return None,
        (None, _) => "had no observations; require only measures that the model feeds".into(),
        (_, Some(Doubt::Correlated)) => format!(
            "has no interval yet: the run is too short for how slowly it changes; allow more events or use fewer engines, and check that the model is stable{}",
            needed.map_or(String::new(), |_| format!(" (the precision needs {more} at least)"))
        ),
        (_, Some(Doubt::OtherCorrelated(other))) => format!(
            "has no interval yet: {} is still wandering, so the model may not be in its steady state; \
             allow more events, and check that the model is stable",
            plan.outline.measures[other].0
        ),
        (_, Some(Doubt::HeavyTail)) => {
            "has no interval: a few values outweigh the rest, so it is very rare or has a heavy tail, perhaps with an infinite variance; \
             allow more events, or bound the values".into()
        }
        _ if interval.is_none() => {
            "has no interval yet: the run was too short, or never settled; allow more events, or check that the model is stable and that no other measure drifts".into()
        }
        _ if interval.is_some_and(|it| it.low < 0.0 && it.high > 0.0) && precision.absolute.is_none() => {
            "has an interval that includes zero; if its mean may be zero, give an absolute precision, and if not, look for a heavy tail".into()
        }
        _ => format!("fell short of the precision; allow {more}, or ask for less"),
    })
}
