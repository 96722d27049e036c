"""A saved series gets an interval only if it deserves one."""

import dataclasses

import numpy
import pandas
import pytest
import scipy.signal
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from programs import interrupt_python

import arng

LONG = 400_000


def autoregression(seed, length=LONG, correlation=0.9):
    """Returns a series whose mean is 10, from NumPy's own generator."""
    noise = numpy.random.default_rng(seed).standard_normal(length)
    return 10 + scipy.signal.lfilter([1], [1, -correlation], noise)


def test_intervals_cover_the_exact_mean_and_have_the_exact_width():
    measures = [arng.analyse(autoregression(seed))["series"] for seed in range(100)]
    sound = [measure for measure in measures if measure.low is not None]
    assert len(sound) >= 85
    assert numpy.mean([m.low < 10 < m.high for m in sound]) >= 0.88
    # The asymptotic standard deviation is 1 / (1 - correlation).
    widths = [m.half_width / (1.96 * 10 / m.observations**0.5) for m in sound]
    assert 0.9 < numpy.median(widths) < 1.4


def test_the_warm_up_is_discarded():
    series = autoregression(1, 10**6) + 100 * numpy.exp(-numpy.arange(10**6) / 1000)
    measure = arng.analyse(series)["series"]
    assert measure.discarded > 5000
    assert measure.low < 10 < measure.high < series.mean()


@given(st.integers(1, 300_000))
def test_the_mean_is_that_of_every_value_after_the_warm_up(length):
    series = autoregression(length, length)
    result = arng.analyse(series)
    measure = result["series"]
    assert (result.stop, result.events) == ("drained", length)
    assert measure.observations + measure.discarded == length
    assert measure.mean == pytest.approx(series[measure.discarded :].mean(), rel=1e-12)
    assert (measure.low is None) == bool(result.notes)


def test_the_estimate_is_that_of_the_same_values_in_a_loop():
    series = autoregression(2)

    def replay(observer):
        all(observer.observe("x", value) for value in series)

    with pytest.warns(RuntimeWarning):
        looped = arng.run_loop(replay, "x", precision=1e-9, engines=1, max_events=LONG)
    saved = arng.analyse(series, "x")["x"]
    assert saved.low is not None
    assert saved == dataclasses.replace(looped["x"], required=False)


def test_the_shortest_series_with_an_interval_is_the_one_that_the_note_names():
    series = autoregression(3, 196_608, correlation=0)
    assert arng.analyse(series)["series"].low is not None
    assert "at least 196,608 values" in arng.analyse(series[:-1]).notes[0]


RAMP = numpy.linspace(0, 1, LONG)
UNSOUND = {
    "one value": (lambda: [1.0], "too short"),
    "short": (lambda: autoregression(1, 5000), "too short"),
    "trend": (lambda: autoregression(1) + 5 * RAMP, "drifts"),
    "slight trend": (lambda: autoregression(1) + 0.5 * RAMP, "drifts"),
    "step": (lambda: autoregression(1) + 2 * (RAMP > 0.6), "drifts"),
    "late step": (lambda: autoregression(1) + 0.7 * (RAMP > 0.9), "drifts"),
    "random walk": (lambda: autoregression(1, correlation=1), "drifts"),
    "sorted": (lambda: numpy.sort(autoregression(1)), "drifts"),
    # `series.rs` knows this case by the words of the engine's own note.
    "heavy tail": (lambda: numpy.random.default_rng(1).pareto(1.1, LONG), "heavy tail"),
}


@pytest.mark.parametrize("case", UNSOUND)
def test_an_unsound_series_gets_a_note_and_no_interval(case):
    make, reason = UNSOUND[case]
    result = arng.analyse(make(), "x")
    assert (result["x"].low, result["x"].high, result["x"].half_width) == (None,) * 3
    [note] = result.notes
    assert note.startswith("x has no interval: the series")
    assert reason in note
    for word in ["event", "engine", "model", "seed", "replication"]:
        assert word not in str(result) + result._repr_html_()


def test_quantiles_and_shares_are_those_of_the_exact_law():
    series = autoregression(4)
    law = scipy.stats.norm(10, (1 - 0.9**2) ** -0.5)
    measures = ["x.p99", "x.over(12)"]
    result = arng.analyse(
        series, "x", measures=measures, quantiles=50, confidence=0.999
    )
    exact = {"x": 10, "x.over(12)": law.sf(12), "x.p50": 10, "x.p99": law.ppf(0.99)}
    assert set(result) == set(exact)
    for name, value in exact.items():
        assert 0.9 * value < result[name].low < value < result[name].high < 1.1 * value
    kept = series[result["x"].discarded :]
    assert result["x.over(12)"].mean == pytest.approx((kept > 12).mean(), rel=1e-12)


def test_a_quantile_beyond_the_series_has_no_interval():
    result = arng.analyse(autoregression(4), "x", quantiles=[99.99999])
    assert result["x"].low is not None
    assert result["x.p99.99999"].low is None
    assert "too few values lie beyond it" in result.notes[0]


def test_a_drift_takes_the_quantiles_intervals_too():
    result = arng.analyse(autoregression(1) + 0.5 * RAMP, "x", quantiles=[50])
    assert result["x.p50"].low is None
    assert ["drifts" in note for note in result.notes] == [True, True]


def test_a_constant_does_not_drift():
    measure = arng.analyse(numpy.full(LONG, 0.1))["series"]
    assert measure.low < 0.1 < measure.high


def test_an_event_that_was_never_seen_gets_an_upper_bound():
    result = arng.analyse(numpy.zeros(LONG, bool))
    assert 0 == result["series"].low < result["series"].high
    assert "upper bound" in result.notes[0]


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pandas.Series,
        lambda values: pandas.Series(values, dtype="Int64"),
        lambda values: values.astype(">f4"),
        lambda values: values.repeat(2).astype(float)[::2],
        numpy.ma.array,
    ],
)
def test_every_container_gives_the_same_result(convert):
    values = numpy.random.default_rng(1).poisson(3, 20_000)
    assert arng.analyse(convert(values)) == arng.analyse(values.astype(float))


def test_a_pandas_series_gives_its_name():
    assert list(arng.analyse(pandas.Series([1.0], name="wait"))) == ["wait"]


@pytest.mark.parametrize(
    ("series", "kind", "message"),
    [
        ([], ValueError, "empty"),
        ([1, numpy.nan], ValueError, "nan at position 1"),
        ([1e200], ValueError, "1e\\+200 at position 0"),
        (pandas.Series([1, None], dtype="Float64"), ValueError, "missing values"),
        (numpy.ma.array([1, 2], mask=[0, 1]), ValueError, "masked"),
        (pandas.DataFrame({"a": [1], "b": [2]}), ValueError, "2 dimensions"),
        ("waits.csv", ValueError, "0 dimensions"),
        (["1", "2"], TypeError, "not real numbers"),
        ([1j], TypeError, "not real numbers"),
        (pandas.to_timedelta([1], "s"), TypeError, "in your unit"),
    ],
)
def test_bad_input_is_refused(series, kind, message):
    with pytest.raises(kind, match=message):
        arng.analyse(series)


def test_ctrl_c_stops_it():
    output = interrupt_python("""
import arng, numpy
series = numpy.zeros(5_000_000)
print("ready")
try:
    while True:
        arng.analyse(series)
except KeyboardInterrupt:
    print("stopped")
""")
    assert output == "stopped"
