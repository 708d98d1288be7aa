"""How often each of the three tests is wrong, and how often it decides, in seeded simulations.

Run this file as a program to print the rates at more sizes, as docs/statistics.md gives them.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fombench.benchmarks.analysis.across_problems import run_wilcoxon
from fombench.benchmarks.analysis.mann_whitney import run_mann_whitney
from fombench.benchmarks.analysis.significance import correct_by_holm
from fombench.benchmarks.analysis.suite_tables import compare_pairs, run_paired_test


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


def make_runs(optimizers, problems, seeds, conditions=1):
    """The columns of a ranking's runs that its test reads, without their shares."""
    places = map(range, (optimizers, problems, conditions, seeds))
    runs = pd.DataFrame(
        itertools.product(*places), columns=["entrant", "plain", "condition", "seed"]
    )
    return runs.assign(
        optimizer=runs["entrant"],
        ell=0,
        cell=runs.groupby(["plain", "condition"]).ngroup(),
        block=runs.groupby(["plain", "seed"]).ngroup(),
        repeats=False,
    )


def compare(runs, shares):
    return compare_pairs(runs.assign(reached=np.ravel(shares)), "reached", ())


def has_verdict(tests):
    return correct_by_holm(np.array([test.p for test in tests])).min() <= 0.05


def measure_verdicts(draw, size, campaigns):
    """The share of the campaigns in which some pair is said to differ."""
    rng, runs = np.random.default_rng(0), make_runs(*size)
    found = (compare(runs, draw(rng, size)) for _ in range(campaigns))
    return np.mean([has_verdict([each.test for each in differences]) for differences in found])


@pytest.mark.parametrize("size", [(8, 5, 3), (6, 2, 5), (3, 17, 3)])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_equal_optimizers_rarely_get_a_verdict(outcome, size):
    assert measure_verdicts(OUTCOMES[outcome], size, campaigns=300) <= 0.07


def test_twenty_equal_optimizers_get_no_verdict_from_the_trap():
    assert measure_verdicts(draw_the_trap, (20, 5, 3), campaigns=100) <= 0.07


@pytest.mark.parametrize("size", [(19, 17, 3), (4, 5, 3), (2, 2, 8)])
def test_a_better_optimizer_is_found(size):
    def draw(rng, size):
        shares = rng.beta(8, 12, size)
        shares[0] += 0.25
        return shares

    assert measure_verdicts(draw, size, campaigns=30) >= 0.9


def test_the_manuals_example():
    shares = np.array([[0.9, 0.8, 0.85, 0.6, 0.5, 0.7], [0.7, 0.65, 0.6, 0.5, 0.45, 0.45]])
    (found,) = compare(make_runs(2, 2, 3), shares)
    assert [found.mean, found.error, found.test.p] == pytest.approx([0.167, 0.033, 0.004], abs=5e-4)


def test_a_draw_is_the_mean_over_its_conditions():
    shares = np.random.default_rng(0).random((2, 4, 2, 3))
    (ours,) = compare(make_runs(2, 4, 3, conditions=2), shares)
    theirs = stats.ttest_rel(*shares.mean(axis=2).reshape(2, -1))
    assert ours.blocks == 12 and ours.test.p == pytest.approx(theirs.pvalue)


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=9).filter(lambda x: len(set(x)) > 1))
def test_the_paired_test_against_scipy(numbers):
    differences = np.array(numbers) / 1000
    theirs = stats.ttest_1samp(differences, 0).pvalue
    assert run_paired_test(differences, 99, True).test.p == pytest.approx(theirs)
    assert run_paired_test(differences, 4, True).test.p == pytest.approx(max(theirs, 2 / 70))


@pytest.mark.parametrize(("optimizers", "most"), [(2, 0.06), (4, 0.015)])
def test_equal_optimizers_rarely_win_a_row(optimizers, most):
    rng = np.random.default_rng(0)

    def has_winner():
        runs = rng.permutation(10 * optimizers).reshape(optimizers, -1).tolist()
        best = min(runs, key=sum)
        tests = [run_mann_whitney(best, rival)[0] for rival in runs if rival is not best]
        return all(test.p <= 0.05 and test.ahead for test in tests)

    assert np.mean([has_winner() for _ in range(500)]) <= most


def test_equal_optimizers_are_rarely_told_apart_across_problems():
    rng = np.random.default_rng(0)
    fields = (itertools.combinations(rng.random((12, 24)), 2) for _ in range(100))
    assert (
        np.mean([has_verdict([run_wilcoxon(a - b) for a, b in pairs]) for pairs in fields]) < 0.07
    )


if __name__ == "__main__":
    sizes = list(itertools.product((2, 4, 20), (1, 5, 20), (3, 5, 8)))
    for name, draw in OUTCOMES.items():
        rates = {size: measure_verdicts(draw, size, 2000) for size in sizes}
        worst = max(rates, key=rates.get)
        print(f"{name}: at most {rates[worst]:.1%}, with optimizers, problems, seeds = {worst}")
