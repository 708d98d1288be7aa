"""Functions that fail, read data, seed generators, start pools or take long."""

import importlib
import io
import os
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from support import cell, play

from fombench.benchmarks import debug, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.bounds import Problem

pytestmark = pytest.mark.slow

SMALL = {"optimizers": "random", "seeds": 2, "budget": 20, "jobs": 1, "report": False, "out": "r"}
FAILING = """
import math
from fombench.bounds import Problem
def cost(x):
    if x[0] > 0.7:
        raise FloatingPointError("the solver gave up")
    return math.nan if x[0] < 0.2 else x[0]
strict = Problem(cost, [0.3], [1])
forgiving = Problem(cost, [0], [1], failures="undefined")
typo = Problem(lambda x: cots(x), [0], [1], failures="undefined")
"""


def notes(results):
    return {note["about"]: note["text"] for note in results.manifest.get("notes", [])}


def test_failures_count_as_undefined_and_are_counted(capsys):
    Path("x.py").write_text(FAILING)
    results = run(problems="x.py:forgiving", **SMALL | {"seeds": 1})
    points = debug("random", problem="x.py:forgiving", budget=20)
    failed = ~points["x1"].between(0.2, 0.7)
    assert (np.isinf(points["value"]) == failed).all() and results.runs["status"][0] == "ok"
    assert f"{failed.sum()} of 20 evaluations failed" in notes(results)["failures forgiving"]
    assert f"{failed.sum()} evaluations failed" in capsys.readouterr().out
    assert (
        "of 40 evaluations" in notes(run(problems="x.py:forgiving", **SMALL))["failures forgiving"]
    )
    assert Problem(lambda x: 1 / 0, [0], [1], failures="undefined")([0]) == np.inf


def test_a_failure_is_blamed_on_the_problem(cli):
    Path("x.py").write_text(FAILING)
    done = cli(
        "run --problem x.py:strict,x.py:typo --optimizer random --seeds 1 --no-report --out r"
    )
    assert done.status == 1 and "--retry-failed" not in done.out
    assert "the problem failed, not the optimizer: at x = [0." in done.out
    assert 'failures="undefined"' in done.out
    log = Path("r/run.log").read_text()
    assert "raise FloatingPointError" in log and "no evaluation gave a value, and 100 failed" in log


def counting(function, **more):
    def counted(x, function=function):
        with Path("calls").open("a") as file:
            file.write("x")
        return function(x)

    return Problem(counted, [0], [1], **{k: counted if v == "same" else v for k, v in more.items()})


@pytest.mark.parametrize("more", [{}, {"optimum": 0, "minimiser": [0], "true_value": "same"}])
def test_a_slow_function_gets_the_fewest_evaluations_in_its_check_up(more, monkeypatch):
    monkeypatch.setattr("fombench.benchmarks.campaign.checkup.SECONDS", 0)
    calls, problem = Path("calls"), counting(lambda x: x[0], **more)
    results = run(problems=problem, **SMALL | {"budget": 1, "seeds": 1})
    assert len(calls.read_text()) <= 10 and not notes(results)
    calls.unlink()
    run(problems=problem, **SMALL | {"budget": 1, "seeds": 1})
    assert 0 < len(calls.read_text()) <= 10


def test_a_wrong_optimum_is_noted():
    def stating(optimum):
        problem = Problem(lambda x: 1400.5 + x @ x, [-1], [1], optimum=optimum, minimiser=[0])
        return {"label": f"at{optimum}", "name": problem}

    found = notes(run(problems=[stating(1400), stating(1400.5)], **SMALL))
    assert list(found) == ["optimum at1400"] and "has the value 1400.5" in found["optimum at1400"]


def test_a_function_that_reseeds_leaves_the_optimizers_stream_alone():
    def search(objective, rng):
        while True:
            objective([np.random.rand(), random.random()])

    def reseeding(x):
        np.random.seed(7), random.seed(7)
        return x @ x + np.random.rand() + random.random()

    def with_own(x):
        return x @ x + np.random.RandomState(7).rand() + random.Random(7).random()

    first, second = (
        {"label": "f", "name": Problem(f, [0, 0], [1, 1])} for f in (reseeding, with_own)
    )
    ours = run(problems=first, **SMALL | {"optimizers": search}).runs["best_value"]
    theirs = debug(search, problem=second, budget=20)["value"]
    assert ours[0] == theirs.min() and debug(search, problem=first, budget=20)["value"].equals(
        theirs
    )


@pytest.fixture
def importing(monkeypatch):
    def load(name, text, folder="."):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, f"{name}.py").write_text(text)
        monkeypatch.syspath_prepend(str(Path(folder).absolute()))
        loaded.append(name)
        return importlib.import_module(name)

    loaded = []
    yield load
    for name in loaded:
        del sys.modules[name]


MODEL = """
import threading, time
LEVEL, SETTINGS, STARTED = 0, {"scale": 0}, time.time_ns()
class Solver:
    steps = 0
def cost(x, settings=SETTINGS): return LEVEL + Solver.steps + settings["scale"]
"""


def test_what_the_caller_has_set_travels_and_counts_as_an_edit(importing, caplog):
    model = importing("model", MODEL)
    model.LEVEL, model.Solver.steps, model.SETTINGS["scale"] = 1, 20, 300
    problem = Problem(model.cost, [0], [1])
    assert set(run(problems=problem, **SMALL).runs["best_value"]) == {321}
    assert "the value that model.STARTED has here: it differs at every import" in caplog.text
    model.LEVEL = 2
    with pytest.raises(ValueError, match="edited code"):
        run(problems=problem, **SMALL)
    model.LEVEL = model.threading.Lock()
    with pytest.raises(ValueError, match=r"you have set .*model\.LEVEL"):
        run(problems=problem, **SMALL)


