//! Resources and containers under random requests, timeouts and interrupts.

use arng_des::*;
use proptest::prelude::*;

use crate::{output, philox, seeded};

#[derive(Clone, Copy, Debug)]
struct Job {
    arrival: f64,
    priority: i32,
    amount: u32,
    patience: f64,
    hold: f64,
    /// The time from its arrival.
    interrupt: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Resource,
    Preemptive,
    /// A job drains its amount, and fills that in again when it ends.
    Container,
}

const CAPACITY: u32 = 3;

/// Returns when each job began and ended, by scanning all jobs for the next thing to happen.
fn reference(kind: Kind, jobs: &[Job]) -> Vec<(f64, String)> {
    let amount = |job: usize| if kind == Kind::Container { jobs[job].amount } else { 1 };
    let priority = |job: usize| if kind == Kind::Container { 0 } else { jobs[job].priority };
    let mut coming: Vec<usize> = (0..jobs.len()).collect();
    let mut waiting: Vec<usize> = Vec::new();
    let mut holding: Vec<(usize, f64)> = Vec::new();
    let mut log = Vec::new();
    loop {
        let mut next = Vec::new();
        next.extend(coming.iter().map(|&job| (jobs[job].arrival, job, "arrives")));
        next.extend(
            waiting.iter().map(|&job| (jobs[job].arrival + jobs[job].patience, job, "leaves")),
        );
        next.extend(holding.iter().map(|&(job, since)| (since + jobs[job].hold, job, "finishes")));
        let present = waiting.iter().copied().chain(holding.iter().map(|(job, _)| *job));
        next.extend(
            present.map(|job| (jobs[job].arrival + jobs[job].interrupt, job, "is interrupted")),
        );
        let Some((now, job, what)) = next.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return log;
        };
        coming.retain(|other| *other != job);
        waiting.retain(|other| *other != job);
        holding.retain(|(other, _)| *other != job);
        if what == "arrives" {
            waiting.push(job);
            waiting.sort_by_key(|job| priority(*job));
        } else {
            log.push((now, format!("{job} {what}")));
        }
        while let Some(&first) = waiting.first() {
            let worst = holding.iter().map(|(job, _)| *job).max_by_key(|job| priority(*job));
            if holding.iter().map(|(job, _)| amount(*job)).sum::<u32>() + amount(first) <= CAPACITY
            {
                holding.push((waiting.remove(0), now));
                log.push((now, format!("{first} begins")));
            } else if let Some(worst) = worst
                && kind == Kind::Preemptive
                && priority(worst) > priority(first)
            {
                holding.retain(|(other, _)| *other != worst);
                log.push((now, format!("{worst} is preempted")));
            } else {
                break;
            }
        }
    }
}

fn model(kind: Kind, jobs: &[Job]) -> ProcessModel {
    let mut model = ProcessModel::new();
    let tank = model.container("tank", CAPACITY.into(), CAPACITY.into());
    let desk = match kind {
        Kind::Preemptive => model.preemptive_resource("desk", CAPACITY),
        _ => model.resource("desk", CAPACITY),
    };
    for (number, &job) in jobs.iter().enumerate() {
        model.spawn("job", async move |sim| {
            sim.delay(job.arrival).await;
            let me = sim.id();
            sim.spawn("alarm", async move |sim| {
                sim.delay(job.interrupt).await;
                sim.interrupt(me);
            });
            let mut drained = 0.0;
            let acquire = async {
                if kind != Kind::Container {
                    return Some(sim.request_with_priority(desk, job.priority).await);
                }
                sim.drain(tank, f64::from(job.amount)).await;
                drained = job.amount.into();
                None
            };
            let visit = async {
                let Some(_unit) = sim.timeout(job.patience, acquire).await else { return "leaves" };
                sim.print(format_args!("{number} begins"));
                sim.delay(job.hold).await;
                "finishes"
            };
            let what = match sim.interruptible(visit).await {
                Ok(what) => what,
                Err(interrupt) if interrupt.is_preemption => "is preempted",
                Err(_) => "is interrupted",
            };
            sim.print(format_args!("{number} {what}"));
            if drained > 0.0 {
                sim.fill(tank, drained).await;
            }
        });
    }
    model.spawn("auditor", async move |sim| {
        sim.delay(1000.0).await;
        assert_eq!((sim.level(desk), sim.queue_length(desk)), (0.0, 0));
        assert_eq!((sim.level(tank), sim.queue_length(tank)), (CAPACITY.into(), 0));
        let all = (0..CAPACITY).map(|_| sim.request(desk));
        assert!(sim.timeout(0.0, sim.all_of(all)).await.is_some());
    });
    model
}

