//! The filtering queue: admits or drops a block of arrivals in one scan.
//!
//! Completions are kept apart from arrivals. All that matters of one is the arrival before which it
//! returns its units. So one that falls inside the block is added to that arrival's row of returns,
//! and only those beyond the block wait in a list. An arrival that is blocked costs one vector
//! comparison over the resources, which also counts those that were short.
//!
//! When nearly all are blocked, even that is too much. A class whose needs are fixed stays blocked
//! until the next completion, so all its arrivals up to then are dropped together, by a search
//! of their times. The classes are then never merged.

use alloc::{vec, vec::Vec};
use core::array::from_fn;
use core::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::arrivals::Arrivals;
use super::completions::Completions;
use super::merge::{Merger, Ticket};
use super::units::{LANES, Units, add, fits};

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
    /// While it leaps: the bits of each class's times, and after each a [`NEAR`] that never come.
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

/// A block that is being settled.
struct Block<'a> {
    classes: &'a [Arrivals],
    due: &'a [usize],
    free: &'a mut [Units],
    short: &'a mut [Units],
    admitted: &'a mut [u32],
}

/// A class, while the filter leaps.
struct Queue<'a> {
    /// The places of its first time in the block, and of its next.
    first: usize,
    at: usize,
    need: &'a [Units],
}

/// The place of the first time from `at` on that is not before `bound`. Unless that is far, the
/// search takes no branch.
#[inline(always)]
fn skip_before(times: &[u64], mut at: usize, bound: u64) -> usize {
    while let Some(near) = times.get(at..).and_then(<[u64]>::first_chunk::<NEAR>) {
        if near[NEAR - 1] >= bound {
            return at
                + [16, 4, 1].into_iter().fold(0, |first, step| {
                    let passed =
                        |quarter: usize| usize::from(near[first + quarter * step - 1] < bound);
                    first + step * (passed(1) + passed(2) + passed(3))
                });
        }
        at += NEAR;
    }
    at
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
        // Each admission and completion costs a leap for each class. The last block is the forecast.
        let leaps = admitted.iter().sum::<u32>() as usize * (3 + classes.len());
        let leaping = leaps < due.iter().sum() && classes.iter().all(|class| class.needs().1 == 0);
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
                leaping,
                Block { classes, due, free: &mut row, short: &mut lacking, admitted },
            );
            (free[0], short[0]) = (row[0], lacking[0]);
        } else {
            self.settle(leaping, Block { classes, due, free: &mut free, short, admitted });
        }
        self.free = free;
    }

    #[inline(always)]
    fn settle(&mut self, leaping: bool, block: Block<'_>) {
        if leaping {
            return self.leap(block);
        }
        let mut merger = core::mem::take(&mut self.merger);
        let times = block.classes.iter().zip(block.due).map(|(class, due)| &class.times[..*due]);
        self.scan(merger.merge(times), block);
        self.merger = merger;
    }

    /// Goes from each admission or completion straight to the next.
    #[inline(always)]
    fn leap(&mut self, Block { classes, due, free, short, admitted }: Block<'_>) {
        let width = free.len();
        let Self { completions, times, .. } = self;
        times.clear();
        let mut last = 0;
        let mut queues: Vec<Queue<'_>> = Vec::with_capacity(classes.len());
        for (class, due) in classes.iter().zip(due) {
            queues.push(Queue { first: times.len(), at: times.len(), need: class.needs().0 });
            times.extend(class.times[..*due].iter().map(|time| time.to_bits()));
            last = last.max(class.times[..*due].last().map_or(0, |time| time.to_bits()));
            times.extend([u64::MAX; NEAR]);
        }
        let times = &times[..];
        loop {
            // At equal times a completion comes first, and then the classes in their order.
            let (mut next, mut taker) = (completions.next(), usize::MAX);
            for (class, Queue { at, need, .. }) in queues.iter().enumerate() {
                let is_first = (times[*at] < next) & fits(&need[..width], free);
                next = select_unpredictable(is_first, times[*at], next);
                taker = select_unpredictable(is_first, class, taker);
            }
            for (class, Queue { at, need, .. }) in queues.iter_mut().enumerate() {
                if class == taker {
                    continue;
                }
                let from = *at;
                *at = skip_before(times, from, next + u64::from(class + 1 < taker.wrapping_add(1)));
                for ((short, need), free) in short.iter_mut().zip(&need[..width]).zip(&*free) {
                    *short = from_fn(|lane| {
                        short[lane] + (-i32::from(need[lane] > free[lane]) & (*at - from) as i32)
                    });
                }
            }
            if let Some(Queue { first, at, need }) = queues.get_mut(taker) {
                let end = f64::from_bits(next) + classes[taker].holdings[*at - *first];
                *at += 1;
                admitted[taker] += 1;
                add(free, &need[..width], -1);
                completions.add(end.to_bits(), &need[..width]);
            } else if next <= last {
                completions.release(free);
            } else {
                return;
            }
        }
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
                let lack: Units = from_fn(|lane| -i32::from(need[lane] > free[lane]));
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
