"""Pickles that an earlier release wrote still open. Never regenerate the fixture."""

import pickle
from pathlib import Path

from numpy.testing import assert_array_equal

import arng

FIXTURE = Path(__file__).parent / "fixtures/streams-1.pickle"


def test_the_first_releases_pickles_go_on_where_they_were():
    stream, rng = pickle.loads(FIXTURE.read_bytes())
    expected = arng.Stream(
        "discrete(values=[1.5, 2.5, 4], weights=[1, 1, 1])", "ars", 1, 2, 3
    )
    assert_array_equal(stream.sample(100), expected.sample(105)[5:])
    fresh = arng.BitGenerator(1, 2, 3, generator="ars")
    assert rng.bit_generator.random_raw() == fresh.random_raw(6)[5]
    child = rng.bit_generator.spawn(1)[0]
    assert child.state == fresh.spawn(3)[2].state
    # Users' results depend on the addresses of children, so these must never change.
    address = 10657908550729423905, 2040090156, 488653817
    assert child.state == arng.BitGenerator(*address, generator="ars").state
