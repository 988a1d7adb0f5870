"""Numbers as people write them, respelled as the library reads them. Nothing passes a float."""

import re
from collections.abc import Iterable

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
PLAIN = re.compile(rf"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_RATIO = re.compile(r"([+-]?[0-9]+)/(0*[1-9][0-9]*)")
_ONLY_POINT = re.compile(r"-?[0-9]+\.(?![0-9]{3}$)[0-9]+")
_DIGIT = re.compile(r"\d")
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")
_QUANTITY = re.compile(r'(?:[<>~]=? ?|="|\')-?[\d.,]+["\']?|-?\d[\d.,]* ?[^\d\s.,][^\d\s]{0,5}')
_MISSING = re.compile(
    r"|[-\u2013\u2014.?]+|[+-]?(nan|inf|infinity)|<?na>?|n/a|n\.a\.|null|none|nat|missing"
    r"|#(n/a|div/0!|value!|ref!|name\?|num!|null!)",
    re.IGNORECASE,
)
# Only characters that stand for one ASCII character. Full normalisation would turn 10² into 102.
_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee"
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    # "1," is what is left of "1, 2" split at spaces, so a comma needs a digit after it.
    tail = r"\.[0-9]*" if mark == "." else ",[0-9]+"
    return re.compile(rf"[+-]?(?:(?:[0-9]+|{grouped})(?:{tail})?|[{mark}][0-9]+){_EXPONENT}")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Stored(str):
    """A number that a file stores as a number: its decimal mark is not in question."""

    __slots__ = ()


class Uncalculated(str):
    """A formula with no result. It holds the place of a number, and is refused if it is used."""

    __slots__ = ()


def respell(cell: str, mark: str) -> str | None:
    """The number in `cell` in plain spelling, with `mark` as its decimal mark; else None."""
    if (mark == "." or isinstance(cell, Stored)) and PLAIN.fullmatch(cell):
        return str(cell)
    text = cell.translate(_ASCII)
    if "d" in cell.lower() and not re.search(r"\.[0-9]*[dD][+-]", cell):
        return None  # 1.5D+03 is Fortran's number, 1D3 is somebody's label
    if _RATIO.fullmatch(text):
        return text
    percent = text.endswith("%") and "e" not in text.lower()
    text = text[:-1].rstrip() if percent else _CURRENCY.sub(r"\1", text, count=1)
    match = _GRAMMARS[mark].fullmatch(text)
    if not match:
        return None
    if match["gap"]:
        text = text.replace(match["gap"], "")
    return text.replace(",", ".") + ("e-2" if percent else "")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    if PLAIN.fullmatch(cell) or isinstance(cell, Uncalculated):
        return True
    return bool(_DIGIT.search(cell) and (respell(cell, ".") or respell(cell, ",")))


def ratio_parts(cell: str) -> tuple[str, str] | None:
    """The two sides of a cell like 2/7."""
    match = _RATIO.fullmatch(cell.translate(_ASCII))
    return match and (match[1], match[2])


def is_quantity(cell: str) -> bool:
    """Whether `cell` is a number with something attached, like 5.1 cm or <0.5."""
    return bool(_QUANTITY.fullmatch(cell) or accounted(cell))


def accounted(cell: str) -> str | None:
    """The number in (2.5) or 2.5-. Accountants mean its negative, and others an estimate."""
    inner = cell[1:-1] if cell.startswith("(") and cell.endswith(")") else cell.removesuffix("-")
    return inner if inner != cell and is_number(inner) else None


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty, or one of the usual ways to write that there is no number."""
    return cell != "Na" and _MISSING.fullmatch(cell) is not None  # Na is sodium


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark under which more of `cells` are numbers, if there is one."""
    lead = 0
    for cell in cells:
        if _ONLY_POINT.fullmatch(cell):  # the usual cell, and ten times as quick
            lead += 1
        else:
            lead += bool(respell(cell, ".")) - bool(respell(cell, ","))
        if abs(lead) > 100:
            break
    return None if lead == 0 else "." if lead > 0 else ","


def reads_two_ways(cell: str) -> bool:
    """Whether `cell` is like 1,234: a different number under each decimal mark."""
    point, comma = respell(cell, "."), respell(cell, ",")
    return bool(point and comma and point != comma)
