"""A Python loop gets arng's warm-up and stopping rule."""

import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
import simpy
from programs import interrupt_python

import arng

UNIFORM = "uniform(min=0, max=1)"


def lindley(observer):
    """The waits of M/M/1 at a load of 0.5, whose exact mean is 1."""
    gaps = observer.stream(0, "exponential(mean=2)")
    services = observer.stream(1, "exponential(mean=1)")
    wait = 0.0
    while observer.observe("wait", wait):
        wait = max(0.0, wait + services.sample() - gaps.sample())


def uniforms(observer):
    values = observer.stream(0, UNIFORM)
    while observer.observe("x", values.sample()):
        pass


def test_a_queue_reaches_its_exact_mean():
    result = arng.run_loop(lindley, ["wait"], precision=0.03)
    wait = result["wait"]
    assert result.stop == "precision"
    assert wait.low < 1 < wait.high
    assert wait.half_width <= 0.03 * wait.mean
    assert wait.observations + wait.discarded == result.events


def test_quantiles_and_shares_reach_their_exact_values():
    # The share of waits above t is exp(-t / 2) / 2.
    measures = ["wait.p90", "wait.over(2)"]
    result = arng.run_loop(
        lindley, "wait", measures=measures, quantiles=[25, 75], confidence=0.999
    )
    exact = {
        "wait.p90": 2 * numpy.log(5),
        "wait.p75": 2 * numpy.log(2),
        "wait.over(2)": numpy.exp(-1) / 2,
    }
    for name, value in exact.items():
        assert 0.8 * value < result[name].low < value < result[name].high < 1.2 * value
    assert result["wait.p25"].mean == 0
    assert {name for name in result if result[name].required} == set(measures)


@pytest.mark.parametrize("options", [{"quantiles": [100]}, {"measures": "x.p100"}])
def test_an_impossible_quantile_is_bad_input(options):
    with pytest.raises(ValueError, match="below 100"):
        arng.run_loop(uniforms, "x", **options)


