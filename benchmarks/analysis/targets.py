"""Targets that are fitted to the runs on one problem and ℓ.

The targets follow from the order of the gaps, and ``is_stuck`` reads a ratio of two differences.
So another unit, an offset or a penalty does not change what a run reaches.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.problem.box import Box
from ...bounds.problem.targets import TARGETS
from .steps import Traces, compute_gaps, find_values_at, gather_steps, subtract_optima

READINGS = 20  # of each run, at evenly spaced shares of its budget
SAME_POINT = 1e-6  # of the box's width, in every coordinate
SHARE_OF_WAY = 1e-3  # of the distance to another minimum, within which points count as the same
LAST_STEPS = 3
STANDSTILL = 1e-5  # of the way that is left; a run whose last steps gain less has converged


def fit_to_runs(
    runs: pd.DataFrame, traces: Traces, box: Box | None, rounding: float
) -> tuple[Array, float]:
    """The targets for the runs on one problem and ℓ, and the largest gap at their best point.

    ``rounding`` is the rounding error of the best value.
    """
    all_gaps = compute_gaps(runs, gather_steps(runs, traces))
    at_best_point = _collect_gaps_at_best_point(runs, all_gaps, box)
    floor = find_floor(at_best_point, rounding)
    held = []
    for budget in np.unique(runs["budget"]).tolist():
        own = runs[runs["budget"] == budget]
        held.append(subtract_optima(own, find_values_at(own, traces, list_readings(budget))))
    targets = fit_targets(np.vstack(held), all_gaps, floor)
    return targets, float(at_best_point.max(initial=floor))


def _collect_gaps_at_best_point(runs: pd.DataFrame, all_gaps: Array, box: Box | None) -> Array:
    """Empty if the folder has no box, or if no run has a point that fits it."""
    if box is None:
        return np.empty(0)
    gaps = np.split(all_gaps, runs["steps"].to_numpy().cumsum()[:-1])
    points = [json.loads(text) for text in runs["best_x"].tolist()]
    usable = [n for n, point in enumerate(points) if len(gaps[n]) and len(point) == len(box.lower)]
    if not usable:
        return np.empty(0)
    return find_gaps_at_best_point(
        [gaps[n] for n in usable],
        np.array([points[n] for n in usable], float),
        runs["instance"].to_numpy()[usable],
        box,
    )


def list_readings(budget: int) -> list[int]:
    """The evaluations at which a run is read: 5%, 10%, … of its budget, rounded up."""
    return [-(-budget * n // READINGS) for n in range(1, READINGS + 1)]


def is_stuck(gaps: Array, best_gap: float) -> bool:
    """Whether a run with these improvements has converged to a value above the best one."""
    if len(gaps) <= LAST_STEPS:
        return False
    last_gain = float(gaps[-1 - LAST_STEPS]) - float(gaps[-1])
    return last_gain < STANDSTILL * (float(gaps[-1]) - best_gap)


def find_gaps_at_best_point(traces: list[Array], points: Array, instances: Any, box: Box) -> Array:
    """Of the runs' final gaps, those of the runs that ended at the best point of their instance.

    Each run has the gaps of its improvements, one row of ``points`` and one instance. If several
    runs share the lowest gap, each of their points is a best point. A run that is stuck shows that
    there is another minimum. In a very wide box, that may be what limits the best point's reach.
    """
    gaps = np.array([trace[-1] for trace in traces])
    best_gap = float(gaps.min())
    stuck = np.array([is_stuck(trace, best_gap) for trace in traces])
    with np.errstate(divide="ignore", invalid="ignore"):
        searched = np.where(box.log, np.log(points), points)
    widths = box.searched.upper - box.searched.lower
    at_best_point = np.zeros(len(gaps), bool)
    for best in np.flatnonzero(gaps == best_gap):
        distances = (np.abs(searched - searched[best]) / widths).max(axis=1)
        close = (distances <= SAME_POINT) & (instances == instances[best])
        to_other_minimum = distances[close & stuck].min(initial=np.inf)
        at_best_point |= close & (distances <= SHARE_OF_WAY * to_other_minimum)
    return gaps[at_best_point]


def find_floor(gaps_at_best_point: Array, rounding: float) -> float:
    """The last target: the upper quartile of those gaps, and at least the best value's rounding."""
    if not len(gaps_at_best_point):
        return rounding
    return max(float(np.quantile(gaps_at_best_point, 0.75, method="inverted_cdf")), rounding)


def fit_targets(held_gaps: Array, all_gaps: Array, floor: float) -> Array:
    """Evenly spaced quantiles of the distinct ``held_gaps`` above the floor, and the floor itself.

    If every run was at the floor by its first reading, the gaps of all improvements are taken.
    """
    for gaps in (held_gaps, all_gaps):
        above = np.unique(gaps[(gaps > floor) & np.isfinite(gaps)])
        if len(above):
            break
    levels = np.append(floor, above)
    shares = np.linspace(0, 1, len(TARGETS))
    return np.unique(np.quantile(levels, shares, method="nearest"))[::-1]
