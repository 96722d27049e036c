//! Sorts a day when it comes.
//!
//! The day is cut into twice as many buckets as it has events, so few events share a bucket. A counting
//! sort by bucket then leaves the events nearly in order, and an insertion sort finishes the job.

use core::hint::select_unpredictable;

use super::{Calendar, Day, Entry, PAGE, pages};
use crate::execution::Key;

/// With this many events in one bucket, the insertion sort could take quadratic time. It must be a
/// power of two.
const CROWDED: u32 = 16;

impl<Event> Calendar<Event> {
    /// Makes `day`, which has this `date` and is not empty, today.
    pub(super) fn sort_into_today(&mut self, day: Day, date: f64) {
        debug_assert_eq!(self.remaining, 0);
        self.remaining = day.len as usize;
        self.events_in_days -= day.len as usize;
        let is_crowded = self.sort_by_bucket(day, date);

        let Self { today, slots, .. } = self;
        let key = |entry: &Entry| slots[entry.slot as usize].key;
        if is_crowded {
            today.sort_unstable_by(|a, b| b.time.cmp(&a.time).then_with(|| key(b).cmp(&key(a))));
        } else {
            bubble_once(today);
            insertion_sort(today, key);
        }
        debug_assert!(today.is_sorted_by(|a, b| key(a) >= key(b)));
    }

    /// Fills `today` with the events of `day`, the latest bucket first. Returns whether any bucket is
    /// crowded.
    #[inline(always)]
    fn sort_by_bucket(&mut self, day: Day, date: f64) -> bool {
        let Self { today, slots, previous_page, today_pages, unsorted, counts, .. } = self;
        let origin = self.origin;
        let scale = self.scale;
        let buckets = 2 * day.len as usize;
        counts.clear();
        counts.resize(buckets, 0);
        unsorted.clear();
        let buckets_per_day = buckets as f64;
        for page in pages(day, previous_page) {
            today_pages.push((page.start / PAGE) as u32);
            // Unlike a loop of pushes, `extend` checks the capacity once for the page.
            unsorted.extend((page.start as u32..).zip(&slots[page]).map(|(slot, event)| {
                let time_of_day = (event.key.time() - origin) * scale - date;
                let bucket = ((time_of_day * buckets_per_day) as i64 as usize).min(buckets - 1);
                counts[bucket] += 1;
                Entry { time: event.key.time_bits, slot, bucket: bucket as u32 }
            }));
        }

        // Each count becomes the index at which its bucket ends. The earliest bucket ends last.
        let mut end = day.len;
        let mut count_bits = 0;
        for count in counts.iter_mut() {
            count_bits |= *count;
            end -= core::mem::replace(count, end);
        }
        today.resize(day.len as usize, Entry::default());
        for entry in unsorted.iter() {
            let end = &mut counts[entry.bucket as usize];
            *end -= 1;
            today[*end as usize] = *entry;
        }
        count_bits >= CROWDED
    }
}

/// Makes one pass of a bubble sort by falling time, without branches.
///
/// Most buckets that are shared have two events, whose order no processor can predict. This pass puts
/// them in order, and leaves the insertion sort almost no branch to mispredict.
#[inline(always)]
fn bubble_once(entries: &mut [Entry]) {
    // These belong to the earliest entry so far, which is being carried towards the end.
    let Entry { mut time, mut slot, .. } = entries[0];
    for index in 1..entries.len() {
        let next = entries[index];
        let swap = time < next.time;
        // The fields are selected one by one, because a whole entry would be selected through memory.
        entries[index - 1].time = select_unpredictable(swap, next.time, time);
        entries[index - 1].slot = select_unpredictable(swap, next.slot, slot);
        time = time.min(next.time);
        slot = select_unpredictable(swap, slot, next.slot);
    }
    let last = entries.len() - 1;
    entries[last].time = time;
    entries[last].slot = slot;
}

/// Sorts `entries` by falling key. A whole key is read only where the times tie.
#[inline(always)]
fn insertion_sort(entries: &mut [Entry], key: impl Fn(&Entry) -> Key) {
    for index in 1..entries.len() {
        let mut place = index;
        while place > 0
            && let [a, b] = [&entries[place - 1], &entries[place]]
            && a.time <= b.time
            && (a.time < b.time || key(a) < key(b))
        {
            entries.swap(place - 1, place);
            place -= 1;
        }
    }
}
