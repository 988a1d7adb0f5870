"""The saved form: one flat JSON object whose numbers are decimal strings."""

from __future__ import annotations

import codecs
import json
import os
import re
import reprlib
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpz

from exacthd._atomic import atomic_write
from exacthd.certificate import rules
from exacthd.certificate.rules import INDEX_LIMIT, Fields, Indices, InvalidCertificate

FORMAT = "exacthd certificate"
VERSION = 2  # the newest

MAX_BYTES = 2**30
MAX_DIGITS = 2_000_000  # of one integer
MAX_ENTRIES = 2**24  # of the direction and the frame together
MAX_FRAME_ROWS = 2**12

_KEYS = ("format", "version", "count", "total", "rows", "direction", "merges", "frame", "tree")
_INTEGER = re.compile(r"-?[0-9]+")
_INDEX_DIGITS = len(str(INDEX_LIMIT))
_CHUNK = 2**20
# Room for a later version's containers and keys, so that its number can still be reported.
_SPARE_MARKS = 64


def write(fields: Fields, path: str | os.PathLike[str]) -> None:
    """Save atomically, or refuse what `read` would refuse."""
    entries = len(fields.direction) + sum(map(len, fields.frame))
    if entries > MAX_ENTRIES or len(fields.frame) > MAX_FRAME_ROWS:
        raise _unsavable(f"{MAX_ENTRIES:,} entries and {MAX_FRAME_ROWS:,} rows in the frame")
    with atomic_write(path) as file:
        size = 0
        for piece in _pieces(fields):
            size += len(piece)
            if size > MAX_BYTES:
                raise _unsavable(f"{MAX_BYTES:,} bytes")
            file.write(piece.encode("ascii"))


def least_version(tree: Indices, rank: int) -> int:
    """Return the oldest version of the format with every record that `tree` could rightly use."""
    first = rules.first_new_code(rank)
    faces, reframe = first + rules.FACES, first + rules.REFRAME
    if not len(tree) or tree[0] != rules.ORTHANTS:
        return 2 if len(tree) and tree[0] == faces else 1
    # Below ORTHANTS the first new record is a REFRAME, but a circuit's member may look like one.
    suspects = np.flatnonzero(tree == reframe)
    codes = iter(tree.data[: suspects[-1] + 1] if len(suspects) else ())
    for code in codes:
        if code == reframe:
            return 2
        if code in (rules.BRANCH, rules.PACK):
            for size in islice(codes, 1 if code == rules.BRANCH else next(codes, 0)):
                next(islice(codes, size, size), None)
    return 1


def _unsavable(limit: str) -> ValueError:
    return ValueError(
        f"the certificate is too large to save: the format allows {limit}; "
        "verify can still check it in memory"
    )


def _pieces(fields: Fields) -> Iterator[str]:
    version = least_version(fields.tree, len(fields.frame))
    yield f'{{\n  "format": "{FORMAT}",\n  "version": {version},\n'
    for key, value in (("count", fields.claimed), ("total", fields.total), ("rows", fields.rows)):
        yield f'  "{key}": "{_decimals([value])}",\n'
    yield f'  "direction": "{_decimals(fields.direction)}",\n  "merges": "'
    yield from _index_text(fields.merges.ravel())
    yield f'",\n  "frame": {json.dumps([_decimals(row) for row in fields.frame])},\n  "tree": "'
    yield from _index_text(fields.tree)
    yield '"\n}\n'


def _decimals(values: Iterable[int]) -> str:
    words = [mpz(value).digits() for value in values]  # str(int) stops at 4,300 digits
    if any(len(word.lstrip("-")) > MAX_DIGITS for word in words):
        raise _unsavable(f"{MAX_DIGITS:,} digits in an integer")
    return " ".join(words)


def _index_text(values: Indices) -> Iterator[str]:
    for start in range(0, len(values), _CHUNK):
        yield (" " if start else "") + " ".join(map(str, values[start : start + _CHUNK].tolist()))


