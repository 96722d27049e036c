from collections.abc import Callable, Sequence
from typing import (
    Any,
    Literal,
    Self,
    SupportsFloat,
    SupportsIndex,
    TypeAlias,
    TypedDict,
    final,
    overload,
    type_check_only,
)

import numpy
from numpy.typing import DTypeLike, NDArray

from arng import BitGenerator

__all__ = [
    "VERSION",
    "Bits",
    "Observer",
    "Stream",
    "analyse",
    "command",
    "restore_stream",
    "run_loop",
    "simulate",
    "unknown_measure",
]

# A float must be whole, as 1e6 is.
_Whole: TypeAlias = SupportsIndex | float
_Size: TypeAlias = _Whole | Sequence[SupportsIndex]
_Double: TypeAlias = type[numpy.float64] | Literal["float64"] | None
_Single: TypeAlias = type[numpy.float32] | Literal["float32"]

VERSION: str

@final
class Stream:
    """The samples of a distribution, equal to those of `arng sample`."""

    def __new__(
        cls,
        distribution: str,
        generator: str = "philox",
        seed: _Whole = 12345,
        stream: _Whole = 0,
        replication: _Whole = 0,
        *,
        hash_seed: bool = False,
        antithetic: bool = False,
    ) -> Self: ...
    @overload
    def sample(
        self, size: None = None, dtype: DTypeLike | None = None, *, threads: int = 1
    ) -> float:
        """Returns the next samples in an array, or without a size, one float."""
    @overload
    def sample(  # type: ignore[overload-overlap, unused-ignore]
        self, size: _Size, dtype: _Double = None, *, threads: int = 1
    ) -> NDArray[numpy.float64]: ...
    @overload
    def sample(
        self, size: _Size, dtype: _Single, *, threads: int = 1
    ) -> NDArray[numpy.float32]: ...
    @overload
    def sample(
        self, size: _Size, dtype: DTypeLike, *, threads: int = 1
    ) -> NDArray[Any]: ...
    def fill(
        self, array: NDArray[numpy.float64 | numpy.float32], *, threads: int = 1
    ) -> None:
        """Overwrites `array` with the next samples, in row-major order."""
    def advance(self, count: _Whole, dtype: DTypeLike | None = None) -> None:
        """Skips `count` samples of type `dtype`, without computing them."""

@final
class Observer:
    """Gives one engine of `run_loop` its random numbers, and takes its observations."""

    def observe(self, name: str, value: SupportsFloat) -> bool:
        """Adds `value` to a measure. Returns False once the loop should stop."""
    @property
    def running(self) -> bool:
        """Whether the loop should go on."""
    @property
    def replication(self) -> int:
        """The number of this engine, from 0."""
    def stream(self, stream: _Whole, distribution: str) -> Stream:
        """Opens one of this engine's streams. Open each number once."""
    def bit_generator(self, stream: _Whole) -> BitGenerator:
        """Opens one of this engine's streams for NumPy. Open each number once."""

@final
class Bits:
    def connect(self, capsule: object) -> None: ...
    def open(
        self,
        generator: str,
        seed: object,
        stream: object,
        replication: object,
        hash_seed: bool,
    ) -> tuple[str, int, int, int]: ...
    def tell(self) -> tuple[int, int | None]: ...
    def seek(self, position: int, spare: int | None) -> None: ...

@type_check_only
class Layout(TypedDict):
    text: str
    tables: list[tuple[list[str], list[list[str]]]]
    verdicts: list[str]
    notes: list[str]
    summary: list[str]

@type_check_only
class Rendered(TypedDict):
    json: str
    layout: Layout
    warnings: list[str]

@type_check_only
class Answer(TypedDict):
    json: str
    layouts: list[Layout]
    page: str | None
    messages: list[str]

def simulate(
    arguments: list[str], files: list[tuple[str, bytes]], wants_page: bool
) -> Answer: ...
def run_loop(
    simulate: Callable[[Observer], object],
    names: list[str],
    measures: list[str] | None,
    quantiles: list[float],
    precision: float | None,
    absolute_precision: float | None,
    confidence: float,
    engines: _Whole,
    max_events: _Whole,
    generator: str,
    seed: _Whole,
    hash_seed: bool,
) -> Rendered: ...
def analyse(
    values: NDArray[numpy.float64],
    name: str,
    measures: list[str] | None,
    quantiles: list[float],
    confidence: float,
) -> Rendered: ...
def restore_stream(
    distribution: str, antithetic: bool, files: bytes, origin: str, position: int
) -> Stream: ...
def unknown_measure(name: str, known: list[str]) -> str: ...
def command(arguments: list[str]) -> int: ...
