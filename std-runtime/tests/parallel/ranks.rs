//! Threads that stand in for ranks, on a transport that is as unhelpful as MPI allows.

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

use arng::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::web::Web;
use crate::{experiment, result};

/// A rank is cut off for a while, once it has sent so many messages.
#[derive(Clone, Copy)]
pub struct Outage {
    pub rank: usize,
    pub after: u32,
    pub lasts: Duration,
}

/// Holds each sender's messages back for random spells, but keeps them in order.
struct Adversary {
    inner: Threads<Vec<u8>>,
    random: SmallRng,
    held: Vec<(Instant, VecDeque<Vec<u8>>)>,
    outage: Option<Outage>,
    cut_off_until: Instant,
    unsent: Vec<(usize, Vec<u8>)>,
}

impl Transport for Adversary {
    fn index(&self) -> usize {
        self.inner.index()
    }

    fn size(&self) -> usize {
        self.inner.size()
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        self.outage.iter_mut().for_each(|outage| outage.after -= 1);
        if let Some(outage) = self.outage.take_if(|outage| outage.after == 0) {
            self.cut_off_until = Instant::now() + outage.lasts;
        }
        self.unsent.push((to, message));
        if Instant::now() >= self.cut_off_until {
            self.unsent.drain(..).for_each(|(to, message)| self.inner.send(to, message));
        }
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        let now = Some(Instant::now()).filter(|now| *now >= self.cut_off_until)?;
        self.unsent.drain(..).for_each(|(to, message)| self.inner.send(to, message));
        while let Some((from, message)) = self.inner.try_receive() {
            self.held[from].1.push_back(message);
        }
        let from =
            self.held.iter().rposition(|(until, queue)| *until <= now && !queue.is_empty())?;
        if self.random.random_ratio(1, 8) {
            let most = if self.random.random_ratio(1, 30) { 3000 } else { 100 };
            self.held[from].0 = now + Duration::from_micros(self.random.random_range(0..most));
            return None;
        }
        Some((from, self.held[from].1.pop_front()?))
    }
}

