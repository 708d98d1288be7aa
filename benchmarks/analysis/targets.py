"""Targets that are fitted to the runs on one problem and ℓ."""

import numpy as np

from ...bounds.calculus import Array
from ...bounds.targets import TARGETS

READINGS = 20  # of each run, at evenly spaced shares of its budget
PRECISION = 1e-6  # of the best value's size
DEPTHS = 1e-12, 1e-4  # the range of the last target, as a share of the usual gap
CLIFF = 1e6  # gaps this many times the next smaller one are penalties, if most runs leave them


def readings(budget: int) -> list[int]:
    """The evaluations at which a run is read: 5%, 10%, … of its budget, rounded up."""
    return [-(-budget * n // READINGS) for n in range(1, READINGS + 1)]


def fitted(held_gaps: Array, all_gaps: Array, best_value: float, rounding: float) -> Array:
    """Evenly spaced quantiles of the distinct gaps in ``held_gaps``, which is runs by ``readings``.

    The last target is a floor, below which gaps are not told apart. If no run held a gap above
    ``rounding``, the gaps of all improvements take their place, and without any of those the
    default targets do.
    """
    for gaps in (held_gaps, all_gaps):
        if len(gaps := np.unique(gaps[(gaps > max(rounding, 1e-290)) & np.isfinite(gaps)])):
            below_cliff = (gaps[1:] / CLIFF > gaps[:-1]) & (gaps[:-1] >= _usual(held_gaps[:, -1]))
            usual = _usual(gaps[gaps <= min(gaps[:-1][below_cliff], default=np.inf)])
            floor = max(np.clip(PRECISION * abs(best_value), *usual * np.array(DEPTHS)), rounding)
            levels, shares = np.append(floor, gaps[gaps > floor]), np.linspace(0, 1, len(TARGETS))
            return np.unique(np.quantile(levels, shares, method="nearest"))[::-1]
    return TARGETS


def _usual(gaps: Array) -> float:
    """The upper quartile, as a gap that occurs."""
    return float(np.quantile(gaps, 0.75, method="lower"))