fn jobs(round: fn(f64) -> f64) -> impl Strategy<Value = Vec<Job>> {
    let job = (0.0..12.0, -1..3, 1..=CAPACITY, 0.0..6.0, 0.0..4.0, 0.0..15.0).prop_map(
        move |(arrival, priority, amount, patience, hold, interrupt)| Job {
            arrival: round(arrival),
            priority,
            amount,
            patience: round(patience),
            hold: round(hold),
            interrupt: round(interrupt),
        },
    );
    prop::collection::vec(job, 0..50)
}

fn kinds() -> impl Strategy<Value = Kind> {
    prop::sample::select(&[Kind::Resource, Kind::Preemptive, Kind::Container][..])
}

fn sorted(mut log: Vec<(f64, String)>) -> Vec<(f64, String)> {
    log.sort_by(|a, b| a.partial_cmp(b).unwrap());
    log
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn each_job_fares_as_in_the_reference(kind in kinds(), jobs in jobs(|time| time)) {
        prop_assert_eq!(sorted(output(&model(kind, &jobs)).unwrap()), sorted(reference(kind, &jobs)));
    }

    /// The model's auditor checks that nothing is left behind.
    #[test]
    fn when_all_times_tie_each_job_ends_once(kind in kinds(), jobs in jobs(|time| (time / 3.0).floor())) {
        let log = output(&model(kind, &jobs)).unwrap();
        prop_assert_eq!(log.iter().filter(|(_, text)| !text.ends_with("begins")).count(), jobs.len());
    }

    #[test]
    fn stores_lose_and_reorder_no_item(
        capacity in 1..4u32,
        puts in prop::collection::vec((0..2usize, 0..3u8, 0..3u8), 0..40),
        takes in prop::collection::vec((0..20u8, 0..4u8), 0..40),
    ) {
        let mut model = ProcessModel::new();
        let stores = ["a", "b"].map(|name| model.store::<usize>(name, capacity));
        model.spawn("producer", async move |sim| {
            for (item, (store, gap, patience)) in puts.into_iter().enumerate() {
                sim.delay(f64::from(gap / 2)).await;
                if sim.timeout(f64::from(patience), sim.put(stores[store], item)).await.is_some() {
                    sim.print(format_args!("put {store} {item}"));
                }
                assert!(sim.level(stores[store]) <= capacity.into());
            }
        });
        let last_takes = [(200, 0); 6];
        for (time, patience) in takes.into_iter().chain(last_takes) {
            model.spawn("consumer", async move |sim| {
                sim.delay(f64::from(time)).await;
                let either = sim.first_of(stores.map(|store| sim.take(store)));
                if let Some((store, item)) = sim.timeout(f64::from(patience), either).await {
                    sim.print(format_args!("got {store} {item}"));
                }
            });
        }
        let log = output(&model).unwrap();
        let items = |prefix: &str| -> Vec<&str> {
            log.iter().filter_map(|(_, text)| text.strip_prefix(prefix)).collect()
        };
        prop_assert_eq!((items("put 0"), items("put 1")), (items("got 0"), items("got 1")));
    }
}

#[test]
fn decimal_amounts_add_up() {
    let mut model = ProcessModel::new();
    let tank = model.container("tank", 0.3, 0.0);
    model.spawn("pump", async move |sim| {
        for _ in 0..3 {
            sim.fill(tank, 0.1).await;
        }
        assert_eq!(sim.level(tank), 0.3);
        for _ in 0..3 {
            sim.drain(tank, 0.1).await;
        }
        assert_eq!(sim.level(tank), 0.0);
        assert!(sim.timeout(1.0, sim.drain(tank, 1e-12)).await.is_none());
    });
    philox(&model).unwrap().run_until(f64::INFINITY).unwrap();
}
