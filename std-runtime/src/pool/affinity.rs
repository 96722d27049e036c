//! Asks the operating system which CPUs the process may use, and pins threads to them.
//!
//! Pinning is implemented only on Linux. Elsewhere, and under loom, threads stay unpinned.

use std::num::NonZero;

pub(crate) use system::{Pinned, allowed, core_of, current, pin};

/// Returns the number of CPUs that the process can keep busy.
pub(crate) fn usable() -> usize {
    // The standard library allows for cgroup quotas, but it uses the calling thread's mask, which
    // may be narrower than the mask that the process started with.
    let parallelism = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let count = parallelism();
    if count >= allowed().len() {
        return count;
    }
    // Either a quota or a narrowed mask is the limit. A thread with the original mask tells which.
    let measure = move || pin(None).map(|()| parallelism());
    let unpinned = super::signals::blocked(|| std::thread::Builder::new().spawn(measure));
    unpinned.ok().and_then(|thread| thread.join().ok()?.ok()).unwrap_or(count)
}

#[cfg(all(target_os = "linux", not(loom)))]
mod system {
    use std::sync::OnceLock;
    use std::{fs, io};

    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    use crate::pool::openmp;

    /// Linux keeps a mask per thread, and none for the process. Once a program has pinned its main
    /// thread, the mask that it was started with is gone. So it is read before `main`.
    #[allow(unsafe_code)]
    #[used]
    // SAFETY: the loader calls each pointer in this section as a C function. This one makes one
    // system call, and needs nothing of Rust's runtime.
    #[unsafe(link_section = ".init_array")]
    static READ_BEFORE_MAIN: extern "C" fn() = {
        extern "C" fn read() {
            mask_at_start();
        }
        read
    };

    fn mask_at_start() -> Option<CpuSet> {
        static MASK: OnceLock<Option<CpuSet>> = OnceLock::new();
        *MASK.get_or_init(|| sched_getaffinity(None).ok())
    }

    /// Returns the mask that the process was started with, before OpenMP narrowed it.
    fn inherited() -> Option<&'static CpuSet> {
        static MASK: OnceLock<Option<CpuSet>> = OnceLock::new();
        let widened = || {
            let mut mask = mask_at_start()?;
            for cpu in openmp::cpus().into_iter().filter(|cpu| *cpu < CpuSet::MAX_CPU) {
                mask.set(cpu);
            }
            Some(mask)
        };
        MASK.get_or_init(widened).as_ref()
    }

    /// Returns the CPUs that the process was started on, in ascending order. The list is empty if
    /// they are not known.
    pub(crate) fn allowed() -> Vec<usize> {
        (0..CpuSet::MAX_CPU)
            .filter(|cpu| inherited().is_some_and(|mask| mask.is_set(*cpu)))
            .collect()
    }

    /// Returns the CPU that the calling thread is on.
    pub(crate) fn current() -> Option<usize> {
        Some(sched_getcpu())
    }

    /// Identifies the core of `cpu` by the number of its first hardware thread. If the topology is
    /// not known, each CPU counts as a core.
    pub(crate) fn core_of(cpu: usize) -> usize {
        let path = format!("/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list");
        let siblings = fs::read_to_string(path).unwrap_or_default();
        siblings
            .split(|c: char| !c.is_ascii_digit())
            .next()
            .and_then(|first| first.parse().ok())
            .unwrap_or(cpu)
    }

    /// Pins the calling thread to `cpu`. If `cpu` is `None` or pinning fails, the thread gets the
    /// mask that the process started with, which may be wider than that of its parent thread.
    pub(crate) fn pin(cpu: Option<usize>) -> io::Result<()> {
        let Some(mask) = inherited() else {
            let reason = "the CPU mask cannot be read, as on a machine with more than 1024";
            return cpu.map_or(Ok(()), |_| Err(io::Error::other(reason)));
        };
        let pinned = match cpu {
            Some(cpu) if cpu < CpuSet::MAX_CPU && mask.is_set(cpu) => {
                let mut only = CpuSet::new();
                only.set(cpu);
                match sched_setaffinity(None, &only) {
                    Ok(()) => return Ok(()),
                    Err(error) => Err(error.into()),
                }
            }
            Some(_) => Err(io::Error::other("this process was not started on that CPU")),
            None => Ok(()),
        };
        // If this fails too, the thread stays within its parent's mask, which is allowed as well.
        let _ = sched_setaffinity(None, mask);
        pinned
    }

    /// A guard that pins the calling thread to one CPU, if possible. It holds the thread's previous
    /// mask, and restores that mask when it is dropped.
    pub(crate) struct Pinned(Option<CpuSet>);

    impl Pinned {
        pub(crate) fn to(cpu: usize) -> Self {
            let previous = sched_getaffinity(None).ok();
            if previous.is_some() {
                // Pinning affects only speed, so a failure is ignored.
                let _ = pin(Some(cpu));
            }
            Self(previous)
        }
    }

    impl Drop for Pinned {
        fn drop(&mut self) {
            if let Some(previous) = &self.0 {
                let _ = sched_setaffinity(None, previous);
            }
        }
    }
}

#[cfg(any(not(target_os = "linux"), loom))]
mod system {
    use std::io;

    pub(crate) struct Pinned;

    impl Pinned {
        pub(crate) fn to(_cpu: usize) -> Self {
            Self
        }
    }

    pub(crate) fn allowed() -> Vec<usize> {
        Vec::new()
    }

    pub(crate) fn current() -> Option<usize> {
        None
    }

    pub(crate) fn core_of(cpu: usize) -> usize {
        cpu
    }

    pub(crate) fn pin(cpu: Option<usize>) -> io::Result<()> {
        match cpu {
            Some(_) => Err(io::Error::other("arng pins threads only on Linux")),
            None => Ok(()),
        }
    }
}
