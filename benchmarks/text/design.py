"""The best design for a user's problem: its coordinates and its constraints, beside the start."""

import json
import math
from typing import Any

from ..analysis.best_points import (
    Constraint,
    Run,
    choose_best_runs,
    name_coordinates,
    read_constraints,
)
from ..analysis.tables import Analysis
from ..common.records import CELL, join_names
from .table import TextTable, format_value

DIGITS = 6
MOST_ROWS = 20  # of coordinates, and likewise of constraints
ACTIVE = 1e-5  # a constraint is active within this share of its size from a limit


def find_best_run(analysis: Analysis) -> Run | None:
    """The run with the best value, if the results are on one problem of the user's and have one."""
    if len(analysis.cells) > 1:
        return None
    (cell,) = analysis.cells.values()
    if cell.facts.certain or cell.facts.problem_set:
        return None
    runs = analysis.stored
    winners = analysis.winners.sort_values("budget")["optimizer"].tail(1)
    best = choose_best_runs(runs, CELL).to_dict("records")[0]
    if math.isnan(best["best_value"]):
        return None
    # Of runs that are equally good, the winner's is shown.
    equal = runs[runs["optimizer"].isin(winners) & (runs["gap"] - best["gap"] <= cell.rounding)]
    if len(equal) and not best.get("fresh_evaluations"):
        return choose_best_runs(equal, CELL).to_dict("records")[0]
    return best


def format_design(analysis: Analysis, run: Run) -> TextTable:
    """A run's value, coordinates and constraints, each beside that of the start."""
    key = run["problem"], run["ell"]
    cell = analysis.cells[key]
    naming = analysis.namings.get(key)
    box = analysis.box_entries.get(key, {})
    best = name_coordinates(json.loads(run["best_x"]), cell, naming)
    start = name_coordinates(box.get("start", []), cell, naming)
    coordinates = [
        {"name": name, "best": _format_entry(value), "start": _format_entry(start.get(name, ""))}
        for name, value in best.items()
    ]
    constraints = _format_constraints(run, box.get("constraint_sizes", []))
    rows = [_format_values(run, bool(naming and naming.maximised))]
    rows += coordinates[:MOST_ROWS] + constraints[:MOST_ROWS]
    note = f"These are {DIGITS} digits; best_points.csv has them all."
    if max(len(coordinates), len(constraints)) > MOST_ROWS:
        note = f"These are the first rows, with {DIGITS} digits; best_points.csv has them all."
    if any(row["state"] == "active" for row in constraints):
        note += " Take a design on a limit from there."
    title = f"The best design for {cell.title}, found by {run['optimizer']} with seed {run['seed']}"
    return TextTable(title, note, rows, *key)


def _format_entry(value: Any) -> str:
    """A coordinate, which in an Optuna objective may be a whole number or any choice."""
    return format_value(value, DIGITS) if isinstance(value, float) else str(value)


def _format_values(run: Run, is_maximised: bool) -> dict[str, str]:
    sign = -1 if is_maximised else 1
    best = format_value(sign * run["best_value"], DIGITS)
    if run.get("fresh_evaluations") and math.isfinite(run["standard_error"]):
        best += f" ± {run['standard_error']:.2g}"
    start = run.get("start_value", math.nan)
    return {
        "name": "value (maximised)" if is_maximised else "value",
        "best": best,
        "start": "" if math.isnan(start) else format_value(sign * start, DIGITS),
    }


def _format_constraints(run: Run, sizes: list[float]) -> list[dict[str, str]]:
    """``sizes`` says how much each constraint varies over the box. It may be empty."""
    at_start = read_constraints(run, "start_constraints")
    rows = []
    for place, constraint in enumerate(read_constraints(run)):
        size = sizes[place] if sizes else 1
        rows.append(
            {
                "name": constraint.name,
                "best": format_value(constraint.value, DIGITS),
                "start": format_value(at_start[place].value, DIGITS) if at_start else "",
                "limit": _format_limits(constraint),
                "state": "active" if _is_active(constraint, size) else "",
            }
        )
    return rows


def _format_limits(constraint: Constraint) -> str:
    lower = format_value(constraint.lower, DIGITS)
    upper = format_value(constraint.upper, DIGITS)
    if constraint.lower == constraint.upper:
        return f"= {lower}"
    if math.isinf(constraint.lower):
        return f"≤ {upper}" if math.isfinite(constraint.upper) else ""
    if math.isinf(constraint.upper):
        return f"≥ {lower}"
    return f"{lower} to {upper}"


def _is_active(constraint: Constraint, size: float) -> bool:
    if constraint.lower == constraint.upper:
        return True
    room = min(constraint.value - constraint.lower, constraint.upper - constraint.value)
    return room <= ACTIVE * size


def describe_start(run: Run) -> str:
    """A sentence on what is wrong with the start point; empty if it has a value."""
    if not math.isinf(run.get("start_value", math.nan)):
        return ""
    broken = [
        each.name
        for each in read_constraints(run, "start_constraints")
        if not each.lower - each.tolerance <= each.value <= each.upper + each.tolerance
    ]
    if broken:
        return f"The start is infeasible: it breaks {join_names(broken)}."
    return "The start is infeasible, or the function is undefined there."
