"""A user's own problem: its forms, its random numbers, its noise and its kind of targets."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import meter

from fombench import get_problem
from fombench.benchmarks import debug, diff, load, run
from fombench.bounds import Problem
from fombench.bounds.problem.targets import TARGETS

pytestmark = pytest.mark.slow

SMALL = {"optimizers": "random", "seeds": 3, "budget": 1, "jobs": 1, "report": False, "out": "r"}
FORMS = """
from fombench.bounds import Problem
def cost(x): return 50_000 + x @ x
problem = Problem(cost, [-9, -9], [9, 9])
def make(): return problem
def with_files(folder):
    assert not list(folder.iterdir())
    (folder / "deck").touch()
    return problem
"""


@pytest.mark.parametrize("scale", [1e-9, 50_000])
def test_the_ranking_holds_on_any_scale(scale):
    def cost(x):
        return scale * (1 + (x - 30) @ (x - 30) / 1000)

    settings = SMALL | {"problems": Problem(cost, [0] * 3, [100] * 3), "seeds": 5, "budget": 300}
    good = run(**settings | {"optimizers": "a=nelder-mead", "out": "good"})
    poor = run(**settings | {"optimizers": "a=random", "out": "poor"})
    assert set(good.runs[["problem", "ell"]].itertuples(False)) == {("cost", 0)}
    both = load(good, poor.only("b=a"))
    reached = both.table("suite").set_index("optimizer")["reached"]
    assert reached["a"] > 0.95 and 0.05 < reached["b"] < 0.5
    assert both.table("summary")["median_gap"].iloc[-1] > 0
    change = diff("good", "poor").iloc[0]
    assert change.regression and [change.old, change.new] == pytest.approx(reached.tolist())
    assert both.only("b").table("suite")["reached"][0] == reached["b"]


def test_which_problems_have_fitted_targets():
    def stating(**more):
        return lambda ell: Problem(lambda x: 5e4 + 1e3 * x[0], [0], [1], **more)

    default = stating()(0).targets
    problems = {
        "nothing": stating(),
        "optimum": stating(optimum=5e4),
        "asked": stating(optimum=5e4, targets="fitted"),
        "default": stating(targets=default),
        "without-ell": stating(optimum=5e4)(0),
    }
    run(problems=[{"label": k, "name": v} for k, v in problems.items()], ell=1, **SMALL)
    Path("r/manifest.json").unlink(), Path("r/journal.jsonl").unlink()  # the CSVs alone tell
    analysis = load("r")._analysis
    fitted = {cell.problem for cell in analysis.cells.values() if cell.fitted}
    assert fitted == {"nothing", "asked", "without-ell"}
    assert any("optimum" in note and 'targets="fitted"' in note for note in analysis.notes)


def test_the_forms_of_a_problem(cli):
    Path("x.py").write_text(FORMS)
    line = "run --optimizer random,sobol --seeds 3 --budget 9 --no-report --out r --problem"
    result = cli(line, "x.py:problem,x.py:make,x.py:with_files")
    runs = load("r").runs
    assert result.status == 0 and len(runs) == 18 and set(runs["ell"]) == {0}
    assert float(cli("eval 1 2 --problem x.py:make").out) == 50_005
    bare = cli(line, "x.py:cost")
    assert bare.status == 2 and "problem = Problem(cost, lower=[…], upper=[…])" in bare.err


DRAWING = """
import numpy as np
from fombench.bounds import Problem
AT_IMPORT, shared = np.random.rand(), np.random.default_rng(0)
def data():
    y = AT_IMPORT + np.random.rand() + np.random.default_rng().random() + shared.random()
    return Problem(lambda x: y, [0], [1], optimum=y - 1)
def per_instance(instance): return data()
def global_noise(): return Problem(lambda x: shared.normal(), [0], [1])
def closure_noise():
    own = np.random.RandomState(0)
    return Problem(lambda x: own.normal(), [0], [1])
