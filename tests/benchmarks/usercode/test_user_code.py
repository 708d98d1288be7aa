"""Users' optimizers and problems, by file, module, callable and entry point."""

import functools
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, cell

from fombench.benchmarks import load, run
from fombench.benchmarks.usercode.code import from_callable
from fombench.bounds import Problem, ratio

pytestmark = pytest.mark.slow

SHORT = "--ell 0 --seeds 2 --budget 3 --no-report --out r"


@pytest.fixture
def folder():
    Path("mine/parts").mkdir(parents=True)
    Path("mine/optimizers.py").write_text(
        "from bounds import START\nprint('loading')\ncalls = []\n"
        "def search(objective, rng):\n"
        "    from parts import shift\n"
        "    calls.append(1)\n"
        "    objective([START + shift.BY + len(calls)])\n"
    )
    Path("mine/bounds.py").write_text("START = 2")
    Path("mine/parts/shift.py").write_text("BY = 0.5")


def test_a_file_with_neighbours_and_fresh_state(folder, cli):
    result = cli(f"run --optimizer mine/optimizers.py:search {SHORT} --jobs 1")
    assert result.status == 0 and "loading" not in result.out
    assert load("r").runs["best_x"].tolist() == ["[5.5]", "[5.5]"]


def test_a_module_in_the_working_folder(folder, cli, monkeypatch):
    monkeypatch.chdir("mine")
    assert cli(f"run --optimizer optimizers:search {SHORT}").status == 0


def test_a_file_named_like_the_library_it_uses(cli):
    Path("scipy.py").write_text(
        "import scipy\ndef f(objective, rng): objective([scipy.special.gamma(4)])"
    )
    assert cli(f"run --optimizer scipy.py:f {SHORT}").status == 0


def test_an_edit_is_noticed(folder, cli):
    line = f"run --optimizer mine/optimizers.py:search {SHORT}"
    cli(line)
    for file in Path("mine").rglob("*.py"):
        text = file.read_text()
        file.write_text(text, newline="\r\n")
        assert cli(f"{line} --dry-run").status == 0  # other line ends are no edit
        file.write_text(text + "\nchanged = True")
        result = cli(f"{line} --seeds 3 --retry-failed")
        assert result.status == 2 and "edited code" in result.err
        file.write_text(text)
    assert cli(line.replace("mine/", "v2=mine/")).status == 0
    assert load("r").runs["optimizer"].tolist() == ["search", "search", "v2", "v2"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:", "SyntaxError"),
        ("import gone", "No module named 'gone'"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def g(objective, rng): pass", "unknown function 'f'. Known: g"),
        ("async def f(objective, rng): pass", "asyncio.run(f(objective, rng))"),
        ("async def f(objective, rng): yield", "this one yields"),
        ("class F:\n    async def __call__(s, objective, rng): pass\nf = F()", "is async"),
        ("class f:\n    def __init__(self, budget, dim): pass", "as_ioh(objective)"),
        ("class f:\n    def __init__(self, budget, dim): budget + 1", "as_ioh(objective)"),
        ("class f:\n    def __init__(self, objective, rng): pass", "builds and starts it"),
        ("f = 3", "plain function"),
        ("def f(objective): pass", "signature"),
        ("def f(objective, rng, needed): pass", "needed"),
    ],
)
def test_broken_files(source, cause, cli):
    Path("x.py").write_text(source)
    result = cli(f"run --optimizer x.py:f {SHORT}")
    assert result.status == 2 and cause in result.err and not Path("r").exists()


CELL = """
import numpy as np
SHIFT = {shift}
def make(start):
    def search(objective, rng, extra=0):
        objective(np.array([start + SHIFT + extra]))
    return search
"""


def test_a_notebooks_closure():
    def go(name, shift=1, start=3, blank=0):
        search = cell("\n" * blank + CELL.format(shift=shift), name)["make"](start)
        entry = {"name": search, "options": {"extra": 2}}
        return run(ell=0, optimizers=entry, seeds=1, budget=1, out="r", report=False)

    assert go("<cell 1>").runs["best_value"].tolist() == [ratio([6])]
    assert len(go("<cell 9>", blank=4).runs) == 1  # the same code in another cell
    for change in ({"shift": 2}, {"start": 4}):
        with pytest.raises(ValueError, match="edited code"):
            go("<cell 1>", **change)


