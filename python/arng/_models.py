"""Simulates a model, as `arng run`, `arng sweep` and `arng compare` do."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from arng._command import Command, Model
from arng._comparison import Comparison
from arng._options import FilePath, Options, spells_out_options
from arng._result import Result
from arng._sweep import Sweep


@spells_out_options
def run(
    model: Model, *, log: FilePath | None = None, **options: Unpack[Options]
) -> Result:
    """Simulates `model`, and returns the values of `arng run`, bit for bit.

    `model` is the path of a model file, or a dict shaped like one. A source's `trace`
    may be a path, a data frame, a dict of arrays, or arrays of arrivals and services.

    >>> jobs = {"arrival": [0, 1, 2], "service": [3, 3, 3]}
    >>> model = {
    ...     "source": [{"name": "door", "trace": jobs, "to": "desk"}],
    ...     "station": [{"name": "desk"}],
    ... }
    >>> run(model)["desk.wait"].mean
    2.0
    >>> run(model, set={"desk.servers": 3})["desk.wait"].mean
    0.0

    Each keyword is the option of that name in `arng run --help`, and None leaves it to
    the model or the default. These are the usual ones:

    set:           Values that override the model's, by path. One may be a trace.
    precision:     The largest half-width to accept, as a fraction of the mean.
    measures:      Those that must reach it, such as ["desk.wait.p99"].
    quantiles:     Percents to add to every tally, such as [50, 99].
    until:         The end of a finite run, which is repeated `replications` times.
    every:         The length of the periods of a finite run.
    log, report:   Files for the first replication's visits, and for an HTML page.
    checkpoint:    A file in which the run is saved, and from which it can `resume`.
    plots:         Whether the result keeps the report's page, to show it. By default
                   it does only in a notebook, as that repeats one replication.

    Bad input raises `ValueError` or `TypeError`, and a failure while running raises
    `RuntimeError`. A run that ends at a limit warns, and returns its estimates so far.
    """
    command = Command("run", {"<model>": model}, options)
    if log is not None:
        command.log_to(log)
    answer = command.answer()
    return Result(answer["json"], answer["layouts"][0], answer["page"])


@spells_out_options
def sweep(
    model: Model, vary: Mapping[str, Iterable[Any]], **options: Unpack[Options]
) -> Sweep:
    """Simulates `model` with every combination of some values, as `arng sweep` does.

    `vary` maps each path to its values, and the last path changes fastest. A point
    that cannot run has an `error` in place of a `result`, and there is a warning. The
    other arguments are those of `run`.

    >>> model = {
    ...     "source": [{"name": "door", "trace": ([0, 1, 2], [3, 3, 3]), "to": "desk"}],
    ...     "station": [{"name": "desk"}],
    ... }
    >>> for point in sweep(model, {"desk.servers": [1, 3]}):
    ...     print(point.set, point.result["desk.wait"].mean)
    {'desk.servers': 1} 2.0
    {'desk.servers': 3} 0.0
    """
    if not isinstance(vary, Mapping):
        raise TypeError('`vary` maps paths to values, as in {"desk.servers": [1, 2]}')
    command = Command("sweep", {"<model>": model}, options)
    axes = {path: command.vary(path, values) for path, values in vary.items()}
    answer = command.answer()
    return Sweep(answer, axes)


@spells_out_options
def compare(a: Model, b: Model, **options: Unpack[Options]) -> Comparison:
    """Estimates each measure of design `b` less that of `a`, as `arng compare` does.

    Both run on common random numbers. The keywords are those of `run`, and apply to
    both, but `precision` is relative to the difference.

    >>> door = {"name": "door", "interarrival": "exponential(mean=2)", "to": "desk"}
    >>> desk = {"name": "desk", "service": "exponential(mean=1)"}
    >>> one = {"source": [door], "station": [desk]}
    >>> two = {"source": [door], "station": [desk | {"servers": 2}]}
    >>> compare(one, two)["desk.response"].high < 0
    True
    """
    answer = Command("compare", {"<a>": a, "<b>": b}, options).answer()
    return Comparison(answer["json"], answer["layouts"][0], answer["page"])
