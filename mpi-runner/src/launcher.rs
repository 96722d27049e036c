//! What the program that started this process says of the job, in the environment.

use std::env;

/// Each launcher's name, a variable that tells it from those after it, and its variables for the number of
/// tasks and for this task's number. One launcher may run inside another, as `mpirun` does in a Slurm job, so
/// the innermost come first.
const LAUNCHERS: [[&str; 4]; 4] = [
    ["Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["Hydra, the mpirun of MPICH and Intel MPI", "MPI_LOCALNRANKS", "PMI_SIZE", "PMI_RANK"],
    ["Slurm's srun", "SLURM_STEP_NUM_TASKS", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
    ["a PMI launcher", "PMI_SIZE", "PMI_SIZE", "PMI_RANK"],
];

/// The advice for a process that MPI does not connect with the launcher's other tasks.
pub const CURE: &str = "under Slurm, use `srun --mpi=pmix`, or `--mpi=pmi2` for MPICH; \
                        otherwise use the mpirun of the MPI that built this program";

#[derive(Debug)]
pub struct Launcher {
    pub name: &'static str,
    pub tasks: usize,
    /// This process's number among the tasks.
    pub task: usize,
}

impl Launcher {
    /// Returns the launcher, if there is a known one.
    pub fn detect() -> Option<Self> {
        let number = |variable: &str| env::var(variable).ok()?.parse().ok();
        LAUNCHERS.into_iter().find_map(|[name, marker, tasks, task]| {
            env::var_os(marker)?;
            Some(Self { name, tasks: number(tasks)?, task: number(task)? })
        })
    }
}