/// Runs `work` on each of `count` ranks, and returns the results.
pub fn on_ranks<T: Send>(
    count: usize,
    seed: u64,
    outage: Option<Outage>,
    work: impl Fn(&mut Cluster) -> T + Sync,
) -> Vec<T> {
    let rank = |inner: Threads<Vec<u8>>| {
        work(&mut Cluster::new(Adversary {
            random: SmallRng::seed_from_u64(seed ^ (inner.index() as u64) << 32),
            held: vec![(Instant::now(), VecDeque::new()); count],
            outage: outage.filter(|outage| outage.rank == inner.index()),
            cut_off_until: Instant::now(),
            unsent: Vec::new(),
            inner,
        }))
    };
    thread::scope(|scope| {
        let threads: Vec<_> =
            Threads::connect(count).into_iter().map(|end| scope.spawn(|| rank(end))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn a_cluster_runs_one_experiment_after_another() {
    let model = Web::of(4).model();
    let experiments = [
        experiment().until(30.0).replications(9),
        experiment().precision(2.0),
        experiment().until(30.0).partition(Partition::TimeWarp),
        experiment().engines(3),
    ];
    let alone = experiments.each_ref().map(|experiment| result(&experiment.run(&model)));
    let all = on_ranks(3, 1, None, |cluster| {
        let word = cluster.broadcast(vec![7 + cluster.rank() as u8]).unwrap();
        (word, experiments.each_ref().map(|experiment| result(&experiment.run_on(cluster, &model))))
    });
    assert_eq!(all, vec![(vec![7], alone); 3]);
}

#[test]
fn ranks_that_were_given_different_things_all_fail() {
    for base in [experiment().precision(1e-6), experiment().until(1e9).partition(Partition::Window)]
    {
        for odd in 0..3 {
            let errors = on_ranks(3, 2, None, |cluster| {
                let is_odd = |case| u32::from(cluster.rank() == 2 && odd == case);
                let experiment =
                    base.clone().seed(is_odd(0).into()).threads(1 + is_odd(1) as usize);
                let model = Web::of(4 + is_odd(2)).model();
                result(&experiment.run_on(cluster, &model))
            });
            assert!(
                errors.iter().all(|error| error.contains("rank 2 was given another")),
                "{errors:?}"
            );
        }
    }
}

#[test]
fn no_rank_waits_for_ever_for_one_that_it_needs() {
    let model = Web::of(8).model();
    let partitioned = experiment().until(1e9).threads(2).partition(Partition::NullMessage);
    for (experiment, rank) in
        [(experiment().precision(1e-6), 0), (partitioned.clone(), 0), (partitioned, 2)]
    {
        let outage = Outage { rank, after: 40, lasts: Duration::from_secs(3) };
        let errors = on_ranks(3, 3, Some(outage), |cluster| {
            cluster.set_timeout(Duration::from_secs(1));
            // The analyser continues without the lost rank, so an interrupt must end the run.
            let flag = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
            let set = flag.clone();
            let started = Instant::now();
            let ending = move |_: &Status| {
                set.store(started.elapsed().as_secs() > 3, std::sync::atomic::Ordering::Relaxed)
            };
            result(&experiment.clone().interrupt(flag).on_status(ending).run_on(cluster, &model))
        });
        assert!(errors[1].contains("has ended or stopped answering"), "{errors:?}");
    }
}

/// With 20 ranks, rank 1 is the parent of ranks 9 to 16.
#[test]
fn ranks_further_down_the_tree_take_part() {
    let model = Web::of(30).model();
    let experiments = [
        experiment().until(5.0).replications(90),
        experiment().engines(25).max_events(8_000_000).precision(0.5),
        experiment().until(3.0).partition(Partition::TimeWarp),
    ];
    let alone = experiments.each_ref().map(|experiment| result(&experiment.run(&model)));
    let all = on_ranks(20, 4, None, |cluster| {
        let word = cluster.broadcast(vec![7 + cluster.rank() as u8]).unwrap();
        let run = |cluster: &mut Cluster, experiment: &Experiment| {
            result(&experiment.run_on(cluster, &model))
        };
        let results = experiments.each_ref().map(|experiment| run(cluster, experiment));
        let odd = experiments.each_ref().map(|experiment| {
            let seed = u64::from(cluster.rank() == 12);
            run(cluster, &experiment.clone().seed(seed))
        });
        assert!(odd.iter().all(|error| error.contains("rank 12 was given another")), "{odd:?}");
        (word, results)
    });
    assert_eq!(all, vec![(vec![7], alone); 20]);
}

#[test]
fn the_workers_below_a_stalled_relay_are_taken_over() {
    let model = Web::of(2).model();
    let experiment = experiment().engines(20).max_events(4_000_000).precision(1e-9);
    let outage = Outage { rank: 1, after: 14, lasts: Duration::from_secs(6) };
    let reports = on_ranks(20, 5, Some(outage), |cluster| experiment.run_on(cluster, &model));
    let alone = result(&experiment.run(&model));
    assert!(reports.iter().all(|report| result(report) == alone));
    assert!(reports[0].as_ref().unwrap().execution.taken_over >= 9);
}

/// Drops what rank 1 sends to rank 2, after its first 100 messages. Both still reach rank 0.
struct CutLink(Threads<Vec<u8>>, u32);

impl Transport for CutLink {
    fn index(&self) -> usize {
        self.0.index()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        self.1 += 1;
        if (self.index(), to) != (1, 2) || self.1 <= 100 {
            self.0.send(to, message);
        }
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.0.try_receive()
    }
}

#[test]
fn a_cut_link_between_two_other_ranks_ends_the_run() {
    let model = Web::of(9).model();
    thread::scope(|scope| {
        for mode in crate::partitions::MODES {
            for endpoint in Threads::connect(3) {
                let model = &model;
                scope.spawn(move || {
                    let mut cluster = Cluster::new(CutLink(endpoint, 0));
                    cluster.set_timeout(Duration::from_secs(2));
                    let error = result(
                        &experiment().until(1e3).partition(mode).run_on(&mut cluster, model),
                    );
                    assert!(error.contains("has ended or stopped answering"), "{error}");
                });
            }
        }
    });
}

/// Rank 5 waits for rank 1 in every round, but the two exchange no heartbeats.
#[test]
fn a_rank_may_begin_later_than_the_timeout() {
    let model = Web::of(12).model();
    let partitioned = experiment().until(5.0).partition(Partition::Window);
    let results = on_ranks(6, 6, None, |cluster| {
        cluster.set_timeout(Duration::from_secs(1));
        if cluster.rank() == 1 {
            thread::sleep(Duration::from_secs(3));
        }
        result(&partitioned.run_on(cluster, &model))
    });
    assert_eq!(results, vec![result(&experiment().until(5.0).run(&model)); 6]);
}
