//! The sequential engine: the order of events, the measures, and its errors.

use std::cell::RefCell;
use std::rc::Rc;

use arng_core::*;
use arng_des::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::philox;

/// What an entity does: the n-th time it runs, it sends the n-th list of (receiver, delay).
type Script = Vec<Vec<(u32, f64)>>;

/// Each event is its sender and that sender's count.
#[derive(Clone)]
struct Scripted {
    script: Script,
    turn: usize,
    sent: u64,
    log: Rc<RefCell<Log>>,
}

impl Entity for Scripted {
    type Event = (u32, u64);

    fn start(&mut self, context: &mut impl Context<Self::Event>) {
        for &(receiver, delay) in self.script.get(self.turn).into_iter().flatten() {
            context.send(EntityId(receiver), delay, (context.id().0, self.sent));
            self.sent += 1;
        }
        self.turn += 1;
    }

    fn handle(&mut self, event: Self::Event, context: &mut impl Context<Self::Event>) {
        self.log.borrow_mut().push((context.now(), context.id().0, event));
        self.start(context);
    }
}

type Log = Vec<(f64, u32, (u32, u64))>;

fn play<S: Storage>(
    mut model: Model<Scripted, S>,
    scripts: &[Script],
) -> Result<(Log, u64), SimulationError> {
    let log = Rc::new(RefCell::new(Vec::new()));
    for script in scripts {
        model.add(Scripted { script: script.clone(), turn: 0, sent: 0, log: log.clone() });
    }
    let mut simulation = philox(&model)?;
    simulation.run_until(f64::INFINITY)?;
    Ok((log.take(), simulation.digest()))
}

/// The order as the documentation states it, by searching a plain list.
fn oracle(scripts: &[Script]) -> Log {
    let (mut turns, mut sent) = (vec![0; scripts.len()], vec![0; scripts.len()]);
    let mut act = |entity: u32, now: f64, depth: u32| {
        let index = entity as usize;
        turns[index] += 1;
        let sends = scripts[index].get(turns[index] - 1).into_iter().flatten();
        let event = |&(receiver, delay): &(u32, f64)| {
            sent[index] += 1;
            (
                now + delay,
                if now + delay == now { depth + 1 } else { 0 },
                entity,
                sent[index] - 1,
                receiver,
            )
        };
        sends.map(event).collect::<Vec<_>>()
    };
    let mut pending: Vec<_> =
        (0..scripts.len() as u32).flat_map(|entity| act(entity, 0.0, 0)).collect();
    let mut log = Vec::new();
    while !pending.is_empty() {
        pending.sort_by(|a, b| b.partial_cmp(a).unwrap());
        let (time, depth, sender, sequence, receiver) = pending.pop().unwrap();
        log.push((time, receiver, (sender, sequence)));
        pending.extend(act(receiver, time, depth));
    }
    log
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() })]

    #[test]
    fn events_run_in_the_stated_order_on_both_storages(
        scripts in prop::collection::vec(
            prop::collection::vec(
                prop::collection::vec((0..4u32, prop::sample::select(&[0.0, 0.0, 1e-30, 0.5, 1.0, 2.25][..])), 0..4),
                1..25,
            ),
            4,
        ),
    ) {
        let growable = play(Model::new(), &scripts).unwrap();
        prop_assert_eq!(&growable.0, &oracle(&scripts));
        prop_assert_eq!(growable, play(Model::<_, Fixed<4, 0, 0, 300>>::fixed(), &scripts).unwrap());
    }
}

#[test]
fn the_digest_tells_runs_apart() {
    let digest = |first: (u32, f64), second: (u32, f64)| {
        play(Model::new(), &[vec![vec![first, second]], vec![]]).unwrap().1
    };
    let mut digests = vec![
        digest((0, 1.0), (1, 2.0)),
        digest((1, 1.0), (0, 2.0)),
        digest((1, 2.0), (0, 1.0)),
        digest((0, 1.0), (1, 2.0f64.next_up())),
    ];
    digests.sort_unstable();
    digests.dedup();
    assert_eq!(digests.len(), 4);
}

#[test]
fn bad_sends_and_full_storage_are_errors() {
    let fault = |send: (u32, f64)| match play(Model::new(), &[vec![vec![(0, 5.0)], vec![send]]]) {
        Err(SimulationError::Entity { entity: EntityId(0), time: 5.0, fault, .. }) => fault,
        other => panic!("{other:?}"),
    };
    assert_eq!(fault((0, -1.0)), Fault::Delay(-1.0));
    assert_eq!(fault((0, -1e-30)), Fault::Delay(-1e-30));
    assert_eq!(fault((0, f64::INFINITY)), Fault::Delay(f64::INFINITY));
    assert!(matches!(fault((0, f64::NAN)), Fault::Delay(delay) if delay.is_nan()));
    assert_eq!(fault((1, 1.0)), Fault::NoSuchEntity(EntityId(1)));

    let three = [vec![vec![(0, 1.0); 3]]];
    let full = play(Model::<_, Fixed<1, 0, 0, 2>>::fixed(), &three).unwrap_err();
    assert_eq!(
        full.to_string(),
        "entity 0 at time 0: the event list is full; raise its size in `Fixed`"
    );
    assert_eq!(
        play(Model::<_, Fixed<0, 0, 0, 9>>::fixed(), &three),
        Err(SimulationError::Full("entities"))
    );
}

/// Ticks at times 1, 2, 3 and so on, and feeds the time to each measure.
#[derive(Clone)]
struct Clock(Tally, TimeAverage, Rate);

