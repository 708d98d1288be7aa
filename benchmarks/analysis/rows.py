"""Who wins a row? Mann and Whitney's test on the final gaps.

A row is one problem at one size and budget, as one ℓ of ``paper`` is.
"""

from collections.abc import Collection
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from .cells import Cell
from .mann_whitney import run_mann_whitney
from .measures import Timed, cut_runs, keep_common_seeds, measure_runs
from .significance import BETTER, Test, conclude, mirror_pairs

ROW = ["problem", "ell", "budget"]
SHARED = "shared"
LARGEST = "largest"
PAIRWISE_COLUMNS = [
    "problem", "ell", "comparison", "budget", "optimizer", "rival", "effect", "p", "conclusion",
    "gap_to", "exact",
]  # fmt: skip


def list_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """The ``cell`` and the ``budget`` of each row that these runs were made for.

    Another tool's runs make no row, unless a cell has no others. Then their longest does.
    """
    ours = runs.loc[~runs["foreign"], ["cell", "budget"]]
    others = runs[~runs["cell"].isin(ours["cell"])]
    longest = others.groupby("cell", as_index=False).agg(budget=("budget", "max"))
    return pd.concat([ours.drop_duplicates(), longest], ignore_index=True)


def measure_rows(timed: Timed, rows: pd.DataFrame, unfinished: Collection[int]) -> pd.DataFrame:
    """The runs that compete in each of these rows, measured at the row's budget.

    Each optimizer takes part with all its seeds. In the ``unfinished`` cells, only the seeds that
    all have finished count, because quick runs end first.
    """
    parts = []
    rows = rows.drop_duplicates()
    for _, own in rows.groupby(rows.groupby("cell").cumcount()):  # one budget of each cell
        runs = cut_runs(timed.runs, own.set_index("cell")["budget"])
        if unfinished:
            waits = runs["cell"].isin(unfinished)
            runs = pd.concat([runs[~waits], keep_common_seeds(runs[waits])])
        parts.append(runs)
    runs = pd.concat(parts).sort_values(["cell", "budget", "optimizer", "seed"], ignore_index=True)
    return measure_runs(timed, runs)


def tabulate_pairwise(
    runs: pd.DataFrame, cells: list[Cell], seedless: Collection[str], on_course: bool
) -> pd.DataFrame:
    """The table ``pairwise``: the test of each pair in each row, from ``measure_rows``.

    Runs that repeat each other count as one. If both optimizers are ``seedless``, which means that
    they ignore their seed, their difference is exact.
    """
    runs = runs[~(runs["repeats"] & runs.duplicated(["cell", "budget", "optimizer"]))]
    gaps = runs["final_gap"].to_numpy()
    labels = runs["optimizer"].to_numpy(object)
    shared_budgets = _find_shared_budgets(runs, on_course)
    lines = []
    rows: dict[Any, Any] = runs.groupby(["cell", "budget"]).indices
    for (number, budget), places in rows.items():
        cell = cells[number]
        kind = LARGEST if budget > shared_budgets[number] else SHARED
        results: dict[str, list[int]] = {}
        for label, level in zip(labels[places], order_gaps(gaps[places], cell), strict=True):
            results.setdefault(label, []).append(level)
        for optimizer, rival in combinations(results, 2):
            test, effect = run_mann_whitney(results[optimizer], results[rival])
            has_one_each = len(results[optimizer]) == len(results[rival]) == 1
            if has_one_each and optimizer in seedless and rival in seedless:
                test = Test(p=float(effect == 0.5), smallest_p=0.0, ahead=effect > 0.5)
            outcome = effect, test.p, conclude(test, test.p), cell.gap_to, test.exact
            lines.append((*cell.key, kind, budget, optimizer, rival, *outcome))
    return pd.DataFrame(lines, columns=PAIRWISE_COLUMNS)


def _find_shared_budgets(runs: pd.DataFrame, on_course: bool) -> dict[Any, int]:
    """By cell, the largest budget with which all compete. On a course, it is the smaller of two."""
    if on_course:
        return runs.groupby("cell")["budget"].min().to_dict()
    longest = runs.groupby(["cell", "optimizer"])["budget"].max()
    return longest.groupby("cell").min().to_dict()


def order_gaps(gaps: Array, cell: Cell) -> list[int]:
    """Each gap's place in their order, where equal gaps have the same place.

    All gaps at or below the last target are equal, and so are those that differ by next to nothing.
    """
    values, places = np.unique(np.maximum(gaps, cell.targets[-1]), return_inverse=True)
    is_higher = np.diff(values, prepend=-np.inf) > cell.negligible
    return list(np.cumsum(is_higher)[places].tolist())


def find_winners(pairwise: pd.DataFrame) -> pd.DataFrame:
    """The columns ``ROW`` and ``optimizer``, for each row in which one beats every other."""
    pairs = mirror_pairs(pairwise[[*ROW, "optimizer", "rival", "conclusion"]])
    pairs["wins"] = pairs["conclusion"] == BETTER
    table = pairs.groupby([*ROW, "optimizer"], as_index=False).agg(wins_all=("wins", "all"))
    return table.loc[table["wins_all"].astype(bool), [*ROW, "optimizer"]]
