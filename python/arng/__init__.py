"""Fast, reproducible random numbers, and confidence intervals for simulations.

`Stream` draws samples, and `BitGenerator` serves NumPy and SciPy. `run_loop` runs a
simulation until its estimates are precise, and `analyse` judges a saved series. Both
return a `Result`.

Bad input raises `ValueError` or `TypeError`. A failure while running, such as an
exhausted stream, raises `RuntimeError`.
"""

from typing import TYPE_CHECKING

from arng._experiment import analyse, run_loop
from arng._native import VERSION as __version__
from arng._native import Observer, Stream
from arng._result import Measure, Result

__all__ = [
    "BitGenerator",
    "Measure",
    "Observer",
    "Result",
    "Stream",
    "__version__",
    "analyse",
    "run_loop",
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
