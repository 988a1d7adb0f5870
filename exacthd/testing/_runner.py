"""Call the function under audit, in this process or in one that may crash or hang."""

import contextlib
import faulthandler
import multiprocessing
import os
import pickle
import reprlib
import signal
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from exacthd.testing._problem import Array
from exacthd.testing._verdict import read_answers

DepthFunction = Callable[..., Any]

_LONGEST_IMPORT = 300.0
LONGEST_EXIT = 1.0


class Reply(NamedTuple):
    """A number with kind "answer", or a description with "exception", "crash" or "hang"."""

    kind: str
    got: Any
    fatal: bool = False  # whether it cost the process


class Direct(NamedTuple):
    """The function in this process, where nothing can stop it."""

    function: DepthFunction

    def call(self, z: Array, X: Array, time_limit: float | None = None) -> Reply:
        """Call the function on copies, since it may write to its arguments."""
        try:
            # Hard data make float code warn; the caller's filters must not change the findings.
            with warnings.catch_warnings(action="ignore"):
                got = self.function(z.copy(), X.copy())
            answers = read_answers(got, 1)
        except (Exception, SystemExit) as error:
            return Reply("exception", f"{type(error).__name__}: {error}")
        if answers is None:
            return Reply("exception", f"not a number: {reprlib.repr(got)}")
        return Reply("answer", answers[0])

    def stop(self) -> None:
        pass


class Worker:
    """A child process that holds the function, and is replaced whenever it dies or hangs."""

    def __init__(self, function: DepthFunction) -> None:
        self._function = function
        self._process: Any = None
        self._connection: Any = None
        # A new interpreter is safest: a fork can inherit a thread pool's locks and seem to hang.
        # Only a fork, though, can carry a lambda, a closure or a function of the main script.
        self._pickled: bytes | None = None
        with contextlib.suppress(Exception):
            self._pickled = pickle.dumps(function)

    def call(self, z: Array, X: Array, time_limit: float) -> Reply:
        if self._process is None:
            self._start()
        try:
            self._connection.send((z, X))
            if self._connection.poll(time_limit):
                return Reply(*self._connection.recv())
        except (EOFError, OSError):
            self._process.join(LONGEST_EXIT)
            return Reply("crash", describe_exit(self.stop()), fatal=True)
        self.stop()
        return Reply("hang", f"no answer within {time_limit:g} s", fatal=True)

    def stop(self) -> int:
        """End the child and whatever it started, and return its exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        kill_group(process.pid)
        process.kill()
        process.join()
        self._connection.close()
        return int(process.exitcode)

    def _start(self) -> None:
        if self._pickled is not None:
            with _main_hidden():
                self._launch("spawn", self._pickled)
            if self._is_ready():
                return
            self._pickled = None
        if "fork" in multiprocessing.get_all_start_methods():
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._launch("fork", self._function)
            if self._is_ready():
                return
        raise ValueError(
            "isolate=True could not load the function in another process; "
            "define it at the top level of a module that can be imported"
        )

    def _launch(self, method: str, function: DepthFunction | bytes) -> None:
        context: Any = multiprocessing.get_context(method)
        self._connection, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(function, theirs, self._connection))
        with theirs:
            process.start()
        self._process = process

    def _is_ready(self) -> bool:
        with contextlib.suppress(EOFError, OSError):
            if self._connection.poll(_LONGEST_IMPORT) and self._connection.recv():
                return True
        self.stop()
        return False


@contextlib.contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep a spawned child from running the caller's script again, audit and all."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _serve(source: DepthFunction | bytes, connection: Any, parents_end: Any) -> None:
    parents_end.close()  # With this copy open, the child would never see its parent go.
    if sys.platform != "win32":
        os.setsid()  # So that programs the function starts can be ended with it.
    faulthandler.disable()
    # What the function prints must neither mix with a printed report nor die in a buffer.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    try:
        function = pickle.loads(source) if isinstance(source, bytes) else source
    except Exception:
        return
    with contextlib.suppress(EOFError, OSError):
        connection.send(True)
        while True:
            reply = Direct(function).call(*connection.recv())
            sys.stderr.flush()
            connection.send(reply)


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"the process exited with status {code}"
    return f"the process was ended by signal {-code} ({signal.strsignal(-code)})"
