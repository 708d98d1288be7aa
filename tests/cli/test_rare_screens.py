"""What the commands print in cases that few users meet."""

import importlib.util
import json
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from support import FOMBENCH, ROOT

from fombench.benchmarks import load
from fombench.benchmarks.storage.journal import lock
from fombench.bounds.proof import verify

pytestmark = pytest.mark.slow

RUN = "run --optimizer random --budget 3 --seeds 1 --out r"
PROBLEMS = """
import numpy as np
from fombench import Problem
noisy = Problem(lambda x: np.random.random(), [0], [1])
long = Problem(sum, [0] * 50, [1] * 50)
failing = Problem(lambda x: x[99], [0] * 50, [1] * 50)
many = {f"p{n}": Problem(sum, [n], [9]) for n in range(5)}
"""


@pytest.fixture(autouse=True)
def problems(in_scratch_folder):
    Path("p.py").write_text(PROBLEMS)


def test_the_version(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--version")
    assert capsys.readouterr().out == f"fombench {metadata.version('fombench')}\n"


def test_a_flag_that_is_like_no_other(cli, capsys):
    with pytest.raises(SystemExit):
        cli("run --zzz")
    assert capsys.readouterr().err == "fombench: error: run does not take --zzz.\n"


def test_a_certificate_on_standard_output(cli):
    done = cli("certify --ell 1")
    Path("c.json").write_text(done.out)
    assert done.err == f"proved: {verify('c.json')}\n"


@pytest.mark.parametrize("name", ["checker.py", "staged_checker.py"])
def test_a_checker_without_a_file(name):
    command = [sys.executable, ROOT / "bounds" / "proof" / name]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.startswith(f"usage: python {name}")


def test_a_reader_that_has_left():
    process = subprocess.Popen([*FOMBENCH, "list"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert process.stderr.read() == b"" and process.wait() == 141


def test_the_list_says_how_to_get_the_applied_problems(cli, monkeypatch):
    find = importlib.util.find_spec
    absent = "minionpy", "pip"
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n in absent else find(n))
    assert "They need minionpy; run: uv pip install" in cli("list").out


def test_an_applied_problem_has_no_landscape(cli):
    assert "cec2011-sound is a black box" in cli("landscape --problem cec2011-sound").err


def test_a_dry_run_has_the_check_ups_notes(cli):
    assert "'noisy' is noisy" in cli(f"{RUN} --problem p.py:noisy --dry-run").out


def test_long_points_are_not_printed(cli):
    out = " ".join(cli(f"{RUN} --problem p.py:long,p.py:failing --no-report").out.split())
    assert "at the point in the column best_x" in out and ", ...], " in out


def test_the_status_names_a_few_best_points(cli):
    cli(f"{RUN} --problem p.py:many --no-report")
    out = cli("status r").out
    assert out.count("The best value so far") == 4 and "For the other problems" in out


def test_the_status_of_an_unfinished_campaign_without_locks(cli, monkeypatch):
    cli(f"{RUN} --ell 1 --no-report")
    journal = Path("r/journal.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(True)[:2]))
    for name in ("runs.csv", "traces.csv", "manifest.json"):
        Path("r", name).unlink()
    monkeypatch.setattr(lock, "is_held", lambda folder: None)
    assert "cannot tell if it is alive" in cli("status r").out


def test_an_export_without_a_place_or_a_value(cli):
    cli(f"{RUN} --problem p.py:failing --no-report")
    assert "no run has a value to export" in cli("export r").err
    Path("file").touch()
    assert "it is a file\n" in cli("export r --out file").err
    Path("r/ioh").rmdir()
    Path("r/ioh").touch()
    assert "name another with --out" in cli("export r").err
    assert repr(load("r")) == "<Results: 1 run of 1 optimizer, 1 failed>"


def test_debug_on_a_maximum_that_is_found(cli):
    Path("study.py").write_text(
        "from fombench import Problem\n"
        "def f(trial): return trial.suggest_int('n', 1, 3)\n"
        "problem = Problem.from_optuna(f, 'maximize', optimum=3)"
    )
    out = cli("debug random --problem study.py:problem --budget 20").out
    assert "The objective is maximised" in out and "it was at the optimum" in out


def test_debug_leaves_the_users_error_to_python(cli):
    Path("x.py").write_text("def f(objective, rng): raise ValueError('mine')")
    with pytest.raises(ValueError, match="mine"):
        cli("debug x.py:f")


def test_a_comparison_with_failed_runs_and_a_partial_label(cli):
    Path("x.py").write_text("def f(objective, rng): 1 / 0")
    course = ROOT / "results" / "hard" / "campaign.toml"
    cli("run --optimizer part=random --budget 100d --seeds 1 --no-report --out c", course)
    done = cli("compare x.py:f --hard --quick --no-report --json --out c")
    assert done.status == 1 and json.loads(done.out)["failed"] == 144
    assert "ZeroDivisionError" in done.err and "are not ranked: part" in done.err
    assert cli("compare --hard --out c --figures headline").status == 0
    assert Path("c/report.html").exists()
