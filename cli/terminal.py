"""Tables, sentences and JSON for the terminal."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ..system.spelling import escape_controls

WIDTH = 100  # of the terminal that the screens are laid out for


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Print the rows with their columns aligned."""
    print(*format_table(rows), sep="\n")


def format_table(rows: Iterable[Sequence[object]]) -> list[str]:
    """Columns stand two spaces apart, or one if the table would be too wide."""
    cells = [[escape_controls(str(cell)).strip() for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    fits_only_with_one = sum(widths) + len(widths) <= WIDTH < sum(widths) + 2 * len(widths)
    space = " " if fits_only_with_one else "  "
    return ["  " + space.join(map(str.ljust, row, widths)).rstrip() for row in cells]


def wrap_sentences(sentences: Iterable[str]) -> list[str]:
    """The lines of each, broken at spaces to fit the terminal."""
    width = min(shutil.get_terminal_size().columns, WIDTH) if sys.stdout.isatty() else WIDTH
    wrapper = textwrap.TextWrapper(max(width, 40), break_long_words=False, break_on_hyphens=False)
    return [line for sentence in sentences for line in wrapper.wrap(escape_controls(sentence))]


def as_records(table: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows for JSON, which has ``null`` for numbers that are not finite."""
    return [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in table.to_dict("records")
    ]


def print_json(value: Any) -> None:
    """Print the value as strict JSON, on one line."""
    print(json.dumps(value, allow_nan=False))
