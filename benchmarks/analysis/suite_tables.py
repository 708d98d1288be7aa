"""Who is ahead over a ranking's rows? Student's paired t test on the targets reached."""

import math
from collections.abc import Collection
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from . import intervals
from .intervals import FEWEST_SEEDS, Ends
from .measures import Timed, cut_hitting_times
from .rankings import Ranking
from .rows import ROW
from .significance import BETTER, WORSE, Test, conclude_together, find_smallest_p, mirror_pairs

CURVE_POINTS = 81
SUITE_COLUMNS = [
    "comparison", "optimizer", "reached_rank", "reached_rank_low", "reached_rank_high", "reached",
    "reached_low", "reached_high", "area", "area_low", "area_high", "success_rate", "runs",
    "failed", "evaluations_per_dimension", "versus_first", "gap_to", "note",
]  # fmt: skip
PAIRWISE_COLUMNS = [
    "comparison", "optimizer", "rival", "reached_difference", "reached_p", "reached_p_holm",
    "reached_conclusion", "evaluations_ratio", "gap_to",
]  # fmt: skip
ECDF_COLUMNS = ["comparison", "optimizer", "evaluations_per_dimension", "share", "gap_to"]


class Difference(NamedTuple):
    """The mean of paired differences, with one difference for each block."""

    mean: float
    error: float  # the standard error of the mean
    blocks: int
    test: Test


def arrange(runs: pd.DataFrame, column: str) -> Any:
    """A column of a ranking's runs, or of those on some of its cases, as optimizers by cases."""
    return runs[column].to_numpy().reshape(runs["entrant"].iloc[-1] + 1, -1)


def bound_mean(runs: pd.DataFrame, column: str) -> tuple[Array, Ends]:
    """Each optimizer's mean of a column, and its interval."""
    return bound_rows(arrange(runs, column), arrange(runs, "seed")[0], arrange(runs, "repeats"))


def bound_rows(values: Array, seeds: Any, is_repeat: Any) -> tuple[Array, Ends]:
    """The same from arrays of optimizers by cases. Runs that repeat each other give no interval."""
    low, high = intervals.bound_means(values, seeds)
    repeats = is_repeat.all(axis=1)
    return values.mean(axis=1), (np.where(repeats, np.nan, low), np.where(repeats, np.nan, high))


def compare_pairs(runs: pd.DataFrame, column: str, seedless: Collection[str]) -> list[Difference]:
    """Test each pair of optimizers, in the order of ``combinations``: the first less the second.

    A seed gives the same random numbers under every condition, so the runs of a block are averaged.
    ``seedless`` has the optimizers that ignore their seed.
    """
    labels = list(runs["optimizer"].unique())
    values = arrange(runs, column)
    cases = runs.iloc[: values.shape[1]]
    blocks = cases["block"].to_numpy()
    by_block = intervals.pool(values, blocks)
    by_size = intervals.pool(values, cases.groupby(["plain", "ell"]).ngroup().to_numpy())
    has_enough_seeds = cases["seed"].nunique() >= FEWEST_SEEDS
    repeats = arrange(runs, "repeats").all(axis=1)
    in_cell = runs.groupby(["entrant", "cell"])[column]
    lowest = in_cell.transform("min").to_numpy().reshape(values.shape)
    highest = in_cell.transform("max").to_numpy().reshape(values.shape)
    found = []
    for a, b in combinations(range(len(labels)), 2):
        if repeats[a] and repeats[b] and labels[a] in seedless and labels[b] in seedless:
            mean = round(float((values[a] - values[b]).mean()), 12)
            found.append(
                Difference(mean, 0.0, len(by_block[a]), Test(float(not mean), 0, mean > 0))
            )
        elif repeats[a] and repeats[b]:  # all seeds count as one
            count = by_size.shape[1]
            found.append(run_paired_test(by_size[a] - by_size[b], count, count >= FEWEST_SEEDS))
        else:
            # A cell is no evidence if both optimizers have one and the same value in all its runs.
            varies = (lowest[a] < highest[b]) | (lowest[b] < highest[a])
            count = len(np.unique(blocks[varies])) or by_block.shape[1]
            found.append(run_paired_test(by_block[a] - by_block[b], count, has_enough_seeds))
    return found


def run_paired_test(differences: Array, informative_blocks: int, is_enough: bool) -> Difference:
    """Student's paired t test on one difference for each block, unless the runs are too few.

    A few blocks may agree by luck, so p is no smaller than a permutation test could give.
    """
    from scipy.special import stdtr  # slow to import

    mean = round(float(differences.mean()), 12)
    blocks = len(differences)
    if not is_enough:
        return Difference(mean, math.nan, blocks, Test(1.0, 1.0, mean > 0))
    error = round(float(differences.std(ddof=1)), 12) / math.sqrt(blocks)
    p = 2 * float(stdtr(blocks - 1, -abs(mean) / error)) if error else float(not mean)
    floor = find_smallest_p(informative_blocks, informative_blocks)
    return Difference(mean, error, blocks, Test(max(p, floor), floor, mean > 0))


