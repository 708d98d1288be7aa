"""Helpers that several test files use."""

import csv
import ctypes.util
import importlib
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from fombench.bounds.problem import build_routes
from fombench.optimizers import registry
from fombench.optimizers.meter import Meter
from fombench.optimizers.objective import drive

ROOT = Path(__file__).resolve().parents[2]
RUN_BRIEFLY = "run --optimizer random --budget 3 --seeds 1 --out r"
ON_WINDOWS = sys.platform == "win32"
UNDER_WINE = ON_WINDOWS and hasattr(ctypes.cdll.ntdll, "wine_get_version")
needs_fork = pytest.mark.skipif(ON_WINDOWS, reason="Windows has no fork")
FOMBENCH = [sys.executable, "-P", "-m", "fombench.cli"]


def has_rust_support():
    """Wine 8 lacks a part of Windows that every library written in Rust needs."""
    return not ON_WINDOWS or bool(ctypes.util.find_library("bcryptprimitives"))


def list_loadable(names):
    """The optimizers among these whose library can be loaded on this system."""
    return [name for name in names if has_rust_support() or "rustuna" not in name]


def skip_without_rust_support():
    if not has_rust_support():
        pytest.skip("Wine lacks bcryptprimitives.dll, which rustuna and polars need")


def import_iohinspector():
    skip_without_rust_support()
    return importlib.import_module("iohinspector")


def spawn(line, interruptible=False, **options):
    """Start the command line in another process. Only an ``interruptible`` one stops cleanly."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    if interruptible and ON_WINDOWS:
        options["creationflags"] = subprocess.CREATE_NO_WINDOW  # a console of its own
    elif interruptible:  # a shell starts a job in the background with Ctrl-C ignored
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([*FOMBENCH, *line.split()], **pipes, **options)


def press_ctrl_c(process):
    """On Windows, it goes to all processes of a console, and only one of them can send it."""
    program = (
        "import ctypes, sys; system = ctypes.windll.kernel32; system.FreeConsole()\n"
        f"if not system.AttachConsole({process.pid}): sys.exit('it has no console')\n"
        "system.GenerateConsoleCtrlEvent(0, 0)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert b"no console" not in done.stderr


def interrupt(process):
    """As Ctrl-C does."""
    if ON_WINDOWS:
        press_ctrl_c(process)
    else:
        process.send_signal(signal.SIGINT)


def terminate(process):
    """As a batch system does at its time limit. Windows has no such signal."""
    if ON_WINDOWS:
        press_ctrl_c(process)
    else:
        process.send_signal(signal.SIGTERM)


def kill(process):
    """As kill -9 does, or the Task Manager."""
    process.kill()


def split_command(line):
    """The words of a command that fombench has printed. On Windows, a backslash is no escape."""
    return shlex.split(line.replace("\\", "\\\\") if ON_WINDOWS else line)


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def tables(folder):
    """A folder's CSVs, cell for cell, without the times."""
    found = {}
    for name in ("runs.csv", "traces.csv", "summary.csv"):
        table = rows(Path(folder, name))
        found[name] = [
            [cell for column, cell in zip(table[0], row, strict=True) if column != "seconds"]
            for row in table
        ]
    return found


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def write_folder(folder, runs, problem="toy", condition=None):
    """Results made by hand, with the required columns only and an optimum of 0.

    A run is (optimizer, seed, budget, {evaluation: gap}), then optionally (status, evaluations).
    """
    run_lines = [
        "problem,ell,optimizer,seed,budget,status,evaluations,best_value,gap,best_x,restarts,"
        "seconds,message"
    ]
    trace_lines = ["problem,ell,optimizer,seed,budget,evaluation,best_value"]
    for optimizer, seed, budget, trace, *ending in runs:
        status, spent = ending or ("ok", budget)
        key, best = f"{problem},1,{optimizer},{seed},{budget}", min(trace.values(), default="")
        run_lines.append(f"{key},{status},{spent},{best},{best},[{seed}],0,{spent / 1000},")
        trace_lines += [f"{key},{evaluation},{gap}" for evaluation, gap in trace.items()]
    if condition:
        run_lines = [
            f"{run_lines[0]},condition",
            *(f"{line},{condition}" for line in run_lines[1:]),
        ]
    Path(folder).mkdir()
    Path(folder, "runs.csv").write_text("\n".join(run_lines) + "\n")
    Path(folder, "traces.csv").write_text("\n".join(trace_lines) + "\n")
    return folder


class Books:
    def __init__(self):
        self.counts, self.trace, self.points, self.fault = [0, 0, 0], [], [], None

    def record_improvement(self, evaluation, value, x):
        self.trace.append((evaluation, value))
        self.best_x = x

    def record_end(self, fault):
        self.fault = fault


def meter(optimizer, problem, budget, seed=0, batches=True):
    """One run in this process. With ``batches``, ``points`` lacks rows that were taken at once."""
    return drive_here(lambda scale: optimizer, problem, budget, seed, batches)


def drive_here(start_optimizer, problem, budget, seed=0, batches=True):
    """Like ``meter``, for a function that makes the optimizer from the run's meter."""
    books, target = Books(), build_routes(problem)

    def one(x):
        books.points.append(x)
        return target.one(x)

    scale = Meter(target._replace(one=one, many=target.many if batches else None), budget, books)
    drive(start_optimizer(scale), scale, np.random.default_rng(seed), Path())
    return books


def play(name, problem, budget, seed=0, **options):
    adapter, rng = registry.get_adapter(name), np.random.default_rng([seed, 1])
    np.random.seed(seed)
    settings = adapter.configure(options)
    return drive_here(
        lambda m: adapter.start(m, rng, settings), problem, budget, seed, batches=False
    )


def cell(source, name):
    """As a notebook runs it: in a __main__ without a file."""
    namespace = {"__name__": "__main__"}
    exec(compile(source, name, "exec"), namespace)
    return namespace
