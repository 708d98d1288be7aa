"""The recipes of docs/architecture.md, followed in a copy of the package."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT

pytestmark = pytest.mark.slow

OPTIMIZER = """
def run_centre(objective, rng, options):
    objective((objective.lower + objective.upper) / 2)

ADAPTERS += (Adapter("centre", "the centre of the box", run_centre),)
"""
PROBLEM = """
import dataclasses

from .staged import STAGED

NEW = dataclasses.replace(STAGED.construction, name="novel")
NOVEL = dataclasses.replace(STAGED, name="novel", construction=NEW)
"""
PROBLEM_SET = """
from .description import Instance, Member, ProblemSet

def build(package, member, dimension, instance):
    def value(x):
        return sum(abs(each) ** member.number for each in x)

    box = [-1] * dimension, [2] * dimension
    return Instance(value, lambda rows: list(map(value, rows)), *box, optimum=0)

POWERS = ProblemSet(
    name="powers",
    title="Powers",
    credit="from a test",
    package="math",
    extra="",
    members=(Member("p2", 2, "squares"), Member("p4", 4, "fourth powers")),
    build=build,
    find_targets=lambda member: (1, 0.1, 0.01),
    dimensions=(2, 3),
    default_dimensions=(2,),
)
"""
CONDITION = """
from dataclasses import replace

from .view import Step

def apply(view, instance):
    return replace(view, steps=(*view.steps, Step(lambda y: [v / 2 for v in y], lambda y: y / 2)))
"""
FIGURE = """
from ..drawing.shapes import Drawing, Text

def draw_count(ranking):
    drawing = Drawing("The number of optimizers", 100, 20)
    drawing.add(Text(5, 15, f"There are {len(ranking.optimizers)} of them."))
    return drawing
"""
COURSE = 'ell = 1\nseeds = 2\nbudget = "100d"\noptimizers = ["random", "nelder-mead"]\n'


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert text.count(old) == 1, (file, old)
    file.write_text(text.replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """A copy of the installed package, in which every recipe has been followed."""
    root = tmp_path_factory.mktemp("copy")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    ignored = shutil.ignore_patterns("figures")
    for name, folder in settings["tool"]["setuptools"]["package-dir"].items():
        ignore = ignored if folder == "results" else None
        shutil.copytree(ROOT / folder, root.joinpath(*name.split(".")), ignore=ignore)
    package = root / "fombench"
    with (package / "optimizers/adapters/sampling.py").open("a") as file:
        file.write(OPTIMIZER)

    (package / "bounds/novel.py").write_text(PROBLEM)
    edit(
        package / "bounds/catalogue.py",
        "\nFAMILIES = {",
        "\nfrom .novel import NOVEL\nFAMILIES = {",
    )
    edit(package / "bounds/catalogue.py", "staged.STAGED,\n", "staged.STAGED, NOVEL,\n")

    (package / "bounds/sets/powers.py").write_text(PROBLEM_SET)
    sets = package / "bounds/sets/__init__.py"
    edit(sets, "\nSETS = ", "\nfrom .powers import POWERS\nSETS = ")
    edit(sets, "in (BBOB,", "in (POWERS, BBOB,")

    (package / "bounds/conditions/widened.py").write_text(CONDITION)
    conditions = package / "bounds/conditions/__init__.py"
    edit(conditions, "\nCONDITIONS = {", "\nfrom . import widened\nCONDITIONS = {")
    entry = '    "widened": Condition("twice as wide", "a wide basin", widened.apply),\n'
    edit(conditions, '    "noisy": Condition(', f'{entry}    "noisy": Condition(')

    (package / "benchmarks/figures/count.py").write_text(FIGURE)
    selection = package / "benchmarks/figures/selection.py"
    edit(selection, "from . import conditions,", "from . import count, conditions,")
    picture = '        yield Picture("critical", name, "_count", count.draw_count(ranking))\n'
    place = "        yield from _draw_mean_ranks("
    edit(selection, place, picture + place)

    (package / "published/tiny").mkdir()
    (package / "published/tiny/campaign.toml").write_text(COURSE)
    course = 'Course("tiny", "tiny", "the tiny course", "one problem"),'
    edit(
        package / "benchmarks/common/courses.py",
        "        DEFAULT_COURSE,\n",
        f"DEFAULT_COURSE, {course}\n",
    )
    return package


@pytest.fixture
def python(package):
    """Runs Python with the copy in place of the installed package, and returns what it prints."""

    def call(*words):
        environment = os.environ | {"PYTHONPATH": str(package.parent), "PYTHONUTF8": "1"}
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return " ".join(done.stdout.split())

    return call


def run_fombench(python, line):
    return python("-m", "fombench.cli", *line.split())


def test_an_optimizer_a_condition_and_a_figure(python):
    line = "run --ell 1 --condition widened --optimizer centre,nelder-mead --budget 20 --out r"
    assert "centre" in run_fombench(python, line)
    assert "paper+widened" in Path("r/runs.csv").read_text()
    assert "There are 2 of them." in Path("r/report.html").read_text("utf-8")


def test_a_new_construction_is_not_called_proved(python):
    screen = run_fombench(python, "run --problem novel --ell 1 --optimizer random --full --out r")
    assert "The best design for novel" in screen
    assert "proved" not in screen.lower()


def test_a_set_of_problems(python):
    screen = run_fombench(python, "run --problem powers --optimizer random,sobol --out r")
    assert "in 2 dimensions" in screen and "p4" in screen


def test_a_course(python, package):
    run_fombench(python, f"run {package}/published/tiny/campaign.toml --no-report --out runs")
    shutil.copytree(ROOT / "scripts", "scripts")
    Path("results/tiny").mkdir(parents=True)
    python("scripts/publish.py", "tiny", "runs")
    shutil.copytree("results/tiny", package / "published/tiny", dirs_exist_ok=True)
    screen = run_fombench(python, "compare sobol --course tiny --no-report --out r")
    assert "sobol reaches" in screen and "nelder-mead" in screen
