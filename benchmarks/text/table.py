"""A table as people read it, and how its numbers are written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

Line = Mapping[Any, Any]  # of a DataFrame
WINNER = "winner (lowest values)"  # the heading of the column that names a row's winner
TEXT_COLUMNS = {
    "optimizer", "problem", "status", "message", "condition", "seeds", "group", "conclusion",
    "first failure", "by", "name", "limit", "state", "rival", WINNER,
}  # fmt: skip


class Bold(str):
    """A heading that stands out in LaTeX."""


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are texts, ready for a screen, the page or LaTeX."""

    title: str
    note: str
    rows: list[dict[str, str]]
    problem: str = ""
    ell: int | None = None
    bold: tuple[str, ...] = ()  # in LaTeX: the optimizers whose rows stand out
    rule_before: int = 0  # in LaTeX: the first row of a summary
    two_lines: bool = False  # in LaTeX: whether rows come in pairs, small and flush left

    @cached_property
    def columns(self) -> list[str]:
        """Those with something to show."""
        names = dict.fromkeys(name for row in self.rows for name in row)
        return [name for name in names if any(row.get(name) for row in self.rows)]

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows."""
        columns = self.columns
        return [columns, *([row.get(name, "") for name in columns] for row in self.rows)]

    def keep(self, rows: list[dict[str, str]]) -> "TextTable":
        """The table with only these of its rows, and with a title that says so."""
        if len(rows) == len(self.rows):
            return self
        title = f"{self.title} ({len(rows):,} of {len(self.rows):,} rows)"
        return replace(self, rows=rows, title=title)


def make_heading(label: str) -> str:
    """An optimizer's label as a heading. The space keeps it from replacing one of our columns."""
    return f"{label} "


def format_rank(line: Line) -> str:
    """A rank, followed by the ranks that the tests leave open, as in "2 (1-3)"."""
    low = line["reached_rank_low"]
    high = line["reached_rank_high"]
    if low == high:
        return str(low)
    return f"{line['reached_rank']} ({low}-{high})"


def format_failed(line: Line) -> str:
    """How many of a line's runs failed, as in "2 of 5"; empty if none did."""
    return f"{line['failed']} of {line['runs']}" if line["failed"] else ""


def format_interval(line: Line, name: str, form: str) -> str:
    """An estimate with its interval, as far as they are known."""
    value, low, high = (line[f"{name}{end}"] for end in ("", "_low", "_high"))
    if math.isnan(value):
        return ""
    if math.isnan(low):
        return format(value, form)
    return f"{value:{form}} ({format(low, form).rstrip('%')}-{high:{form}})"


def format_gap(gap: float) -> str:
    """A gap with two digits, or "none" for that of a run without a value."""
    if not math.isfinite(gap):
        return "none"
    return f"{gap:.1e}" if gap else "0"


def format_value(value: float, digits: int) -> str:
    """A value with that many digits, or "none" for that of a run without a value."""
    return f"{value + 0.0:.{digits}g}" if math.isfinite(value) else "none"
