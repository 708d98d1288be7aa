"""Ordinary habits of users' code: generators, files, caches, compilers and libraries."""

import os
import random
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from numpy.random import uniform
from scipy import stats
from support import cell

from fombench.benchmarks import load, run
from fombench.benchmarks.usercode.code import from_callable
from fombench.bounds import Problem

pytestmark = pytest.mark.slow

LINE = "run --ell 1 --seeds 2 --budget 5 --no-report --out r --optimizer"


def go(optimizers, out="r", **more):
    settings = {"ell": 0, "seeds": 3, "budget": 1, "report": False} | more
    return run(optimizers=optimizers, out=out, **settings).runs


def test_every_generator_follows_the_key():
    def optimizers():
        draws = {
            "by name": uniform,
            "python": random.random,
            "frozen": stats.uniform().rvs,
            "own": np.random.default_rng(1).random,
            "unseeded": np.random.default_rng().random,
            "legacy": np.random.RandomState(1).rand,
            "own python": random.Random(1).random,
            "made in the run": lambda: np.random.default_rng().random(),
        }
        return [
            {"label": label, "name": lambda objective, rng, draw=draw: objective([2 + draw()])}
            for label, draw in draws.items()
        ]

    first = go(optimizers(), jobs=1)
    assert (first["status"] == "ok").all()
    assert (first.groupby("optimizer")["best_x"].nunique() == 3).all()
    uniform(), random.random()
    assert go(optimizers()).equals(first)  # it resumes
    last = go(optimizers(), "again", seeds=[2])
    assert last["best_x"].tolist() == first.query("seed == 2")["best_x"].tolist()


def test_a_library_that_draws_as_it_is_imported(monkeypatch):
    Path("site-packages").mkdir()
    Path("site-packages/greedy.py").write_text("import numpy; numpy.random.rand()")
    monkeypatch.syspath_prepend("site-packages")
    Path("x.py").write_text(
        "import greedy, numpy\nX = 2 + numpy.random.rand(1)\ndef f(objective, rng): objective(X)"
    )
    assert go("x.py:f", jobs=1)["best_x"][2] == go("x.py:f", "s", seeds=[2])["best_x"][0]


def test_a_problem_that_draws_its_optimum_fails():
    def drawn(ell):
        return Problem(sum, [0], [1], optimum=-int.from_bytes(os.urandom(4)))

    assert "another optimum each time" in go("random", problems=drawn, seeds=1)["message"][0]


COMPILED = """
import functools, numba, numpy as np, scipy.stats

@functools.lru_cache
def depth(n):
    return 0 if n == 0 else 1 + depth(n - 1)

@numba.njit
def draw():
    return {shift} + np.random.random()

def search(objective, rng):
    objective([depth(1) + draw() + scipy.stats.norm.cdf(0)])
"""


def test_compiled_and_cached_functions():
    first, warm, edited = (cell(COMPILED.format(shift=n), "<cell>") for n in (1, 1, 2))
    points = go(first["search"], seeds=2, jobs=1)["best_x"].tolist()
    assert len(set(points)) == 2 and "[]" not in points
    warm["draw"](), warm["depth"](3), stats.norm.rvs()
    assert go(warm["search"], "s", seeds=[1])["best_x"].tolist() == points[1:]
    prints = [from_callable(each["search"], True).fingerprint for each in (first, warm, edited)]
    assert prints[0] == prints[1] != prints[2]


def test_numbas_cache_is_left_to_the_user(cli):
    Path("x.py").write_text(
        "import numba\n@numba.njit('f8(f8)', cache=True)\ndef twice(x): return 2 * x\n"
        "def f(objective, rng): objective([twice(2), 3])"
    )
    assert cli(f"{LINE} x.py:f --jobs 1").status == 0 and not list(Path().rglob("*.nb?"))
    assert "NUMBA_CACHE_DIR" not in os.environ
    assert load("r").manifest["environments"][0]["numba"] == metadata.version("numba")


THROUGH_A_FILE = """
import os, pathlib, subprocess, sys, time
def f(objective, rng):
    file = {folder} / "point.txt"
    assert pathlib.Path("x.py").exists()
    with open("folders", "a") if {log} else open(os.devnull, "w") as log:
        print(objective.folder, len(list(objective.folder.iterdir())), file=log)
    {write}
    time.sleep(0.7)
    objective([float(file.read_text() or 3)] * 2)
"""


BY_A_PROGRAM = """subprocess.run([sys.executable, "-S", "-c", "open('point.txt', 'w')"])"""


@pytest.mark.parametrize("write", ["file.write_text('3')", BY_A_PROGRAM])
def test_a_shared_file_is_named(write, cli):
    Path("x.py").write_text(THROUGH_A_FILE.format(folder="pathlib.Path()", write=write, log=False))
    err = cli(f"{LINE} x.py:f --jobs 2 --budget 1 --seeds 4").err
    assert f"the same file: {Path.cwd() / 'point.txt'}. " in err and "objective.folder" in err


