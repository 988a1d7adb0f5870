"""Where machine code is kept. Reading it runs it, so only the user's own files are read.

Numba's own cache misses edits to a callee in another file, trusts damaged files and raises when
no folder is writable, so this one is keyed by all the source and sealed by a checksum.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from exacthd._atomic import atomic_write
from exacthd._compile import sources

_STALE_SECONDS = 30 * 24 * 3600
_LOCK_SECONDS = 300
_SEAL_BYTES = hashlib.sha256().digest_size


class NotPrivate(OSError):
    """Another user could put files in the cache folder."""


@functools.cache
def stem(name: str) -> str:
    """Return how the names of the files that hold today's source of a module begin."""
    digest = hashlib.sha256((sys.version + sources.digest(name)).encode())
    return f"{name}-{digest.hexdigest()[:16]}"


def folder() -> Path:
    """Return this user's cache folder, which need not exist."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, _folder_name())
    import platformdirs

    # The user is named here too, since sudo and containers let several share one home.
    return Path(platformdirs.user_cache_dir(_folder_name(), appauthor=False))


def holds(name: str) -> bool:
    """Tell whether the module has been compiled from today's source, for whatever processor."""
    try:
        return any(_is_private(path.lstat()) for path in folder().glob(f"{stem(name)}-*.bin"))
    except OSError:
        return False


def private_folder() -> Path:
    """Return the cache folder, made if need be, or raise OSError."""
    path = folder()
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not (_is_ours(path.lstat()) and _is_ours(path.stat())):
        raise NotPrivate(f"{path} belongs to another user")
    if not _is_private(path.stat()):
        with contextlib.suppress(OSError):
            path.chmod(0o700)  # What others left in it fails the check of each file.
        if not _is_private(path.stat()):
            raise NotPrivate(f"other users can write in {path}")
    return path


def is_writable(path: Path) -> bool:
    try:
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return False
    return True


def temporary_folder() -> Path:
    """Return a private folder that lasts as long as this process."""
    path = Path(tempfile.mkdtemp(prefix="exacthd-"))
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def read(path: Path) -> bytes | None:
    """Return what `write` stored, or None if the file is missing, damaged or not private."""
    try:
        with open(path, "rb", opener=_open_plain_file) as file:
            # Asked of the open file, so that it cannot be swapped after the check.
            if not _is_private(os.fstat(file.fileno())):
                return None
            seal, code = file.read(_SEAL_BYTES), file.read()
    except OSError:
        return None
    return code if seal == _seal(path, code) else None


def write(path: Path, code: bytes) -> None:
    """Store machine code, and delete what has long been stale."""
    path.unlink(missing_ok=True)  # Otherwise the new file would take the old one's mode.
    with atomic_write(path) as file:
        file.write(_seal(path, code) + code)
    path.chmod(0o600)
    for old in path.parent.glob(f"{path.name.partition('-')[0]}-*"):
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _STALE_SECONDS:
                old.unlink()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for any process that is making this file. Without a lock, work is only repeated."""
    lock = path.with_suffix(".lock")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(FileNotFoundError):
            if not _is_private(lock.lstat()):
                lock.unlink()
        with contextlib.suppress(OSError, NotImplementedError):
            from filelock import FileLock

            stack.enter_context(FileLock(lock, timeout=_LOCK_SECONDS, mode=0o600))
        yield


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


if sys.platform == "win32":  # `stat` says nothing of owners and access lists there.

    def _folder_name() -> str:
        return f"exacthd-{os.environ.get('USERNAME', 'user')}"

    def _is_ours(status: os.stat_result) -> bool:
        return True

    def _is_private(status: os.stat_result) -> bool:
        return True

    _open_plain_file = os.open

else:

    def _folder_name() -> str:
        return f"exacthd-{os.geteuid()}"

    def _is_ours(status: os.stat_result) -> bool:
        return status.st_uid == os.geteuid()

    def _is_private(status: os.stat_result) -> bool:
        return _is_ours(status) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)

    def _open_plain_file(path: str, flags: int) -> int:
        return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK)
