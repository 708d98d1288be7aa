"""How often the test over the blocks is wrong, and how often it decides, in seeded simulations.

Run this file as a program to print the rates at more sizes, as docs/statistics.md gives them.
"""

import itertools

import numpy as np
import pytest
from scipy import stats

from fombench.benchmarks.analysis.per_problem.comparisons import SHARED, Comparison
from fombench.benchmarks.analysis.samples import Cell, Run, Sample
from fombench.benchmarks.analysis.statistics import significance
from fombench.benchmarks.analysis.suite.suites import Suite
from fombench.bounds.facts import Facts
from fombench.bounds.problem.targets import TARGETS


def draw_the_trap(rng, size):
    """One all-or-nothing problem among steady ones."""
    shares = 0.5 + 1e-3 * rng.normal(size=size)
    shares[:, 0] = rng.random(shares[:, 0].shape) < 0.5
    return shares


# Each gives shares of targets, in an array of optimizers by problems by seeds.
OUTCOMES = {
    "bell": lambda rng, size: rng.beta(8, 12, size),
    "skewed": lambda rng, size: rng.beta(0.5, 4.5, size),
    "all or nothing": lambda rng, size: 1.0 * (rng.random(size) < 0.8),
    "rarely stuck": lambda rng, size: rng.beta(30, 30, size) * (rng.random(size) < 0.9),
    "trap": draw_the_trap,
}


def make_suite(optimizers, problems, seeds, conditions=("plain",)):
    runs = tuple(Run(s, True, 9, 0.0, str(s), np.ones(1, int), np.ones(1)) for s in range(seeds))
    comparisons = []
    for number, condition in itertools.product(range(problems), conditions):
        name = f"p{number}" if condition == "plain" else f"p{number}+{condition}"
        cell = Cell(name, 1, 1, condition, "optimum", TARGETS, Facts())
        samples = [Sample(cell, str(n), 9, runs) for n in range(optimizers)]
        comparisons.append(Comparison(SHARED, samples, []))
    return Suite(SHARED, comparisons, 1, "")


def measure_verdicts(draw, size, campaigns):
    """The share of the campaigns in which some pair is said to differ."""
    rng, suite, verdicts = np.random.default_rng(0), make_suite(*size), 0
    for _ in range(campaigns):
        differences = suite.compare_pairs(draw(rng, size).reshape(size[0], -1))
        rows = significance.conclude([each.test for each in differences])
        verdicts += min(row["p_holm"] for row in rows) <= 0.05
    return verdicts / campaigns


@pytest.mark.parametrize("size", [(4, 1, 3), (4, 1, 5), (8, 5, 3), (6, 2, 5), (3, 17, 3)])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_equal_optimizers_rarely_get_a_verdict(outcome, size):
    assert measure_verdicts(OUTCOMES[outcome], size, campaigns=300) <= 0.07


def test_twenty_equal_optimizers_get_no_verdict_from_the_trap():
    assert measure_verdicts(draw_the_trap, (20, 5, 3), campaigns=100) <= 0.07


@pytest.mark.parametrize("size", [(19, 17, 3), (4, 5, 3), (2, 1, 8)])
def test_a_better_optimizer_is_found(size):
    def draw(rng, size):
        shares = rng.beta(8, 12, size)
        shares[0] += 0.25
        return shares

    assert measure_verdicts(draw, size, campaigns=30) >= 0.9


def test_the_manuals_example():
    shares = np.array([[0.9, 0.8, 0.85, 0.6, 0.5, 0.7], [0.7, 0.65, 0.6, 0.5, 0.45, 0.45]])
    (found,) = make_suite(2, 2, 3).compare_pairs(shares)
    assert [found.mean, found.error, found.test.p] == pytest.approx([0.167, 0.033, 0.004], abs=5e-4)


def test_a_draw_is_the_mean_over_its_conditions():
    shares = np.random.default_rng(0).random((2, 4, 2, 3))
    suite = make_suite(2, 4, 3, ("shifted", "noisy"))
    (ours,) = suite.compare_pairs(shares.reshape(2, -1))
    theirs = stats.ttest_rel(*shares.mean(axis=2).reshape(2, -1))
    assert ours.blocks == 12 and ours.test.p == pytest.approx(theirs.pvalue)
    assert ours.compute_interval(0.05) == pytest.approx(tuple(theirs.confidence_interval()))


@pytest.mark.parametrize(("problems", "enough"), [(1, 8), (2, 4), (17, 3)])
def test_more_problems_need_fewer_seeds(problems, enough):
    shares = np.random.default_rng(0).random((2, problems * 2))
    (difference,) = make_suite(2, problems, 2).compare_pairs(shares)
    assert difference.test.p == 1 and difference.count_enough_seeds(171) == enough


def test_the_advised_seeds_would_show_the_difference():
    pattern = np.array([0.3, -0.1, 0.2, -0.2, 0.1])
    advised = significance.run_paired_test(pattern, 5, 5).estimate_deciding_seeds(1)
    assert stats.ttest_1samp(np.resize(pattern, advised), 0).pvalue < 0.05
    assert stats.ttest_1samp(np.resize(pattern, advised // 2), 0).pvalue > 0.05
    assert significance.run_paired_test(pattern - 0.059, 5, 5).estimate_deciding_seeds(1) is None


if __name__ == "__main__":
    sizes = list(itertools.product((2, 4, 20), (1, 5, 20), (3, 5, 8)))
    for name, draw in OUTCOMES.items():
        rates = {size: measure_verdicts(draw, size, 2000) for size in sizes}
        worst = max(rates, key=rates.get)
        print(f"{name}: at most {rates[worst]:.1%}, with optimizers, problems, seeds = {worst}")
