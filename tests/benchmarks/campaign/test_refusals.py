"""Bad arguments in Python get a message with their cause, and leave no folder behind."""

import sys
from pathlib import Path

import pytest

from fombench.benchmarks import cite, compare, debug, diff, load_reference, run, write_report
from fombench.bounds import Problem

pytestmark = pytest.mark.slow

BOWL = "from fombench import Problem\nproblem = Problem(lambda x: x @ x, [0], [1])"
FILES = {
    "bowl.py": BOWL,
    "wide.py": BOWL.replace("[0], [1]", "[0] * 5000, [1] * 5000"),
    "huge.py": BOWL.replace("[1]", "[1e101]"),
    "number.py": "def problem(ell): return 3",
    "growing.py": f"{BOWL}\ndef f(instance): return Problem(sum, [0], [1], integer=instance > 0)",
    "c.toml": 'compress = "zip"',
}
SETTINGS = {
    "longer than the limit of 10,000": {"optimizers": f"cma[popsize={'1' * 10_000}]"},
    "both brackets and a grid": {"optimizers": {"name": "cma[popsize=8]", "grid": {"a": [1]}}},
    "takes no label or option": {"optimizers": "best=recommended"},
    "popsize is given twice": {"optimizers": {"name": "cma[popsize=8]", "options": {"popsize": 9}}},
    "options must be numbers": {"optimizers": {"name": "cma", "options": {"popsize": {8}}}},
    "one of best1bin": {"optimizers": "differential-evolution[strategy=best]"},
    "needs 6 members": {"optimizers": "differential-evolution[strategy=rand2bin,popsize=1]"},
    "unknown NLopt algorithm": {"optimizers": "nlopt:LN_SIMPLEX"},
    "NEWUOA needs at least 2": {"optimizers": "nlopt:LN_NEWUOA", "ell": 0},
    "AGS for at most": {"optimizers": "nlopt:GN_AGS", "ell": 20},
    "unknown Optuna sampler": {"optimizers": "optuna:Annealing"},
    "the campaign seeds each run": {"optimizers": "optuna:RandomSampler[seed=1]"},
    "needs whole numbers": {"optimizers": "optuna:BruteForceSampler"},
    "one list for each of x0 to x1": {
        "optimizers": {"name": "optuna:Grid", "options": {"search_space": {"x0": [2]}}},
        "ell": 1,
    },
    'compress must be true, false or "npz"': {"campaign": "c.toml"},
    "report must be true or false": {"report": "no"},
    "timeout must be a positive number": {"timeout": "soon"},
    "no ℓ was given": {"ell": []},
    "conditions must be": {"conditions": []},
    "scheduler must be an address": {"scheduler": 8786},
    "keeps its name": {"problems": "mine=paper"},
    "paper is a built-in problem": {"problems": "paper=bowl.py:problem"},
    "more than 4,096 dimensions": {"problems": "wide.py:problem"},
    "must lie within ±1e": {"problems": "huge.py:problem"},
    "must return a fombench.Problem": {"problems": "number.py:problem"},
    "must agree in dimension": {"problems": "growing.py:f"},
}
CALLS = {
    "the format must be bibtex or cff": lambda results: cite("ris"),
    "the published results are": lambda results: load_reference("easy"),
    "unknown table 'ranking'": lambda results: results.table("ranking"),
    "unknown optimizer 'mine'": lambda results: write_report(results, "r", highlight=["mine"]),
    "figures must be": lambda results: write_report(results, "r", figures="some"),
    "tpe has no runs on the hard course": lambda results: compare("tpe", course="hard"),
    "debug keeps every point": lambda results: debug("random", budget=10**8),
}


@pytest.mark.parametrize("cause", SETTINGS)
def test_run(cause):
    for name, text in FILES.items():
        Path(name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        run(**{"optimizers": "random", "out": "r"} | SETTINGS[cause])
    assert not Path("r").exists()


@pytest.mark.parametrize("cause", CALLS)
def test_other_functions(cause, small):
    with pytest.raises(ValueError, match=cause):
        CALLS[cause](small.results)


def test_a_folder_that_is_no_comparison(small):
    with pytest.raises(ValueError, match="no comparison on this course"):
        compare(out=small.folder)


def test_folders_that_diff_cannot_pair(small, caplog):
    renamed = small.results.only("a=random,b=nelder-mead")
    with pytest.raises(ValueError, match="no optimizer's label in common"):
        diff(small.results, renamed)
    changes = diff(small.results, small.results.only("random,b=nelder-mead"))
    assert set(changes["optimizer"]) == {"random"} and "left out: b" in caplog.text


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("one[0]", "it is no list and no dict"),
        ("several[7]", "unknown item '7'"),
        ("number", "expected a Problem or a function"),
        ("compiled", "not iterable"),
    ],
)
def test_names_that_are_no_problem(name, cause):
    Path("p.py").write_text(
        "from fombench import Problem\n"
        "one = Problem(sum, [0], [1])\nseveral, number, compiled = [one], 3, max"
    )
    with pytest.raises(ValueError, match=cause):
        run(problems=f"p.py:{name}", **ONE_RUN)


def test_parameters_that_change_at_a_test_point_are_refused():
    Path("study.py").write_text(
        "import os\ndef f(trial):\n    late = os.path.exists('r')\n"
        "    return trial.suggest_float('y' if late else 'x', 0, 1)"
    )
    with pytest.raises(ValueError, match="'y' is suggested in some trials only"):
        run(problems="study.py:f", **ONE_RUN)


def test_a_problem_whose_dimension_changes_after_the_plan():
    def build():
        size = 2 if Path("r").exists() else 1
        return Problem(sum, [0] * size, [1] * size)

    assert "dimension changed" in run(problems=build, **ONE_RUN).runs["message"][0]


def test_a_scheduler_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="a scheduler needs Dask"):
        run(scheduler="tcp://127.0.0.1:1", **ONE_RUN)
