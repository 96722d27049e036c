//! Tests the library as a user's program would use it. Each test starts this test program again
//! under `mpirun`, and the new processes act as the ranks.

use arng::*;

use crate::{Outcome, mpirun, turn};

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
    if let Ok(number) = std::env::var("OMPI_COMM_WORLD_RANK") {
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
        // A chunk is 4 MiB, a message has a header of 16 bytes, and at most 16 sends are pending.
        for len in [0, 1, (4 << 20) - 16, (4 << 20) - 15, (8 << 20) - 16, 70 << 20] {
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
