"""95% intervals for rates and for means. Each function returns the low ends and the high ends."""

from typing import Any

import numpy as np

from ....bounds.calculus import Array

ALPHA = 0.05
FEWEST_SEEDS = 3

Ends = tuple[Array, Array]


def unknown(count: int) -> Ends:
    return np.full(count, np.nan), np.full(count, np.nan)


def of_rates(rates: Array, runs: Any) -> Ends:
    """Clopper and Pearson's interval for rates of success, each among that many runs."""
    from scipy.special import betaincinv  # slow to import

    hits, misses = rates * runs, (1 - rates) * runs
    low, high = betaincinv(hits, misses + 1, ALPHA / 2), betaincinv(hits + 1, misses, 1 - ALPHA / 2)
    return np.where(rates > 0, low, 0.0), np.where(rates < 1, high, 1.0)


def around(means: Array, variances: Array, seeds: int, runs: Any, room: Ends | None = None) -> Ends:
    """Student's t interval, widened for an outcome that is too rare to have been seen.

    If all of a few runs went well, their variance says nothing of how often one goes badly. So
    each side also allows for the largest share of runs that could have gone unseen. ``room`` is
    how far such a run can lie below and above the mean; by default, to 0 and to 1.
    """
    from scipy.special import stdtrit  # slow to import

    if seeds < FEWEST_SEEDS:
        return unknown(len(means))
    below, above = room or (means, 1 - means)
    spread, unseen = stdtrit(seeds - 1, 1 - ALPHA / 2) * np.sqrt(variances), 1 - ALPHA ** (1 / runs)
    down, up = np.hypot(spread, unseen * below), np.hypot(spread, unseen * above)
    return np.maximum(means - down, -1 if room else 0), np.minimum(means + up, 1)


def of_means(values: Array, cells: Any, seeds: Any, room: Ends | None = None) -> Ends:
    """For the mean of each row of values from 0 to 1. A column has a cell and a seed.

    The cells are fixed, and the seeds are drawn at random. Values of one seed may depend on
    each other, so they are summed before the variance is taken.
    """
    cells, seeds = (np.unique(labels, return_inverse=True)[1] for labels in (cells, seeds))
    sizes = np.bincount(cells)
    if not len(cells) or sizes.min() < FEWEST_SEEDS:
        return unknown(len(values))
    variances = np.empty(len(values))
    for number, row in enumerate(values):
        deviations = row - (np.bincount(cells, row) / sizes)[cells]
        sums = np.bincount(seeds, deviations * np.sqrt(sizes / (sizes - 1))[cells])
        variances[number] = sums @ sums / len(row) ** 2
    return around(values.mean(axis=1), variances, sizes.min(), len(cells), room)


def of_differences(new: Array, old: Array, cells: Any, seeds: Any) -> Ends:
    """For the mean of each row of ``new`` minus ``old``, whose columns are paired."""
    ours, theirs = new.mean(axis=1), old.mean(axis=1)
    room = np.maximum(ours, 1 - theirs), np.maximum(1 - ours, theirs)
    return of_means(new - old, cells, seeds, room)


def of_ratios(tops: Array, top_ends: Ends, bottoms: Array, bottom_ends: Ends) -> Ends:
    """For ratios of two means, from the intervals of both. NaN if the bottom may be 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        down = np.hypot(np.log(tops / top_ends[0]), np.log(bottom_ends[1] / bottoms))
        up = np.hypot(np.log(top_ends[1] / tops), np.log(bottoms / bottom_ends[0]))
        low = np.where(tops > 0, tops / bottoms * np.exp(-down), 0)
        high = np.where(tops > 0, tops / bottoms * np.exp(up), top_ends[1] / bottom_ends[0])
    return np.where(np.isfinite(high), low, np.nan), np.where(np.isfinite(high), high, np.nan)


def columns(name: str, values: Array, ends: Ends) -> dict[str, Array]:
    """A measure and its interval, as the columns NAME, NAME_low and NAME_high."""
    return {
        name: values.round(12),
        f"{name}_low": ends[0].round(12),
        f"{name}_high": ends[1].round(12),
    }


def withheld(ends: Ends, marked: Any) -> Ends:
    """The ends, without those of the marked optimizers."""
    return np.where(marked, np.nan, ends[0]), np.where(marked, np.nan, ends[1])
