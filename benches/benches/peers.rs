//! Times both sides of the comparisons with Criterion, leaving out those of whole simulations.

use std::time::Duration;

use arng_benches::{Comparison, Sides};
use criterion::{Criterion, Throughput};

/// A simulation's round is a whole run, but its side returns the time of a single event. Criterion
/// would choose far too many rounds from that time. NumPy's round really is a single item.
fn suits_criterion(comparison: &Comparison) -> bool {
    comparison.items_per_round > 1 || comparison.peer == "NumPy"
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .sample_size(20)
        .configure_from_args();
    for comparison in arng_benches::comparisons().into_iter().filter(suits_criterion) {
        let mut group = criterion.benchmark_group(&comparison.name);
        group.throughput(Throughput::Elements(comparison.items_per_round));
        let Sides { arng, peer } = (comparison.make_sides)();
        for (name, mut side) in [("arng", arng), (comparison.peer, peer)] {
            group.bench_function(name, |bencher| {
                bencher.iter_custom(|rounds| Duration::from_secs_f64(side(rounds)));
            });
        }
    }
    criterion.final_summary();
}
