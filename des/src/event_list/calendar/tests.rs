//! The calendar against an ordered set.

use alloc::collections::BTreeSet;

use arng_core::{Philox, Stream, Uniform};

use super::*;

type Delay = fn(f64) -> f64;

/// The list grows and shrinks in turn, and some events go back in time as in a rollback.
#[test]
fn it_agrees_with_an_ordered_set_whatever_the_delays() {
    let delays: [Delay; 8] = [
        |u| -libm::log(u),
        |_| 1.0,
        |_| 0.0,
        |u| libm::floor(4.0 * u),
        |u| libm::pow(u, -3.0),
        |u| libm::exp(1300.0 * (u - 0.5)),
        |u| if u < 0.9 { 1e-9 * u } else { 1e6 * u },
        |u| u - 0.3,
    ];
    let mut uniform = Stream::new(Philox::new(7), Uniform::STANDARD);
    for (size, shift) in [(3, 0), (40, 0), (700, 0), (20_000, 0), (700, 1), (40, 3)] {
        for case in 0..delays.len() {
            let mut calendar = Calendar::default();
            let mut set = BTreeSet::new();
            let mut now = 0.0;
            for step in 0..100_000u64 {
                let phase = (step / 25_000) as usize;
                let delay = delays[(case + shift * phase) % delays.len()];
                if set.len() <= [size, size / 8, size, 0][phase] {
                    let time = (now + delay(uniform.sample())).max(0.0).to_bits();
                    let key =
                        Key { time_bits: time, depth: 0, sender: step as u32 % 5, sequence: step };
                    calendar.insert(ScheduledEvent { key, receiver: 0, tag: 0, event: step });
                    set.insert(key);
                } else if let Some(key) = set.pop_first() {
                    assert!(calendar.take_before(key.time_bits).is_none());
                    let taken = calendar.take_before(key.time_bits + 1).unwrap();
                    assert_eq!((taken.key, taken.event), (key, key.sequence));
                    now = key.time();
                }
                if step % 9_973 == 0 {
                    assert_eq!(calendar.count(), set.len());
                    assert_eq!(set, calendar.iter().map(|event| event.key).collect());
                    assert!(calendar.slots.len() <= 32 * size + 1024);
                }
            }
        }
    }
}

/// Time Warp holds cancelled events beside those that replace them, and drops one by looking first.
#[test]
fn of_events_with_equal_keys_it_takes_the_one_that_it_showed() {
    let mut calendar = Calendar::default();
    for event in 0..3000u32 {
        let key = Key::at(f64::from(event % 700));
        calendar.insert(ScheduledEvent { key, receiver: 0, tag: event, event });
    }
    let mut late = 3000..4000;
    while let Some(shown) = calendar.earliest().cloned() {
        assert_eq!(calendar.take_before(u64::MAX).unwrap().event, shown.event);
        for event in late.by_ref().take(3) {
            calendar.insert(ScheduledEvent { event, ..shown });
        }
    }
}

/// A crowd of events beyond the year all fall on one day. Moving them there wastes so much work that the
/// days are resized half way through.
#[test]
fn the_days_may_be_resized_while_a_day_begins() {
    for crowd in (1000..12_000u32).step_by(500) {
        for spacing in [0.0, 1e-9] {
            let near = (0..crowd / 2).map(f64::from);
            let far = (0..crowd).map(|index| 1e6 + spacing * f64::from(index));
            let mut calendar = Calendar::default();
            for (time, sequence) in near.chain(far).zip(0..) {
                let key = Key { sequence, ..Key::at(time) };
                calendar.insert(ScheduledEvent { key, receiver: 0, tag: 0, event: () });
            }
            let taken = core::iter::from_fn(|| calendar.take_before(u64::MAX));
            assert!(taken.map(|event| event.key.sequence).eq(0..u64::from(crowd / 2 + crowd)));
        }
    }
}
