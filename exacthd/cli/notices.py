"""The library's warnings and errors, as one line in the words of the command line."""

import contextlib
import logging
import re
import warnings
from collections.abc import Iterator

import click

from exacthd._messages import LongRunWarning
from exacthd.cli.console import note

COLUMN_NAMES = "exacthd.columns"  # the key under which the context holds those of the coordinates

_ARGUMENT = re.compile(r"\b(floats|centre|share|factor)='?([\w.]*\w)'?")
_WORDS = {
    ", as np.round does": "",
    "Drop it,": "Leave it out of --columns,",
    "fewer columns": "fewer --columns",
    "resistant=False": "--no-resistant",
}


@contextlib.contextmanager
def shown_as_notes() -> Iterator[None]:
    seen: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        topic = text = with_flags(str(message))
        if issubclass(category, LongRunWarning):
            topic, text = "long run", f"{text.partition('. ')[0]}. {_remedies()}"
        elif re.match(r"Glyph \d+ .* missing from", text):
            topic = text = "the font lacks some letters of the text, which are drawn as boxes"
        if topic not in seen:  # each group would repeat it
            seen.add(topic)
            note(f"Warning: {text.rstrip('.')}.")

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            show(record.getMessage(), UserWarning)

    last_resort, logging.lastResort = logging.lastResort, Handler(logging.WARNING)
    try:
        with warnings.catch_warnings():
            for category in (UserWarning, LongRunWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = show
            yield
    finally:
        logging.lastResort = last_resort


def with_flags(message: str) -> str:
    """Put flags in place of Python's arguments, and the file's column in place of X's."""
    context, column = click.get_current_context(silent=True), re.match(r"X column (\d+)", message)
    for words, flag in _WORDS.items():
        message = message.replace(words, flag)
    message = _ARGUMENT.sub(r"--\1 \2", message)
    if column and context and (names := context.meta.get(COLUMN_NAMES)):
        return f"column {names[int(column[1])]}{message[column.end() :]}"
    return message


def _remedies() -> str:
    """The running command's options that would help, and that are not in use."""
    context = click.get_current_context()
    outcome = "prints proved bounds" if context.command.name in ("depth", "certify") else "stops"
    remedies = {
        ("time_limit", None): f"--time-limit SECONDS {outcome} after that time",
        ("workers", 1): "--workers -1 uses every core",
        ("no_color", False): "--no-color skips the depths of the rows",
    }
    helpful = [text for unused, text in remedies.items() if unused in context.params.items()]
    return "; ".join(["Fewer --columns help most", *helpful])
