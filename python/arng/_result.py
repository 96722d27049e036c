"""The result of an experiment."""

import json
from typing import TYPE_CHECKING, Any

from arng._display import Printed
from arng._frames import frame
from arng._measure import AnyMeasure, ByName, Measure, Period, fields_of

if TYPE_CHECKING:
    import pandas

    from arng._native import Layout


class Estimates(Printed, ByName[AnyMeasure]):
    """What the results of a run and of a comparison have in common."""

    # The key under which the JSON lists the estimates.
    _KEY: str

    def __init__(self, text: str, layout: "Layout", page: str | None = None) -> None:
        Printed.__init__(self, text, layout, page)
        document = json.loads(text)
        ByName.__init__(self, map(self._read, document[self._KEY]))
        self._stop: str = document["stop"]
        self._events: int = document["events"]
        self._notes: list[str] = document["notes"]
        self._periods = tuple(
            Period(period["start"], period["end"], period[self._KEY])
            for period in document.get("periods", ())
        )

    def _read(self, entry: dict[str, Any]) -> AnyMeasure:
        raise NotImplementedError

    @property
    def stop(self) -> str:
        """Why the experiment ended, such as "precision" or "limit"."""
        return self._stop

    @property
    def events(self) -> int:
        """The number of events or observations, including the warm-up."""
        return self._events

    @property
    def notes(self) -> list[str]:
        """What to know about the estimates, such as why one has no interval."""
        return list(self._notes)

    @property
    def periods(self) -> tuple[Period, ...]:
        """The estimates in each period. There are none without `every`."""
        return self._periods

    def to_pandas(self, *, periods: bool = False) -> "pandas.DataFrame":
        """Returns a row for each measure, indexed by name. NaN stands for None.

        With `periods`, there is instead a row for each period and measure, and `start`,
        `end` and `name` are columns.
        """
        if not periods:
            return self._frame().set_index("name")
        if not self._periods:
            raise ValueError("the result has no periods; run it with `every`")
        rows = [
            {"start": period.start, "end": period.end, **vars(measure)}
            for period in self._periods
            for measure in period.values()
        ]
        return frame(rows, before=["start", "end"])

    def _frame(self) -> "pandas.DataFrame":
        return frame([vars(measure) for measure in self.values()])


class Result(Estimates[Measure]):
    """What an experiment found: a mapping from each measure's name to its `Measure`.

    It shows as a table, in a terminal or a notebook. Only arng's functions create one.
    """

    __module__ = "arng"
    _KEY = "measures"

    def _read(self, entry: dict[str, Any]) -> Measure:
        return Measure(**fields_of(entry))
