"""Warnings and log records, shown at once as one line and in the words of the command line."""

import contextlib
import logging
import re
import warnings
from collections.abc import Iterator

import click

from exacthd._input.doubts import DependenceWarning
from exacthd._input.groups import GroupWarning
from exacthd._results import DecimalWarning, LongRunWarning, MaskingWarning
from exacthd.cli.console import note

_PYTHON_ADVICE = re.compile(r"\b(time_limit|workers|progress|exact|method)=|\bdepth_bounds\b")
_CLAUSE_END = re.compile(r"[.;:] ")
_REMEDIES = {
    "--workers": "--workers -1 uses every core",
    "--time-limit": "--time-limit SECONDS stops it in time",
    "--no-color": "--no-color skips the depths of the rows",
}


@contextlib.contextmanager
def shown_as_notes() -> Iterator[None]:
    seen: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        topic, text = _worded(str(message), category)
        if topic not in seen:  # each group would repeat it
            seen.add(topic)
            note(f"Warning: {text}")

    last_resort, logging.lastResort = logging.lastResort, _NoteHandler(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DecimalWarning)
            warnings.simplefilter("default", LongRunWarning)
            warnings.simplefilter("always", GroupWarning)
            warnings.simplefilter("default", MaskingWarning)
            warnings.showwarning = show
            yield
    finally:
        logging.lastResort = last_resort


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(f"Warning: {record.getMessage()}")


def _worded(message: str, category: type[Warning]) -> tuple[str, str]:
    """What the warning is about, and its text."""
    if issubclass(category, DecimalWarning | DependenceWarning):
        return category.__name__, message.replace("floats='binary'", "--floats binary") + "."
    if issubclass(category, LongRunWarning):
        return "long run", f"{_finding(message)}. {_remedies()}".strip()
    if issubclass(category, MaskingWarning):
        flags = message.replace("share=", "--share ").replace("fewer columns", "fewer --columns")
        return "masking", f"{flags}."
    if re.match(r"Glyph \d+ .* missing from", message):
        return "font", "the font lacks some letters of the text, which are drawn as boxes."
    return message, message


def _finding(message: str) -> str:
    """The message up to the clause that gives advice in Python's terms."""
    if advice := _PYTHON_ADVICE.search(message):
        ends = [end.start() for end in _CLAUSE_END.finditer(message, 0, advice.start())]
        return message[: ends[-1]] if ends else "this will take long"
    return message.rstrip(".")


def _remedies() -> str:
    """The running command's options that would help, and that are not in use."""
    context = click.get_current_context(silent=True)
    if context is None:
        return ""
    unused = {
        flag
        for option in context.command.params
        if context.get_parameter_source(option.name or "") is click.core.ParameterSource.DEFAULT
        for flag in option.opts
    }
    remedies = dict(_REMEDIES)
    if context.command.name in ("depth", "certify"):
        remedies["--time-limit"] = "--time-limit SECONDS prints proved bounds after that time"
    helpful = [text for flag, text in remedies.items() if flag in unused]
    return "; ".join(["Fewer --columns help most", *helpful]) + "."
