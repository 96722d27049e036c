"""`Stream` gives the command line's values, whatever the array and the calls."""

import copy
import json
import os
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import as_strided
from numpy.testing import assert_allclose, assert_array_equal
from programs import GENERATORS, ROOT, command, interrupt_python, printed_samples

from arng import Stream

GAPS = "exponential(mean=2)"
UNIFORM = "uniform(min=0, max=1)"
GAMMA = "gamma(shape=0.5, scale=3)"
LEHMER_WORDS = 8_367_782


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize("distribution", [GAPS, GAMMA])
@pytest.mark.parametrize("bits", [64, 32])
def test_the_values_are_the_command_lines(generator, distribution, bits):
    flags = ["--generator", generator, "--seed", 7, "--hash-seed", "--stream", 3]
    flags += ["--replication", 2, "--skip", 5, "--float", bits]
    dtype = f"float{bits}"
    expected = printed_samples(distribution, 300_020, *flags, dtype=dtype)
    stream = Stream(distribution, generator, 7, 3, 2, hash_seed=True)
    stream.advance(5, dtype)
    parts = [
        numpy.array([stream.sample(dtype=dtype)], dtype),
        stream.sample(10, dtype),
        stream.sample(100_001, dtype),
        stream.sample(200_003, dtype, threads=3),
        stream.sample(5, dtype),
    ]
    assert numpy.concatenate(parts).tobytes() == expected.tobytes()


@pytest.mark.parametrize("bits", [64, 32])
def test_antithetic_values_are_the_command_lines(bits):
    dtype = f"float{bits}"
    expected = printed_samples(GAPS, 50, "--antithetic", "--float", bits, dtype=dtype)
    assert_array_equal(Stream(GAPS, antithetic=True).sample(50, dtype), expected)


@pytest.mark.filterwarnings("ignore:.*correlated results")
def test_the_values_match_40_digit_arithmetic():
    rows = json.loads((ROOT / "core/tests/reference/inversion.json").read_text())
    assert rows
    for row in rows:
        stream = Stream(row["distribution"], row["generator"], row["seed"])
        assert_allclose(stream.sample(12), row["values"], rtol=1e-13)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_the_values_fit_scipys_distribution(dtype):
    samples = Stream(GAMMA).sample(50_000, dtype)
    assert scipy.stats.kstest(samples, scipy.stats.gamma(0.5, scale=3).cdf)[1] > 0.001


@given(
    st.sampled_from(GENERATORS),
    st.sampled_from(["float64", "float32"]),
    st.lists(
        st.tuples(
            st.sampled_from(["sample", "advance", "pickle"]),
            st.sampled_from([0, 1, 3, 1024, 1025, 131_073]),
            st.integers(1, 4),
        ),
        max_size=5,
    ),
)
def test_any_calls_give_parts_of_one_sequence(generator, dtype, calls):
    expected = Stream(GAPS, generator).sample(sum(c[1] for c in calls) + 1, dtype)
    stream = Stream(GAPS, generator)
    for action, count, threads in calls:
        part, expected = expected[:count], expected[count:]
        if action == "pickle":
            stream = pickle.loads(pickle.dumps(stream))
        if action == "advance":
            stream.advance(count, dtype)
        else:
            assert_array_equal(stream.sample(count, dtype, threads=threads), part)
    assert stream.sample(dtype=dtype) == expected[0]


@pytest.mark.parametrize("threads", [1, 3, 1024])
def test_a_long_fill_has_the_same_values_on_any_threads(threads):
    count = 2**21 + 7
    stream = Stream(UNIFORM)
    samples = numpy.append(stream.sample(count, threads=threads), stream.sample())
    assert_array_equal(samples, printed_samples(UNIFORM, count + 1))


