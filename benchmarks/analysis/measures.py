"""Measure each run within a budget: its final gap, the targets that it reached, and its area."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...bounds.arrays import Array
from ...bounds.facts import DIMENSION
from ..common.records import CELL, FOREIGN
from . import steps
from .cells import Cell, Cells
from .steps import Traces

SAMPLE = ["problem", "ell", "optimizer", "budget"]  # the runs that differ in their seed alone
_KEPT = [
    *SAMPLE, "seed", "instance", "dimension", "condition", "gap_to", "evaluations", "optimum",
    "first_step", "steps",
]  # fmt: skip


class Timed(NamedTuple):
    """A folder's runs, with the evaluations at which each reached its targets."""

    runs: pd.DataFrame  # as ``time_runs`` describes them
    traces: Traces
    cells: list[Cell]  # by the column ``cell``
    hitting_times: Array  # by the column ``run``, and by target; infinity if it was not reached


def time_runs(
    stored: pd.DataFrame, traces: Traces, cells: Cells, threshold: float, repeaters: Collection[str]
) -> Timed:
    """Prepare the stored runs for the statistics. ``stored`` comes from ``locate_steps``.

    The table keeps the runs' keys, and gets these columns:

    - ``run`` and ``cell`` number the runs and the cells, and ``sample`` numbers ``SAMPLE``.
    - ``plain`` is the problem without its condition, and ``group`` is its group in BBOB or CEC.
    - ``ranked_dimension`` is the dimension if each is ranked apart, as on BBOB, and otherwise 0.
    - ``foreign`` marks another tool's runs, and ``failed`` those that did not end well.
    - ``solving_time`` is the evaluation at which the run solved its problem, or infinity.
    - ``repeats`` marks runs that count as one, since every seed gave the same. Only the labels in
      ``repeaters`` can have those.
    """
    listed = list(cells.values())
    by_cell = pd.DataFrame(
        {
            "problem": cell.problem,
            "ell": cell.ell,
            "cell": number,
            "plain": cell.plain,
            "group": cell.facts.member.group if cell.facts.member else "",
            "ranked_dimension": cell.ell if cell.size_name == DIMENSION else 0,
            "target_count": len(cell.targets),
            "negligible": cell.negligible,
            "solved_by_best": cell.solved_by_best,
            "gap_at_best_point": cell.gap_at_best_point,
        }
        for number, cell in enumerate(listed)
    )
    runs = stored[_KEPT].merge(by_cell, on=CELL, how="left")
    runs = runs.assign(
        run=runs.index,
        sample=runs.groupby(SAMPLE).ngroup(),
        foreign=stored["optimizer_hash"] == FOREIGN,
        failed=stored["status"] != "ok",
        solving_gap=_find_solving_gaps(runs, threshold),
    )
    runs["solving_time"] = steps.find_solving_times(runs, traces)
    runs["repeats"] = _mark_repeats(runs.assign(best_x=stored["best_x"]), traces, repeaters)
    times = np.full((len(runs), runs["target_count"].max()), np.inf)
    needed = runs[["cell", "first_step", "steps", "optimum"]]
    for _, own in needed.groupby("cell"):
        targets = listed[own["cell"].iloc[0]].targets
        times[own.index, : len(targets)] = steps.find_hitting_times(own, traces, targets)
    return Timed(runs.drop(columns=["solved_by_best", "gap_at_best_point"]), traces, listed, times)


def _find_solving_gaps(runs: pd.DataFrame, threshold: float) -> Array:
    """The largest gap with which each run has solved its problem. That is the threshold.

    But if the gaps are to the best value found, nothing says what is small. The threshold is then
    relative for values below 1, and every run counts that ended at the best point.
    """
    relative = threshold * runs["optimum"].abs().clip(upper=1)
    at_best = np.fmax(relative, runs["gap_at_best_point"])
    return np.where(runs["solved_by_best"], at_best, threshold)


def _mark_repeats(runs: pd.DataFrame, traces: Traces, repeaters: Collection[str]) -> "pd.Series":
    own = runs[runs["optimizer"].isin(repeaters)]
    stretches = zip(own["first_step"].tolist(), own["steps"].tolist(), strict=True)
    own = own.assign(trace=[traces[first : first + n].tobytes() for first, n in stretches])
    samples = own.groupby("sample")
    is_alike = samples["trace"].transform("nunique") == 1
    is_alike &= samples["best_x"].transform("nunique") == 1
    repeats = is_alike & (samples["seed"].transform("size") > 1) & (own["steps"] > 0)
    return repeats.reindex(runs.index, fill_value=False).astype(bool)


