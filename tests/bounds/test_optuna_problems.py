"""An Optuna objective as a problem, and many problems at once."""

import json
import math
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from support import ROOT, play

from fombench.benchmarks import debug, load, run
from fombench.bounds import Problem, get_problem
from fombench.bounds.problem import build_routes, read_point, study, trials

pytestmark = pytest.mark.slow

SMALL = {"optimizers": "random", "seeds": 1, "budget": 8, "jobs": 1, "report": False, "out": "r"}
STUDY = """
import optuna, traceback
def objective(trial):
    if any(frame.name == "find_naming" for frame in traceback.extract_stack()):
        with open("calls", "a") as file:
            file.write("x")
    solver = trial.suggest_categorical("solver", ["adam", "<b>sgd", None, (1, 2)])
    rate = trial.suggest_float("rate", 1e-5, 1e-1, log=True)
    dropout = trial.suggest_float("dropout", 0.1, 0.5, step=0.1)
    units = trial.suggest_int("units", 10, 100, step=5)
    width = trial.suggest_int("width", 1, 512, log=True)
    layers = trial.suggest_int("layers", 3, 3)
    trial.set_user_attr("size", units * width)
    for step in range(3):
        trial.report(rate, step)
        if trial.should_prune():
            raise optuna.TrialPruned()
    return (solver != "adam") + rate + dropout + units + width + layers + len(trial.params)
"""


@pytest.mark.filterwarnings("ignore:Choices")
def test_a_study_runs_as_it_stands(cli):
    Path("study.py").write_text(STUDY)
    done = cli("run --problem study.py:objective --optimizer random --seeds 2 --budget 9 --out r")
    text, runs = " ".join(done.out.split()), load("r").runs
    assert done.status == 0 and 'direction="maximize"' in done.err
    assert len(Path("calls").read_text()) <= 13, "no run looks for the parameters again"
    objective, best = runpy.run_path("study.py")["objective"], runs.sort_values("gap").iloc[0]
    parameters = Problem.from_optuna(objective).parameters(json.loads(best["best_x"]))
    assert list(parameters) == ["solver", "rate", "dropout", "units", "width", "layers"]
    assert objective(optuna.trial.FixedTrial(parameters)) == best["best_value"]
    page = Path("r/report.html").read_text("utf-8")
    assert f"rate {parameters['rate']:.6g} dropout {parameters['dropout']} " in text
    assert ">dropout<" in page and "<b>sgd" not in page
    assert set(parameters) < set(pd.read_csv("r/best_points.csv"))
    points = debug("random", problem="study.py:objective", budget=60)
    assert set(points["dropout"]) == {0.1, 0.2, 0.3, 0.4, 0.5} and set(points["units"] % 5) == {0}


def test_a_maximum_is_shown_as_the_user_knows_it(cli):
    Path("study.py").write_text(
        "from fombench import Problem\n"
        "peak = Problem.from_optuna(lambda t: t.suggest_int('a\\x1b', 1, 2) + 0.25, 'maximize')"
    )
    done = cli("run --problem study.py:peak --optimizer random --seeds 1 --no-report --out r")
    assert load("r").runs["best_value"].item() == -2.25
    assert r"value (maximised) 2.25 a\x1b 2 " in " ".join(done.out.split())


def test_the_example_tunes_a_classifier():
    accuracy = runpy.run_path(ROOT / "examples" / "with_optuna.py")["accuracy"]
    assert play("tpe", accuracy, 6).trace[-1][1] < -0.9


@pytest.mark.parametrize("name", ["tpe", "rustuna-tpe"])
def test_a_sampler_sees_a_category_as_one(name, monkeypatch):
    from fombench.optimizers import tpe as adapter
    from fombench.optimizers.adapters import rustuna

    studies, run_study = [], adapter.run_study
    for module in (adapter, rustuna):
        monkeypatch.setattr(module, "run_study", lambda s, o: studies.append(s) or run_study(s, o))
    problem = Problem.from_optuna(
        lambda t: t.suggest_categorical("c", [5, 1, 7]) + t.suggest_float("x", 0, 1)
    )
    assert play(name, problem, 25).trace[-1][1] < 2
    assert "Categorical" in repr(studies[0].trials[1].distributions["x0"])


def other_name(trial):
    if trial.suggest_categorical("model", ["svc", "forest"]) == "svc":
        return trial.suggest_float("c", 0, 1)
    return trial.suggest_int("depth", 2, 32)


def other_range(trial):
    return trial.suggest_float("high", trial.suggest_float("low", 0, 1), 2)


def layers(trial):
    return sum(trial.suggest_int(f"units{n}", 1, 9) for n in range(trial.suggest_int("n", 1, 3)))


