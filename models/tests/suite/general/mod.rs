//! Networks with classes, impatience, shifts, blocking, breakdowns, batches and routing rules.

mod cases;
mod reference;
mod spec;

use std::cell::Cell;

use arng::*;
use arng_models::Node;
use proptest::test_runner::{Config, TestRunner};

use crate::partitioning::assert_same_in_every_mode;
use reference::Observations;
use spec::{Spec, specs};

/// Every job of a random network has left by then, unless it is deadlocked.
const END: u32 = 6000;

fn for_random_networks(cases: u32, check: impl Fn(&Spec)) {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let outcome = TestRunner::new(Config { max_shrink_iters: 200, ..crate::seeded(cases) }).run(
        &specs(),
        |spec| {
            check(&spec);
            Ok(())
        },
    );
    outcome.unwrap();
}

/// Returns each tally's observations before `until`, and the error if there was one.
fn observe(model: &Model<Node>, until: f64) -> (Observations, Option<SimulationError>) {
    let names: Vec<&str> = model.measures().map(|(name, _)| name).collect();
    let mut simulation = Simulation::new(model, 1, |address| Ok(Philox::new(address))).unwrap();
    let mut watcher = Watcher { model, names, observations: Observations::new() };
    let error = simulation.run_watching(until, until, u64::MAX, &mut watcher).err();
    (watcher.observations, error)
}

struct Watcher<'m> {
    model: &'m Model<Node>,
    names: Vec<&'m str>,
    observations: Observations,
}

impl arng_des::internal::Watch for Watcher<'_> {
    fn notice(&mut self, _: f64, notice: arng_des::internal::Notice) -> Result<(), arng::Fault> {
        if let arng_des::internal::Notice::Observation { accumulator, value, .. } = notice {
            let name = self.names[self.model.measure_of(accumulator)];
            self.observations.entry(name.into()).or_default().push(value);
        }
        Ok(())
    }
}

/// Waits are recorded when service begins, if nothing can add to them later, so their order may differ.
/// So may that of jobs which leave different entities at the same time.
fn in_comparable_order(mut observations: Observations) -> Observations {
    for (_, values) in observations
        .iter_mut()
        .filter(|(name, _)| name.ends_with("wait") || name.starts_with("system"))
    {
        values.sort_by(f64::total_cmp);
    }
    observations
}

#[test]
fn random_networks_agree_with_the_reference_job_by_job() {
    let deadlocks = Cell::new(0);
    let agreed = Cell::new(0);
    for_random_networks(6000, |spec| {
        let model = spec.network(1.0).build().unwrap();
        let (observed, error) = observe(&model, f64::INFINITY);
        let expected = reference::simulate(spec, END, true);
        if let Some(error) = error {
            assert!(
                matches!(error, SimulationError::Entity { fault: Fault::Deadlock(_), .. }),
                "{error}"
            );
            assert!(expected.left_over > 0);
            return deadlocks.set(deadlocks.get() + 1);
        }
        assert_eq!(expected.left_over, 0);
        let mut known = expected.observations;
        known.retain(|name, _| model.measures().any(|(other, _)| other == name));
        assert_eq!(in_comparable_order(observed.clone()), in_comparable_order(known));

        let of_stations = |suffix: &str| -> f64 {
            let names = (0..spec.stations.len()).map(|station| format!("s{station}.{suffix}"));
            names.filter_map(|name| observed.get(&name)).flatten().sum()
        };
        let served = observed.get("system.response").map_or(0, Vec::len) as f64;
        assert_eq!(
            served + of_stations("loss") + of_stations("abandonment"),
            expected.created as f64
        );
        agreed.set(agreed.get() + 1);
    });
    assert!(deadlocks.get() > 5 && agreed.get() > 300, "{deadlocks:?} {agreed:?}");
}

#[test]
fn levels_and_unfinished_jobs_agree_with_the_reference() {
    const UNTIL: u32 = 47;
    for_random_networks(300, |spec| {
        let model = spec.network(1.0).build().unwrap();
        let Ok(report) = Experiment::new().threads(1).producers(0).until(UNTIL.into()).run(&model)
        else {
            return;
        };
        let expected = reference::simulate(spec, UNTIL, false);
        assert_eq!(
            report.measure("system.response").unwrap().unfinished,
            Some(expected.left_over as u64)
        );
        for (index, station) in spec.stations.iter().enumerate() {
            let by_time = station
                .shifts
                .iter()
                .flat_map(|(length, servers)| vec![*servers; *length as usize]);
            let server_time: u32 = by_time.cycle().take(UNTIL as usize).sum();
            let levels = [
                ("jobs", UNTIL),
                ("queue", UNTIL),
                ("utilization", server_time),
                ("blocked", server_time),
                ("down", server_time),
            ];
            for (level, total) in levels {
                let name = format!("s{index}.{level}");
                let mean = report.measure(&name).map_or(0.0, |measure| measure.mean.unwrap());
                let area = expected.areas.get(&name).unwrap_or(&0.0);
                assert!((mean * f64::from(total) - area).abs() < 1e-9, "{name}: {mean} {area}");
            }
        }
    });
}

#[test]
fn times_in_tenths_tie_as_whole_ones_do() {
    for_random_networks(200, |spec| {
        let in_units = |divisor: f64| {
            let (mut observations, error) =
                observe(&spec.network(divisor).build().unwrap(), 200.0 / divisor);
            let times = observations
                .iter_mut()
                .filter(|(name, _)| name.ends_with("wait") || name.ends_with("response"));
            for value in times.flat_map(|(_, values)| values) {
                *value = (*value * divisor * 1e6).round();
            }
            (observations, error.is_some())
        };
        assert_eq!(in_units(10.0), in_units(1.0));
    });
}

#[test]
fn every_partition_mode_gives_the_sequential_result() {
    let split = Cell::new(0);
    for_random_networks(80, |spec| {
        let model = spec.network(10.0).build().unwrap();
        split.set(split.get() + u32::from(model.entity_count() > 1));
        let deadlock =
            Experiment::new().threads(1).run(&model).err().map(|error| error.to_string());
        if deadlock.is_none() {
            assert_same_in_every_mode(&model, Experiment::new(), true);
        }
        for mode in
            [Partition::Window, Partition::TimeWarp].into_iter().filter(|_| deadlock.is_some())
        {
            let error = Experiment::new().threads(2).partition(mode).run(&model).unwrap_err();
            assert_eq!(Some(error.to_string()), deadlock);
        }
    });
    assert!(split.get() > 5, "{split:?}");
}
