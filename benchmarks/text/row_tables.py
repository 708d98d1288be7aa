"""The tables about single problems: each row's results, the best values, and the failures."""

import math
from itertools import groupby, islice
from operator import itemgetter

import pandas as pd

from ..analysis.cells import Cell
from ..analysis.rows import ROW
from ..analysis.tables import Analysis
from ..common.records import BEST_FOUND, CELL, count_of, name_numbers
from .table import WINNER, Line, TextTable, format_failed, format_gap, format_value
from .words import describe_success

DIGITS = 14  # of a best value


def format_rows(analysis: Analysis) -> list[TextTable]:
    """A table for each problem, size and budget, with the winner first and then by median gap."""
    places = {key: place for place, key in enumerate(analysis.cells)}
    summary = analysis.row_summary.sort_values(
        [*ROW, "winner", "median_gap", "ert"], ascending=[True, True, True, False, True, True]
    )
    lines = sorted(summary.to_dict("records"), key=lambda line: places[itemgetter(*CELL)(line)])
    tables = []
    for (problem, ell, budget), own in groupby(lines, itemgetter(*ROW)):
        cell = analysis.cells[problem, ell]
        title = f"{cell.title}, {count_of(budget, 'evaluation')}"
        success = describe_success(analysis, [cell])
        note = f"Success: runs that {success}. ERT: evaluations per success."
        tables.append(TextTable(title, note, list(map(_format_result, own)), problem, ell))
    return tables


def _format_result(line: Line) -> dict[str, str]:
    return {
        "optimizer": line["optimizer"],
        "success": f"{round(line['success_rate'] * line['runs'])} of {line['runs']}",
        "ERT": f"{line['ert']:,.0f}" if line["success_rate"] else "∞",
        "reached": f"{line['reached']:.0%}",
        "median gap": format_gap(line["median_gap"]),
        "worst gap": format_gap(line["worst_gap"]),
        "failed": format_failed(line),
        WINNER: "yes" if line["winner"] else "",
    }


def format_best_values(analysis: Analysis) -> list[TextTable]:
    """The best values beside what is known of them.

    A problem with several sizes has a table of its own, and all others share one.
    """
    verdict = analysis.table("verdict")
    lines = {(line["problem"], line["ell"]): line for line in verdict.to_dict("records")}
    feasible = _count_feasible_runs(analysis.stored)
    by_problem: dict[str, list[dict[str, str]]] = {}
    for key, cell in analysis.cells.items():
        row = _format_best_value(analysis, cell, lines[key])
        row["feasible runs"] = feasible.get(key, "")
        if cell.size_name:
            by_problem.setdefault(cell.problem, []).append({cell.size_name: str(cell.ell)} | row)
        else:
            by_problem.setdefault("", []).append({"problem": cell.problem} | row)
    return [
        TextTable(f"{problem}: best values" if problem else "Best values", "", rows, problem)
        for problem, rows in by_problem.items()
    ]


def _count_feasible_runs(runs: pd.DataFrame) -> dict[object, str]:
    """For each problem with constraints, how many runs found a feasible point."""
    if "violation" not in runs:
        return {}
    runs = runs[runs.groupby(CELL)["violation"].transform("count") > 0]
    return {
        key: f"{(own['violation'] == 0).sum()} of {len(own)}" for key, own in runs.groupby(CELL)
    }


def _format_best_value(analysis: Analysis, cell: Cell, line: Line) -> dict[str, str]:
    naming = analysis.namings.get(cell.key)
    sign = -1 if naming and naming.maximised else 1
    row = {"best found": format_value(sign * line["best_value"], DIGITS), "by": line["found_by"]}
    is_proved = not math.isnan(line.get("proved_upper", math.nan))
    if not is_proved and cell.gap_to != BEST_FOUND:
        row[cell.gap_to] = format_value(sign * line["optimum"], DIGITS)
    row |= cell.facts.format_cells(line)
    row["status"] = line["finding"] if cell.facts.best_known is None else ""
    return row


def _name_problem(analysis: Analysis, runs: pd.DataFrame) -> str:
    """The one problem of these runs, with their sizes."""
    problem = runs["problem"].iloc[0]
    sizes = analysis.cells[problem, runs["ell"].iloc[0]].name_sizes(runs["ell"])
    return f"{problem}, {sizes}" if sizes else str(problem)


def format_failures(analysis: Analysis, most: int) -> list[TextTable]:
    """Failed runs, with those of one cause in one row, and at most that many rows."""
    table = analysis.table("failures")
    rows = [
        {
            "optimizer": group["optimizer"].iloc[0],
            "problem": _name_problem(analysis, group),
            "seeds": name_numbers(group["seed"]),
            "runs": str(len(group)),
            "status": group["status"].iloc[0],
            "message": group["message"].iloc[0],
        }
        for _, group in islice(table.groupby(["optimizer", "problem", "status", "message"]), most)
    ]
    shown = sum(int(row["runs"]) for row in rows)
    note = f"{shown:,} are shown; runs.csv has all." if shown < len(table) else ""
    return [TextTable(f"Failed runs: {len(table):,}", note, rows)] if rows else []


def format_failed_evaluations(analysis: Analysis, most: int) -> list[TextTable]:
    """The evaluations that failed in runs that went on, in at most that many rows."""
    runs = analysis.stored
    if "failed_evaluations" not in runs or not runs["failed_evaluations"].any():
        return []
    runs = runs[runs["failed_evaluations"] > 0]
    rows = [
        {
            "optimizer": group["optimizer"].iloc[0],
            "problem": _name_problem(analysis, group),
            "runs": str(len(group)),
            "evaluations": f"{group['failed_evaluations'].sum():,.0f}",
            "first failure": group["first_failure"].iloc[0],
        }
        for _, group in islice(runs.groupby(["optimizer", "problem"]), most)
    ]
    note = "These counted as undefined points, and their runs went on."
    return [TextTable(f"Failed evaluations: {runs['failed_evaluations'].sum():,.0f}", note, rows)]
