"""Options in brackets after an optimizer's name, as in ``cma[popsize=[8,16],elitist=true]``.

Values are read as data, and never evaluated. A list in square brackets gives the values of a grid.
"""

import ast
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...optimizers.options import PER_DIMENSION

Grid = dict[str, list[Any]]  # the values of each option

MAX_LENGTH = 10_000
WORDS = {"true": True, "false": False, "none": None, "inf": math.inf, "-inf": -math.inf}
COUNT_OPTIONS = ("population_size", "restart_after")  # their 4d is written without quotes
_BARE_TEXT = re.compile(r"[^\W\d][\w.+/-]*")
_MARKS = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[][(){},]""")
_SYNTAX = "write options as in cma[popsize=8,elitist=true], and a grid as in cma[popsize=[8,16]]"


def _find_outermost(text: str, inside: bool) -> Iterator[tuple[int, str]]:
    """The places of the commas and brackets that no bracket encloses.

    In a list of entries, only square brackets count, and quotes only within them: a label or a path
    may hold an apostrophe. ``inside`` says that the text lies within such brackets.
    """
    depth = position = 0
    while match := (_MARKS if depth or inside else re.compile(r"[\[,]")).search(text, position):
        mark = match[0]
        position = match.end()
        if mark in ")]}":
            depth -= 1
        if depth <= 0 and len(mark) == 1:
            yield match.start(), mark
        if mark in "([{":
            depth += 1


def split(text: str, inside: bool = False) -> list[str]:
    """The parts between the commas that no bracket encloses."""
    cuts = [at for at, mark in _find_outermost(text, inside) if mark == ","]
    return [text[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def take_options(entry: str) -> tuple[str, Grid]:
    """The entry without the brackets at its end, and the options in them."""
    marks = list(_find_outermost(entry, inside=False))
    opened = max((at for at, mark in marks if mark == "["), default=0)
    if not opened or not re.match(r"\[\s*(\w+\s*=|]$)", entry[opened:]):
        return entry, {}
    closed = [at for at, mark in marks if at > opened and mark == "]"]
    if closed and closed[0] < len(entry) - 1:  # the brackets belong to a label or a path
        return entry, {}
    try:
        if not closed:
            raise ValueError("a bracket is not closed")
        if len(entry) > MAX_LENGTH:
            raise ValueError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
        return entry[:opened].strip(), _parse_grid(entry[opened + 1 : -1])
    except ValueError as error:
        raise ValueError(f"{entry:.120}: {error}; {_SYNTAX}") from None


def _parse_grid(text: str) -> Grid:
    grid: Grid = {}
    for part in _split_parts(text):
        name, equals, value = map(str.strip, part.partition("="))
        if not (equals and name.isidentifier()):
            raise ValueError(f"{part!r:.40} is not of the form NAME=VALUE")
        if name in grid:
            raise ValueError(f"the option {name} occurs twice")
        parsed = _parse_value(value)
        grid[name] = parsed if isinstance(parsed, list) else [parsed]
    return grid


def _split_parts(text: str) -> list[str]:
    return [part.strip() for part in split(text, inside=True) if part.strip()]


def _parse_value(text: str, depth: int = 0) -> Any:
    if text[:1] + text[-1:] in ("[]", "()") and depth < 10:
        values = [_parse_value(part, depth + 1) for part in _split_parts(text[1:-1])]
        return values if text[0] == "[" else tuple(values)
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if _BARE_TEXT.fullmatch(text) or PER_DIMENSION.fullmatch(text):
        return text
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise ValueError(
            f"{text!r:.40} is not a number, true, false, none, a word, text in quotes or a list"
        ) from None


def write(options: Mapping[str, Any]) -> str:
    """The brackets that give exactly these options; empty if there are none."""
    parts = [f"{name}={_format_option(name, options[name])}" for name in sorted(options)]
    return f"[{','.join(parts)}]" if options else ""


def _format_option(name: str, value: Any) -> str:
    if name in COUNT_OPTIONS and isinstance(value, str) and PER_DIMENSION.fullmatch(value):
        return value
    if isinstance(value, list):  # one pair of square brackets alone would mean a grid
        return _format_value([value])
    return _format_value(value)


def _format_value(value: Any) -> str:
    if isinstance(value, list | tuple):
        inner = ",".join(map(_format_value, value))
        return f"[{inner}]" if isinstance(value, list) else f"({inner})"
    if isinstance(value, str) and _BARE_TEXT.fullmatch(value) and value.lower() not in WORDS:
        return value
    return repr(value).lower() if value is None or isinstance(value, bool) else repr(value)
