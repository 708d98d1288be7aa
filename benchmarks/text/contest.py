"""The contest on one problem at several sizes: a table with each size's winner, and its sense."""

import math

import pandas as pd

from ..analysis.cells import Cell
from ..analysis.progress import list_unsettled_cells
from ..analysis.rankings import Ranking
from ..analysis.rows import ROW
from ..analysis.significance import TOO_FEW
from ..analysis.tables import Analysis
from ..common.settings import Budget
from .table import WINNER, TextTable, format_value, make_heading
from .words import describe_evaluations, describe_success, write_budget

NOBODY = "no clear winner"
MORE_BUDGET = 10  # times as much is suggested
# An optimizer is slow if its runs took this many seconds, and this share of all the time.
LONG = 30
SLOWEST_SHARE = 0.8


def _select_rows(ranking: Ranking, problem: str) -> pd.DataFrame:
    return ranking.rows[ranking.rows["problem"] == problem]


def _name_winners(analysis: Analysis, rows: pd.DataFrame) -> dict[int, str]:
    """By size, the label of the winner, for those of these rows that have one."""
    winners = analysis.winners.merge(rows[ROW])
    return dict(zip(winners["ell"], winners["optimizer"], strict=True))


def format_contest(
    analysis: Analysis, ranking: Ranking, problem: str, optimizers: list[str]
) -> TextTable:
    """A row for each size of a problem: its minimum, these optimizers' successes, the winner."""
    rows = _select_rows(ranking, problem)
    summary = analysis.row_summary.merge(rows[ROW])
    summary["successes"] = (summary["success_rate"] * summary["runs"]).round().astype(int)
    counts = summary["successes"].astype(str)
    cells = [analysis.cells[problem, ell] for ell in rows["ell"]]
    title = f"Runs on {problem!r} that {describe_success(analysis, cells)}"
    if summary["runs"].nunique() == 1:
        title += f", of {summary['runs'].iloc[0]}"
    else:
        counts += " of " + summary["runs"].astype(str)
    by_size = dict(zip(zip(summary["ell"], summary["optimizer"], strict=True), counts, strict=True))
    winners = _name_winners(analysis, rows)
    nobody = NOBODY if summary["optimizer"].nunique() > 1 else ""
    optima = analysis.table("verdict").set_index(["problem", "ell"])["optimum"]
    lines = []
    for cell in cells:
        line = {cell.size_name: str(cell.ell)} | _format_optimum(cell, optima[cell.key])
        line |= {make_heading(name): by_size.get((cell.ell, name), "") for name in optimizers}
        lines.append(line | {WINNER: winners.get(cell.ell, nobody)})
    return TextTable(f"{title}, with {describe_evaluations(rows)}", "", lines, problem)


def _format_optimum(cell: Cell, optimum: float) -> dict[str, str]:
    if cell.facts.certain and math.isfinite(optimum):
        return {"minimum": f"{optimum:.7f}"}
    return {cell.gap_to: format_value(optimum, 7)}


def describe_winners(analysis: Analysis, ranking: Ranking, problem: str) -> str:
    """A sentence on who wins at which sizes. Nobody is the best unless it wins all."""
    rows = _select_rows(ranking, problem)
    cell = analysis.cells[problem, rows["ell"].iloc[0]]
    tests = analysis.table("pairwise").merge(rows[ROW])
    sizes: dict[str, list[int]] = {}
    for ell, winner in sorted(_name_winners(analysis, rows).items()):
        sizes.setdefault(winner, []).append(ell)
    if tests.empty:
        return ""
    if (tests["conclusion"] == TOO_FEW).all():
        return "There are too few seeds to name a winner: use more --seeds."
    if not sizes:
        return f"At no {cell.size_name} does one optimizer end clearly lower than all others."
    if len(sizes) > 1:
        return f"The winner changes with {cell.size_name}, so no optimizer is the best."
    ((winner, ells),) = sizes.items()
    if len(ells) == len(rows):
        return f"{winner} wins at every {cell.size_name}."
    return f"{winner} wins at {cell.name_sizes(ells)}, and nobody wins elsewhere."


def describe_budget_limit(analysis: Analysis, ranking: Ranking, problem: str) -> str:
    """A sentence on the sizes at which the budget decides; empty if there are none."""
    rows = _select_rows(ranking, problem)
    runs = analysis.in_rows.merge(rows[["cell", "budget"]])
    cells = list_unsettled_cells(analysis.timed, runs)
    if not cells:
        return ""
    where = ""
    if len(rows) > 1:
        where = f" at {cells[0].name_sizes(cell.ell for cell in cells)}"
    budget = Budget.parse(write_budget(rows))
    larger = Budget(MORE_BUDGET * budget.count, budget.per_dimension)
    advice = f"Try --budget {larger}"
    seconds = analysis.stored.groupby("optimizer")["seconds"].sum()
    if len(seconds) > 2 and seconds.max() > max(LONG, SLOWEST_SHARE * seconds.sum()):
        advice += f" without the slow {seconds.idxmax()}"
    return f"The budget decides{where}: most runs still improve. {advice}."
