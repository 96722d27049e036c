"""Estimates, alone and by name."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from arng import _native


@dataclasses.dataclass(frozen=True, kw_only=True)
class Measure:
    """One measure's estimate. The fields are the keys of `--format json`.

    `low`, `high` and `half_width` are None if there is no sound interval.
    """

    # Pickles store this name.
    __module__ = "arng"

    name: str
    mean: float | None
    half_width: float | None
    observations: int
    discarded: int
    required: bool
    low: float | None
    high: float | None
    unfinished: int | None
    overall: float | None
    overall_half_width: float | None


FIELDS = dataclasses.fields(Measure)

AnyMeasure = TypeVar("AnyMeasure", bound=Measure)


def fields_of(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the fields of a `Measure` from its JSON, which may have other keys."""
    return {field.name: entry[field.name] for field in FIELDS}


class ByName(Mapping[str, AnyMeasure]):
    """Maps each measure's name to its estimate."""

    def __init__(self, measures: Iterable[AnyMeasure]) -> None:
        self._measures = {measure.name: measure for measure in measures}

    def __getitem__(self, name: str) -> AnyMeasure:
        if name not in self._measures:
            raise KeyError(_native.unknown_measure(str(name), list(self)))
        return self._measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)


class Period(ByName[Measure]):
    """One period of a finite run: a mapping from each name to its `Measure`."""

    __module__ = "arng"

    def __init__(self, start: float, end: float, entries: list[dict[str, Any]]) -> None:
        super().__init__(Measure(**fields_of(entry)) for entry in entries)
        self._span = start, end

    @property
    def start(self) -> float:
        """The time at which the period begins."""
        return self._span[0]

    @property
    def end(self) -> float:
        """The time at which the period ends."""
        return self._span[1]

    def __repr__(self) -> str:
        return f"<Period from {self.start} to {self.end}, with {len(self)} measures>"