LAYOUTS = {
    "matrix": lambda dtype: numpy.zeros((30, 70), dtype),
    "column-major": lambda dtype: numpy.zeros((700, 500), dtype, order="F"),
    "strided": lambda dtype: numpy.zeros((9, 8, 7), dtype)[::2, 1:, ::3],
    "reversed": lambda dtype: numpy.zeros(50, dtype)[::-1],
    "swapped": lambda dtype: numpy.zeros(50, numpy.dtype(dtype).newbyteorder()),
    "unaligned": lambda dtype: numpy.zeros(801, "u1")[1:].view(dtype),
    "field": lambda dtype: numpy.zeros(9, [("a", "u1"), ("b", dtype)])["b"],
    "scalar": lambda dtype: numpy.zeros((), dtype),
    "empty": lambda dtype: numpy.zeros((3, 0), dtype),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_every_layout_is_filled_in_row_major_order(layout, dtype):
    array = LAYOUTS[layout](dtype)
    expected = Stream(GAPS).sample(array.size + 1, dtype)
    stream = Stream(GAPS)
    stream.fill(array)
    assert_array_equal(array, expected[:-1].reshape(array.shape))
    assert stream.sample(dtype=dtype) == expected[-1]


def test_a_view_is_filled_in_place_and_nothing_else():
    array = numpy.zeros((4, 3))
    Stream(GAPS).fill(array[:, 1])
    Stream(GAPS).fill(array[3])
    assert (array > 0).tolist() == [[False, True, False]] * 3 + [[True] * 3]


@pytest.mark.parametrize(
    ("size", "shape"),
    [(0, (0,)), (1e4, (10_000,)), (numpy.int8(3), (3,)), ((2, 3), (2, 3)), ((), ())],
)
def test_sizes(size, shape):
    assert Stream(GAPS).sample(size).shape == shape


def test_mixed_precisions_never_share_a_word():
    stream = Stream(UNIFORM)
    doubles, singles = Stream(UNIFORM).sample(9), Stream(UNIFORM).sample(9, "f4")
    assert_array_equal(stream.sample(2), doubles[:2])
    assert_array_equal(stream.sample(3, "f4"), singles[4:7])
    assert_array_equal(stream.sample(2), doubles[4:6])


def test_a_constant_takes_no_words():
    assert_array_equal(Stream("constant(value=3)").sample(200_000, threads=2), 3)


def test_an_exhausted_stream_takes_no_samples():
    stream = Stream(UNIFORM, "lehmer")
    stream.advance(LEHMER_WORDS - 3)
    array = numpy.zeros(5000)
    for draw in (
        lambda: stream.sample(4),
        lambda: stream.advance(4),
        lambda: stream.fill(array),
        lambda: stream.fill(array[::2]),
    ):
        with pytest.raises(RuntimeError, match="lehmer stream 0 ends after 8367782"):
            draw()
    assert not array.any()
    flags = ["--generator", "lehmer", "--skip", LEHMER_WORDS - 3]
    assert_array_equal(stream.sample(3), printed_samples(UNIFORM, 3, *flags))
    with pytest.raises(RuntimeError, match="ends after"):
        stream.sample()


def test_a_stream_does_not_wrap_around():
    stream = Stream(GAPS)
    stream.advance(2**62)
    assert stream.sample() == printed_samples(GAPS, 1, "--skip", 2**62)[0]
    with pytest.raises(RuntimeError, match="past 2\\^64 words"):
        stream.advance(2**62)


@pytest.mark.parametrize("generator", ["philox", "mt19937"])
def test_threads_share_a_stream_without_gaps_or_repeats(generator):
    stream = Stream(UNIFORM, generator)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(stream.sample, [7, 50_000, 2000] * 10))
    expected = Stream(UNIFORM, generator).sample(sum(map(len, parts)))
    parts.sort(key=lambda part: numpy.flatnonzero(expected == part[0])[0])
    assert_array_equal(numpy.concatenate(parts), expected)


def test_other_threads_run_during_a_fill():
    def runs_meanwhile():
        array = numpy.zeros(2_000_000)
        filler = threading.Thread(target=Stream(GAMMA).fill, args=(array,))
        filler.start()
        was_filling = filler.is_alive()
        filler.join()
        return was_filling and array.all()

    interval = sys.getswitchinterval()
    # This thread then gets its turn only if the other gives up the GIL. On a busy
    # machine it may miss that turn, so it has several.
    sys.setswitchinterval(100)
    try:
        assert any(runs_meanwhile() for _ in range(10))
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_forks_during_a_fill_goes_on_after_it():
    stream = Stream(GAMMA)
    expected = Stream(GAMMA).sample(3_200_000)
    filler = threading.Thread(target=stream.sample, args=(3_000_000,))
    filler.start()
    while "at word 0>" in repr(stream):
        pass
    if (child := os.fork()) == 0:
        try:
            samples = stream.sample(200_000, threads=2)
            os._exit(0 if (samples == expected[3_000_000:]).all() else 1)
        finally:
            os._exit(2)
    filler.join()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize(
    "call",
    [
        "stream.fill(array)",
        "stream.fill(array, threads=2)",
        "stream.fill(array[::-1])",
    ],
)
def test_ctrl_c_stops_a_huge_fill_and_takes_no_samples(call):
    output = interrupt_python(f"""
import arng, numpy
slow = "beta(alpha=0.5, beta=0.5)"
stream = arng.Stream(slow)
array = numpy.zeros(400_000_000)
print("ready")
try:
    {call}
except KeyboardInterrupt:
    written = numpy.count_nonzero(array[::1_000_000])
    print(0 < written < 200, stream.sample() == arng.Stream(slow).sample())
""")
    assert output == "True True"