"""


def test_data_is_fixed_and_noise_is_fresh(cli, caplog):
    Path("x.py").write_text(DRAWING)
    names = [f"x.py:{n}" for n in ("data", "per_instance", "global_noise", "closure_noise")]
    held = np.random.default_rng()
    names.append({"label": "held", "name": Problem(lambda x: held.normal(), [0], [1])})
    runs = run(problems=names, **SMALL).runs
    assert set(runs["status"]) == {"ok"}
    counts = runs.groupby("problem")["best_value"].nunique()
    assert counts.pop("data") == 1 and set(counts) == {3}
    alone = run(problems=names, **SMALL | {"seeds": [2], "out": "s"}).runs
    assert alone["best_value"].tolist() == runs.query("seed == 2")["best_value"].tolist()

    caplog.clear()
    notes = [note["about"] for note in load("r").manifest["notes"]]
    assert notes == ["noise global_noise", "noise closure_noise", "noise held"]
    assert caplog.text.count("fresh evaluations") == 3
    assert "'held' is noisy" in cli("report r --out copy --figures headline").out
    assert "is noisy" in Path("copy/report.html").read_text("utf-8")
    Path("r/journal.jsonl").write_text("")
    assert len(run(ell=0, **SMALL).manifest["notes"]) == 3 == len(load("copy").manifest["notes"])


def test_the_true_value_is_recorded_where_the_noisy_one_is_best():
    noisy, true = {1: 5, 2: 9, 3: 4, 4: 3}, {1: 6.0, 2: 0.0, 3: 7.0, 4: 2.0}
    problem = Problem(lambda x: noisy[x[0]], [0], [9], true_value=lambda x: true[x[0]])
    seen = []
    books = meter(lambda objective: seen.extend(objective([[1], [2], [3], [4]])), problem, 4)
    assert seen == [5, 9, 4, 3] and books.trace == [(1, 6), (4, 2)] and books.best_x == [4]
    assert (problem([2]), problem.true_value([2])) == (9, 0)


def test_a_true_value_under_a_condition():
    def true(x):
        return float(x @ x)

    known = {"optimum": 0, "minimiser": [0, 0], "true_value": true}
    problem = Problem(lambda x: true(x) + np.random.normal(), [-1, -1], [1, 1], **known)
    results = run(problems=problem, conditions="rotated", **SMALL | {"budget": 50, "seeds": 1})
    row = results.runs.iloc[0]
    assert row.best_value == pytest.approx(true(np.array(json.loads(row.factors))))
    assert "notes" not in results.manifest
    assert (
        debug("random", problem=problem, condition="rotated", budget=50)["value"].min() == row.gap
    )


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


def test_the_default_targets_may_be_stated():
    problem = Problem(sum, [0], [1], optimum=0, targets=TARGETS)
    assert run(problems=problem, **ONE_RUN).runs["targets"].tolist() == ["[]"]


def test_a_function_that_holds_an_applied_problem():
    sound = get_problem("cec2011-sound")
    assert repr(pickle.loads(pickle.dumps(sound))) == "get_problem('cec2011-sound')"
    doubled = Problem(lambda x: 2 * sound(x), sound.lower, sound.upper)
    assert run(problems=doubled, **ONE_RUN).runs["status"].tolist() == ["ok"]


def test_a_function_that_now_fails_at_its_best_point_gets_no_new_runs():
    problem = Problem(lambda x: 1 / 0 if Path("broken").exists() else x[0], [0], [1])
    run(problems=problem, keep_evaluations=False, **ONE_RUN)
    Path("broken").touch()
    assert run(problems=problem, **ONE_RUN).runs["status"].tolist() == ["ok"]
    with pytest.raises(ValueError, match="now fails at the best point"):
        run(problems=problem, **ONE_RUN | {"seeds": 2})


def test_a_function_that_fails_by_chance_resumes():
    problem = Problem(lambda x: x[0] / (np.random.random() < 0.1), [0], [1], failures="undefined")
    for seeds in (1, 2):
        results = run(problems=problem, **ONE_RUN | {"seeds": seeds, "budget": 100})
    assert results.runs["status"].tolist() == ["ok", "ok"]
