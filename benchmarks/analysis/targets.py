"""Targets that are fitted to the runs on one problem and ℓ.

The rule reads only the order of the gaps, never their sizes. So no strictly increasing map of the
values, such as another unit, an offset or a penalty, changes what a run reaches.
"""

from typing import Any

import numpy as np

from ...bounds.box import Box
from ...bounds.calculus import Array
from ...bounds.targets import TARGETS

READINGS = 20  # of each run, at evenly spaced shares of its budget
SAME_POINT = 1e-6  # of the box's width, in every coordinate


def list_readings(budget: int) -> list[int]:
    """The evaluations at which a run is read: 5%, 10%, … of its budget, rounded up."""
    return [-(-budget * n // READINGS) for n in range(1, READINGS + 1)]


def find_gaps_at_best_point(gaps: Array, points: Array, instances: Any, box: Box) -> Array:
    """Of the runs' final gaps, those of the runs that ended at the best point of their instance.

    Each run has one gap, one row of ``points`` and one instance. If several runs share the lowest
    gap, each of their points is a best point.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        searched = np.where(box.log, np.log(points), points)
    tolerance = SAME_POINT * (box.searched.upper - box.searched.lower)
    at_best_point = np.zeros(len(gaps), bool)
    for best in np.flatnonzero(gaps == gaps.min()):
        close = (np.abs(searched - searched[best]) <= tolerance).all(axis=1)
        at_best_point |= close & (instances == instances[best])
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
    levels, shares = np.append(floor, above), np.linspace(0, 1, len(TARGETS))
    return np.unique(np.quantile(levels, shares, method="nearest"))[::-1]
