"""The evaluations of a slow function are stored, and an interrupted run goes on from them."""

import json
import os
import shutil
import signal
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from support import ROOT, interrupt, kill, list_loadable, spawn, tables, wait_until

from fombench.benchmarks import load, run
from fombench.benchmarks.common.evaluation_files import read_calls
from fombench.benchmarks.common.records import Key
from fombench.benchmarks.execution.replay import Replay
from fombench.benchmarks.usercode import states
from fombench.bounds import Problem, get_problem
from fombench.bounds.problem import build_routes
from fombench.optimizers.registry import BUILT_IN

pytestmark = pytest.mark.slow

# The function counts its calls outside the check-up, and ends its process at those in `stops`.
PROBLEMS = """
import math, os, random, time, traceback
from pathlib import Path
import numpy as np
from fombench.bounds import Problem
HELD = np.random.default_rng(1)
def count():
    if any(f.f_code.co_filename.endswith("probing.py") for f, _ in traceback.walk_stack(None)):
        return
    with open("calls", "a") as file:
        file.write("x")
    if str(Path("calls").stat().st_size) in Path("stops").read_text().split():
        os._exit(9)
def bowl(x):
    count()
    return np.sum((x - float(Path("centre").read_text())) ** 2)
def awkward(x):
    noise = np.random.normal(size=400).mean() + random.random() + HELD.random()
    value = bowl(x) + noise + np.random.default_rng().random()
    if x[0] > 4:
        raise ArithmeticError("no convergence")
    return math.nan if x[1] > 8 else value
def slowly(x):
    time.sleep(0.02)
    return bowl(x)
plain = Problem(bowl, [-1, -1], [2, 2])
slow = Problem(slowly, [-1, -1], [2, 2])
mixed = Problem(awkward, [0, 0.1], [5, 20], integer=[True, False], log=[False, True],
                failures="undefined", true_value=lambda x: x @ x)
"""
SEARCH = """
import random, numpy as np
def search(objective, rng):
    objective([np.random.uniform(0, 5), random.random()])
"""
SMALL = {"seeds": 1, "budget": 30, "jobs": 1, "report": False, "keep_evaluations": True}
SLOW = (
    "run --problem p.py:slow --optimizer coordinate-search --seeds 1 --budget 60 --no-report "
    "--out r"
)


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    texts = {"p.py": PROBLEMS, "my.py": SEARCH, "centre": "0.7", "stops": "", "calls": ""}
    for name, text in texts.items():
        Path(name).write_text(text)


def count_calls():
    """The calls since this was last asked."""
    count = len(Path("calls").read_text())
    Path("calls").write_text("")
    return count


def list_files(folder="r"):
    return sorted(Path(folder, "evaluations").rglob("*.jsonl"))


def cut_runs_short(folder, lines):
    """Leave the folder as if each run had been killed after that many lines."""
    for file in list_files(folder):
        file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:lines])[:-20])
    journal = Path(folder, "journal.jsonl")
    kept = [line for line in journal.read_bytes().splitlines(True) if b'{"run"' not in line]
    journal.write_bytes(b"".join(kept))
    for file in [*Path(folder).glob("*.csv"), Path(folder, "manifest.json")]:
        file.unlink()


def test_every_optimizer_ends_as_an_unbroken_run_does():
    """With noise from four generators, failures, a whole coordinate and a log scale."""
    names = [*list_loadable(BUILT_IN), "my.py:search", "minion:LSHADE", "nevergrad:NGOpt"]
    settings = SMALL | {"problems": "p.py:mixed", "optimizers": names}
    whole = run(out="whole", **settings).evaluations
    cut_runs_short(shutil.copytree("whole", "r"), 18)
    kept = len(load("r").evaluations)
    count_calls()
    assert run(out="r", **settings).evaluations.equals(whole) and tables("r") == tables("whole")
    repeated = count_calls() - (len(whole) - kept)  # failures at a file's end
    assert kept > 5 * len(names) and 0 <= repeated <= 5
    assert len(list_files()) == len(names) and whole["value"].max() == float("inf")


def test_storing_changes_no_run():
    settings = SMALL | {
        "problems": "p.py:mixed",
        "optimizers": "my.py:search,dual-annealing",
    }
    run(out="stored", **settings)
    plain = run(out="plain", **settings | {"keep_evaluations": False})
    assert tables("stored") == tables("plain") and plain.evaluations.empty
    assert not list(Path("plain").glob("evaluations*"))


def test_a_quick_function_is_not_stored_by_default():
    """This function opens no file, because that alone can take 10 ms on some systems."""
    settings = SMALL | {"problems": Problem(sum, [0], [1]), "keep_evaluations": None}
    assert run(optimizers="random", out="r", **settings).evaluations.empty
    assert not list(Path("r").glob("evaluations*"))


