"""Campaigns that are still going, were killed, or run in pieces."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from kills import ordeal
from support import ON_WINDOWS, ROOT, RUN_BRIEFLY, spawn, tables, terminate, wait_until

from fombench.benchmarks import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.journal import lock
from fombench.benchmarks.monitoring import watch
from fombench.benchmarks.monitoring.status import read_status
from fombench.benchmarks.storage.folder import CampaignFolder

pytestmark = [pytest.mark.slow, pytest.mark.all_cores]

QUICK = "run --ell 1 --optimizer random,sobol --budget 20 --no-report --out r"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def unsave(keep):
    """Leave the journal as a kill would have, with only the runs that ``keep`` accepts."""
    header, *lines = Path("r/journal.jsonl").read_text().splitlines(True)
    entries = [(line, json.loads(line)) for line in lines]
    kept = [line for line, e in entries if "saved" not in e and ("run" not in e or keep(*e["run"]))]
    Path("r/journal.jsonl").write_text("".join([header, *kept]))
    for name in ("runs.csv", "traces.csv", "summary.csv", "manifest.json"):
        Path("r", name).unlink(missing_ok=True)


def test_a_running_campaign_can_be_seen(cli):
    Path("x.py").write_text(
        "import time\ndef waits(objective, rng):\n"
        "    objective(objective.x0)\n    time.sleep(600 * (objective.dimension == 3))"
    )
    cli(f"{QUICK} --seeds 1")
    line = f"{QUICK} --optimizer x.py:waits --ell 1,2 --seeds 1 --jobs 2"
    process = spawn(line, interruptible=True)
    try:
        wait_until(lambda: read_status(Path("r"))[0]["done"] == 5)
        state = json.loads(cli("status r --json").out)
        assert [state[k] for k in ("alive", "complete", "running", "left")] == [True, False, 1, 0]
        assert state["running_runs"][0]["optimizer"] == "waits" and state["seconds_left"] > 0
        assert "r: alive, about" in cli("status r").out
        results = load("r")
        assert (len(results.runs), results.missing) == (5, 1)
        assert "1 run to do" in cli(f"{line} --dry-run").out
        assert "incomplete" in cli("report r --figures headline").out
        assert "incomplete" in cli("export r").out
        assert "incomplete" in Path("r/report.html").read_text("utf-8")
    finally:
        terminate(process)
    _, err = process.communicate(timeout=60)
    assert "were going" in err and "'waits' on paper (" in err
    assert " = 2, seed 0, budget 20)" in err  # Windows writes ℓ to a pipe as l
    assert "incomplete and not running" in cli("status r").out and len(load("r").runs) == 5


def test_rankings_use_only_what_all_have_finished(cli):
    cli(f"{QUICK} --seeds 6 --ell 1,2")
    unsave(
        lambda problem, ell, optimizer, seed, budget: optimizer == "random" or (ell, seed) < (1, 4)
    )
    results = load("r")
    assert (len(results.runs), results.missing) == (16, 8)
    whole = run(ell=1, optimizers="random,sobol", budget=20, seeds=4, out="w", report=False)
    for name in ("suite", "suite_pairwise"):
        ours, theirs = (
            r.table(name).drop(columns="note", errors="ignore") for r in (results, whole)
        )
        assert ours.equals(theirs)
    assert results.table("pairwise").query("ell == 1")["p"].equals(whole.table("pairwise")["p"])
    assert "uses 4 of 12 runs" in results.table("suite")["note"][0]
    cli("report r --out copy --figures headline")
    assert load("copy").missing == 8 and json.loads(cli("status copy --json").out)["left"] == 8
    run(ell=[1, 2], optimizers="sobol", budget=20, seeds=6, out="rest", report=False)
    assert load("copy", "rest").missing == 0


def test_no_seed_in_common_gives_no_ranking(cli):
    cli(f"{QUICK} --seeds 2")
    unsave(lambda problem, ell, optimizer, seed, budget: seed == (optimizer == "random"))
    result = cli("report r")
    assert result.status == 0 and load("r").table("suite").empty
    assert "There is no ranking yet" in Path("r/report.html").read_text("utf-8")
    unsave(lambda *key: False)
    assert "no run has finished in r yet" in cli("report r").err


def test_seeds_are_taken_in_rounds():
    jobs = make_plan(None, {"seeds": 7, "ell": "0,1"}).jobs
    assert [{job.key.seed for job in jobs[:n]} for n in (8, 24)] == [{0}, {0, 1, 2}]


@pytest.mark.parametrize("tail", [b'{"run": ["paper", 1, "ran', b"\0" * 300])
def test_a_torn_line_costs_its_run_only(tail, cli):
    cli(f"{QUICK} --seeds 3")
    before = tables("r")
    unsave(lambda problem, ell, optimizer, seed, budget: seed < 2)
    with Path("r/journal.jsonl").open("ab") as file:
        file.write(tail)
    assert len(load("r").runs) == 4
    assert "2 runs to do" in cli(f"{QUICK} --seeds 3").err and tables("r") == before
    assert json.loads(cli("status r --json").out)["done"] == 6


def test_reading_writes_nothing(cli):
    cli(f"{QUICK} --seeds 2")
    unsave(lambda *key: key[3] == 0)
    shutil.copytree(ROOT / "tests" / "data" / "format-1-killed", "old")
    for folder in ("r", "old"):
        before = contents(folder)
        for line in (f"status {folder}", f"export {folder} --out {folder}-ioh"):
            assert cli(line).status == 0
        assert contents(folder) == before


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(code, small, cli, monkeypatch):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    shutil.copytree(small.folder, "r")
    monkeypatch.setattr(lock, "try_to_lock", refuse)
    result = cli(QUICK)
    assert result.status == 2 and "has no locks" in result.err and "full" not in result.err
    assert json.loads(cli("status r --json").out)["alive"] is None and len(load("r").runs) == 30


def test_a_writer_that_the_lock_missed_is_noticed():
    with CampaignFolder.open(Path("r")) as folder:
        with Path("r/journal.jsonl").open("a") as other:
            other.write("{}\n")
        with pytest.raises(ValueError, match="another campaign"):
            folder.journal.add({"environment": {}})


def test_a_silent_run_is_named(cli, monkeypatch):
    monkeypatch.setattr(watch, "SHORTEST", 0.5)
    Path("x.py").write_text(
        "import pathlib, time\ndef f(objective, rng):\n"
        "    if pathlib.Path('second').exists(): time.sleep(600)\n"
        "    objective([7]); pathlib.Path('second').touch()"
    )
    err = cli(
        "run --optimizer x.py:f --ell 0 --seeds 2 --budget 1 --jobs 1 --timeout 3 --no-report"
    ).err
    assert err.count("has been silent") == 1 and "seed 1" in err and "--timeout" in err


def test_imports_and_slow_evaluations_are_no_silence(cli, monkeypatch):
    monkeypatch.setattr(watch, "SHORTEST_FOR_THE_FIRST", 0.5)
    monkeypatch.setattr(watch, "FACTOR", 0)
    for name in ("early", "late"):
        Path(f"{name}.py").write_text("import sys, time; time.sleep(1.5 * ('busy' in sys.argv))")
    Path("x.py").write_text(
        "import sys, time; sys.argv.append('busy'); import early\n"
        "def f(objective, rng):\n    import late\n    time.sleep(0.1); objective([7])"
    )
    done = cli("run --optimizer x.py:f --ell 0 --seeds 1 --budget 15 --no-report")
    assert done.status == 0 and "silent" not in done.err


def test_a_few_kills_with_a_reader(tmp_path):
    unfinished, reads = ordeal(tmp_path, 2, pause=0.5)
    assert unfinished and reads


@pytest.mark.parametrize(
    ("seeds", "expected"),
    [
        ("3", [0, 1, 2]),
        ("5-7", [5, 6, 7]),
        ("0-1,10", [0, 1, 10]),
        ("4-4", [4]),
        ([3], [3]),
        (range(2, 4), [2, 3]),
    ],
)
def test_seeds(seeds, expected):
    assert make_plan(None, {"seeds": seeds}).schedule.seeds == expected


@pytest.mark.skipif(ON_WINDOWS, reason="the script is for Slurm, which runs on Linux")
def test_the_array_job_as_a_shell_loop(cli):
    Path("c.toml").write_text(
        'optimizers = "random"\nconditions = ["plain", "rotated"]\n'
        'ell = 1\nbudget = 9\nseeds = "0-9"'
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    loop = f"for i in 0 1; do SLURM_ARRAY_TASK_ID=$i {ROOT}/examples/array_job.sh c.toml; done"
    subprocess.run(["sh", "-ec", loop], env=os.environ | {"PATH": path}, check=True)
    assert cli("report results/piece-0 results/piece-1 --out merged --figures headline").status == 0
    cli("run c.toml --out whole --no-report")
    assert tables("merged") == tables("whole") and len(load("whole").runs) == 20


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


def test_evaluations_alone_give_no_statistics():
    run(ell=0, keep_evaluations=True, **ONE_RUN)
    journal = Path("r/journal.jsonl").read_text().splitlines(True)[:2]
    shutil.copytree("r/evaluations", "cut/evaluations")
    Path("cut/journal.jsonl").write_text("".join(journal))
    with pytest.raises(ValueError, match="only the evaluations"):
        load("cut").table("suite")


def test_the_status_names_a_few_best_points(odd_problems, cli):
    cli(f"{RUN_BRIEFLY} --problem p.py:many --no-report")
    out = cli("status r").out
    assert out.count("The best value so far") == 4 and "For the other problems" in out


def test_the_status_of_an_unfinished_campaign_without_locks(cli, monkeypatch):
    cli(f"{RUN_BRIEFLY} --ell 1 --no-report")
    journal = Path("r/journal.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(True)[:2]))
    for name in ("runs.csv", "traces.csv", "manifest.json"):
        Path("r", name).unlink()
    monkeypatch.setattr(lock, "is_held", lambda folder: None)
    assert "cannot tell if it is alive" in cli("status r").out
