"""Getting a compiled module ready: from the cache, or by compiling it in a child process.

The work happens off the calling thread, where Ctrl-C and time limits cannot leave Numba half
started. The user is told of it on the calling thread, where warning filters and notebook cells
are the caller's own.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import importlib
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from exacthd._compile import cache, notices

_POLL_SECONDS = 0.01
_RESTORE_SECONDS = 0.5
_COMPILE_SECONDS = 20.0
_REASON_LENGTH = 300
_CRASHES = (signal.SIGABRT, signal.SIGILL, signal.SIGSEGV)
_CHILD = (
    "import sys; sys.path[:] = sys.argv[3:]; from exacthd._compile import kernels; "
    "kernels._compile_to_file(*sys.argv[1:3])"
)

# Only loader threads add to these, and callers take no lock, so Ctrl-C cannot leave them wrong.
_loaded: set[str] = set()
_loaders: dict[str, int] = {}
_compiling: set[str] = set()
_seconds_without = [0.0]
_compiles_ended: list[float] = []
_failures: list[BaseException] = []
_unsafe_folders: list[cache.NotPrivate] = []
# Held while Numba or LLVM is at work in this process, when a fork or an exit is unsafe.
_numba_busy = threading.Lock()


class Unavailable(RuntimeError):
    """Numba cannot be imported, or cannot compile. The caller must do without it."""


def start(name: str) -> None:
    """Begin loading the compiled module `name`, unless that is done, under way or hopeless."""
    if name not in _loaded and name not in _loaders and not _failures:
        threading.Thread(target=_load_once, args=(name,), daemon=True).start()


def load(name: str, tick: Callable[[], None] | None = None) -> None:
    """Make the entries of the module `name` callable, or raise `Unavailable`.

    `tick` may raise to stop the wait.
    """
    while not is_loaded(name):
        if not is_available():
            raise Unavailable(_failure_message()) from _failures[0]
        start(name)
        time.sleep(_POLL_SECONDS)
        if tick is not None:
            tick()


def is_loaded(name: str) -> bool:
    """Tell whether `load` has nothing left to do."""
    loaded = name in _loaded
    _tell_user()
    return loaded


def is_available() -> bool:
    """Return False once any load has failed. The user is warned of that once."""
    available = not _failures
    _tell_user()
    return available


def compiled_since(moment: float) -> bool:
    """Tell whether a compile has been under way since this `time.monotonic`."""
    return bool(_compiling) or any(end > moment for end in _compiles_ended)


def done_without(seconds: float = 0.0) -> float:
    """Add to the time that this process has worked for want of kernels, and return it all."""
    _seconds_without[0] += seconds
    return _seconds_without[0]


def is_cached(name: str) -> bool:
    """Tell, without importing Numba, whether `load` can probably skip the compiler."""
    return is_loaded(name) or cache.holds(name)


def startup_seconds(name: str) -> float:
    """Estimate how long `load` would take: for ever, if it would fail."""
    if is_loaded(name):
        return 0.0
    if not is_available():
        return math.inf
    return _RESTORE_SECONDS if is_cached(name) else _COMPILE_SECONDS


def _tell_user() -> None:
    if _failures:
        notices.warn_once("failure", _failure_message())
    elif _compiling:
        notices.announce_compile()
    if _unsafe_folders:
        notices.warn_once(
            "folder",
            f"exacthd does not use its compile cache, because {_unsafe_folders[0]}. Every process "
            "will compile again. Set NUMBA_CACHE_DIR to a folder of your own.",
        )


def _failure_message() -> str:
    error = _failures[0]
    reason = " ".join(f"{type(error).__name__}: {error}".split())[:_REASON_LENGTH]
    return (
        f"exacthd cannot use Numba ({reason}). Answers stay exact, but large inputs will be far "
        "slower. To mend this, install exacthd again in a new environment."
    )


def _load_once(name: str) -> None:
    if _loaders.setdefault(name, threading.get_ident()) != threading.get_ident():
        return
    try:
        if name not in _loaded:
            _load(name)
            _loaded.add(name)
    except BaseException as error:  # Even SystemExit, or callers would wait for ever.
        _failures.append(error)
    finally:
        if name in _compiling:
            _compiles_ended.append(time.monotonic())
        _compiling.discard(name)
        del _loaders[name]


def _load(name: str) -> None:
    with _numba_busy:
        importlib.import_module(name)
        from exacthd._compile import jit

        if jit.DISABLED:
            return
        cache.stem.cache_clear()  # The source may have been updated since `is_cached` read it.
        file_name = f"{cache.stem(name)}-{jit.target_key()}.bin"
        folder = _private_folder()
        if folder is not None and _restore(name, folder / file_name):
            return
    _compiling.add(name)
    with contextlib.suppress(OSError):
        if folder is None or not cache.is_writable(folder):
            folder = cache.temporary_folder()
        _compile_in_child(name, folder / file_name)
        with _numba_busy:
            if _restore(name, folder / file_name):
                return
    with _numba_busy:
        jit.compile_entries(name)


def _private_folder() -> Path | None:
    try:
        return cache.private_folder()
    except cache.NotPrivate as error:
        _unsafe_folders.append(error)
    except OSError:
        pass
    return None


def _restore(name: str, path: Path) -> bool:
    from exacthd._compile import jit

    if (code := cache.read(path)) is None:
        return False
    try:
        jit.restore_entries(name, code)
    except Exception:  # Whatever is wrong with a cache file, compiling again mends it.
        return False
    return True


def _compile_in_child(name: str, path: Path) -> None:
    if getattr(sys, "frozen", False) or not sys.executable:
        return
    # Away from our terminal the child survives Ctrl-C, so the next run finds the cache filled.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    child = subprocess.run(
        [sys.executable, "-c", _CHILD, name, str(path), *map(str, sys.path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=flags,
        check=False,
    )
    if -child.returncode in _CRASHES:  # Trying again here would take the caller down too.
        raise RuntimeError(f"the compiler crashed with {signal.Signals(-child.returncode).name}")


def _compile_to_file(name: str, destination: str) -> None:
    """Run in the child process."""
    os.umask(0o077)
    gc.disable()  # The compiler makes millions of objects, and frees few.
    path = Path(destination)
    with cache.locked(path):
        importlib.import_module(name)
        from exacthd._compile import jit

        # The source may also have changed under the running parent.
        if path.name.startswith(cache.stem(name)) and not _restore(name, path):
            jit.compile_entries(name)
            cache.write(path, jit.dump_entries(name))


def _forget_unfinished_loads() -> None:
    """Run in a forked child, where the threads behind those loads do not exist."""
    _numba_busy.release()
    _loaders.clear()
    _compiling.clear()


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
