"""The promises that rest on the system: they hold on Linux, macOS and Windows alike."""

import json
import os
import re
import shutil
import subprocess
import threading
from pathlib import Path

import psutil
import pytest
from support import (
    FOMBENCH,
    ON_WINDOWS,
    ROOT,
    has_ended,
    interrupt,
    kill,
    spawn,
    terminate,
    wait_until,
)

from fombench.benchmarks import load, run
from fombench.benchmarks.csvs.text import make_slug
from fombench.benchmarks.storage import sharing
from fombench.system import join_command, measure_memory

pytestmark = [pytest.mark.slow, pytest.mark.all_cores]
only_on_windows = pytest.mark.skipif(not ON_WINDOWS, reason="an open file blocks only on Windows")

RUN = "run --ell 1 --budget 20 --jobs 1 --figures headline --out r --optimizer random"
SEARCH = "def search(objective, rng):\n    objective(objective.x0)\n"
# Until the file `go` exists, its second seed starts a grandchild and hangs in C.
WAITS = """
import ctypes, os, pathlib, subprocess, sys
def search(objective, rng):
    objective(objective.x0)
    if pathlib.Path("first").exists() and not pathlib.Path("go").exists():
        child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
        pathlib.Path("draft").write_text(f"{os.getpid()} {child.pid}")
        pathlib.Path("draft").rename("pids")
        if sys.platform == "win32":  # both hold the interpreter's lock
            ctypes.PyDLL("kernel32").Sleep(600_000)
        ctypes.PyDLL(None).sleep(600)
    pathlib.Path("first").touch()
"""


@pytest.mark.parametrize("stop", [kill, interrupt, terminate])
def test_a_stopped_campaign_leaves_nothing_behind_and_resumes(stop, cli):
    Path("x.py").write_text(WAITS)
    line = "run --optimizer x.py:search --ell 0 --seeds 2 --budget 1 --jobs 1 --no-report --out r"
    process = spawn(line, interruptible=True)
    wait_until(Path("pids").exists)
    wait_until(lambda: json.loads(cli("status r --json").out)["done"] == 1)
    assert json.loads(cli("status r --json").out)["alive"]
    second = cli(line)
    assert second.status == 2 and "another campaign is writing to r" in second.err
    family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
    family += map(int, Path("pids").read_text().split())
    stop(process)
    err = process.communicate()[1]
    assert "Traceback" not in err and (stop is kill or process.returncode == 130)
    wait_until(lambda: all(map(has_ended, family)))
    wait_until(lambda: json.loads(cli("status r --json").out)["alive"] is False)
    Path("go").touch()
    assert "1 run to do, 1 already there" in cli(line).err and len(load("r").runs) == 2


@only_on_windows
@pytest.mark.parametrize("name", ["runs.csv", "report.html", "tables/suite.csv"])
def test_a_file_that_is_open_elsewhere_costs_no_run(name, cli, monkeypatch):
    monkeypatch.setattr(sharing, "PATIENCE", 0.1)
    cli(f"{RUN} --seeds 2")
    with Path("r", name).open("rb"):
        refused = cli(f"{RUN} --seeds 3")
        assert refused.status == 2 and str(Path("r", name)) in refused.err
        assert "another program has it open" in refused.err and len(load("r").runs) == 3
    done = cli(f"{RUN} --seeds 3")
    assert done.status == 0 and "0 runs to do" in done.err and "note" not in done.err
    assert "on 3 runs" in Path("r/report.html").read_text("utf-8")


def test_a_reader_that_polls_fails_no_campaign(cli):
    cli(f"{RUN} --seeds 2 --no-report")
    stop, counts = threading.Event(), []

    def poll():
        while not stop.wait(0.01):
            counts.append(len(load("r").runs))

    reader = threading.Thread(target=poll)
    reader.start()
    try:
        for seeds in (3, 4):
            assert cli(f"{RUN} --seeds {seeds} --no-report").status == 0
        assert reader.is_alive() and counts and counts == sorted(counts)
    finally:
        stop.set()
        reader.join()


