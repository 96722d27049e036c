"""Gives arng's warm-up and stopping rule to a simulation's loop, or to its output."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from arng import _native
from arng._options import listed
from arng._result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def run_loop(
    simulate: Callable[[_native.Observer], object],
    names: str | Iterable[str],
    *,
    measures: str | Iterable[str] | None = None,
    quantiles: float | Iterable[float] = (),
    precision: float | None = None,
    absolute_precision: float | None = None,
    confidence: float = 0.95,
    engines: int = 8,
    max_events: float = 100_000_000,
    generator: str = "philox",
    seed: int = 12345,
    hash_seed: bool = False,
) -> Result:
    """Estimates steady-state means from a simulation that has its own loop.

    `simulate` is called once for each engine, on a thread of its own. It must build
    its own model, take all its randomness from the `Observer` that it is given, and go
    on until that says to stop. An exception in it ends the run, and is raised here.

    >>> def queue(observer):
    ...     gaps = observer.stream(0, "exponential(mean=2)")
    ...     services = observer.stream(1, "exponential(mean=1)")
    ...     wait = 0.0
    ...     while observer.observe("wait", wait):
    ...         wait = max(0.0, wait + services.sample() - gaps.sample())
    >>> round(run_loop(queue, ["wait"])["wait"].mean, 1)
    1.0

    `names` are the measures that the loop observes. `measures` are those that must
    reach the precision, by default all. They may be quantiles and shares, such as
    "wait.p99" and "wait.over(2)". The other arguments are the options of `arng run`,
    with each observation as an event. The default precision is 0.05. A run that ends
    at `max_events` warns, and returns its estimates so far.
    """
    is_deferred = (
        inspect.isgeneratorfunction(simulate)
        or inspect.iscoroutinefunction(simulate)
        or inspect.isasyncgenfunction(simulate)
    )
    if is_deferred or not callable(simulate):
        raise TypeError(
            "`simulate` must be a plain function of an Observer; "
            "in it, create the environment, start the processes and run them"
        )
    rendered = _native.run_loop(
        simulate,
        listed(names),
        measures=None if measures is None else listed(measures),
        quantiles=listed(quantiles),
        precision=precision,
        absolute_precision=absolute_precision,
        confidence=confidence,
        engines=engines,
        max_events=max_events,
        generator=generator,
        seed=seed,
        hash_seed=hash_seed,
    )
    result = Result(rendered["json"], rendered["layout"])
    messages = list(rendered["warnings"])
    if result.stop != "precision":
        stopped = f"stopped after {result.events} events, short of the precision"
        messages.append(". ".join([stopped, *result.notes]))
    for message in messages:
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def analyse(
    series: "ArrayLike",
    name: str | None = None,
    *,
    measures: str | Iterable[str] | None = None,
    quantiles: float | Iterable[float] = (),
    confidence: float = 0.95,
) -> Result:
    """Estimates the steady-state mean of one run's observations, in their order.

    `series` is an array, a list or a pandas Series. Its warm-up is discarded. If it is
    too short or drifts, it gets no interval, and the result's `notes` say why. An
    interval takes at least 196,608 values.

    The measure is called `name`, by default the Series' own name or "series". The
    other arguments are those of `run_loop`.
    """
    # This imports NumPy, which the `arng` command does without.
    from arng._series import as_values

    if name is None:
        label = getattr(series, "name", None)
        name = "series" if label is None else str(label)
    named = None if measures is None else listed(measures)
    values = as_values(series)
    rendered = _native.analyse(values, name, named, listed(quantiles), confidence)
    return Result(rendered["json"], rendered["layout"])
