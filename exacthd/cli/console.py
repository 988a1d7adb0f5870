"""Standard output, standard error, output files and exit codes."""

import contextlib
import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from enum import IntEnum

from exacthd._atomic import atomic_write, destination

# Control characters, line separators and the marks that reverse the direction of a line.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class Exit(IntEnum):
    OK = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    TIME_LIMIT = 3
    FAILED = 4
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return UNPRINTABLE.sub(lambda match: repr(match[0])[1:-1], text)


def note(message: str) -> None:
    """Print a line on standard error. If that is closed or full, the result is still wanted."""
    if sys.stderr is None:
        return
    bars = sys.modules.get("tqdm")
    # A progress bar makes way for the line, and is drawn again below it.
    making_way = bars.tqdm.external_write_mode(sys.stderr) if bars else contextlib.nullcontext()
    with making_way, contextlib.suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


def wants_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def check_output(path: str | None, *inputs: str | None) -> None:
    """Refuse, before any work is done, an output that is an input or cannot be written."""
    if path is None or path == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "is closed", "standard output")
    elif (target := destination(path).status) and stat.S_ISREG(target.st_mode):
        for source in filter(None, inputs):
            if os.path.samestat(target, os.stat(0 if source == "-" else source)):
                raise ValueError(f"--output {path} is an input file; choose another name")


@contextlib.contextmanager
def noting_output(path: str) -> Iterator[None]:
    _, status, is_stream = destination(path)
    yield
    note(f"{'Replaced' if status and not is_stream else 'Wrote'} {path}.")


def emit(content: str | bytes, path: str | None = None, *, for_programs: bool = False) -> None:
    """Write a result to `path` or standard output."""
    if path is None or path == "-":
        check_output(path)
        # An unbuffered stream may take only a part, as when its reader leaves.
        rest = memoryview(_encoded(content, for_programs, sys.stdout.isatty(), sys.stdout.encoding))
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
        return
    with noting_output(path), atomic_write(path) as file:
        file.write(_encoded(content, for_programs, file.isatty(), "utf-8"))


def _encoded(content: str | bytes, for_programs: bool, terminal: bool, locale: str) -> bytes:
    """Programs get the text as it is, in UTF-8. People get it made harmless, in their encoding."""
    if isinstance(content, bytes):
        return content
    if for_programs and not terminal:
        return content.encode("utf-8", "backslashreplace")
    return "\n".join(map(printable, content.split("\n"))).encode(locale, "backslashreplace")
