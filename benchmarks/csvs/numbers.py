"""Numbers as spreadsheets write them, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable

_TYPOGRAPHY = str.maketrans({"−": "-", "’": " ", "'": " "})
_DECIMAL = re.compile(r"[+\-−]?\d*([.,])\d+([eE][+\-]?\d+)?")
_GROUPED = re.compile(r"[+\-−]?[1-9]\d{0,2}([., ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


class NumberStyle:
    """Reads the numbers of one file. A cell such as 1,234 is read only if the file settles it."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks = {
            match[1]
            for cell in map(str.strip, cells)
            if (match := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell)
        }
        self._settled = len(marks) == 1
        # The decimal mark that the file shows or its separator implies; none if it mixes both.
        if len(marks) > 1:
            self.mark = ""
        elif marks:
            self.mark = marks.pop()
        else:
            self.mark = "," if separator == ";" else "."

    def _normalise(self, cell: str, whole: bool) -> str:
        text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip()
        if not (match := _GROUPED.fullmatch(text)):
            return text.replace(",", ".")
        separator, several, decimals = match.groups()
        if separator == self.mark:
            return text.replace(",", ".")
        if separator == " " or several or decimals or (whole and self._settled):
            return text.replace(separator, "").replace(",", ".")
        raise ValueError(
            f"{cell!r} is ambiguous: {separator!r} may mark decimals or thousands here. Use one "
            "decimal mark throughout, and no thousands separators"
        )

    def parse_real(self, cell: str, whole: bool = False) -> float:
        """An empty cell is NaN."""
        text = self._normalise(cell, whole)
        try:
            return float(text) if text else math.nan
        except ValueError:
            raise ValueError(f"{cell!r:.40} is not a number") from None

    def parse_whole(self, cell: str) -> int:
        value = self.parse_real(cell, whole=True)
        if not (abs(value) < 2**53 and value == int(value)):
            raise ValueError(f"{cell!r:.40} is not a whole number" if cell else "the cell is empty")
        return int(value)
