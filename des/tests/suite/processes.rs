//! Processes: their order, their combinators and their errors.

use std::future::{pending, poll_fn};
use std::sync::Arc;
use std::task::Poll;

use arng_core::Uniform;
use arng_des::*;

use crate::{fault, output, philox};

fn of_one<F: Future<Output = ()> + 'static>(
    process: impl FnOnce(Sim) -> F + Clone + Send + Sync + 'static,
) -> ProcessModel {
    let mut model = ProcessModel::new();
    model.spawn("only", process);
    model
}

#[test]
fn the_trace_shows_the_documented_order() {
    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 1);
    model.trace();
    model.spawn("door", async move |sim| {
        let visit = async move |sim: Sim| {
            let _turn = sim.request(desk).await;
            sim.delay(2.0).await;
        };
        sim.spawn("early", visit);
        let late = sim.spawn("late", visit);
        sim.delay(0.0).await;
        sim.delay(2.0).await;
        sim.join(late).await;
    });
    let trace: Vec<String> =
        output(&model).unwrap().into_iter().map(|(_, text)| text.trim().into()).collect();
    let expected = [
        "0.0000  door #1 spawns early #2",
        "0.0000  door #1 spawns late #3",
        "0.0000  door #1 delays for 0.0000",
        "0.0000  early #2 gets desk",
        "0.0000  early #2 delays for 2.0000",
        "0.0000  late #3 waits for desk",
        "0.0000  door #1 delays for 2.0000",
        "2.0000  early #2 releases desk",
        "2.0000  early #2 ends",
        "2.0000  late #3 gets desk",
        "2.0000  late #3 delays for 2.0000",
        "2.0000  door #1 waits for the end of late #3",
        "4.0000  late #3 releases desk",
        "4.0000  late #3 ends",
        "4.0000  door #1 ends",
    ];
    assert_eq!(trace, expected);
}

#[test]
fn combinators_end_on_time_and_leave_no_event() {
    let model = of_one(async |sim| {
        let after = async |delay: f64| {
            sim.delay(delay).await;
            delay
        };
        assert_eq!((sim.first(after(9e9), after(1.0)).await, sim.now()), (Either::Right(1.0), 1.0));
        assert_eq!((sim.all(after(2.0), after(1.0)).await, sim.now()), ((2.0, 1.0), 3.0));
        assert_eq!((sim.first_of([7.0, 1.0, 1.0].map(after)).await, sim.now()), ((1, 1.0), 4.0));
        assert_eq!((sim.all_of([3.0, 1.0].map(after)).await, sim.now()), (vec![3.0, 1.0], 7.0));
        assert_eq!(sim.timeout(1.0, after(1.0)).await, Some(1.0));
        assert_eq!(sim.timeout(f64::INFINITY, after(1.0)).await, Some(1.0));
        assert_eq!(sim.timeout(1.0, after(f64::INFINITY)).await, None);
    });
    let mut simulation = philox(&model).unwrap();
    simulation.run_until(f64::INFINITY).unwrap();
    assert_eq!((simulation.now(), simulation.events()), (10.0, 9));
}

#[test]
fn a_signal_wakes_only_those_that_wait() {
    let mut model = ProcessModel::new();
    let bell = model.signal("bell");
    for arrival in [0.0, 1.0, 3.0] {
        model.spawn("listener", async move |sim| {
            sim.delay(arrival).await;
            sim.print(sim.timeout(9.0, sim.wait(bell)).await.is_some());
        });
    }
    model.spawn("ringer", async move |sim| {
        sim.delay(2.0).await;
        sim.notify(bell);
        sim.notify(bell);
    });
    let heard =
        [(2.0, "true"), (2.0, "true"), (12.0, "false")].map(|(time, text)| (time, text.into()));
    assert_eq!(output(&model).unwrap(), heard);
}

