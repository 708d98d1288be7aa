"""How often our 95% intervals hold the true value, in seeded simulations."""

import functools

import numpy as np
import pytest
from scipy import stats

from fombench.benchmarks import load_reference
from fombench.benchmarks.analysis import intervals

ENOUGH = 0.93
# From a generator and a shape to a run's area or share of targets, with its true mean.
SHAPES = {
    "bell": (lambda rng, size: rng.beta(8, 12, size), 0.4),
    "skewed": (lambda rng, size: rng.beta(0.5, 4.5, size), 0.1),
    "all or nothing": (lambda rng, size: 1.0 * (rng.random(size) < 0.8), 0.8),
    "rarely stuck": (lambda rng, size: rng.beta(30, 30, size) * (rng.random(size) < 0.9), 0.45),
}


def covered(ends, truth):
    """The share of the intervals that hold the truth. One that is withheld claims nothing."""
    return 1 - np.mean((ends[0] > truth + 1e-12) | (ends[1] < truth - 1e-12))


@pytest.mark.parametrize("seeds", [3, 5, 8, 15])
@pytest.mark.parametrize("cells", [1, 5, 20])
@pytest.mark.parametrize("shape", SHAPES)
def test_means_and_ratios(shape, cells, seeds):
    (draw, truth), rng = SHAPES[shape], np.random.default_rng(0)
    labels = np.tile(np.arange(seeds), cells)
    own, base = draw(rng, (1000, cells * seeds)), SHAPES["bell"][0](rng, (1000, cells * seeds))
    ends, means = (
        [intervals.bound_means(v, labels) for v in (own, base)],
        (own.mean(1), base.mean(1)),
    )
    assert covered(ends[0], truth) >= ENOUGH and not np.isnan(ends[0]).any()
    assert (
        covered(intervals.bound_ratios(means[0], ends[0], means[1], ends[1]), truth / 0.4) >= ENOUGH
    )


@pytest.mark.parametrize("seeds", [3, 5, 8, 15])
def test_draws_from_the_published_runs(seeds):
    """The fifteen published seeds are the population, with all that their runs have in common."""
    rng, runs = np.random.default_rng(0), published_runs()
    for own in (runs, *(runs[runs["condition"] == each] for each in ("rotated+rippled", "holes"))):
        for column in ("area", "reached", "solved"):
            table = own[column].to_numpy(float).reshape(own["optimizer"].nunique(), -1, 15)
            cells = table.shape[1]
            labels = np.tile(np.arange(seeds), cells)
            draws = (table[:, :, rng.integers(15, size=seeds)] for _ in range(60))
            ends = intervals.bound_means(np.vstack([d.reshape(len(d), -1) for d in draws]), labels)
            assert covered(ends, np.tile(table.mean(axis=(1, 2)), 60)) >= ENOUGH


@functools.cache
def published_runs():
    return load_reference()._analysis.leading[0].runs


def test_runs_that_all_went_well_leave_room_for_an_unseen_failure():
    """Twelve runs all succeed with a chance of 5% if each does with this one."""
    low, high = intervals.bound_means(np.ones((1, 12)), np.arange(12) % 3)
    assert [low[0] ** 12, high[0]] == pytest.approx([0.05, 1])


def test_many_runs_give_students_interval():
    values = np.random.default_rng(0).beta(2, 2, (1, 5000))
    ends = intervals.bound_means(values, np.arange(5000))
    assert np.ravel(ends) == pytest.approx(
        stats.ttest_1samp(values[0], 0).confidence_interval(), abs=1e-5
    )


@pytest.mark.parametrize("runs", [3, 5, 8, 15])
def test_rates_at_every_true_rate(runs):
    hits = np.arange(runs + 1)
    low, high = intervals.bound_rates(hits / runs, np.full(runs + 1, runs))
    for rate in np.linspace(0.01, 0.99, 99):
        assert stats.binom.pmf(hits, runs, rate)[(low <= rate) & (rate <= high)].sum() >= 0.95
