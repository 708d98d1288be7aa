"""One run, to use its result."""

import json
import math
import os
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import OptimizeResult
from support import cell

import fombench
from fombench import Problem, get_problem, minimize, run
from fombench.benchmarks.campaign.failures import write_minimize_call
from fombench.benchmarks.campaign.plan import make_plan

NOTEBOOK = """
import random
import numpy as np
from fombench import Problem
unrelated = np.random.default_rng(1)
wind = np.random.default_rng(2)
gusts = random.Random(3)
def bowl(x):
    return np.sum((x - 0.3) ** 2)
def windy(x):
    return bowl(x) + wind.normal() + gusts.random() + np.random.normal()
def reseeding(x):
    np.random.seed(0)
    return bowl(x) + np.random.normal()
def tuned(trial):
    size = trial.suggest_int("size", 2, 16, step=2)
    kind = trial.suggest_categorical("kind", ["a", "b"])
    return (size - 7) ** 2 + trial.suggest_float("rate", 1e-3, 1, log=True) + (kind == "a")
def tuned_in_wind(trial):
    return trial.suggest_float("x", -1, 1) + wind.normal() + trial.number
def search(objective, rng):
    objective(np.random.uniform(objective.lower, objective.upper) * rng.random())
def own_generator(objective, rng):
    objective(gusts.uniform(objective.lower, objective.upper))
box = [-1, -1], [1, 1]
problems = [
    Problem(bowl, [0.1, 0], [9, 5], log=[True, False], integer=[False, True], start=[2, 2]),
    Problem(lambda x: x @ x, *box, constraints=lambda x: 0.1 - x.sum()),
    Problem(lambda x: x @ x, *box, constraints={"type": "eq", "fun": lambda x: x[1] - x[0] ** 2}),
    Problem(windy, *box),
    Problem(reseeding, *box),
    tuned,
    tuned_in_wind,
]
"""
MINE = """
import numpy as np
from fombench import Problem
rng = np.random.default_rng(0)
def of_size(ell):
    return Problem(lambda x: x @ x + rng.normal(), [-1] * ell, [1] * ell)
plain = Problem(sum, [0], [1])
"""


def assert_same_run(result, row):
    assert (result.fun, result.nfev) == (row.best_value, row.evaluations), row
    assert result.x.tolist() == json.loads(row.best_x)


def test_the_result_is_that_of_a_campaign_and_nothing_else_changes(capfd):
    notebook = cell(NOTEBOOK, "<cell>")
    named = [*notebook["problems"], get_problem("paper+noisy", 1)]
    labels = ["bowl", "fenced", "curve", "windy", "reseeding", "tuned", "both", "conditioned"]
    problems = [{"name": each, "label": label} for each, label in zip(named, labels, strict=True)]
    problems.append({"name": "paper+rotated", "ell": 1})
    optimizers = {name: name for name in ("cma", "slsqp")}
    optimizers |= {name: notebook[name] for name in ("search", "own_generator")}
    settings = {"seeds": [3], "budget": 40, "out": "r", "report": False}
    runs = run(problems=problems, optimizers=list(optimizers.values()), **settings).runs
    assert set(runs["status"]) == {"ok"} and len(runs) == 36
    assert set(runs.query("fresh_evaluations > 0")["problem"]) == {"windy", "both"}

    def read_states():
        own = notebook["wind"].bit_generator.state, notebook["gusts"].getstate()
        return repr([np.random.get_state()[1].tolist(), random.getstate(), own, os.environ])

    before = read_states()
    capfd.readouterr()
    entries = {entry.get("label", entry["name"]): entry for entry in problems}
    for row in runs.itertuples():
        result = minimize(entries[row.problem], optimizers[row.optimizer], budget=40, seed=3)
        assert result.constraints.tolist() == json.loads(row.constraints or "[]")
        assert (result.standard_error is None) == (row.fresh_evaluations == 0)
        if result.success:
            assert_same_run(result, row)
        else:
            assert result.x.tolist() == json.loads(row.violation_x)
    assert read_states() == before and capfd.readouterr() == ("", "")


