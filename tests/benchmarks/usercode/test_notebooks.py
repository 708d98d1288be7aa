"""`run` and `debug` in a process that lives on: it stays as it was, and edits are noticed."""

import functools
import json
import os
import random
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import cell

from fombench.benchmarks import debug, load, run
from fombench.benchmarks.usercode.code import from_callable

pytestmark = pytest.mark.slow

SMALL = {"ell": 0, "seeds": 1, "budget": 1, "jobs": 1, "report": False}


def points(optimizer, out="r", **more):
    entry = {"name": optimizer, "label": "mine"}
    return run(optimizers=entry, out=out, **SMALL | more).runs["best_x"].tolist()


WALKER = """
import enum
STEP = 2
class Side(enum.Enum):
    LEFT = 0
    def step(self): return 0 * STEP
class Walker:
    def step(self): return STEP + Side.LEFT.step()
def walk(objective, rng): objective([Walker().step()])
"""


def test_the_users_classes_follow_their_edits():
    notebook = cell(WALKER, "<cell>")
    methods = notebook["Walker"].step, notebook["Side"].step
    assert points(notebook["walk"]) == ["[2.0]"]
    assert debug(notebook["walk"], ell=0, budget=1)["x1"][0] == 2
    notebook["STEP"] = 3
    assert methods == (notebook["Walker"].step, notebook["Side"].step)
    assert notebook["Walker"]().step() == 3 and points(notebook["walk"], "s") == ["[3.0]"]


def test_loading_a_file_leaves_the_caller_alone():
    Path("x.py").write_text(
        "import os, random, warnings, numpy\nnumpy.random.seed(0); random.seed(0)\n"
        "os.environ['MINE'] = '1'; warnings.simplefilter('error'); numpy.seterr(all='raise')\n"
        "def f(objective, rng): objective([3])"
    )

    def state():
        generators = np.random.get_state()[1].tolist(), random.getstate()
        return generators, dict(os.environ), list(warnings.filters), np.geterr(), list(sys.path)

    before = state()
    points("x.py:f"), debug("x.py:f", ell=0, budget=1)
    assert state() == before


def test_a_package_is_not_imported_by_the_caller(monkeypatch):
    Path("lib/own_package").mkdir(parents=True)
    Path("lib/own_package/__init__.py").touch()
    Path("lib/own_package/inner.py").write_text("def f(objective, rng): objective([3])")
    monkeypatch.syspath_prepend("lib")
    assert points("own_package.inner:f") == ["[3.0]"] and "own_package" not in sys.modules


def test_a_file_that_kills_its_process_is_bad_input():
    Path("x.py").write_text("import os; os._exit(5)")
    with pytest.raises(ValueError, match="could not be loaded: the process exited with status 5"):
        points("x.py:f")


def test_debug_repeats_nevergrad_and_spares_the_users_own():
    """PolyLN draws its settings when nevergrad is imported, which has happened here already."""
    import nevergrad as ng

    own, losses = ng.optimizers.NelderMead(2, budget=150), []
    for turn in range(145):
        if turn == 5:
            row = run(optimizers="nevergrad:PolyLN", out="r", **SMALL | {"ell": 2, "budget": 60})
            again = debug("nevergrad:PolyLN", ell=2, budget=60)
        point = own.ask()
        losses.append(float(sum((point.value - 1) ** 2)))
        own.tell(point, losses[-1])
    assert min(losses) < 1e-12 and sys.modules["nevergrad"] is ng
    assert again["value"][row.traces["evaluation"] - 1].tolist() == list(row.traces["best_value"])


def test_debug_restores_optuna_and_numba(monkeypatch):
    import numba
    import optuna
    from numba import _helperlib

    monkeypatch.setattr(numba.config, "CACHE_DIR", "mine")
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    Path("x.py").write_text("import numba\ndef f(objective, rng): objective([3])")

    def state():
        seed = _helperlib.rnd_get_state(_helperlib.rnd_get_np_state_ptr())
        return (
            optuna.logging.get_verbosity(),
            numba.config.CACHE_DIR,
            numba.config.BOUNDSCHECK,
            seed,
        )

    before = state()
    debug("tpe", ell=0, budget=2), debug("x.py:f", ell=0, budget=1)
    assert state() == before