#[test]
fn the_innermost_wait_gets_each_interrupt_and_an_old_id_gets_none() {
    let model = of_one(async |sim| {
        let worker = async |sim: Sim| {
            let outer = sim.interruptible(async {
                let inner = sim.interruptible(sim.delay(5.0)).await.unwrap_err();
                assert_eq!((inner.by, inner.remaining(5.0)), ("only", 4.0));
                sim.print("inner");
                sim.delay(5.0).await;
            });
            sim.print(outer.await.unwrap_err().elapsed);
        };
        let first = sim.spawn("worker", worker);
        sim.delay(1.0).await;
        assert!(sim.interrupt(first));
        sim.delay(1.0).await;
        sim.interrupt(first);
        sim.join(first).await;
        // This one takes the first one's slot.
        let second = sim.spawn("worker", worker);
        sim.join(first).await;
        assert!(!sim.interrupt(first));
        sim.delay(1.0).await;
        sim.interrupt(second);
        sim.delay(2.0).await;
        sim.interrupt(second);
    });
    let expected = [(1.0, "inner"), (2.0, "2"), (3.0, "inner"), (5.0, "3")];
    assert_eq!(output(&model).unwrap(), expected.map(|(time, text)| (time, text.into())));
}

#[test]
fn a_deadlock_names_the_processes_and_their_waits() {
    let mut model = ProcessModel::new();
    let [knife, fork] = ["knife", "fork"].map(|name| model.resource(name, 1));
    let orders = model.store::<u32>("orders", None);
    let diners = [(knife, fork), (fork, knife)].map(|(first, second)| {
        model.spawn("diner", async move |sim| {
            let _first = sim.request(first).await;
            sim.delay(1.5).await;
            let _second = sim.request(second).await;
        })
    });
    model.spawn("host", async move |sim| {
        sim.first(sim.join(diners[0]), sim.take(orders)).await;
    });
    model.spawn("cook", async move |sim| {
        sim.set_daemon();
        sim.take(orders).await;
    });
    let expected = "entity 0 at time 1.5: deadlock: `diner #1` waits for `fork`; `diner #2` waits for `knife`; \
        `host #3` waits for the end of `diner #1` and waits to take from `orders`. \
        Break the circle, or call `set_daemon` in a process that may wait for ever";
    for until in [100.0, f64::INFINITY] {
        assert_eq!(philox(&model).unwrap().run_until(until).unwrap_err().to_string(), expected);
    }
}

#[test]
fn a_foreign_future_is_an_error() {
    let foreign = Fault::ForeignFuture("only");
    assert_eq!(fault(&of_one(async |_| pending().await)), foreign);
    let yields = of_one(async |sim| {
        let wakes = poll_fn(|context| {
            context.waker().wake_by_ref();
            Poll::<()>::Pending
        });
        sim.timeout(1.0, wakes).await;
    });
    assert_eq!(fault(&yields), foreign);
    let keeps_the_waker = of_one(async |sim| {
        let mut kept = Vec::new();
        let keeps = poll_fn(|context| {
            kept.push(context.waker().clone());
            Poll::<()>::Pending
        });
        sim.timeout(1.0, keeps).await;
    });
    assert_eq!(fault(&keeps_the_waker), foreign);
}

