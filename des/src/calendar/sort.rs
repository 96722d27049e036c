//! Orders the events of a day when it comes, by a counting sort.

use core::hint::select_unpredictable;
use core::mem;

use super::{Calendar, Day, Entry, PAGE, pages};

impl<Event> Calendar<Event> {
    /// Makes `day` today.
    pub(super) fn sort(&mut self, day: Day, date: f64) {
        let Self { today, slots, previous, open, unsorted, counts, origin, scale, .. } = self;
        let len = day.len as usize;
        (self.left, self.in_days) = (len, self.in_days - len);
        // With twice as many hours as events, few events share one.
        let hours = 2 * len;
        counts.clear();
        counts.resize(hours, 0);
        unsorted.clear();
        let (origin, scale, span) = (*origin, *scale, hours as f64);
        for page in pages(day, previous) {
            open.push((page.start / PAGE) as u32);
            unsorted.extend((page.start as u32..).zip(&slots[page]).map(|(slot, event)| {
                let within = (event.key.time() - origin) * scale - date;
                let hour = ((within * span) as i64 as usize).min(hours - 1);
                counts[hour] += 1;
                Entry { time: event.key.time, slot, hour: hour as u32 }
            }));
        }
        let (mut end, mut crowded) = (len as u32, 0);
        for count in counts.iter_mut() {
            crowded |= *count;
            end -= mem::replace(count, end);
        }
        today.resize(len, Entry::default());
        for entry in unsorted.iter() {
            let end = &mut counts[entry.hour as usize];
            *end -= 1;
            today[*end as usize] = *entry;
        }

        let key = |entry: &Entry| slots[entry.slot as usize].key;
        if crowded >= 16 {
            today.sort_unstable_by(|a, b| b.time.cmp(&a.time).then_with(|| key(b).cmp(&key(a))));
            return;
        }
        // Most hours that are shared have two events. One pass without branches orders those, and
        // leaves the insertion sort next to nothing to mispredict.
        let Entry { mut time, mut slot, .. } = today[0];
        for index in 1..len {
            let next = today[index];
            let swap = time < next.time;
            // Chosen as a whole, an entry would go through memory.
            today[index - 1].time = select_unpredictable(swap, next.time, time);
            today[index - 1].slot = select_unpredictable(swap, next.slot, slot);
            (time, slot) = (time.min(next.time), select_unpredictable(swap, slot, next.slot));
        }
        (today[len - 1].time, today[len - 1].slot) = (time, slot);
        for index in 1..len {
            let mut place = index;
            while place > 0
                && let (a, b) = (&today[place - 1], &today[place])
                && a.time <= b.time
                && (a.time < b.time || key(a) < key(b))
            {
                today.swap(place - 1, place);
                place -= 1;
            }
        }
    }
}