impl Entity for Clock {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        context.observe(&self.0, context.now());
        context.set(&self.1, context.now());
        context.count(&self.2);
        context.schedule(1.0, ());
    }
}

#[test]
fn a_run_to_a_time_stops_before_it_and_closes_its_measures_there() {
    let mut model = Model::new();
    let clock = Clock(model.tally("tally"), model.time_average("level"), model.rate("rate"));
    let twin = Clock(model.share(&clock.0), model.share(&clock.1), model.share(&clock.2));
    model.add(clock.clone());
    model.add(twin);
    let mut simulation = philox(&model).unwrap();
    assert_eq!((simulation.mean(&clock.0), simulation.mean(&clock.1)), (None, None));

    assert_eq!(simulation.run(4.0, 5), Ok(Halt::Limit));
    assert_eq!(simulation.run(4.0, 1), Ok(Halt::Until));
    assert_eq!(
        (simulation.now(), simulation.events(), simulation.observations(&clock.0)),
        (4.0, 6, 6)
    );
    assert_eq!(simulation.mean(&clock.0), Some(2.0));
    assert_eq!(simulation.mean(&clock.1), Some(2.0 * (1.0 + 2.0 + 3.0) / 4.0));
    assert_eq!(simulation.mean(&clock.2), Some(6.0 / 4.0));

    for past in [1.0, -1.0, f64::NAN] {
        assert_eq!((simulation.run(past, 9), simulation.now()), (Ok(Halt::Until), 4.0));
    }
}

/// At each tick, draws until it gets a value above a half.
#[derive(Clone)]
struct Picky(Sampler, Vec<f64>);

impl Entity for Picky {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        context.schedule(1.0, ());
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        self.1.extend(std::iter::repeat_with(|| context.sample(&mut self.0)).find(|u| *u > 0.5));
        context.schedule(1.0, ());
    }
}

#[test]
fn samplers_read_their_streams_and_report_their_ends() {
    let mut model = Model::new();
    model.sampler_on(2, Uniform::STANDARD);
    let sampler = model.sampler(Uniform::STANDARD);
    let picky = model.add(Picky(sampler, Vec::new()));
    let family = LehmerFamily::STANDARD.with_spacing(100).unwrap();
    let mut stream =
        Stream::new(family.open(Address::new(1).stream(3)).unwrap(), Uniform::STANDARD);
    let expected: Vec<f64> =
        std::iter::from_fn(|| stream.try_sample().ok()).filter(|u| *u > 0.5).collect();

    let mut simulation =
        Simulation::new(&model, Address::new(1), |address| family.open(address)).unwrap();
    let error = simulation.run_until(1e9).unwrap_err();
    assert!(error.to_string().contains("lehmer stream 3 ends after 100 words"), "{error}");
    assert_eq!(simulation.entity(picky).unwrap().1[..expected.len()], expected);
    assert_eq!(simulation.run_until(1e9), Err(error));

    model.sampler_on(3, Uniform::STANDARD);
    assert_eq!(philox(&model).err(), Some(SimulationError::StreamTaken(3)));
}

#[test]
fn entities_cannot_overwrite_each_others_level() {
    #[derive(Clone)]
    struct Lamp(TimeAverage);

    impl Entity for Lamp {
        type Event = ();

        fn start(&mut self, context: &mut impl Context<()>) {
            context.set(&self.0, 1.0);
        }

        fn handle(&mut self, (): (), _: &mut impl Context<()>) {}
    }

    let run = |second: fn(&mut Model<Lamp>, &TimeAverage) -> TimeAverage| {
        let mut model = Model::new();
        let lit = model.time_average("lit");
        for handle in [second(&mut model, &lit), lit.clone()] {
            model.add(Lamp(handle));
        }
        let mut simulation = philox(&model)?;
        simulation.run_until(5.0).map(|()| simulation.mean(&lit))
    };
    assert_eq!(run(|model, lit| model.share(lit)), Ok(Some(2.0)));
    assert!(matches!(
        run(|_, lit| lit.clone()),
        Err(SimulationError::Entity { fault: Fault::SharedHandle, .. })
    ));
}

#[test]
fn an_echo_feeds_each_kind_of_measure_from_one_handle_alone() {
    #[derive(Clone)]
    struct Waits(Tally, Tally);

    impl Entity for Waits {
        type Event = ();

        fn start(&mut self, context: &mut impl Context<()>) {
            [1.0, 2.0, 6.0].into_iter().for_each(|wait| context.observe(&self.0, wait));
            context.observe(&self.1, 11.0);
        }

        fn handle(&mut self, (): (), _: &mut impl Context<()>) {}
    }

    let mut model = Model::new();
    let wait = model.tally("wait");
    let cost = model.tally("cost");
    let queue = model.time_average("queue");
    let flow = model.rate("flow");
    let other = model.share(&wait);
    model.derive_measure(&wait, &cost, 10.0);
    model.derive_measure(&wait, &queue, 1.0);
    // The released alias does the same.
    model.echo(&wait, &flow, 2.0);
    model.add(Waits(wait.clone(), other));
    let mut run = philox(&model).unwrap();
    run.run_until(12.0).unwrap();
    let means = [run.mean(&wait), run.mean(&cost), run.mean(&queue), run.mean(&flow)];
    assert_eq!(means, [5.0, 30.0, 0.75, 0.5].map(Some));
    assert_eq!((run.observations(&wait), run.observations(&cost)), (4, 3));

    model.derive_measure(&wait, &cost, f64::NAN);
    assert_eq!(philox(&model).unwrap_err(), SimulationError::Echo);
}
