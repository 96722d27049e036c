//! Models of the pool's workers. A lost wake-up leaves every thread asleep, which loom reports as a
//! deadlock.

use std::sync::Arc;

use arng::{Cache, CacheOptions, Distribution, FromQuantile, Philox, Pool, Stream, Uniform};
use arng_loom_tests::explore;
use loom::sync::mpsc::{Receiver, Sender, channel};
use loom::thread;

#[derive(Debug, PartialEq)]
enum Event {
    Filled,
    Dropped,
}

struct Reporter(std::sync::Mutex<Sender<Event>>);

impl Reporter {
    fn send(&self, event: Event) {
        let sender = self.0.lock().unwrap().clone();
        sender.send(event).unwrap();
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.send(Event::Dropped);
    }
}

/// Returns a cache of one one-sample block, and a channel. The channel reports each block that a
/// worker fills, and the moment when both the cache and its producer have been dropped.
fn reporting(pool: &Pool) -> (Cache<'static, Philox, impl Distribution + use<>>, Receiver<Event>) {
    let (sender, events) = channel();
    let reporter = Arc::new(Reporter(sender.into()));
    let consumer = thread::current().id();
    let uniform = FromQuantile::new(move |u| {
        if thread::current().id() != consumer {
            reporter.send(Event::Filled);
        }
        u
    });
    let options = CacheOptions::new().producers(1).depth(1).block(1);
    (pool.cache_with(Stream::new(Philox::new(1), uniform), options).unwrap(), events)
}

fn pool() -> Pool {
    Pool::builder().workers(1).cpus([]).build().unwrap()
}

fn await_drop(events: &Receiver<Event>) {
    while events.recv().unwrap() != Event::Dropped {}
}

#[test]
fn a_new_cache_and_a_new_request_wake_the_worker() {
    explore(Some(2), || {
        let pool = pool();
        let (mut cache, events) = reporting(&pool);
        assert_eq!(events.recv(), Ok(Event::Filled));
        cache.sample();
        let in_time = cache.counters().produced == 1;
        if in_time {
            cache.sample();
            assert_eq!(events.recv(), Ok(Event::Filled));
        }
        drop(pool);
        drop(cache);
        await_drop(&events);
        [in_time]
    });
}

#[test]
fn dropping_a_cache_wakes_the_worker_to_free_it() {
    explore(Some(2), || {
        let pool = pool();
        let (cache, events) = reporting(&pool);
        assert_eq!(events.recv(), Ok(Event::Filled));
        drop(cache);
        await_drop(&events);
        []
    });
}

#[test]
fn a_cache_outlives_its_pool() {
    explore(Some(2), || {
        let pool = pool();
        let mut expected = Stream::new(Philox::new(1), Uniform::STANDARD);
        let mut cache =
            pool.cache_with(expected.clone(), CacheOptions::new().depth(2).block(1)).unwrap();
        assert_eq!(cache.sample(), expected.sample());
        drop(pool);
        for _ in 0..3 {
            assert_eq!(cache.sample(), expected.sample());
        }
        [cache.counters().produced == 2, cache.counters().produced == 0]
    });
}
