//! A thread of the pool. It owns the producers that it runs, so filling a block takes no lock.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use arng_core::{Generator, Output, Producer, Progress};

use super::parker::Parker;
use super::sync::{AtomicBool, Mutex, thread};

/// How long an idle worker keeps looking before it sleeps. A consumer that needs blocks more often
/// than this never pays for waking it.
const IDLE_BEFORE_PARKING: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 100 });

/// A [`Producer`] with its types erased, so that one worker can serve any mix of streams.
pub(super) trait Job: Send {
    /// Returns the number of filled blocks that are ready, or `None` if there is nothing to do.
    fn stock(&self) -> Option<usize>;
    fn fill(&mut self) -> Progress;
}

impl<G: Generator, D: Output<G> + Send> Job for Producer<'static, G, D> {
    fn stock(&self) -> Option<usize> {
        self.stock()
    }

    fn fill(&mut self) -> Progress {
        self.fill()
    }
}

/// Commands from the pool that the worker has yet to read.
#[derive(Default)]
struct Inbox {
    jobs: Vec<Box<dyn Job>>,
    stop: bool,
}

struct Shared {
    parker: Parker,
    inbox: Mutex<Inbox>,
    /// Whether the inbox has changed. It lets the worker check without taking the lock.
    has_commands: AtomicBool,
}

/// A handle that wakes a worker. Using it after the worker has ended is harmless.
#[derive(Clone)]
pub(super) struct Waker {
    shared: Arc<Shared>,
    thread: thread::Thread,
}

impl Waker {
    pub(super) fn wake(&self) {
        self.shared.parker.unpark(&self.thread);
    }
}

pub(super) struct Worker {
    waker: Waker,
    thread: thread::JoinHandle<()>,
}

impl Worker {
    /// Starts a thread, which calls `prepare` first.
    pub(super) fn spawn(index: usize, prepare: impl FnOnce() + Send + 'static) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            parker: Parker::new(),
            inbox: Mutex::new(Inbox::default()),
            has_commands: AtomicBool::new(false),
        });
        let worker_shared = Arc::clone(&shared);
        let thread =
            thread::Builder::new().name(format!("arng-producer-{index}")).spawn(move || {
                prepare();
                work(&worker_shared);
            })?;
        Ok(Self { waker: Waker { shared, thread: thread.thread().clone() }, thread })
    }

    pub(super) fn waker(&self) -> Waker {
        self.waker.clone()
    }

    /// Hands `job` to the worker.
    pub(super) fn adopt(&self, job: Box<dyn Job>) {
        self.post(|inbox| inbox.jobs.push(job));
    }

    /// Tells the worker to end after the block that it is filling.
    pub(super) fn stop(&self) {
        self.post(|inbox| inbox.stop = true);
    }

    pub(super) fn join(self) {
        // Only a user's destructor can have panicked, and the panic hook has reported that.
        let _ = self.thread.join();
    }

    /// Changes the inbox with `write`, and wakes the worker.
    fn post(&self, write: impl FnOnce(&mut Inbox)) {
        let shared = &self.waker.shared;
        let mut inbox = shared.inbox.lock().unwrap_or_else(PoisonError::into_inner);
        write(&mut inbox);
        // The flag changes only under the lock, which is what orders it with the inbox.
        shared.has_commands.store(true, Relaxed);
        drop(inbox);
        self.waker.wake();
    }
}

/// Runs a worker's loop until it is told to stop: read commands, fill blocks, and sleep when idle.
fn work(shared: &Shared) {
    let mut jobs: Vec<Box<dyn Job>> = Vec::new();
    let mut idle_since: Option<Instant> = None;
    loop {
        if shared.has_commands.load(Relaxed) {
            let mut inbox = shared.inbox.lock().unwrap_or_else(PoisonError::into_inner);
            shared.has_commands.store(false, Relaxed);
            jobs.append(&mut inbox.jobs);
            if inbox.stop {
                return;
            }
        }
        if fill_lowest_stock(&mut jobs, || shared.has_commands.load(Relaxed)) {
            idle_since = None;
        } else if idle_since.get_or_insert_with(Instant::now).elapsed() < IDLE_BEFORE_PARKING {
            // Yielding, unlike spinning, costs a consumer on the same core nothing.
            thread::yield_now();
        } else {
            let has_work = || {
                shared.has_commands.load(Relaxed) || jobs.iter().any(|job| job.stock().is_some())
            };
            shared.parker.park_unless(has_work);
            idle_since = None;
        }
    }
}

/// Fills one block for each job that has the lowest stock, until `interrupted` returns true. Returns
/// whether any job had work to do.
///
/// A job is dropped if its cache has been dropped, or if it panics. After a panic, the consumer
/// computes the blocks of that job itself.
fn fill_lowest_stock(jobs: &mut Vec<Box<dyn Job>>, interrupted: impl Fn() -> bool) -> bool {
    let Some(lowest) = jobs.iter().filter_map(|job| job.stock()).min() else { return false };
    jobs.retain_mut(|job| {
        if job.stock().is_none_or(|stock| stock > lowest) || interrupted() {
            return true;
        }
        catch_unwind(AssertUnwindSafe(|| job.fill()))
            .is_ok_and(|progress| progress != Progress::Closed)
    });
    true
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    struct Fake {
        id: usize,
        served: Arc<Mutex<Vec<usize>>>,
        stock: usize,
    }

    impl Job for Fake {
        fn stock(&self) -> Option<usize> {
            (self.stock < 3).then_some(self.stock)
        }

        fn fill(&mut self) -> Progress {
            self.served.lock().unwrap().push(self.id);
            self.stock += 1;
            Progress::Filled
        }
    }

    #[test]
    fn the_cache_with_the_lowest_stock_is_served_first() {
        let served = Arc::new(Mutex::new(Vec::new()));
        let stocks = [2, 0, 3, 1].into_iter().enumerate();
        let mut jobs = stocks
            .map(|(id, stock)| Box::new(Fake { id, served: served.clone(), stock }) as _)
            .collect();
        while fill_lowest_stock(&mut jobs, || false) {}
        assert_eq!(*served.lock().unwrap(), [1, 1, 3, 0, 1, 3]);
    }
}
