"""Bytes to text."""

import codecs
import re

from exacthd._files.table import FileError

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets save in. Every one writes digits and separators as ASCII does.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 1 << 16
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("exacthd-cp1252", _as_cp1252)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode `data`, and add a note if the encoding had to be guessed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except LookupError:
            raise FileError(f"--encoding {encoding} is not a text encoding; try cp1252") from None
        except UnicodeError as error:
            raise FileError(f"not {encoding} text ({error}); set --encoding") from None
    if len(_BINARY.findall(data, 0, 1024)) > 2:
        raise FileError("not a text file, nor of another format that is read; save it as CSV")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text, guess = _guess(data.removeprefix(codecs.BOM_UTF8))
        notes.append(f"Read as {guess}; if labels look wrong, set --encoding.")
        return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave a zero in every other byte.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(data: bytes) -> tuple[str, str]:
    from charset_normalizer import from_bytes

    lenient = data.decode("utf-8", "replace")
    stray = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * stray:
        return data.decode("utf-8", "exacthd-cp1252"), "UTF-8 with stray cp1252 bytes"
    # Numbers say nothing about the code page, and would drown the few words.
    words = dict.fromkeys(re.findall(rb"[^\r\n\t,;]+", data))
    sample = b" ".join(word for word in words if not word.isascii())
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rpartition(b" ")[0]
    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    # Accents among Latin letters are too few to tell code pages apart: take the commonest.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        guesses.insert(0, "cp1252")
    for guess in guesses:
        try:
            return data.decode(guess), guess
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1"), "latin-1"
