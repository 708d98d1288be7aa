"""95% intervals for rates and for means. Each function returns the low ends and the high ends."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...bounds.arrays import Array

ALPHA = 0.05
FEWEST_SEEDS = 3

Ends = tuple[Array, Array]


def bound_rates(rates: Any, runs: Any) -> Ends:
    """Clopper and Pearson's interval for rates of success, each among that many runs."""
    low, high = np.array(list(map(_bound_rate, rates.tolist(), runs.tolist()))).reshape(-1, 2).T
    return low, high


@lru_cache(maxsize=4096)
def _bound_rate(rate: float, runs: int) -> tuple[float, float]:
    from scipy.special import betaincinv  # slow to import

    hits = rate * runs
    misses = (1 - rate) * runs
    low = float(betaincinv(hits, misses + 1, ALPHA / 2)) if rate > 0 else 0.0
    high = float(betaincinv(hits + 1, misses, 1 - ALPHA / 2)) if rate < 1 else 1.0
    return low, high


def find_margin(error: Any, count: int, level: float) -> Any:
    """Half the width of Student's t interval, for a mean of ``count`` numbers."""
    from scipy.special import stdtrit  # slow to import

    return stdtrit(count - 1, 1 - level / 2) * error


def pool(values: Array, groups: Any) -> Array:
    """For each row of values, whose columns belong to these groups: one number for each group.

    If the groups are equally large, that is the group's mean. Otherwise it is weighted by the
    group's size, so that the numbers still have the row's mean.
    """
    _, numbers = np.unique(groups, return_inverse=True)
    sums = np.array([np.bincount(numbers, row) for row in values], float)
    return np.asarray(sums * sums.shape[1] / max(len(numbers), 1))


def bound_means(values: Array, seeds: Any) -> Ends:
    """For the mean of each row of values from 0 to 1, whose columns have these seeds.

    Problems, ℓ and conditions are fixed, so the seeds are all that is left to chance. The interval
    is Student's, but wider: if all of a few runs went well, their variance says nothing of how
    often one goes badly. So each side allows for the share of runs that could have gone unseen.
    """
    count = len(np.unique(seeds))
    if count < FEWEST_SEEDS:
        return np.full(len(values), np.nan), np.full(len(values), np.nan)
    means = values.mean(axis=1)
    errors = np.sqrt(pool(values, seeds).var(axis=1, ddof=1) / count)
    margin = find_margin(errors, count, ALPHA)
    unseen = 1 - ALPHA ** (1 / len(seeds))
    down = np.hypot(margin, unseen * means)
    up = np.hypot(margin, unseen * (1 - means))
    return np.maximum(means - down, 0), np.minimum(means + up, 1)


def bound_ratios(tops: Array, top_ends: Ends, bottoms: Array, bottom_ends: Ends) -> Ends:
    """For ratios of two means, from the intervals of both. NaN if the bottom may be 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        down = np.hypot(np.log(tops / top_ends[0]), np.log(bottom_ends[1] / bottoms))
        up = np.hypot(np.log(top_ends[1] / tops), np.log(bottoms / bottom_ends[0]))
        low = np.where(tops > 0, tops / bottoms * np.exp(-down), 0)
        high = np.where(tops > 0, tops / bottoms * np.exp(up), top_ends[1] / bottom_ends[0])
    return np.where(np.isfinite(high), low, np.nan), np.where(np.isfinite(high), high, np.nan)


def name_columns(name: str, values: Array, ends: Ends) -> dict[str, Array]:
    """A measure and its interval, as the columns NAME, NAME_low and NAME_high."""
    return {
        name: values.round(12),
        f"{name}_low": ends[0].round(12),
        f"{name}_high": ends[1].round(12),
    }
