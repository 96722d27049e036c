"""A trace in memory gives exactly its own jobs, or is refused."""

import datetime

import numpy
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from programs import printed_json, without_timings

import arng

RNG = numpy.random.default_rng(1)
ARRIVALS = RNG.exponential(1, 700).cumsum()
SERVICES = RNG.exponential(0.9, 700)
FRAME = pandas.DataFrame({"arrival": ARRIVALS, "service": SERVICES})

# The reader says how it read any log but the plainest.
expects_a_note = pytest.mark.filterwarnings("ignore:read `:UserWarning")


def replay(trace, classes=(), service=None, **keys):
    return {
        "source": [{"name": "in", "trace": trace, "to": "desk", **keys}],
        "station": [{"name": "desk", "service": service}],
        "class": [{"name": name} for name in classes] or None,
    }


def lindley(arrivals, services):
    """Returns the mean wait at one first-in first-out server."""
    waits = [0.0]
    for gap, service in zip(numpy.diff(arrivals), services, strict=False):
        waits.append(max(0.0, waits[-1] + service - gap))
    return pytest.approx(numpy.mean(waits), rel=1e-9)


def visits(model, folder):
    """Returns the jobs as the simulation saw them."""
    arng.run(model, log=folder / "visits.csv")
    # Unlike the parser of pandas, Python's is exact.
    return pandas.read_csv(
        folder / "visits.csv", converters={"arrival": float, "end": float}
    )


