"""Writes Python values as a model file has them.

`--set` and `--vary` need each value on one line, and cannot replace a table that has a
header. So every table inside a component is written inline, which the usual TOML
writers cannot be asked to do.
"""

import datetime
import json
import numbers
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")

# A name or a plain distribution, which the command line reads as text without quotes.
_BARE_TEXT = re.compile(r"[A-Za-z][\w.-]*(\([\w =,.+-]*\))?", re.ASCII)
_KEYWORDS = {"true", "false", "inf", "infinity", "nan", "null"}


def document(model: Mapping[str, Any]) -> str:
    """Returns the text of a model file. A key whose value is None is left out."""
    # A key outside every table must come before the first header.
    loose: list[str] = []
    tables: list[str] = []
    for key, item in model.items():
        is_list = isinstance(item, list | tuple) and len(item) > 0
        if isinstance(item, Mapping):
            tables += [f"[{_key(key)}]", *_entries(item, f"{key}."), ""]
        elif is_list and all(isinstance(table, Mapping) for table in item):
            for table in item:
                prefix = f"{table.get('name', key)}."
                tables += [f"[[{_key(key)}]]", *_entries(table, prefix), ""]
        else:
            loose += _entries({key: item}, "")
    return "\n".join(loose + tables)


def setting(item: object, path: str) -> str:
    """Returns `item` as the value of `--set`, or as one of the values of `--vary`."""
    if isinstance(item, str | os.PathLike):
        text = os.fsdecode(item)
        # Tables and messages show the value as it is written here.
        if _is_bare(text):
            return text
    return _value(item, path)


def read_setting(text: str) -> Any:
    """Returns the plain value of which `setting` gave this `text`."""
    return text if _is_bare(text) else tomllib.loads(f"value = {text}")["value"]


def _is_bare(text: str) -> bool:
    return bool(_BARE_TEXT.fullmatch(text)) and text.lower() not in _KEYWORDS


def _value(item: Any, path: str) -> str:
    """Returns `item` on one line. `path` names it in an error."""
    # NumPy would turn its dates and durations into bare counts of its own unit.
    kind = getattr(getattr(item, "dtype", None), "kind", None)
    if kind == "M" and item.ndim == 0:
        return _quoted(str(item))
    if kind not in ("m", "M"):
        match item.tolist() if hasattr(item, "tolist") else item:
            case bool(flag):
                return "true" if flag else "false"
            case numbers.Integral() as whole:
                return str(int(whole))
            case numbers.Real() as number:
                return repr(float(number))
            case str() | os.PathLike() as text:
                return _quoted(os.fsdecode(text))
            case datetime.date() | datetime.time() as stamp:
                return _quoted(stamp.isoformat())
            case datetime.timedelta() as duration:
                return _quoted(f"{duration.total_seconds():f}s")
            case Mapping() as table:
                return "{ " + ", ".join(_entries(table, f"{path}.")) + " }"
            case list() | tuple() | range() as items:
                return "[" + ", ".join(_value(each, path) for each in items) + "]"
    raise TypeError(
        f"`{path}` cannot hold a value of type {type(item).__name__}; give a number, "
        'a list, a dict, or text such as "exponential(mean=2)"'
    )


def _entries(table: Mapping[Any, Any], prefix: str) -> list[str]:
    return [
        f"{_key(key)} = {_value(item, f'{prefix}{key}')}"
        for key, item in table.items()
        if item is not None
    ]


def _key(key: object) -> str:
    text = str(key)
    return text if _BARE_KEY.fullmatch(text) else _quoted(text)


def _quoted(text: str) -> str:
    # JSON's escapes are all TOML's too, but TOML also needs one for DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
