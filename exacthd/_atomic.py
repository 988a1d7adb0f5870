"""Write a file so that a reader sees either all of it or what was there before."""

import contextlib
import errno
import os
import re
import stat
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")


class Destination(NamedTuple):
    place: str | int  # a name that ends in no link, or an open descriptor
    status: os.stat_result | None  # of what is there now
    is_stream: bool


def destination(path: str | os.PathLike[str]) -> Destination:
    """Find where a write to `path` goes, or raise the error that it would meet.

    The system resolves the folders. `realpath` would cancel `..` against one that is absent.
    """
    given = name = os.fspath(path)
    try:
        status = os.stat(name)
    except FileNotFoundError:
        status = None
    if status and stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "is a folder; give a file name", given)
    while True:
        folder, base = os.path.split(name)
        if not os.path.isdir(folder or os.curdir):
            raise FileNotFoundError(errno.ENOENT, "its folder does not exist", given)
        # The file behind a name like /dev/stdout belongs to whoever opened it.
        if opened := _DESCRIPTOR.fullmatch(f"{os.path.realpath(folder)}/{base}"):
            if not status:
                raise OSError(errno.EBADF, "is closed", given)
            ours = opened[1] in (None, str(os.getpid()))
            return Destination(int(opened[2]) if ours else name, status, True)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    if status and not stat.S_ISREG(status.st_mode):
        return Destination(name, status, True)
    if not os.access(folder or os.curdir, os.W_OK) or (status and not os.access(name, os.W_OK)):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), given)
    return Destination(name, status, False)


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` when the block ends without an error.

    A symbolic link is followed, and a file that is replaced keeps its permissions. A pipe, a
    device or an open descriptor is written to, and keeps what it holds.
    """
    place, status, is_stream = destination(path)
    if is_stream or isinstance(place, int):
        with open(os.dup(place), "wb") if isinstance(place, int) else open(place, "ab") as file:
            yield file
        return
    draft = os.path.join(os.path.dirname(place), f".exacthd-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if status:
                with contextlib.suppress(OSError):  # some file systems have no permissions
                    os.chmod(draft, stat.S_IMODE(status.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, place)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
