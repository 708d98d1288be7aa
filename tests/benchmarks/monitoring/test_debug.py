"""One run in the user's own process."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FOMBENCH, ROOT, split_command

from fombench.benchmarks import debug, run
from fombench.bounds import get_problem

pytestmark = pytest.mark.slow


def batches(objective, rng):
    while True:
        objective(np.random.uniform(-6, 6, (20, objective.dimension)) * rng.random())


def improvements(points):
    best = points[points["value"] < points["value"].cummin().shift(fill_value=np.inf)]
    return best[["evaluation", "value"]].values.tolist()


def test_the_numbers_are_those_of_a_campaign(capsys):
    optimizers = {"a": "cma[popsize=6]", "b": "basinhopping", "c": batches}
    settings = {"ell": 2, "budget": 150}
    entries = [{"label": label, "name": name} for label, name in optimizers.items()]
    name = "paper+rotated+noisy+holes"
    results = run(problems=name, optimizers=entries, seeds=[3], out="r", report=False, **settings)
    state = np.random.get_state()[1].copy()
    for label, optimizer in optimizers.items():
        points = debug(optimizer, problem=name, seed=3, points="p.csv", **settings)
        trace = results.traces[results.traces["optimizer"] == label][["evaluation", "best_value"]]
        assert improvements(points) == trace.values.tolist() and len(points) == 150
        assert pd.read_csv("p.csv", dtype=object).astype(points.dtypes).equals(points)
        values = get_problem(name, 2, 3).true_value(points[["x1", "x2", "x3"]])
        assert values == pytest.approx(points["value"].to_numpy(), abs=1e-15)
        row, out = results.runs.query("optimizer == @label").iloc[0], capsys.readouterr().out
        assert f"optimum is {row.gap:.3g}." in out and f"Restarts: {row.restarts}." in out
    assert (np.random.get_state()[1] == state).all()


def test_where_a_run_stalls(capsys):
    def stops(objective, rng):
        objective([[40], [20], [7.3], [7.299]])
        while True:
            objective([30])

    debug(stops, ell=0, budget=50, figure="f.svg")
    assert "stalled at evaluation 3: the remaining 47 did not" in capsys.readouterr().out
    assert all(name in Path("f.svg").read_text("utf-8") for name in ("this run", "basinhopping"))


def test_a_failure_names_the_command_that_repeats_it(unmeasured, cli):
    Path("x.py").write_text(
        "def f(objective, rng, step=0):\n"
        "    objective([2 + step + hash('order of sets') % 1000 / 1000, 3])\n"
        "    breakpoint()\n"
        "    raise ValueError('mine')\n"
    )
    problem = f"own={ROOT.as_posix()}/examples/my_bound.py:two_factors"
    result = cli(
        "run --ell 1 --seeds 4-5 --out r --no-report --optimizer x.py:f[step=0.5] --problem",
        problem,
    )
    assert result.status == 1 and str(Path("r/run.log")) in result.out
    assert "breakpoint()" in result.out
    (command,) = (line for line in result.out.splitlines() if line.startswith("  fombench debug"))
    _, *words = split_command(command)
    assert words[1:6] == ["x.py:f[step=0.5]", "--problem", problem, "--ell", "1"]
    done = subprocess.run(
        [*FOMBENCH, *words, "--points", "p.csv"],
        input="p step * 14\nc\n",
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "(Pdb) 7.0" in done.stdout
    assert 'x.py", line 4, in f' in done.stderr and done.stderr.endswith("ValueError: mine\n")
    assert pd.read_csv("p.csv")["value"][0] == pd.read_csv("r/runs.csv")["best_value"][0]


def test_a_bad_point_is_a_failure(odd_problems, cli):
    Path("x.py").write_text("def f(objective, rng): objective([1])")
    result = cli("debug x.py:f --figure f.pdf --problem p.py:long")
    assert result.status == 1 and "the optimizer passed shape (1,)" in result.err
    assert "shows this run alone" in result.out and Path("f.pdf").exists()


def test_a_long_log_says_that_it_is_cut(cli):
    Path("x.py").write_text("def f(objective, rng):\n    print('x' * 50_000)\n    1 / 0")
    cli("run --optimizer x.py:f --ell 0 --seeds 1 --no-report --out r")
    log = Path("r/run.log").read_text()
    assert len(log) < 25_000 and log.index("The log is cut here") < log.index("Traceback")


def test_debug_on_a_maximum_that_is_found(cli):
    Path("study.py").write_text(
        "from fombench import Problem\n"
        "def f(trial): return trial.suggest_int('\\x1bn', 1, 3)\n"
        "problem = Problem.from_optuna(f, 'maximize', optimum=3)"
    )
    out = cli("debug random --problem study.py:problem --budget 20").out
    assert "The objective is maximised" in out and "it was at the optimum" in out
    assert "Its best point is \\x1bn=3." in out


def test_debug_leaves_the_users_error_to_python(cli):
    Path("x.py").write_text("def f(objective, rng): raise ValueError('mine')")
    with pytest.raises(ValueError, match="mine"):
        cli("debug x.py:f")