FORMS = {
    "frame": FRAME,
    "reversed columns": FRAME[["service", "arrival"]],
    "unnamed frame": pandas.DataFrame(FRAME.to_numpy()),
    "indexed by arrival": FRAME.set_index("arrival"),
    "indexed series": FRAME.set_index("arrival")["service"],
    "nullable": FRAME.convert_dtypes(),
    "objects": FRAME.astype(object),
    "dict of arrays": {"arrival": ARRIVALS, "service": SERVICES},
    "dict of lists": FRAME.to_dict("list"),
    "records": FRAME.to_records(index=False),
    "two arrays": (ARRIVALS, SERVICES),
    "two series": [FRAME.arrival, FRAME.service],
    "two lists": (ARRIVALS.tolist(), SERVICES.tolist()),
    "rows": FRAME.to_numpy(),
    "list of rows": list(zip(ARRIVALS, SERVICES, strict=True)),
    "list of arrays of a row": list(FRAME.to_numpy()),
    "list of dicts": FRAME.to_dict("records"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_follows_lindleys_recursion(form):
    wait = arng.run(replay(FORMS[form]))["desk.wait"]
    assert (wait.observations, wait.mean) == (700, lindley(ARRIVALS, SERVICES))


def test_the_values_are_the_command_lines_on_the_same_log(tmp_path):
    FRAME.to_csv(tmp_path / "jobs.csv", index=False)
    FRAME[:9].to_csv(tmp_path / "few.csv", index=False)
    model = tmp_path / "model.toml"
    model.write_text(
        'source = [{ name = "in", trace = "few.csv", to = "desk" }]\n'
        'station = [{ name = "desk" }]'
    )
    printed = printed_json("run", model, "--set", "in.trace=jobs.csv")
    for result in (
        arng.run(replay(FRAME)),
        arng.run(replay(tmp_path / "jobs.csv")),
        arng.run(model, set={"in.trace": FRAME}),
        arng.sweep(model, {"in.trace": [FRAME[:5], FRAME]})[1].result,
    ):
        assert without_timings(result.to_dict()) == printed


@expects_a_note
@given(st.lists(st.floats(0, 1e90), max_size=9))
def test_floats_arrive_exactly(tmp_path_factory, times):
    # With these among them, no times look like epoch stamps or a spreadsheet's dates.
    times = [0.0, 1.0, *times]
    model = replay({"arrival": times}, service="constant(value=0)")
    seen = visits(model, tmp_path_factory.mktemp("log"))
    assert seen.arrival.tolist() == sorted(times)


@pytest.mark.parametrize("times", [([1.125, 2.375, 3.625], [1.125] * 3), ([3], [25])])
def test_no_mark_is_taken_for_another(times):
    trace = dict(zip(["arrival", "service"], times, strict=True))
    assert arng.run(replay(trace))["desk.response"].mean == times[1][0]


@expects_a_note
def test_gaps_may_begin_with_a_missing_one(tmp_path):
    model = replay({"gap": [numpy.nan, 1.5, 2]}, service="constant(value=1)")
    assert visits(model, tmp_path).arrival.tolist() == [0, 1.5, 3.5]


MINUTES = pandas.to_timedelta([0, 30, 90.5], unit="min")
# Clocks in Paris go forward an hour between the second of these and the third.
DATES = pandas.Timestamp("2025-03-30 01:15", tz="Europe/Paris") + MINUTES


@pytest.mark.parametrize(
    "arrivals",
    [
        DATES,
        DATES.tz_convert(None),
        DATES.tz_convert(None).to_numpy("M8[s]"),
        list(DATES.to_pydatetime()),
        MINUTES,
        list(MINUTES.to_pytimedelta()),
    ],
)
def test_dates_and_durations_are_converted_to_the_unit(arrivals, tmp_path):
    trace = {"arrival": arrivals, "service": numpy.array([90, 6, 15], "m8[s]")}
    with pytest.warns(UserWarning, match="3 rows from time 0 to 90.5 min"):
        seen = visits(replay(trace, unit="min"), tmp_path)
    assert seen.arrival.tolist() == [0, 30, 90.5]
    assert seen.end.tolist() == [1.5, 30.1, 90.75]


@expects_a_note
def test_nanoseconds_survive_and_an_origin_may_be_a_date(tmp_path):
    index = pandas.Timestamp("2025-01-01") + pandas.to_timedelta([1, 4], unit="ns")
    frame = pandas.DataFrame({"service": pandas.to_timedelta([1, 2], "ns")}, index)
    model = replay(frame, unit="ns", origin=datetime.datetime(2025, 1, 1))
    assert visits(model, tmp_path).end.tolist() == [2, 6]


@expects_a_note
@pytest.mark.parametrize("name", ["a=b", 'a "b" c', "total", "# 1", "a;b|c", "7"])
def test_any_class_is_read_even_from_the_first_column(name):
    trace = {"class": [name, "x", name], "arrival": [0, 1, 2], "service": [3, 3, 3]}
    result = arng.run(replay(pandas.DataFrame(trace), classes=["x", name]))
    assert result[f"desk.{name}.wait"].observations == 2
    assert result["desk.x.wait"].mean == 2


@expects_a_note
def test_a_class_that_is_not_read_is_pointed_out():
    frame = FRAME.assign(id=range(700), **{"class": "x"})
    with pytest.warns(UserWarning, match="the column `class` .* was not read"):
        arng.run(replay(frame, classes=["x"]))


@expects_a_note
def test_columns_are_chosen_by_name_or_by_number():
    frame = FRAME.set_axis(['came, "at"', "took"], axis=1).assign(junk=numpy.nan)
    for columns in (
        {"arrival": 'came, "at"', "service": "took"},
        {"arrival": 1, "service": 2},
    ):
        result = arng.run(replay(frame, columns=columns))
        assert result["desk.wait"].mean == lindley(ARRIVALS, SERVICES)


@expects_a_note
@pytest.mark.parametrize("name", ["remark", 2024, None, "#"])
def test_other_columns_cost_no_job(name):
    remarks = ["# late", 'a\t"b"\nc', "Total"]
    trace = {name: remarks, "arrival": [0, 1, 2], "service": [3, 3, 3]}
    wait = arng.run(replay(trace))["desk.wait"]
    assert (wait.observations, wait.mean) == (3, 2)


@expects_a_note
def test_an_unnamed_index_of_dates_gives_way_to_a_column():
    days = pandas.date_range("2025", periods=3)
    seconds = pandas.date_range("2025", periods=3, freq="s")
    for frame in (
        pandas.Series([3, 3, 3], seconds),
        pandas.DataFrame({"gap": [1, 1, 1], "service": 3}, days),
        pandas.DataFrame({"placed": seconds, "service": 3}, days),
    ):
        assert arng.run(replay(frame))["desk.wait"].mean == 2


@expects_a_note
def test_counts():
    interval = datetime.timedelta(minutes=15)
    keys = {"service": "constant(value=1)", "interval": interval, "unit": "min"}
    result = arng.run(
        replay({"count": [3, 0, 5]}, **keys), until=45, every=15, drain=True
    )
    assert [it["desk.wait"].observations for it in result.periods] == [3, 0, 5]


@pytest.mark.parametrize("position", [0, 1, 600, 699])
@pytest.mark.parametrize("columns", [["arrival"], ["service"], ["arrival", "service"]])
@pytest.mark.parametrize("bad", [numpy.nan, numpy.inf, -1.0])
def test_a_missing_or_impossible_time_is_refused(bad, columns, position):
    frame = FRAME.copy()
    frame.loc[position, columns] = bad
    with pytest.raises(ValueError, match="trace"):
        arng.run(replay(frame))


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        ({"arrival": [0, 1], "service": [1]}, "one length"),
        ({"arrival": 1.0}, "one length"),
        (([0, 1, 2], [1]), "one length"),
        (FRAME[:0], "empty"),
        ([], "empty"),
        (FRAME.set_axis(["arrival"] * 2, axis=1), "one name"),
        ({}, "empty"),
        ([[0, 1], [2, 3]], "two rows or two columns"),
        (numpy.ones((5, 3)), "name its columns"),
        ((SERVICES, SERVICES), "gaps"),
        ({"arrival": [0, None, 2]}, "position 1"),
        ({"arrival": numpy.ma.masked_equal([0, 1, 2], 1)}, "position 1"),
        ({"arrival": pandas.to_datetime(["2025-01-01", None])}, "position 1"),
        ({"arrival": [None, 1], "service": [None, 1], "x": ["a", "b"]}, "position 0"),
        ({"arrival": FRAME.arrival, "service": FRAME.service[::-1]}, "index"),
    ],
)
def test_a_doubtful_trace_is_refused(trace, message):
    with pytest.raises(ValueError, match=f"`in.trace` .*{message}"):
        arng.run(replay(trace))
