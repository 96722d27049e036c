"""`sweep` gives the command line's points."""

import io
import pickle

import numpy
import pandas
import pytest
from programs import MM1, command, printed_json, without_timings

import arng

VARY = {"desk.servers": range(1, 3), "arrivals.interarrival.rate": [0.5, 1.5]}
FLAGS = ["--vary=desk.servers=1,2", "--vary=arrivals.interarrival.rate=0.5,1.5"]


@pytest.fixture(scope="module")
def sweep():
    with pytest.warns(RuntimeWarning, match="1 of 4 points have no result"):
        return arng.sweep(MM1, VARY, confidence=0.999)


def test_the_dict_is_the_command_lines(sweep):
    printed = printed_json("sweep", MM1, *FLAGS, "--confidence", 0.999)
    assert without_timings(sweep.to_dict()) == printed


def test_each_point_has_its_exact_response_or_an_error(sweep):
    assert [tuple(p.set.values()) for p in sweep] == [
        (1, 0.5),
        (1, 1.5),
        (2, 0.5),
        (2, 1.5),
    ]
    first, unstable, *others = sweep
    assert unstable.result is None
    assert "load" in unstable.error
    for point in first, *others:
        servers, rate = point.set.values()
        response = point.result["desk.response"]
        # This holds for one server and for two.
        assert response.low < 1 / (1 - (rate / servers) ** servers) < response.high
        assert point.error is None


def test_a_point_shows_its_own_table(sweep):
    alone = arng.run(MM1, set=sweep[-1].set, confidence=0.999)
    assert sweep[-1].result == alone
    # The last line has the time that the run took.
    assert str(sweep[-1].result).splitlines()[:-1] == str(alone).splitlines()[:-1]
    assert sweep[1].error in str(sweep)


def test_the_frame_is_the_command_lines_csv(sweep):
    printed = command("sweep", MM1, *FLAGS, "--confidence=0.999", "--format=csv").stdout
    # Unlike the parser of pandas, Python's is exact.
    exact = dict.fromkeys(
        ["mean", "half_width", "low", "high"], lambda it: float(it or "nan")
    )
    expected = pandas.read_csv(io.BytesIO(printed), converters=exact)
    frame = sweep.to_pandas().drop(columns="required")
    pandas.testing.assert_frame_equal(
        frame, expected, check_like=True, check_exact=True
    )


def test_pickling(sweep):
    other = pickle.loads(pickle.dumps(sweep))
    assert (list(other), str(other)) == (list(sweep), str(sweep))


@pytest.mark.parametrize(
    ("path", "values"),
    [
        (
            "desk.service",
            ["gamma(shape=2, scale=0.1)", "shifted(uniform(min=0, max=1), by=1)"],
        ),
        ("desk.service.mean", numpy.linspace(0.1, 0.7, 3)),
        ("desk.service.mean", [1e-7, 1e16]),
        (
            "arrivals.name",
            ["1:3", "-x=1", "it's", '"', "7", "null", " a ", "f(x"],
        ),
        ("desk.servers", [{"at": [0, 5], "values": [1, 2]}, 2]),
    ],
)
def test_each_value_is_one_point_and_stays_what_it_was(path, values):
    sweep = arng.sweep(MM1, {path: values}, until=20)
    assert [point.set for point in sweep] == [{path: value} for value in values]
    for point, value in zip(sweep, values, strict=True):
        assert point.result == arng.run(MM1, set={path: value}, until=20)


@pytest.mark.parametrize(
    ("vary", "error", "message"),
    [
        ({}, ValueError, "--vary"),
        ({"desk.servers": []}, ValueError, "no values"),
        ({"dsek.servers": [1]}, ValueError, "did you mean `desk`"),
        ({"desk.servers=1": [1]}, ValueError, "`=`"),
        ({"desk.servers": 2}, TypeError, "in a list"),
        ({"desk.servers": "123"}, TypeError, "in a list"),
        (["desk.servers"], TypeError, "maps paths"),
    ],
)
def test_mistakes(vary, error, message):
    with pytest.raises(error, match=message):
        arng.sweep(MM1, vary)
