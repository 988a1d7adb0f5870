"""The command as a process: pipes, signals, terminals and locales."""

import json
import os
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest

COMMAND = [sys.executable, "-m", "exacthd"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


@pytest.fixture
def endless(folder):
    """Arguments for an enumeration that would take years."""
    np.savetxt("x.txt", np.random.default_rng(0).integers(-999, 999, (200, 9)), "%d")
    return ["depth", "x.txt", "--point", ",".join("0" * 9), "--method", "line"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_ends_quietly(write, unbuffered):
    file = write("x,label\n" + "".join(f"{k % 7},{'a' * 1000}\n" for k in range(300)))
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with subprocess.Popen([*COMMAND, "depth", file], env=environment, **PIPES) as process:
        assert process.stdout.readline().startswith(b"row")
        process.stdout.close()
        assert len(process.stderr.readlines()) == 1
    assert process.returncode == 141


@posix
def test_ctrl_c_ends_quietly_and_keeps_the_old_output(endless, write, folder):
    write("before", "out.csv")
    with subprocess.Popen(
        [*COMMAND, *endless, "--output", "out.csv"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it
        **PIPES,
    ) as process:
        try:
            assert b"Coordinates" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120) == (b"", b"")
        finally:
            process.kill()
    assert process.returncode == 130
    assert (folder / "out.csv").read_text() == "before"


@posix
def test_progress_goes_to_a_terminal_only(endless):
    import pty
    import termios

    command = [*COMMAND, *endless, "--time-limit", "2", "--format", "json"]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen(command, **PIPES) as piped:
        shown = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=False)
        assert b"%" not in piped.communicate()[1]
    assert b"%" in os.read(screen, 1 << 16)
    assert json.loads(shown.stdout)[0]["total"] == 200
    os.close(screen), os.close(terminal)


def test_a_file_on_standard_input_is_not_overwritten(write, folder):
    with open(write("x\n1\n2\n")) as file:
        done = subprocess.run([*COMMAND, "depth", "-", "-o", "data.csv"], stdin=file, **PIPES)
    assert done.returncode == 2
    assert (folder / "data.csv").read_text() == "x\n1\n2\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize(
    ("ending", "status", "printed"),
    [
        ("data.csv 2>/dev/full", 0, b"\n  2      1 "),
        ("data.csv 2>&-", 0, b"\n  2      1 "),
        ("data.csv >/dev/full", 2, b"Error: No space left on device\n"),
        ("data.csv >&-", 2, b"Error: standard output: is closed\n"),
        ("- <&-", 2, b"Error: standard input: it is closed"),
        ("data.csv -o /dev/stdout >>log; cat log", 0, b"earlier\nrow "),
    ],
)
def test_redirected_streams(write, ending, status, printed):
    write("x\n1\n2\n"), write("earlier\n", "log")
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    line = f"{shlex.join(COMMAND)} depth {ending}"
    done = subprocess.run(line, shell=True, env=environment, **PIPES)
    assert done.returncode == status
    assert printed in done.stdout + done.stderr


@pytest.mark.parametrize(("form", "label"), [("table", rb"\xe9"), ("csv", "é".encode())])
def test_an_ascii_locale(write, form, label):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [*COMMAND, "depth", write("ü,s\n1,é\n"), "--format", form],
        env=os.environ | ascii_only,
        **PIPES,
    )
    assert done.returncode == 0
    assert done.stdout.rstrip().endswith(label)
