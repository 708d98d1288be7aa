"""Mann and Whitney's rank test. Unlike SciPy's, it is exact with ties too."""

import math
from bisect import bisect, bisect_left
from collections import Counter
from functools import lru_cache

import numpy as np

from ...bounds.arrays import Array
from .significance import Test, find_smallest_p

MAX_WORK = 4e9  # for the exact test: a second or two, as for 200 runs against 200 without ties
FEW_RUNS = 34  # of both sides together, whose splits can be counted in 32 bits


def run_mann_whitney(a: list[int], b: list[int]) -> tuple[Test, float]:
    """The test of two optimizers' runs, each given as its place in the order of all results.

    The second result is Vargha and Delaney's A: the chance that a run of ``a`` ends lower.
    """
    theirs = sorted(b)
    n = len(a)
    m = len(b)
    # Of a's runs against b's: a loss counts 2, and a tie 1.
    losses = sum([bisect_left(theirs, run) + bisect(theirs, run) for run in a])
    ties = tuple(Counter(sorted(a + b)).values())
    exact = n + m <= FEW_RUNS or _estimate_work(ties, n, m) <= MAX_WORK
    if exact:
        fewer = (n, losses) if losses <= n * m else (m, 2 * n * m - losses)  # keeps the sums small
        at_most, at_least = _compute_tails(ties, *fewer)
        p = min(1.0, 2 * min(at_most, at_least))
    else:
        from scipy import stats

        p = float(stats.mannwhitneyu(a, b, method="asymptotic").pvalue)
    return Test(p, find_smallest_p(n, m), losses < n * m, exact), 1 - losses / (2 * n * m)


def _estimate_work(ties: tuple[int, ...], n: int, m: int) -> int:
    """About how many operations ``_compute_tails`` needs. Ties at either end are cheap."""
    between = sum(ties[1:-1])
    states = min(n, m, n + m - max(ties))
    return states * (between * min(n * m, between * (n + m)) + 100 * (n + m))


@lru_cache(maxsize=4096)
def _compute_tails(ties: tuple[int, ...], n: int, observed: int) -> tuple[float, float]:
    """The chances of at most and at least that many losses, if any n of the runs are as likely.

    ``ties`` has the number of runs on each level, from the best. The walk over the levels keeps,
    for each number of the n still to place, the chances of the losses so far: an array that starts
    at some offset and is cut off at ``observed``.
    """
    if sum(ties) <= FEW_RUNS:
        fewer = _count_splits(ties, n)
        return float(fewer[observed + 1] / fewer[-1]), float(1 - fewer[observed] / fewer[-1])
    if max(ties) == 1:
        chances = _compute_without_ties(*sorted((n, len(ties) - n)))[: observed // 2 + 1]
        return float(chances.sum()), 1 - float(chances[:-1].sum())
    states: dict[int, tuple[int, Array]] = {n: (0, np.ones(1))}
    left = sum(ties)
    for size in ties:
        arrivals: dict[int, list[tuple[int, Array]]] = {}
        ways = math.comb(left, size)
        for ours, (offset, chances) in states.items():
            for here in range(max(0, size - (left - ours)), min(size, ours) + 1):
                # Each rival's run on this level ties with ours here, and beats all ours to come.
                start = offset + (size - here) * (here + 2 * (ours - here))
                if start <= observed:
                    weight = math.comb(ours, here) * math.comb(left - ours, size - here) / ways
                    part = weight * chances[: observed - start + 1]
                    arrivals.setdefault(ours - here, []).append((start, part))
        states = {ours: _add_up(parts) for ours, parts in arrivals.items()}
        left = left - size
    offset, chances = states[0]
    return float(chances.sum()), 1 - float(chances[: observed - offset].sum())


@lru_cache(maxsize=2048)
def _count_splits(ties: tuple[int, ...], n: int) -> Array:
    """In how many ways n of the runs can be chosen that have fewer than 0, 1, 2, … losses."""
    others = sum(ties) - n
    before = 0
    ways = np.zeros((n + 1, 2 * sum(ties) * n + 1), np.uint32)  # by their number and sum of ranks
    ways[0, 0] = 1
    for size in ties:
        rank = 2 * before + size - 1  # doubled, and counted from 0
        for _ in range(size):
            low = max(before - others, 0)
            high = min(before + 1, n)
            before = before + 1
            end = high * rank + 1
            ways[low + 1 : high + 1, rank:end] += ways[low:high, : end - rank]
    return np.append(0, ways[n, n * (n - 1) :]).cumsum(dtype=float)


@lru_cache(maxsize=16)
def _compute_without_ties(n: int, m: int) -> Array:
    """The chances that n runs lose 0, 1, …, nm/2 of their pairings with m others.

    The counts are the coefficients of the product of (1 - q^(m+i))/(1 - q^i) for i = 1, …, n. They
    are worked out in integers, since floats would cancel.
    """
    size = n * m // 2 + 1
    counts = np.zeros(size + n, object)
    counts[0] = 1
    for i in range(1, n + 1):
        own = counts[: i * math.ceil(min(size, i * m + 1) / i)]
        own[m + i :] -= own[: -(m + i)].copy()
        own[:] = own.reshape(-1, i).cumsum(axis=0).ravel()
    return np.asarray(counts[:size] / math.comb(n + m, n), float)


def _add_up(parts: list[tuple[int, Array]]) -> tuple[int, Array]:
    """The sum of arrays that start at different offsets, with its own offset."""
    if len(parts) == 1:
        return parts[0]
    offset = min(start for start, _ in parts)
    total = np.zeros(max(start + len(part) for start, part in parts) - offset)
    for start, part in parts:
        total[start - offset : start - offset + len(part)] += part
    return offset, total
