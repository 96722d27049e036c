//! Single features, against plain stations and against answers worked by hand.

use arng::*;
use arng_models::*;

use super::observe;
use crate::{constant as fixed, exponential as mean};

fn experiment() -> Experiment {
    Experiment::new().threads(1).producers(0)
}

fn fed(gap: f64, station: Station) -> Network {
    Network::new().source(Source::new("in", mean(gap), "s")).station(station)
}

#[test]
fn an_unused_class_changes_no_mean() {
    for discipline in [Discipline::Fifo, Discipline::Lifo, Discipline::ProcessorSharing] {
        let first =
            Station::new("s").servers(3).capacity(6).service(mean(2.0)).discipline(discipline);
        let network = fed(1.0, first.split([("t", 0.6)]).transit(mean(1.0)))
            .station(Station::new("t").service(mean(1.0)).split([("s", 0.2)]));
        let run = |network: &Network| {
            experiment().until(5000.0).run(&network.build().unwrap()).unwrap().measures
        };
        for (plain, general) in run(&network).iter().zip(run(&network.clone().class("unused", 0))) {
            assert_eq!((&plain.name, plain.unfinished), (&general.name, general.unfinished));
            assert!(
                (plain.mean.unwrap() - general.mean.unwrap()).abs() < 1e-8,
                "{plain:?} {general:?}"
            );
        }
    }
}

#[test]
fn a_new_random_quantity_leaves_the_others_their_samples() {
    let desk = Station::new("s").service(mean(1.0));
    let responses = |network: Network| {
        observe(&network.build().unwrap(), f64::INFINITY).0["s.response"].clone()
    };
    let closing = |source: Source, station: Station| {
        Network::new().source(source.close(200.0)).station(station)
    };
    let source = Source::new("in", mean(2.0), "s");
    let plain = responses(closing(source.clone(), desk.clone()));
    let never = Uniform::new(1e9, 2e9).unwrap();
    assert_eq!(
        responses(closing(source.batch(fixed(1.0)), desk.patience(never).breakdown(never, never))),
        plain
    );
}

#[test]
fn processor_sharing_follows_its_servers() {
    // Two jobs of 3 get 1 each by time 2, nothing until 5, and a server each from then on.
    let shifts = Schedule::new([(0.0, 1.0), (2.0, 0.0), (5.0, 2.0)]);
    let station = Station::new("s")
        .discipline(Discipline::ProcessorSharing)
        .service(fixed(3.0))
        .population(2);
    let (seen, _) = observe(
        &Network::new().station(station.clone().shifts(shifts)).build().unwrap(),
        f64::INFINITY,
    );
    assert_eq!((&seen["s.response"][..], &seen["s.wait"][..]), (&[7.0, 7.0][..], &[3.0, 3.0][..]));
    // One server needs 6, and is down from 4 to 5.
    let failing = station.breakdown(fixed(4.0), fixed(1.0));
    assert_eq!(
        observe(&Network::new().station(failing).build().unwrap(), f64::INFINITY).0["s.response"],
        [7.0, 7.0]
    );
}

#[test]
fn arrivals_follow_their_rate() {
    let rate = Schedule::new([(0.0, 0.0), (1.0, 3.0), (2.0, 0.001)]).period(10.0);
    let station = Station::new("s").infinite_servers().service(fixed(0.0));
    let model = Network::new()
        .source(Source::from_rate("in", rate, "s"))
        .station(station.clone())
        .build()
        .unwrap();
    let arrivals = |model: &Model<Node>, until: f64| {
        let report = experiment().until(until).replications(4000).run(model).unwrap();
        report.measure("s.response").unwrap().observations as f64 / 4000.0
    };
    for (until, exact) in [(1.0, 0.0), (1.5, 1.5), (11.0, 3.008), (22.0, 9.016_f64)] {
        assert!(
            (arrivals(&model, until) - exact).abs() <= 4.0 * (exact / 4000.0).sqrt(),
            "{until}"
        );
    }
    // Each arrival lies a million periods ahead.
    let rare = Schedule::new([(0.0, 0.0), (0.5, 2e-6)]).period(1.0);
    let model =
        Network::new().source(Source::from_rate("in", rare, "s")).station(station).build().unwrap();
    assert!((arrivals(&model, 4e6) - 4.0).abs() < 0.15);
}

