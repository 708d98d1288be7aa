"""Scores and ranks, with their uncertainty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....bounds.calculus import Array
from .measures import CONFIDENCE

Levels = NDArray[np.int64]

RESAMPLES = 1000
BATCH_VALUES = 500_000  # bounds the bootstrap's memory
MIN_BOOTSTRAP_RUNS = 3
TAILS = [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]


def tie_levels(samples: list[Array], tolerance: float) -> list[Levels]:
    """Replace gaps by their place in the joint order. Neighbours within the tolerance tie."""
    values, inverse = np.unique(np.concatenate(samples), return_inverse=True)
    level = np.cumsum(np.diff(values, prepend=-np.inf) > tolerance) - 1
    return np.split(level[inverse], np.cumsum([len(sample) for sample in samples])[:-1])


@dataclass(frozen=True)
class Ranking:
    """Optimizers' scores, the higher the better."""

    scores: Array
    resampled: Array | None  # optimizers by resamples; None with too few runs
    unsure: Any = False  # marks the optimizers whose runs say nothing of their spread

    def columns(self, name: str = "score") -> dict[str, Any]:
        ranks = scores = np.full((2, len(self.scores)), np.nan)
        if self.resampled is not None:
            ranks = np.quantile(_ranks(self.resampled), TAILS, axis=1, method="nearest")
            scores = np.quantile(self.resampled, TAILS, axis=1).round(12)
        ranks, scores = (np.where(self.unsure, np.nan, ends) for ends in (ranks, scores))
        return {
            "rank": _ranks(self.scores),
            "rank_low": ranks[0],
            "rank_high": ranks[1],
            name: self.scores.round(12),
            f"{name}_low": scores[0],
            f"{name}_high": scores[1],
        }


def _ranks(scores: Array) -> NDArray[np.int64]:
    """One more than the number of better scores, along the first axis."""
    rounded = scores.round(12)
    return np.array([1 + (rounded > own).sum(axis=0) for own in rounded], dtype=np.int64)


def _scores(samples: list[Levels]) -> Array:
    """Optimizers by resamples: the chance that a run beats a random rival's, a tie counting half.

    Each sample has a row of runs per resample.
    """
    rows, size = len(samples[0]), max(int(sample.max()) for sample in samples) + 1
    places = [sample + size * np.arange(rows)[:, None] for sample in samples]
    shares = sum(np.bincount(p.ravel(), minlength=size * rows) / p.shape[1] for p in places)
    shares = np.reshape(shares, (rows, size))
    worse = (len(samples) - np.cumsum(shares, axis=1) + shares / 2).ravel()
    # Against its own runs, an optimizer wins half of the time.
    return np.array([(worse[p].mean(axis=1) - 0.5) / (len(samples) - 1) for p in places])


def rank(samples: list[Levels], identical: list[bool], seed: int) -> Ranking:
    """Scores by final gap, with their percentile bootstrap over each optimizer's runs."""
    if len(samples) == 1:
        return Ranking(np.array([0.5]), None)
    scores = _scores([sample[None] for sample in samples])[:, 0].clip(0, 1)
    varied = [len(sample) for sample, same in zip(samples, identical, strict=True) if not same]
    if min(varied, default=0) < MIN_BOOTSTRAP_RUNS:
        return Ranking(scores, None)
    rng, batch = np.random.default_rng(seed), max(1, BATCH_VALUES // sum(map(len, samples)))
    parts = [
        _scores([rng.choice(s, (min(batch, RESAMPLES - done), len(s))) for s in samples])
        for done in range(0, RESAMPLES, batch)
    ]
    return Ranking(scores, np.hstack(parts).clip(0, 1), np.array(identical))
