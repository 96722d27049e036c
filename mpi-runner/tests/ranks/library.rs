//! Tests the library as a user's program would use it. Each test starts this test program again
//! under `mpirun`, and the new processes act as the ranks.

use arng::*;
use mpi::traits::{AsRaw, CommunicatorCollectives};

use crate::{Outcome, RANK_VARIABLES, mpirun, turn};

#[derive(Clone)]
struct Ticker {
    uniform: Sampler,
    values: Tally,
    panics: bool,
}

impl Entity for Ticker {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        assert!(!self.panics, "boom");
        let value = context.sample(&mut self.uniform);
        context.observe(&self.values, value);
        self.start(context);
    }
}

fn model(panics: bool) -> Model<Ticker> {
    let mut model = Model::new();
    let ticker =
        Ticker { uniform: model.sampler(Uniform::STANDARD), values: model.tally("values"), panics };
    model.add(ticker);
    model
}

fn experiment() -> Experiment {
    Experiment::new().engines(5).precision(0.001)
}

/// Under `mpirun`, calls `rank` with this rank's number and returns `None`. Otherwise it starts the
/// named `test` on three ranks, and returns their outcome.
fn on_ranks(test: &str, rank: impl FnOnce(usize)) -> Option<Outcome> {
    if let Some(number) = RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok()) {
        rank(number.parse().unwrap());
        return None;
    }
    let _turn = turn();
    let this = std::env::current_exe().unwrap();
    Some(mpirun(&format!("-n 3 {} --exact library::{test} --nocapture", this.display())).finish())
}

#[test]
fn one_changed_line_runs_a_model_on_ranks() {
    let rank =
        |_| println!("digest {}", arng_mpi::run(&experiment(), &model(false)).unwrap().digest);
    let Some(outcome) = on_ranks("one_changed_line_runs_a_model_on_ranks", rank) else { return };
    let line = format!("digest {}", experiment().run(&model(false)).unwrap().digest);
    assert_eq!(
        (outcome.status, outcome.stdout.matches(&line).count()),
        (Some(0), 1),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_model_that_panics_on_one_rank_fails_them_all() {
    let rank = |rank| {
        eprintln!("error: {}", arng_mpi::run(&experiment(), &model(rank == 2)).unwrap_err());
        std::process::exit(1);
    };
    let Some(outcome) = on_ranks("a_model_that_panics_on_one_rank_fails_them_all", rank) else {
        return;
    };
    let told = outcome.stderr.matches("error: the model panicked: boom").count();
    assert_eq!((outcome.status, told), (Some(1), 1), "{}", outcome.stderr);
}

#[test]
fn a_program_that_panics_on_one_rank_fails_them_all() {
    let rank = |rank| {
        let mut world = arng_mpi::world().unwrap();
        assert!(rank != 1, "boom");
        let _ = experiment().run_on(&mut world, &model(false));
    };
    let Some(outcome) = on_ranks("a_program_that_panics_on_one_rank_fails_them_all", rank) else {
        return;
    };
    assert_eq!(
        (outcome.status, outcome.stderr.matches("boom").count()),
        (Some(101), 1),
        "{}",
        outcome.stderr
    );
}

#[test]
fn messages_of_any_size_arrive_whole() {
    let rank = |rank| {
        let mut world = arng_mpi::world().unwrap();
        // A chunk is 4 MiB, a message has a trailer of 20 bytes, and at most 16 sends are pending.
        for len in [0, 1, (4 << 20) - 20, (4 << 20) - 19, (8 << 20) - 20, 70 << 20] {
            let bytes: Vec<u8> = (0..len).map(|at: usize| (at % 251) as u8).collect();
            assert!(
                world.broadcast(if rank == 0 { bytes.clone() } else { Vec::new() }).unwrap()
                    == bytes
            );
        }
        let is_refused = |error| matches!(error, Some(arng_mpi::Error::AlreadyStarted));
        assert!(is_refused(arng_mpi::world().err()));
        assert!(is_refused(arng_mpi::run(&experiment(), &model(false)).err()));
        drop(world);
        assert!(is_refused(arng_mpi::world().err()));
    };
    let Some(outcome) = on_ranks("messages_of_any_size_arrive_whole", rank) else { return };
    assert_eq!(
        (outcome.status, outcome.stdout.matches("1 passed").count()),
        (Some(0), 3),
        "{}",
        outcome.stderr
    );
}

#[test]
fn the_program_may_enter_a_barrier_after_any_call() {
    let rank = |rank| {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
        let mut cluster = arng_mpi::world().unwrap();
        for (count, len) in [(17, 64 << 10), (1, 70 << 20)] {
            // Rank 0 gets ahead, with more sends than MPI is given at once.
            std::thread::sleep(std::time::Duration::from_millis(100 * rank as u64));
            for _ in 0..count {
                assert_eq!(
                    cluster.broadcast(vec![1; if rank == 0 { len } else { 0 }]).unwrap().len(),
                    len
                );
            }
            universe.world().barrier();
        }
        experiment()
            .engines(3000)
            .max_events(20_000_000)
            .run_on(&mut cluster, &model(false))
            .unwrap();
        universe.world().barrier();
    };
    let Some(outcome) = on_ranks("the_program_may_enter_a_barrier_after_any_call", rank) else {
        return;
    };
    assert_eq!(
        (outcome.status, outcome.stdout.matches("1 passed").count()),
        (Some(0), 3),
        "{}",
        outcome.stderr
    );
}

/// The program's communicator only returns errors. An attribute's callback finds arng's duplicate of it,
/// and reads its error handler, when arng frees it.
#[test]
#[allow(unsafe_code)]
fn errors_are_fatal_on_the_duplicate_communicator() {
    use mpi::ffi::*;
    use std::ffi::{c_int, c_void};

    unsafe extern "C" fn copy(
        _: MPI_Comm,
        _: c_int,
        _: *mut c_void,
        _: *mut c_void,
        _: *mut c_void,
        keep: *mut c_int,
    ) -> c_int {
        // SAFETY: MPI passes a valid pointer.
        unsafe { *keep = 1 };
        0
    }
    unsafe extern "C" fn delete(
        freed: MPI_Comm,
        _: c_int,
        _: *mut c_void,
        _: *mut c_void,
    ) -> c_int {
        // SAFETY: the communicator is still valid during this callback.
        unsafe {
            let mut handler = RSMPI_ERRORS_RETURN;
            MPI_Comm_get_errhandler(freed, &mut handler);
            if handler == RSMPI_ERRORS_ARE_FATAL {
                println!("errors are fatal");
            }
        }
        0
    }
    let rank = |_| {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
        let world = universe.world().as_raw();
        let mut key = 0;
        // SAFETY: the handles are valid, and the callbacks have MPI's signatures.
        unsafe {
            MPI_Comm_set_errhandler(world, RSMPI_ERRORS_RETURN);
            MPI_Comm_create_keyval(Some(copy), Some(delete), &mut key, std::ptr::null_mut());
            MPI_Comm_set_attr(world, key, std::ptr::null_mut());
        }
        drop(arng_mpi::world().unwrap());
    };
    let Some(outcome) = on_ranks("errors_are_fatal_on_the_duplicate_communicator", rank) else {
        return;
    };
    assert_eq!(outcome.stdout.matches("errors are fatal").count(), 3, "{}", outcome.stderr);
}
