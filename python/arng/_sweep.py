"""The result of a sweep."""

import dataclasses
import itertools
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from arng._display import Printed
from arng._frames import frame
from arng._result import Result

if TYPE_CHECKING:
    import pandas

    from arng._native import Answer


@dataclasses.dataclass(frozen=True, kw_only=True)
class Point:
    """One combination of a sweep's values. The fields are the keys of its JSON.

    `set` maps each path to its value. If the point could not run, `result` is None and
    `error` says why.
    """

    __module__ = "arng"

    set: dict[str, Any]
    result: Result | None
    error: str | None


class Sweep(Printed, Sequence[Point]):
    """What `sweep` found: a sequence of each `Point`, the last path changing fastest.

    It shows as a table, in a terminal or a notebook. Only `sweep` creates one.
    """

    __module__ = "arng"

    def __init__(self, answer: "Answer", axes: dict[str, list[Any]]) -> None:
        layouts = iter(answer["layouts"])
        super().__init__(answer["json"], next(layouts), answer["page"])
        self._points: list[Point] = []
        # The JSON has the values too, but it has a table only as text.
        combinations = itertools.product(*axes.values())
        for entry, values in zip(self.to_dict()["points"], combinations, strict=True):
            settings = dict(zip(axes, values, strict=True))
            result = None
            if entry["result"] is not None:
                result = Result(json.dumps(entry["result"]), next(layouts))
            point = Point(set=settings, result=result, error=entry.get("error"))
            self._points.append(point)

    def to_pandas(self) -> "pandas.DataFrame":
        """Returns a row for each point and measure, as `--format csv` does.

        The columns are the paths, the fields of `Measure`, `stop` and `error`. A point
        without a result has one row, with only its values and its error.
        """
        rows = []
        for point in self:
            if point.result is None:
                rows.append(point.set | {"error": point.error})
            else:
                shared = point.set | {"stop": point.result.stop, "error": None}
                rows += [shared | vars(measure) for measure in point.result.values()]
        return frame(rows, before=list(self[0].set), after=["stop", "error"])

    @overload
    def __getitem__(self, index: int) -> Point: ...
    @overload
    def __getitem__(self, index: slice) -> list[Point]: ...
    def __getitem__(self, index: int | slice) -> Point | list[Point]:
        return self._points[index]

    def __len__(self) -> int:
        return len(self._points)
