"""Writes a data frame or arrays as a log, for the command line's reader.

That reader detects a file's layout, so this module leaves it nothing to guess. There is
always a header. Cells are separated by tabs, which it tries first and which rule out a
decimal comma. Floats have their shortest exact form, and durations their unit.
"""

import csv
import datetime
import decimal
import io
import sys
from collections.abc import Mapping
from typing import Any

import numpy
from numpy.typing import NDArray

_ROLES = ("arrival", "gap", "count", "service", "start", "end", "class")

_LIKE_VALUES = ("inf", "n/a", "na", "nan", "none", "null")

_Column = NDArray[Any]


class Trace:
    """The named columns of a trace, which all have the same length."""

    def __init__(self, data: object, path: str) -> None:
        """Takes any form of `data` that `arng.run` does. `path` names it in errors."""
        self._path = path
        named = _named_columns(data)
        if named is None:
            named = self._name_by_position(data)
        self._columns = {name: _as_array(column) for name, column in named}
        if len(self._columns) < len(named):
            raise self._error("has two columns of one name; rename one")
        self._check_indexes([column for _, column in named])
        shapes = {name: column.shape for name, column in self._columns.items()}
        first, *others = set(shapes.values()) or {(0,)}
        if others or len(first) != 1:
            raise self._error(f"has the shapes {shapes}; give columns of one length")
        if first == (0,):
            raise self._error("is empty; give at least one row")

    def has_classes(self) -> bool:
        """Returns whether a column is named `class`."""
        return "class" in self._columns

    def implied_roles(self) -> dict[str, str]:
        """Returns the `columns` that the names imply, if the reader would miss one."""
        roles = {role: role for role in _ROLES if role in self._columns}
        is_all_roles = len(roles) == len(self._columns)
        is_found = roles.keys() <= {"arrival", "gap", "service"}
        return roles if is_all_roles and not is_found else {}

    def to_log(self, roles: object) -> bytes:
        """Returns the log. `roles` is the source's `columns`, or None if unknown."""
        cells = {name: _cells(self._columns[name]) for name in self._needed(roles)}
        # `diff` leaves the first gap missing. That is allowed, but not as a blank row.
        gap = str(roles.get("gap", "gap")) if isinstance(roles, Mapping) else "gap"
        if list(cells) == [gap] and not cells[gap][0]:
            cells[gap][0] = "0s" if cells[gap][-1].endswith("s") else "0"
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\r\n")
        writer.writerow(map(_heading, cells))
        for position, row in enumerate(zip(*cells.values(), strict=True)):
            # The reader skips a blank row, and takes a first row of words for units.
            if not any(row) or position == 0 and not _has_digit(row):
                raise self._error(
                    f"has no time in the row at position {position}; "
                    "fill it in, or drop the row"
                )
            writer.writerow(row)
        return text.getvalue().encode()

    def _check_indexes(self, columns: list[Any]) -> None:
        """Refuses series that pandas would pair by label, and not by position."""
        pandas = sys.modules.get("pandas")
        indexes = [
            it.index for it in columns if pandas and isinstance(it, pandas.Series)
        ]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise self._error(
                "has series whose indexes differ; put them in one data frame"
            )

    def _needed(self, roles: object) -> list[str]:
        """Returns the names of the columns to write.

        Text at the start of a row could pass for a comment or a total. So a time goes
        first, unless the source may be choosing its columns by number.
        """
        names = list(self._columns)
        if not isinstance(roles, Mapping):
            return names
        chosen = [roles[role] for role in _ROLES if roles.get(role) is not None]
        if not chosen and self._columns[names[0]].dtype.kind in "OSUT":
            return sorted(names, key=lambda name: name not in ("arrival", "gap"))
        is_exact = [isinstance(name, str) and name in names for name in chosen]
        return chosen if chosen and all(is_exact) else names

    def _name_by_position(self, data: Any) -> list[tuple[str, Any]]:
        """Returns arrivals, and perhaps service times, from arrays without names."""
        is_list = isinstance(data, list | tuple)
        is_pair = is_list and [getattr(it, "ndim", 0) for it in data[:3]] == [1, 1]
        columns = list(data) if is_pair else self._split(data)
        first = _as_array(columns[0])
        if first.dtype.kind in "iufm" and (first[1:] < first[:-1]).any():
            raise self._error(
                "could begin with gaps, or with arrivals out of order; "
                'say which, as in {"gap": ...} or {"arrival": ...}'
            )
        return list(zip(("arrival", "service"), columns, strict=False))

    def _split(self, data: Any) -> list[_Column]:
        """Returns the columns of one array, or of nested lists."""
        try:
            array = _as_array(data)
        except ValueError:
            raise self._error("is ragged; give columns of one length") from None
        match array.shape:
            case ():
                raise TypeError(
                    f"`{self._path}` cannot hold a value of type "
                    f"{type(data).__name__}; give a path, a data frame or arrays"
                )
            case (_,):
                return [array]
            case (2, 2):
                raise self._error("could be two rows or two columns; name the columns")
            case (_, 1 | 2):
                return list(array.T)
            case (1 | 2, _) if not hasattr(data, "columns"):
                return list(array)
        raise self._error(f"has the shape {array.shape}; name its columns in a dict")

    def _error(self, problem: str) -> ValueError:
        return ValueError(f"`{self._path}` {problem}")


