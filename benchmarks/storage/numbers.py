"""Numbers as spreadsheets write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

_SPACES = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "’": " ", "'": " "})
_DECIMAL = re.compile(r"[+\-−]?\d*([.,])\d+([eE][+\-]?\d+)?")
_THOUSANDS = re.compile(r"[+\-−]?[1-9]\d{0,2}([., ])\d{3}(\1\d{3})*")
OTHER_MARK = {".": ",", ",": "."}


class NumberStyle:
    """Reads the numbers of one file. A cell such as 1,234 is read only if the file settles it."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks = {
            match[1]
            for cell in map(str.strip, cells)
            if (match := _DECIMAL.fullmatch(cell)) and not _THOUSANDS.fullmatch(cell)
        }
        self._settled = len(marks) == 1
        self.mark = marks.pop() if self._settled else "," if separator == ";" else "."

    def _plain(self, cell: str, whole: bool) -> str:
        text = cell.strip().translate(_SPACES).strip()
        digits, mark, decimals = text.partition(self.mark)
        grouped = _THOUSANDS.fullmatch(digits)
        if grouped and (mark or grouped[1] == " " or grouped[2] or (whole and self._settled)):
            digits = digits.replace(grouped[1], "")
        elif OTHER_MARK[self.mark] in text and (grouped or _DECIMAL.fullmatch(text)):
            raise ValueError(
                f"{cell!r} is ambiguous, as {self.mark!r} seems to be the decimal mark here; use "
                "one decimal mark throughout and no thousands separators"
            )
        return f"{digits}.{decimals}" if mark else digits

    def real(self, cell: str) -> float:
        """An empty cell is NaN."""
        text = self._plain(cell, whole=False)
        try:
            return float(text) if text else math.nan
        except ValueError:
            raise ValueError(f"{cell!r:.40} is not a number") from None

    def whole(self, cell: str) -> int:
        value = self.real(self._plain(cell, whole=True).replace(".", self.mark))
        if not (abs(value) < 2**53 and value == int(value)):
            raise ValueError(f"{cell!r:.40} is not a whole number" if cell else "the cell is empty")
        return int(value)
