//! The `arng-mpi doctor` command, which shows how a job was started, and what is wrong with that.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write as _;
use std::fs;
use std::io::{self, Write as _};
use std::process::ExitCode;

use arng::Simd;
use arng_mpi::launcher::{CURE, Launcher};
use mpi::traits::{Communicator, Destination, Source};

/// What one rank knows of itself.
struct Rank {
    host: String,
    /// The CPUs that it may use, and those of its host, as lists such as `0-3,8`. They are empty if they
    /// are not known.
    cpus: String,
    host_cpus: String,
    kernels: String,
}

impl Rank {
    /// Returns this process's fields, one on each line.
    fn describe_self(cpus: &str) -> String {
        let host = mpi::environment::processor_name().unwrap_or_default();
        let online = fs::read_to_string("/sys/devices/system/cpu/online").unwrap_or_default();
        [host.trim(), cpus, online.trim(), Simd::best().name()].join("\n")
    }

    fn parse(description: &str) -> Self {
        let mut lines = description.lines().map(String::from);
        let [host, cpus, host_cpus, kernels] = [(); 4].map(|()| lines.next().unwrap_or_default());
        Self { host, cpus, host_cpus, kernels }
    }
}

fn allowed_cpus() -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    list.unwrap_or_default().trim().into()
}

fn parse_cpus(list: &str) -> BTreeSet<usize> {
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    list.split(',').filter_map(range).flatten().collect()
}

/// Runs the command on this rank. The status is 1 if something is wrong.
pub fn run() -> ExitCode {
    // Experiments too read the binding before MPI can change it.
    let cpus = allowed_cpus();
    let Some((universe, threading)) = mpi::initialize_with_threading(mpi::Threading::Funneled)
    else {
        return ExitCode::FAILURE;
    };
    let world = universe.world();
    let own = Rank::describe_self(&cpus);
    if world.rank() > 0 {
        world.process_at_rank(0).send(own.as_bytes());
        return ExitCode::SUCCESS;
    }
    let mut ranks = vec![Rank::parse(&own)];
    for rank in 1..world.size() {
        let (bytes, _) = world.process_at_rank(rank).receive_vec::<u8>();
        ranks.push(Rank::parse(&String::from_utf8_lossy(&bytes)));
    }

    let launcher = Launcher::detect();
    let mut problems = binding_problems(&ranks);
    if let Some(Launcher { name, tasks: tasks @ 2.., task }) = launcher
        && ranks.len() == 1
    {
        // Every task believes that it is rank 0, and one report is enough.
        if task > 0 {
            return ExitCode::SUCCESS;
        }
        problems.push(format!(
            "{name} started {tasks} tasks, but each is alone, so the launcher does not fit this MPI; {CURE}"
        ));
    }
    if threading == mpi::Threading::Single {
        problems
            .push("this MPI does not allow threads; use a build with MPI_THREAD_FUNNELED".into());
    }
    let _ = io::stdout().write_all(report(launcher, &ranks, &problems).as_bytes());
    if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Returns, for each host, what is wrong with the CPUs of its ranks.
fn binding_problems(ranks: &[Rank]) -> Vec<String> {
    let mut hosts: BTreeMap<&str, Vec<(usize, &Rank)>> = BTreeMap::new();
    for (number, rank) in ranks.iter().enumerate() {
        hosts.entry(&rank.host).or_default().push((number, rank));
    }
    let problem = |(host, ranks): (&str, Vec<(usize, &Rank)>)| {
        let mut users: BTreeMap<usize, usize> = BTreeMap::new();
        let mut overlap = None;
        for (number, rank) in &ranks {
            for cpu in parse_cpus(&rank.cpus) {
                overlap = overlap.or(users.insert(cpu, *number).map(|other| (other, *number, cpu)));
            }
        }
        let (first, second, cpu) = overlap?;
        let count = ranks.len();
        let host_cpus = parse_cpus(&ranks[0].1.host_cpus);
        let cure =
            "bind each to its own cores, with `mpirun --bind-to core` or `srun --cpu-bind=cores`";
        Some(if count > host_cpus.len() {
            format!(
                "{host} has {count} ranks on {} CPUs; start fewer on each host",
                host_cpus.len()
            )
        } else if ranks.iter().all(|(_, rank)| parse_cpus(&rank.cpus) == host_cpus) {
            format!(
                "the {count} ranks on {host} are unbound, and can get in each other's way; {cure}"
            )
        } else {
            format!(
                "the masks of ranks {first} and {second} on {host} overlap, at CPU {cpu}; {cure}"
            )
        })
    };
    hosts.into_iter().filter_map(problem).collect()
}

fn report(launcher: Option<Launcher>, ranks: &[Rank], problems: &[String]) -> String {
    let version = mpi::environment::library_version().unwrap_or_default();
    let first_line = version.split(['\n', '\0', ',']).next().unwrap_or_default();
    let library = first_line.split_whitespace().collect::<Vec<_>>().join(" ");
    let launcher = launcher.map_or("none that is known", |launcher| launcher.name);
    let mut text = format!("library   {library}\nlauncher  {launcher}\n\n");

    let width =
        |field: fn(&Rank) -> &str| ranks.iter().map(|rank| field(rank).len()).fold(4, usize::max);
    let hosts = width(|rank| &rank.host);
    let lists = width(|rank| &rank.cpus);
    let _ = writeln!(text, "rank  {:hosts$}  {:lists$}  kernels", "host", "CPUs");
    for (number, Rank { host, cpus, kernels, .. }) in ranks.iter().enumerate() {
        let _ = writeln!(text, "{number:4}  {host:hosts$}  {cpus:lists$}  {kernels}");
    }
    text.push('\n');
    for problem in problems {
        let _ = writeln!(text, "problem: {problem}");
    }
    if problems.is_empty() {
        text.push_str("No problem was found.\n");
    }
    text
}
