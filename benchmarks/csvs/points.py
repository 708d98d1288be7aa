"""Tables of points, for ``fombench eval --points``. A folder's best_points.csv is one of them."""

import contextlib
import copy
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.problem.parameters import Parameter
from ..common.records import count_of, name_some
from .table import Table, normalise

MAX_BYTES = 2**30
SUFFIX = " (coordinate)"  # follows a name in best_points.csv if another column has that name
_COORDINATE = re.compile(r"(log_?(?:10)?[_(]?)?(λ|lambda|lam|γ|gamma|t|g|x)_?(\d*)\)?")
_SYMBOLS = {"lambda": "λ", "lam": "λ", "gamma": "γ"}
# Columns that may hold numbers without being coordinates. Columns of text are always passed over.
_IGNORED = re.compile(
    r"|unnamed:_\d+|#|id|index|no\.?|nr\.?|row|point|name|label|notes?|comments?|ell|l|value|"
    r"ratio|bound|impossibility|expected|result|problem|optimizer|budget|seed|instance|"
    r"standard_error"
)
_TOTAL = re.compile(r"\s*(grand )?(totals?|sum|mean|average):?\s*", re.IGNORECASE)

log = logging.getLogger("fombench")


class Points(NamedTuple):
    """Points of one size and instance. ``ell`` and ``instance`` are ``None`` if not stated."""

    rows: list[int]  # their numbers in the file
    x: Array
    ell: int | None
    instance: int | None
    style: str  # of the built-in problems that the header fits; empty if it fits all


def read_points(
    path: Path, problem: str, ell: int | None, list_names: Callable[[int | None], list[Parameter]]
) -> list[Points]:
    """The table's points on the problem with this label, and of this ℓ if one is given.

    ``list_names`` gives the problem's named coordinates at an ℓ, and none if it has no names.
    """
    names = {normalise(each.name) for each in list_names(ell)}
    known = names | {"problem", "ell"}
    table = Table(path, lambda name: name in known or bool(_COORDINATE.fullmatch(name)), MAX_BYTES)
    if table.cells.empty:
        raise ValueError(f"{path} has a header but no points")
    for cell in table.cells.iloc[-1]:
        if _TOTAL.fullmatch(cell) and not names:  # a category may well be called "mean"
            cause = f"{cell!r} looks like a summary, not a point; remove it"
            raise table.make_error(table.cells.index[-1], cause)
    # A column with a coordinate's name, such as ell, says nothing else.
    taken = {name for name in names if normalise(name + SUFFIX) not in table.header}
    places = _choose_rows(table, set(table.header) - taken, problem, ell)
    if places.columns.empty:
        return [_read_part(table, ell, None, list_names(ell))]
    found = []
    for _, rows in places.groupby(list(places.columns)):
        place = rows.iloc[0].to_dict()
        part = copy.copy(table)
        part.cells = table.cells.loc[rows.index]
        # The columns of other problems and of larger points are empty in these rows.
        filled = (part.cells != "").any()
        part.header = [name if filled[at] else "" for at, name in enumerate(table.header)]
        own_ell = place.get("ell", ell)
        found.append(_read_part(part, own_ell, place.get("instance"), list_names(own_ell)))
    return found


def _choose_rows(table: Table, columns: set[str], problem: str, ell: int | None) -> pd.DataFrame:
    """The rows of the problem and ℓ, with their problem, ell and instance if ``columns`` say so."""
    places = pd.DataFrame(index=table.cells.index)
    is_chosen = np.ones(len(places), bool)
    if "problem" in columns:
        places["problem"] = table.read_column(table.find_position("problem"), str)
        is_chosen &= (places["problem"] == problem).to_numpy()
        if not is_chosen.any():
            raise ValueError(
                f"{table.path} has no point of {problem!r}, only of: "
                f"{name_some(places['problem'].unique())}. Set --problem, or remove that column"
            )
        if "seed" in columns:  # a run's seed chooses its instance
            places["instance"] = table.read_column(table.find_position("seed"), int)
    if "instance" in columns:
        places["instance"] = table.read_column(table.find_position("instance"), int)
    if "ell" in columns:
        places["ell"] = table.read_column(table.find_position("ell"), int)
        if ell is not None:
            is_chosen &= (places["ell"] == ell).to_numpy()
        if not is_chosen.any():
            raise ValueError(f"{table.path} has no point of {problem!r} with ell {ell}")
    if not is_chosen.all():
        others = count_of(int((~is_chosen).sum()), "row")
        log.warning("%s: left out %s of other problems or sizes", table.path, others)
    return places[is_chosen]