#[test]
fn each_misuse_is_an_error() {
    let says = |model: &ProcessModel, text: &str| {
        let message = output(model).unwrap_err().to_string();
        assert!(message.contains(text), "{message}");
    };
    assert_eq!(fault(&of_one(async |sim| sim.delay(-1.0).await)), Fault::Delay(-1.0));
    says(&of_one(async |sim| sim.delay(f64::NAN).await), "delay of NaN");
    says(&of_one(async |sim| sim.delay(f64::INFINITY).await), "`only #1` delays for ever");
    says(&of_one(async |sim| sim.send(EntityId(0), 1.0, 5)), "wrong type");
    says(&of_one(async |sim| sim.send(EntityId(0), 1.0, ())), "no inbox");
    says(&of_one(async |sim| sim.first_of((0..0).map(|_| pending::<()>())).await.1), "no waits");

    let mut model = ProcessModel::new();
    let desk = model.preemptive_resource("desk", 1);
    for (name, priority) in [("careless", 1), ("urgent", 0)] {
        model.spawn(name, async move |sim| {
            let _turn = sim.request_with_priority(desk, priority).await;
            sim.delay(1.0).await;
        });
    }
    assert_eq!(fault(&model), Fault::UnhandledInterrupt("careless"));

    for amount in [-1.0, 2.5, f64::NAN, f64::INFINITY] {
        let mut model = ProcessModel::new();
        let tank = model.container("tank", 2.0, 1.0);
        model.spawn("pump", async move |sim| sim.fill(tank, amount).await);
        says(&model, "from 0 to the capacity");
        model.container("other", 2.0, amount);
        says(&model, "level is out of range");
    }

    let mut model = ProcessModel::new();
    let variate = model.variate(Uniform::STANDARD);
    model.add_group();
    model.variate(Uniform::STANDARD);
    model.spawn("stranger", async move |sim| sim.delay(variate).await);
    says(&model, "another group");
    model.resource("closed", 0);
    says(&model, "capacity of 0");
}

#[test]
fn a_loop_in_which_no_time_passes_is_an_error() {
    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 1);
    model.spawn("spinner", async move |sim| {
        loop {
            let _turn = sim.request(desk).await;
        }
    });
    assert_eq!(fault(&model), Fault::TimeStandsStill);
}

#[test]
fn a_run_drops_its_futures_and_items() {
    let token = Arc::new(());
    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 2);
    let shelf = model.store("shelf", None);
    let held = Arc::clone(&token);
    model.spawn("keeper", async move |sim| {
        sim.put(shelf, (Arc::clone(&held), sim.request(desk).await)).await;
        let _turn = sim.request(desk).await;
        sim.delay(10.0).await;
        drop(held);
    });
    let mut simulation = philox(&model).unwrap();
    simulation.run_until(1.0).unwrap();
    assert_eq!(Arc::strong_count(&token), 4);
    drop(simulation);
    assert_eq!(Arc::strong_count(&token), 2);
}

#[test]
fn a_run_cannot_move_to_another_thread() {
    let model = of_one(async |sim| sim.delay(1.0).await);
    let mut simulation = philox(&model).unwrap();
    let outcome = std::thread::scope(|scope| scope.spawn(|| simulation.run_until(2.0)).join());
    assert!(outcome.unwrap().unwrap_err().to_string().contains("another thread"));
}

#[test]
fn nobody_overtakes_at_a_store() {
    let mut model = ProcessModel::new();
    let shelf = model.store("shelf", 2);
    model.spawn("early", async move |sim| assert_eq!(sim.take(shelf).await, 1));
    model.spawn("producer", async move |sim| {
        sim.delay(1.0).await;
        sim.spawn("late", async move |sim| assert_eq!(sim.take(shelf).await, 2));
        for item in 1..=5 {
            sim.put(shelf, item).await;
        }
    });
    model.spawn("consumer", async move |sim| {
        sim.delay(2.0).await;
        let taken = [sim.take(shelf).await, sim.take(shelf).await];
        sim.put(shelf, 99).await;
        assert_eq!((taken, sim.take(shelf).await, sim.take(shelf).await), ([3, 4], 5, 99));
    });
    output(&model).unwrap();
}

/// Runs `victim`, which is interrupted this many `times` at time 3, and returns what it prints.
fn interrupted<F: Future<Output = ()> + 'static>(
    times: u32,
    victim: impl FnOnce(Sim) -> F + Clone + Send + Sync + 'static,
) -> String {
    let mut model = ProcessModel::new();
    let victim = model.spawn("victim", victim);
    model.spawn("alarm", async move |sim| {
        sim.delay(3.0).await;
        (0..times).for_each(|_| assert!(sim.interrupt(victim)));
    });
    output(&model).unwrap().into_iter().map(|(time, text)| format!("{text}@{time} ")).collect()
}

