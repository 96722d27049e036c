"""`run` gives the command line's values, messages and files."""

import copy
import inspect
import os
import pickle
import re
import threading
import time
import tomllib
from pathlib import Path

import numpy
import pytest
from programs import (
    MM1,
    ROOT,
    command,
    interrupt_python,
    printed_json,
    without_timings,
)

import arng

EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
SHORT = {"until": 50, "replications": 3}
SHORT_FLAGS = ["--until", 50, "--replications", 3]


def queue(name="desk", **keys):
    return {
        "source": [{"name": "in", "interarrival": "exponential(mean=2)", "to": name}],
        "station": [{"name": name, "service": "exponential(mean=1)", **keys}],
    }


def values(result):
    return without_timings(result.to_dict())


@pytest.mark.filterwarnings("ignore:lehmer gives correlated results:UserWarning")
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_as_a_path_and_as_a_dict(path):
    printed = printed_json("run", path, "--until", 5, "--replications", 2)
    for model in path, str(path), tomllib.loads(path.read_text()):
        assert values(arng.run(model, until=5, replications=2)) == printed


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"precision": 0.1, "engines": 3}, "--precision 0.1 --engines 3"),
        (
            {"absolute_precision": 2, "confidence": 0.9, "max_events": 1e16},
            "--absolute-precision 2 --confidence 0.9 --max-events 1e16",
        ),
        (
            {"until": 99, "generator": "ars", "seed": 2**64 - 1, "hash_seed": True},
            f"--until 99 --generator ars --seed {2**64 - 1} --hash-seed",
        ),
        (
            {"until": 60, "every": 20, "drain": True, "replications": numpy.int8(4)},
            "--until 60 --every 20 --drain --replications 4",
        ),
        (
            {
                "measures": ("desk.wait.p90", "desk.wait.over(1)"),
                "quantiles": numpy.array([50, 99.5]),
                "set": {"desk.service.mean": 1.2, "desk.servers": numpy.float64(2)},
            },
            (
                "--measures desk.wait.p90,desk.wait.over(1) --quantiles 50,99.5 "
                "--set desk.service.mean=1.2 --set desk.servers=2"
            ),
        ),
        (
            {"until": numpy.float32(9.1), "threads": 1, "max_memory": "8G"},
            f"--until {float(numpy.float32(9.1))}",
        ),
    ],
)
def test_keywords_are_the_flags(options, flags):
    assert values(arng.run(MM1, **options)) == printed_json("run", MM1, *flags.split())


def test_every_flag_has_a_keyword():
    flags = re.findall(
        r"^ +--([a-z-]+)", command("run", "-h").stdout.decode(), re.MULTILINE
    )
    keywords = {flag.replace("-", "_") for flag in flags} - {"format", "timeout"}
    assert set(inspect.signature(arng.run).parameters) == keywords | {"model", "plots"}


def test_a_queue_reaches_its_exact_means():
    result = arng.run(queue(), precision=0.02, confidence=0.999)
    for name, exact in {"response": 2, "wait": 1, "utilization": 0.5}.items():
        assert result[f"desk.{name}"].low < exact < result[f"desk.{name}"].high
    assert result["desk.response"].half_width <= 0.02 * result["desk.response"].mean


def test_numpys_values_are_plain_values_and_the_dict_is_left_alone():
    plain = queue(servers={"at": [0, 10], "values": [1, 3], "period": 20})
    schedule = {"at": (0, 10), "values": numpy.array([1, 3]), "period": numpy.int8(20)}
    model = queue(numpy.str_("desk"), servers=schedule, capacity=None)
    before = repr(model)
    expected = values(arng.run(plain, **SHORT))
    assert values(arng.run(model, **SHORT)) == expected
    assert (
        values(arng.run(queue(), set={"desk.servers": schedule}, **SHORT)) == expected
    )
    assert repr(model) == before


def test_a_keyword_overrides_the_model_even_to_turn_something_off():
    model = queue() | {"experiment": {"drain": True, "quantiles": [50], "seed": 1}}
    result = arng.run(model, drain=False, quantiles=[], seed=12345, **SHORT)
    assert values(result) == values(arng.run(queue(), **SHORT))


@pytest.mark.parametrize("name", ["-x", "a;b", 'say "a"', "é\\n", "1", "true", "a.b"])
def test_a_name_stays_text(name):
    result = arng.run(
        queue(name),
        measures=f"{name}.wait",
        set={f"{name}.servers": 2, "in.to": name},
        **SHORT,
    )
    plain = arng.run(queue(servers=2), measures="desk.wait", **SHORT)
    assert result[f"{name}.wait"].mean == plain["desk.wait"].mean


def test_a_path_may_begin_with_a_hyphen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("--help").write_text(Path(MM1).read_text())
    result = arng.run("--help", log="-l.csv", report=Path("-r=,.html"), **SHORT)
    assert values(result) == printed_json("run", MM1, *SHORT_FLAGS, "--log", "l.csv")
    assert Path("-l.csv").read_text() == Path("l.csv").read_text()
    assert "<svg" in Path("-r=,.html").read_text()


