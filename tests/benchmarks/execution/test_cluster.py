"""A real Dask scheduler and two workers, on loopback. The later tests take them apart."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import traceback
from pathlib import Path
from types import SimpleNamespace

import distributed
import psutil
import pytest
from distributed import Client
from support import ROOT, UNDER_WINE, has_ended, spawn, tables, wait_until

from fombench import Problem
from fombench.benchmarks import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.common.records import Outcome
from fombench.benchmarks.execution import cluster as backend
from fombench.benchmarks.storage.labels import check_label

pytestmark = [
    pytest.mark.slow,
    pytest.mark.all_cores,
    pytest.mark.skipif(UNDER_WINE, reason="Dask waits for the coarse clock of real Windows"),
]

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The second worker claims another SciPy. Neither shares a working folder with the tests."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    (folder / "fake/scipy-0.1.dist-info").mkdir(parents=True)
    (folder / "fake/scipy-0.1.dist-info/METADATA").write_text("Name: scipy\nVersion: 0.1")

    def start(role, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOCAL, *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=folder, env=os.environ | variables, **quiet))
        return processes[-1]

    file = folder / "scheduler.json"
    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
        workers = [start(*worker), start(*worker, PYTHONPATH=str(folder / "fake"))]
        with Client(address, timeout=30, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(
                address=address, client=client, scheduler=scheduler, workers=workers, folder=folder
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(autouse=True)
def faulty_file(in_scratch_folder):
    shutil.copy(ROOT / "tests" / "helpers" / "faulty.py", "faulty.py")


def test_faults_and_closures_as_on_one_machine(cluster, caplog):
    start = 5
    names = [f"faulty.py:{name}" for name in ("segfaults", "hangs_in_python", "raises", "slow")]
    optimizers = [*names, lambda objective, rng: objective([start])]
    common = {
        "conditions": "rotated+noisy",
        "ell": 0,
        "seeds": 1,
        "budget": 5,
        "timeout": 2,
        "report": False,
    }
    run(optimizers=optimizers, out="here", **common)
    results = run(optimizers=optimizers, out="there", scheduler=cluster.client, **common)
    assert tables("there") == tables("here") and cluster.client.status == "running"
    assert "versions differ on a worker: scipy" in caplog.text
    assert results.manifest["environments"][1]["scipy"] == "0.1"


def test_a_larger_budget_reuses_the_evaluations_that_a_worker_stored(cluster):
    calls = Path("calls").absolute()

    def count_and_square(x):
        if any(frame.f_code.co_name == "_perform" for frame, _ in traceback.walk_stack(None)):
            with calls.open("a") as file:  # in a run, and not in the check-up
                file.write("x")
        return x[0] ** 2

    settings = {"optimizers": "random", "seeds": 1, "keep_evaluations": True, "out": "r"}
    settings |= {"problems": Problem(count_and_square, [-1], [2]), "report": False}
    run(budget=20, scheduler=cluster.client, **settings)
    calls.write_text("")
    results = run(budget=30, scheduler=cluster.client, **settings)
    assert len(results.evaluations) == 20 + 30
    assert len(calls.read_text()) == 10


def test_files_travel_and_the_window_is_bounded(cluster):
    Path("main.py").write_text("def f(objective, rng):\n    import aside\n    objective([aside.X])")
    Path("aside.py").write_text("X = 4")
    jobs = make_plan(None, {"optimizers": "main.py:f", "ell": 0, "seeds": 30, "budget": 1}).jobs
    Path("main.py").unlink()
    Path("aside.py").unlink()
    taken = []
    outcomes = backend.ClusterBackend(cluster.client).execute(taken.append(j) or j for j in jobs)
    for done, outcome in enumerate(o for o in outcomes if isinstance(o, Outcome)):
        assert outcome.status == "ok" and len(taken) - done <= 6
    assert done == 29


def test_a_killed_client_frees_the_workers(cluster):
    process = spawn(
        f"run --optimizer faulty.py:hangs_in_c --ell 0 --seeds 1 --scheduler {cluster.address}"
    )
    wait_until(lambda: list(cluster.folder.glob("hanging-*")))
    process.kill()
    process.communicate()
    pids = map(int, next(cluster.folder.glob("hanging-*")).name.split("-")[1:])
    for pid in pids:
        wait_until(lambda pid=pid: has_ended(pid))


def test_only_starts_count_against_a_run(cluster, monkeypatch):
    """Dask gives up on a task once the workers that it was queued on have died often enough."""
    jobs = make_plan(None, {"optimizers": "random", "ell": 0, "seeds": 1, "budget": 1}).jobs
    submit, result, calls = cluster.client.submit, distributed.Future.result, []

    def blamed(future):
        result(future)
        raise distributed.KilledWorker(future.key, None, 3)

    def queued_in_vain(function, *arguments, **options):
        calls.append(function)
        if len(calls) == 7:
            monkeypatch.setattr(distributed.Future, "result", result)
        return submit(*((function, *arguments) if len(calls) >= 7 else (abs, 0)), **options)

    def outcomes():
        events = backend.ClusterBackend(cluster.client).execute(jobs)
        return [event.status for event in events if isinstance(event, Outcome)]

    monkeypatch.setattr(distributed.Future, "result", blamed)
    assert outcomes() == ["crashed"]  # it started every time
    monkeypatch.setattr(cluster.client, "submit", queued_in_vain)
    assert outcomes() == ["ok"] and len(calls) == 7


def test_a_worker_dies_mid_campaign(cluster, cli):
    line = "run --optimizer faulty.py:slow --ell 0-2 --seeds 8 --budget 50 --no-report"
    process = spawn(f"{line} --out there --scheduler {cluster.address}")
    victim = psutil.Process(cluster.workers[0].pid)
    wait_until(lambda: len(victim.children()) == 2 and Path("there/journal.jsonl").exists())
    orphans = [child.pid for child in victim.children()]
    victim.kill()
    process.communicate(timeout=300)
    assert process.returncode == 0 and len(load("there").runs) == 24
    cli(f"{line} --out here")
    assert tables("there") == tables("here")
    assert all(map(has_ended, orphans))


def test_the_scheduler_dies_mid_campaign(cluster):
    line = "run --optimizer faulty.py:slow --ell 0 --seeds 200 --budget 50 --out r --scheduler"
    process = spawn(f"{line} {cluster.address}")
    wait_until(lambda: psutil.Process(cluster.workers[1].pid).children())
    cluster.scheduler.kill()
    _, err = process.communicate(timeout=300)
    assert process.returncode == 2 and "the same command resumes" in err and "Traceback" not in err


def test_a_scheduler_without_workers_is_waited_for(caplog):
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    settings["dashboard_address"] = "127.0.0.1:0"
    job = make_plan(None, {"optimizers": "random", "ell": 0, "seeds": 1, "budget": 1}).jobs[0]
    with distributed.LocalCluster(n_workers=0, **settings) as empty, Client(empty) as client:
        remote = backend.ClusterBackend(client)
        events = remote.execute([job])
        assert next(events) is None and caplog.text.count("has no workers") == 1
        events.close()
        threading.Timer(0.2, empty.scale, [1]).start()
        with pytest.raises(ValueError, match="a label must be"):
            remote.call(check_label, job)
        assert caplog.text.count("has no workers") == 2


@pytest.mark.parametrize("address", ["tpc://127.0.0.1:1", "tcp://127.0.0.1:port", "127.0.0.1"])
def test_a_misspelt_address(address, cli):
    result = cli("run --scheduler", address)
    assert result.status == 2 and "cannot reach a Dask scheduler" in result.err


def test_an_unreachable_scheduler(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        result = cli(f"run --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert result.status == 2 and "cannot reach a Dask scheduler" in result.err
    assert not Path("results").exists()
