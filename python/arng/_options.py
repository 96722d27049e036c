"""The keywords that `run`, `sweep` and `compare` share, and their flags."""

import difflib
import inspect
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar

FilePath: TypeAlias = str | os.PathLike[str]

_Function = TypeVar("_Function", bound=Callable[..., object])


class Options(TypedDict, total=False):
    """Each but `plots` is an option of `arng run`. None leaves it at its default."""

    set: Mapping[str, Any] | None
    precision: float | None
    absolute_precision: float | None
    confidence: float | None
    measures: str | Iterable[str] | None
    quantiles: float | Iterable[float] | None
    until: float | None
    drain: bool | None
    replications: int | None
    every: float | None
    engines: int | None
    max_events: float | None
    generator: str | None
    seed: int | None
    hash_seed: bool | None
    report: FilePath | None
    plots: bool | None
    checkpoint: FilePath | None
    checkpoint_every: float | None
    resume: bool | None
    threads: int | None
    max_memory: int | str | None
    partition: Literal["window", "null-message", "time-warp"] | None
    balance: bool | None
    optimism: int | None
    producers: int | None
    block: int | None
    simd: Literal["scalar", "avx2", "avx512", "neon"] | None


_TYPES = Options.__annotations__


def spells_out_options(function: _Function) -> _Function:
    """Lists the keywords in the signature, for `help` and a notebook's completion."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = [
        inspect.Parameter(name, keyword, default=None, annotation=annotation)
        for name, annotation in _TYPES.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=own + shared)
    return function


def translate(options: Options) -> tuple[list[str], dict[str, Any]]:
    """Returns the flags that give `options`, and the values to `--set`."""
    flags = []
    overrides: dict[str, Any] = {}
    given: Mapping[str, Any] = options
    for name, value in given.items():
        _check(name, value)
        if value is None or name in ("set", "plots"):
            continue
        flag = "--" + name.replace("_", "-")
        if name in ("measures", "quantiles"):
            if words := [_word(item) for item in listed(value)]:
                flags.append(f"{flag}={','.join(words)}")
            else:
                # No flag gives an empty list.
                overrides[f"experiment.{name}"] = []
        elif _TYPES[name] != bool | None:
            # After `=`, a value that begins with a hyphen is not taken for a flag.
            flags.append(f"{flag}={_word(value)}")
        elif value:
            flags.append(flag)
        elif name == "drain":
            # No flag turns off what the model file has turned on.
            overrides["experiment.drain"] = False
    return flags, {**(options.get("set") or {}), **overrides}


def listed(items: Any) -> list[Any]:
    """Returns the `items` of an argument that may also be one name or one number."""
    return [items] if isinstance(items, str | numbers.Real) else list(items)


def _check(name: str, value: Any) -> None:
    if name not in _TYPES:
        close = difflib.get_close_matches(name, _TYPES, 1)
        remedy = f"did you mean `{close[0]}`?" if close else "see `help(arng.run)`"
        raise TypeError(f"there is no option `{name}`; {remedy}")
    if value is None:
        return
    if _TYPES[name] == bool | None and value not in (True, False):
        raise TypeError(f"`{name}` cannot be {value!r}; give True or False")
    if _TYPES[name] == FilePath | None and not isinstance(value, str | os.PathLike):
        raise TypeError(f"`{name}` cannot be {value!r}; give the path of a file")
    if name == "set" and not isinstance(value, Mapping):
        raise TypeError('`set` maps paths to values, as in {"desk.servers": 3}')


def _word(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    # NumPy prints a float32 with too few digits to read back as the same double.
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    return str(value)
