"""Audit a program in any language: one problem a line in, one number a line out."""

import contextlib
import io
import os
import queue
import re
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import IO, TypeAlias

from exacthd.testing._problem import Array, as_line
from exacthd.testing._runner import LONGEST_EXIT, Reply, describe_exit, kill_group

Command: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_LONGEST_START = 5.0  # seconds, on top of the time limit
_LONGEST_LINE = 4000  # bytes
_MOST_SHOWN = 200  # characters

_REFUSAL = re.compile(r"error\b|NA$", re.IGNORECASE)


class Program:
    """A command that is started once, and again whenever it dies, hangs or loses its place.

    A thread owns its pipes, so that nothing it does can block the audit.
    """

    def __init__(self, command: Command) -> None:
        self._arguments = _arguments(command)
        self._process: subprocess.Popen[bytes] | None = None
        self._start_seconds: float | None = None

    def call(self, z: Array, X: Array, time_limit: float) -> Reply:
        began, wait = time.monotonic(), time_limit
        if is_first := self._process is None:
            self._start()
            wait += _LONGEST_START if self._start_seconds is None else self._start_seconds
        self._problems.put(f"{as_line(z, X)}\n".encode())
        try:
            lines = self._answers.get(timeout=wait)
        except queue.Empty:
            lines = None
        if self._start_seconds is None:  # What a restart may take is learnt from the first start.
            self._start_seconds = 0.0 if lines is None else 2 * (time.monotonic() - began)
        if lines is None and self._process and self._process.poll() is None:
            advice = "; does it flush its output after each line?" if is_first else ""
            reply = Reply("hang", f"no answer within {time_limit:g} s{advice}", fatal=True)
        elif not lines:
            code = self.stop()
            advice = "; it must answer every line until its input ends" if code == 0 else ""
            reply = Reply("crash", describe_exit(code) + advice, fatal=True)
        else:
            reply = _read_answer(*lines[:2])
        if reply.fatal:
            self.stop(at_once=True)
        return reply

    def stop(self, *, at_once: bool = False) -> int:
        """Close its input, give it time to exit, kill what is left and return the exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        self._problems.put(b"")
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0 if at_once else LONGEST_EXIT)
        finally:
            kill_group(process.pid)
            process.kill()
        return process.wait()

    def _start(self) -> None:
        pipe, arguments = subprocess.PIPE, self._arguments
        try:
            # In its own session, programs that it starts can be ended with it.
            process = subprocess.Popen(arguments, stdin=pipe, stdout=pipe, start_new_session=True)
        except OSError as error:
            name = arguments if isinstance(arguments, str) else arguments[0]
            raise ValueError(
                f"cannot start the program {name!r}: {error.strerror}. No shell is used, so begin "
                "with an executable on the PATH, or with its path, such as ./depth"
            ) from None
        self._process = process
        self._problems: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
        ends = process.stdin, process.stdout, self._problems, self._answers
        threading.Thread(target=_converse, args=ends, daemon=True).start()


def _converse(
    stdin: IO[bytes],
    stdout: io.BufferedReader,
    problems: queue.SimpleQueue[bytes],
    answers: queue.SimpleQueue[list[str]],
) -> None:
    """Answer each problem with the filled lines that have come: none if the output has ended."""
    with contextlib.suppress(OSError), stdout, stdin:
        while problem := problems.get():
            with contextlib.suppress(OSError):  # It may have said why it stopped reading.
                stdin.write(problem)
                stdin.flush()
            text = b""
            while b"\n" not in text and len(text) < _LONGEST_LINE and (part := stdout.read1()):
                text = (text + part).lstrip()
            lines = text.decode(errors="replace").split("\n")
            answers.put([line.strip() for line in lines if line.strip()])
        stdin.close()
        stdout.read(_LONGEST_LINE)  # Its last words must not meet a closed pipe.


def _arguments(command: Command) -> str | list[str]:
    try:
        if isinstance(command, str):
            # Windows hands a program its command line in one piece.
            arguments = command.strip() if sys.platform == "win32" else shlex.split(command)
        else:
            words = [command] if isinstance(command, os.PathLike) else command
            arguments = [os.fspath(word) for word in words]
    except TypeError:
        raise TypeError(f"program must be a command or a list of its words: {command!r}") from None
    except ValueError as error:
        raise ValueError(f"program {command!r} cannot be split into words: {error}") from None
    if not arguments:
        raise ValueError("program is empty; give the command that starts it")
    return arguments


def _read_answer(line: str, unasked: str | None = None) -> Reply:
    """After stray output, which line answers which problem is unknown, so that is fatal."""
    number = _read_number(line)
    if number is None and not (_REFUSAL.match(line) and unasked is None):
        return Reply("exception", f"not a number: {_quoted(line)}", fatal=True)
    if unasked is not None:
        lines = f"{_quoted(line)}, then {_quoted(unasked)}"
        return Reply("exception", f"more lines than problems: {lines}", fatal=True)
    if number is None:
        return Reply("exception", f"no answer: {_quoted(line)}")
    return Reply("answer", number)


def _read_number(text: str) -> int | Fraction | float | Decimal | None:
    if not text.isascii() or "_" in text or len(text) >= _LONGEST_LINE:
        return None
    try:
        if text.lstrip("+-").isdigit():
            return int(text)
        if "/" in text:
            return Fraction(text)
        if "x" in text.lower():
            return float.fromhex(text)
        # A float would forget that 0.2500 has four places.
        return Decimal(text) if 0 < float(text) < 1 and text.endswith("0") else float(text)
    except (ValueError, ArithmeticError):
        return None


def _quoted(line: str) -> str:
    return repr(line[:_MOST_SHOWN]) + ("..." if len(line) > _MOST_SHOWN else "")
