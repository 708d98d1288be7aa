"""Each statistic on a case small enough to work out on paper."""

import math
from itertools import combinations
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import write_folder

from fombench.benchmarks import load
from fombench.benchmarks.analysis.statistics import significance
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
    assert four_runs.summary["ecdf_area"][0] == pytest.approx(area)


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


def finals(**gaps):
    runs = [(name, seed, 9, {1: gap}) for name in gaps for seed, gap in enumerate(gaps[name])]
    return load(write_folder("r", runs))


def test_scores_and_ranks():
    board = finals(a=[1, 2, 3], b=[2, 4, 5], c=[6, 7, 8]).table("leaderboard")
    assert board["optimizer"].tolist() == ["a", "b", "c"] and board["rank"].tolist() == [1, 2, 3]
    assert board["score"].tolist() == pytest.approx([(7.5 / 9 + 1) / 2, (1.5 / 9 + 1) / 2, 0])
    assert board[["rank_low", "rank_high"]].values.tolist() == [[1, 3]] * 3  # too few to tell
    assert board["versus_first"].tolist() == ["", significance.TOO_FEW, significance.TOO_FEW]


def test_pairwise_tests():
    table = finals(a=range(1, 6), b=range(6, 11), c=[2.5, 7.5, 8.5, 11, 12]).table("pairwise")
    assert table["effect"].tolist() == [1, 22 / 25, 15 / 25]
    assert table["p"][:2].tolist() == pytest.approx([2 / 252, 14 / 252])
    assert table["p_holm"][:2].tolist() == pytest.approx([3 * 2 / 252, 2 * 14 / 252])
    assert table["conclusion"].tolist() == ["better", significance.UNCLEAR, significance.UNCLEAR]


def test_holm_keeps_the_order():
    assert significance.correct_by_holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx(
        [0.09, 0.04, 0.09, 0.9]
    )


def test_ties_do_not_make_three_seeds_significant():
    row = finals(a=[0] * 3, b=[1] * 3).table("pairwise").iloc[0]
    assert row.p == pytest.approx(2 / 20) and row.conclusion == significance.TOO_FEW


def test_gaps_within_rounding_tie():
    results = finals(a=[-2e-16, 0, 1e-16] * 2, b=[3e-16, 4e-16, 9e-15] * 2)
    assert results.table("leaderboard")["rank"].tolist() == [1, 1]
    assert results.table("pairwise")[["effect", "p"]].values.tolist() == [[0.5, 1]]


def test_a_failed_run_loses_and_one_seed_has_no_interval():
    runs = [("a", 0, 9, {1: 0.0}, "error", 1), ("b", 0, 9, {1: 5.0}), ("c", 0, 9, {}, "timeout", 0)]
    board = load(write_folder("r", runs)).table("leaderboard")
    assert board[["optimizer", "rank", "failed"]].values.tolist() == [
        ["b", 1, 0],
        ["a", 2, 1],
        ["c", 2, 1],
    ]
    assert board["rank_low"].isna().all()


def test_unequal_budgets_meet_at_the_shared_one(cli):
    runs = [
        ("short", 0, 10, {1: 1e-4}),
        ("long", 0, 100, {1: 1.0, 50: 0.0}),
        ("other", 0, 100, {1: 2.0}),
        ("other", 0, 10, {1: 0.5}),
    ]
    board = load(write_folder("r", runs)).table("leaderboard")
    assert board[
        ["comparison", "budget", "optimizer", "own_budget", "runs", "median_gap"]
    ].values.tolist() == [
        ["shared", 10, "short", 10, 1, 1e-4],
        ["shared", 10, "other", 10, 1, 0.5],
        ["shared", 10, "long", 100, 1, 1.0],
        ["largest", 100, "long", 100, 1, 0.0],
        ["largest", 100, "other", 100, 1, 2.0],
    ]
    assert "cut to the one that all share" in " ".join(cli("report r --full").out.split())


def test_a_run_that_is_cut_has_spent_only_the_shorter_budget():
    runs = [("long", 0, 100, {5: 0.0}), ("long", 1, 100, {50: 0.0}), ("short", 0, 10, {1: 1.0})]
    assert load(write_folder("r", runs)).table("leaderboard")["ert"][0] == 5 + 10


def test_a_seed_is_taken_from_the_budget_that_fits_best():
    runs = [("a", 0, 10, {1: 1.0}), ("a", 0, 100, {1: 9.0}), ("a", 1, 100, {1: 3.0})]
    board = load(write_folder("r", [*runs, ("b", 0, 10, {1: 7.0})])).table("leaderboard")
    assert board[["optimizer", "runs", "median_gap"]].values.tolist() == [["a", 2, 2], ["b", 1, 7]]


def test_overall_ranks_are_open_where_the_intervals_meet():
    table = finals(a=range(1, 30, 2), b=range(2, 31, 2)).table("overall")
    assert table[["rank", "rank_low", "rank_high"]].values.tolist() == [[1, 1, 2], [2, 1, 2]]