@pytest.fixture
def module(monkeypatch):
    Path("own_module.py").write_text("def f(objective, rng): objective([getattr(f, 'x', 2)])")
    monkeypatch.syspath_prepend(".")
    yield __import__("own_module")
    del sys.modules["own_module"]


def test_a_wrappers_closure_counts(module):
    def wrapped(size):
        @functools.wraps(module.f)
        def wrapper(objective, rng):
            objective([size])

        return from_callable(wrapper).fingerprint

    assert wrapped(2) == wrapped(2) != wrapped(3)


def test_a_functions_attributes_count_and_travel(module):
    in_cell = cell("def f(objective, rng): objective([f.x])", "<cell>")["f"]
    for out, function in (("cell", in_cell), ("module", module.f)):
        function.x = 4
        assert points(function, out) == ["[4.0]"]
        function.x = 5
        with pytest.raises(ValueError, match="edited code"):
            points(function, out)


@pytest.mark.parametrize(
    "source",
    [
        "import helper\ndef f(objective, rng): objective([helper.X])",
        "def f(objective, rng):\n    from helper import X\n    objective([X])",
        "helper = __import__('hel' + 'per')\ndef f(objective, rng): objective([helper.X])",
    ],
)
def test_a_helper_on_the_path_counts(source):
    Path("lib").mkdir()
    Path("x.py").write_text(f"import os, sys\nsys.path.insert(0, os.path.abspath('lib'))\n{source}")
    Path("lib/helper.py").write_text("from inner import X")
    Path("lib/inner.py").write_text("X = 2")
    assert points("x.py:f") == ["[2.0]"]
    Path("lib/inner.py").write_text("X = 3.0")
    with pytest.raises(ValueError, match="edited code"):
        points("x.py:f")


def test_a_helper_that_only_a_run_finds_is_noted():
    Path("lib").mkdir()
    Path("lib/helper.py").write_text("X = 2")
    Path("x.py").write_text(
        "import sys\ndef f(objective, rng):\n    sys.path.append('lib')\n"
        "    import helper\n    objective([helper.X])"
    )
    points("x.py:f")
    assert "helper.py. An edit to it is not noticed" in load("r").manifest["notes"][0]["text"]


# As much of torch as we use. torch itself is too large to install for the tests.
TORCH = """
import random
_own = random.Random()
manual_seed, get_rng_state, set_rng_state = _own.seed, _own.getstate, _own.setstate
class Tensor:
    def __init__(self, numbers): self.numbers = numbers
    def __array__(self, *_, **__): raise RuntimeError("Can't call numpy() on Tensor")
    def detach(self): return self
    def tolist(self): return self.numbers
def rand(draw=_own.random): return draw()
del _own
"""
LATE = {
    "entropy": "import seeding; x = [2 + numpy.random.default_rng().random()]",
    "seeding": "import seeding; x = [2 + numpy.random.rand() + seeding.own.random()]",
    "torch": "import torch; x = torch.Tensor([2 + torch.rand()])",
    "tensors": "import torch; x = [torch.Tensor(2 + torch.rand())]",
}


def test_an_import_within_a_run_changes_nothing(monkeypatch):
    Path("site-packages").mkdir()
    Path("site-packages/torch.py").write_text(TORCH)
    Path("site-packages/seeding.py").write_text(
        "import numpy; numpy.random.seed(0); own = numpy.random.default_rng()"
    )
    monkeypatch.syspath_prepend("site-packages")
    functions = (
        f"def {n}(objective, rng):\n    {body}; objective(x)\n" for n, body in LATE.items()
    )
    Path("x.py").write_text("import numpy\n" + "".join(functions))
    names = [f"x.py:{name}" for name in LATE]
    every, alone = (
        run(optimizers=names, out=out, **SMALL | {"seeds": seeds}).runs
        for out, seeds in (("every", 2), ("alone", [1]))
    )
    assert set(every["message"]) == {""} and len(set(map(json.dumps, every["best_x"]))) == 6
    assert every.query("seed == 1")["best_x"].tolist() == alone["best_x"].tolist()
