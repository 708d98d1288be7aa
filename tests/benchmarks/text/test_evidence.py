"""Final values, the test across problems, and headlines that agree with the tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import read_opening, spread, write_runs
from scipy import stats

import fombench
from fombench import Problem
from fombench.benchmarks.text.opening import ALL_FAILED


def test_final_values_are_the_values_themselves():
    finals = [5.0, 5.0000001, 7.0, 9.0]
    table = write_runs({"a": {"F10": finals, "F2": finals}}, optimum=5.0).table("final_values")
    assert table["problem"].tolist() == ["F2", "F10"]
    expected = [4, 2, 5, np.median(finals), 9, np.mean(finals), np.std(finals, ddof=1)]
    columns = ["runs", "solved", "best", "median", "worst", "mean", "std"]
    assert table.loc[0, columns].tolist() == pytest.approx(expected)
    errors = table.loc[0, [f"{name}_error" for name in columns[2:]]]
    assert errors.tolist() == pytest.approx([*np.subtract(expected[2:-1], 5), expected[-1]])


def test_a_lead_on_few_of_the_problems_does_not_carry_over():
    results = write_runs(
        {"cma": spread([-9] * 3 + [-4] * 8), "tpe": spread([-2] * 3 + [-5] * 3 + [-4] * 5)}
    )
    (row,) = results.table("across_problems").to_dict("records")
    assert [row["wins"], row["ties"], row["losses"]] == [3, 5, 3]
    assert row["conclusion"] != "better"
    assert "cma is ahead of tpe" in read_opening(results)
    assert "does not show that its differences carry over" in read_opening(results)


def test_a_lead_on_most_problems_carries_over(cli):
    exponents = [-3, -4, -5, -6, -7, -8, -9, -10]
    results = write_runs({"a": spread(exponents), "b": spread([-2] * 8)})
    shares = results.table("by_problem").pivot(
        index="problem", columns="optimizer", values="reached"
    )
    (row,) = results.table("across_problems").to_dict("records")
    assert row["p"] == pytest.approx(stats.wilcoxon(shares["a"], shares["b"]).pvalue)
    assert row["conclusion"] == "better"
    assert "Its clear differences carry over" in read_opening(results)
    assert cli("report r").status == 0
    assert "Mean rank over 8 problems" in Path("r/figures/critical_problems_50d.svg").read_text(
        "utf-8"
    )
    assert "F8" in Path("r/tables/final_values.tex").read_text("utf-8")
    page = Path("r/report.html").read_text("utf-8")
    assert "ℓ" not in re.sub("<script>.*</script>", "", page, flags=re.DOTALL)


def test_the_worst_value_below_an_optimum_comes_first(cli):
    write_runs({"a": {name: [-1e-7] for name in "abcde"} | {"wrong": [-30.0]}})
    out = cli("report r").out
    assert re.findall(r"BELOW THE STATED OPTIMUM: (\S+)", out)[0] == "-30"
    assert "--full prints 2 more of these." in out


def test_runs_that_all_failed_get_no_ranking(cli):
    Path("o.py").write_text("def a(objective, rng): 1 / 0\ndef b(objective, rng): 1 / 0\n")
    out = cli("run --ell 1 --optimizer o.py:a,o.py:b --seeds 2 --out r --full").out
    assert ALL_FAILED in out
    assert "rank " not in out and "more seeds" not in out and "--seeds" not in out
    assert ALL_FAILED in Path("r/report.html").read_text("utf-8")


def test_the_page_counts_failed_evaluations():
    problem = Problem(lambda x: 1 / int(x[0] > 0), [-1], [1], failures="undefined")
    results = fombench.run(problems=problem, optimizers="random", seeds=2, out="r")
    counts = results.runs["failed_evaluations"]
    assert f"Failed evaluations: {counts.sum()}" in Path("r/report.html").read_text("utf-8")


def test_stuck_runs_do_not_score_fully_in_a_wide_box():
    def rastrigin(x):
        return float(np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))))

    problem = Problem(rastrigin, [-1e7] * 3, [1e7] * 3)
    settings = {"optimizers": "nelder-mead", "seeds": 10, "budget": 1000, "report": False}
    results = fombench.run(problems=problem, out="r", **settings)
    stuck = results._analysis.measured.query("final_gap > 0.5")
    assert len(stuck) and (stuck["reached"] < 1).all()


def test_an_optimum_at_the_centre_is_named():
    problem = Problem(lambda x: x @ x, [-5, -5], [5, 5], optimum=0)
    results = fombench.run(problems=problem, optimizers="direct", seeds=1, out="r", report=False)
    assert any("--condition shifted" in note for note in results._analysis.notes)


def test_an_optimizer_that_is_lost_outside_the_box_is_named():
    write_runs({"lost": spread([-2]), "careful": spread([-2])})
    runs = pd.read_csv("r/runs.csv")
    runs.assign(clipped=runs["optimizer"].map({"lost": 60, "careful": 5})).to_csv(
        "r/runs.csv", index=False
    )
    (note,) = (each for each in fombench.load("r")._analysis.notes if "outside the box" in each)
    assert "60% of those of lost." in note