def test_a_copy_repeats_the_original():
    stream = Stream(GAPS, "ars", 1, 2, 3, antithetic=True)
    stream.sample(5)
    copies = [copy.copy(stream), copy.deepcopy(stream)]
    assert [other.sample() for other in copies] == [stream.sample()] * 2


def test_a_pickle_holds_its_data_file(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("1.5\n2.5\n4\n")
    stream = Stream(f"empirical(file='{path}')")
    pickled = pickle.dumps(stream)
    path.unlink()
    samples = pickle.loads(pickled).sample(100)
    assert_array_equal(samples, stream.sample(100))
    assert set(samples) == {1.5, 2.5, 4}


@pytest.mark.parametrize(
    ("distribution", "options", "flags"),
    [
        ("exponental(mean=2)", {}, []),
        ("exponential(mean=-2)", {}, []),
        ("normal(mean=0", {}, []),
        ("", {}, []),
        ("empirical(file='missing.csv')", {}, []),
        (GAMMA, {"antithetic": True}, ["--antithetic"]),
        (
            GAPS,
            {"generator": "lehmer", "stream": 256},
            ["--generator=lehmer", "--stream=256"],
        ),
    ],
)
def test_a_mistake_has_the_command_lines_message(distribution, options, flags):
    printed = command("sample", distribution, *flags).stderr.decode()
    with pytest.raises(ValueError) as raised:
        Stream(distribution, **options)
    assert printed == f"error: {raised.value}\n"


@pytest.mark.parametrize(
    ("mistake", "kind", "message"),
    [
        (lambda s: Stream(GAPS, "pcg"), ValueError, "no such generator"),
        (lambda s: Stream(GAPS, seed=-1), ValueError, "`seed` cannot be -1"),
        (lambda s: Stream(GAPS, seed=2**64), ValueError, "`seed` cannot be"),
        (lambda s: Stream(GAPS, seed=1.5), ValueError, "`seed` cannot be 1.5"),
        (lambda s: Stream(GAPS, seed=None), TypeError, "whole number, not None"),
        (lambda s: Stream(GAPS, stream=2**32), ValueError, "0 to 4294967295"),
        (lambda s: s.sample(-1), ValueError, "`size` cannot be -1"),
        (lambda s: s.sample(2**58), MemoryError, "allocate"),
        (lambda s: s.sample(3, int), TypeError, "float64 or float32"),
        (lambda s: s.sample(3, threads=0), ValueError, "from 1 to 1024"),
        (lambda s: s.fill([0.0]), TypeError, "not a list"),
        (lambda s: s.fill(numpy.zeros(3, "f2")), TypeError, "not float16"),
        (lambda s: s.fill(numpy.zeros(3, "c8")), TypeError, "not complex64"),
        (lambda s: s.fill(numpy.frombuffer(bytes(8))), ValueError, "read-only"),
        (lambda s: s.fill(as_strided(numpy.zeros(1), [3], [0])), ValueError, "share"),
        (lambda s: Stream("poisson(mean=1)").sample(1, "f4"), ValueError, "float64"),
    ],
)
def test_bad_input_is_refused_and_takes_no_samples(mistake, kind, message):
    stream = Stream(GAPS)
    with pytest.raises(kind, match=message):
        mistake(stream)
    assert stream.sample() == Stream(GAPS).sample()


def test_related_seeds_get_a_warning():
    with pytest.warns(UserWarning, match="hash_seed=True"):
        Stream(GAPS, "mrg32k3a", seed=2)
