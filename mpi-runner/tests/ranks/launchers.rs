//! Jobs that are started well or badly, and what `doctor` says of them.

use crate::{PROGRAM, is_open_mpi, launcher, mpirun, start, turn};

#[test]
fn a_task_that_is_alone_among_several_refuses() {
    let _turn = turn();
    let other_launcher = format!("{} -n 2", launcher(!is_open_mpi()));
    for launch in ["env SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", &other_launcher] {
        let outcome = start(&format!("{launch} {PROGRAM} run mm1.toml")).finish();
        assert!(outcome.status == Some(1) && outcome.stdout.is_empty(), "{}", outcome.stdout);
        assert!(outcome.stderr.contains("--mpi=pmix"), "{}", outcome.stderr);

        let outcome = start(&format!("{launch} {PROGRAM} doctor")).finish();
        assert_eq!(
            outcome.stdout.matches("does not fit this MPI").count(),
            1,
            "{}",
            outcome.stdout
        );
    }
}

#[test]
fn the_doctor_names_ranks_that_share_cpus() {
    let _turn = turn();
    let cpus = std::thread::available_parallelism().unwrap().get();
    assert!(cpus >= 2, "this test needs two CPUs");
    let doctor = |binding: &str| {
        let outcome = mpirun(&format!("--bind-to none {binding} {PROGRAM} doctor")).finish();
        assert!(outcome.stdout.contains(if is_open_mpi() {
            "library   Open MPI"
        } else {
            "library   MPICH"
        }));
        assert!(outcome.stdout.contains(arng::Simd::best().name()));
        (outcome.status, outcome.stdout)
    };
    let apart = doctor(&format!("-n 1 taskset -c 0 {PROGRAM} doctor : -n 1 taskset -c 1"));
    assert!(apart.0 == Some(0) && apart.1.contains("No problem"), "{apart:?}");
    for (binding, problem) in [("-n 2", "are unbound"), ("-n 2 taskset -c 1", "overlap, at CPU 1")]
    {
        let (status, text) = doctor(binding);
        assert!(status == Some(1) && text.contains(problem), "{text}");
    }
}
