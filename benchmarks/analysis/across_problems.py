"""Does a difference carry over to other problems? Wilcoxon's test on the targets reached.

A ranking's own test takes the problems as given, and the seeds as chance. This one takes the
problems as chance, so each counts once, with all its sizes, conditions and seeds.
"""

import math
from bisect import bisect, bisect_left
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from .rankings import Ranking
from .significance import TOO_FEW, TOO_FEW_PROBLEMS, Test, conclude_together

MOST_EXACT_PROBLEMS = 60  # with more, the test is by the normal distribution
COLUMNS = [
    "comparison", "optimizer", "rival", "wins", "ties", "losses", "p", "p_holm", "conclusion",
]  # fmt: skip


def _tabulate_shares(ranking: Ranking) -> pd.DataFrame:
    """Optimizers by problems: the mean share of the targets reached."""
    return ranking.runs.pivot_table("reached", "optimizer", "plain").round(14)


def tabulate_across_problems(ranking: Ranking) -> pd.DataFrame:
    """A line for each pair, with Holm's correction over all pairs."""
    shares = _tabulate_shares(ranking)
    by_label = dict(zip(shares.index, shares.to_numpy(), strict=True))
    lines = []
    tests = []
    for optimizer, rival in combinations(by_label, 2):
        differences = (by_label[optimizer] - by_label[rival]).round(12)
        wins = np.count_nonzero(differences > 0)
        losses = np.count_nonzero(differences < 0)
        ties = len(differences) - wins - losses
        lines.append((ranking.kind, optimizer, rival, wins, ties, losses))
        tests.append(run_wilcoxon(differences))
    table = pd.DataFrame(lines, columns=COLUMNS[:6]).join(conclude_together(tests))
    return table.replace({"conclusion": {TOO_FEW: TOO_FEW_PROBLEMS}})


def compute_mean_ranks(ranking: Ranking) -> "pd.Series[float]":
    """Each optimizer's mean rank over the problems, by the targets reached. The best is first."""
    ranks = _tabulate_shares(ranking).round(12).rank(ascending=False)
    return ranks.mean(axis=1).sort_values(kind="stable")


def run_wilcoxon(differences: Array) -> Test:
    """Wilcoxon's signed-rank test, on one difference for each problem. Those of 0 are left out.

    Up to ``MOST_EXACT_PROBLEMS`` it is exact, also if differences are equally large.
    """
    nonzero = [difference for difference in differences.tolist() if difference]
    sizes = sorted(map(abs, nonzero))

    def double_rank(size: float) -> int:
        return bisect_left(sizes, size) + bisect(sizes, size) + 1

    ranks = tuple(map(double_rank, sizes))
    won = sum(double_rank(difference) for difference in nonzero if difference > 0)
    lost = sum(ranks) - won
    exact = len(ranks) <= MOST_EXACT_PROBLEMS
    if exact:
        p = min(1.0, 2 * float(_compute_rank_sum_tail(ranks)[min(won, lost)]))
    else:
        p = math.erfc(abs(won - lost) / math.hypot(*ranks) / math.sqrt(2))
    return Test(p, 2 * 0.5 ** len(differences), won > lost, exact)


@lru_cache(maxsize=256)
def _compute_rank_sum_tail(ranks: tuple[int, ...]) -> Array:
    """The chances of a sum of at most 0, 1, 2, …, if a coin decides whether each rank counts."""
    ways = np.zeros(sum(ranks) + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    return np.asarray(ways.cumsum() / 2.0 ** len(ranks))
