"""The best points that the runs have found, with their coordinates and constraints by name."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...bounds.conditions import PLAIN
from ...bounds.problem.parameters import Naming
from .cells import Cell, Cells
from .measures import SAMPLE

Namings = Mapping[tuple[str, int], Naming]
Run = Mapping[Any, Any]  # a line of the stored runs
_OURS = [*SAMPLE, "seed", "value"]


class Constraint(NamedTuple):
    """A constraint's limits, and its value at some point. An equality has equal limits."""

    name: str
    lower: float
    upper: float
    tolerance: float
    value: float


def choose_best_runs(stored: pd.DataFrame, among: list[str]) -> pd.DataFrame:
    """The run with the least gap, of each set of runs that agree in the columns ``among``.

    Values that a run found before it failed count here, since they are real. The best of several
    noisy means is too low, so a second measurement takes its place where there is one.
    """
    best = stored.sort_values([*among, "gap", "best_value"], kind="stable").drop_duplicates(among)
    if "remeasured_value" not in best:
        return best
    return best.assign(
        best_value=best["remeasured_value"].fillna(best["best_value"]),
        standard_error=best["remeasured_standard_error"].fillna(best["standard_error"]),
    )


def name_coordinates(x: list[float], cell: Cell, naming: Naming | None) -> dict[str, Any]:
    """A point's coordinates by name. It is empty if another tool has not logged the point."""
    if len(x) != cell.dimension:
        return {}
    if cell.condition != PLAIN:  # a condition has coordinates of its own
        return {f"x{number}": value for number, value in enumerate(x, 1)}
    if naming:
        return naming.name_point(x)
    return dict(zip(cell.facts.name_coordinates(cell.ell, cell.dimension), x, strict=True))


def read_constraints(run: Run, column: str = "constraints") -> list[Constraint]:
    """The constraints at a run's best point, or with ``"start_constraints"`` at the start."""
    if not run.get(column) or not run.get("constraint_limits"):
        return []
    pairs = zip(json.loads(run["constraint_limits"]), json.loads(run[column]), strict=True)
    return [
        Constraint(name, float(lower), float(upper), float(tolerance), _read_number(value))
        for (name, lower, upper, tolerance), value in pairs
    ]


def _read_number(stored: float | str | None) -> float:
    return math.nan if stored is None else float(stored)


def tabulate_best_points(stored: pd.DataFrame, cells: Cells, namings: Namings) -> pd.DataFrame:
    """The table ``best_points``: each optimizer's best run in each row, if it has a value."""
    best = choose_best_runs(stored, SAMPLE).dropna(subset="best_value").reset_index(drop=True)
    points = []
    constraints = []
    for run in best.to_dict("records"):
        key = run["problem"], run["ell"]
        points.append(name_coordinates(json.loads(run["best_x"]), cells[key], namings.get(key)))
        constraints.append({each.name: each.value for each in read_constraints(run)})
    table = best.rename(columns={"best_value": "value"})[_OURS]
    for kind, lines in (("coordinate", points), ("constraint", constraints)):
        part = pd.DataFrame(lines, index=table.index)
        taken = {name.casefold() for name in [*table.columns, "standard_error"]}
        names = [f"{name} ({kind})" if name.casefold() in taken else name for name in part.columns]
        table = table.join(part.set_axis(names, axis=1))
    if "standard_error" in best and best["standard_error"].notna().any():
        table["standard_error"] = best["standard_error"]
    return table
