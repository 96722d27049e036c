//! Compares a loss system's filter with the plain event loop in `plain_loss`.

use std::sync::Arc;

use arng::*;
use arng_models::*;
use proptest::prelude::*;

use crate::plain_loss::{Counts, Need, Shared, System, Traffic};
use crate::{exponential, seeded};

/// Generates distributions of times. The whole-numbered ones cause ties, and may be zero. The
/// scales make some classes rare, and some holding times long.
fn times() -> impl Strategy<Value = Shared> {
    (0..4, prop::sample::select(&[0.125, 1.0, 1.0, 4.0, 300.0][..])).prop_map(
        |(kind, scale)| -> Shared {
            match kind {
                0 => Arc::new(exponential(scale)),
                1 => Arc::new(Constant::new(scale).unwrap()),
                2 => Arc::new(Poisson::new(scale).unwrap()),
                _ => Arc::new(Pareto::new(1.2, scale / 4.0).unwrap()),
            }
        },
    )
}

pub fn systems(resources: usize) -> impl Strategy<Value = System> {
    let drawn = (0.1..4.0).prop_map(|mean| Need::Drawn(Arc::new(Poisson::new(mean).unwrap())));
    let needs = prop::collection::vec(
        prop_oneof![3 => (0..4u32).prop_map(Need::Fixed), 1 => drawn],
        resources,
    );
    let traffic = (times(), times(), needs).prop_map(|(interarrival, holding, needs)| Traffic {
        interarrival,
        holding,
        needs,
    });
    (prop::collection::vec(2..40u32, resources), prop::collection::vec(traffic, 1..7))
        .prop_map(|(units, classes)| System { units, classes })
}

/// Generates systems with fixed needs and far more work than fits, so that the filter skips.
fn overloaded(resources: usize) -> impl Strategy<Value = System> {
    let holdings = (0..3, 20.0..200.0).prop_map(|(kind, mean): (_, f64)| -> Shared {
        match kind {
            0 => Arc::new(exponential(mean)),
            1 => Arc::new(Constant::new(mean.floor()).unwrap()),
            _ => Arc::new(Discrete::new([(0.0, 1.0), (mean.floor(), 2.0)]).unwrap()),
        }
    });
    let needs = prop::collection::vec((0..4u32).prop_map(Need::Fixed), resources - 1);
    let traffic =
        (times(), holdings, needs, 1..4u32).prop_map(|(interarrival, holding, mut needs, last)| {
            needs.push(Need::Fixed(last));
            Traffic { interarrival, holding, needs }
        });
    (prop::collection::vec(2..40u32, resources), prop::collection::vec(traffic, 1..7))
        .prop_map(|(units, classes)| System { units, classes })
}

fn assert_counts_agree(system: &System, seed: u64, until: f64) {
    let plain = match system.units.len() {
        1 => system.run::<1>(seed, until),
        2 => system.run::<2>(seed, until),
        4 => system.run::<4>(seed, until),
        5 => system.run::<5>(seed, until),
        _ => system.run::<9>(seed, until),
    };
    let experiment =
        Experiment::new().seed(seed).until(until).threads(1).producers(seed as usize % 2);
    assert_eq!(Counts::of(&experiment.run(&system.loss().build().unwrap()).unwrap()), plain);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_counts_equal_the_plain_loops(
        system in prop::sample::select(&[1, 2, 4, 5, 9][..]).prop_flat_map(systems),
        seed: u64,
        until in prop::sample::select(&[0.5, 64.0, 3000.0][..]),
    ) {
        assert_counts_agree(&system, seed, until);
    }

    #[test]
    fn the_counts_equal_the_plain_loops_when_most_arrivals_are_blocked(
        system in prop::sample::select(&[1, 2, 4, 5, 9][..]).prop_flat_map(overloaded),
        seed: u64,
    ) {
        assert_counts_agree(&system, seed, 3000.0);
    }
}

#[test]
fn errors_name_their_class_and_setting() {
    let calls = || Class::new("calls", exponential(1.0), exponential(1.0));
    let normal = Normal::new(1.0, 1.0).unwrap();
    let cases = [
        (calls().needs("line", 1), "needs", "no such resource"),
        (calls().needs("lines", 1).needs("lines", 2), "needs", "once"),
        (calls().needs_drawn("lines", exponential(1.0)), "needs", "whole numbers"),
        (Class::new("calls", exponential(1.0), normal), "holding", "negative"),
        (Class::new("calls", Constant::new(0.0).unwrap(), normal), "interarrival", "above 0"),
    ];
    for (class, setting, words) in cases {
        let error = Loss::new().resource("lines", 3).class(class).build().unwrap_err();
        let text = error.to_string();
        assert!(
            error.setting == setting && text.starts_with("class `calls`") && text.contains(words),
            "{text}"
        );
    }
}
