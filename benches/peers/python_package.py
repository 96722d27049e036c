"""Measures arng's Python package against NumPy, and prints a Markdown table.

    python3 -m venv target/bench && target/bench/bin/pip install ./python
    target/bench/bin/python benches/peers/python_package.py [ROUNDS]

The two sides take turns, and each is given its least time on this thread's clock.
Where NumPy has several ways to do a job, its fastest counts.
"""

import sys
import time
import timeit
from collections.abc import Iterator
from typing import NamedTuple

import arng
import numpy

MILLION = 1_000_000
DISTRIBUTIONS = {
    "exponential": ("exponential(mean=1)", "standard_exponential"),
    "normal": ("normal(mean=0, sd=1)", "standard_normal"),
}


class Case(NamedTuple):
    title: str
    # Each is a statement that uses the names `ours`, `theirs` and `out`.
    arng_way: str
    numpy_ways: list[str]
    ours: object
    dtype: str = "float64"
    calls: int = 1


def cases() -> Iterator[Case]:
    for name, (distribution, method) in DISTRIBUTIONS.items():
        stream = arng.Stream(distribution)
        for dtype in ("float64", "float32"):
            ways = [f"theirs.{method}(out=out, dtype=out.dtype)"]
            title = f"Fill a million {name}s, {dtype}"
            yield Case(title, "ours.fill(out)", ways, stream, dtype)
        ways = [f"theirs.{method}(10)", f"theirs.{name}(size=10)"]
        yield Case(
            f"A call for 10 {name}s", "ours.sample(10)", ways, stream, calls=5000
        )
        ways = [f"theirs.{method}()", f"theirs.{name}()"]
        yield Case(f"A call for one {name}", "ours.sample()", ways, stream, calls=5000)
    for generator in ("philox", "ars"):
        rng = numpy.random.Generator(arng.BitGenerator(generator=generator))
        for method in ("random", "standard_normal"):
            title = f"`Generator.{method}` on {generator}, a million"
            yield Case(
                title, f"ours.{method}(out=out)", [f"theirs.{method}(out=out)"], rng
            )


def measure(case: Case, rounds: int) -> tuple[float, float]:
    """Returns the seconds that a call takes arng, and NumPy."""
    names = {
        "ours": case.ours,
        "theirs": numpy.random.Generator(numpy.random.PCG64(1)),
        "out": numpy.ones(MILLION, case.dtype),
    }
    timers = [
        timeit.Timer(statement, timer=time.thread_time, globals=names)
        for statement in (case.arng_way, *case.numpy_ways)
    ]
    times = [[timer.timeit(case.calls) for timer in timers] for _ in range(rounds)]
    ours, *theirs = (min(column) / case.calls for column in zip(*times, strict=True))
    return ours, min(theirs)


def shown(seconds: float) -> str:
    return f"{seconds * 1e3:.2f} ms" if seconds > 1e-5 else f"{seconds * 1e9:.0f} ns"


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print(f"| Job | arng | NumPy {numpy.__version__}, PCG64 | Times as fast |")
    print("|---|--:|--:|--:|")
    for case in cases():
        ours, theirs = measure(case, rounds)
        cells = case.title, shown(ours), shown(theirs), f"{theirs / ours:.2f}"
        print(f"| {' | '.join(cells)} |", flush=True)


main()
