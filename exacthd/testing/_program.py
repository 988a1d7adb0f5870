"""Audit a program in any language: one problem a line in, one number a line out."""

import contextlib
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
_MOST_LINES_AHEAD = 4
_MOST_SHOWN = 200  # characters

_REFUSAL = re.compile(r"error\b|NA$", re.IGNORECASE)


class Program:
    """A command that is started once, and again whenever it dies, hangs or loses its place."""

    def __init__(self, command: Command) -> None:
        self._arguments = _arguments(command)
        self._running: _Running | None = None
        self._start_seconds: float | None = None

    def call(self, z: Array, X: Array, time_limit: float) -> Reply:
        began, wait = time.monotonic(), time_limit
        if self._running is None:
            self._running = _Running(self._arguments)
            wait += _LONGEST_START if self._start_seconds is None else self._start_seconds
        running = self._running
        line = running.ask(f"{as_line(z, X)}\n".encode(), wait)
        if self._start_seconds is None:  # What a restart may take is learnt from the first start.
            self._start_seconds = 0.0 if line is None else 2 * (time.monotonic() - began)
        if line is None and running.is_alive():
            advice = "" if running.has_answered else "; does it flush its output after each line?"
            reply = Reply("hang", f"no answer within {time_limit:g} s{advice}", fatal=True)
        elif not line:
            code = running.end(patience=LONGEST_EXIT)
            advice = "; it must answer every line until its input ends" if code == 0 else ""
            reply = Reply("crash", describe_exit(code) + advice, fatal=True)
        else:
            reply = _read_answer(line, running.unasked_line())
        if reply.fatal:
            self._running = None
            running.end(patience=0)
        return reply

    def stop(self) -> None:
        if self._running is not None:
            self._running.end(patience=LONGEST_EXIT)
            self._running = None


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


def _read_answer(line: str, unasked: str | None) -> Reply:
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


class _Running:
    """One process. Threads own its pipes, so that nothing it does can block the audit."""

    def __init__(self, arguments: str | list[str]) -> None:
        pipe = subprocess.PIPE
        try:
            # In its own session, programs that it starts can be ended with it.
            process = subprocess.Popen(arguments, stdin=pipe, stdout=pipe, start_new_session=True)
        except OSError as error:
            name = arguments if isinstance(arguments, str) else arguments[0]
            raise ValueError(
                f"cannot start the program {name!r}: {error.strerror}. No shell is used, so begin "
                "with an executable on the PATH, or with its path, such as ./depth"
            ) from None
        self.has_answered = False
        self._process = process
        self._exit_code: int | None = None
        self._problems: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(process.stdout,), daemon=True).start()

    def ask(self, problem: bytes, seconds: float) -> str | None:
        """Return the next line that is not blank, "" if output has ended, or None if none came."""
        self._problems.put(problem)
        try:
            line = self._lines.get(timeout=seconds)
        except queue.Empty:
            return None
        self.has_answered = True
        return line

    def unasked_line(self) -> str | None:
        if self._lines.empty():
            return None
        if line := self._lines.get():
            return line
        self._lines.put("")  # The end of the output is the next problem's finding.
        return None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def end(self, *, patience: float) -> int:
        """Close its input, wait that many seconds, kill what is left and return the exit code."""
        if self._exit_code is None:
            self._problems.put(b"")
            try:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(patience)
            finally:
                kill_group(self._process.pid)
                self._process.kill()
                self._exit_code = self._process.wait()
        return self._exit_code

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while problem := self._problems.get():
                pipe.write(problem)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while self._lines.qsize() < _MOST_LINES_AHEAD and (raw := pipe.readline(_LONGEST_LINE)):
                if line := raw.decode(errors="replace").strip():
                    self._lines.put(line)
        self._lines.put("")