def test_a_variable_of_an_installed_module_travels(importing):
    library = importing("library", "LEVEL = 0\ndef cost(x): return LEVEL", "site-packages")
    library.LEVEL = 7
    assert set(run(problems=Problem(library.cost, [0], [1]), **SMALL).runs["best_value"]) == {7}


def test_a_modules_seeded_generator_differs_between_seeds():
    Path("noise.py").write_text(
        "import numpy as np\nrng = np.random.default_rng(42)\n"
        "def search(objective, _): objective([2 + rng.random()])"
    )
    Path("x.py").write_text(
        "from fombench.bounds import Problem\n"
        "def cost(x):\n    import noise\n    return noise.rng.random()\n"
        "problem = Problem(cost, [0], [1])"
    )
    noisy = run(problems="x.py:problem", **SMALL | {"budget": 1})
    searched = run(ell=0, **SMALL | {"optimizers": "noise.py:search", "out": "s"})
    assert noisy.runs["best_value"].nunique() == searched.runs["best_value"].nunique() == 2


def test_debug_leaves_a_librarys_generator_alone(importing):
    text = "import numpy as np\nrng = np.random.default_rng(3)"
    library = importing("library", text, "site-packages")
    Path("x.py").write_text(
        "from fombench.bounds import Problem\nfrom library import rng\n"
        "problem = Problem(lambda x: rng.random(), [0], [1])"
    )
    debug("random", problem="x.py:problem", budget=3)
    assert library.rng.random() == np.random.default_rng(3).random()


def test_nevergrads_patches_do_not_reach_the_function():
    import cma
    from nevergrad.optimization import recaster

    def state():
        return cma.fmin, recaster._MessagingThread

    before = state()
    books = play("nevergrad:OnePlusOne", Problem(lambda x: state() != before, [0], [1]), 3)
    assert books.trace == [(1, 0)] and not books.fault


def test_a_function_may_spawn_a_pool(cli):
    Path("x.py").write_text(
        "import multiprocessing, os\n"
        "def square(v): return v * v\n"
        "def cost(x):\n"
        "    method = multiprocessing.get_all_start_methods()[-1]  # forkserver, or else spawn\n"
        "    with multiprocessing.get_context(method).Pool(1) as pool:\n"
        "        return pool.apply(square, [float(x[0])])\n"
        "def problem():\n"
        "    from fombench.bounds import Problem\n"
        "    return Problem(cost, [1], [2])"
    )
    done = cli("run --problem x.py:problem --optimizer random --budget 1 --timeout 60 --dry-run")
    assert done.status == 0 and "not checked" not in done.err


def test_the_check_up_has_a_runs_time_limit(cli):
    Path("x.py").write_text(
        "import time\nfrom fombench.bounds import Problem\n"
        "problem = Problem(lambda x: time.sleep(1000), [0], [1])"
    )
    done = cli("run --problem x.py:problem --optimizer random --timeout 0.2 --dry-run")
    assert "is not checked for noise or for changed data (it took too long)" in done.err


def test_the_duration_counts_the_functions_time(cli):
    Path("x.py").write_text(
        "import time\nfrom fombench.bounds import Problem\n"
        "problem = Problem(lambda x: time.sleep(0.1) or 0, [0], [1])"
    )
    line = "run --problem x.py:problem --optimizer random --budget 1e5 --seeds 6 --jobs 2 --dry-run"
    hours, unit = cli(line).out.partition("That takes about ")[2].split()[:2]
    assert unit == "hours" and float(hours) >= 8  # 6 runs of 10,000 s, two at a time


def test_python_shows_a_bar_in_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for number, (stream, progress) in enumerate([(Terminal(), None), (Terminal(), False)]):
        monkeypatch.setattr(sys, "stderr", stream)
        run(ell=0, progress=progress, **SMALL | {"out": f"r{number}"})
        assert ("| 100% " in stream.getvalue()) == (progress is None)


def test_threads_and_slurms_grant(monkeypatch):
    import joblib

    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "8")
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    settings = {"optimizers": "random", "ell": 0}
    assert [make_plan(None, settings | {"threads": n}).workers for n in (None, 3, 9)] == [8, 2, 1]
    problem = Problem(lambda x: int(os.environ["OMP_NUM_THREADS"]), [0], [1])
    assert run(problems=problem, threads=3, **SMALL).runs["best_value"][0] == 3


def test_a_path_may_hold_a_comma(cli):
    Path("a,b").mkdir()
    Path("a,b/x.py").write_text(FAILING + "def search(objective, rng, step=1): objective([0.5])")
    optimizers = "random,mine=a,b/x.py:search[step=2],sobol"
    done = cli("run --seeds 1 --dry-run --problem a,b/x.py:strict --optimizer", optimizers)
    assert "3 runs to do" in done.out and " mine " in done.out


def test_a_notebooks_function_takes_along_an_array_that_was_set_in_a_module(importing):
    model = importing("model", "import numpy as np\nCENTRE = np.array([3.0])")
    notebook = cell("import model\ndef search(objective, rng): objective(model.CENTRE)", "<cell>")
    model.CENTRE = np.array([4.0])
    results = run(optimizers=notebook["search"], ell=0, seeds=1, budget=1, out="r", report=False)
    assert results.runs["best_x"].tolist() == ["[4.0]"]