def read(path: str | os.PathLike[str]) -> Fields:
    """Parse an untrusted file in time and memory proportional to its size."""
    document = _document(_text(path))
    frame = document["frame"]
    if not isinstance(frame, list) or len(frame) > MAX_FRAME_ROWS:
        raise _corrupt(f"frame must be a list of at most {MAX_FRAME_ROWS:,} strings")
    lines = [_string(line, "frame") for line in frame]
    direction = _string(document["direction"], "direction")
    if sum(line.count(" ") + 1 for line in [direction, *lines] if line) > MAX_ENTRIES:
        raise _corrupt(f"the direction and the frame have over {MAX_ENTRIES:,} entries")
    merges = _indices(document["merges"], "merges")
    if len(merges) % 2:
        raise _corrupt("merges must hold pairs")
    tree = _indices(document["tree"], "tree")
    if document["version"] == 1 and least_version(tree, len(lines)) > 1:
        raise _corrupt("it says version 1, but its tree has records of version 2")
    return Fields(
        _integer(document["count"], "count"),
        _integer(document["total"], "total"),
        _integer(document["rows"], "rows"),
        _integers(direction, "direction"),
        merges.reshape(-1, 2),
        tuple(_integers(line, "frame") for line in lines),
        tree,
    )


def _corrupt(reason: str) -> InvalidCertificate:
    return InvalidCertificate(f"file: {reason}")


def _text(path: str | os.PathLike[str]) -> str:
    too_large = _corrupt(f"larger than the limit of {MAX_BYTES:,} bytes")
    with open(os.fspath(path), "rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise too_large
        content = bytearray(file.read(_CHUNK))
        if not content.lstrip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff").startswith(b"{"):
            raise _corrupt("not an exacthd certificate: it does not start a JSON object")
        while len(content) <= MAX_BYTES and (chunk := file.read(_CHUNK)):  # a pipe has no size
            content += chunk
    if len(content) > MAX_BYTES:
        raise too_large
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise _corrupt(f"corrupt: byte {error.start} is not text") from None


def _document(text: str) -> dict[str, Any]:
    # Counting first spares the parser a deep recursion or millions of small objects.
    containers = text.count("[") + text.count("{")
    if containers > _SPARE_MARKS or text.count(",") > MAX_FRAME_ROWS + _SPARE_MARKS:
        raise _corrupt(f"too deeply nested, or too many values, for a version {VERSION} file")
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys, parse_int=_short_integer)
    except json.JSONDecodeError as error:
        raise _corrupt(f"truncated or corrupt JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise _corrupt(f'not an exacthd certificate: "format" is not "{FORMAT}"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _corrupt(f"{reprlib.repr(version)} is not a format version")
    if version > VERSION:
        raise _corrupt(f"format version {version} is newer than {VERSION}; upgrade exacthd")
    if missing := [key for key in _KEYS if key not in document]:
        raise _corrupt(f"{missing[0]} is missing")
    if unknown := [key for key in document if key not in _KEYS]:
        raise _corrupt(f"unknown key {reprlib.repr(unknown[0])}")
    return document


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        raise _corrupt("a key appears twice")
    return document


def _short_integer(word: str) -> int:
    if len(word) > _INDEX_DIGITS:
        raise _corrupt("integers other than the version must be written as strings")
    return int(word)


def _string(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise _corrupt(f"{key} must be written as a string of decimal digits")
    return value


def _integer(value: object, key: str) -> int:
    word = _string(value, key)
    if len(word) - word.startswith("-") > MAX_DIGITS:
        raise _corrupt(f"{key} holds an integer of over {MAX_DIGITS:,} digits")
    if not _INTEGER.fullmatch(word):
        raise _corrupt(f"{key} holds {reprlib.repr(word)}, which is not an integer")
    return int(mpz(word, 10))


def _integers(line: str, key: str) -> tuple[int, ...]:
    return tuple(_integer(word, key) for word in line.split(" ")) if line else ()


def _indices(value: object, key: str) -> Indices:
    text = _string(value, key)
    refusal = _corrupt(f"{key} must hold integers from 0 to {INDEX_LIMIT - 1}, one space apart")
    if not text.isascii():
        raise refusal
    indices = np.empty(text.count(" ") + 1 if text else 0, np.int32)
    start = filled = 0
    while filled < len(indices):
        stop = text.find(" ", start + _CHUNK)
        stop = len(text) if stop < 0 else stop
        if stop - start > _CHUNK + _INDEX_DIGITS:
            raise refusal
        chunk = text[start:stop].encode("ascii")
        spaces = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord(" "))
        digits = np.diff(spaces, prepend=-1, append=len(chunk)) - 1
        if chunk.translate(None, b"0123456789 ") or not digits.all():
            raise refusal
        values = np.fromstring(chunk, np.int64, sep=" ")
        if digits.max() > _INDEX_DIGITS or values.max() >= INDEX_LIMIT:
            raise refusal
        indices[filled : filled + len(values)] = values
        start, filled = stop + 1, filled + len(values)
    return indices
