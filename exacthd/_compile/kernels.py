"""Getting a compiled module ready: from the cache, or by compiling it in a child process.

Numba's own cache misses edits to a callee in another file, trusts damaged files and raises when
no folder is writable, so this one is keyed by all the source and sealed by a checksum. The work
happens off the calling thread, where Ctrl-C and time limits cannot leave Numba half started.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import hashlib
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from exacthd._atomic import atomic_write
from exacthd._compile import sources

_POLL_SECONDS = 0.01
_RESTORE_SECONDS = 0.5
_COMPILE_SECONDS = 20.0
_STALE_SECONDS = 30 * 24 * 3600
_SEAL_BYTES = hashlib.sha256().digest_size
_CHILD = (
    "import sys; sys.path[:] = sys.argv[3:]; from exacthd._compile import kernels; "
    "kernels._compile_to_file(*sys.argv[1:3])"
)

# Only loader threads add to these, and callers take no lock, so Ctrl-C cannot leave them wrong.
_loaded: set[str] = set()
_loaders: dict[str, int] = {}
_failures: dict[str, Exception] = {}
# Held while Numba or LLVM is at work in this process, when a fork or an exit is unsafe.
_numba_busy = threading.Lock()


def start(name: str) -> None:
    """Begin loading the compiled module `name`, unless that is done or under way."""
    if name not in _loaded and name not in _loaders:
        threading.Thread(target=_load_once, args=(name,), daemon=True).start()


def load(name: str, tick: Callable[[], None] | None = None) -> None:
    """Make the entries of the module `name` callable. `tick` may raise to stop the wait."""
    while name not in _loaded:
        if failure := _failures.pop(name, None):
            raise failure
        start(name)
        time.sleep(_POLL_SECONDS)
        if tick is not None:
            tick()


def is_loaded(name: str) -> bool:
    """Tell whether `load` has nothing left to do."""
    return name in _loaded


def is_cached(name: str) -> bool:
    """Tell, without importing Numba, whether `load` can probably skip the compiler."""
    return is_loaded(name) or any(_cache_folder().glob(f"{_file_stem(name)}-*.bin"))


def startup_seconds(name: str) -> float:
    """Estimate how long `load` would take."""
    if is_loaded(name):
        return 0.0
    return _RESTORE_SECONDS if is_cached(name) else _COMPILE_SECONDS


def _load_once(name: str) -> None:
    if _loaders.setdefault(name, threading.get_ident()) != threading.get_ident():
        return
    try:
        if name not in _loaded:
            _load(name)
            _loaded.add(name)
    except Exception as error:
        _failures[name] = error
    finally:
        del _loaders[name]


def _load(name: str) -> None:
    with _numba_busy:
        importlib.import_module(name)
        from exacthd._compile import jit

        if jit.DISABLED:
            return
        _file_stem.cache_clear()  # The source may have been updated since `is_cached` read it.
        file_name = f"{_file_stem(name)}-{jit.target_key()}.bin"
        if _restore(name, _cache_folder() / file_name):
            return
    _announce_compile()
    with contextlib.suppress(OSError):
        path = _writable_folder() / file_name
        _compile_in_child(name, path)
        with _numba_busy:
            if _restore(name, path):
                return
    with _numba_busy:
        jit.compile_entries(name)


def _restore(name: str, path: Path) -> bool:
    from exacthd._compile import jit

    try:
        content = path.read_bytes()
        code = content[_SEAL_BYTES:]
        if content[:_SEAL_BYTES] != _seal(path, code):
            return False
        jit.restore_entries(name, code)
    except Exception:  # Whatever is wrong with a cache file, compiling again mends it.
        return False
    return True


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _compile_in_child(name: str, path: Path) -> None:
    if getattr(sys, "frozen", False) or not sys.executable:
        return
    # In its own session the child survives Ctrl-C, so the next run finds the cache filled.
    subprocess.run(
        [sys.executable, "-c", _CHILD, name, str(path), *map(str, sys.path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        check=False,
    )


def _compile_to_file(name: str, destination: str) -> None:
    path = Path(destination)
    with (path.parent / f"{name}.lock").open("wb") as lock:
        if sys.platform != "win32":  # Processes that start together then compile only once.
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
        importlib.import_module(name)
        from exacthd._compile import jit

        # The source may also have changed under the running parent.
        if not path.name.startswith(_file_stem(name)) or _restore(name, path):
            return
        jit.compile_entries(name)
        code = jit.dump_entries(name)
        with atomic_write(path) as file:
            file.write(_seal(path, code) + code)
    for old in path.parent.glob(f"{name}-*.bin"):
        if time.time() - old.stat().st_mtime > _STALE_SECONDS:
            old.unlink(missing_ok=True)


@functools.cache
def _announce_compile() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("exacthd: compiling the search, once; this takes under a minute", file=sys.stderr)


@functools.cache
def _file_stem(name: str) -> str:
    digest = hashlib.sha256((sys.version + sources.digest(name)).encode())
    return f"{name}-{digest.hexdigest()[:16]}"


def _cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "exacthd"
    import platformdirs

    return Path(platformdirs.user_cache_dir("exacthd", appauthor=False))


def _writable_folder() -> Path:
    folder = _cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="exacthd-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _forget_unfinished_loads() -> None:
    """Run in a forked child, where the threads behind those loads do not exist."""
    _numba_busy.release()
    _loaders.clear()


def _let_numba_finish() -> None:
    if _numba_busy.acquire(timeout=1.0):
        _numba_busy.release()


atexit.register(_let_numba_finish)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_numba_busy.acquire,
        after_in_parent=_numba_busy.release,
        after_in_child=_forget_unfinished_loads,
    )
