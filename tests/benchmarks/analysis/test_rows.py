"""The measures of a row and its test, each on a case small enough to work out on paper."""

import json
import math
import re
from itertools import combinations
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import finals
from scipy import stats
from support import write_folder

from fombench.benchmarks import load
from fombench.benchmarks.analysis import mann_whitney, significance
from fombench.bounds.problem.targets import TARGETS


@pytest.fixture
def four_runs():
    """Two hit 1e-6, at 10 and at 30. One does not. One hits it, then crashes at 20."""
    runs = [
        ("a", 0, 100, {1: 1.0, 10: 1e-6}),
        ("a", 1, 100, {1: 2.0, 20: 1e-3, 30: 1e-12}),
        ("a", 2, 100, {1: 3.0, 50: 1e-2}),
        ("a", 3, 100, {1: 4.0, 5: 1e-9}, "crashed", 20),
    ]
    return load(write_folder("r", runs))


def test_targets():
    assert len(TARGETS) == 46
    assert TARGETS[::15].tolist() == [1e-3, 1e-6, 1e-9, 1e-12]
    assert np.diff(np.log10(TARGETS)) == pytest.approx(-0.2)


def test_fixed_target(four_runs):
    table = four_runs.table("fixed_target").set_index("target")
    assert table.loc[[1e-3, 1e-6, 1e-12], "ert"].tolist() == [
        (10 + 20 + 100 + 20) / 2,
        (10 + 30 + 100 + 20) / 2,
        (100 + 30 + 100 + 20) / 1,
    ]
    assert four_runs.table("hitting_times")["gap_1.00e-06"].tolist() == [10, 30, math.inf, math.inf]
    row = four_runs.summary.iloc[0]
    assert (row.runs, row.failed, row.success_rate, row.ert) == (4, 1, 0.5, 80)
    exact = stats.binomtest(2, 4).proportion_ci(method="exact")
    assert [row.success_low, row.success_high] == pytest.approx(exact)


def test_no_hit_is_infinite(four_runs):
    assert load("r", threshold=1e-13).summary["ert"].tolist() == [math.inf]


def test_ecdf_and_its_area(four_runs):
    shares = four_runs.table("ecdf").set_index("evaluations")["share"]
    assert (shares[[5, 10, 20, 100]] * 4 * 46).round().tolist() == [0, 16, 17, 62]
    area = (16 * math.log(10) + math.log(5) + 45 * math.log(100 / 30)) / math.log(100) / (4 * 46)
    assert four_runs.summary["area"][0] == pytest.approx(area)
    assert four_runs.summary["reached"][0] == pytest.approx(62 / (4 * 46))


def test_fixed_budget(four_runs):
    table = four_runs.table("fixed_budget").set_index("evaluations").filter(regex="_gap$")
    assert table.index.tolist() == [1, 2, 5, 10, 20, 50, 100]
    assert table.loc[1].tolist() == [1.75, 2.5, math.inf, math.inf]
    assert table.loc[100, "median_gap"] == pytest.approx((1e-6 + 1e-2) / 2)
    assert four_runs.table("cost")["seconds_per_evaluation"].tolist() == pytest.approx([1e-3])
    assert four_runs.table("failures")[["seed", "status"]].values.tolist() == [[3, "crashed"]]


def test_headline_and_distance(small):
    summary = small.results.summary.set_index(["ell", "optimizer"])
    runs = small.results.runs.query("ell == 0 and optimizer == 'random'")
    distances = (runs["best_x"].str.strip("[]").astype(float) - 7.233629).abs()
    assert summary.loc[(0, "random"), "median_distance"] == pytest.approx(
        distances.median(), abs=1e-6
    )
    reached = (small.results.runs["best_value"] <= 0.6297).sum()
    assert (summary["reached_0_6297"] * 5).sum() == pytest.approx(reached) and reached > 0


def winners(results):
    return results.summary.query("winner")["optimizer"].tolist()