def test_each_run_has_a_folder(cli):
    text = THROUGH_A_FILE.format(folder="objective.folder", write="file.write_text('3')", log=True)
    Path("x.py").write_text(text.replace("sleep(0.7)", "sleep(0)"))
    result = cli(f"{LINE} x.py:f --jobs 1 --budget 1 --seeds 2")
    assert result.status == 0 and "note" not in result.err
    folders, counts = zip(*map(str.split, Path("folders").read_text().splitlines()), strict=True)
    assert len(set(folders)) == 2 and counts == ("0", "0") and not Path(folders[0]).exists()


@pytest.mark.parametrize("keeper", ["HISTORY", "vars(numpy).setdefault('kept', [])"])
def test_a_worker_stays_near_one_runs_size(keeper):
    Path("x.py").write_text(
        "import numpy, psutil\nHISTORY = []\ndef f(objective, rng):\n"
        f"    {keeper}.append(numpy.ones(5_000_000))\n"
        "    objective([1 + psutil.Process().memory_info().rss / 4e7])"
    )
    sizes = [float(x.strip("[]")) for x in go("x.py:f", seeds=10, jobs=1)["best_x"]]
    assert max(sizes) - min(sizes) < (0.5 if keeper == "HISTORY" else 5)  # in tables of 40 MB


def test_a_class_that_searches_when_it_is_built(cli):
    Path("x.py").write_text("class F:\n    def __init__(self, f, rng): f(f.x0)")
    assert cli(f"{LINE} x.py:F").status == 0


@pytest.mark.parametrize("name", ["x.py:f", "mylib:f"])
def test_an_installed_library_that_changes(name, cli, monkeypatch):
    site = Path("site-packages").resolve()
    (site / "mylib").mkdir(parents=True)
    (site / "my_lib-1.dist-info").mkdir()
    (site / "my_lib-1.dist-info/top_level.txt").write_text("mylib")
    (site / "mylib/__init__.py").write_text("from .inner import f")
    Path("x.py").write_text("from mylib import f")
    monkeypatch.syspath_prepend(site)

    def install(version, point):
        (site / "my_lib-1.dist-info/METADATA").write_text(f"Name: my-lib\nVersion: {version}")
        (site / "mylib/inner.py").write_text(f"def f(objective, rng): objective({point})")

    install("1.0", [3, 8])
    assert cli(f"{LINE} {name}").status == cli(f"{LINE} {name} --dry-run").status == 0
    install("1.0", [3, 10])
    assert "edited code in the library mylib" in cli(f"{LINE} {name}").err
    install("1.1", [3, 10])
    result = cli(f"{LINE} new={name}")
    assert "my-lib 1.0 → 1.1" in result.err
    assert "versions of a library: my-lib 1.0, 1.1" in result.out
    for module in ("mylib", "mylib.inner"):
        sys.modules.pop(module, None)


@pytest.mark.parametrize(
    ("module", "name"),
    [("importlib._bootstrap", "_load_unlocked"), ("numpy.random.bit_generator", "randbits")],
)
def test_a_private_part_that_is_gone_is_named(module, name, monkeypatch):
    from fombench.benchmarks.usercode import generators

    with monkeypatch.context() as patch, pytest.raises(ValueError, match=f"lacks {module}.{name}"):
        patch.delattr(sys.modules[module], name)
        with generators.keep_imports_apart([]), generators.preserve():
            pass


def test_another_recipe_of_cloudpickles_is_named(monkeypatch):
    import cloudpickle

    from fombench.benchmarks.usercode import pickling

    monkeypatch.setattr(cloudpickle.cloudpickle, "_make_skeleton_class", lambda *arguments: None)
    with pytest.raises(ValueError, match="this version of cloudpickle lacks"):
        pickling.dumps(type("Local", (), {}), False)


def test_a_random_state_without_its_private_part_is_named():
    from fombench.benchmarks.usercode.private_parts import get_bit_generator

    with pytest.raises(ValueError, match=r"lacks RandomState\._bit_generator"):
        get_bit_generator(object())


def test_a_generator_of_torch_follows_the_key(monkeypatch):
    """With as much of torch as that needs."""
    Path("site-packages").mkdir()
    Path("site-packages/torch.py").write_text(
        "import random\nmanual_seed = set_rng_state = id\nget_rng_state = default_generator = int\n"
        "class Generator:\n    state = 0\n"
        "    def manual_seed(self, number): self.state = number\n"
        "    def get_state(self): return self.state\n    set_state = manual_seed"
    )
    monkeypatch.syspath_prepend("site-packages")
    Path("x.py").write_text(
        "import torch\nown = torch.Generator()\n"
        "def f(objective, rng): objective([2 + own.state % 1000 / 1000])"
    )
    assert go("x.py:f", jobs=1)["best_x"].nunique() == 3
