"""The ranking over the whole suite and the robustness table, on cases worked out on paper."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from made_up import near, read_opening, solved_at, spread, write_runs
from scipy import stats
from support import ROOT, import_iohinspector

from fombench.benchmarks import export_ioh, load, run
from fombench.benchmarks.analysis import significance
from fombench.benchmarks.results import focus_on


def test_area_curve_and_robustness():
    results = load(
        solved_at("shifted", {"axes": [1, 1, 10], "slow": [10, 10, 10]}),
        solved_at("rotated", {"axes": [None, None, 10], "slow": [10, 10, 10]}),
        solved_at("noisy", {"axes": [1, 1, 10], "slow": [10, 10, None]}),
    )
    suite = results.table("suite")
    assert suite[["optimizer", "reached_rank"]].values.tolist() == [["slow", 1], ["axes", 2]]
    assert suite["area"].tolist() == pytest.approx([4 / 9, 5.5 / 9])
    assert suite["area"].between(suite["area_low"], suite["area_high"]).all()
    curve = results.table("suite_ecdf").query("optimizer == 'axes'")
    assert curve["share"].iloc[[0, -1]].tolist() == pytest.approx([4 / 9, 7 / 9])
    assert curve["share"].mean() == pytest.approx(suite["area"][1], abs=0.01)
    table = results.table("robustness").sort_values("optimizer", kind="stable")
    assert table["condition"].tolist() == ["shifted", "rotated", "noisy"] * 2
    assert table["kept"].tolist() == pytest.approx([1, 0.2, 1, 1, 1, 2 / 3])
    assert table["success_rate"].tolist() == pytest.approx([1, 1 / 3, 1, 1, 1, 2 / 3])
    assert table["worst_condition"].tolist() == ["rotated"] * 3 + ["noisy"] * 3


def test_evaluations_count_per_dimension():
    folder = Path(solved_at("plain", {"a": [40]}, budget=400))
    (folder / "runs.csv").write_text(
        (folder / "runs.csv").read_text().replace("[0]", '"[0,0,0,0]"')
    )
    row = load(folder).table("suite").iloc[0]
    assert (row.area, row.evaluations_per_dimension) == (pytest.approx(0.5), 100)


def test_the_test_pairs_runs_by_instance():
    """One always ends a little lower, which an unpaired test would miss in the spread."""
    lower = [10.0**-power for power in range(4, 11)]
    higher = [value * factor for value, factor in zip(lower, [2, 3, 2, 5, 2, 3, 2], strict=True)]
    results = write_runs({"a": {"f": lower, "g": lower}, "b": {"f": higher, "g": higher}})
    shares = results._analysis.measured.groupby("optimizer")["reached"].agg(list)
    row = results.table("suite_pairwise").iloc[0]
    expected = max(stats.ttest_rel(*shares).pvalue, 2 / math.comb(28, 14))
    assert (row.reached_p, row.reached_conclusion) == (pytest.approx(expected), "better")
    assert results.table("suite")["versus_first"].tolist() == ["", significance.WORSE]


def test_a_rank_is_no_surer_than_the_tests():
    close = {"f": near(-8), "g": [1e-7, 1e-9] * 3}
    results = write_runs({"a": spread([-8, -8]), "c": spread([-2, -2])})
    results = load(results, write_runs({"b": {"F1": close["f"], "F2": close["g"]}}, "s"))
    suite = results.table("suite")
    assert suite["versus_first"].tolist() == ["", significance.UNCLEAR, significance.WORSE]
    ranges = suite[["reached_rank_low", "reached_rank_high"]]
    assert ranges.values.tolist() == [[1, 2], [1, 2], [3, 3]]


def test_a_weakness_is_judged_against_the_field():
    """Both miss half under holes, but only `a` does so under folded."""
    half, whole = [None, 5] * 8, [2, 3] * 8
    times = {"shifted": (whole, whole), "folded": (half, whole), "holes": (half, half)}
    poor = [None] * 15 + [9]
    results = load(*(solved_at(c, {"a": a, "b": b, "poor": poor}) for c, (a, b) in times.items()))
    assert weak(results) == {"a": ["folded"]}
    assert read_opening(focus_on(results, "a")).endswith("It is weak under folded.")
    assert "weak" not in read_opening(focus_on(results, "poor"))


def weak(results):
    analysis = results._analysis
    found = analysis.find_weaknesses(analysis.rankings[0], "condition")
    return found.groupby("optimizer")["part"].agg(list).to_dict()


@pytest.mark.parametrize(
    ("solved", "weaknesses"),
    [
        ({"shifted": 4, "rotated": 4}, []),
        ({"plain": 20, "shifted": 4, "rotated": 4}, ["shifted"]),
        ({"plain": 4, "shifted": 20}, []),
        ({"shifted": 20, "rotated": 4, "rotated+noisy": 4}, ["rotated"]),
        ({"shifted": 4, "rotated": 20, "rotated+noisy": 4}, ["rotated+noisy"]),
        ({"plain": 20, "rotated+noisy": 4}, ["rotated+noisy"]),
        ({"folded": 20, "noisy": 4}, []),
        ({"shifted": 12, "noisy": 9}, ["noisy"]),
        ({"shifted": 13, "noisy": 10}, []),
        ({"shifted": 4, "noisy": 2}, ["noisy"]),
        ({"shifted": 3, "noisy": 2}, []),
    ],
)
def test_a_weakness_needs_a_drop_of_its_own(solved, weaknesses):
    """Of 20 seeds, `a` solves these many. The rival solves all, except under holes."""
    solved, rival = solved | {"holes": 20}, dict.fromkeys(solved, 20) | {"holes": 1}
    folders = [
        solved_at(
            c, {"a": [5] * n + [None] * (20 - n), "b": [5] * rival[c] + [None] * (20 - rival[c])}
        )
        for c, n in solved.items()
    ]
    results = load(*folders)
    assert weak(results).get("a", []) == weaknesses


def test_a_drop_that_the_rows_test_does_not_show_is_no_weakness():
    times = {"shifted": [5, 5, 5], "noisy": [5, None, None]}
    results = load(*(solved_at(c, {"a": own, "b": [5, 5, 5]}) for c, own in times.items()))
    assert weak(results) == {}


def test_kept_compares_the_same_problems():
    easy = solved_at("shifted", {"a": [1]}, problem="easy")
    results = load(easy, *(solved_at(c, {"a": [10]}) for c in ("shifted", "noisy")))
    assert results.table("robustness")["kept"].tolist() == [1, 1]


def test_equal_outcomes_of_a_few_runs_are_no_verdict():
    """Neither more conditions, which share a seed's luck, nor a problem that all solve add runs."""
    coins = {"heads": [1] * 3, "tails": [None] * 3, "either": [1, None, 1]}
    folders = [Path(solved_at(condition, coins)) for condition in ("shifted", "noisy", "holes")]
    folders.append(Path(solved_at("shifted", dict.fromkeys(coins, (1, 1, 1)), problem="easy")))
    for file in (folder / "runs.csv" for folder in folders):  # as if they were deterministic
        file.write_text(re.sub(r"\[\d\]", "[0]", file.read_text()))
    results = load(*folders)
    assert set(results.table("suite_pairwise")["reached_conclusion"]) == {significance.TOO_FEW}
    assert "There are too few seeds for the test." in read_opening(results)


