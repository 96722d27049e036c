"""`compare` gives the command line's differences."""

import dataclasses
import pickle
import tomllib

import pytest
from programs import printed_json, without_timings

import arng

QUEUE = """
source = [{{ name = "in", interarrival = "exponential(mean=2)", to = "desk" }}]
station = [{{ name = "desk", service = "exponential(mean={})" }}]
"""
SLOW, FAST = (tomllib.loads(QUEUE.format(mean)) for mean in (1, 0.5))


@pytest.fixture(scope="module")
def comparison():
    return arng.compare(SLOW, FAST, confidence=0.999)


def test_the_difference_is_b_less_a(comparison):
    response = comparison["desk.response"]
    assert response.low < 2 / 3 - 2 < response.high
    assert response.a.low < 2 < response.a.high
    assert response.b.low < 2 / 3 < response.b.high
    [verdict] = comparison.verdicts
    assert verdict.startswith("B (<b>) is better")
    assert verdict in str(comparison)


@pytest.mark.parametrize("options", [{}, {"until": 40, "every": 20, "replications": 5}])
def test_the_values_are_the_command_lines(options, tmp_path):
    a, b = tmp_path / "a.toml", tmp_path / "b.toml"
    a.write_text(QUEUE.format(1))
    b.write_text(QUEUE.format(0.5))
    flags = [f"--{name}={value}" for name, value in options.items()]
    printed = printed_json("compare", a, b, *flags)
    for models in (a, b), (a, FAST), (SLOW, FAST):
        comparison = arng.compare(*models, **options)
        assert without_timings(comparison.to_dict()) == printed
        assert (
            list(map(dataclasses.asdict, comparison.values())) == printed["differences"]
        )
        assert [
            [vars(it) for it in period.values()] for period in comparison.periods
        ] == [period["differences"] for period in printed.get("periods", [])]


def test_each_design_keeps_its_own_trace():
    def design(services):
        source = {"name": "in", "trace": ([0, 1, 2], services), "to": "desk"}
        return {"source": [source], "station": [{"name": "desk"}]}

    wait = arng.compare(design([3, 3, 3]), design([2, 2, 2]))["desk.wait"]
    assert (wait.a.mean, wait.b.mean, wait.mean) == (2, 1, -1)


def test_pandas_and_pickling(comparison):
    row = comparison.to_pandas().loc["desk.wait"]
    wait = comparison["desk.wait"]
    assert (row["mean"], row["a"], row["b"]) == (wait.mean, wait.a.mean, wait.b.mean)
    other = pickle.loads(pickle.dumps(comparison))
    assert (other, other.verdicts) == (comparison, comparison.verdicts)


def test_a_mistake_names_its_design():
    with pytest.raises(ValueError, match="<b>"):
        arng.compare(SLOW, tomllib.loads(QUEUE.format(-1)))
