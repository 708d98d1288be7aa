"""Folders of every released format open, resume and merge."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, rows

from fombench.benchmarks import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.campaign.resume import adopt_fingerprints, describe_definitions
from fombench.benchmarks.common.records import MISCOUNTED
from fombench.benchmarks.journal.history import History

DATA = ROOT / "tests" / "data"
STAGED = "run --problem staged --ell 1 --budget 30 --no-report --optimizer"


def copy(name):
    return shutil.copytree(DATA / name, "r")


@pytest.mark.parametrize("name", ["format-1", "format-2"])
def test_a_finished_folder_opens_and_resumes(name, cli):
    results = load(DATA / name)
    assert results.runs["status"].value_counts().to_dict() == {"ok": 8, "error": 4}
    assert set(results.runs["optimizer"]) == {"random", "=1, 2", "raises"}
    copy(name)
    line = "run --ell 1 --optimizer random --seeds 2 --budget 10 --no-report --out r --problem"
    assert "0 runs to do" in cli(line, results.runs["problem"][0]).err
    for file in ("runs.csv", "traces.csv"):  # every old cell, in its old place
        old = [
            [c.replace("best known", "optimum") for c in row] for row in rows(DATA / name / file)
        ]
        assert [row[: len(old[0])] for row in rows(Path("r", file))] == old
    assert load("r").runs.equals(results.runs)


def test_a_killed_folder_of_format_1(cli):
    copy("format-1-killed")
    results = load("r")
    assert (len(rows("r/runs.csv")) - 1, len(results.runs), results.missing) == (4, 5, 17)
    assert set(results.runs["gap_to"]) == {"optimum"}  # it was stored as "best known"
    result = cli(f"{STAGED} nelder-mead,basinhopping --seeds 3 --out r")
    assert "2 runs to do" in result.err and "adapter basinhopping 1 → 3" in result.err
    assert "different revisions of an adapter share a label: basinhopping" in result.out
    resumed = load("r")
    assert resumed.runs.query("optimizer == 'basinhopping'")["revision"].tolist() == [1, 1, 3]
    assert resumed.manifest["environments"][-1]["adapter basinhopping"] == "3"
    assert len(load(DATA / "format-1-killed", "r").runs) == 7
    assert not Path("r/journal.sqlite").exists() and Path("r/journal.sqlite.version-1").exists()


def test_best_known_merges_with_the_optimum(cli):
    copy("format-1-killed")
    for file in Path("r").glob("journal*"):
        file.unlink()
    cli(f"{STAGED} random --seeds 2 --out new")
    runs = load("r", "new").runs
    assert len(runs) == 6 and len(runs[["optimum", "gap_to"]].drop_duplicates()) == 1


def test_a_conflict_between_revisions_says_so(cli):
    cli(f"{STAGED} basinhopping --seeds 1 --out new")
    runs = pd.read_csv("new/runs.csv")
    shutil.copytree("new", "old", ignore=shutil.ignore_patterns("journal*"))
    runs.assign(revision=1, restarts=5).to_csv("old/runs.csv", index=False)
    with pytest.raises(ValueError, match="its adapter has changed: they are of revisions 1 and 3"):
        load("old", "new")


@pytest.mark.parametrize("through", ["tables", "journal"])
def test_a_folder_that_threads_spoiled(through, cli):
    copy("format-1-spoiled")
    assert any(row[-2:] == ["0", "0.0"] for row in rows("r/traces.csv"))
    Path("r/journal.sqlite" if through == "tables" else "r/runs.csv").unlink()
    result = cli("report r --figures headline")
    assert result.status == 0 and "'threads' on paper (ℓ = 1, seed 0, budget 50)" in result.err
    runs = load("r").runs
    assert runs["status"].tolist() == ["error"] + ["ok"] * 19 and runs["message"][0] == MISCOUNTED
    assert pd.read_csv("r/summary.csv")[["failed", "success_rate"]].values.tolist() == [[1, 0]]


def test_a_spoiled_run_is_failed_in_the_new_journal(cli):
    copy("format-1-spoiled")
    assert json.loads(cli("status r --json").out)["failed"] == 1
    runs = run(ell=1, optimizers="random", seeds=1, budget=5, out="r", report=False).runs
    assert runs["status"].value_counts().to_dict() == {"ok": 20, "error": 1}


def test_a_campaign_of_format_1_that_is_running_keeps_its_folder(cli):
    copy("format-1")
    with closing(sqlite3.connect("r/journal.sqlite")) as db:
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        assert "another campaign" in cli(f"{STAGED} random --out r").err
    assert len(load("r").runs) == 12


def test_a_killed_folder_of_format_2(cli):
    copy("format-2-killed")
    killed = load("r")
    assert (len(rows("r/runs.csv")) - 1, len(killed.runs), killed.missing) == (4, 6, 6)
    result = cli(f"{STAGED} random --condition plain,rotated --seeds 3 --out r")
    assert "2 runs to do" in result.err and "damaged" not in result.err
    assert len(load("r").runs) == len(load(DATA / "format-2-killed", "r").runs) == 8
    for journal in Path("r").glob("journal*"):
        journal.unlink()
    assert len(load("r").runs) == 8  # with the default targets both written out and left out


def test_a_folder_of_version_5_resumes_and_gets_its_boxes():
    before = load(shutil.copytree(ROOT / "tests" / "data" / "format-2-problems-5", "r"))
    assert "boxes" not in before.manifest and len(before.table("suite")) == 2
    settings = {"optimizers": "slsqp,random", "budget": 12, "out": "r", "report": False}
    after = run(problems="r/problems.py:bowl,r/problems.py:dice", seeds=3, **settings)
    assert (
        after.runs.query("seed < 2").reset_index(drop=True)["best_x"].equals(before.runs["best_x"])
    )
    assert [box["upper"] for box in after.manifest["boxes"]] == [[2, 2], [6, 6]]


def test_a_folder_of_version_6_resumes():
    before = load(copy("format-2-problems-6")).runs
    settings = {"optimizers": "differential-evolution,random", "budget": 30, "report": False}
    after = run(problems="paper,cec2011-lennard-jones", ell=1, seeds=2, out="r", **settings)
    assert after.runs.query("seed == 0").reset_index(drop=True).equals(before)


@pytest.mark.parametrize("name", sorted(each.name for each in DATA.glob("format-2-[cop]*")))
def test_a_folder_of_a_users_code_opens_whole_and_merges(name):
    runs = load(DATA / name).runs
    assert len(runs) == len(rows(DATA / name / "runs.csv")) - 1
    assert load(DATA / name, copy(name)).runs.equals(runs)


def test_a_built_in_optimizer_resumes_under_another_fingerprint_of_its_options():
    plan = make_plan(None, {"ell": 0, "optimizers": "cma[popsize=8]"})
    history = History(definitions=describe_definitions(plan))
    (stored,) = history.definitions["optimizer"].values()
    stored["hash"] = "hother"
    assert describe_definitions(adopt_fingerprints(plan, history)) == history.definitions
    stored["options"] = {"popsize": 9}
    assert adopt_fingerprints(plan, history) == plan


TWO_RUNS = {"ell": 1, "optimizers": "random", "budget": 9, "seeds": 2, "report": False, "out": "r"}


@pytest.mark.slow
@pytest.mark.parametrize("use", [load, lambda folder: run(**TWO_RUNS)])
def test_a_journal_of_version_1_that_is_no_database(use):
    shutil.copytree(ROOT / "tests" / "data" / "format-1", "r")
    Path("r/journal.sqlite").write_text("not a database, " * 100)
    with pytest.raises(ValueError, match=r"cannot use .*journal\.sqlite as a journal"):
        use("r")


@pytest.mark.slow
def test_a_journal_of_version_1_that_was_killed_at_once():
    Path("r").mkdir()
    with closing(sqlite3.connect("r/journal.sqlite")) as database:
        database.execute("CREATE TABLE notes (name, text)")
    assert len(run(**TWO_RUNS).runs) == 2


def resume_version_7(problem, centre, **more):
    Path("centre.txt").write_text(str(centre))
    settings = {"optimizers": "slsqp", "seeds": 3, "budget": 12, "report": False, "out": "r"}
    return run(problems=problem, **settings | more)


def test_a_folder_of_version_7_resumes_on_its_probes_and_gets_whole_identities():
    copy("format-2-problems-7")
    with pytest.raises(ValueError, match="its value at a test point"):
        resume_version_7("r/problems.py:fit", 2)
    resume_version_7("r/problems.py:fit", 2, out="other", optimizers="random")
    with pytest.raises(ValueError, match="changed between them: its value at a test point"):
        load("r", "other")
    assert (
        len(resume_version_7("r/problems.py:fit,cec2022-f1", 1).runs) == len(load("r").runs) == 10
    )
    with pytest.raises(ValueError, match=r"the file centre\.txt"):
        resume_version_7("r/problems.py:fit", 1.0)


def test_runs_under_an_absolute_default_tolerance_join_no_new_ones():
    copy("format-2-problems-7")
    with pytest.raises(ValueError, match="the tolerance of its equalities"):
        resume_version_7("r/problems.py:balanced", 1)
    resume_version_7("r/problems.py:balanced", 1, out="new", optimizers="random")
    for _ in ("with its journal", "without"):
        with pytest.raises(ValueError, match="the tolerance of its equalities"):
            load("r", "new")
        Path("r/journal.jsonl").unlink(missing_ok=True)


@pytest.mark.parametrize("lost", ["journal.jsonl", "runs.csv"])
def test_version_7_gets_its_counts_of_failures_and_the_targets_of_cec(lost):
    for file in Path(copy("format-2-problems-7")).glob(lost):
        file.unlink()
    runs = load("r").runs.set_index(["problem", "seed"])
    counted = runs["message"].str.extract(r"^(\d+) eval")[0].fillna("0").astype(int)
    assert counted.any() and runs["failed_evaluations"].tolist() == counted.tolist()
    assert json.loads(runs["targets"]["cec2022-f1", 0])[0] == 1e4
