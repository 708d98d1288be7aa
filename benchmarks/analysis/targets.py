"""Targets that are fitted to the runs on one problem and ℓ."""

import numpy as np

from ...bounds.calculus import Array
from ...bounds.problem import TARGETS

READINGS = 20  # of each run, at evenly spaced shares of its budget
PRECISION = 1e-6  # of the best value's size
DEPTHS = 1e-12, 1e-4  # the range of the last target, as a share of the usual gap


def readings(budget: int) -> list[int]:
    """The evaluations at which a run is read: 5%, 10%, … of its budget, rounded up."""
    return [-(-budget * n // READINGS) for n in range(1, READINGS + 1)]


def fitted(held_gaps: Array, all_gaps: Array, best_value: float, rounding: float) -> Array:
    """Evenly spaced quantiles of the distinct gaps that the runs held at their ``readings``.

    A penalty that many runs hold is one gap among the others, however large it is. The last target
    is a floor, below which gaps are not told apart. If no run held a gap above ``rounding``, the
    gaps of all improvements take their place, and without any of those the default targets do.
    """
    for gaps in (held_gaps, all_gaps):
        if len(gaps := np.unique(gaps[(gaps > max(rounding, 1e-290)) & np.isfinite(gaps)])):
            usual = np.quantile(gaps, 0.75, method="lower")
            floor = max(np.clip(PRECISION * abs(best_value), *usual * np.array(DEPTHS)), rounding)
            levels, shares = np.append(floor, gaps[gaps > floor]), np.linspace(0, 1, len(TARGETS))
            return np.unique(np.quantile(levels, shares, method="nearest"))[::-1]
    return TARGETS