@pytest.mark.parametrize(
    ("objective", "name"), [(other_name, "depth"), (other_range, "high"), (layers, r"units\d")]
)
def test_a_dependent_space_is_refused_by_name(objective, name):
    with pytest.raises(ValueError, match=f"the parameter '{name}'.*Suggest every parameter"):
        Problem.from_optuna(objective).dimension  # noqa: B018


def test_a_rare_dependence_fails_the_run_even_if_failures_are_undefined():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        return trial.suggest_float("rare", 0, 1) if x < 1e-3 else x

    fault = play("nelder-mead", Problem.from_optuna(objective, failures="undefined"), 50).fault
    assert "'rare' is suggested in some trials only" in fault and "undefined" not in fault


def test_the_keywords_of_a_problem():
    def objective(trial):
        x = trial.suggest_float("x", -4, 4)
        if x == 0:
            raise optuna.TrialPruned()
        return 5 - (x - 1) ** 2

    problem = Problem.from_optuna(objective, "maximize", optimum=5, minimiser={"x": 1}, targets=[1])
    assert (problem.optimum, problem(problem.minimiser), problem([0])) == (-5, -5, math.inf)
    assert problem.under("shifted").optimum == -5 and problem.targets.tolist() == [1]
    for wrong, cause in (({"direction": "up"}, "direction must"), ({"failures": 1}, "failures")):
        with pytest.raises(ValueError, match=cause):
            Problem.from_optuna(objective, **wrong)
    with pytest.raises(ValueError, match=r"failed in all 5 trials.*ZeroDivisionError"):
        Problem.from_optuna(lambda trial: 1 / 0)([1])


def test_any_problem_names_its_points():
    assert Problem(sum, [0, 0], [3, 3], integer=[True, False]).parameters([1.2, 2]) == {
        "x1": 1,
        "x2": 2.0,
    }
    named = Problem(sum, [0, 0], [3, 3], integer=[True, False], names=["n", "width\u00a0mm"])
    assert named.parameters([1.2, 2]) == {"n": 1, "width\u00a0mm": 2.0}
    assert list(get_problem("paper", 1).parameters([2, 3]).values()) == [2, 3]


