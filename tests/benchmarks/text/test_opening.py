"""What the screen and the page begin with says no more than the tests support."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import finals, near, read_opening, spread, write_runs

import fombench
from fombench.benchmarks.results import Results, focus_on
from fombench.benchmarks.storage.schema import select
from fombench.benchmarks.text.opening import write_opening
from fombench.cli.summary import print_summary

MAIN_FOUR = "basinhopping,differential-evolution,tpe,cma"


def test_level_optimizers_have_no_winner():
    results = finals(cma=[1e-9, 1e-7, 1e-10] * 2, tpe=[1e-8, 1e-9, 1e-7] * 2, random=[0.1] * 6)
    assert "no optimizer is clearly the best" in read_opening(results)
    assert "does not put it ahead of tpe." in read_opening(results)
    assert "has rank 2 of 3 (possibly 1 to 2)." in read_opening(focus_on(results, "tpe"))


def test_two_seeds_give_no_place():
    results = finals(cma=[1e-9, 1e-8], tpe=[0.1, 0.2])
    assert "too few seeds to tell cma from tpe" in read_opening(results)
    assert "(possibly 1 to 2). There are too few seeds" in read_opening(focus_on(results, "cma"))


def test_a_clear_winner_is_named():
    assert "a wins" in read_opening(finals(a=near(-9), b=near(-1)))


def test_targets_that_are_fitted_to_one_optimizer_are_no_praise():
    write_runs({"a": spread([-2])})
    pd.read_csv("r/runs.csv").assign(gap_to="best found").to_csv("r/runs.csv", index=False)
    assert "only a was run" in read_opening(fombench.load("r"))


def test_a_headline_has_at_most_two_sentences():
    analysis = fombench.load_reference("bbob").only("cma,slsqp,direct")._analysis
    headlines = write_opening(analysis)
    assert [len(re.findall(r"\.( |$)", each)) for each in headlines] == [2, 2]


@pytest.mark.parametrize(
    ("of_b", "sentence"),
    [
        ([-2, -2], "a wins at every ℓ."),
        ([-2, -5], "a wins at ℓ = 1, and nobody wins elsewhere."),
        ([-2, -9], "The winner changes with ℓ, so no optimizer is the best."),
        ([-5, -5], "At no ℓ does one optimizer end clearly lower than all others."),
    ],
)
def test_one_problem_at_several_sizes_leads_with_its_rows(of_b, sentence):
    values = {"a": [-5, -5], "b": of_b}
    by_size = {name: {("f", n + 1): near(own[n]) for n in (0, 1)} for name, own in values.items()}
    assert read_opening(write_runs(by_size)) == sentence


def test_the_budget_decides_where_runs_still_improve():
    values = {name: {("f", 1): near(-9), ("f", 2): near(-2)} for name in "ab"}
    assert "budget" not in read_opening(write_runs(values, "early"))
    late = read_opening(write_runs(values, "late", last_step=90))
    assert "The budget decides at ℓ = 2:" in late and "--budget 500d" in late


def test_the_default_screen(capsys):
    """The published contest has the runs of the default command."""
    whole = fombench.load_reference("reference")
    runs = whole.runs
    is_default = (runs["problem"] == "paper") & runs["ell"].isin([0, 1, 2, 3, 10])
    is_default &= (runs["seed"] < 5) & (runs["budget"] == 100 * runs["dimension"])
    print_summary(Results(select(whole._contents, is_default)), Path(), True, False)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 18 and max(map(len, lines)) <= 100  # the progress takes two more
    assert lines[0].startswith("0.6297 is the least") and "0.62967354" in lines[0]
    assert set(MAIN_FOUR.split(",")) < set(lines[3].split())
    winners = [line.split()[-1] for line in lines[4:9]]
    assert winners == ["basinhopping"] * 4 + ["differential-evolution"]
    assert "The budget decides at ℓ = 10" in lines[10] and "without the slow tpe" in lines[10]
    assert sum("fombench compare" in line for line in lines) == 1


def test_several_problems_show_their_first_rows(cli):
    write_runs({name: spread([-number, -2]) for number, name in enumerate("abcdefgh", 3)})
    out = cli("report r --only a,b,c,d,e,f,g,h --figures headline").out
    assert "(6 of 8 rows)" in out and re.search(r"^> 8 .* a  ", out, re.MULTILINE)


BEAM = """
from scipy.optimize import NonlinearConstraint
from fombench import Problem
strong = NonlinearConstraint(lambda x: 1e-9 * x[0] * x[1], 4e-9, float("inf"))
slim = NonlinearConstraint(lambda x: 1e-9 * x[1] / x[0], -float("inf"), 9e-9)
beam = Problem(lambda x: x[0] + 2 * x[1], [0.5, 0.5], [9, 9], constraints=[strong, slim],
               start=[1, 1], names=["width", "height"])
"""


@pytest.mark.slow
def test_the_best_design_and_the_line_that_repeats_it(cli):
    Path("p.py").write_text(BEAM)
    out = cli("run --problem p.py:beam --optimizer slsqp,random --out r --no-report").out
    rows = {line.split()[0]: line.split()[1:] for line in out.splitlines() if line.strip()}
    assert rows["width"] == ["2.82843", "1"] and rows["height"] == ["1.41421", "1"]
    limits = [line for line in out.splitlines() if re.search("[≤≥]", line)]
    assert [line.endswith("active") for line in limits] == [True, False]
    assert "The start is infeasible: it breaks" in out and "best_points.csv has them all" in out
    result = eval(out.splitlines()[-1], {"fombench": fombench})
    points = pd.read_csv("r/best_points.csv")
    best = points.set_index("optimizer").loc["slsqp"]
    assert [best["value"], best["width"], best["height"]] == [result.fun, *result.x]
    assert best["value"] == pytest.approx(4 * np.sqrt(2))


def test_best_points_has_a_column_for_each_factor(small):
    table = pd.read_csv(small.folder / "best_points.csv")
    assert list(table.columns[-4:]) == ["value", "λ", "γ1", "γ2"] and len(table) == 6
    for row in table.to_numpy():
        assert fombench.bounds.ratio([x for x in row[-3:] if not np.isnan(x)]) == row[-4]
