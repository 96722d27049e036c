//! Counts the messages of up to 1,024 ranks, which threads stand in for.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use arng::*;

use crate::{experiment, result};

const SIZES: [usize; 4] = [16, 64, 256, 1024];

#[derive(Default)]
struct Counts {
    sent: AtomicU64,
    received: AtomicU64,
}

struct Counting(Threads<Vec<u8>>, Arc<Counts>);

impl Transport for Counting {
    fn index(&self) -> usize {
        self.0.index()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        self.1.sent.fetch_add(1, Relaxed);
        self.0.send(to, message);
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.0.try_receive().inspect(|_| _ = self.1.received.fetch_add(1, Relaxed))
    }

    /// A thousand threads that poll as often as a rank does would leave no time for the work.
    fn rest(&mut self, max_wait: Duration) {
        self.0.rest(max_wait.max(Duration::from_micros(50 * self.size() as u64)));
    }
}

/// Sends only to itself, so that every message between workers is a control message.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Loner(Sampler, Tally);

impl Entity for Loner {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(0.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let delay = context.sample(&mut self.0);
        context.observe(&self.1, delay);
        context.schedule(delay, ());
    }
}

fn loners(count: usize) -> Model<Loner> {
    let mut model = Model::new();
    let delays = model.tally("delays");
    for _ in 0..count {
        let loner = Loner(model.sampler(Uniform::STANDARD), model.share(&delays));
        model.add(loner);
    }
    model.link_all(1.0);
    model.make_portable();
    model
}

/// Returns the report, and the numbers of messages that each rank has sent and received.
fn count(ranks: usize, experiment: &Experiment, model: &Model<Loner>) -> (Report, Vec<[u64; 2]>) {
    let rank = |endpoint| {
        let counts = Arc::new(Counts::default());
        let mut cluster = Cluster::new(Counting(endpoint, Arc::clone(&counts)));
        cluster.set_timeout(Duration::from_secs(3600));
        let report = experiment.run_on(&mut cluster, model).unwrap();
        (report, [counts.sent.load(Relaxed), counts.received.load(Relaxed)])
    };
    let (mut reports, counts): (Vec<_>, _) = thread::scope(|scope| {
        let threads: Vec<_> =
            Threads::connect(ranks).into_iter().map(|end| scope.spawn(|| rank(end))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).unzip()
    });
    (reports.swap_remove(0), counts)
}

#[test]
fn a_round_costs_the_busiest_worker_the_same_at_any_size() {
    for workers in SIZES {
        let model = loners(workers);
        let base = experiment().until(12.0);
        let sequential = result(&base.run(&model));
        for mode in [Partition::Window, Partition::NullMessage, Partition::TimeWarp] {
            let (report, mut counts) = count(workers, &base.clone().partition(mode), &model);
            assert_eq!(result(&Ok(report)), sequential);
            // Once in a run, each worker sends worker 0 its digests and its results.
            counts[0][1] -= 2 * (workers as u64 - 1);
            // Every worker gets at least one message in every round.
            let rounds = counts.iter().map(|[_, received]| *received).min().unwrap();
            let busiest = counts.iter().map(|[sent, received]| sent + received).max().unwrap();
            let each = busiest as f64 / rounds as f64;
            println!("{workers} workers, {mode}: {each:.1} messages in each of {rounds} rounds");
            // There are at most about 64 epochs after the first 20, and each takes a few rounds. A message
            // to every worker would make this figure grow with their number.
            assert!(rounds < 1000 && each <= 12.0);
        }
    }
}

#[test]
fn an_analysis_point_costs_the_analyser_no_more_than_the_logarithm_of_the_workers() {
    const POINTS: u64 = 16;
    let model = loners(1);
    for workers in SIZES {
        let events = workers as u64 * POINTS * 4096;
        let base = experiment().engines(workers as u32).precision(1e-9).max_events(events);
        let (report, counts) = count(workers, &base, &model);
        assert_eq!(result(&Ok(report)), result(&base.threads(2).run(&model)));
        let each = (counts[0][0] + counts[0][1]) as f64 / POINTS as f64;
        println!("{workers} workers: {each:.1} messages for each analysis point");
        assert!(each <= 8.0 * f64::from(workers.ilog2()));
    }
}
