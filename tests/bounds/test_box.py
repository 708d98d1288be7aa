"""Whole coordinates and log scales, from the problem to every optimizer and back."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixed_boxes import BEST, Fit, mixed
from support import ROOT, meter, play

from fombench.benchmarks import debug, export_ioh, run
from fombench.bounds import Problem
from fombench.bounds.problem.box import Box
from fombench.optimizers import as_coco, registry
from fombench.optimizers.harness.memory import Memory

pytestmark = pytest.mark.slow

SMALL = {"seeds": 2, "budget": 40, "jobs": 1, "report": False, "out": "r"}


def test_the_user_and_the_optimizer_see_their_own_units():
    problem, seen = mixed(), {}
    assert problem.integrality.tolist() == [True, False, False, True] and problem.integer is False
    assert problem([17.2, 3e-5, 0.37, 199.6]) == 0 and problem.upper[1] == 100

    def search(objective):
        seen.update(vars(objective), coco=as_coco(objective).number_of_integer_variables)
        objective([16.8, math.log(3e-5), 0.37, math.log(200.3)])

    books = meter(search, problem, 1)
    assert seen["integrality"].tolist() == [True, False, False, False] and seen["coco"] == 1
    assert seen["lower"] == pytest.approx([1, math.log(1e-8), 0.1, 0])
    assert seen["x0"][0] % 1 == 0 != seen["x0"][2] % 1
    assert math.exp(seen["x0"][3]) == pytest.approx(round(math.exp(seen["x0"][3])))
    assert books.best_x == pytest.approx(BEST, rel=1e-14)


@given(st.floats(1e-300, 1e299), st.floats(1.001, 10), st.floats(0, 1))
def test_a_log_scale_keeps_its_ends(low, factor, share):
    box = Box([low], [low * factor], log=True)
    (first,), (last,) = box.searched.lower, box.searched.upper
    assert [box.from_searched([u])[0] for u in (first, last)] == [low, low * factor]
    assert low <= box.from_searched([first + share * (last - first)])[0] <= low * factor


@pytest.mark.parametrize("name", ["integer", "log"])
@pytest.mark.parametrize("mask", [[0, 2], [0, 1, 2], [True], [0], [[True] * 3], "yes", 2])
def test_a_wrong_mask_shows_the_right_form(name, mask):
    with pytest.raises(ValueError, match=rf"as in {name}=\[True, False, False\]"):
        Problem(sum, [1] * 3, [9] * 3, **{name: mask})


def test_other_faults_of_a_box():
    assert Problem(sum, [1] * 3, [9] * 3, integer=[1, 0, 0]).integrality.sum() == 1  # as in SciPy
    for more, cause in (
        ({"integer": [0, 1]}, "as in integer="),
        ({"integer": [False, True]}, r"x\[1\] is an integer"),
        ({"log": True}, r"x\[0\] has a log scale, so it needs lower > 0"),
        ({"failures": "ignore"}, 'failures must be "error" or "undefined"'),
    ):
        with pytest.raises(ValueError, match=cause):
            Problem(sum, [0, 0.5], [9, 9], **more)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*registry.BUILT_IN, "nevergrad:NGOpt", "minion:LSRTDE"])
def test_every_optimizer_takes_a_mixed_box(name):
    problem = mixed()
    books = play(name, problem, 40)
    assert books.counts[:2] == [40, 0] and not books.fault
    assert problem(books.best_x) == books.trace[-1][1] < 100


@pytest.mark.parametrize("name", ["differential-evolution", "tpe", "cma", "pycma"])
def test_a_library_that_knows_whole_numbers_is_told_of_them(name, monkeypatch):
    asked, evaluate = [], Memory.__call__
    monkeypatch.setattr(Memory, "__call__", lambda self, x: asked.append(x) or evaluate(self, x))
    play(name, mixed(), 30)
    whole = (np.array(asked) % 1 == 0).mean(axis=0)
    assert whole[0] == 1 and whole[1:].max() < 0.5


def test_a_campaign_stores_the_users_units(capsys):
    problem = mixed()
    run(problems=problem, optimizers="random", **SMALL)
    results = run(problems=problem, optimizers="random,nelder-mead", **SMALL)
    for row in results.runs.itertuples():
        assert problem(json.loads(row.best_x)) == row.best_value and row.factors == row.best_x
    points = debug("nelder-mead", problem=problem, budget=40)
    assert problem(points.iloc[:, 2:]).tolist() == list(points["value"])
    assert f"Its best point is x = {results.runs.best_x[0]}." in capsys.readouterr().out
    export_ioh(results, "ioh")
    assert results.runs.best_x[0] in next(Path("ioh/nelder-mead").glob("*.json")).read_text()


def test_conditions_take_a_log_scale_but_no_whole_coordinate():
    known = {"optimum": 0, "minimiser": [3e-5, 2]}
    problem = Problem(
        lambda x: np.sum(np.log(x / [3e-5, 2]) ** 2),
        [1e-8, 1],
        [100, 9],
        log=[True, False],
        **known,
    )
    turned = problem.under("rotated", 3)
    assert turned.factors(turned.minimiser) == pytest.approx([3e-5, 2])
    assert turned([1, -2]) == pytest.approx(problem(turned.factors([1, -2])))
    with pytest.raises(ValueError, match="rotated needs real coordinates"):
        run(problems=mixed(), conditions="rotated", **SMALL)


def test_a_program_may_set_the_box_and_the_targets_anew():
    moved = Problem(sum, [0, 0], [1, 1])
    moved.lower = np.array([2.0, 2.0])  # above the old upper end
    moved.upper, moved.integer, moved.targets = np.array([3.0, 3.0]), True, [2, 1]
    assert moved([2.4, 2.6]) == 5 and Fit()._log == Fit()._parts == "its own"
    problems = [{"label": "fit", "name": Fit()}, {"label": "moved", "name": moved}]
    runs = run(problems=problems, optimizers="random", **SMALL).runs
    assert runs["best_value"].tolist() == [0, 0, 4, 4]
    assert runs["targets"].unique().tolist() == ["[9.0, 3.0]", "[2.0, 1.0]"]
    moved.scale = 2  # its function may read this
    with pytest.raises(ValueError, match="edited code or other settings"):
        run(problems=problems, optimizers="random", **SMALL)


def test_a_misspelt_problem_gets_the_right_name():
    with pytest.raises(ValueError, match="Did you mean 'reactor'"):
        run(problems=f"{ROOT}/examples/my_function.py:reacter", **SMALL)
