"""What reaches a person: no escape sequence from a file, timely warnings, and no traceback."""

import contextlib
import json
import logging
import os
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest

import exacthd
from exacthd._messages import LongRunWarning
from exacthd._run import clock
from tests.cli.test_process import posix

STEERING = "\x1b]0;x\x07\x9b2J\u202e\x7f"


@pytest.fixture
def file(folder):
    """An npy file, since text with so many control characters is refused as binary."""
    names = [(f"x{STEERING}", int), ("y", int), (f"g{STEERING}", "U30")]
    np.save("x.npy", np.array([(1, 1, f"a{STEERING}"), (2, 2, "b"), (4, 4, "b")], names))
    return "x.npy"


def steers(text):
    return any(letter in text for letter in "\x1b\x07\x9b\u202e\x7f")


@posix
@pytest.mark.parametrize("named", [False, True], ids=["stdout", "output"])
@pytest.mark.parametrize(
    "command",
    [
        "depth --format csv --coordinates",
        "depth --format csv --by 3",
        "depth --format json --by 3",
        "depth --coordinates --by 3",
        "median --by 3",
        "regions --vertices --format csv",
        "outliers --format csv",
        "inspect",
        "inspect --format json",
    ],
)
def test_a_files_text_cannot_steer_a_terminal(run, file, command, named):
    import pty

    screen, terminal = pty.openpty()
    name, *options = command.split()
    options += ["--output", os.ttyname(terminal)] * named
    with open(terminal, "w", encoding="utf-8") as stream, contextlib.redirect_stdout(stream):
        result = run(name, file, *options)
        assert result.status == 0, result.err
        shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    assert "2J" in shown
    assert not steers(shown + result.err)


def test_programs_get_the_text_as_it_is(run, file):
    assert f"a{STEERING}" in run("depth", file, "--format", "csv").out
    text = run("depth", file, "--format", "json").out
    assert not steers(text)
    assert json.loads(text)[0]["labels"] == {f"g{STEERING}": f"a{STEERING}"}


def test_other_libraries_messages_are_made_harmless(run, file, monkeypatch):
    def depth_count(*_, **__):
        logging.Logger("alone").warning(f"logged {STEERING}")
        warnings.warn(f"warned {STEERING}", stacklevel=1)
        return [1, 2, 1]

    monkeypatch.setattr(exacthd, "depth_count", depth_count)
    result = run("depth", file)
    assert result.err.count("Warning: ") == 2
    assert not steers(result.err)


def test_a_long_run_is_announced_at_once_and_once_with_flags(run, file, monkeypatch, capsys):
    printed = []

    def depth_count(z, *_, **__):
        advice = "Pass workers=-1 or time_limit=, or call depth_bounds"
        warnings.warn(
            f"this will take about {len(z)}.5 hours. {advice}", LongRunWarning, stacklevel=1
        )
        printed.append(capsys.readouterr().err)
        return [1] * len(z)

    monkeypatch.setattr(exacthd, "depth_count", depth_count)
    assert run("depth", file, "--by", 3, "--workers", 2).status == 0
    assert printed[0].splitlines()[-1] == (
        "Warning: this will take about 1.5 hours. Fewer --columns help most; "
        "--time-limit SECONDS prints proved bounds after that time."
    )
    assert printed[1] == ""


def test_the_librarys_own_forecast_is_reworded(run, monkeypatch):
    monkeypatch.setattr(clock, "_SECONDS_BETWEEN_FORECASTS", 0.0)
    monkeypatch.setattr(clock, "_LONG_RUN_SECONDS", -1.0)
    np.savetxt("x.txt", np.random.default_rng(0).integers(-99, 99, (12, 3)), "%d")
    (warning,) = run("depth", "x.txt", "--method", "line").err.splitlines()[1:]
    assert re.fullmatch(r"Warning: .* will take .*\. Fewer --columns .*--workers -1[^=_]*", warning)
    assert "=" not in warning


INTERRUPTED = """
import atexit, signal, sys, time
import exacthd, exacthd.cli

signal.signal(signal.SIGINT, signal.default_int_handler)

def press():
    signal.raise_signal(signal.SIGINT)

def keep_pressing():
    while True:
        press()
        time.sleep(0.1)

class Finalized:
    __del__ = lambda self: press()

def in_the_cleanup():
    try:
        press()
    finally:
        press()
        print("cleaned", flush=True)
        keep_pressing()

def in_the_shutdown():
    atexit.register(keep_pressing)
    press()

def in_a_finalizer():
    Finalized()

exacthd.depth_count = lambda *_, when=globals()[sys.argv.pop()], **__: when()
exacthd.cli.main()
"""


@posix
@pytest.mark.parametrize("when", ["in_the_cleanup", "in_the_shutdown", "in_a_finalizer"])
def test_ctrl_c_never_shows_a_traceback(write, when):
    command = [sys.executable, "-c", INTERRUPTED, "depth", write("x\n1\n2\n"), when]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.splitlines()[1:]) == (130, [])
    assert done.stdout == "cleaned\n" * (when == "in_the_cleanup")
