"""`BitGenerator` serves NumPy and SciPy."""

import copy
import gc
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
import scipy.integrate
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import Generator, RandomState, SeedSequence, default_rng
from numpy.testing import assert_array_equal
from programs import ROOT, printed_samples

from arng import BitGenerator

GENERATORS = ["philox", "ars", "mt19937", "mt19937-64"]


@pytest.mark.parametrize("generator", GENERATORS)
def test_the_values_are_the_command_lines(generator):
    flags = ["--generator", generator, "--seed", 7, "--stream", 3, "--replication", 2]
    words = printed_samples("raw", 4000, *flags, dtype="<u8")
    uniforms = printed_samples("uniform(min=0, max=1)", 2000, *flags)

    def bits():
        return BitGenerator(7, 3, 2, generator=generator)

    assert_array_equal(bits().random_raw(len(words)), words)
    assert_array_equal(Generator(bits()).random(2000), uniforms)
    halves = Generator(bits()).integers(2**32, size=2 * len(words), dtype="uint32")
    assert_array_equal(halves, words.view("<u4"))


def test_the_words_match_independent_code():
    rows = json.loads((ROOT / "core/tests/reference/words.json").read_text())
    rows = [row for row in rows if row["generator"] in GENERATORS]
    assert rows
    for row in rows:
        dtype = numpy.dtype("<u8" if row["generator"] == "mt19937-64" else "<u4")
        outputs, rest = divmod(row["skip"], 8 // dtype.itemsize)
        address = row["seed"], row["stream"], row["replication"]
        bits = BitGenerator(*address, generator=row["generator"]).advance(outputs)
        assert bits.random_raw(8).view(dtype)[rest : rest + 8].tolist() == row["words"]


def test_the_twister_is_numpys():
    ours = RandomState(BitGenerator(5489, generator="mt19937"))
    assert ours.bytes(10_000) == RandomState(5489).bytes(10_000)


@given(
    st.sampled_from(GENERATORS),
    st.integers(0, 1500),
    st.integers(0, 1500),
)
def test_advancing_either_way_equals_drawing(generator, drawn, target):
    bits = BitGenerator(generator=generator)
    bits.random_raw(drawn)
    assert bits.advance(target - drawn) is bits
    expected = BitGenerator(generator=generator).random_raw(target + 600)[target:]
    assert_array_equal(bits.random_raw(600), expected)


@given(
    st.sampled_from(GENERATORS),
    st.sampled_from([copy.deepcopy, lambda rng: pickle.loads(pickle.dumps(rng))]),
    st.integers(0, 2100),
)
def test_a_copied_generator_draws_and_spawns_alike(generator, duplicate, halves):
    rng = Generator(BitGenerator(9, 1, 2, generator=generator))
    rng.random(halves, "float32")
    rng.spawn(2)
    other = duplicate(rng)
    assert type(other.bit_generator) is BitGenerator
    assert_array_equal(other.random(9, "float32"), rng.random(9, "float32"))
    assert other.spawn(1)[0].random() == rng.spawn(1)[0].random()


def test_setting_the_state_reaches_an_existing_generator():
    bits = BitGenerator()
    rng = Generator(bits)
    source = BitGenerator(4, 5, generator="ars").advance(77)
    bits.state = json.loads(json.dumps(source.state))
    assert_array_equal(rng.random(5), Generator(source).random(5))
    assert bits.spawn(1)[0].state == source.spawn(1)[0].state


def test_going_back_to_a_state_does_not_repeat_children():
    bits = BitGenerator()
    state, first = bits.state, bits.spawn(1)[0]
    bits.state = state
    assert bits.spawn(1)[0].random_raw() != first.random_raw()


def test_legacy_state_round_trips():
    legacy = RandomState(BitGenerator())
    legacy.standard_normal()
    other = pickle.loads(pickle.dumps(legacy))
    assert_array_equal(other.standard_normal(3), legacy.standard_normal(3))


@pytest.mark.parametrize("generator", GENERATORS)
def test_relatives_and_neighbours_are_uncorrelated(generator):
    roots = [
        Generator(BitGenerator(*address, generator=generator))
        for address in [(1, 0, 0), (1, 1, 0), (1, 0, 1), (2, 0, 0)]
    ]
    children = [c for root in roots for c in root.spawn(2) + root.spawn(1)]
    family = roots + children + [child.spawn(1)[0] for child in children]
    names = {rng.bit_generator.state["state"]["generator"] for rng in family}
    assert names == {generator}
    correlations = numpy.corrcoef([rng.random(10_000) for rng in family])
    assert abs(correlations - numpy.eye(len(family))).max() < 0.05


def test_a_seed_sequence_chooses_the_address():
    first, second = SeedSequence(3).spawn(2)
    outputs = [BitGenerator(seed).random_raw() for seed in (first, first, second)]
    assert outputs[0] == outputs[1] != outputs[2]


def test_scipy_takes_it():
    law = scipy.stats.weibull_min(1.5)
    samples = law.rvs(20_000, random_state=default_rng(BitGenerator()))
    assert scipy.stats.kstest(samples, law.cdf).pvalue > 0.001
    assert scipy.stats.normaltest(Generator(BitGenerator()).normal(size=9999))[1] > 1e-3
    # These spawn through NumPy's private attributes.
    points = [scipy.stats.qmc.Sobol(2, rng=default_rng(BitGenerator())) for _ in "ab"]
    assert_array_equal(points[0].random(8), points[1].random(8))
    integral = scipy.integrate.qmc_quad(
        lambda x: x[0] * x[1], [0, 0], [1, 1], qrng=points[0]
    )
    assert integral.integral == pytest.approx(0.25, abs=1e-3)


def test_a_generator_keeps_its_bits_alive():
    rng = Generator(BitGenerator())
    gc.collect()
    others = [BitGenerator(seed) for seed in range(20)]
    assert rng.random() == Generator(BitGenerator()).random()
    with pytest.raises(TypeError, match="initialised once"):
        others[0].__init__(1)


def test_threads_share_it_without_gaps_or_repeats():
    rng = Generator(BitGenerator())
    with ThreadPoolExecutor(4) as pool:
        drawn = numpy.concatenate(list(pool.map(rng.random, [20_001] * 20)))
    expected = Generator(BitGenerator()).random(len(drawn))
    assert_array_equal(numpy.sort(drawn), numpy.sort(expected))


def changed_state(**changes):
    return {"state": BitGenerator().state["state"] | changes}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda b: BitGenerator(generator="lehmer"), "32 uniform bits"),
        (lambda b: BitGenerator(generator="mrg32k3a"), "32 uniform bits"),
        (lambda b: BitGenerator(2**32, generator="mt19937"), "has no seed"),
        (lambda b: BitGenerator(-1), "`seed` cannot be -1"),
        (lambda b: BitGenerator(SeedSequence(1), stream=1), "leave them out"),
        (lambda b: b.advance(-2), "position -1"),
        (lambda b: b.advance(2**65), "another `stream`"),
        (lambda b: b.spawn(-1), "`n_children`"),
        (lambda b: setattr(b, "state", numpy.random.PCG64(1).state), "no state"),
        (lambda b: setattr(b, "state", changed_state(position=-1)), "no state"),
        (lambda b: setattr(b, "state", changed_state(stream=-1)), "`stream`"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(mistake, message):
    bits = BitGenerator().advance(1)
    with pytest.raises(ValueError, match=message):
        mistake(bits)
    assert bits.random_raw() == BitGenerator().random_raw(2)[1]
