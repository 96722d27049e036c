"""The wheel's `arng` command behaves as the Rust program does."""

import json
import os
import signal
import subprocess
import sys
import time
import tomllib

import pytest
from programs import ARNG, MM1, ROOT, command, finish, start

import arng


def test_a_run_finds_the_exact_mean():
    done = command("run", MM1, "--format", "json")
    measures = {m["name"]: m for m in json.loads(done.stdout)["measures"]}
    assert done.returncode == 0
    assert measures["desk.response"]["mean"] == pytest.approx(10, rel=0.08)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["sample", "raw", "--generator", "lehmer", "--skip", "1e7"], 1, b"ends after"),
        (["run", "missing.toml"], 2, b"missing.toml"),
        (["--no-such-flag"], 2, b"Usage: arng "),
        (["run", MM1, "--max-events", 1000], 3, b"raise --max-events"),
    ],
)
def test_exit_statuses(arguments, status, message):
    done = command(*arguments)
    assert done.returncode == status
    assert message in done.stderr
    assert b"Traceback" not in done.stderr


def test_every_version_is_the_workspaces():
    workspace = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]
    assert arng.__version__ == workspace["package"]["version"]
    assert command("--version").stdout.decode() == f"arng {arng.__version__}\n"


def test_a_path_need_not_be_unicode(tmp_path):
    model = tmp_path / os.fsdecode(b"caf\xe9.toml")
    model.write_bytes(command("example", "mm1").stdout)
    assert command("check", model).returncode == 0


def test_the_module_runs_as_the_command_without_numpy():
    words = [sys.executable, "-X", "importtime", "-m", "arng", "--help"]
    status, output, imports = finish(start(*words))
    assert (status, output) == (0, command("--help").stdout)
    assert b"arng._native" in imports
    assert b"numpy" not in imports


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_prints_its_estimates(number, tmp_path):
    checkpoint = tmp_path / "run.ckpt"
    flags = ["--precision", "1e-5", "--format", "json", "--checkpoint", checkpoint]
    process = start(ARNG, "run", MM1, *flags, "--checkpoint-every", "0.1")
    deadline = time.monotonic() + 60
    while not checkpoint.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    process.send_signal(number)
    status, output, errors = finish(process)
    assert (status, json.loads(output)["stop"]) == (130, "interrupted")
    assert b"Traceback" not in errors


def test_ctrl_c_ends_endless_sampling():
    process = start(ARNG, "sample", "raw", "--format", "binary")
    process.stdout.read(8)
    process.send_signal(signal.SIGINT)
    status, _, errors = finish(process)
    assert (status, errors) == (-signal.SIGINT, b"")


def test_a_closed_pipe_is_no_failure():
    script = 'set -o pipefail; "$0" sample raw --format binary | head -c 8 | wc -c'
    status, output, errors = finish(start("bash", "-c", script, ARNG))
    assert (status, int(output), errors) == (0, 8, b"")


def test_closed_streams_are_no_failure():
    words = ["bash", "-c", '"$0" run "$1" <&- >&- 2>&-', ARNG, MM1]
    assert subprocess.run(words, timeout=60, check=False).returncode == 0