def test_odd_paths_work_and_the_output_is_readable():
    folder = Path("Übung = 1", "модель").absolute()
    folder.mkdir(parents=True)
    (folder / "my file.py").write_text(SEARCH + "    print('ℓ é')", "utf-8")
    entry = f"{folder / 'my file.py'}:search"
    words = ["run", "--optimizer", f"{entry},größe={entry}", "--ell=1", "--seeds=1", "--budget=2"]
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONIOENCODING"}
    command = [*FOMBENCH, *words, "--no-report", "--out", folder / "out"]
    printed = subprocess.check_output(command, env=environment).decode("utf-8")
    assert "größe" in printed and "модель" in printed
    assert not re.search(r"\\u[0-9a-f]{4}", printed)
    assert set(load(folder / "out").runs["optimizer"]) == {"search", "größe"}
    assert "ℓ é" in (folder / "out" / "run.log").read_text("utf-8")


def test_an_ascii_terminal_gets_our_symbols_spelt_out():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([*FOMBENCH, "reproduce"], env=environment).decode("ascii")
    assert printed.split()[0] == "l" and "lambda" in printed and "\\u" not in printed


def test_labels_give_file_names_that_are_legal_and_distinct():
    labels = ["con", "CON", "nul", "com1", "a:b", "a?b", "a b.", "Cma", "cma", "ü", "ö"]
    names = [make_slug(label) for label in labels]
    assert len({name.lower() for name in names}) == len(labels)
    assert all(set(name) <= set("abcdefghijklmnopqrstuvwxyz0123456789-") for name in names)
    assert not {"con", "nul", "com1"} & set(names)


def test_a_printed_command_has_the_quotes_of_the_systems_shell():
    command = join_command(["fombench", "debug", "my.py:f[a=1,b=2]", "--ell", "3"])
    quote = '"' if ON_WINDOWS else "'"
    assert command == f"fombench debug {quote}my.py:f[a=1,b=2]{quote} --ell 3"


def test_a_change_of_line_ends_is_no_edit(cli, monkeypatch):
    Path("site-packages").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(Path("site-packages").absolute()), prepend=os.pathsep)
    monkeypatch.syspath_prepend(Path("site-packages").absolute())
    for seeds, end in ((1, "\n"), (2, "\r\n")):
        Path("x.py").write_text(f"import lines_library\n{SEARCH}", newline=end)
        Path("site-packages/lines_library.py").write_text(SEARCH, newline=end)
        line = "run --optimizer x.py:search,own=lines_library:search --ell 0 --budget 2 --no-report"
        assert "2 runs to do" in cli(f"{line} --seeds {seeds}").err


@pytest.mark.parametrize("name", ["format-2-problems-5", "from-windows"])
def test_a_folder_from_either_system_resumes_and_merges(name):
    """The first was written on Linux. Each gets the line ends that git would give it on Windows."""
    before = load(shutil.copytree(ROOT / "tests" / "data" / name, "r")).runs
    for file in Path("r").glob("*.*"):
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    settings = {"problems": "r/problems.py:bowl", "budget": 12, "report": False, "jobs": 1}
    resumed = run(optimizers="random", seeds=3, out="r", **settings)
    run(optimizers="sobol", seeds=1, out="s", **settings)
    assert len(resumed.runs) == len(before) + 1 and len(load("r", "s").runs) == len(before) + 2


@pytest.mark.skipif(ON_WINDOWS, reason="these are the ways that macOS takes")
@pytest.mark.new_workers
def test_a_system_without_memory_files_and_proc(monkeypatch):
    def refuse(path):
        raise FileNotFoundError(path)

    monkeypatch.delattr(os, "memfd_create", raising=False)
    results = run(ell=0, optimizers="random", seeds=1, budget=5, out="r", report=False)
    assert results.runs[["status", "evaluations"]].values.tolist() == [["ok", 5]]
    monkeypatch.setattr(Path, "read_bytes", refuse)
    assert measure_memory() > 0
