"""The tables with one line for each problem, ℓ, optimizer and budget."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..common.records import CELL, FOREIGN
from .cells import Cell
from .intervals import bound_rates
from .measures import SAMPLE
from .rows import ROW

_SUMMARY = [
    *SAMPLE, "winner", "runs", "failed", "reached", "success_rate", "success_low", "success_high",
    "ert", "median_gap", "worst_gap", "area", "threshold", "gap_to",
]  # fmt: skip
_STATISTICS = {"best": "min", "median": "median", "worst": "max", "mean": "mean", "std": "std"}


def summarise(runs: pd.DataFrame, winners: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """From measured runs and the rows' winners: the successes and the gaps of each optimizer."""
    table = runs.groupby(SAMPLE, as_index=False).agg(
        runs=("seed", "size"),
        failed=("failed", "sum"),
        reached=("reached", "mean"),
        success_rate=("solved", "mean"),
        solved=("solved", "sum"),
        cost=("cost", "sum"),
        median_gap=("final_gap", "median"),
        worst_gap=("final_gap", "max"),
        area=("area", "mean"),
        gap_to=("gap_to", "first"),
        identical_seeds=("repeats", "all"),
    )
    independent_runs = table["runs"].mask(table["identical_seeds"], 1)
    low, high = bound_rates(table["success_rate"], independent_runs)
    table = table.assign(
        winner=_mark_lines(table, winners),
        reached=table["reached"].round(12),
        success_low=low,
        success_high=high,
        ert=(table["cost"] / table["solved"]).where(table["solved"] > 0, np.inf),
        area=table["area"].round(12),
        threshold=threshold,
    )
    return table[[*_SUMMARY, "identical_seeds"]]


def _mark_lines(table: pd.DataFrame, winners: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(table[SAMPLE]).isin(pd.MultiIndex.from_frame(winners[SAMPLE]))


def find_foreign_winners(
    runs: pd.DataFrame, rows: pd.DataFrame, winners: pd.DataFrame
) -> pd.DataFrame:
    """The samples of other tools that win their problem's row with the largest budget.

    Their runs have a budget of their own, which is that of no row.
    """
    last_rows = rows[ROW].sort_values("budget").drop_duplicates(CELL, keep="last")
    last_winners = winners.merge(last_rows)[[*CELL, "optimizer"]]
    return runs.loc[runs["foreign"], SAMPLE].merge(last_winners)


def add_best_values(
    table: pd.DataFrame, runs: pd.DataFrame, stored: pd.DataFrame, cells: list[Cell]
) -> pd.DataFrame:
    """A summary with its best values, and the shares of runs that got down to a milestone."""
    finished = stored.assign(distance=stored["distance"].where(stored["status"] == "ok"))
    best = finished.groupby(SAMPLE).agg(
        best_value=("best_value", "min"), median_distance=("distance", "median")
    )
    for name in dict.fromkeys(name for cell in cells for name in cell.facts.milestones):
        levels = np.array([cell.facts.milestones.get(name, np.nan) for cell in cells])[runs["cell"]]
        is_below = (runs["final_value"] <= levels).astype(float).mask(np.isnan(levels))
        best[name] = is_below.groupby([runs[key] for key in SAMPLE]).mean()
    return table.join(best, SAMPLE)


def tabulate_final_values(runs: pd.DataFrame) -> pd.DataFrame:
    """The table ``final_values``, from measured runs: the values and the errors at their ends.

    An error is a final gap, and is 0 if it is negligible. A run without a value has infinity.
    """
    runs = runs.sort_values(["cell", "budget", "optimizer"])
    groups = runs.groupby([*ROW, "optimizer"], sort=False)
    columns = {"runs": groups.size().to_numpy(), "solved": groups["solved"].sum().to_numpy()}
    for column, suffix in (("final_value", ""), ("final_gap", "_error")):
        found = {name: groups[column].agg(how).to_numpy() for name, how in _STATISTICS.items()}
        # The sum of equal numbers may be rounded, and that of infinite ones is undefined.
        is_plain = (found["best"] == found["worst"]) | np.isinf(found["worst"])
        found["mean"] = np.where(is_plain, found["worst"], found["mean"])
        columns |= {name + suffix: values for name, values in found.items()}
    return pd.DataFrame(columns, index=groups.size().index).reset_index()


def tabulate_cost(stored: pd.DataFrame, timed_elsewhere: Collection[str]) -> pd.DataFrame:
    """The table ``cost``: seconds, restarts and clipped points.

    The labels in ``timed_elsewhere`` get no seconds. Another tool's runs get no line.
    """
    runs = stored[stored["optimizer_hash"] != FOREIGN]
    per_evaluation = (runs["seconds"] / runs["evaluations"]).where(runs["status"] == "ok")
    groups = runs.assign(per_evaluation=per_evaluation).groupby(SAMPLE, as_index=False)
    table = groups.agg(
        seconds_per_evaluation=("per_evaluation", "median"),
        seconds=("seconds", "sum"),
        restarts=("restarts", "sum"),
        clipped=("clipped", "sum"),
    )
    elsewhere = table["optimizer"].isin(timed_elsewhere)
    table.loc[elsewhere, ["seconds_per_evaluation", "seconds"]] = np.nan
    return table


def tabulate_failures(stored: pd.DataFrame) -> pd.DataFrame:
    """The table ``failures``: a line for each run that failed."""
    columns = [*SAMPLE, "seed", "status", "evaluations", "message"]
    return stored.loc[stored["status"] != "ok", columns].reset_index(drop=True)