#[test]
fn interrupts_reach_the_innermost_waits_side_by_side() {
    async fn wait(sim: &Sim, name: &str, inner: impl Future) {
        if sim.interruptible(inner).await.is_err() {
            sim.print(name);
        }
    }
    let siblings = interrupted(1, async |sim| {
        sim.all(wait(&sim, "a", sim.delay(9.0)), wait(&sim, "b", sim.delay(9.0))).await;
        wait(&sim, "later", sim.delay(1.0)).await;
    });
    assert_eq!(siblings, "a@3 b@3 ");
    let twice = interrupted(2, async |sim| {
        let body = async {
            wait(&sim, "inner", sim.delay(9.0)).await;
            sim.delay(9.0).await;
        };
        wait(&sim, "outer", body).await;
    });
    assert_eq!(twice, "inner@3 outer@3 ");
    let after_a_sibling_has_ended = interrupted(1, async |sim| {
        let body = async {
            sim.delay(2.0).await;
            wait(&sim, "inner", sim.delay(9.0)).await;
        };
        sim.all(wait(&sim, "short", sim.delay(1.0)), wait(&sim, "outer", body)).await;
    });
    assert_eq!(after_a_sibling_has_ended, "inner@3 ");
}

#[test]
fn a_preemption_ends_with_its_guard() {
    let mut model = ProcessModel::new();
    let crew = model.preemptive_resource("crew", 2);
    model.spawn("job", async move |sim| {
        let both = || sim.all_of([1, 1].map(|priority| sim.request_with_priority(crew, priority)));
        let guards = both().await;
        assert!(sim.interruptible(sim.delay(9.0)).await.unwrap_err().is_preemption);
        drop(guards);
        let _guards = both().await;
        sim.print("again");
    });
    model.spawn("emergency", async move |sim| {
        sim.delay(1.0).await;
        let _guards = sim.all(sim.request(crew), sim.request(crew)).await;
        sim.delay(2.0).await;
    });
    assert_eq!(output(&model).unwrap(), [(3.0, "again".into())]);
}

#[test]
fn a_closure_acts_as_its_own_process() {
    let mut model = ProcessModel::new();
    model.spawn("first", |sim| {
        sim.spawn("helper", |sim| {
            sim.set_daemon();
            async move { sim.delay(f64::INFINITY).await }
        });
        async {}
    });
    let second = model.spawn("second", async |sim| sim.delay(4.0).await);
    model.spawn("third", async move |sim| {
        sim.join(second).await;
        sim.print("joined");
    });
    assert_eq!(output(&model).unwrap(), [(4.0, "joined".into())]);
}

#[test]
fn a_guard_or_a_wait_that_is_out_of_reach_is_an_error() {
    let says = |model: &ProcessModel, text: &str| {
        assert!(output(model).unwrap_err().to_string().contains(text))
    };
    let mut model = ProcessModel::new();
    let desk = model.preemptive_resource("desk", 1);
    model.spawn("dispatcher", async move |sim| {
        let guard = sim.request(desk).await;
        sim.spawn("worker", async move |_| drop(guard));
    });
    says(&model, "passed to another process");

    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 1);
    model.spawn("sender", async move |sim| sim.send(EntityId(0), 1.0, sim.request(desk).await));
    says(&model, "wrong type");

    let mut model = ProcessModel::new();
    let desk = model.resource("desk", 1);
    model.spawn("absent", async move |sim| {
        let guard = sim.request(desk).await;
        let mut kept = std::pin::pin!(sim.request(desk));
        sim.timeout(1.0, kept.as_mut()).await;
        drop(guard);
        sim.delay(9.0).await;
        let _guard = kept.await;
    });
    says(&model, "awaiting something else");
}