def test_periods():
    result = arng.run(MM1, every=20, **SHORT)
    printed = printed_json("run", MM1, "--every", 20, *SHORT_FLAGS)["periods"]
    assert [(it.start, it.end) for it in result.periods] == [
        (0, 20),
        (20, 40),
        (40, 50),
    ]
    assert [[vars(m) for m in it.values()] for it in result.periods] == [
        period["measures"] for period in printed
    ]
    frame = result.to_pandas(periods=True).set_index(["start", "name"])
    assert frame.loc[(20, "desk.wait"), "mean"] == result.periods[1]["desk.wait"].mean
    assert pickle.loads(pickle.dumps(result)).periods[2].end == 50
    assert copy.deepcopy(result) == result
    with pytest.raises(ValueError, match="`every`"):
        arng.run(MM1, **SHORT).to_pandas(periods=True)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"precision": -1}, ["--precision=-1"]),
        ({"measures": "desk.wiat"}, ["--measures", "desk.wiat"]),
        ({"set": {"dsek.servers": 2}}, ["--set", "dsek.servers=2"]),
        ({"set": {"desk.service.mean": 2}}, ["--set", "desk.service.mean=2"]),
        ({"set": {"desk.service": "gama(a=1)"}}, ["--set", "desk.service=gama(a=1)"]),
        ({"seed": 1.5}, ["--seed", 1.5]),
        ({"resume": True}, ["--resume"]),
    ],
)
def test_a_mistake_has_the_command_lines_message(options, flags):
    done = command("run", MM1, *flags)
    assert done.returncode == 2
    with pytest.raises(ValueError) as raised:
        arng.run(MM1, **options)
    message = re.split("\n\n(?:Usage|For more)", done.stderr.decode())[0]
    assert ["error:", *str(raised.value).split()] == message.split()


def test_a_mistake_in_a_dict_shows_its_line():
    with pytest.raises(ValueError, match=r"(?s)severs = 2.*did you mean `servers`"):
        arng.run(queue(severs=2))


def test_a_failure_while_running_is_a_runtime_error():
    with pytest.raises(RuntimeError, match="at time"):
        arng.run(queue(), generator="lehmer", precision=1e-5, engines=50)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (3, {}, "path of a model file"),
        (queue(service=object()), {}, "`desk.service` cannot hold"),
        (queue(servers=numpy.timedelta64(2, "ns")), {}, "`desk.servers` cannot hold"),
        (MM1, {"precison": 0.1}, "did you mean `precision`"),
        (MM1, {"drain": "no"}, "True or False"),
        (MM1, {"report": True}, "path of a file"),
        (MM1, {"set": ["desk.servers=2"]}, "maps paths to values"),
        (MM1, {"set": {"desk.servers": None}}, "cannot hold"),
    ],
)
def test_a_wrong_type_is_refused(model, options, message):
    with pytest.raises(TypeError, match=message):
        arng.run(model, **options)


def test_a_limit_warns_at_the_callers_line():
    with pytest.warns(RuntimeWarning, match="stopped after") as caught:
        result = arng.run(MM1, max_events=1000)
    assert [warning.filename for warning in caught] == [__file__]
    assert result.stop == "limit"
    assert values(result) == printed_json("run", MM1, "--max-events", 1000)


def test_other_threads_run_meanwhile():
    worker = threading.Thread(target=arng.run, args=[MM1], kwargs={"until": 2e6})
    worker.start()
    ticks = 0
    while worker.is_alive():
        time.sleep(0.001)
        ticks += 1
    assert ticks > 10


INTERRUPTED = """
import arng, os, signal, time
sent = []
def note(*_):
    sent.append(time.monotonic())
    raise KeyboardInterrupt
signal.signal(signal.SIGINT, note)
print("started")
try:
    {call}
except KeyboardInterrupt:
    print(time.monotonic() - sent[0], arng.run({path!r}, until=9).stop)
"""


@pytest.mark.parametrize(
    "call",
    [
        "arng.run(M, until=1e9, plots=True, report=R)",
        "arng.sweep(M, {'desk.servers': range(1, 99)}, until=1e9)",
        "arng.compare(M, M, until=1e9)",
    ],
)
def test_ctrl_c_stops_it_promptly(call, tmp_path):
    call = f"M, R = {MM1!r}, {str(tmp_path / 'page.html')!r}; {call}"
    seconds, stop = interrupt_python(INTERRUPTED.format(call=call, path=MM1)).split()
    assert float(seconds) < 2
    assert stop == "until"
    assert os.listdir(tmp_path) == []


def test_an_interrupted_run_resumes_from_its_checkpoint(tmp_path):
    options = {"until": 2e4, "replications": 800, "checkpoint": str(tmp_path / "saved")}
    call = f"arng.run({queue()}, threads=1, **{options})"
    assert interrupt_python(INTERRUPTED.format(call=call, path=MM1))
    resumed = arng.run(queue(), resume=True, **options)
    assert values(resumed) == values(arng.run(queue(), until=2e4, replications=800))
