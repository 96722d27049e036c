//! Models of processes, and cloned samplers, on several workers.

use arng::*;
use serde::{Deserialize, Serialize};

use crate::partitions::MODES;
use crate::ranks::on_ranks;
use crate::{experiment, result};

/// Passes a parcel's age on to a group, a while later.
#[derive(Clone, Serialize, Deserialize)]
struct Courier {
    to: EntityId,
    trip: Sampler,
}

impl Entity for Courier {
    type Event = f64;

    fn handle(&mut self, born: f64, context: &mut impl Context<f64>) {
        let trip = context.sample(&mut self.trip);
        context.send(self.to, 0.5 + trip, born);
    }
}

/// A ring of depots with impatient parcels, and a courier between each two.
fn depots(parcels: u32, are_daemons: bool) -> Model<ProcessEntity<Courier>> {
    const DEPOTS: u32 = 5;
    let mut model = Model::new();
    let ages = model.process_tally("age");
    for depot in 0..DEPOTS {
        let trip = model.sampler(Uniform::STANDARD);
        let courier =
            model.add(Courier { to: EntityId((2 * depot + 3) % (2 * DEPOTS)), trip }.into());
        model.add_group();
        let inbox = model.inbox("inbox");
        let dock = model.resource(format!("dock{depot}"), 1);
        let time = model.variate(Exponential::with_mean(1.0).unwrap());
        let ages = model.share(&ages);
        model.record(dock);
        model.spawn("source", async move |sim| {
            for _ in 0..parcels {
                sim.delay(time).await;
                sim.put(inbox, sim.now()).await;
            }
        });
        model.spawn("clerk", async move |sim| {
            if are_daemons {
                sim.set_daemon();
            }
            loop {
                let born = sim.take(inbox).await;
                sim.spawn("parcel", async move |sim| {
                    match sim.timeout(time, sim.request(dock)).await {
                        Some(_dock) if sim.now() < born + 20.0 => {
                            sim.delay(time).await;
                            sim.send(courier, 0.5, born);
                        }
                        _ => sim.observe(ages, sim.now() - born),
                    }
                });
            }
        });
    }
    model.link_all(0.5);
    model.make_portable();
    model
}

#[test]
fn replications_of_processes_do_not_depend_on_the_workers() {
    let model = depots(u32::MAX, false);
    for base in [experiment().engines(5).precision(0.02), experiment().until(50.0).replications(9)]
    {
        let alone = base.run(&model);
        assert!(alone.is_ok());
        assert_eq!(result(&base.clone().threads(3).run(&model)), result(&alone));
        let all = on_ranks(3, 1, None, |cluster| result(&base.run_on(cluster, &model)));
        assert_eq!(all, vec![result(&alone); 3]);
    }
}

#[test]
fn conservative_partitions_give_the_sequential_result_or_deadlock() {
    for (parcels, are_daemons) in [(u32::MAX, false), (20, true), (20, false)] {
        let model = depots(parcels, are_daemons);
        let base = experiment().until(300.0);
        let alone = result(&base.run(&model));
        assert_eq!(
            alone.contains("`clerk #2` waits to take from `inbox`"),
            parcels == 20 && !are_daemons
        );
        for mode in [Partition::Window, Partition::NullMessage] {
            let split = base.clone().partition(mode);
            assert_eq!(result(&split.clone().threads(4).run(&model)), alone);
            assert_eq!(
                on_ranks(3, 2, None, |cluster| result(&split.run_on(cluster, &model)))[1],
                alone
            );
        }
    }
}

#[test]
fn what_needs_a_copy_of_processes_is_refused_by_name() {
    let base = experiment().until(300.0).threads(2);
    let windows = base.clone().partition(Partition::Window);
    for (name, refused) in [
        ("partition", base.clone().partition(Partition::TimeWarp)),
        ("checkpoint", base.checkpoint("never-written.ckpt")),
        ("balance", windows.clone().balance(true)),
        ("max_events", windows.max_events(1001)),
    ] {
        let error = refused.run(&depots(u32::MAX, false)).unwrap_err();
        assert!(
            matches!(error, ExperimentError::NotForProcesses { setting, .. } if setting == name)
        );
    }
}

#[derive(Clone)]
struct Ticker(Sampler);

impl Entity for Ticker {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        context.schedule_after(&mut self.0, ());
    }
}

#[test]
fn a_cloned_sampler_is_found_on_every_engine() {
    // The larger model has too many samplers for buffers.
    for (entities, is_cloned) in [(4, false), (4, true), (40_000, false), (40_000, true)] {
        let mut model = Model::new();
        let samplers = model.samplers(entities, Uniform::STANDARD);
        let distinct = entities - u32::from(is_cloned);
        model.add_many(entities, move |index| Ticker(samplers.get(index % distinct)));
        model.link_all(1.0);
        let base = experiment().until(3.0);
        let partitioned = MODES.map(|mode| [1, 2].map(|n| base.clone().partition(mode).threads(n)));
        for run in partitioned.as_flattened().iter().chain([&base]) {
            let outcome = run.run(&model);
            assert_eq!(outcome.is_err(), is_cloned);
            assert_eq!(result(&outcome).contains("its clone drew the same sample"), is_cloned);
        }
    }
}
