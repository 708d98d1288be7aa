"""Faults, with real processes: each costs one run, or only time."""

import os
import shutil
from pathlib import Path

import pytest
from support import ON_WINDOWS, ROOT, has_ended, spawn, tables

from fombench.benchmarks import load, run
from fombench.benchmarks.journal.file import Journal
from fombench.bounds import ratio

pytestmark = [pytest.mark.slow, pytest.mark.all_cores]

FAULTY = ROOT / "tests" / "helpers" / "faulty.py"
SHORT = "--ell 0 --seeds 2 --budget 2 --no-report --out r"

# status, evaluations, part of the message
FAULTS = {
    "raises": ("error", 1, "RuntimeError: out of ideas"),
    "hangs_in_python": ("timeout", 1, "time-out of 2 s"),
    "hangs_in_c": ("timeout", 1, "time-out of 2 s"),
    "swallows_exceptions": ("ok", 5, ""),
    "swallows_everything": ("ok", 5, "ignored the end of its run"),
    "exits_hard": ("crashed", 2, "exited with status 0"),
    "exits": ("error", 1, "sys.exit(3)"),
    "segfaults": ("crashed", 1, "access violation" if ON_WINDOWS else "SIGSEGV"),
    "leaves_threads": ("ok", 5, "left threads running"),
    "floods": ("ok", 5, "flooded its output"),
    "floods_for_ever": ("timeout", 1, "flooded its output"),
    "passes_nan": ("error", 1, "non-finite point"),
    "warns": ("ok", 5, ""),
    "sabotages": ("ok", 5, ""),
}


@pytest.fixture(autouse=True)
def faulty_file(in_scratch_folder):
    shutil.copy(FAULTY, "faulty.py")


def hanging_pids():
    return [int(pid) for f in Path().glob("hanging-*") for pid in f.name.split("-")[1:]]


def test_each_fault_has_its_row_and_the_rest_is_unharmed(cli):
    names = ",".join(f"faulty.py:{name}" for name in FAULTS)
    settings = "--ell 0 --seeds 1 --budget 5 --timeout 2 --jobs 4 --figures headline"
    done = cli(f"run --optimizer {names},random {settings} --out r")
    results = load("r")
    for name, (status, evaluations, message) in FAULTS.items():
        row = results.runs.set_index("optimizer").loc[name]
        assert (row.status, row.evaluations, row.best_x) == (status, evaluations, "[7.0]"), name
        assert message in row.message and bool(message) == bool(row.message), name
        assert results.traces.query("optimizer == @name")["best_value"].tolist() == [ratio([7])]

    terminal = done.out + done.err
    assert done.status == 1 and "8 of this campaign's runs failed" in terminal
    assert not any(word in terminal for word in ("noise", "careful", "Traceback"))
    log = Path("r/run.log").read_text()
    assert log.count("UserWarning: careful") == 1 and "Traceback" in log and len(log) < 100_000
    assert hanging_pids() and all(map(has_ended, hanging_pids()))
    run(ell=0, optimizers="random", seeds=1, budget=5, out="alone", report=False)
    assert all(row in tables("r")[n] for n, table in tables("alone").items() for row in table)


def test_an_error_in_a_thread_is_logged_and_ends_no_run(cli):
    Path("x.py").write_text(
        "import threading\ndef f(objective, rng):\n    objective([7])\n"
        "    thread = threading.Thread(target=lambda: 1 / 0)\n    thread.start(); thread.join()"
    )
    assert cli(f"run --optimizer x.py:f {SHORT}").status == 0
    assert "ZeroDivisionError" in Path("r/run.log").read_text("utf-8")


def test_retry_failed(cli):
    line = f"run --optimizer faulty.py:fails_while_told {SHORT}"
    Path("broken").touch()
    assert cli(line).status == 1
    Path("broken").unlink()
    assert cli(line).status == 1
    assert cli(f"{line} --retry-failed").status == 0
    assert load("r").runs["status"].tolist() == ["ok", "ok"]


def test_a_mended_file_replaces_runs_that_all_failed(cli):
    line = f"run --optimizer faulty.py:raises {SHORT}"
    cli(line)
    Path("faulty.py").write_text("def raises(objective, rng): objective([7])")
    assert "--retry-failed" in cli(line).err
    assert cli(f"{line} --retry-failed").status == 0


def test_a_kill_while_saving_leaves_whole_files(cli, monkeypatch):
    line = "run --optimizer random --ell 0 --no-report --out r --seeds"
    cli(line, 1)
    before, syncs = tables("r"), iter([None])
    monkeypatch.setattr(Journal, "sync", lambda self: None)

    def interrupted(fd):
        if next(syncs, "second file"):
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupted)
    assert cli(line, 2).status == 130 and tables("r") == before
    assert [path.name for path in Path("r").glob(".*")] == [".fombench-files"]


def test_a_full_disk_stops_and_resumes(cli, unmeasured):
    resource = pytest.importorskip("resource", reason="the test limits file sizes as Unix does")
    line = "run --optimizer random --ell 0-3 --seeds 20 --budget 30 --jobs 1 --no-report --out"
    process = spawn(
        f"{line} r", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, [40_000] * 2)
    )
    _, err = process.communicate(timeout=300)
    assert process.returncode == 2 and "Traceback" not in err
    assert "the disk is full" in err and "the same command resumes" in err
    resumed = cli(line, "r")
    assert resumed.status == 0 and " 0 already there" not in resumed.err
    cli(line, "unbroken")
    assert tables("r") == tables("unbroken")


ONE_RUN = {"optimizers": "random", "seeds": 1, "budget": 2, "report": False, "out": "r"}


def test_a_worker_that_cannot_start(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(Path("nowhere").absolute()))
    with pytest.raises(OSError, match="a worker process could not start"):
        run(ell=0, **ONE_RUN)