def tabulate_pairwise(
    timed: Timed, ranking: Ranking, row_tests: pd.DataFrame, seedless: Collection[str]
) -> pd.DataFrame:
    """A ranking's lines of ``suite_pairwise``, with Holm's correction over all pairs.

    A ranking of one row repeats that row's test, which ``row_tests`` has.
    """
    pairs = pd.DataFrame(combinations(ranking.optimizers, 2), columns=["optimizer", "rival"])
    differences = compare_pairs(ranking.runs, "reached", seedless)
    if len(ranking.cells) == 1 and len(pairs):
        tests = pairs.merge(row_tests.merge(ranking.rows[ROW]), how="left")
        tests = tests.assign(p_holm=tests["p"])[["p", "p_holm", "conclusion"]]
    else:
        tests = conclude_together([each.test for each in differences])
    table = pairs.join(tests.add_prefix("reached_")).assign(
        comparison=ranking.kind,
        reached_difference=[each.mean for each in differences],
        evaluations_ratio=_compare_evaluations(timed, ranking),
        gap_to=ranking.gap_to,
    )
    return table[PAIRWISE_COLUMNS]


def _compare_evaluations(timed: Timed, ranking: Ranking) -> Array:
    """For each pair, the geometric mean of the ratios of their times to targets that both reach."""
    count = len(ranking.optimizers)
    times = cut_hitting_times(timed, ranking.runs).reshape(count, -1)
    is_hit = np.isfinite(times).astype(float)
    sums = np.log(np.where(is_hit, times, 1)) @ is_hit.T
    with np.errstate(invalid="ignore"):
        ratios = np.exp((sums - sums.T) / (is_hit @ is_hit.T))
    return np.asarray(ratios[np.triu_indices(count, 1)].round(12))


def tabulate_ranking(ranking: Ranking, pairwise: pd.DataFrame) -> pd.DataFrame:
    """A ranking's lines of ``suite``, from the best to the worst, without their ``note``.

    The ranks follow the targets reached, except that one who beats every other is always first.
    A rank's range is what the tests in ``pairwise`` leave open.
    """
    runs = ranking.runs
    table = pd.DataFrame(
        {
            **intervals.name_columns("reached", *bound_mean(runs, "reached")),
            **intervals.name_columns("area", *bound_mean(runs, "area")),
            "success_rate": arrange(runs, "solved").mean(axis=1),
            "runs": len(runs) // len(ranking.optimizers),
            "failed": arrange(runs, "failed").sum(axis=1),
        },
        index=pd.Index(ranking.optimizers, name="optimizer"),
    )
    pairs = mirror_pairs(pairwise, "reached_conclusion").set_index("optimizer")
    conclusions = pairs["reached_conclusion"]
    wins = conclusions[conclusions == BETTER].index.value_counts().reindex(table.index).fillna(0)
    losses = conclusions[conclusions == WORSE].index.value_counts().reindex(table.index).fillna(0)
    score = table["reached"].mask(wins == len(table) - 1, math.inf)
    rank = score.rank(method="min", ascending=False).astype(int)
    table = table.assign(
        reached_rank=rank,
        reached_rank_low=np.minimum(1 + losses, rank).astype(int),
        reached_rank_high=np.maximum(len(table) - wins, rank).astype(int),
    )
    table = table.sort_values(["reached_rank", "area"], ascending=[True, False], kind="stable")
    against_first = conclusions[pairs["rival"] == table.index[0]]
    table = table.assign(
        comparison=ranking.kind,
        evaluations_per_dimension=ranking.horizon,
        versus_first=[against_first.get(label, "") for label in table.index],
        gap_to=ranking.gap_to,
    )
    return table.reset_index()[SUITE_COLUMNS[:-1]]


def compute_curves(timed: Timed, runs: pd.DataFrame, horizon: float) -> pd.DataFrame:
    """The share of targets reached so far, from a ranking's runs or some of its cases.

    It has a line for each optimizer, and a column for each number of evaluations per dimension.
    """
    grid = np.unique(np.geomspace(min(1, horizon), horizon, CURVE_POINTS))
    labels = runs["optimizer"].unique()
    times = cut_hitting_times(timed, runs) / runs["dimension"].to_numpy()[:, None]
    weights = np.broadcast_to(1 / runs["target_count"].to_numpy()[:, None], times.shape)
    places = grid.searchsorted(times).reshape(len(labels), -1)
    hits = [
        np.bincount(own_places, own_weights, len(grid) + 1)[:-1].cumsum()
        for own_places, own_weights in zip(places, weights.reshape(places.shape), strict=True)
    ]
    shares = np.array(hits) * len(labels) / len(runs)
    return pd.DataFrame(shares.round(12), index=labels, columns=grid)


def tabulate_ecdf(timed: Timed, ranking: Ranking) -> pd.DataFrame:
    """A ranking's lines of ``suite_ecdf``."""
    curves = compute_curves(timed, ranking.runs, ranking.horizon)
    curves = curves.rename_axis(index="optimizer", columns="evaluations_per_dimension")
    table = pd.Series(curves.stack(), name="share").reset_index()
    return table.assign(comparison=ranking.kind, gap_to=ranking.gap_to)[ECDF_COLUMNS]
