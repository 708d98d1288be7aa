"""The one reader for every table that users hand us.

It finds the header under any title rows, and its separator. Then pandas splits the rows into cells.
Empty rows are skipped, and an error names the file, the row and the cause.
"""

import contextlib
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .numbers import NumberStyle
from .text import read_text, tidy, unguard

MAX_BYTES = 4 * 2**30
SEPARATORS = ";\t,| "  # on a tie the first wins, so a lone column may hold decimal commas
HEADER_SEARCH = 100  # lines
STYLE_SEARCH = 2000  # rows that tell the decimal mark
TOO_MANY = "{} cells instead of {}; is there a decimal comma or a separator outside quotes?"
# pandas reads floats exactly from version 3.1 on. Before that, it must be asked to.
EXACT_FLOATS: dict[str, Any] = {}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    EXACT_FLOATS["float_precision"] = "round_trip"
_DTYPES: dict[type, type] = {int: np.int64, float: np.float64, str: object}
_NUMBER = re.compile(r"\s*[+\-−]?([\d.,]*\d\.?([eE][+\-]?\d+)?|nan|inf)\s*")


def normalise(name: str) -> str:
    """A column's name without case, spaces or typography: "Best Value" is best_value, "γ₁" γ1."""
    return re.sub(r"[\s_\-]+", "_", unicodedata.normalize("NFKC", name).casefold().strip(" \t\"'"))


def _split(line: str, separator: str) -> list[str]:
    line = line.lstrip("# ")  # numpy writes its header as a comment
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


