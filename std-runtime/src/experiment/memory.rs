//! Keeps an experiment within the memory that it may use.
//!
//! It watches the whole process through Linux's `/proc`, as the kernel's limits do. Elsewhere, only
//! what is known before the run is checked, and only against a limit that the user gives.

use std::fs;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::{ExperimentError, Settings};

/// The fraction of the free memory that a run takes by default. Saving a run copies its state twice.
const DEFAULT_FRACTION: f64 = 0.75;
const DEFAULT_FRACTION_WITH_CHECKPOINTS: f64 = 0.3;

/// A growing list is copied into one of twice its size. The address space must have room for this
/// multiple of what the run has allocated, and for what it can allocate between two polls.
const GROWTH_RESERVE: u64 = 2;
const POLL_RESERVE: u64 = 48 << 20;

/// The shortest time between two polls of `/proc`. One poll takes about 20 microseconds.
const POLL_MICROSECONDS: u64 = 5000;

pub(crate) struct MemoryGuard {
    /// The limit on the process's resident bytes.
    limit: u64,
    /// The limits of `ulimit -v` and `ulimit -d`.
    address_space: u64,
    data: u64,
    at_start: Usage,
    started: Instant,
    /// The time of the last poll, in microseconds since `started`.
    last_poll: AtomicU64,
    is_short: AtomicBool,
}

/// What the process holds, in bytes.
#[derive(Clone, Copy, Default)]
struct Usage {
    resident: u64,
    address_space: u64,
    data: u64,
}

impl Usage {
    fn now() -> Self {
        let status = read("/proc/self/status");
        let bytes = |key: &str| number_after(&status, key).unwrap_or(0) << 10;
        Self { resident: bytes("VmRSS:"), address_space: bytes("VmSize:"), data: bytes("VmData:") }
    }
}

impl MemoryGuard {
    pub(crate) fn new(settings: &Settings) -> Self {
        let at_start = Usage::now();
        let fraction = if settings.checkpoint.is_some() {
            DEFAULT_FRACTION_WITH_CHECKPOINTS
        } else {
            DEFAULT_FRACTION
        };
        let default = || match free() {
            Some(free) => {
                at_start.resident + (fraction * free as f64) as u64 / ranks_on_this_machine()
            }
            None => u64::MAX,
        };
        let limits = read("/proc/self/limits");
        Self {
            limit: settings.max_memory.unwrap_or_else(default),
            address_space: number_after(&limits, "Max address space").unwrap_or(u64::MAX),
            data: number_after(&limits, "Max data size").unwrap_or(u64::MAX),
            at_start,
            started: Instant::now(),
            last_poll: AtomicU64::new(0),
            is_short: AtomicBool::new(false),
        }
    }

    /// Checks that the process may hold `more` bytes than it did at the start.
    pub(super) fn check_room_for(&self, more: u64) -> Result<(), ExperimentError> {
        let resident = self.at_start.resident;
        let needed = resident.saturating_add(more);
        let mappable = resident.saturating_add(self.unmapped(self.at_start) / GROWTH_RESERVE);
        let allowed = self.limit.min(mappable);
        if needed > allowed { Err(ExperimentError::Memory { needed, allowed }) } else { Ok(()) }
    }

    /// Returns whether the run must stop. Any thread may ask, as often as it likes.
    pub(crate) fn is_short(&self) -> bool {
        let now = self.started.elapsed().as_micros() as u64;
        if now >= self.last_poll.load(Relaxed) + POLL_MICROSECONDS && !self.was_short() {
            self.last_poll.store(now, Relaxed);
            let usage = Usage::now();
            let allocated = usage.data.saturating_sub(self.at_start.data);
            // A run that has hardly grown is not stopped just because its address space is tight.
            let has_grown = usage.resident > self.at_start.resident + POLL_RESERVE / 4;
            let lacks_space =
                has_grown && self.unmapped(usage) < GROWTH_RESERVE * allocated + POLL_RESERVE;
            self.is_short.fetch_or(usage.resident >= self.limit || lacks_space, Relaxed);
        }
        self.was_short()
    }

    /// Returns whether memory has been found short in this process, without polling.
    pub(crate) fn was_short(&self) -> bool {
        self.is_short.load(Relaxed)
    }

    /// Returns the bytes that the process's own limits still let it map.
    fn unmapped(&self, usage: Usage) -> u64 {
        let address_space = self.address_space.saturating_sub(usage.address_space);
        address_space.min(self.data.saturating_sub(usage.data))
    }
}

/// Returns the bytes that the machine has free, or the process's control groups if they have fewer.
fn free() -> Option<u64> {
    let machine = number_after(&read("/proc/meminfo"), "MemAvailable:")? << 10;
    Some(free_in_groups(&read("/proc/self/cgroup"), read).fold(machine, u64::min))
}

/// Returns what is free in each limited control group of `membership`, and in the groups above it. `read`
/// reads a file.
fn free_in_groups(
    membership: &str,
    read: impl Fn(&str) -> String + Copy,
) -> impl Iterator<Item = u64> {
    membership.lines().flat_map(move |line| {
        // Version 2 names no controller, and version 1 has a tree for each.
        let (root, path, [limit, used, cache]) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => ("", path, ["max", "current", "inactive_file "]),
            [_, "memory", path] => {
                ("/memory", path, ["limit_in_bytes", "usage_in_bytes", "total_inactive_file "])
            }
            _ => return Vec::new(),
        };
        let free = |group: &std::path::Path| {
            let file = |name: &str| {
                read(&format!("/sys/fs/cgroup{root}{}/memory.{name}", group.display()))
            };
            let limit = number_after(&file(limit), "")?;
            // The kernel drops cached files before it ends a process.
            let cached = number_after(&file("stat"), cache).unwrap_or(0);
            Some(limit.saturating_sub(number_after(&file(used), "")?.saturating_sub(cached)))
        };
        std::path::Path::new(path).ancestors().filter_map(free).collect()
    })
}

/// Returns the number of ranks that share this machine's memory, as Open MPI, MPICH or Slurm gives it.
fn ranks_on_this_machine() -> u64 {
    let names = ["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE"];
    let count = |name: &str| {
        std::env::var(name).ok()?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    names.into_iter().find_map(count).unwrap_or(1).max(1)
}

/// Returns a file's text, or an empty string if it cannot be read.
fn read(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// Returns the number that follows `key` on the first line that begins with it.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// Formats a size, such as `1.5 GiB`.
pub(crate) fn format_bytes(bytes: u64) -> String {
    match bytes {
        ..0x4000_0000 => format!("{:.0} MiB", bytes as f64 / f64::from(1 << 20)),
        _ => format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_limit_on_any_group_above_counts() {
        let read = |path: &str| match path.strip_prefix("/sys/fs/cgroup") {
            Some("/job/step/memory.max") => "max\n".into(),
            Some("/job/memory.max" | "/memory/old/memory.limit_in_bytes") => "1000\n".into(),
            Some("/job/memory.current" | "/memory/old/memory.usage_in_bytes") => "700\n".into(),
            Some("/job/memory.stat") => "anon 5\ninactive_file 200\n".into(),
            _ => String::new(),
        };
        let free: Vec<u64> =
            super::free_in_groups("4:memory:/old\n3:cpu:/job\n0::/job/step\n", read).collect();
        assert_eq!(free, [300, 500]);
    }
}
