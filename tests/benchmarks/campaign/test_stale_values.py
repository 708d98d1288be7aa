"""A stored evaluation is used only if there is evidence that the function still gives it."""

import json
import shutil
from pathlib import Path

import pytest

import fombench

PROBLEMS = """
from pathlib import Path
from fombench import Problem

def distance(x):
    return float(((x - float(Path("centre.txt").read_text())) ** 2).sum())

fit = Problem(distance, [-5, -5], [5, 5], failures="undefined")
"""
RUN = "run --no-report --out r --optimizer nelder-mead --budget 100 --keep-evaluations --problem"


@pytest.fixture(autouse=True)
def problems():
    Path("p.py").write_text(PROBLEMS)


def read_best_point():
    return json.loads(fombench.load("r").runs["best_x"][0])


def test_failures_are_not_replayed_once_their_cause_is_gone(cli):
    assert cli(f"{RUN} p.py:fit --seeds 1").status == 1
    Path("centre.txt").write_text("1")
    assert cli(f"{RUN} p.py:fit --seeds 1 --retry-failed").status == 0
    assert read_best_point() == pytest.approx([1, 1], abs=1e-3)


def test_evaluations_that_outlive_the_journal_are_checked(cli):
    Path("centre.txt").write_text("1")
    assert cli(f"{RUN} p.py:fit --seeds 1").status == 0
    for file in Path("r").glob("*.*"):
        file.unlink()
    Path("centre.txt").write_text("-3")
    assert cli(f"{RUN} p.py:fit --seeds 1").status == 0
    assert read_best_point() == pytest.approx([-3, -3], abs=1e-3)


def test_the_table_keeps_its_rows_when_the_evaluations_are_removed(cli):
    Path("centre.txt").write_text("1")
    assert cli(f"{RUN} p.py:fit --seeds 1").status == 0
    shutil.rmtree("r/evaluations")
    assert cli(f"{RUN} p.py:fit --seeds 2").status == 0
    assert len(Path("r/evaluations.csv").read_text().splitlines()) == 201