def test_overall_is_the_mean_over_ell(small):
    expected = small.results.table("leaderboard").groupby("optimizer")["score"].mean()
    overall = small.results.table("overall").set_index("optimizer")
    assert overall["score"].to_dict() == pytest.approx(expected.to_dict())
    assert overall["score"].between(overall["score_low"], overall["score_high"]).all()


@pytest.mark.parametrize(("misses", "runs", "p"), [(2, 5, 2 * 10 / 190), (4, 15, 2 * 1365 / 27405)])
def test_a_few_misses_among_ties(misses, runs, p):
    row = finals(a=[0] * (runs - misses) + [1, 2, 3, 4][:misses], b=[0] * 15).table("pairwise")
    assert row[["p", "conclusion", "exact"]].values.tolist() == [
        [pytest.approx(p), significance.UNCLEAR, True]
    ]


levels = st.lists(st.integers(0, 5), min_size=1, max_size=6)


@given(levels, levels)
def test_the_rank_test_against_every_split(a, b):
    ranks = stats.rankdata(a + b)
    sums = np.array([sum(chosen) for chosen in combinations(ranks, len(a))])
    observed = ranks[: len(a)].sum()
    p = min(1, 2 * min(np.mean(sums <= observed), np.mean(sums >= observed)))
    test, effect = significance.run_mann_whitney(np.array(a), np.array(b))
    assert test.p == pytest.approx(p) and test.p >= min(test.smallest_p, 1) - 1e-12
    with patch.object(significance, "FEW_RUNS", 0):  # the route that many runs take
        significance._compute_tails.cache_clear()
        assert significance.run_mann_whitney(np.array(a), np.array(b))[0].p == pytest.approx(p)
    significance._compute_tails.cache_clear()
    assert effect == pytest.approx(stats.mannwhitneyu(b, a).statistic / (len(a) * len(b)))


def test_the_rank_test_at_large_sizes():
    order = np.random.default_rng(0).permutation(160)
    a, b = order[:90], order[90:]
    test, _ = significance.run_mann_whitney(a, b)
    assert test.exact and test.p == pytest.approx(stats.mannwhitneyu(a, b, method="exact").pvalue)
    test, _ = significance.run_mann_whitney(
        np.array([0] * 1996 + [1, 2, 3, 4]), np.zeros(2000, int)
    )
    assert test.exact and test.p == pytest.approx(2 * stats.hypergeom.pmf(4, 4000, 2000, 4))
    test, _ = significance.run_mann_whitney(np.array([0] * 15 + [1] * 2), np.zeros(17, int))
    assert test.p == pytest.approx(2 * stats.hypergeom.pmf(2, 34, 17, 2))  # the most in 32 bits
    assert not significance.run_mann_whitney(np.arange(0, 4000, 2), np.arange(1, 4000, 2))[0].exact


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=9).filter(lambda x: len(set(x)) > 1))
def test_the_paired_test_against_scipy(numbers):
    differences = np.array(numbers) / 1000
    ours, theirs = (
        significance.run_paired_test(differences, 3, 99),
        stats.ttest_1samp(differences, 0),
    )
    assert ours.test.p == pytest.approx(theirs.pvalue)
    assert significance.run_paired_test(differences, 3, 4).test.p == pytest.approx(
        max(theirs.pvalue, 2 / 70)
    )
    assert ours.compute_interval(0.01) == pytest.approx(
        tuple(theirs.confidence_interval(0.99)), abs=1e-9
    )


@given(st.lists(st.floats(0, 0.1), min_size=1, max_size=8))
def test_holms_levels_give_its_conclusions(p_values):
    tests = [significance.Test(p, 0, True) for p in p_values]
    passed = [row["conclusion"] == significance.BETTER for row in significance.conclude(tests)]
    assert (np.array(p_values) <= significance.find_holm_levels(tests)).tolist() == passed


def test_identical_seeds_count_once(cli):
    Path("x.py").write_text(
        "import numpy\ndef fixed(objective, rng):\n    own = numpy.random.default_rng(1)\n"
        "    while True: objective(own.normal([2.6, 8], 0.1))"
    )
    result = cli("run --optimizer x.py:fixed,random --ell 1 --seeds 12 --budget 20 --out r")
    assert "and count as one run there: fixed." in " ".join(result.out.split())
    results = load("r")
    assert results.summary["identical_seeds"].tolist() == [True, False]
    row = results.table("pairwise").iloc[0]
    assert (row.p, row.conclusion) == (pytest.approx(2 / 13), significance.TOO_FEW)
    # Against a fixed rival, the seeds of the other are all the chance that there is.
    row = results.table("suite_pairwise").iloc[0]
    assert row.conclusion == significance.BETTER and row.p >= 2 / math.comb(24, 12)
    fixed = results.table("robustness").set_index("optimizer").loc["fixed"]
    assert fixed.success_high - fixed.success_low == pytest.approx(0.975)  # as of one run
    for name, column in (("leaderboard", "rank_low"), ("suite", "area_low")):
        assert results.table(name)[column].isna().tolist() == [True, False]