def test_the_line_that_repeats_a_run():
    Path("mine.py").write_text(MINE)
    problem = Problem(np.linalg.norm, [-1], [2])
    problems = ["own=mine.py:of_size", "other=mine.py:plain", "bbob-f1", problem]
    settings = {"problems": problems, "ell": 2, "seeds": [4], "budget": "40d", "report": False}
    settings["optimizers"] = "DE=differential-evolution[popsize=3]"
    runs = run(out="r", **settings).runs.set_index("problem")
    lines = {job.key.problem: write_minimize_call(job) for job in make_plan(None, settings).jobs}
    for label, line in lines.items():
        assert_same_run(eval(line, {"fombench": fombench, "problem": problem}), runs.loc[label])
    assert lines["other"] == (
        'fombench.minimize("other=mine.py:plain", "differential-evolution[popsize=3]", '
        "budget=40, seed=4)"
    )


def test_the_function_itself_is_called_and_no_file_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    calls = []
    lock = threading.Lock()  # it cannot be pickled

    def bowl(x):
        with lock:
            calls.append(x)
        return (x[0] - 1) ** 2 + x[1]

    problem = Problem(bowl, [-5, 0], [5, 3], integer=[False, True], names=["width", "count"])
    result = minimize(problem, budget=300)
    assert isinstance(result, OptimizeResult) and result.message == "cma made 300 evaluations"
    assert len(calls) == 300 + 2 and not list(tmp_path.iterdir())
    assert result.parameters == {"width": pytest.approx(1, abs=0.01), "count": 0}
    assert result.constraints.shape == (0,)


def test_calls_from_several_threads():
    def windy(x):
        time.sleep(0.001)  # so that another thread goes on
        return x @ x + np.random.normal()

    def solve(seed):
        return minimize(Problem(windy, [-1], [1]), "random", budget=20, seed=seed).fun

    state = np.random.get_state()[1].tolist()
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(solve, range(3))) == list(map(solve, range(3)))
    assert np.random.get_state()[1].tolist() == state


def test_under_constraints():
    def solve(limit):
        constraints = [lambda x: limit - x.sum(), lambda x: x[0] - 4]
        return minimize(
            Problem(lambda x: x @ x, [0, 0], [3, 3], constraints=constraints), budget=90
        )

    found = solve(2)
    assert found.success and found.message.startswith("slsqp") and found.fun == pytest.approx(2)
    assert found.constraints == pytest.approx([0, -3], abs=1e-6)
    missed = solve(7)
    assert not missed.success and "no point was feasible" in missed.message
    assert (missed.fun, *missed.constraints) == pytest.approx([18, 1, -1])


@pytest.mark.parametrize(
    ("optimizer", "stop", "cause"),
    [
        ("nelder-mead", KeyboardInterrupt(), "interrupted"),
        ("minion:LSHADE", KeyboardInterrupt(), "interrupted"),
        ("random", OSError("no licence"), "OSError: no licence"),
    ],
)
def test_an_interruption_or_a_failure_loses_nothing(optimizer, stop, cause, capfd):
    values = []

    def bowl(x):
        if len(values) == 25:
            raise stop
        values.append(x @ x)
        return values[-1]

    result = minimize(Problem(bowl, [-1, -1], [2, 2], start=[2, 2]), optimizer)
    assert not result.success and cause in result.message
    assert result.fun == min(values) == result.x @ result.x and capfd.readouterr() == ("", "")


def test_a_run_without_a_point_raises_with_its_cause():
    with pytest.raises(RuntimeError, match="IndexError") as failure:
        minimize(Problem(lambda x: x[5], [0], [1]), "random")
    assert isinstance(failure.value.__cause__, IndexError)
    with pytest.raises(RuntimeError, match="no evaluation gave a value"):
        minimize(Problem(lambda x: math.inf, [0], [1]), "random", budget=5)


@pytest.mark.parametrize(
    ("problem", "more", "cause"),
    [
        ("paper", {}, "name several"),
        (None, {}, "needs a problem"),
        (sum, {"optimizer": [0.0, 0.0]}, "a start belong to the problem"),
        (lambda x: x @ x, {}, "it needs a box"),
        (get_problem("paper", 0), {"optimizer": "cmaa"}, "cma"),
        (get_problem("paper", 0), {"optimizer": "cma[popsize=[4,8]]"}, "name several"),
        (get_problem("paper", 0), {"budget": 0}, "budget"),
        (get_problem("paper", 0), {"seed": -1}, "the seed"),
    ],
)
def test_bad_input(problem, more, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(problem, **more)
