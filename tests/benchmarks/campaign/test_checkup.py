"""The check-up of a user's problem, and the advice when its function fails."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from support import RUN_BRIEFLY, play

from fombench.benchmarks import run
from fombench.benchmarks.campaign import checkup, missing_runs
from fombench.bounds import Problem

pytestmark = pytest.mark.slow

SMALL = {"optimizers": "coordinate-search", "seeds": 2, "budget": 150, "jobs": 1, "report": False}


def notes(results):
    return {note["about"]: note["text"] for note in results.manifest.get("notes", [])}


def around(function, **more):
    return {"label": "f", "name": Problem(function, [-5, -5], [5, 5], **more)}


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1e10 * x @ x if np.linalg.norm(x - 1) > 2 else x @ x + np.random.normal(),
        lambda x: x @ x - 0.1 * (np.random.random() < 0.05),
        lambda x: x @ x + int.from_bytes(os.urandom(4)) / 2**32,
    ],
    ids=["behind a penalty", "rare", "from outside"],
)
def test_noise_is_noted_and_the_folder_resumes(function):
    assert "is noisy" in notes(run(problems=around(function), **SMALL))["noise f"]
    assert len(run(problems=around(function), **SMALL | {"seeds": 3}).runs) == 3


def test_rare_noise_resumes_without_the_check_after_the_runs(monkeypatch):
    monkeypatch.setattr(missing_runs, "check_after_runs", lambda *_: {})  # as after a kill
    monkeypatch.setattr(checkup, "SECONDS", 0)  # as for a slow function
    problem = around(lambda x: x @ x - 0.1 * (np.random.random() < 0.05))
    assert not notes(run(problems=problem, **SMALL))
    assert len(run(problems=problem, **SMALL | {"seeds": 3}).runs) == 3


def test_only_a_box_that_limits_the_precision_gets_a_note():
    problems = [
        {"label": f"box{half:g}", "name": Problem(lambda x: x @ x, [-half] * 2, [half] * 2)}
        for half in (5, 1e6, 1e14)
    ]
    found = notes(run(problems=problems, **SMALL | {"budget": 500, "seeds": 1}))
    assert list(found) == ["box box1e+14"] and "Narrow the box" in found["box box1e+14"]


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: (x[0], {"steps": 3}), "Return one number"),
        (lambda x: None, "Return a number"),
        (lambda a, b: a + b, "must take one array"),
        (lambda x: [3, 1, 2][x[0]], "int(x[0])"),
        (lambda x: np.arange(3)[x[0]], "int(x[0])"),
        (lambda x: sum(range(x[0])), "int(x[0])"),
        (lambda x: x.nonsense, "has no attribute 'nonsense'"),
    ],
)
def test_a_mistake_in_the_function_gets_its_own_advice(function, advice):
    fault = play("random", Problem(function, [0], [2], integer=True), 5).fault
    assert advice in fault and "undefined" not in fault


def test_the_advice_comes_with_failures_as_undefined_too():
    results = run(problems=around(lambda x: (1, 2), failures="undefined"), **SMALL)
    assert results.runs["message"].str.contains("Return one number").all()


def test_an_exit_is_a_failed_evaluation():
    def gives_up(x):
        return sys.exit("diverged") if x[0] > 0.8 else x[0]

    assert 'failures="undefined"' in play("random", Problem(gives_up, [0], [1]), 50).fault
    books = play("random", Problem(gives_up, [0], [1], failures="undefined"), 50)
    assert books.counts[0] == 50 and not books.fault


def test_a_dry_run_has_the_check_ups_notes(cli):
    Path("p.py").write_text(
        "import random\nfrom fombench import Problem\n"
        "p = Problem(lambda x: random.random(), [0], [1], constraints=lambda x: -random.random())"
    )
    assert "'p' are noisy" in cli(f"{RUN_BRIEFLY} --problem p.py:p --dry-run").out


def test_a_box_has_the_sizes_of_its_constraints_once():
    problem = around(sum, constraints=lambda x: [x[0], 1e-3 * x[0], -1])
    run(problems=problem, **SMALL)
    (box,) = run(problems=problem, **SMALL).manifest["boxes"]
    assert box["constraint_sizes"] == pytest.approx([2.5, 2.5e-3, 0], rel=0.7)
