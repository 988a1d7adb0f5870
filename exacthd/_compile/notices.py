"""What the user is told about compiling: each thing once, and clear of any progress bar."""

from __future__ import annotations

import contextlib
import sys
import warnings
from typing import Any

_COMPILING = "exacthd: compiling, once for this version; this takes under a minute"

_told: dict[str, object] = {}


def announce_compile() -> None:
    """Say that a compile is under way, if a person is watching."""
    if not _is_first("compile") or _is_worker_process():
        return
    with contextlib.suppress(AttributeError, OSError, ValueError):  # No stderr, or a closed one.
        if sys.stderr.isatty() or _is_notebook():
            with _bars_lifted():
                sys.stderr.write(_COMPILING + "\n")
                sys.stderr.flush()


def warn_once(topic: str, message: str) -> None:
    if _is_first(topic):
        with _bars_lifted():
            # No line of the caller's is to blame, nor any of ours.
            warnings.warn_explicit(message, RuntimeWarning, "exacthd", 0)


def _is_first(topic: str) -> bool:
    """True for one caller only, even among threads."""
    token = object()
    return _told.setdefault(topic, token) is token


def _is_worker_process() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _bars_lifted() -> contextlib.AbstractContextManager[Any]:
    bars = getattr(sys.modules.get("tqdm"), "tqdm", None)
    if bars is None or sys.stderr is None:
        return contextlib.nullcontext()
    lifted: contextlib.AbstractContextManager[Any] = bars.external_write_mode(file=sys.stderr)
    return lifted
