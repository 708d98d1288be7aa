"""Campaigns: repeatable, resumable, and never mixed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import tables, write_folder

from fombench.benchmarks import load, run
from fombench.benchmarks.campaign import recording
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.campaign.run import CampaignEnd, log_notes
from fombench.benchmarks.execution.calls import share_one_worker
from fombench.bounds import Problem, get_problem

pytestmark = pytest.mark.slow

QUICK = "run --ell 1 --optimizer random --budget 20 --seeds 2 --no-report --out r"


@pytest.fixture(scope="module")
def quick_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    run(ell=1, optimizers="random", budget=20, seeds=2, report=False, out=folder)
    return folder


@pytest.fixture
def after_quick(quick_folder):
    """The folder r, as the command ``QUICK`` leaves it."""
    shutil.copytree(quick_folder, "r")


def test_the_default_plan():
    plan = make_plan(None, {})
    keys = [job.key for job in plan.jobs]
    assert plan.out == Path("results/quick") and len(keys) == 100
    assert {key.optimizer for key in keys} == {
        "basinhopping",
        "differential-evolution",
        "tpe",
        "cma",
    }
    assert {(k.ell, k.budget) for k in keys} == {(e, 100 * (e + 1)) for e in (0, 1, 2, 3, 10)}
    assert keys[0][1:3] == (10, "tpe") and keys[-1].ell == 0


def test_the_default_four_from_start_to_answer(cli):
    result = cli("run --ell 1,2 --seeds 1 --budget 10d")
    assert result.status == 0 and "Warning" not in result.err and "00:00 left" in result.err
    assert ["2", "0.6296779"] in [line.split()[:2] for line in result.out.splitlines()]
    assert result.out.startswith("0.6297 is the least") and len(result.out.splitlines()) <= 20
    assert "0.6297 is the least" in Path("results/quick/report.html").read_text("utf-8")
    assert [path.name for path in Path("results").iterdir()] == ["quick"]


def test_a_terminal_gets_a_bar(cli, monkeypatch):
    pty = pytest.importorskip("pty", reason="the test uses a pseudo-terminal of Unix")
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w", encoding="utf-8") as errors, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", errors)
        cli(QUICK)
    with os.fdopen(screen, "rb", buffering=0) as file:
        shown = file.read(10_000).decode()
    assert re.search(r"\| 100% of the estimated work, 2 of 2 runs, .* left", shown)


@share_one_worker()
def test_results_do_not_depend_on_workers_or_company(monkeypatch):
    main = ["cma", "tpe", "basinhopping", "differential-evolution", "nevergrad:PSO"]
    common = {"budget": 30, "report": False}
    run(ell=2, optimizers=main[3:0:-1], seeds=1, jobs=1, out="grown", **common)
    grown = run(ell=[0, 2], optimizers=main, seeds=2, jobs=2, out="grown", **common)
    monkeypatch.setenv("NEW_WORKERS", "1")  # one that imports the libraries as it meets them
    run(ell=[0, 2], optimizers=main, seeds=2, jobs=1, out="whole", **common)
    assert tables("whole") == tables("grown")
    starts = grown.traces.query("evaluation == 1 and optimizer not in ['cma', 'nevergrad:PSO']")
    assert (starts.groupby(["ell", "seed"])["best_value"].std() < 1e-15).all()


def test_load_gives_the_same_frames(small):
    loaded = load(small.folder)
    for name in ("runs", "traces", "summary"):
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(small.results, name), check_exact=True
        )
    assert loaded.manifest == small.results.manifest
    for row in loaded.runs.itertuples():
        problem = get_problem(row.problem, row.ell)
        assert problem(json.loads(row.best_x)) == row.best_value
        assert row.gap == row.best_value - problem.optimum and row.evaluations == row.budget


def test_sorting_the_frames_does_not_change_the_statistics(small):
    loaded = load(small.folder)
    loaded.runs = loaded.runs.sort_values("best_value")
    loaded.traces = loaded.traces[:5]
    assert loaded.summary.equals(small.results.summary)


def test_workers_have_one_blas_thread(monkeypatch):
    def tell(objective, rng):
        raise ValueError(os.environ["OMP_NUM_THREADS"] + os.environ["OPENBLAS_NUM_THREADS"])

    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    results = run(ell=0, optimizers=tell, seeds=1, out="r", report=False)
    assert results.runs["message"].tolist() == ["ValueError: 11"]


def test_growing_reuses_and_shrinking_keeps(cli, after_quick):
    before = load("r").runs
    assert "6 runs to do, 2 already there" in cli(f"{QUICK} --ell 1,2 --seeds 4").err
    assert "0 runs to do, 1 already there" in cli(f"{QUICK} --seeds 1").err
    after = load("r").runs
    assert len(after) == 8
    pd.testing.assert_frame_equal(after[:2], before)  # the times too


def test_dry_run(cli):
    assert "2 runs to do, with 40 evaluations; 0 already" in cli(f"{QUICK} --dry-run").out
    assert not Path("r").exists()
    cli(QUICK)
    out = cli(f"{QUICK} --seeds 5 --dry-run").out
    assert out.splitlines()[1].split() == ["paper", "1", "random", "20", "3", "2", "0"]


def test_results_without_a_journal_are_left_alone(cli, after_quick):
    Path("r/journal.jsonl").unlink()
    before = tables("r")
    result = cli(QUICK)
    assert result.status == 2 and "no journal" in result.err and tables("r") == before


def test_results_in_another_letter_case_are_left_alone(cli):
    Path("r").mkdir()
    Path("r/RUNS.CSV").touch()
    result = cli(QUICK)
    assert result.status == 2 and "no journal" in result.err
    assert [path.name for path in Path("r").iterdir()] == ["RUNS.CSV"]


def test_a_label_keeps_its_meaning(cli, after_quick):
    result = cli(QUICK.replace("random", "random=sobol"))
    assert result.status == 2 and "'random' with other settings" in result.err


def test_a_newer_or_broken_journal(cli, after_quick):
    Path("r/journal.jsonl").write_text('{"fombench_journal": 3}\n')
    assert "newer format version 3" in cli(QUICK).err
    Path("r/journal.jsonl").write_text("not a journal, " * 100)
    assert f"cannot use {Path('r/journal.jsonl')} as a journal" in cli(QUICK).err


def test_changed_versions_are_reported_and_recorded(cli, monkeypatch, after_quick):
    old = recording.describe_environment()
    monkeypatch.setattr(recording, "describe_environment", lambda: old | {"scipy": "99.0"})
    assert f"scipy {old['scipy']} → 99.0" in cli(f"{QUICK} --seeds 3").err
    assert [e["scipy"] for e in load("r").manifest["environments"]] == [old["scipy"], "99.0"]


def test_the_threshold_stays_with_the_folder(cli):
    cli(f"{QUICK} --threshold 0.1")
    cli(f"{QUICK} --seeds 3")
    Path("r/manifest.json").unlink()
    assert load("r").summary[["threshold", "success_rate"]].values.tolist() == [[0.1, 1]]


def test_a_plain_script_needs_no_main_guard():
    Path("script.py").write_text(
        "from fombench.benchmarks import run\n"
        "def mine(objective, rng): objective(objective.x0)\n"
        "print(len(run(ell=0, optimizers=mine, seeds=2, budget=3, out='r', report=False).runs))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "2\n"


def test_all_problems_in_one_campaign(cli):
    problems = "paper,paper-log,paper-integer,staged"
    result = cli(f"run --problem {problems} --ell 0,1 --optimizer nelder-mead --seeds 2 --out r")
    assert result.status == 0 and "staged has no ℓ in [0]; skipped" in result.err
    verdict = pd.read_csv("r/tables/verdict.csv").set_index(["problem", "ell"])
    assert verdict.loc["staged", "gap_to"].tolist() == ["optimum"]
    assert verdict.loc["paper-log", "proved_lower"].equals(verdict.loc["paper", "proved_lower"])
    assert cli("export r").status == 0 and len(list(Path("r/ioh").rglob("*.json"))) == 4


def test_packed_traces(cli, after_quick):
    Path("c.toml").write_text("compress = true")
    shutil.copytree("r", "plain")
    cli(f"{QUICK} c.toml")
    assert [path.name for path in Path("r").glob("traces*")] == ["traces.csv.gz"]
    assert load("r").traces.equals(load("plain").traces)
    Path("r/traces.csv.gz").write_bytes(Path("r/traces.csv.gz").read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"traces\.csv\.gz is cut short"):
        load("r")


def test_compact_traces(cli, after_quick):
    Path("c.toml").write_text('compress = "npz"')
    before = load("r").traces
    cli(f"{QUICK} c.toml")
    cli(QUICK)
    assert [path.name for path in Path("r").glob("traces*")] == ["traces.npz"]
    Path("r/journal.jsonl").unlink()
    assert load("r").traces.equals(before)
    Path("r/traces.npz").write_bytes(Path("r/traces.npz").read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"traces\.npz is cut short"):
        load("r")


def test_recommended_fits_the_problems():
    def list_optimizers(problems):
        plan = make_plan(None, {"optimizers": "recommended", "problems": problems, "seeds": 1})
        return set(plan.definitions["optimizer"])

    free = Problem(sum, [0, 0], [1, 1])
    bound = Problem(sum, [0, 0], [1, 1], constraints={"type": "eq", "fun": sum})
    assert list_optimizers(bound) == {"basinhopping", "nlopt:LN_COBYLA", "slsqp"}
    assert list_optimizers(free) == {"minion:ARRDE", "slsqp", "nlopt", "direct"}
    assert list_optimizers([free, bound]) == list_optimizers(free) | list_optimizers(bound)


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


def test_a_failure_names_the_python_call_that_repeats_it(caplog):
    def stop(objective, rng, step):
        breakpoint()

    results = run(ell=0, **ONE_RUN | {"optimizers": {"name": stop, "options": {"step": 2}}})
    assert "works only in fombench debug" in results.runs["message"][0]
    assert "\"options\": {'step': 2}}" in caplog.text


def test_a_value_below_a_proved_bound_is_logged_as_an_error(caplog):
    optimum = get_problem("paper", 1).optimum
    folder = write_folder("r", [("mine", 0, 9, {1: 0.5})], "paper")
    runs = Path(folder, "runs.csv")
    runs.write_text(runs.read_text().replace("0.5,0.5,[0]", f'0.5,{0.5 - optimum},"[3, 8]"'))
    log_notes(CampaignEnd(load(folder), 0, []))
    assert [record.levelname for record in caplog.records if "FAULT" in record.message] == ["ERROR"]
