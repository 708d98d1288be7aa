"""A run on a noisy problem is scored by fresh evaluations at its best point."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, tables

from fombench import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.common.records import TRACE, Key, Outcome
from fombench.benchmarks.execution import fresh
from fombench.benchmarks.monitoring.progress import describe_duration

# The function ends the process, or raises, if a file has the name of that deed and the number of
# the call. Calls are counted from the first one of a fresh evaluation.
PROBLEMS = """
import inspect, os, time
from pathlib import Path
import numpy as np
from fombench import Problem
def bowl(x):
    return np.sum((x - 0.3) ** 2)
def measure(x):
    return bowl(x) * (1 + 0.5 * np.random.standard_normal())
def counted(x):
    if any(frame.function == "measure_best_point" for frame in inspect.stack(0)):
        with open("calls", "a") as file:
            file.write("x")
        count = os.stat("calls").st_size
        if os.path.exists(f"exit-{count}"):
            os._exit(9)
        if os.path.exists(f"raise-{count}"):
            raise OSError("no licence")
    return measure(x)
def near_the_optimum(x):
    return bowl(x) + (np.random.normal(0, 1e-9) if bowl(x) < 1e-9 else 0)
noisy = Problem(measure, [-1] * 3, [1] * 3)
fragile = Problem(counted, [-1], [1])
hidden = Problem(near_the_optimum, [-1], [1])
known = Problem(measure, [-1], [1], true_value=bowl)
"""
SMALL = {"seeds": 1, "budget": 50, "jobs": 1, "report": False, "out": "r"}


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    Path("p.py").write_text(PROBLEMS)


def test_the_score_is_near_the_true_value_and_the_best_point_is_measured_again():
    settings = SMALL | {"seeds": 4, "budget": 300, "optimizers": "nelder-mead,random"}
    results = run(problems="p.py:noisy,p.py:known", **settings)
    assert not results.runs.query("problem == 'known'")["fresh_evaluations"].any()
    runs = results.runs.query("problem == 'noisy'")
    true = np.array([np.sum((np.array(json.loads(x)) - 0.3) ** 2) for x in runs["best_x"]])
    assert set(runs["fresh_evaluations"]) == {30} and set(runs["evaluations"]) == {300}
    assert runs["best_value"].to_numpy() == pytest.approx(true, rel=0.3)
    assert runs["standard_error"].to_numpy() == pytest.approx(0.5 * true / 30**0.5, rel=0.4)
    lowest = results.traces.query("problem == 'noisy'").groupby(["optimizer", "seed"]).min()
    assert lowest["best_value"].tolist() == runs["best_value"].tolist()
    (best,) = runs.dropna(subset="remeasured_value").itertuples()
    assert best.best_value == runs["best_value"].min() != best.remeasured_value
    assert abs(best.remeasured_value - true.min()) < 4 * best.remeasured_standard_error
    Path("r/journal.jsonl").write_text("")  # the runs are then taken from the CSVs
    assert run(problems="p.py:noisy,p.py:known", **settings).runs.equals(results.runs)


@pytest.mark.parametrize(("budget", "count"), [(1, 3), (39, 3), (50, 5), (300, 30), (9000, 30)])
def test_the_estimate_includes_the_fresh_evaluations(budget, count):
    (job,) = make_plan(None, {"ell": 0, "optimizers": "random", "seeds": 1, "budget": budget}).jobs
    job = replace(job, is_noisy=True, cost=86400 * budget, problem_seconds=86400 * budget)
    days = float(f"{budget + 2 * count:.2g}")
    assert job.fresh_evaluations == count
    assert f"about {days:,.0f} days" in describe_duration([job], 1)


@pytest.mark.parametrize(
    ("mean", "values"), [(2, [5, 3, 2]), (3, [5, 3]), (-1, [5, 3, 1, -1]), (9, [9])]
)
def test_the_trace_ends_at_the_mean(mean, values):
    trace = np.array([(1, 5), (2, 3), (4, 1), (7, 0)], TRACE)
    outcome = Outcome(Key("mine", 0, "random", 0, 9), "ok", trace=trace.tobytes())
    scored = fresh.add_measurement(outcome, fresh.Measurement(3, mean, 0.1))
    rows = np.frombuffer(scored.trace, TRACE)
    assert rows.tolist() == list(zip([1, 2, 4, 7], values, strict=False))


def test_fresh_evaluations_survive_a_kill(caplog):
    settings = SMALL | {"problems": "p.py:fragile", "optimizers": "random", "retry_failed": True}
    run(**settings | {"out": "whole"})
    Path("calls").unlink()
    Path("exit-3").touch()
    Path("exit-9").touch()
    (first,) = run(keep_evaluations=True, **settings).runs.itertuples()
    assert first.status == "error" and "could not be evaluated again" in first.message
    assert np.isnan(first.best_value)
    assert run(**settings).runs["remeasured_value"].isna().all()
    assert "could not be measured a second time" in caplog.text
    results = run(**settings)
    assert Path("calls").stat().st_size == 5 + 5 + 2 and tables("r") == tables("whole")
    assert len(results.evaluations) == 50


def test_a_failed_run_is_scored_afresh_too():
    Path("my.py").write_text("def f(objective, rng):\n    objective(objective.x0)\n    1 / 0")
    settings = SMALL | {"problems": "p.py:fragile", "optimizers": "my.py:f,random"}
    Path("raise-6").touch()
    failed, unscored = run(**settings).runs.itertuples()
    assert (failed.status, failed.fresh_evaluations) == ("error", 5)
    assert unscored.status == "error" and "OSError: no licence" in unscored.message


def test_noise_that_shows_only_at_the_best_point():
    settings = SMALL | {"problems": "p.py:hidden", "budget": 100}
    runs = run(optimizers="nelder-mead,random", **settings).runs
    assert runs["fresh_evaluations"].tolist() == [10, 10] and runs["standard_error"][0] > 0
    assert run(optimizers="sobol", **settings).runs["fresh_evaluations"].tolist() == [10] * 3


def test_lucky_runs_open_as_they_are_and_join_no_others():
    shutil.copytree(ROOT / "tests" / "data" / "lucky-runs", "r")
    settings = SMALL | {"problems": "r/problem.py:noisy"}
    lucky = load("r").runs
    assert "fresh_evaluations" not in lucky and lucky["best_value"].item() < 0
    assert run(optimizers="random", **settings).runs.equals(lucky)
    with pytest.raises(ValueError, match="scored by their luckiest evaluation"):
        run(optimizers="random,sobol", **settings)
    run(optimizers="sobol", **settings | {"out": "new"})
    with pytest.raises(ValueError, match="others by their luckiest evaluation"):
        load("r", "new")