def _read_part(
    table: Table, ell: int | None, instance: int | None, named: list[Parameter]
) -> Points:
    """The points of rows that all have the same coordinates."""
    style = ""
    if not table.header:  # a column counts if any row fills it
        positions = np.flatnonzero((table.cells != "").any()).tolist()
        columns = [table.read_column(position, float) for position in positions]
    elif _has_names(table, named):
        positions = [_find_named_position(table, each.name) for each in named]
        columns = [_read_parameter(table, *pair) for pair in zip(positions, named, strict=True)]
    else:
        positions, style = _find_positions(table)
        columns = [table.read_column(position, float) for position in positions]
    x = np.column_stack(columns)
    rows = table.cells.index.tolist()
    if np.isnan(x).any():
        row, column = np.argwhere(np.isnan(x))[0]
        cause = f"coordinate {column + 1} is empty or NaN; several sizes need a column ell"
        raise table.make_error(rows[row], cause)
    return Points(rows, x, ell, instance, style)


def _has_names(table: Table, named: list[Parameter]) -> bool:
    """Whether the header has the problem's own names. It may have x1, x2, … in their place."""
    written = {normalise(title.removesuffix(SUFFIX)) for title in table.titles}
    names = {normalise(each.name) for each in named}
    return bool(names) and (names <= written or "x1" not in written)


def _find_named_position(table: Table, name: str) -> int:
    for title in (name + SUFFIX, name):
        if table.titles.count(title) == 1:  # a problem may have both T and t
            return table.titles.index(title)
    if normalise(name + SUFFIX) in table.header:
        name += SUFFIX
    return table.find_position(normalise(name))


def _read_parameter(table: Table, position: int, parameter: Parameter) -> Array:
    """A column's coordinates. Its cells hold what the function gets, such as a category's name."""
    is_category = parameter.kind == "category"
    cells = table.read_column(position, str if is_category else float)
    coordinates = []
    for row, cell in zip(table.cells.index, cells.tolist(), strict=True):
        try:
            value = _find_choice(table, cell, parameter) if is_category else cell
            coordinates.append(parameter.find_coordinate(value))
        except ValueError as error:
            raise table.make_error(row, str(error)) from None
    return np.array(coordinates, float)


def _find_choice(table: Table, cell: str, parameter: Parameter) -> object:
    """The choice that a cell spells, or else the cell's number or its text."""
    for spell in (str, str.casefold):  # a spreadsheet writes TRUE for True
        for choice in parameter.choices:
            if spell(str(choice)) == spell(cell or "None"):
                return choice
    with contextlib.suppress(ValueError):
        return table.style.parse_real(cell)
    return cell


def _find_positions(table: Table) -> tuple[list[int], str]:
    """Where the columns lambda, gamma1, … or t1, g1, … or x1, x2, … are, and their style."""
    found: dict[str, int] = {}
    logarithmic = False
    # In best_points.csv, constraints of any name may follow x1, x2, …
    has_constraints = {"problem", "optimizer", "value", "x1"} <= set(table.header)
    for position, name in enumerate(table.header):
        if has_constraints and not re.fullmatch(r"x\d+", name):
            continue
        if match := _COORDINATE.fullmatch(name):
            symbol = _SYMBOLS.get(match[2], match[2])
            coordinate = symbol if symbol == "λ" else f"{symbol}{int(match[3] or 1)}"
            logarithmic |= bool(match[1])
            if found.setdefault(coordinate, position) != position:
                raise table.make_header_error(f"the column {coordinate} occurs twice")
        elif not _IGNORED.fullmatch(name) and _holds_numbers(table, position):
            raise table.make_header_error(
                f"the column {name!r} holds numbers but is no coordinate; name coordinates "
                "lambda, gamma1, … or t1, g1, … or x1, x2, …"
            )
    if not found:
        raise table.make_error(table.cells.index[0], "it has no coordinates")
    count = len(found)
    letters = {coordinate[0] for coordinate in found}
    if letters == {"x"}:
        first = 0 if "x0" in found else 1
        expected = [f"x{first + i}" for i in range(count)]
        style = ""
    elif letters <= {"t", "g"}:
        expected = [f"{s}{j + 1}" for j in range((count + 1) // 2) for s in "tg"]
        style = "staged"
    else:
        expected = ["λ", *(f"γ{j}" for j in range(1, count))]
        style = "paper"
    for coordinate in expected:
        if coordinate not in found:
            raise table.make_header_error(f"the column {coordinate} is missing")
    return [found[coordinate] for coordinate in expected], "log" if logarithmic else style


def _holds_numbers(table: Table, position: int) -> bool:
    cells = table.cells[position].iloc[:100]
    try:
        return not np.isnan([table.style.parse_real(cell) for cell in cells]).any()
    except ValueError:
        return False