def test_only_common_ground_counts():
    results = load(
        solved_at("plain", {"a": [10, 50, 2], "b": [5, 20]}),
        solved_at("plain", {"short": [None, 10]}, budget=10),
        solved_at("plain", {"a": [1, 1, 1]}, problem="easy"),
    )
    suite = results.table("suite")
    assert suite[
        ["comparison", "optimizer", "runs", "evaluations_per_dimension"]
    ].values.tolist() == [
        ["shared", "b", 2, 10],
        ["shared", "a", 2, 10],
        ["shared", "short", 2, 10],
        ["largest", "b", 2, 100],
        ["largest", "a", 2, 100],
    ]
    assert suite["area"][0] == pytest.approx(math.log(2) / math.log(10) / 2)
    assert "uses 2 of 6 runs" in suite["note"][0] and "are cut from" in suite["note"][0]
    assert "so large a budget: short" in suite["note"][3]


def test_each_group_that_can_be_compared_is_ranked(cli):
    first = solved_at("plain", {"a": [2, 3], "b": [20, 30]})
    apart = solved_at("plain", {"c": [None], "d": [10]}, problem="other")
    assert "no ranking" not in cli("report", first, apart, "--out", "r").out
    suite = load("r").table("suite")
    assert suite[["comparison", "optimizer", "runs", "reached"]].values.tolist() == [
        ["group-1", "a", 2, 1],
        ["group-1", "b", 2, 1],
        ["group-2", "d", 1, 1],
        ["group-2", "c", 1, 0],
    ]
    assert Path("r/report.html").read_text("utf-8").count(">Ranking over") == 2
    assert "on \\textquotesingle{}other" in Path("r/tables/suite_other_100d_group2.tex").read_text()
    assert cli("report r --only a,b").status == 0 and not list(Path("r/tables").glob("*group*"))
    some = solved_at("plain", {"a": [5], "b": [5], "c": [5]}, problem="all")
    table = load(first, some).table("suite").drop_duplicates("comparison")
    assert table[["comparison", "runs"]].values.tolist() == [["shared", 1], ["group-1", 3]]


