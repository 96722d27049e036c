"""Runs the installed `arng` command, and Python in a process of its own."""

import json
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import numpy

ROOT = Path(__file__).parents[2]
ARNG = str(Path(sysconfig.get_path("scripts")) / "arng")
MM1 = str(ROOT / "examples/mm1.toml")
GENERATORS = ["philox", "ars", "mrg32k3a", "mt19937", "mt19937-64", "lehmer"]


def command(*arguments):
    words = [ARNG, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, timeout=120, check=False)


def printed_json(*arguments):
    """Returns what the command prints as JSON, without its timings."""
    done = command(*arguments, "--format", "json")
    assert done.stdout, done.stderr
    return without_timings(json.loads(done.stdout))


def without_timings(document):
    points = document.get("points", [{"result": document}])
    for result in filter(None, (point["result"] for point in points)):
        del result["execution"]
    return document


def printed_samples(distribution, count, *flags, dtype="<f8"):
    done = command("sample", distribution, "-n", count, "--format", "binary", *flags)
    assert done.returncode == 0, done.stderr
    return numpy.frombuffer(done.stdout, dtype)


def start(*words):
    """Starts a program that takes SIGINT, even if the tests run in the background."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        pipe = subprocess.PIPE
        return subprocess.Popen(words, stdout=pipe, stderr=pipe)
    finally:
        signal.signal(signal.SIGINT, previous)


def finish(process):
    """Returns the status and the output of a process that is about to end."""
    with process:
        try:
            output, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    return process.returncode, output, errors


def interrupt_python(code):
    """Runs `code`, sends Ctrl-C soon after its first line, and returns the rest."""
    process = start(sys.executable, "-u", "-c", code)
    process.stdout.readline()
    time.sleep(0.3)
    process.send_signal(signal.SIGINT)
    status, output, errors = finish(process)
    assert (status, errors) == (0, b"")
    return output.decode().strip()