def test_a_variable_named_like_an_attribute_is_not_captured():
    source = "def search(objective, rng): return objective.budget\nbudget = {}"
    first, second = (from_callable(cell(source.format(n), "<cell>")["search"]) for n in (1, 2))
    assert first.fingerprint == second.fingerprint


def test_fingerprints_do_not_depend_on_the_process():
    code = (
        "import dataclasses, functools, numpy\n"
        "from fombench.benchmarks.usercode.code import from_callable\n"
        "@dataclasses.dataclass\nclass Search:\n    names: set\n    weights: object\n"
        "    def __call__(self, objective, rng, k): return k in {'x', 'y', 'z'}\n"
        "search = functools.partial(Search({'a', 'b', 'c'}, numpy.ones(3)), k=1)\n"
        "print(from_callable(search).fingerprint)"
    )
    prints = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(prints) == 1


def test_captured_arrays_count_and_locks_are_refused():
    def with_value(value):
        return from_callable(functools.partial(lambda objective, rng, x: objective(x), x=value))

    assert with_value(np.zeros(2000)).fingerprint != with_value(np.eye(2000)[999]).fingerprint
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        with_value(threading.Lock())


def test_an_entry_point(cli, monkeypatch):
    site = Path("site-packages").resolve()
    (site / "plug-1.0.dist-info").mkdir(parents=True)
    (site / "plug.py").write_text("def search(objective, rng): objective([7])")
    (site / "plug-1.0.dist-info/METADATA").write_text("Name: plug\nVersion: 1.0")
    (site / "plug-1.0.dist-info/entry_points.txt").write_text(
        "[fombench.optimizers]\nseven = plug:search"
    )
    monkeypatch.syspath_prepend(site)
    assert "seven" in cli("list").out
    assert cli(f"run --optimizer seven {SHORT}").status == 0
    assert set(load("r").runs[["optimizer", "best_x"]].itertuples(False)) == {("seven", "[7.0]")}


def test_a_bound_without_an_optimum(cli):
    bound = f"{ROOT}/examples/my_bound.py:two_factors"
    search = f"random,{ROOT}/examples/my_optimizer.py:one_plus_one"
    result = cli(
        "run --ell 1 --seeds 3 --no-report --out r --problem", bound, "--optimizer", search
    )
    assert result.status == 0 and "got to the best value found" in " ".join(result.out.split())
    results = load("r")
    assert results.runs["gap"].min() == 0
    assert set(results.summary["gap_to"]) == {"best found"}
    assert float(cli("eval 3 8 --ell 2 --problem", bound).out) == ratio([3, 8, 8])


def test_a_bound_as_a_callable():
    def bowl(ell):
        def value(x):
            return [np.sum(x**2), 1 / 0 if ell == 1 else np.nan][ell > 0]

        return Problem(value, [-1], [1], optimum=0.5, minimiser=[0])

    results = run(problems=bowl, ell="0-2", optimizers="random", seeds=1, out="r", report=False)
    none, raised, returned = results.runs["message"]
    assert not none and "the problem raised ZeroDivisionError: division by zero" in raised
    assert "the problem returned nan" in returned
    assert results.table("verdict")["finding"][0] == "below the stated optimum"


def test_a_problem_must_be_a_problem(cli):
    Path("b.py").write_text("def f(ell): return 3")
    assert "return a fombench.Problem" in cli("run --problem b.py:f").err


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


def test_an_optuna_problem_that_is_passed_itself_notices_its_edits():
    text = "def f(trial): return SIGN * trial.suggest_float('x', 0, 1)\n"
    text += "from fombench import Problem\nproblem = Problem.from_optuna(f)"
    for _ in range(2):
        assert (
            len(run(problems=cell(f"SIGN = 1\n{text}", "<cell>")["problem"], **ONE_RUN).runs) == 1
        )
    with pytest.raises(ValueError, match="edited code"):
        run(problems=cell(f"SIGN = -1\n{text}", "<cell>")["problem"], **ONE_RUN)


def test_an_edit_to_a_property_is_noticed():
    text = "class Place:\n    @property\n    def x(self): return [{}]\n"
    text += "def search(objective, rng): objective(Place().x)"
    run(ell=0, **ONE_RUN | {"optimizers": cell(text.format(3), "<cell>")["search"]})
    with pytest.raises(ValueError, match="edited code"):
        run(ell=0, **ONE_RUN | {"optimizers": cell(text.format(4), "<cell>")["search"]})