def cut_runs(runs: pd.DataFrame, budgets: "pd.Series[int]") -> pd.DataFrame:
    """The runs that compete at these budgets, which are by cell. Each gets that ``budget``.

    A seed that ran with several budgets is taken from the smallest that is large enough. Another
    tool's run always takes part: if it ended sooner, it keeps its last value.
    """
    wanted = runs["cell"].map(budgets)
    takes_part = wanted.notna() & (runs["foreign"] | (runs["budget"] >= wanted))
    chosen = runs[takes_part].sort_values(["optimizer", "cell", "seed", "budget"])
    chosen = chosen.drop_duplicates(["optimizer", "cell", "seed"], ignore_index=True)
    return chosen.assign(budget=chosen["cell"].map(budgets).astype(int))


def keep_common_seeds(runs: pd.DataFrame) -> pd.DataFrame:
    """Of runs with one budget for each cell, those whose seed all optimizers of that cell have."""
    with_seed = runs.groupby(["cell", "seed"])["run"].transform("size")
    in_cell = runs.groupby("cell")["optimizer"].transform("nunique")
    return runs[with_seed == in_cell]


def cut_hitting_times(timed: Timed, runs: pd.DataFrame) -> Array:
    """Runs by targets: the hitting times, with infinity for those beyond the run's ``budget``."""
    times = timed.hitting_times[runs["run"].to_numpy()]
    return np.where(times <= runs["budget"].to_numpy()[:, None], times, np.inf)


def measure_runs(timed: Timed, runs: pd.DataFrame) -> pd.DataFrame:
    """Some of the timed runs, with what each has achieved within its ``budget``.

    The new columns are ``final_value``, ``final_gap``, ``reached``, ``area``, ``solved``, and
    ``cost``: the evaluations until the run solved its problem or ended.
    """
    values = steps.find_final_values(runs, timed.traces)
    gaps = steps.subtract_optima(runs, values[:, None])[:, 0]
    times = cut_hitting_times(timed, runs)
    solved = runs["solving_time"] <= runs["budget"]
    return runs.assign(
        final_value=values,
        final_gap=np.where(np.abs(gaps) < runs["negligible"], 0.0, gaps),
        reached=np.isfinite(times).sum(axis=1) / runs["target_count"],
        area=_sum_areas(runs, times) / runs["target_count"],
        solved=solved,
        cost=runs["solving_time"].where(solved, np.minimum(runs["evaluations"], runs["budget"])),
    )


def _sum_areas(runs: pd.DataFrame, times: Array) -> Array:
    """For each run, the sum over its targets of the share of the run that follows their hit.

    The share is on a log scale, from one evaluation per dimension to the budget.
    """
    dimensions = runs["dimension"].to_numpy()[:, None]
    length = np.log(runs["budget"].to_numpy()[:, None] / dimensions)
    before = np.log(np.maximum(times / dimensions, 1))
    shares = 1 - before / np.where(length > 0, length, 1)
    return np.asarray(np.maximum(shares, 0).sum(axis=1))


def find_gaps_at(timed: Timed, runs: pd.DataFrame, checkpoints: ArrayLike) -> Array:
    """For runs on one cell, by checkpoints: the gap so far. A rounding error is given as 0."""
    gaps = steps.subtract_optima(runs, steps.find_values_at(runs, timed.traces, checkpoints))
    rounding = timed.cells[runs["cell"].iloc[0]].rounding
    return np.where(np.abs(gaps) < rounding, 0.0, gaps)


def list_checkpoints(budget: int) -> list[int]:
    """1, 2, 5, 10, 20, … and the budget itself."""
    rungs = (m * 10**e for e in range(len(str(budget))) for m in (1, 2, 5))
    return [*(rung for rung in rungs if rung < budget), budget]


def compute_quantiles(values: Array, levels: list[float]) -> Array:
    """Interpolated quantiles of each column. Next to an infinite value they are infinite."""
    ordered = np.sort(values, axis=0)
    places = np.array(levels) * (len(values) - 1)
    low = ordered[np.floor(places).astype(int)]
    high = ordered[np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(high), np.inf, low + places[:, None] % 1 * (high - low))
