//! Settles a block in which nearly all are blocked.
//!
//! A class whose needs are fixed lacks the same resources until an admission or a completion changes
//! that. So all its arrivals up to then are dropped together, by a search of their times, and the
//! classes are never merged.

use alloc::vec::Vec;
use core::array::from_fn;
use core::hint::select_unpredictable;

use super::block::Block;
use super::completions::Completions;
use super::units::{Units, add, fits, lack};

/// The arrivals that are searched without a branch.
const SPAN: usize = 64;

/// One class's arrivals.
struct Queue<'a> {
    /// The places of its first time and of its next. While the class is blocked, that may lag.
    first: usize,
    at: usize,
    need: &'a [Units],
    /// Whether it has few arrivals from one step to the next.
    is_sparse: bool,
}

impl Queue<'_> {
    /// Drops the arrivals before `bound`, which found `free` units.
    #[inline(always)]
    fn drop_before(&mut self, times: &[u64], bound: u64, free: &[Units], short: &mut [Units]) {
        let from = self.at;
        self.at = match self.is_sparse {
            true => search::<4>(times, from, bound),
            false => search::<SPAN>(times, from, bound),
        };
        let dropped = (self.at - from) as i32;
        for ((short, need), free) in short.iter_mut().zip(&self.need[..free.len()]).zip(free) {
            let lack = lack(need, free);
            *short = from_fn(|lane| short[lane] + (lack[lane] & dropped));
        }
    }
}

/// The first place from `at` on whose time is not before `bound`. `N` is a power of two.
#[inline(always)]
fn search<const N: usize>(times: &[u64], mut at: usize, bound: u64) -> usize {
    while let Some(near) = times[at..].first_chunk::<N>() {
        if near[N - 1] >= bound {
            let halve = |low: usize, level: u32| {
                select_unpredictable(
                    near[(low + (1 << level) - 1) % N] < bound,
                    low + (1 << level),
                    low,
                )
            };
            return at + (0..N.ilog2()).rev().fold(0, halve);
        }
        at += N;
    }
    at
}

/// Goes from each admission or completion straight to the next. About `steps` of those are expected.
/// `before` and `times` are room to work in.
#[inline(always)]
pub(super) fn leap(
    Block { classes, due, free, short, admitted }: Block<'_>,
    completions: &mut Completions,
    steps: usize,
    (before, times): (&mut [Units], &mut Vec<u64>),
) {
    // Each class's times, as bits, are followed by enough that never come to fill a search.
    let (mut queues, mut last) = (Vec::with_capacity(classes.len()), 0);
    times.clear();
    for (class, &due) in classes.iter().zip(due) {
        let (first, need) = (times.len(), class.needs().0);
        queues.push(Queue { first, at: first, need, is_sparse: due < steps });
        times.extend(class.times[..due].iter().map(|time| time.to_bits()));
        last = times[first..].last().map_or(last, |time| last.max(*time));
        times.extend([u64::MAX; SPAN]);
    }
    let (times, width) = (&times[..], free.len());
    // At equal times a completion comes first, and then the classes in their order. `ahead` of them
    // came before the last step.
    let (mut now, mut ahead) = (0, 0);
    before.copy_from_slice(free);
    loop {
        let (mut next, mut taker) = (completions.next(), usize::MAX);
        for (class, queue) in queues.iter_mut().enumerate() {
            let need = &queue.need[..width];
            if !fits(need, before) && !same_lack(need, before, free) {
                queue.drop_before(times, now + u64::from(class < ahead), before, short);
            }
            if fits(need, free) && times[queue.at] < next {
                (next, taker) = (times[queue.at], class);
            }
        }
        before.copy_from_slice(free);
        if let Some(Queue { first, at, need, .. }) = queues.get_mut(taker) {
            let end = f64::from_bits(next) + classes[taker].holdings[*at - *first];
            *at += 1;
            admitted[taker] += 1;
            add(free, &need[..width], -1);
            completions.add(end.to_bits(), &need[..width]);
            (now, ahead) = (next, taker);
        } else if next <= last {
            completions.release(free);
            (now, ahead) = (next, 0);
        } else {
            break;
        }
    }
    for queue in &mut queues {
        queue.drop_before(times, u64::MAX, free, short);
    }
}

#[inline(always)]
fn same_lack(need: &[Units], a: &[Units], b: &[Units]) -> bool {
    let differs = |((need, a), b): ((&Units, &Units), &Units)| {
        (0..need.len()).fold(false, |differs, lane| {
            differs | ((need[lane] > a[lane]) != (need[lane] > b[lane]))
        })
    };
    !need.iter().zip(a).zip(b).any(differs)
}
