"""Campaigns with settings, files and code that few users have."""

import pickle
import shutil
import sys
from pathlib import Path

import pytest
from support import cell, write_folder

import fombench.benchmarks
from fombench import Problem, get_problem, load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.campaign.run import log_notes
from fombench.benchmarks.campaign.runner import CampaignEnd
from fombench.benchmarks.usercode import snapshot
from fombench.bounds.targets import TARGETS

pytestmark = pytest.mark.slow

SMALL = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}
SEARCH = "def search(objective, rng): objective([7])"


def list_labels(file=None, **settings):
    return list(make_plan(file, settings).definitions["optimizer"])


def test_brackets_in_a_label_are_no_options():
    assert list_labels(optimizers="mine[a=1]b=random") == ["mine[a=1]b"]


def test_a_list_that_looks_like_a_path_is_still_a_list():
    with pytest.raises(ValueError, match="unknown optimizer '~nobody'"):
        list_labels(optimizers="~nobody,x.py:search")


def test_a_campaign_file_finds_a_module_beside_it():
    Path("in").mkdir()
    Path("in/beside.py").write_text(SEARCH)
    Path("in/c.toml").write_text('optimizers = "beside:search"')
    assert list_labels("in/c.toml") == ["search"]


def test_a_file_in_utf_16_and_one_that_is_too_large(monkeypatch):
    Path("x.py").write_text(SEARCH, "utf-16")
    assert list_labels(optimizers="x.py:search") == ["search"]
    monkeypatch.setattr(snapshot, "MAX_SOURCE_BYTES", 10)
    with pytest.raises(ValueError, match="is larger than 10 bytes"):
        list_labels(optimizers="x.py:search")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("one[0]", "it is no list and no dict"),
        ("several[7]", "unknown item '7'"),
        ("number", "expected a Problem or a function"),
        ("compiled", "not iterable"),
    ],
)
def test_names_that_are_no_problem(name, cause):
    Path("p.py").write_text(
        "from fombench import Problem\n"
        "one = Problem(sum, [0], [1])\nseveral, number, compiled = [one], 3, max"
    )
    with pytest.raises(ValueError, match=cause):
        run(problems=f"p.py:{name}", **SMALL)


def test_the_default_targets_may_be_stated():
    problem = Problem(sum, [0], [1], optimum=0, targets=TARGETS)
    assert run(problems=problem, **SMALL).runs["targets"].tolist() == ["[]"]


def test_an_optuna_problem_that_is_passed_itself_notices_its_edits():
    text = "def f(trial): return SIGN * trial.suggest_float('x', 0, 1)\n"
    text += "from fombench import Problem\nproblem = Problem.from_optuna(f)"
    for _ in range(2):
        assert len(run(problems=cell(f"SIGN = 1\n{text}", "<cell>")["problem"], **SMALL).runs) == 1
    with pytest.raises(ValueError, match="edited code"):
        run(problems=cell(f"SIGN = -1\n{text}", "<cell>")["problem"], **SMALL)


def test_a_function_that_holds_an_applied_problem():
    sound = get_problem("cec2011-sound")
    assert repr(pickle.loads(pickle.dumps(sound))) == "get_problem('cec2011-sound')"
    doubled = Problem(lambda x: 2 * sound(x), sound.lower, sound.upper)
    assert run(problems=doubled, **SMALL).runs["status"].tolist() == ["ok"]


def test_an_edit_to_a_property_is_noticed():
    text = "class Place:\n    @property\n    def x(self): return [{}]\n"
    text += "def search(objective, rng): objective(Place().x)"
    run(ell=0, **SMALL | {"optimizers": cell(text.format(3), "<cell>")["search"]})
    with pytest.raises(ValueError, match="edited code"):
        run(ell=0, **SMALL | {"optimizers": cell(text.format(4), "<cell>")["search"]})


def test_parameters_that_change_at_a_test_point_are_refused():
    Path("study.py").write_text(
        "import os\ndef f(trial):\n    late = os.path.exists('r')\n"
        "    return trial.suggest_float('y' if late else 'x', 0, 1)"
    )
    with pytest.raises(ValueError, match="'y' is suggested in some trials only"):
        run(problems="study.py:f", **SMALL)


def test_a_function_that_fails_at_the_test_points_resumes():
    problem = Problem(lambda x: 1 / 0 if Path("broken").exists() else x[0], [0], [1])
    run(problems=problem, keep_evaluations=False, **SMALL)
    Path("broken").touch()
    assert run(problems=problem, **SMALL).runs["status"].tolist() == ["ok"]


def test_a_problem_whose_dimension_changes_after_the_plan():
    def build():
        size = 2 if Path("r").exists() else 1
        return Problem(sum, [0] * size, [1] * size)

    assert "dimension changed" in run(problems=build, **SMALL).runs["message"][0]


def test_a_failure_names_the_python_call_that_repeats_it(caplog):
    def stop(objective, rng, step):
        breakpoint()

    results = run(ell=0, **SMALL | {"optimizers": {"name": stop, "options": {"step": 2}}})
    assert "works only in fombench debug" in results.runs["message"][0]
    assert "'options': {'step': 2}}" in caplog.text


def test_a_value_below_a_proved_bound_is_logged_as_an_error(caplog):
    optimum = get_problem("paper", 1).optimum
    folder = write_folder("r", [("mine", 0, 9, {1: 0.5})], "paper")
    runs = Path(folder, "runs.csv")
    runs.write_text(runs.read_text().replace("0.5,0.5,[0]", f'0.5,{0.5 - optimum},"[3, 8]"'))
    log_notes(CampaignEnd(load(folder), [], 0, []))
    assert [record.levelname for record in caplog.records if "FAULT" in record.message] == ["ERROR"]


def test_evaluations_alone_give_no_statistics():
    run(ell=0, keep_evaluations=True, **SMALL)
    journal = Path("r/journal.jsonl").read_text().splitlines(True)[:2]
    shutil.copytree("r/evaluations", "cut/evaluations")
    Path("cut/journal.jsonl").write_text("".join(journal))
    with pytest.raises(ValueError, match="only the evaluations"):
        load("cut").table("suite")


def test_a_scheduler_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="a scheduler needs Dask"):
        run(scheduler="tcp://127.0.0.1:1", **SMALL)


def test_a_worker_that_cannot_start(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(Path("nowhere").absolute()))
    with pytest.raises(OSError, match="a worker process could not start"):
        run(ell=0, **SMALL)


def test_the_package_lists_its_public_names():
    assert dir(fombench.benchmarks) == fombench.benchmarks.__all__
