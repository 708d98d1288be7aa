"""Ranks, their uncertainty, and tests between optimizers. Only the order of the gaps is used."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .measures import CONFIDENCE
from .samples import Array

Levels = NDArray[np.int64]

ALPHA = 0.05
RESAMPLES = 1000
BATCH_VALUES = 500_000  # bounds the bootstrap's memory
MIN_BOOTSTRAP_RUNS = 3
MAX_PERMUTATIONS = 1000  # up to here, a test with ties is exact
TOO_FEW = "too few seeds to tell"
UNCLEAR = "no clear difference"


def tie_levels(samples: list[Array], tolerance: float) -> list[Levels]:
    """Replace gaps by their place in the joint order. Neighbours within the tolerance tie."""
    values, inverse = np.unique(np.concatenate(samples), return_inverse=True)
    level = np.cumsum(np.diff(values, prepend=-np.inf) > tolerance) - 1
    return np.split(level[inverse], np.cumsum([len(sample) for sample in samples])[:-1])


def _scores(*samples: Any, axis: int = -1) -> Array:
    """Per optimizer, the chance that its run beats a random rival's, a tie counting half."""
    shape, size = samples[0].shape[:-1], int(max(sample.max() for sample in samples)) + 1
    offsets = size * np.arange(math.prod(shape))[:, None]
    shares = np.array(
        [
            np.bincount((s.astype(int) + offsets).ravel(), minlength=size * len(offsets))
            / s.shape[-1]
            for s in samples
        ]
    ).reshape(len(samples), *shape, size)
    worse = 1 - np.cumsum(shares, axis=-1) + shares / 2
    wins = (shares * (worse.sum(axis=0) - worse)).sum(axis=-1)
    return np.asarray(wins / (len(samples) - 1))


@dataclass(frozen=True)
class Ranking:
    scores: Array
    resampled: Array | None  # optimizers by resamples; None with too few runs

    def columns(self) -> dict[str, Any]:
        tails = [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]
        ranks = scores = np.full((2, len(self.scores)), np.nan)
        if self.resampled is not None:
            ranks = np.quantile(_ranks(self.resampled), tails, axis=1, method="nearest")
            scores = np.quantile(self.resampled, tails, axis=1).round(12)
        return {
            "rank": _ranks(self.scores),
            "rank_low": ranks[0].astype(float),
            "rank_high": ranks[1].astype(float),
            "score": self.scores.round(12),
            "score_low": scores[0],
            "score_high": scores[1],
        }


def _ranks(scores: Array) -> NDArray[np.int64]:
    return np.asarray(stats.rankdata(-scores.round(12), method="min", axis=0), dtype=np.int64)


def rank(samples: list[Levels], seed: int) -> Ranking:
    """Scores with their percentile bootstrap over each optimizer's runs."""
    if len(samples) == 1:
        return Ranking(np.array([0.5]), None)
    if min(map(len, samples)) < MIN_BOOTSTRAP_RUNS:
        return Ranking(_scores(*samples), None)
    result = stats.bootstrap(
        samples,
        _scores,
        n_resamples=RESAMPLES,
        batch=max(1, BATCH_VALUES // (len(samples) * sum(map(len, samples)))),
        vectorized=True,
        method="percentile",
        rng=np.random.default_rng(seed),
    )
    return Ranking(_scores(*samples), np.asarray(result.bootstrap_distribution))


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _splits(a: Levels, b: Levels) -> int:
    """The ways to split the pooled runs, capped where the number no longer matters."""
    return math.comb(len(a) + len(b), min(len(a), len(b), 60))


def mann_whitney(a: Levels, b: Levels) -> tuple[float, float]:
    """The two-sided p-value, and Vargha and Delaney's A: the chance that a run of ``a`` wins."""
    distinct = len(np.unique(np.concatenate([a, b])))
    if distinct == 1:
        return 1.0, 0.5
    method: Any = "auto"
    if distinct < len(a) + len(b) and min(len(a), len(b)) > 1 and _splits(a, b) <= MAX_PERMUTATIONS:
        method = stats.PermutationMethod(n_resamples=MAX_PERMUTATIONS)
    result = stats.mannwhitneyu(b, a, method=method)
    return float(result.pvalue), float(result.statistic) / (len(a) * len(b))


def pairwise(samples: list[Levels]) -> list[dict[str, Any]]:
    """All pairs of one contest, as one family under Holm's correction."""
    pairs = list(combinations(range(len(samples)), 2))
    tests = [mann_whitney(samples[i], samples[j]) for i, j in pairs]
    adjusted = holm(np.array([p for p, _ in tests]))
    rows = []
    for (i, j), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
        smallest_p = 2 / _splits(samples[i], samples[j])  # of the cleanest possible separation
        if p_holm <= ALPHA and smallest_p <= ALPHA:
            conclusion = "better" if effect > 0.5 else "worse"
        else:
            conclusion = TOO_FEW if smallest_p * len(pairs) > ALPHA else UNCLEAR
        rows.append(
            {"pair": (i, j), "effect": effect, "p": p, "p_holm": p_holm, "conclusion": conclusion}
        )
    return rows
