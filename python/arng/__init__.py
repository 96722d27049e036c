"""Fast, reproducible random numbers, and confidence intervals for simulations.

`run`, `sweep` and `compare` simulate a model, which is a file or a dict. `run_loop`
runs a simulation of your own until its estimates are precise, and `analyse` judges a
saved series. `Stream` draws samples, and `BitGenerator` serves NumPy and SciPy.

Bad input raises `ValueError` or `TypeError`. A failure while running, such as an
exhausted stream, raises `RuntimeError`.
"""

from typing import TYPE_CHECKING

from arng._comparison import Comparison, Difference
from arng._experiment import analyse, run_loop
from arng._measure import Measure, Period
from arng._models import compare, run, sweep
from arng._native import VERSION as __version__
from arng._native import Observer, Stream
from arng._result import Result
from arng._sweep import Point, Sweep

__all__ = [
    "BitGenerator",
    "Comparison",
    "Difference",
    "Measure",
    "Observer",
    "Period",
    "Point",
    "Result",
    "Stream",
    "Sweep",
    "__version__",
    "analyse",
    "compare",
    "run",
    "run_loop",
    "sweep",
]

if TYPE_CHECKING:
    from arng._bit_generator import BitGenerator
else:
    # The `arng` command imports this package. NumPy would delay its start, and add
    # threads and memory to its process, so NumPy is imported only when it is needed.
    def __getattr__(name: str) -> object:
        if name == "BitGenerator":
            from arng._bit_generator import BitGenerator

            return BitGenerator
        raise AttributeError(f"module 'arng' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
