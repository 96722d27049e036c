//! Memory, as the allocator counts it. There is one test, so that nothing else allocates meanwhile.

use std::alloc::System;

use arng::*;
use cap::Cap;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// Observes a uniform at each tick.
#[derive(Clone)]
struct Ticker(Sampler, Tally);

impl Entity for Ticker {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let value = context.sample(&mut self.0);
        context.observe(&self.1, value);
        self.start(context);
    }
}

#[test]
fn memory_is_as_documented_and_does_not_grow() {
    let mut model = Model::new();
    let ticker = Ticker(model.sampler(Uniform::STANDARD), model.tally("u"));
    model.add(ticker);
    let peak = |events: u64| {
        let report =
            Experiment::new().precision(1e-9).producers(0).max_events(events).run(&model).unwrap();
        assert_eq!((report.stop, report.events), (Stop::Limit, events));
        ALLOCATOR.max_allocated()
    };
    // After 9,000,000 events, a batch is as long as the gap between analysis points. From then on,
    // only the number of local results that wait for the analyser varies: up to 64 from each of 8
    // engines. Each is a list of one summary, or of two where the measures are compared.
    let short = peak(9_000_000);
    assert!(
        peak(150_000_000) <= short + 64 * 8 * (2 * size_of::<arng_des::analysis::Summary>() + 48)
    );

    let pool = Pool::builder().workers(3).build().unwrap();
    let before = ALLOCATOR.allocated();
    let options = CacheOptions::new().producers(3).depth(8).block(1000);
    let mut cache =
        pool.cache_with(Stream::new(Philox::new(1), Uniform::STANDARD), options).unwrap();
    let extra = ALLOCATOR.allocated() - before - (3 * 8 + 1) * 1000 * 8;
    assert!(extra <= 3 * 1024 + 512, "{extra}");

    // The workers make room for their first producers, a few dozen bytes each.
    let total = ALLOCATOR.total_allocated();
    for _ in 0..5_000_000 {
        let _ = cache.sample();
    }
    assert!(ALLOCATOR.total_allocated() - total <= 3 * 64, "drawing allocated");
    drop((cache, pool));
    assert!(ALLOCATOR.allocated() < before);
}
