"""The result of a comparison."""

import dataclasses
from typing import TYPE_CHECKING, Any

from arng._frames import frame
from arng._measure import Measure, fields_of
from arng._result import Estimates

if TYPE_CHECKING:
    import pandas


@dataclasses.dataclass(frozen=True, kw_only=True)
class Difference(Measure):
    """The estimate of a measure in design B less that in A. `a` and `b` are theirs."""

    __module__ = "arng"

    a: Measure
    b: Measure


class Comparison(Estimates[Difference]):
    """What `compare` found: a mapping from each measure's name to its `Difference`.

    It is used like a `Result`. Its data frame also has the two means, as `a` and `b`.
    """

    __module__ = "arng"
    _KEY = "differences"

    @property
    def verdicts(self) -> list[str]:
        """A sentence on each main measure, which says which design is better."""
        return list(self._layout["verdicts"])

    def _read(self, entry: dict[str, Any]) -> Difference:
        a, b = (Measure(**fields_of(entry[design])) for design in "ab")
        return Difference(**fields_of(entry), a=a, b=b)

    def _frame(self) -> "pandas.DataFrame":
        rows = [vars(it) | {"a": it.a.mean, "b": it.b.mean} for it in self.values()]
        return frame(rows, after=["a", "b"]).astype({"a": float, "b": float})
