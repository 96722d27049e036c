//! Timers, against a table of due times.

use arng_des::*;
use proptest::prelude::*;

use crate::{fault, output, philox, seeded};

/// At each whole time, a timer is started with this delay, or cancelled.
type Script = Vec<(usize, Option<f64>)>;

#[derive(Clone)]
struct Panel {
    script: Script,
    timers: Vec<Timer>,
    fired: Vec<(f64, usize)>,
}

impl Entity for Panel {
    /// A timer's number, or else a tick.
    type Event = Option<usize>;

    fn start(&mut self, context: &mut impl Context<Self::Event>) {
        context.schedule(0.0, None);
    }

    fn handle(&mut self, event: Self::Event, context: &mut impl Context<Self::Event>) {
        if let Some(timer) = event {
            assert_eq!(context.time_left(&self.timers[timer]), None);
            self.fired.push((context.now(), timer));
        } else if let Some(&(timer, delay)) = self.script.get(context.now() as usize) {
            match delay {
                Some(delay) => context.start_timer(&mut self.timers[timer], delay, Some(timer)),
                None => context.cancel_timer(&mut self.timers[timer]),
            }
            assert_eq!(context.time_left(&self.timers[timer]), delay);
            context.schedule(1.0, None);
        }
    }
}

/// A timer that is due at a tick was started before that tick was sent, so it fires first.
fn reference(script: &Script, timers: usize) -> Vec<(f64, usize)> {
    let mut due = vec![None; timers];
    let mut fired = Vec::new();
    for (tick, &(timer, delay)) in script.iter().enumerate() {
        let next = delay.map(|delay| (tick as f64 + delay, tick, timer));
        fired.extend(std::mem::replace(&mut due[timer], next).filter(|old| old.0 <= tick as f64));
    }
    fired.extend(due.into_iter().flatten());
    fired.sort_by(|a, b| a.partial_cmp(b).unwrap());
    fired.into_iter().map(|(time, _, timer)| (time, timer)).collect()
}

fn play<S: Storage>(mut model: Model<Panel, S>, script: &Script, timers: usize) -> u64 {
    let timer_table = vec![Timer::new(); timers];
    let id = model.add(Panel { script: script.clone(), timers: timer_table, fired: Vec::new() });
    let mut simulation = philox(&model).unwrap();
    while simulation.run(f64::INFINITY, 7).unwrap() == Halt::Limit {}
    let expected = reference(script, timers);
    assert_eq!(simulation.entity(id).unwrap().fired, expected);
    assert_eq!(simulation.events() as usize, script.len() + 1 + expected.len());
    assert_eq!(
        simulation.now(),
        expected.last().map_or(0.0, |last| last.0).max(script.len() as f64)
    );
    simulation.digest()
}

fn scripts() -> impl Strategy<Value = (usize, Script)> {
    let sizes =
        (prop::sample::select(&[1, 8, 700][..]), prop::sample::select(&[6, 400, 90_000][..]));
    sizes.prop_flat_map(|(timers, longest)| {
        let delay =
            prop::option::weighted(0.8, (0..longest).prop_map(|halves| f64::from(halves) / 2.0));
        (Just(timers), prop::collection::vec((0..timers, delay), 0..3000))
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn only_the_last_start_of_a_timer_fires((timers, script) in scripts()) {
        let digest = play(Model::new(), &script, timers);
        if timers <= 8 {
            // There is room for each timer and the tick, so a cancelled event must take none.
            prop_assert_eq!(play(Model::<_, Fixed<1, 0, 0, 9>>::fixed(), &script, timers), digest);
        }
    }
}

#[derive(Clone)]
struct Lender;

#[derive(Clone)]
struct Borrower;

impl Entity for Lender {
    type Event = Timer;

    fn start(&mut self, context: &mut impl Context<Timer>) {
        let mut timer = Timer::new();
        context.start_timer(&mut timer, 5.0, Timer::new());
        context.send(EntityId(1), 1.0, timer);
    }

    fn handle(&mut self, _: Timer, context: &mut impl Context<Timer>) {
        context.print(format_args!("lender"));
    }
}

impl Entity for Borrower {
    type Event = Timer;

    fn handle(&mut self, mut timer: Timer, context: &mut impl Context<Timer>) {
        context.cancel_timer(&mut timer);
    }
}

entities! {
    enum Party { Lender(Lender), Borrower(Borrower) }
}

#[test]
fn a_timer_belongs_to_its_entity() {
    let with = |second: Party| {
        let mut model = Model::new();
        model.add(Party::from(Lender));
        model.add(second);
        model
    };
    assert_eq!(fault(&with(Borrower.into())), Fault::ForeignTimer);
    assert_eq!(output(&with(Lender.into())).unwrap().len(), 4);
}