def test_a_retry_goes_on_after_a_crash():
    settings = SMALL | {"problems": "p.py:plain", "optimizers": "nelder-mead"}
    Path("stops").write_text("25")
    assert run(out="r", **settings).runs["status"].tolist() == ["crashed"]
    results = run(out="r", retry_failed=True, **settings)
    assert results.runs["status"].tolist() == ["ok"] and count_calls() == 30 + 1
    table = pd.read_csv("r/evaluations.csv", converters={"value": float})
    assert table.equals(results.evaluations) and table["evaluation"].tolist() == [*range(1, 31)]
    best = table.loc[table["value"].idxmin()]
    assert [best["value"], best["x"]] == results.runs[["best_value", "best_x"]].iloc[0].tolist()


def test_retries_after_a_time_out_add_up(cli):
    statuses = [cli(f"{SLOW} --timeout 0.7 --retry-failed").status]
    while statuses[-1] and len(statuses) < 20:
        statuses.append(cli(f"{SLOW} --timeout 0.7 --retry-failed").status)
    assert statuses[0] == 1 and statuses[-1] == 0 and load("r").runs["seconds"].item() > 1.2


def test_a_larger_budget_reuses_a_smaller_one_while_the_points_agree():
    settings = SMALL | {"problems": "p.py:plain", "out": "r"}
    run(optimizers="nelder-mead,differential-evolution", **settings)
    count_calls()
    larger = run(optimizers="nelder-mead", **settings | {"budget": 50})
    assert count_calls() == 20 and len(larger.evaluations) == 30 + 30 + 50
    settings |= {"optimizers": "differential-evolution", "budget": 200}  # a larger population
    reused = run(**settings).runs.query("budget == 200")["best_value"].item()
    assert reused == run(**settings | {"out": "fresh"}).runs["best_value"].item()


def test_damage_costs_only_the_lines_that_it_hits():
    settings = SMALL | {"problems": "p.py:plain", "optimizers": "random"}
    whole = run(out="r", **settings).evaluations
    cut_runs_short("r", 31)
    (file,) = list_files()
    lines = file.read_bytes().splitlines(keepends=True)
    lines[0], lines[5], lines[9] = b"\xff\n", lines[5].replace(b'"value": ', b'"value": 1'), b""
    file.write_bytes(b"".join(lines).replace(b"\n", b"\r\n"))
    count_calls()
    assert run(out="r", **settings).evaluations.equals(whole) and count_calls() == 3


@pytest.mark.parametrize(("name", "text"), [("centre", "0.72"), ("p.py", f"{PROBLEMS}# edited")])
def test_values_of_other_code_or_data_are_set_aside(name, text, caplog):
    settings = SMALL | {"problems": "p.py:plain", "optimizers": "random", "out": "r"}
    run(**settings)
    cut_runs_short("r", 20)
    Path(name).write_text(text)
    count_calls()
    assert len(run(**settings).evaluations) == 30 and count_calls() == 30
    assert "stored evaluations are not used" in caplog.text
    assert len(list(Path("r/evaluations-set-aside").rglob("*.jsonl"))) == 1


@pytest.mark.parametrize("stop", ["kill", "interrupt", "worker first"])
def test_an_interruption_repeats_at_most_one_evaluation(stop, cli):
    process = spawn(SLOW, interruptible=True)
    wait_until(lambda: len(Path("calls").read_text()) >= 25)
    if stop == "kill":
        kill(process)
    elif stop == "interrupt":
        interrupt(process)
    else:
        end_workers_first(process)
    err = process.communicate()[1]
    assert stop == "kill" or ("The best value so far" in err and process.returncode == 130)
    assert "The best value so far in the problem 'slow'" in cli("status r").out
    best = json.loads(cli("status r --json").out)["best"][0]
    assert best["value"] == load("r").evaluations["value"].min() and load("r").runs.empty
    assert cli(SLOW).status == 0 and count_calls() in (60, 61)
    assert len(pd.read_csv("r/evaluations.csv")) == 60


def end_workers_first(process):
    if os.name == "nt":
        kill(process)
        pytest.skip("Windows has no SIGTERM that a batch system could send")
    for child in psutil.Process(process.pid).children():
        child.terminate()
    time.sleep(0.3)
    process.send_signal(signal.SIGTERM)


def test_the_table_survives_merging_choosing_and_sharing(cli):
    for name in ("random", "sobol"):
        run(problems="p.py:plain", optimizers=name, out=name, **SMALL)
    both = load("random", "sobol")
    assert both.only("Mine=sobol").evaluations["optimizer"].tolist() == ["Mine"] * 30
    assert cli("report random sobol --out both --figures headline").status == 0
    assert load("both").evaluations.equals(both.evaluations) and len(both.evaluations) == 60


