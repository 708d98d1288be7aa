"""On BBOB and CEC, a run ends once it has reached the last target."""

import pandas as pd
import pytest

from fombench import debug, export_ioh, get_problem, load, run
from fombench.benchmarks.csvs.checks import mark_stopped_twins

SETTINGS = {"dimension": 2, "seeds": 1, "budget": 1000, "out": "r", "report": False}


def halve(objective, rng, name, size):
    """Batches of points, each of which is half as far from the minimiser as the one before."""
    best = get_problem(name, size).minimiser
    objective([best + 0.5**step for step in range(60)])


def test_a_solved_run_ends_and_is_complete(capsys):
    closing_in = {"name": halve, "options": {"name": "bbob-f1", "size": 2}}
    settings = SETTINGS | {"problems": "bbob-f1", "optimizers": [closing_in, "random"]}
    results = run(**settings)
    solved, unsolved = results.runs.itertuples()
    assert solved.evaluations == 15 and 2 * 0.25**13 > 1e-8 > 2 * 0.25**14  # the sphere's gaps
    assert solved.gap == pytest.approx(2 * 0.25**14, rel=1e-3)
    assert unsolved.evaluations == 1000 and set(results.runs["status"]) == {"ok"}
    assert run(**settings).runs.equals(results.runs) and load("r").runs.equals(results.runs)
    assert run(keep_evaluations=True, **settings | {"out": "single"}).traces.equals(results.traces)
    assert len(load("r", "single").runs) == 2
    assert len(debug(closing_in, problem="bbob-f1", dimension=2, budget=1000)) == 15
    export_ioh(results, "ioh")
    assert load("ioh").runs[["status", "evaluations"]].values.tolist() == [["ok", 15], ["ok", 1000]]


def test_a_users_problem_spends_its_budget():
    problem = get_problem("bbob-f1", 2)
    runs = run(problems=problem, optimizers="nelder-mead", **SETTINGS | {"dimension": None}).runs
    assert runs["gap"].item() < 1e-8 and runs["evaluations"].item() == 1000


def test_a_run_that_went_on_is_no_conflict():
    runs = pd.DataFrame(
        [
            ("bbob-f1", 0, 50, 1e-9),
            ("bbob-f1", 0, 100, 0.0),
            ("bbob-f1", 1, 50, 1e-9),
            ("bbob-f1", 1, 100, 0.5),
            ("mine", 0, 50, 1e-9),
            ("mine", 0, 100, 0.0),
        ],
        columns=["problem", "seed", "evaluations", "gap"],
    ).assign(ell=2, optimizer="cma", budget=100, status="ok")
    assert mark_stopped_twins(runs).tolist() == [True, False, False, False, False, False]
