"""The `exacthd` command. Every way it can end is turned into an exit code here."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from time import monotonic
from typing import Any, NoReturn

import click

from exacthd import InvalidCertificate, TimeLimitExceeded
from exacthd.cli.console import Exit, note
from exacthd.cli.notices import shown_as_notes, with_flags

# A launcher may pass on a signal that the terminal has sent already. That is one Ctrl-C.
_SECONDS_TO_CLEAN_UP = 0.5


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit. docs/command-line.md lists the exit codes."""
    digit_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # a direction can have any number of digits
    try:
        with _quiet_interrupts(until_exit=arguments is None), shown_as_notes():
            status = _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        status = Exit.INTERRUPTED
    except BrokenPipeError:
        status = Exit.PIPE_CLOSED
    finally:
        sys.set_int_max_str_digits(digit_limit)
    _discard_unwritten_output()
    sys.exit(int(status))


def _run(arguments: list[str]) -> int:
    from exacthd.cli.commands import exacthd

    # Click's own main() would print usage blocks, and exit 1 on Ctrl-C or a closed pipe.
    try:
        with exacthd.make_context("exacthd", arguments or ["--help"]) as context:
            return int(exacthd.invoke(context) or Exit.OK)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "exacthd"
        return _fail(f"{error.format_message()} See '{command} --help'.", Exit.BAD_INPUT)
    except InvalidCertificate as error:
        return _fail(f"invalid certificate: {with_flags(str(error))}", Exit.CHECK_FAILED)
    except TimeLimitExceeded as error:
        bounds = f"the count is proved to lie from {error.lower} to {error.upper}"
        return _fail(f"--time-limit was reached; {bounds}", Exit.TIME_LIMIT)
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", Exit.BAD_INPUT)
    except (ValueError, ImportError) as error:
        return _fail(str(error), Exit.BAD_INPUT)
    except MemoryError:
        return _fail("out of memory", Exit.FAILED)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        detail = "'python -X dev -m exacthd' shows where"
        return _fail(f"unexpected {type(error).__name__}: {error}; {detail}", Exit.FAILED)


def _fail(message: str, status: Exit) -> int:
    note(f"Error: {message}")
    return status


def _discard_unwritten_output() -> None:
    """Python flushes both streams as it exits, and a failure then would change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextlib.contextmanager
def _quiet_interrupts(*, until_exit: bool) -> Iterator[None]:
    """The first Ctrl-C raises KeyboardInterrupt; one that finds us still cleaning up exits at once.

    `until_exit` also covers the interpreter's shutdown, which waits for threads.
    """
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    first: float | None = None
    finished = False
    previous_hook = sys.unraisablehook

    def on_signal(*_: object) -> None:
        nonlocal first
        if first is None and not finished:
            first = monotonic()
            raise KeyboardInterrupt
        if first is None or monotonic() - first > _SECONDS_TO_CLEAN_UP:
            os._exit(Exit.INTERRUPTED)

    def on_unraisable(event: Any) -> None:
        # In a finalizer or a callback from C, Python would print the exception and carry on.
        if issubclass(event.exc_type, KeyboardInterrupt):
            os._exit(Exit.INTERRUPTED)
        previous_hook(event)

    signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_unraisable
    try:
        yield
    finally:
        finished = True
        if not until_exit:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = previous_hook
