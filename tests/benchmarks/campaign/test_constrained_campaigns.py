"""Constraints and start points, from the problem to the screen."""

import json
from pathlib import Path

import numpy as np
import pytest

import fombench
from fombench import Problem

pytestmark = pytest.mark.filterwarnings("ignore")
PROBLEMS = """
import numpy as np
import optuna
from fombench import Problem

def area(x):
    return 2 * np.pi * x[0] * (x[0] + x[1])

def lacking(x):
    return 1000 - np.pi * x[0] ** 2 * x[1]

can = Problem(area, [1, 1], [20, 40], constraints=lacking, start=[10, 10])
tiny = Problem(area, [1, 1], [2, 2], constraints=[lambda x: -1, lacking])
narrow = Problem(area, [1, 1], [20, 40], constraints={"type": "eq", "fun": lacking})

class Sampler(optuna.samplers.RandomSampler):
    pass

class Unbuildable(optuna.samplers.BaseSampler):
    pass
"""
RUN = "run --no-report --out r --seeds 2 --problem p.py:"


@pytest.fixture(autouse=True)
def problems():
    Path("p.py").write_text(PROBLEMS)


def read_screen(result):
    assert result.status == 0, result.err
    return " ".join(result.out.split())


def test_the_best_point_is_feasible_and_is_set_against_the_start(cli):
    screen = read_screen(cli(f"{RUN}can --optimizer slsqp,random"))
    assert "value 553.581 1256.64 " in screen
    results = fombench.load("r")
    assert (results.runs["violation"] == 0).all()
    assert all(np.pi * r**2 * h >= 1000 for r, h in results.runs["best_x"].map(json.loads))
    firsts = results.traces.query("evaluation == 1")["best_value"]
    assert firsts.tolist() == pytest.approx([400 * np.pi] * 4)


def test_without_a_feasible_point_the_least_violation_is_shown(cli):
    screen = read_screen(cli(f"{RUN}tiny --optimizer slsqp,random"))
    assert "No feasible point was found" in screen and "at x = [2, 2]" in screen
    assert "That point breaks" in screen
    assert (fombench.load("r").runs["status"] == "ok").all()


def test_runs_without_a_feasible_point_are_counted(cli):
    assert "random in 2 of 2" in read_screen(cli(f"{RUN}narrow --optimizer slsqp,random"))
    assert cli("report r").status == 0
    assert "found no feasible point" in Path("r/report.html").read_text("utf-8")


def test_an_edit_to_a_constraint_counts(cli):
    assert cli(f"{RUN}can --optimizer random").status == 0
    Path("p.py").write_text(PROBLEMS.replace("1000 -", "2000 -"))
    assert cli(f"{RUN}can --optimizer random,sobol").status == 2


def test_stored_evaluations_hold_the_constraints(cli):
    line = f"{RUN}can --optimizer slsqp --keep-evaluations"
    assert cli(line).status == 0
    first = fombench.load("r")
    traces = first.traces
    for file in Path("r").glob("*.*"):
        file.unlink()
    assert cli(line).status == 0
    assert fombench.load("r").traces.equals(traces)


def test_debug_and_eval_name_what_is_broken(cli):
    result = cli("debug random --problem p.py:tiny --budget 20 --points points.csv")
    assert "feasible" in result.out + result.err
    assert "violation" in Path("points.csv").read_text().splitlines()[0]
    result = cli("eval 2 2 --problem p.py:can")
    assert "breaks" in result.out + result.err


def test_constraints_hold_under_a_condition():
    problem = Problem(
        lambda x: x @ x,
        [-5, -5],
        [5, 5],
        constraints=lambda x: 3 - x.sum(),
        minimiser=[1.5, 1.5],
        optimum=4.5,
    )
    results = fombench.run(
        problems=problem, conditions="rotated", optimizers="slsqp", seeds=2, out="r", report=False
    )
    assert results.runs["gap"].between(-1e-12, 1e-6).all()


def test_a_subclass_of_optunas_sampler_is_an_optimizer(cli):
    for folder in ("r", "again"):
        line = (
            f"run --ell 1 --budget 20 --seeds 2 --optimizer p.py:Sampler --no-report --out {folder}"
        )
        assert cli(line).status == 0
    traces = fombench.load("r").traces
    assert traces.equals(fombench.load("again").traces) and traces["seed"].nunique() == 2
    assert "cannot be built" in cli("run --optimizer p.py:Unbuildable --out other").err


def test_the_list_says_who_is_told(cli):
    (line,) = (line for line in cli("list").out.splitlines() if "are told" in line)
    assert "slsqp" in line and "nlopt:LN_COBYLA" in line and "cma" not in line
