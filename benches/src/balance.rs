//! Compares a partitioned run with load balancing against one without, on two threads.
//!
//! The model is a ring of cells that pass tokens to their neighbours.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use arng::{Context, Entity, EntityId, Experiment, Exponential, Model, Partition, Sampler};

use crate::{Comparison, Side, Sides, self_timed_side, valid};

const CELLS: u32 = 2048;
const TOKENS_PER_CELL: u32 = 4;
const LOOKAHEAD: f64 = 1.0;
const END_TIME: f64 = 100.0;

/// What makes one worker slower than the other.
#[derive(Clone, Copy, PartialEq)]
enum Imbalance {
    /// An eighth of the ring has 20 times the events, and moves half way round during the run.
    HotSpot,
    /// Another thread spins on one worker's CPU.
    BusyCpu,
    /// Nothing does, so balancing can only cost time.
    None,
}

#[derive(Clone)]
struct Cell {
    delay: Sampler,
    model_has_hot_spot: bool,
}

#[derive(Clone, Copy)]
enum Event {
    Token,
    /// One of the further events that a token causes in the hot spot.
    ExtraWork,
}

impl Entity for Cell {
    type Event = Event;

    fn start(&mut self, context: &mut impl Context<Event>) {
        for _ in 0..TOKENS_PER_CELL {
            context.schedule(0.0, Event::Token);
        }
    }

    fn handle(&mut self, event: Event, context: &mut impl Context<Event>) {
        do_busy_work();
        if let Event::Token = event {
            let id = context.id().0;
            let delay = context.sample(&mut self.delay);
            // The lowest bit of the delay serves as a coin, which chooses the neighbour.
            let step = if delay.to_bits().is_multiple_of(2) { 1 } else { CELLS - 1 };
            context.send(EntityId((id + step) % CELLS), LOOKAHEAD + delay, Event::Token);
            if self.model_has_hot_spot && is_in_hot_spot(id, context.now()) {
                for index in 1..20 {
                    context.schedule(0.05 * f64::from(index), Event::ExtraWork);
                }
            }
        }
    }
}

/// Takes about two microseconds, which stand for the work of a real model's event.
fn do_busy_work() {
    let mut product = 1.0_f64;
    for _ in 0..600 {
        product = black_box(product * 1.0001);
    }
}

fn is_in_hot_spot(cell: u32, now: f64) -> bool {
    let centre = CELLS / 4 + (now / END_TIME * f64::from(CELLS / 2)) as u32;
    cell.abs_diff(centre) < CELLS / 16
}

fn ring_model(model_has_hot_spot: bool) -> Model<Cell> {
    let mut model = Model::new();
    let delays = model.samplers(CELLS, valid(Exponential::with_mean(0.2)));
    model.add_many(CELLS, move |index| Cell { delay: delays.get(index), model_has_hot_spot });
    for id in 0..CELLS {
        let cell = EntityId(id);
        let next = EntityId((id + 1) % CELLS);
        model.link(cell, next, LOOKAHEAD);
        model.link(next, cell, LOOKAHEAD);
    }
    model
}

/// Spins on the process's last CPU until `stop` is set.
fn occupy_last_cpu(stop: &AtomicBool) {
    if let Some(&core) = core_affinity::get_core_ids().unwrap_or_default().last() {
        core_affinity::set_for_current(core);
    }
    while !stop.load(Relaxed) {
        spin_loop();
    }
}

/// Returns a side that reports the time for one event.
fn side(mode: Partition, imbalance: Imbalance, balance: bool) -> Side {
    let model = ring_model(imbalance == Imbalance::HotSpot);
    let experiment =
        Experiment::new().until(END_TIME).threads(2).producers(0).partition(mode).balance(balance);
    self_timed_side(move || {
        let is_finished = AtomicBool::new(false);
        thread::scope(|scope| {
            if imbalance == Imbalance::BusyCpu {
                scope.spawn(|| occupy_last_cpu(&is_finished));
            }
            let report = experiment.run(&model);
            // The spinning thread is stopped before the unwrap, or a failed run would hang the scope.
            is_finished.store(true, Relaxed);
            let report = valid(report);
            report.execution.seconds / report.events as f64
        })
    })
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let cases = [
        ("a moving hot spot", Imbalance::HotSpot),
        ("half a core taken", Imbalance::BusyCpu),
        ("an even load", Imbalance::None),
    ];
    let mut comparisons = Vec::new();
    for mode in [Partition::Window, Partition::TimeWarp] {
        for (case, imbalance) in cases {
            let name = format!("balance/{mode}, {case}");
            comparisons.push(Comparison::new(name, "no balancing", 1, move || Sides {
                arng: side(mode, imbalance, true),
                peer: side(mode, imbalance, false),
            }));
        }
    }
    comparisons
}
