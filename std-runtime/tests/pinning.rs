//! Where the workers run, and that they sleep, as Linux reports it.
//!
//! Each case runs in a process of its own, since it is about the mask that a process starts with.

#![cfg(target_os = "linux")]

use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use arng::*;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

fn my_cpus() -> Vec<usize> {
    let mask = sched_getaffinity(None).unwrap();
    (0..CpuSet::MAX_CPU).filter(|cpu| mask.is_set(*cpu)).collect()
}

fn confine_to(cpus: &[usize]) {
    let mut mask = CpuSet::new();
    for cpu in cpus {
        mask.set(*cpu);
    }
    sched_setaffinity(None, &mask).unwrap();
}

/// Runs the calling test again, in a process that starts on `count` CPUs, which are not neighbours
/// if the machine has more. There it calls `case` with them.
fn in_process_on(count: usize, case: impl FnOnce(&[usize])) {
    let cpus = my_cpus();
    if env::var_os("ARNG_PINNING_CASE").is_some() {
        return case(&cpus);
    }
    assert!(cpus.len() >= count, "this test needs {count} CPUs, and cannot run on {}", cpus.len());
    confine_to(&[cpus[cpus.len() - 1], cpus[0]][..count]);
    let name = thread::current().name().unwrap().to_owned();
    let child = Command::new(env::current_exe().unwrap())
        .args(["--exact", &name])
        .env("ARNG_PINNING_CASE", "1")
        .output()
        .unwrap();
    confine_to(&cpus);
    let output = String::from_utf8_lossy(&child.stdout);
    assert!(child.status.success() && output.contains("1 passed"), "{output}");
}

/// Returns the value of `field` in each worker's status file, in the workers' order.
fn workers(field: &str) -> Vec<String> {
    let tasks = fs::read_dir("/proc/self/task").unwrap();
    let statuses =
        tasks.filter_map(|task| fs::read_to_string(task.ok()?.path().join("status")).ok());
    let value = |status: String| {
        status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().to_owned()
    };
    statuses.filter(|status| status.starts_with("Name:\tarng-producer")).map(value).collect()
}

fn masks() -> Vec<String> {
    workers("Cpus_allowed_list:")
}

fn both(cpus: &[usize]) -> String {
    format!("{}{}{}", cpus[0], if cpus[1] == cpus[0] + 1 { '-' } else { ',' }, cpus[1])
}

#[test]
fn workers_avoid_a_main_thread_that_was_pinned_first() {
    in_process_on(2, |cpus| {
        confine_to(&cpus[..1]);
        let pool = Pool::builder().workers(3).build().unwrap();
        assert_eq!(masks(), [cpus[1].to_string(), both(cpus), both(cpus)]);
        assert!(pool.warnings().is_empty());
    });
}

#[test]
fn the_default_pool_counts_the_cpus_that_the_process_started_on() {
    in_process_on(2, |cpus| {
        let quota = thread::available_parallelism().unwrap().get();
        confine_to(&cpus[1..]);
        assert_eq!(Pool::new().workers(), quota - 1);
    });
}

#[test]
fn a_mask_of_one_cpu_is_never_left() {
    in_process_on(1, |cpus| {
        assert_eq!(Pool::new().workers(), 0);
        let _pool = Pool::builder().workers(2).build().unwrap();
        assert_eq!(masks(), [cpus[0].to_string(), cpus[0].to_string()]);
    });
}

#[test]
fn a_list_is_followed_and_a_failed_pin_is_a_warning() {
    in_process_on(2, |cpus| {
        let pool = Pool::builder().cpus([cpus[1], 100_000, cpus[0]]).build().unwrap();
        assert_eq!(masks(), [cpus[1].to_string(), both(cpus), cpus[0].to_string()]);
        assert_eq!(pool.warnings().len(), 1);
        assert!(pool.warnings()[0].to_string().contains("CPU 100000"));
    });
}

#[test]
fn idle_workers_sleep_until_they_are_needed() {
    in_process_on(1, |_| {
        let pool = Pool::builder().workers(2).build().unwrap();
        let mut cache = pool
            .cache_with(Stream::new(Philox::new(1), Raw), CacheOptions::new().producers(2))
            .unwrap();
        cache.fill(&mut vec![0; 100_000]);
        let activity = || {
            thread::sleep(Duration::from_millis(200));
            (workers("State:"), workers("voluntary_ctxt_switches:"))
        };
        let asleep = (0..300)
            .map(|_| activity())
            .find(|(states, _)| states.iter().all(|state| state.starts_with('S')));
        let at_rest = activity();
        assert!(asleep.is_some() && activity() == at_rest, "a worker woke by itself");
    });
}
