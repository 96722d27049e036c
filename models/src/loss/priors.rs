//! The prior knowledge of a loss system's measures. [`crate::moments`] says what it is for.
//!
//! Every measure is a fraction of arrivals, so its mean is finite. Two things remain to be said:
//!
//! - **Can it be above 0?** Suppose that calls come exactly 1 apart and last at most 3. Then three
//!   lines never run short, and the loss is reported as exactly 0. With Poisson arrivals any number
//!   of lines can run short, and a run that has seen no loss reports an upper bound instead. That
//!   bound rests on the [size of one episode](episode_size) of losses.
//! - **Has its estimate a finite variance?** One long holding time raises the losses for as long as
//!   it lasts. So the variance is finite only if every holding time has a finite second moment.
//!
//! A class that seldom arrives but holds its units for long is also a [rare regime](rare_regimes).

use alloc::vec::Vec;

use arng_des::analysis::{Episode, PriorKnowledge, Range, RareRegime, Tail};

use super::class::Need;
use super::{Class, Loss, Resource};
use crate::moments::{Moments, RARE_REGIME_EVENTS, burstiness, episode_size};

/// Returns the prior knowledge of each measure, in the model's order: each class's `loss`, and then
/// each resource's `blocked`.
pub(super) fn prior_knowledge(system: &Loss) -> Vec<PriorKnowledge> {
    let Loss { classes, resources } = system;
    let holdings = || classes.iter().map(|class| Moments::of(&class.holding));
    let interarrivals = classes.iter().map(|class| Moments::of(&class.interarrival));
    let max_scv =
        holdings().map(Moments::scv).chain(interarrivals.map(burstiness)).fold(0.0, f64::max);
    let tail = holdings().map(tail_of_losses).max().unwrap_or(Tail::Finite);

    // Each episode is a number of blocked arrivals, or `None` if there can be none.
    let resource_episode = |resource: &Resource| {
        let load = system.load(resource).per_server.filter(|load| !load.is_nan()).unwrap_or(1.0);
        can_run_short(classes, resource).then(|| episode_size(load, resource.units.into(), max_scv))
    };
    let resource_episodes: Vec<Option<f64>> = resources.iter().map(resource_episode).collect();
    // A class takes the largest episode of the resources that it needs.
    let class_episode = |class: &Class| {
        let episodes = resources.iter().zip(&resource_episodes);
        let needed = episodes.filter(|(resource, _)| max_need(class, resource) > 0.0);
        needed.filter_map(|(_, episode)| *episode).reduce(f64::max)
    };

    let prior = |episode: Option<f64>| match episode {
        Some(losses) => PriorKnowledge {
            tail,
            episode: Episode::Adds(losses),
            range: Range::Fraction,
            ..PriorKnowledge::ZERO
        },
        None => PriorKnowledge::ZERO,
    };
    classes.iter().map(class_episode).chain(resource_episodes.iter().copied()).map(prior).collect()
}

/// Returns a regime for each rare class, which lasts while an arrival of that class holds its units.
/// A class is left out if one of its means is unknown or infinite.
pub(super) fn rare_regimes(classes: &[Class]) -> Vec<RareRegime> {
    let rate_of = |class: &Class| {
        let rate = class.interarrival.mean()?.recip();
        (rate > 0.0 && rate.is_finite()).then_some(rate)
    };
    let total_rate: f64 = classes.iter().filter_map(rate_of).sum();
    let regime = |class: &Class| {
        let rate = rate_of(class)?;
        let holding = class.holding.mean().filter(|mean| mean.is_finite())?;
        // The offered load is at least the fraction of the time for which the class is present.
        Some(RareRegime { events_between: total_rate / rate, fraction: (rate * holding).min(1.0) })
    };
    let regimes = classes.iter().filter_map(regime);
    regimes.filter(|regime| regime.events_between > RARE_REGIME_EVENTS).collect()
}

/// Returns the tail that a `holding` time gives to every measure.
fn tail_of_losses(holding: Moments) -> Tail {
    let tail = holding.tail(0.0, 2.0);
    // A loss system sets no floor on the variance, so a heavy SCV is left to the test of the data.
    if holding.heavy_scv() > 0.0 { tail.max(Tail::Unknown) } else { tail }
}

/// Returns the largest number of units of `resource` that one arrival of `class` can need.
fn max_need(class: &Class, resource: &Resource) -> f64 {
    class.need_of(&resource.name).map_or(0.0, Need::max)
}

/// Returns whether `resource` would run short if all arrivals came as close together, held as long
/// and needed as much as their distributions allow.
fn can_run_short(classes: &[Class], resource: &Resource) -> bool {
    let max_held = |class: &Class| {
        let min_interarrival = class.interarrival.support().start().max(0.0);
        let overlap = class.holding.support().end() / min_interarrival;
        // The margin keeps a whole quotient that was rounded up from counting one more arrival.
        max_need(class, resource) * libm::ceil(overlap * (1.0 - 1e-12)).max(1.0)
    };
    let users = classes.iter().filter(|class| max_need(class, resource) > 0.0);
    users.map(max_held).sum::<f64>() > f64::from(resource.units)
}
