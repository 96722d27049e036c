//! The harness that the loom models share. Run the models with `cargo test` in this folder.

#[cfg(not(loom))]
compile_error!(
    "these models check nothing without `--cfg loom`; run cargo in loom-tests/, with RUSTFLAGS unset"
);

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Explores the interleavings of `model`, with at most `preemptions` preemptions in a run if that
/// is given.
///
/// Each run returns which of `N` outcomes it reached. Every outcome must occur in some run, which
/// shows that the model reaches the races that it was written for.
pub fn explore<const N: usize>(
    preemptions: Option<usize>,
    model: impl Fn() -> [bool; N] + Send + Sync + 'static,
) {
    let reached = Arc::new([const { AtomicBool::new(false) }; N]);
    let record = Arc::clone(&reached);
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = preemptions;
    builder.check(move || {
        for (reached, now) in record.iter().zip(model()) {
            reached.fetch_or(now, Relaxed);
        }
    });
    assert_eq!(
        reached.each_ref().map(|reached| reached.load(Relaxed)),
        [true; N],
        "an outcome never occurred"
    );
}