def test_a_list_gets_labels_and_can_grow():
    problems = [Problem(lambda x, n=n: n + x[0], [0], [1]) for n in range(3)]
    run(problems=problems[:2], **SMALL)
    runs = run(problems=problems, **SMALL).runs
    assert dict(zip(runs["problem"], runs["best_value"] // 1, strict=True)) == {
        "problem": 0,
        "problem-2": 1,
        "problem-3": 2,
    }
    by_label = run(problems={"a": problems[0], "b": problems[1]}, **SMALL | {"out": "s"})
    assert by_label.runs["problem"].tolist() == ["a", "b"]


def test_a_file_may_name_a_list_or_a_dict(cli):
    Path("many.py").write_text(
        "from fombench.bounds import Problem\n"
        "def ramp(x): return x[0]\n"
        "LIST = [Problem(ramp, [n], [9]) for n in (1, 2)]\n"
        "DICT = {'low': LIST[0], 'broken': Problem(lambda x: 1 / 0, [0], [1])}\n"
        "ODD = {'a, b': LIST[1]}"
    )
    line = "run --optimizer random --seeds 1 --budget 5 --no-report --out r --problem"
    done = cli(line, "many.py:LIST,many.py:DICT,mine=many.py:ODD")
    assert set(load("r").runs["problem"]) == {"ramp", "ramp-2", "low", "broken", "mine-a, b"}
    assert "many.py:DICT[broken]" in done.out
    assert cli("eval --problem many.py:LIST[1] 4").out == "4.0\n"
    assert "name one, as in many.py:LIST[0]" in cli("eval --problem many.py:LIST 4").err


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_choices_of_any_kind_and_a_true_value():
    def objective(trial):
        scale = trial.suggest_categorical("scale", np.array([1, 2]))
        return scale * trial.suggest_categorical("norm", [min, max])([3, 4])

    def halve(trial):
        return objective(trial) / 2

    problem = Problem.from_optuna(objective, minimiser={"scale": 2, "norm": max}, true_value=halve)
    assert problem.parameters(problem.minimiser) == {"scale": 2, "norm": "max"}
    assert (problem([1, 1]), problem.true_value([1, 1])) == (8, 4)
    assert not hasattr(problem, "colour")


def test_a_slow_objective_is_evaluated_once_to_find_its_parameters(monkeypatch):
    monkeypatch.setattr(trials, "SLOW", 0)
    monkeypatch.setattr(trials, "FURTHER_SECONDS", -1)
    steps = []

    def objective(trial):
        steps.append("suggest")
        x = trial.suggest_float("x", 0, 1)
        steps.append("evaluate")
        return x

    assert Problem.from_optuna(objective).dimension == 1
    assert steps == ["suggest", "evaluate", "suggest"]


def test_the_objective_gets_optunas_own_trial(monkeypatch):
    monkeypatch.setattr(study, "MOST_TRIALS", 4)
    seen = []

    def objective(trial):
        x = trial._suggest("x", optuna.distributions.FloatDistribution(0, 9))
        best = trial.study.best_value if trial.number else None
        seen.append((type(trial), trial.number, best, len(trial.study.trials)))
        assert trial.study.direction.name == "MAXIMIZE"
        trial.study.stop()
        return x

    problem = Problem.from_optuna(objective, "maximize")
    assert problem.dimension == 1
    seen.clear()
    problem([[7], *[[1]] * 9])
    build_routes(problem).count_replayed()
    problem([2])
    kinds, numbers, bests, sizes = zip(*seen, strict=True)
    assert set(kinds) == {optuna.Trial} and numbers == (*range(10), 11)
    assert set(bests[1:]) == {7} and max(sizes) <= 5


def test_an_enqueued_trial_does_not_replace_the_point():
    def objective(trial):
        trial.study.enqueue_trial({"x": 0.25})
        return trial.suggest_float("x", 0, 1)

    assert Problem.from_optuna(objective)([[1], [0.5]]).tolist() == [1, 0.5]


def test_a_constraint_that_a_trial_sets_is_kept():
    def objective(trial):
        a = trial.suggest_float("a", 0, 4)
        trial.set_constraint("enough", 3 - a)
        return -a * a

    problem = Problem.from_optuna(objective, "maximize", start={"a": 4})
    books = play("nelder-mead", problem, 60)
    assert books.trace[0] == (1, 16) and 9 <= books.trace[-1][1] < 9.01
    assert read_point(problem, [1]).describe_broken() == "the constraint 'enough' by 2"


def test_a_constraint_of_some_trials_is_never_ignored():
    def make_objective(limit):
        def objective(trial):
            a = trial.suggest_float("a", 0, 1)
            if a < limit:
                trial.set_constraint("small", 1)
            return a

        return Problem.from_optuna(objective, failures="undefined")

    with pytest.raises(ValueError, match="'small' is set in some trials only"):
        make_objective(0.4)([1])
    assert "'small' is set in some" in play("nelder-mead", make_objective(1e-3), 50).fault


def test_an_objective_may_prune_most_of_its_range():
    def objective(trial):
        a = trial.suggest_float("a", 0, 1)
        if a > 0.02:
            raise optuna.TrialPruned
        return a + trial.suggest_int("late", 1, 3)

    assert Problem.from_optuna(objective)([[0.5, 1], [0, 2]]).tolist() == [math.inf, 2]


def test_two_objectives_are_refused():
    with pytest.raises(ValueError, match="returns 2 values, but fombench minimises one"):
        Problem.from_optuna(lambda trial: (trial.suggest_float("a", 0, 1), 1))([1])


@pytest.mark.filterwarnings("ignore:Choices")
def test_each_choice_can_be_told_from_the_others():
    nets = [{"depth": 1}, {"depth": 2}]

    def objective(trial):
        trial.suggest_categorical("net", nets)["last"] = trial.number
        trial.suggest_categorical("rule", [lambda: 1, lambda: 2])
        trial.suggest_categorical("share", [Fraction(1, 3), Fraction(1, 2)])
        return 0

    problem = Problem.from_optuna(objective)
    assert problem([1, 1, 1]) == 0 and problem.parameters([1, 1, 1]) == {
        "net": {"depth": 2},
        "rule": "<lambda> (choice 2)",
        "share": "Fraction(1, 2)",
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"n": 3}, "'n' cannot be 3; it goes from 2 in steps of 2"),
        ({"n": 10}, "'n' cannot be 10; it is from 2 to 8"),
        ({"c": "z"}, "its choices are"),
        ({"m": 1}, "no parameter 'm'"),
    ],
)
def test_a_start_must_have_the_objectives_own_values(change, words):
    def objective(trial):
        return trial.suggest_int("n", 2, 8, step=2) + len(trial.suggest_categorical("c", ["a", ""]))

    with pytest.raises(ValueError, match=words):
        Problem.from_optuna(objective, start={"n": 4, "c": "a"} | change)([0, 0])


def test_a_list_is_no_start_where_a_number_could_be_an_index():
    def stepped(trial):
        return trial.suggest_int("n", 0, 64, step=8)

    with pytest.raises(ValueError, match="give start as a dict"):
        Problem.from_optuna(stepped, start=[8])([0])
    assert play("random", Problem.from_optuna(stepped, start={"n": 8}), 1).trace == [(1, 8)]
    plain = Problem.from_optuna(lambda trial: trial.suggest_int("n", 0, 64), start=[8])
    assert play("random", plain, 1).trace == [(1, 8)]