def test_targets_that_nobody_reaches_are_pointed_out(cli):
    out = cli("report", solved_at("plain", {"a": [None]})).out
    assert "No run reached any target" in out and "targets=" in out


def test_bbob_agrees_with_iohinspector():
    problems = [f"{ROOT}/examples/bbob.py:{name}" for name in ("sphere", "rastrigin")]
    results = run(
        problems=problems, ell=2, optimizers="nelder-mead,random", budget=400, report=False
    )
    assert (results.summary["area"] > 0.05).all() and results.runs["optimum"].nunique() == 10
    for name in ("summary", "verdict", "fixed_budget"):
        assert not [column for column in results.table(name) if re.search("6297|paper", column)]
    export_ioh(results, "ioh")
    manager = import_iohinspector().DataManager()
    manager.add_folder(str(Path("ioh").resolve()))
    theirs = import_iohinspector().metrics.aggregate_running_time(
        manager.load(include_meta_data=True),
        free_vars=["function_name", "algorithm_name"],
        f_min=1e-8,
        f_max=1e2,
        eval_max=400,
    )
    targets = sorted(set(theirs["raw_y"]))[::4]
    for target in targets:
        rows = theirs[theirs["raw_y"] == target].sort_values(["function_name", "algorithm_name"])
        assert rows["ERT"].tolist() == pytest.approx(
            load(results, threshold=target).summary["ert"].tolist()
        )
    assert len(targets) > 10 and np.isfinite(theirs["ERT"]).mean() > 0.4


def test_each_curve_ends_at_its_own_budget():
    """With 100 evaluations in 1 and in 10 dimensions, the second run has only ten per dimension."""
    wide = Path(solved_at("plain", {"a": [50]}, problem="wide"))
    (wide / "runs.csv").write_text((wide / "runs.csv").read_text().replace("[0]", f'"{[0] * 10}"'))
    row = load(wide, solved_at("plain", {"a": [None]})).table("suite").iloc[0]
    assert (row.area, row.reached) == (pytest.approx(math.log(2) / math.log(10) / 2), 0.5)


def test_deterministic_optimizers_that_differ_on_many_problems():
    """Each problem counts once, however many seeds have repeated its run."""
    times = {"a": [5] * 4, "b": [None] * 4}
    folders = [Path(solved_at("plain", times, problem=f"toy{number}")) for number in range(8)]
    for file in (folder / "runs.csv" for folder in folders):
        file.write_text(re.sub(r"\[\d\]", "[0]", file.read_text()))
    row = load(*folders).table("suite_pairwise").iloc[0]
    assert (row.reached_p, row.reached_conclusion) == (2 / math.comb(16, 8), significance.BETTER)


def test_evaluations_are_compared_where_both_hit_a_target():
    folder = solved_at("plain", {"steady": [10, 10], "lucky": [4, None], "slow": [30, 30]})
    ratios = load(folder).table("suite_pairwise")["evaluations_ratio"]
    assert ratios.tolist() == pytest.approx([4 / 30, 4 / 10, 3])