def test_the_mean_is_that_of_each_replications_stream_after_the_warm_up():
    result = arng.run_loop(uniforms, "x", engines=5, seed=3, generator="ars")
    streams = [arng.Stream(UNIFORM, "ars", 3, 0, engine) for engine in range(5)]
    values = numpy.array([stream.sample(result.events // 5) for stream in streams])
    kept = values[:, result["x"].discarded // 5 :]
    assert result["x"].observations == kept.size
    assert result["x"].mean == pytest.approx(kept.mean(), rel=1e-12)


def test_numpy_draws_the_same_stream():
    def with_numpy(observer):
        rng = numpy.random.Generator(observer.bit_generator(0))
        while observer.running:
            for value in rng.random(5000):
                observer.observe("x", value)

    assert arng.run_loop(with_numpy, "x") == arng.run_loop(uniforms, "x")


@pytest.mark.parametrize("heeds_the_stop", [True, False])
def test_simpy(heeds_the_stop):
    def bank(observer):
        environment = simpy.Environment()
        desk = simpy.Resource(environment)
        gaps = observer.stream(0, "exponential(mean=4)")
        services = observer.stream(1, "exponential(mean=1)")

        def customer():
            arrived = environment.now
            with desk.request() as request:
                yield request
                yield environment.timeout(services.sample())
            observer.observe("response", environment.now - arrived)

        def source():
            while observer.running or not heeds_the_stop:
                yield environment.timeout(gaps.sample())
                environment.process(customer())

        environment.process(source())
        environment.run()

    result = arng.run_loop(bank, "response", engines=4)
    assert result.stop == "precision"
    assert result["response"].mean == pytest.approx(4 / 3, rel=0.04)


def test_only_the_named_measures_are_required():
    def two(observer):
        values = observer.stream(0, "normal(mean=0, sd=1)")
        while observer.running:
            observer.observe("zero", values.sample())
            observer.observe("five", 5 + values.sample())

    result = arng.run_loop(two, ["zero", "five"], measures=["five"])
    assert [(m.name, m.required) for m in result.values()] == [
        ("zero", False),
        ("five", True),
    ]
    assert result["five"].mean == pytest.approx(5, abs=0.02)


def test_a_run_that_ends_at_its_limit_warns():
    def growing(observer):
        count = 0
        while observer.observe("x", count):
            count += 1

    with pytest.warns(RuntimeWarning, match="after 100001 events.*no interval"):
        result = arng.run_loop(growing, "x", max_events=100_001)
    assert (result.stop, result["x"].low) == ("limit", None)


@pytest.mark.parametrize("kind", [ZeroDivisionError, SystemExit, KeyboardInterrupt])
@pytest.mark.parametrize("after", [0, 5000, None])
def test_an_exception_comes_back_as_itself(kind, after):
    exception = kind("mine")
    ended = []

    def failing(observer):
        values = observer.stream(0, UNIFORM)
        count = 0
        while observer.observe("x", values.sample()):
            if (observer.replication, count) == (2, after):
                raise exception
            count += 1
        ended.append(observer.replication)
        if after is None:
            raise exception

    with pytest.raises(kind) as raised:
        arng.run_loop(failing, "x")
    assert raised.value is exception
    assert traceback.extract_tb(exception.__traceback__)[-1].name == "failing"
    assert {0, 1} <= set(ended)


@pytest.mark.parametrize(
    "body",
    [
        "while observer.observe('x', values.sample()): pass",
        "while True: observer.observe('x', values.sample())",
        "while True: values.sample()",
        "while True: time.sleep(0.01)",
    ],
)
def test_ctrl_c_stops_every_loop(body):
    output = interrupt_python(f"""
import arng, sys, time
def simulate(observer):
    values = observer.stream(0, "normal(mean=0, sd=1)")
    if observer.replication == 0:
        print("ready")
    {body}
try:
    arng.run_loop(simulate, "x", max_events=1e15)
except KeyboardInterrupt:
    print("threads:", len(sys._current_frames()))
""")
    assert output == "threads: 1"


def test_experiments_run_side_by_side():
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(arng.run_loop, [uniforms] * 2, ["x"] * 2))
    assert results[0] == results[1] == arng.run_loop(uniforms, "x")


def test_an_observer_works_only_in_its_loop():
    kept = []
    refusals = []

    def misuse(observer):
        with pytest.raises(RuntimeError, match="outside its loop") as raised:
            observer.observe("x", 1)
        refusals.append(raised)

    def keeping(observer):
        kept.append(observer)
        thread = threading.Thread(target=misuse, args=(observer,))
        thread.start()
        thread.join()
        uniforms(observer)

    arng.run_loop(keeping, "x")
    misuse(kept[0])
    assert len(refusals) == 9
    assert not kept[0].running
    with pytest.raises(RuntimeError, match="outside its loop"):
        kept[0].stream(5, UNIFORM)


def opens_twice(observer):
    observer.bit_generator(0)
    uniforms(observer)


def exhausts(observer):
    observer.stream(0, UNIFORM).sample(2_000_000)


def process(observer):
    yield


@pytest.mark.parametrize(
    ("simulate", "options", "kind", "message"),
    [
        (lambda o: o.observe("x", 1), {}, RuntimeError, "returned before"),
        (opens_twice, {}, RuntimeError, "opened stream 0 twice"),
        (exhausts, {"generator": "lehmer"}, RuntimeError, "lehmer stream 0 ends"),
        (lambda o: o.observe("y", 1), {}, ValueError, "help: use `x`"),
        (lambda o: o.observe("x", numpy.nan), {}, ValueError, "finite values"),
        (lambda o: o.observe("x", "1"), {}, TypeError, "real number"),
        (process, {}, TypeError, "plain function"),
        (None, {}, TypeError, "plain function"),
        (uniforms, {"names": []}, ValueError, "`names` is empty"),
        (uniforms, {"names": ["x", "x"]}, ValueError, "two measures"),
        (uniforms, {"measures": ["y"]}, ValueError, "no measure `y`"),
        (uniforms, {"precision": 5}, ValueError, "write 5% as 0.05"),
        (uniforms, {"confidence": 95}, ValueError, "write 95% as 0.95"),
        (uniforms, {"engines": 0}, ValueError, "from 1 to 100000"),
        (uniforms, {"max_events": -1}, ValueError, "`max_events` cannot be -1"),
        (uniforms, {"generator": "mt19937", "seed": 2**32}, ValueError, "no seed"),
    ],
)
def test_mistakes(simulate, options, kind, message):
    with pytest.raises(kind, match=message):
        arng.run_loop(simulate, **{"names": ["x"]} | options)