def test_a_winner_beats_every_rival():
    table = finals(a=range(1, 6), b=range(6, 11), c=[2.5, 7.5, 8.5, 11, 12]).table("pairwise")
    assert table["effect"].tolist() == [1, 22 / 25, 15 / 25]
    assert table["p"][:2].tolist() == pytest.approx([2 / 252, 14 / 252])
    assert table["conclusion"].tolist() == ["better", significance.UNCLEAR, significance.UNCLEAR]
    assert winners(load("r")) == [] and winners(load("r").only("a,b")) == ["a"]
    assert winners(load("r").only("a")) == []


def test_the_suite_of_one_row_repeats_its_test():
    """All runs reach the same targets, and all of one optimizer end below all of the other."""
    lower = [1.1e-3, 1.11e-3, 1.12e-3, 1.13e-3, 1.14e-3]
    results = finals(a=[value * 1.1 for value in lower], b=lower)
    suite = results.table("suite")
    assert winners(results) == ["b"] and suite["reached"].nunique() == 1
    assert suite[["optimizer", "reached_rank_low", "reached_rank_high"]].values.tolist() == [
        ["b", 1, 1],
        ["a", 2, 2],
    ]
    assert results.table("suite_pairwise")["reached_p"].equals(results.table("pairwise")["p"])


def test_holm_keeps_the_order():
    assert significance.correct_by_holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx(
        [0.09, 0.04, 0.09, 0.9]
    )


def test_ties_do_not_make_three_seeds_significant():
    row = finals(a=[0] * 3, b=[1] * 3).table("pairwise").iloc[0]
    assert row.p == pytest.approx(2 / 20) and row.conclusion == significance.TOO_FEW


def test_gaps_at_or_below_the_last_target_are_equal():
    results = finals(a=[-2e-16, 0, 1e-16] * 2, b=[3e-13, 4e-13, 1e-12] * 2)
    assert results.table("pairwise")[["effect", "p"]].values.tolist() == [[0.5, 1]]


def test_a_failed_run_loses():
    runs = [("a", seed, 9, {1: 0.0}, "error", 1) for seed in range(5)]
    runs += [("b", seed, 9, {1: 5.0}) for seed in range(5)]
    assert winners(load(write_folder("r", runs))) == ["b"]


def test_unequal_budgets_meet_at_the_shared_one():
    runs = [
        ("short", 0, 10, {1: 1e-4}),
        ("long", 0, 100, {1: 1.0, 50: 0.0}),
        ("other", 0, 100, {1: 2.0}),
        ("other", 0, 10, {1: 0.5}),
    ]
    table = load(write_folder("r", runs)).table("pairwise")
    assert table[["comparison", "budget", "optimizer", "rival", "effect"]].values.tolist() == [
        ["shared", 10, "long", "other", 0],
        ["shared", 10, "long", "short", 0],
        ["shared", 10, "other", "short", 0],
        ["largest", 100, "long", "other", 1],
    ]


def test_a_run_that_is_cut_has_spent_only_the_shorter_budget():
    runs = [("long", 0, 100, {5: 0.0}), ("long", 1, 100, {50: 0.0}), ("short", 0, 10, {1: 1.0})]
    assert load(write_folder("r", runs))._analysis.row_summary["ert"][0] == 5 + 10


def test_a_seed_is_taken_from_the_budget_that_fits_best():
    runs = [("a", 0, 10, {1: 1.0}), ("a", 0, 100, {1: 9.0}), ("a", 1, 100, {1: 3.0})]
    table = load(write_folder("r", [*runs, ("b", 0, 10, {1: 7.0})]))._analysis.row_summary
    table = table.query("budget == 10")
    assert table[["optimizer", "runs", "median_gap"]].values.tolist() == [["a", 2, 2], ["b", 1, 7]]


@pytest.mark.parametrize(("misses", "runs", "p"), [(2, 5, 2 * 10 / 190), (4, 15, 2 * 1365 / 27405)])
def test_a_few_misses_among_ties(misses, runs, p):
    row = finals(a=[0] * (runs - misses) + [1, 2, 3, 4][:misses], b=[0] * 15).table("pairwise")
    assert row[["p", "conclusion", "exact"]].values.tolist() == [
        [pytest.approx(p), significance.UNCLEAR, True]
    ]