#[test]
fn a_steady_state_run_averages_over_whole_periods() {
    // The only job of each period holds the server for three tenths of it.
    let shifts = Schedule::new([(0.0, 1.0), (500.0, 2.0)]).period(1000.0);
    let slow = Station::new("slow").shifts(shifts).service(fixed(300.0));
    let network = fed(20.0, Station::new("s").service(mean(1.0))).source(Source::new(
        "daily",
        fixed(1000.0),
        "slow",
    ));
    let report = experiment().engines(2).run(&network.station(slow).build().unwrap()).unwrap();
    assert!((report.measure("slow.jobs").unwrap().mean.unwrap() - 0.3).abs() < 1e-9);
    assert!((report.measure("slow.utilization").unwrap().mean.unwrap() - 0.2).abs() < 1e-9);
}

#[test]
fn the_warm_up_outlasts_a_schedule_that_does_not_repeat() {
    let station =
        Station::new("s").service(mean(1.0)).shifts(Schedule::new([(0.0, 9.0), (3e5, 1.0)]));
    let report = experiment().run(&fed(2.0, station).build().unwrap()).unwrap();
    assert!((report.measure("s.response").unwrap().mean.unwrap() - 2.0).abs() < 0.1);
}

#[test]
fn a_circle_of_blocked_stations_is_an_error_with_its_time() {
    let full = |name: &str, time: f64, to: &str| {
        Station::new(name)
            .service(fixed(time))
            .capacity(1)
            .when_full(WhenFull::Block)
            .population(1)
            .to(to)
    };
    let network = Network::new().station(full("a", 1.0, "b")).station(full("b", 2.5, "a"));
    let error = experiment().run(&network.build().unwrap()).unwrap_err().to_string();
    assert!(
        error.contains("at time 2.5: deadlock: the stations `a`, `b` block each other"),
        "{error}"
    );
}

#[test]
fn the_check_of_loads_knows_every_feature() {
    let load = |network: Network| match network.check_stable().map_err(|error| error.problem) {
        Ok(()) => None,
        Err(Problem::Overloaded(load)) => Some((load * 1e6).round() / 1e6),
        Err(other) => panic!("{other:?}"),
    };
    let desk = || Station::new("s").service(mean(1.0));
    let source = |gap: f64| Source::new("in", mean(gap), "s");
    let of = |source: Source, station: Station| Network::new().source(source).station(station);

    assert_eq!(load(of(source(2.0).batch(fixed(3.0)), desk())), Some(1.5));
    assert_eq!(load(fed(1.25, desk().breakdown(mean(3.0), mean(3.0)))), Some(1.6));
    assert_eq!(load(fed(0.1, desk().patience(mean(1.0)))), None);
    let slow = desk().for_class("slow", ClassSettings::new().service(mean(4.0)));
    assert_eq!(load(of(source(2.0).class("slow"), slow).class("slow", 0)), Some(2.0));

    let halves = |high: f64| Schedule::new([(0.0, high), (50.0, 0.0)]).period(100.0);
    assert_eq!(load(of(Source::from_rate("in", halves(1.9), "s"), desk())), None);
    assert_eq!(load(of(Source::from_rate("in", halves(2.2), "s"), desk())), Some(1.1));
    // Overtime adds one job to each shift's fifty.
    assert_eq!(load(fed(1.0 / 0.505, desk().shifts(halves(1.0)))), None);
    assert_eq!(load(fed(1.0 / 1.02, desk().shifts(halves(1.0)))), Some(2.0));

    let pair = |gap: f64, rule| {
        of(source(gap).route(rule, ["s", "t"]), desk())
            .station(Station::new("t").service(mean(0.25)))
    };
    assert_eq!(load(pair(0.25, RouteRule::RoundRobin)), Some(2.0));
    assert_eq!(load(pair(0.25, RouteRule::Shortest)), None);
    assert_eq!(load(pair(0.1, RouteRule::Shortest)), Some(2.0));

    let narrow = Station::new("t").service(mean(3.0)).capacity(2).when_full(WhenFull::Block);
    assert_eq!(load(fed(2.0, desk().to("t")).station(narrow.clone())), Some(1.5));
    assert_eq!(load(fed(2.0, desk().capacity(9).to("t")).station(narrow)), None);
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    let desk = || Station::new("s").service(mean(1.0));
    let sharing = || desk().discipline(Discipline::ProcessorSharing);
    let steps = |steps: &[(f64, f64)]| desk().shifts(Schedule::new(steps.iter().copied()));
    let narrow = Station::new("t").service(mean(1.0)).capacity(1).when_full(WhenFull::Block);
    let daily = |period: f64| Schedule::new([(0.0, 0.1), (0.5, 0.2)]).period(period);
    let networks = [
        ("patience", fed(2.0, sharing().patience(mean(1.0)))),
        ("patience", fed(2.0, desk().infinite_servers().patience(mean(1.0)))),
        ("patience", fed(2.0, desk().patience(Normal::new(1.0, 1.0).unwrap()))),
        ("preempt", fed(2.0, desk().preempt(Preemption::Resume))),
        ("when_full", fed(2.0, desk().when_full(WhenFull::Block))),
        ("discipline", fed(2.0, sharing().to("t")).station(narrow)),
        ("breakdown", fed(2.0, desk().infinite_servers().breakdown(mean(1.0), mean(1.0)))),
        ("breakdown", fed(2.0, desk().breakdown(fixed(0.0), mean(1.0)))),
        ("class", fed(2.0, desk().for_class("unknown", ClassSettings::new()))),
        ("class", fed(2.0, desk().for_class("absent", ClassSettings::new())).class("absent", 0)),
        ("servers", fed(2.0, steps(&[]))),
        ("servers", fed(2.0, steps(&[(1.0, 1.0)]))),
        ("servers", fed(2.0, steps(&[(0.0, 1.5)]))),
        ("servers", fed(2.0, steps(&[(0.0, 1.0), (0.0, 2.0)]))),
        ("servers", fed(2.0, steps(&[(0.0, 1.0), (5.0, 0.0)]))),
        ("capacity", fed(2.0, steps(&[(0.0, 1.0), (5.0, 3.0)]).capacity(2))),
        (
            "batch",
            Network::new()
                .source(Source::new("in", mean(9.0), "s").batch(mean(2.0)))
                .station(desk()),
        ),
        (
            "rate",
            (Network::new().station(desk()))
                .source(Source::from_rate("a", daily(1.0), "s"))
                .source(Source::from_rate("b", daily(std::f64::consts::E), "s")),
        ),
    ];
    for (setting, network) in networks {
        assert_eq!(network.check_stable().unwrap_err().setting, setting);
    }
}