class Table:
    """A file's cells as text. ``is_column`` knows the names by which its header is found.

    A long table is read much faster if ``kinds`` says which columns are ``int`` or ``float``.

    Attributes:
        titles: the header's cells as they are written. Empty if the file starts with numbers.
        header: the same, normalised.
        cells: the rows that are not empty, by their number in the file. Columns count from 0.
    """

    def __init__(
        self,
        path: Path,
        is_column: Callable[[str], bool],
        max_bytes: int,
        kinds: Mapping[str, type] | None = None,
    ) -> None:
        self.path = path
        self.titles: list[str] = []
        self._separator = ""
        self._rows_above = 0  # those above the data, which include the header
        text = read_text(path, max_bytes).rstrip("\x1a")  # DOS ends a file with that character
        text = text.replace("\0", "\ufffd")  # pandas would end a cell there
        head = text.split("\n", HEADER_SEARCH)[:HEADER_SEARCH]
        try:
            self._find_header(head, is_column)
            if not self.titles:
                self._find_numbers(head)
            self.header = [normalise(title) for title in self.titles]
            rows = [_split(line, self._separator) for line in head[self._rows_above :]]
            self.cells = self._read_cells(text, max(map(len, [self.titles, *rows])), kinds or {})
        except csv.Error as error:
            raise ValueError(f"{path} cannot be read as a table: {error}") from None
        sample = set(self.cells[:STYLE_SEARCH].to_numpy().flat)
        self.style = NumberStyle(map(str, sample), self._separator)

    def _find_header(self, head: list[str], is_column: Callable[[str], bool]) -> None:
        """The header is the line that names the most known columns."""
        most = 0
        for number, line in enumerate(head, 1):
            for separator in SEPARATORS:
                titles = _split(line, separator)
                known = sum(is_column(normalise(title)) for title in titles)
                if separator == " " and known < len(titles):  # a sentence, not a header
                    continue
                if known > most:
                    most = known
                    self.titles = [_clean(title) for title in titles]
                    self._separator = separator
                    self._rows_above = number

    def _find_numbers(self, head: list[str]) -> None:
        """Without a header, the first line that is neither empty nor a comment must be numbers."""
        filled = [n for n, line in enumerate(head) if line.strip(SEPARATORS) and line[0] != "#"]
        if not filled:
            raise ValueError(f"{self.path} is empty")
        self._rows_above = filled[0]
        line = head[filled[0]].strip()
        self._separator = next((each for each in SEPARATORS if each in line), ";")
        if not all(_NUMBER.fullmatch(cell) for cell in _split(line, self._separator) if cell):
            raise self.make_header_error(
                f"no header with known columns was found; it starts with {line!r:.60}"
            )
        if re.fullmatch(r"\d+,\d+", line):
            raise self.make_header_error(
                f"{line!r} could be one number or two; add a header that names the columns"
            )

    def _read_cells(self, text: str, most_cells: int, kinds: Mapping[str, type]) -> pd.DataFrame:
        """The rows below the header. Each must have as many cells as the header."""
        content = io.BytesIO(text.encode())
        for _ in range(self._rows_above):
            content.readline()
        start = content.tell()
        width = len(self.titles) or most_cells
        try:
            cells = self._split_rows(content, most_cells, kinds)
        except pd.errors.ParserError as error:
            raise self._explain(str(error), width) from None
        if not isinstance(cells.index, pd.RangeIndex):  # pandas took surplus cells for an index
            raise self.make_error(self._rows_above + 1, TOO_MANY.format("more", width))
        cells.index += self._rows_above + 1
        suspects = cells[cells[0] == ""]
        if len(suspects):
            cells = cells.drop(index=suspects.index[(suspects == "").all(axis=1)])
        too_long = (cells.iloc[:, width:] != "").any(axis=1)
        if too_long.any():
            raise self.make_error(too_long.idxmax(), TOO_MANY.format(most_cells, width))
        if (cells[width - 1] == "").any():  # pandas fills a short row with empty cells
            content.seek(start)
            self._refuse_short_rows(io.TextIOWrapper(content, "utf-8"), width)
        return cells.iloc[:, :width]

    def _split_rows(
        self, content: io.BytesIO, width: int, kinds: Mapping[str, type]
    ) -> pd.DataFrame:
        """The cells as text. Numbers in ``kinds`` are converted, if all are plainly written."""
        read: Callable[..., Any] = partial(
            pd.read_csv,
            content,
            sep=self._separator,
            names=range(width),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
        start = content.tell()
        if kinds and self._separator == ",":
            dtypes: dict[int, type] = dict.fromkeys(range(width), object)
            dtypes |= {at: _DTYPES[kinds.get(name, str)] for at, name in enumerate(self.header)}
            with contextlib.suppress(ValueError, OverflowError), np.errstate(invalid="ignore"):
                return cast(pd.DataFrame, read(dtype=dtypes, **EXACT_FLOATS))
        content.seek(start)
        return cast(pd.DataFrame, read(dtype=object))

    def _refuse_short_rows(self, lines: Iterable[str], width: int) -> None:
        if self.titles and not self.titles[-1]:  # the header ends in a separator
            width -= 1
        rows = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        for number, row in enumerate(rows, self._rows_above + 1):
            if any(row) and len(row) < width:
                raise self.make_error(number, f"cut short: {len(row)} cells instead of {width}")

    def _explain(self, message: str, width: int) -> ValueError:
        """Our error for one of pandas, which counts rows from the first below the header."""
        if found := re.search(r"in line (\d+), saw (\d+)", message):
            row = self._rows_above + int(found[1])
            return self.make_error(row, TOO_MANY.format(found[2], width))
        if found := re.search(r"EOF inside string starting at row (\d+)", message):
            row = self._rows_above + int(found[1]) + 1
            return self.make_error(row, "cut short, or a quote is misplaced")
        return ValueError(f"{self.path} cannot be read as a table: {message}")

    def make_error(self, row: object, cause: str) -> ValueError:
        return ValueError(f"{self.path}, row {row}: {cause}")

    def make_header_error(self, cause: str) -> ValueError:
        return self.make_error(self._rows_above if self.titles else self._rows_above + 1, cause)

    def find_position(self, name: str) -> int:
        """Where the header has this name. It must have it once."""
        count = self.header.count(name)
        if count != 1:
            fault = "occurs twice" if count else "is missing"
            raise self.make_header_error(f"the column {name} {fault}")
        return self.header.index(name)

    def read_column(self, position: int, kind: type) -> NDArray[Any]:
        """A column as ``int``, ``float`` or ``str``. An empty cell is NaN as a float."""
        cells = self.cells[position].to_numpy()
        dtype = _DTYPES[kind]
        if cells.dtype != object:
            return cells.astype(dtype)
        codes, texts = pd.factorize(cells)  # to convert each text once
        if kind is str:
            return np.array([_clean(text) for text in texts], object)[codes]
        if kind is int or self.style.mark == ".":
            try:
                return np.array(texts, dtype)[codes]
            except (ValueError, OverflowError):
                pass  # the slow way below reads the odd cell, or names it
        parse = self.style.parse_whole if kind is int else self.style.parse_real
        values = []
        for code, text in enumerate(texts):
            try:
                values.append(parse(text))
            except ValueError as error:
                row = self.cells.index[codes == code][0]
                column = self.header[position] if self.header else position + 1
                raise self.make_error(row, f"column {column}: {error}") from None
        return np.array(values, dtype)[codes]


def _clean(cell: str) -> str:
    return unguard((cell if cell.isascii() else tidy(cell)).strip())
