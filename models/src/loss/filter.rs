//! The filtering queue: admits or drops a block of arrivals in one scan.
//!
//! Completions are kept apart from arrivals. All that matters of one is the arrival before which it
//! returns its units. So one that falls inside the block is added to that arrival's row of returns,
//! and only those beyond the block wait in a list. An arrival that is blocked costs one vector
//! comparison over the resources, which also counts those that were short.
//!
//! When nearly all are blocked, even that is too much, and it [`leap`]s instead.

use alloc::{vec, vec::Vec};
use core::array::from_fn;

use serde::{Deserialize, Serialize};

use super::arrivals::Arrivals;
use super::block::Block;
use super::completions::Completions;
use super::leap::leap;
use super::merge::{Merger, Ticket};
use super::units::{LANES, Units, add, lack};

/// Most completions fall within this many arrivals, where they are found in fewer steps.
const NEAR: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Filter {
    free: Vec<Units>,
    completions: Completions,
    /// What comes back just before each arrival of the block.
    #[serde(skip)]
    returns: Vec<Units>,
    #[serde(skip)]
    merger: Merger,
    #[serde(skip)]
    times: Vec<u64>,
}

/// What became of a block.
#[derive(Clone, Debug, Default)]
pub(super) struct Counts {
    /// For each class, its arrivals and those that were admitted.
    pub(super) due: Vec<usize>,
    pub(super) admitted: Vec<u32>,
    /// For each resource, the arrivals that found too little.
    pub(super) short: Vec<Units>,
}

impl Filter {
    pub(super) fn new(units: impl Iterator<Item = u32>, width: usize) -> Self {
        let mut free = vec![[0; LANES]; width];
        free.as_flattened_mut()
            .iter_mut()
            .zip(units)
            .for_each(|(free, units)| *free = units as i32);
        let (returns, merger, times) = Default::default();
        Self { free, completions: Completions::new(width), returns, merger, times }
    }

    /// Admits what fits of the arrivals of `classes` before `end`.
    pub(super) fn run(&mut self, classes: &[Arrivals], end: f64, counts: &mut Counts) {
        let mut free = core::mem::take(&mut self.free);
        let Counts { due, admitted, short } = counts;
        // Each admission and completion costs a step for each class. The last block is the forecast.
        let steps = 2 * admitted.iter().sum::<u32>() as usize;
        let leaps = steps * (3 + classes.len()) < 3 * due.iter().sum::<usize>()
            && classes.iter().all(|class| class.needs().1 == 0);
        let steps = leaps.then_some(steps);
        due.clear();
        due.extend(classes.iter().map(|class| class.times.partition_point(|time| *time < end)));
        admitted.clear();
        admitted.resize(classes.len(), 0);
        short.clear();
        short.resize(free.len(), [0; LANES]);

        // With up to four resources, the rows are compiled into registers.
        if let [row] = free[..] {
            let (mut row, mut lacking) = ([row], [[0; LANES]]);
            self.settle(
                Block { classes, due, free: &mut row, short: &mut lacking, admitted },
                steps,
                &mut [[0; LANES]],
            );
            (free[0], short[0]) = (row[0], lacking[0]);
        } else {
            let spare = &mut free.clone();
            self.settle(Block { classes, due, free: &mut free, short, admitted }, steps, spare);
        }
        self.free = free;
    }

    /// Leaps if only some `steps` are expected.
    #[inline(always)]
    fn settle(&mut self, block: Block<'_>, steps: Option<usize>, spare: &mut [Units]) {
        if let Some(steps) = steps {
            return leap(block, &mut self.completions, steps, (spare, &mut self.times));
        }
        let mut merger = core::mem::take(&mut self.merger);
        let times = block.classes.iter().zip(block.due).map(|(class, due)| &class.times[..*due]);
        self.scan(merger.merge(times), block);
        self.merger = merger;
    }

    /// Goes through the merged `queue`, an arrival at a time.
    #[inline(always)]
    fn scan(&mut self, queue: &[Ticket], Block { classes, free, short, admitted, .. }: Block<'_>) {
        let width = free.len();
        let Some(last) = queue.last().map(|ticket| ticket.time()) else { return };
        let first_from = |time: u64| queue.partition_point(|ticket| ticket.time() < time);
        let mut returns = core::mem::take(&mut self.returns);
        returns.clear();
        returns.resize((queue.len() + 1) * width, [0; LANES]);
        while self.completions.next() <= last {
            self.completions
                .release(&mut returns[first_from(self.completions.next()) * width..][..width]);
        }
        let needs: Vec<(&[Units], usize)> = classes.iter().map(Arrivals::needs).collect();
        for (index, ticket) in queue.iter().enumerate() {
            add(free, &returns[index * width..][..width], 1);
            let (rows, step) = needs[ticket.class()];
            let need = &rows[ticket.place() * step..][..width];
            let mut lacks = [0; LANES];
            for ((short, need), free) in short.iter_mut().zip(need).zip(&*free) {
                let lack = lack(need, free);
                *short = from_fn(|lane| short[lane] - lack[lane]);
                lacks = from_fn(|lane| lacks[lane] | lack[lane]);
            }
            if lacks != [0; LANES] {
                continue;
            }
            add(free, need, -1);
            admitted[ticket.class()] += 1;
            let holding = classes[ticket.class()].holdings[ticket.place()];
            let end = (f64::from_bits(ticket.time()) + holding).to_bits();
            if let Some(near) = queue[index + 1..].first_chunk::<NEAR>()
                && end <= near[NEAR - 1].time()
            {
                let place = index + 1 + near.partition_point(|ticket| ticket.time() < end);
                add(&mut returns[place * width..][..width], need, 1);
            } else if end <= last {
                add(&mut returns[first_from(end).max(index + 1) * width..][..width], need, 1);
            } else {
                self.completions.add(end, need);
            }
        }
        add(free, &returns[queue.len() * width..], 1);
        self.returns = returns;
    }
}
