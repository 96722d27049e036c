//! Measures the figures that have no peer, and writes them as sentences for the manual.

use std::fs;
use std::process::Command;

use arng_benches::program::{MM1, number, run};
use arng_benches::{median, seconds};

/// Describes the processor and the compiler.
pub fn machine() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map_or("unknown", |(_, value)| value.trim())
    };
    let rustc_version = Command::new("rustc")
        .arg("--version")
        .output()
        .map(|output| output.stdout)
        .unwrap_or_default();
    format!(
        "The figures were measured on {} CPUs of an {} (family {}, model {}), with {} kernels and Rust {}.\n",
        std::thread::available_parallelism().map_or(1, usize::from),
        field("model name"),
        field("cpu family"),
        field("model"),
        arng::Simd::best(),
        String::from_utf8_lossy(&rustc_version).split(' ').nth(1).unwrap_or("unknown"),
    )
}

/// Times the README's first command, including the start of the process.
pub fn first_answer() -> String {
    let time_one_run = || {
        seconds(|| {
            run(MM1, "", None);
        })
    };
    let elapsed = median((0..21).map(|_| time_one_run()));
    format!("`arng run examples/mm1.toml` answers in {elapsed:.3} s, from start to exit.\n")
}

/// Measures the analyser's cost, and works out how many workers it can keep up with.
pub fn analyser() -> String {
    const ENGINES: f64 = 10_000.0;
    const ANALYSIS_POINTS: f64 = 8.0;
    /// The events of one engine of M/M/1 between two of its first analysis points.
    const EVENTS_PER_POINT: f64 = 4096.0;

    // The precision cannot be reached, so the run ends at its limit on events.
    let max_events = ENGINES * ANALYSIS_POINTS * EVENTS_PER_POINT;
    let options =
        format!("--engines {ENGINES} --precision 1e-9 --max-events {max_events} --threads 1");
    let result = run(MM1, &options, None);

    // Both times are for one analysis point of all the engines.
    let analyser_seconds = number(&result, "/execution/analyser_seconds") / ANALYSIS_POINTS;
    let engine_seconds = number(&result, "/execution/seconds") / ANALYSIS_POINTS - analyser_seconds;
    let workers = engine_seconds / analyser_seconds;
    format!(
        "With 10,000 engines of M/M/1, an analysis point takes the analyser {:.1} ms, or {:.2} µs for each local result.\n\
         An engine takes {:.0} µs to produce a local result, so one analyser keeps up with about {:.0} workers.\n",
        analyser_seconds * 1e3,
        analyser_seconds / ENGINES * 1e6,
        engine_seconds / ENGINES * 1e6,
        (workers / 10.0).round() * 10.0,
    )
}

/// The time of all CPUs since the machine started, in the kernel's ticks.
#[derive(Clone, Copy)]
pub struct CpuTime {
    /// The time for which a virtual machine's host ran something else on the CPUs.
    stolen: f64,
    total: f64,
}

impl CpuTime {
    /// Reads the first line of /proc/stat, whose eighth number is the steal time. Where there is no
    /// such file, both times are 0.
    pub fn now() -> Self {
        let stat = fs::read_to_string("/proc/stat").unwrap_or_default();
        let ticks: Vec<f64> =
            stat.split_whitespace().skip(1).take(8).flat_map(str::parse).collect();
        Self { stolen: ticks.get(7).copied().unwrap_or(0.0), total: ticks.iter().sum() }
    }
}

/// Reports the fraction of the CPUs' time that has been stolen since `start`.
pub fn steal_time(start: CpuTime) -> String {
    let now = CpuTime::now();
    let percent = 100.0 * (now.stolen - start.stolen) / (now.total - start.total).max(1.0);
    format!("Steal time, which a virtual machine loses to its host, was {percent:.1}%.\n")
}
