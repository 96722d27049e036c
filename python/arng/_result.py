"""The result of an experiment."""

import dataclasses
import html
import json
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from arng import _native

if TYPE_CHECKING:
    import pandas

# In a name, these could send commands to a terminal.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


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


_FIELDS = dataclasses.fields(Measure)


class Result(Mapping[str, Measure]):
    """What an experiment found: a mapping from each measure's name to its `Measure`.

    It shows as a table, in a terminal or a notebook. Only arng's functions create one.
    """

    __module__ = "arng"

    def __init__(self, rendered: "_native.Rendered") -> None:
        self._rendered = rendered
        self._document = self.to_dict()
        self._measures = {
            measure["name"]: Measure(**{f.name: measure[f.name] for f in _FIELDS})
            for measure in self._document["measures"]
        }

    @property
    def stop(self) -> str:
        """Why the experiment ended, such as "precision" or "limit"."""
        return str(self._document["stop"])

    @property
    def events(self) -> int:
        """The number of events or observations, including the warm-up."""
        return int(self._document["events"])

    @property
    def notes(self) -> list[str]:
        """What to know about the estimates, such as why one has no interval."""
        return list(self._document["notes"])

    def to_dict(self) -> dict[str, Any]:
        """Returns what `arng run --format json` prints, as a new dict."""
        document: dict[str, Any] = json.loads(self._rendered["json"])
        return document

    def to_pandas(self) -> "pandas.DataFrame":
        """Returns a row for each measure, indexed by name. NaN stands for None."""
        try:
            import pandas
        except ImportError as error:
            message = "`to_pandas` needs pandas; install it with `pip install pandas`"
            raise ImportError(message, name="pandas") from error
        rows = [dataclasses.astuple(measure) for measure in self.values()]
        frame = pandas.DataFrame(rows, columns=[field.name for field in _FIELDS])
        # A column that held only None would otherwise not be numeric.
        optional = (float | None, int | None)
        types = {field.name: float for field in _FIELDS if field.type in optional}
        return frame.astype(types).set_index("name")

    def __getitem__(self, name: str) -> Measure:
        if name not in self._measures:
            raise KeyError(_native.unknown_measure(str(name), list(self)))
        return self._measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)

    def __repr__(self) -> str:
        text = self._rendered["text"]
        return _CONTROL_CHARACTER.sub(lambda found: repr(found[0])[1:-1], text)

    def _repr_html_(self) -> str:
        def elements(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        header = elements("th", self._rendered["header"])
        rows = "".join(
            f"<tr>{elements('td', row)}</tr>" for row in self._rendered["rows"]
        )
        ending, *details = self._rendered["summary"]
        notes = [f"Note: {note}." for note in self.notes]
        # These classes keep a notebook from reading dollar signs in names as formulas.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"
            f"{elements('p', [ending, *notes, *details])}</div>"
        )