#[test]
fn a_run_waits_for_a_rare_large_batch() {
    let nightly = Source::new("nightly", fixed(40_000.0), "s").batch(fixed(1000.0));
    let model = fed(2.0, Station::new("s").service(mean(1.0))).source(nightly).build().unwrap();
    let report = experiment().engines(4).run(&model).unwrap();
    // A batch's jobs wait for 500 on average, and so do as many others while it clears. Without it, the mean is 2.
    let fluid = 2.0 + 2000.0 * 500.0 / 21_000.0;
    assert!(
        (report.measure("s.response").unwrap().mean.unwrap() / fluid - 1.0).abs() < 0.08,
        "{report}"
    );
}

#[test]
fn finite_runs_give_no_interval_before_they_have_met_rare_breakdowns() {
    let model =
        fed(2.0, Station::new("s").service(mean(1.0)).breakdown(mean(10_000.0), mean(200.0)))
            .build()
            .unwrap();
    let few = experiment().until(480.0).replications(20).run(&model).unwrap();
    assert_eq!(few.measure("s.response").unwrap().half_width, None);
    assert!(few.notes.iter().any(|note| note.contains("at least 1,063 `replications`")), "{few}");
    let precise = experiment().until(480.0).precision(0.5).run(&model).unwrap();
    assert!(precise.engines >= 1063 && precise.measure("s.response").unwrap().mean > Some(2.3));
}

#[test]
fn a_heavy_tail_that_a_class_can_preempt_does_not_concern_it() {
    let heavy = ClassSettings::new().service(Pareto::new(1.5, 0.1).unwrap());
    let station =
        Station::new("s").service(mean(1.0)).preempt(Preemption::Resume).for_class("low", heavy);
    let network = (Network::new().class("high", 0).class("low", 1).station(station))
        .source(Source::new("a", mean(2.0), "s").class("high"))
        .source(Source::new("b", mean(5.0), "s").class("low"));
    let model = network.build().unwrap();
    let report = experiment().until(2000.0).replications(40).run(&model).unwrap();
    let high = report.measure("s.high.response").unwrap();
    assert!((high.mean.unwrap() - 2.0).abs() < 2.0 * high.half_width.unwrap());
    assert!(experiment().measures(["s.high.response"]).max_events(100_000).run(&model).is_ok());
    assert!(matches!(experiment().run(&model), Err(ExperimentError::InfiniteMean(_))));
}

#[test]
fn maintenance_outside_the_shift_is_no_overload() {
    let shifts = Schedule::new([(0.0, 1.0), (960.0, 0.0)]).period(1440.0);
    let station =
        Station::new("s").service(mean(1.0)).shifts(shifts).breakdown(fixed(1080.0), fixed(360.0));
    assert!(fed(1.0 / 0.55, station.clone()).check_stable().is_ok());
    assert!(fed(1.0 / 0.7, station).check_stable().is_err());
}
