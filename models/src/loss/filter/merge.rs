//! Merges the classes' arrivals, each already in order of time, into one queue.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// An arrival, packed so that one integer comparison gives the order of two arrivals.
///
/// From the top, it has 64 bits of time, 32 of class, and 32 of index within the class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ArrivalKey(u128);

impl ArrivalKey {
    /// The sentinel at the start of a list.
    const MIN: Self = Self(0);
    /// The sentinel at the end of a list.
    const MAX: Self = Self(u128::MAX);

    #[inline(always)]
    fn new(time: f64, class: usize, index: usize) -> Self {
        Self(u128::from(time.to_bits()) << 64 | (class as u128) << 32 | index as u128)
    }

    /// Returns the bits of the arrival's time.
    #[inline(always)]
    pub(super) fn time(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline(always)]
    pub(super) fn class(self) -> usize {
        (self.0 >> 32) as u32 as usize
    }

    /// Returns the arrival's index among the pending arrivals of its class.
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// The buffers for merging, which are kept from block to block to save allocations.
#[derive(Clone, Debug, Default)]
pub(super) struct Merger {
    /// The lists that remain to be merged, longest first. Each is sorted, and has both sentinels.
    lists: Vec<Vec<ArrivalKey>>,
    unused: Vec<Vec<ArrivalKey>>,
}

impl Merger {
    /// Returns all arrivals in order, given the sorted arrival times of each class.
    pub(super) fn merge<'a>(&mut self, classes: impl Iterator<Item = &'a [f64]>) -> &[ArrivalKey] {
        self.unused.append(&mut self.lists);
        for (class, times) in classes.enumerate().filter(|(_, times)| !times.is_empty()) {
            let key = |(index, time): (usize, &f64)| ArrivalKey::new(*time, class, index);
            let mut list = self.unused.pop().unwrap_or_default();
            list.clear();
            list.push(ArrivalKey::MIN);
            list.extend(times.iter().enumerate().map(key));
            list.push(ArrivalKey::MAX);
            self.insert(list);
        }
        // Merging the two shortest lists each time moves the fewest keys, as in a Huffman code.
        while self.lists.len() > 1
            && let Some(a) = self.lists.pop()
            && let Some(b) = self.lists.pop()
        {
            let mut merged = self.unused.pop().unwrap_or_default();
            // The result has one pair of sentinels, where the inputs have two.
            merged.resize(a.len() + b.len() - 2, ArrivalKey::MIN);
            merge_two(&a, &b, &mut merged);
            self.unused.extend([a, b]);
            self.insert(merged);
        }
        self.lists.first().map_or(&[], |list| &list[1..list.len() - 1])
    }

    fn insert(&mut self, list: Vec<ArrivalKey>) {
        let position = self.lists.partition_point(|other| other.len() > list.len());
        self.lists.insert(position, list);
    }
}

/// Merges the sorted lists `a` and `b` into `out`. All three have both sentinels.
///
/// It fills `out` from both ends at once, without a branch on the keys. The comparisons at the
/// front do not depend on those at the back, so the processor overlaps them. A list that runs out
/// shows its sentinel, which loses the comparison, so the loop need not test for that.
fn merge_two(a: &[ArrivalKey], b: &[ArrivalKey], out: &mut [ArrivalKey]) {
    let len = out.len();
    out[0] = ArrivalKey::MIN;
    out[len - 1] = ArrivalKey::MAX;
    let (front, back) = out[1..len - 1].split_at_mut((len - 2) / 2);
    let mut a_front = 1;
    let mut b_front = 1;
    let mut a_back = a.len() - 2;
    let mut b_back = b.len() - 2;
    for (low, high) in front.iter_mut().zip(back.iter_mut().rev()) {
        let from_a = a[a_front] < b[b_front];
        *low = select_unpredictable(from_a, a[a_front], b[b_front]);
        a_front += usize::from(from_a);
        b_front += usize::from(!from_a);

        let from_a = a[a_back] > b[b_back];
        *high = select_unpredictable(from_a, a[a_back], b[b_back]);
        a_back = a_back.wrapping_sub(from_a.into());
        b_back = b_back.wrapping_sub((!from_a).into());
    }
    // An odd number of keys leaves one in the middle.
    if back.len() > front.len() {
        back[0] = a[a_front].min(b[b_front]);
    }
}