def _named_columns(data: Any) -> list[tuple[str, Any]] | None:
    """Returns each column with its name, or None if the columns only have numbers."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series | pandas.DataFrame):
        frame = pandas.DataFrame(data)
        named = list(frame.items())
        # An index of times is data. It goes last, so that columns keep their numbers.
        if frame.index.dtype.kind in "mM" or frame.index.name in _ROLES:
            name = "arrival" if frame.index.name is None else frame.index.name
            has_times = "gap" in frame or any(it.kind == "M" for it in frame.dtypes)
            if name not in frame and not (frame.index.name is None and has_times):
                named.append((name, frame.index))
        elif list(frame.columns) == list(range(len(named))):
            return None
    elif isinstance(data, Mapping):
        named = list(data.items())
    elif isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        keys = dict.fromkeys(key for row in data for key in row)
        named = [(key, [row.get(key) for row in data]) for key in keys]
    else:
        # These are the columns of a structured array, or of another library's frame.
        names = getattr(getattr(data, "dtype", None), "names", None)
        names = getattr(data, "column_names", getattr(data, "columns", names))
        if names is None:
            return None
        named = [(name, data[name]) for name in names]
    return [(str(name), column) for name, column in named]


def _as_array(column: Any) -> _Column:
    # NumPy would make a list of numbers and text all text, and None a word in it.
    if isinstance(column, list | tuple):
        array = numpy.asarray(column)
        return numpy.asarray(column, object) if array.dtype.kind == "U" else array
    # Unlike `asarray`, this keeps a mask.
    kept: _Column = numpy.asanyarray(column)
    return kept


def _cells(column: _Column) -> list[str]:
    """Returns the text of each cell. That of a missing value is empty."""
    values = numpy.ma.getdata(column)
    if values.dtype.kind in "iu":
        cells = list(map(str, values.tolist()))
    elif values.dtype.kind == "f":
        cells = list(map(repr, values.astype(float).tolist()))
    elif values.dtype.kind == "M":
        # The reader knows no date that ends at its month or its hour.
        dates = values.astype(numpy.promote_types(values.dtype, "M8[s]"))
        cells = numpy.datetime_as_string(dates).tolist()
    elif values.dtype.kind == "m":
        cells = _durations(values)
    else:
        cells = [_cell(value) for value in values.tolist()]
    is_missing = numpy.ma.getmaskarray(column)
    if values.dtype.kind in "fmM":
        is_missing = is_missing | numpy.isnan(values)
    for position in numpy.flatnonzero(is_missing):
        cells[position] = ""
    return cells


def _durations(values: _Column) -> list[str]:
    """Returns each duration as an exact number of seconds."""
    if numpy.datetime_data(values.dtype)[0] in ("generic", "Y", "M"):
        raise TypeError(f"{values.dtype} has no length; give it a unit such as `s`")
    ticks = values.astype(numpy.promote_types(values.dtype, "m8[s]"))
    unit, step = numpy.datetime_data(ticks.dtype)
    places = 3 * ["s", "ms", "us", "ns", "ps", "fs", "as"].index(unit)
    counts = ticks.astype(numpy.int64).tolist()
    return [f"{decimal.Decimal(f'{step * count}e-{places}'):f}s" for count in counts]


def _cell(value: Any) -> str:
    """Returns the text of a cell in a column of Python objects."""
    if isinstance(value, str):
        return value
    pandas = sys.modules.get("pandas")
    if value is None or pandas and (value is pandas.NA or value is pandas.NaT):
        return ""
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        # The durations of pandas also have nanoseconds.
        value = value.asm8 if hasattr(value, "asm8") else numpy.timedelta64(value)
    if isinstance(value, float | numpy.number | numpy.datetime64):
        column = numpy.array([value])
        return str(value) if column.dtype.kind == "c" else _cells(column)[0]
    return str(value)


def _heading(name: str) -> str:
    """Returns `name` so that it cannot pass for a value. The reader ignores the mark."""
    is_word = name[:1].isalpha() and name.lower() not in _LIKE_VALUES
    return name if is_word else f"_{name}"


def _has_digit(row: tuple[str, ...]) -> bool:
    return any(character.isdigit() for cell in row for character in cell)