def run_test(a, b):
    return mann_whitney.run_mann_whitney(list(map(int, a)), list(map(int, b)))


levels = st.lists(st.integers(0, 5), min_size=1, max_size=6)


@given(levels, levels)
def test_the_rank_test_against_every_split(a, b):
    ranks = stats.rankdata(a + b)
    sums = np.array([sum(chosen) for chosen in combinations(ranks, len(a))])
    observed = ranks[: len(a)].sum()
    p = min(1, 2 * min(np.mean(sums <= observed), np.mean(sums >= observed)))
    test, effect = run_test(a, b)
    assert test.p == pytest.approx(p) and test.p >= min(test.smallest_p, 1) - 1e-12
    with patch.object(mann_whitney, "FEW_RUNS", 0):  # the route that many runs take
        mann_whitney._compute_tails.cache_clear()
        assert run_test(a, b)[0].p == pytest.approx(p)
    mann_whitney._compute_tails.cache_clear()
    assert effect == pytest.approx(stats.mannwhitneyu(b, a).statistic / (len(a) * len(b)))


def test_the_rank_test_at_large_sizes():
    order = np.random.default_rng(0).permutation(160)
    a, b = order[:90], order[90:]
    test, _ = run_test(a, b)
    assert test.exact and test.p == pytest.approx(stats.mannwhitneyu(a, b, method="exact").pvalue)
    test, _ = run_test(np.array([0] * 1996 + [1, 2, 3, 4]), np.zeros(2000, int))
    assert test.exact and test.p == pytest.approx(2 * stats.hypergeom.pmf(4, 4000, 2000, 4))
    test, _ = run_test(np.array([0] * 15 + [1] * 2), np.zeros(17, int))
    assert test.p == pytest.approx(2 * stats.hypergeom.pmf(2, 34, 17, 2))  # the most in 32 bits
    assert not run_test(np.arange(0, 4000, 2), np.arange(1, 4000, 2))[0].exact


def repeat(folder, **gaps):
    """One row in which each optimizer gives the same run with all of twelve seeds."""
    runs = [(name, seed, 9, {1: 9.0, 5: gap}) for name, gap in gaps.items() for seed in range(12)]
    file = Path(write_folder(folder, runs), "runs.csv")
    file.write_text(re.sub(r"\[\d+\]", "[0]", file.read_text()))
    return folder


def test_equal_runs_of_a_users_optimizer_count_once():
    results = load(repeat("fixed", fixed=1e-9), finals(random=range(1, 13)))
    assert "and count as one run there: fixed." in results._analysis.notes[0]
    assert results.summary["identical_seeds"].tolist() == [True, False]
    row = results.table("pairwise").iloc[0]
    assert (row.p, row.conclusion) == (pytest.approx(2 / 13), significance.TOO_FEW)
    suite = results.table("suite")
    assert suite[["reached_rank_low", "reached_rank_high"]].values.tolist() == [[1, 2]] * 2
    assert suite["area_low"].isna().tolist() == [True, False]
    fixed = results.table("robustness").set_index("optimizer").loc["fixed"]
    assert fixed.success_high - fixed.success_low == pytest.approx(0.975)  # as of one run


def test_equal_runs_of_built_in_stochastic_optimizers_are_not_deterministic():
    results = load(repeat("r", slsqp=1e-9, basinhopping=0.1))
    assert results.table("pairwise")["p"].item() == pytest.approx(2 / math.comb(24, 12))
    assert not results.summary["identical_seeds"].any() and not results._analysis.notes


def test_only_adapters_that_ignore_their_seed_differ_exactly():
    assert load(repeat("r", direct=1e-9, mine=0.1)).table("pairwise")["p"].item() == 1
    Path(repeat("s", a=1e-9, b=0.1), "manifest.json").write_text(
        json.dumps({"format_version": 2, "optimizers": {n: {"name": "direct"} for n in "ab"}})
    )
    assert winners(load("s")) == ["a"]
