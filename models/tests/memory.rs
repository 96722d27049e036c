//! Tests a run's memory, as the allocator counts it. This program has only one test, so that
//! nothing else allocates meanwhile.

use std::alloc::System;

use arng::*;
use arng_models::Phold;
use cap::Cap;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// Runs PHOLD, and returns the peak of the allocated bytes since the process began.
fn peak(phold: Phold, until: f64, mode: Option<Partition>) -> usize {
    let mut experiment = Experiment::new().until(until).threads(2).producers(0);
    if let Some(mode) = mode {
        experiment = experiment.partition(mode);
    }
    experiment.run(&phold.build().unwrap()).unwrap();
    ALLOCATOR.max_allocated()
}

#[test]
fn memory_is_small_for_each_entity_and_does_not_grow_with_the_run() {
    let modes =
        [None, Some(Partition::Window), Some(Partition::NullMessage), Some(Partition::TimeWarp)];
    let small = Phold::new(1024).events(16);
    let mut short = 0;
    for mode in modes {
        short = peak(small, 20.0, mode);
    }
    for mode in modes {
        // A leak of one byte for each event would add 26 MB. The threads' timing alone moves the
        // peak by up to 2 MB.
        let long = peak(small, 1600.0, mode);
        assert!(long <= short + 3_000_000, "{mode:?}: {long} bytes after {short}");
    }
    for mode in modes {
        let each = peak(Phold::new(1_000_000), 2.0, mode) / 1_000_000;
        println!("{mode:?}: at most {each} bytes for each entity");
        assert!(each <= 256);
    }
}