def test_a_file_that_cannot_be_written_costs_no_run(caplog):
    run(problems="p.py:plain", optimizers="random", out="r", **SMALL)
    series = list_files()[0].parent
    shutil.rmtree(series)
    series.write_text("in the way")
    results = run(problems="p.py:plain", optimizers="random", out="r", **SMALL | {"budget": 9})
    assert set(results.runs["status"]) == {"ok"} and "could not be stored" in caplog.text


def test_the_first_format_opens_and_resumes():
    folder = shutil.copytree(ROOT / "tests" / "data" / "evaluations-1", "r")
    before = load(folder).evaluations
    seconds = [call.seconds for call in read_calls(list_files()[0])]
    settings = SMALL | {"problems": "r/problem.py:noisy", "optimizers": "random", "budget": 12}
    after = run(out=folder, **settings).evaluations
    assert len(before) == 8 and after[:8].equals(before)
    assert [call.seconds for call in read_calls(list_files()[0])][:8] == seconds  # none is new
    assert after.equals(run(out="fresh", **settings).evaluations)
    file = list_files()[0]
    file.write_bytes(file.read_bytes().replace(b'evaluations": 2', b'evaluations": 3'))
    with pytest.raises(ValueError, match="newer format version 3"):
        _ = load(folder).evaluations


def test_the_table_has_the_value_and_the_constraints_of_an_infeasible_point(caplog):
    """The stored folder's evaluations.csv has inf there, and its files have an older form."""
    shutil.copytree(ROOT / "tests" / "data" / "evaluations-1-constrained", "r")
    settings = SMALL | {"problems": "r/problem.py:fenced", "budget": 6, "out": "r"}
    before = load("r").evaluations
    table = run(optimizers="random,sobol", **settings).evaluations
    x = table["x"].map(lambda text: json.loads(text)[0])
    assert table[:6].equals(before) and table["value"].equals(x * x) and len(table) == 12
    assert table["violation"].equals((0.6 - x).clip(lower=0)) and table["violation"].any()
    assert table["constraints"].map(json.loads).tolist() == [[0.6 - each, -each] for each in x]
    shutil.rmtree("r/evaluations")
    assert load("r").evaluations.equals(table)


def test_a_shared_table_that_went_through_a_spreadsheet(caplog):
    whole = run(problems="p.py:mixed", optimizers="random", out="r", **SMALL).evaluations
    shutil.rmtree("r/evaluations")
    header, first, *rest = Path("r/evaluations.csv").read_text().splitlines()

    def read(*lines):
        Path("r/evaluations.csv").write_text("\n".join([header, *lines]))
        return load("r").evaluations

    assert read(*reversed(rest), first).equals(whole) and "lacks" not in caplog.text
    assert len(read(*rest)) == 29 and "lacks some evaluations of 'random'" in caplog.text
    for line, cause in (
        ("Total,0,,0,900,465,12.5,", "a label is empty"),
        (first, "occurs twice"),
        ('mixed,0,random,0,30,31,1.5,"[1, 2]"', "between 1 and the budget"),
        ('mixed,0,sobol,0,30,1,,"[1, 2]"', "value is empty"),
        ("mixed,0,sobol,0,30,1,1.5,[1", "x is cut short"),
    ):
        with pytest.raises(ValueError, match=f"row 32: .*{cause}"):
            read(first, *rest, line)


def test_a_generator_that_appears_during_the_run_is_not_guessed():
    assert not states.apply_changes({"a library that is not loaded yet": {"0": 1}})


def test_a_worker_that_cannot_see_the_folder_runs_without_storing():
    routes = build_routes(get_problem("paper", 0))
    replay = Replay(routes, Key("paper", 0, "mine", 0, 5), Path("elsewhere/problem/series"))
    assert replay.wrap_routes().one([7.0]) == routes.one([7.0])
    assert "cannot see the result folder" in replay.trouble and not Path("elsewhere").exists()


def test_an_edit_without_stored_evaluations_sets_nothing_aside():
    settings = SMALL | {"problems": "x.py:f", "optimizers": "random", "keep_evaluations": False}
    text = "from fombench import Problem\nf = Problem(lambda x: 1 / {}, [0], [1])"
    for divisor in (0, 1):
        Path("x.py").write_text(text.format(divisor))
        results = run(out="r", retry_failed=True, **settings)
    assert results.runs["status"].tolist() == ["ok"] and not list(Path("r").glob("evaluations*"))
