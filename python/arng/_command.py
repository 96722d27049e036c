"""Builds a command line and its in-memory files from Python values, and runs it."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from arng import _native, _toml
from arng._options import FilePath, Options, translate

if TYPE_CHECKING:
    from arng._trace import Trace

Model: TypeAlias = FilePath | Mapping[str, Any]


class Command:
    """One call of `arng run`, `sweep` or `compare`."""

    def __init__(self, verb: str, models: dict[str, Model], options: Options) -> None:
        """Takes each of the `models` under the name that it gets if it is a dict."""
        flags, overrides = translate(options)
        plots = options.get("plots")
        self._wants_page = _is_in_notebook() if plots is None else bool(plots)
        self._words = [verb, *flags]
        self._files: list[tuple[str, bytes]] = []
        self._logs: dict[str, bytes] = {}
        # The logs that have a column `class`, which the source may not be reading.
        self._with_classes: list[str] = []
        self._paths = [self._add_model(name, model) for name, model in models.items()]
        for path, value in overrides.items():
            self._words.append(f"--set={_checked(path)}={self._setting(path, value)}")

    def vary(self, path: str, values: Iterable[Any]) -> list[Any]:
        """Adds an axis to a sweep. Returns its values, with a name for each trace."""
        is_single = isinstance(values, str | bytes | Mapping)
        if is_single or not isinstance(values, Iterable):
            raise TypeError(f"`{path}` needs several values; give them in a list")
        texts = [self._setting(path, value) for value in values]
        if not texts:
            raise ValueError(f"`{path}` has no values; give at least one")
        self._words.append(f"--vary={_checked(path)}={','.join(texts)}")
        return [_toml.read_setting(text) for text in texts]

    def log_to(self, path: FilePath) -> None:
        """Has a run write its visits to a file."""
        self._words.append(f"--log={os.fsdecode(path)}")

    def answer(self) -> "_native.Answer":
        """Runs the command, and issues its messages as warnings."""
        # The path of a log is relative to its model file.
        logs = [
            (os.path.join(folder, name), log)
            for folder in {os.path.dirname(path) for path in self._paths}
            for name, log in self._logs.items()
        ]
        arguments = [*self._words, "--", *self._paths]
        answer = _native.simulate(arguments, self._files + logs, self._wants_page)
        for line in answer["messages"] + self._notes_on_classes(answer["messages"]):
            kind, _, message = line.partition(": ")
            category = UserWarning if kind == "note" else RuntimeWarning
            warnings.warn(message, category, stacklevel=3)
        return answer

    def _add_model(self, name: str, model: Model) -> str:
        """Returns the path at which the command finds `model`."""
        if isinstance(model, str | os.PathLike):
            return os.fsdecode(model)
        if not isinstance(model, Mapping):
            raise TypeError(
                f"a model cannot be of type {type(model).__name__}; "
                "give the path of a model file, or a dict shaped like one"
            )
        if isinstance(model.get("source"), list | tuple):
            model = {**model, "source": [self._add_source(s) for s in model["source"]]}
        self._files.append((name, _toml.document(model).encode()))
        return name

    def _add_source(self, source: Any) -> Any:
        """Returns `source`, with the path of a log in place of any data."""
        if not isinstance(source, Mapping) or not _is_data(source.get("trace")):
            return source
        trace = _trace(source["trace"], f"{source.get('name', 'source')}.trace")
        roles = source.get("columns")
        if roles is None:
            roles = trace.implied_roles()
        name = self._add_log(trace, roles)
        return {**source, "trace": name, "columns": roles or source.get("columns")}

    def _add_log(self, trace: "Trace", roles: object = None) -> str:
        name = f"<trace {len(self._logs) + 1}>"
        self._logs[name] = trace.to_log(roles)
        if not roles and trace.has_classes():
            self._with_classes.append(name)
        return name

    def _setting(self, path: str, value: object) -> str:
        if str(path).endswith(".trace") and _is_data(value):
            value = self._add_log(_trace(value, path))
        return _toml.setting(value, path)

    def _notes_on_classes(self, messages: list[str]) -> list[str]:
        """Returns a note on each log that was read without its column `class`."""
        # A sweep says how only its first point's logs were read.
        has_read_any = any("the classes are" in line for line in messages)
        return [
            f"note: the column `class` of `{name}` was not read; "
            "name it in the source's `columns`, or drop it"
            for name in ([] if has_read_any else self._with_classes)
        ]


def _is_data(trace: object) -> bool:
    return trace is not None and not isinstance(trace, str | os.PathLike)


def _trace(data: object, path: str) -> "Trace":
    # This imports NumPy, which the `arng` command does without.
    from arng._trace import Trace

    return Trace(data, path)


def _checked(path: object) -> str:
    if not isinstance(path, str):
        raise TypeError(f"{path!r} is not a path; write one such as `desk.servers`")
    if "=" in path:
        raise ValueError(f"the path `{path}` has `=` in it; use a name without one")
    return path


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    # IPython in a terminal has no kernel.
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
