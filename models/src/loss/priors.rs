//! What is known of a loss system's measures before it is run.

use alloc::vec::Vec;

use arng_des::analysis::{Episode, PriorKnowledge, Range, Tail};

use super::{Class, Loss, Need};
use crate::tails::{Time, spell};

/// Of each class's loss, and then of each resource's blocking.
pub(super) fn priors(system: &Loss) -> Vec<PriorKnowledge> {
    let holdings = || system.classes.iter().map(|class| Time::of(&class.holding));
    let gaps = system.classes.iter().map(|class| Time::of(&class.interarrival));
    let scv = holdings().chain(gaps).map(Time::scv).fold(0.0, f64::max);
    // A long holding time keeps the losses high for as long as it lasts.
    let tail = |time: Time| {
        time.tail(0.0, 2.0).max(if time.heavy_scv() > 0.0 { Tail::Unknown } else { Tail::Finite })
    };
    let tail = holdings().map(tail).max().unwrap_or(Tail::Finite);
    let prior = |spell: Option<f64>| match spell {
        Some(losses) => PriorKnowledge {
            tail,
            episode: Episode::Adds(losses),
            range: Range::Fraction,
            ..PriorKnowledge::ZERO
        },
        None => PriorKnowledge::ZERO,
    };

    let loads = system.loads();
    let resources = system.resources.iter().zip(&loads);
    let spells: Vec<Option<f64>> = resources
        .map(|((name, units), load)| {
            let share = load.share.filter(|share| !share.is_nan()).unwrap_or(1.0);
            can_run_short(system, name, *units).then(|| spell(share, (*units).into(), scv))
        })
        .collect();
    let of_class = |class: &Class| {
        let needed = system
            .resources
            .iter()
            .zip(&spells)
            .filter(|((name, _), _)| most_needed(class, name) > 0.0);
        needed.filter_map(|(_, spell)| *spell).reduce(f64::max)
    };
    system.classes.iter().map(of_class).chain(spells.iter().copied()).map(prior).collect()
}

fn most_needed(class: &Class, resource: &str) -> f64 {
    match class.needs.iter().find(|(name, _)| name == resource) {
        Some((_, Need::Fixed(units))) => (*units).into(),
        Some((_, Need::Drawn(units))) => *units.support().end(),
        None => 0.0,
    }
}

/// Whether the closest arrivals, with the longest holding times, would need more than `units`.
fn can_run_short(system: &Loss, resource: &str, units: u32) -> bool {
    let most_held = |class: &Class| {
        let overlap = class.holding.support().end() / class.interarrival.support().start().max(0.0);
        // The margin keeps 0.3 / 0.1 at 3.
        most_needed(class, resource) * libm::ceil(overlap * (1.0 - 1e-12)).max(1.0)
    };
    let needing = system.classes.iter().filter(|class| most_needed(class, resource) > 0.0);
    needing.map(most_held).sum::<f64>() > f64::from(units)
}
