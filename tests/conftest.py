import functools
import gc
import logging
import os
import signal
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy is imported

from pathlib import Path

import pytest
from forked_workers import fork_workers
from hypothesis import settings
from support import skip_without_rust_support
from warm_workers import keep_workers, note_usual_environment

from fombench.benchmarks import published, run
from fombench.cli.main import main

gc.set_threshold(100_000)  # as the command line does, since tables make millions of objects
settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


def is_marked(request, mark):
    return request.node.get_closest_marker(mark) is not None


@pytest.fixture(autouse=True, scope="module")
def on_one_core(request):
    """Give each of pytest's processes one core, so that its campaigns start fewer workers."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if not worker or not hasattr(os, "sched_setaffinity") or is_marked(request, "all_cores"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})
    yield
    os.sched_setaffinity(0, cores)


@pytest.fixture(autouse=True, scope="session")
def forked_workers():
    with fork_workers():
        yield


@pytest.fixture(autouse=True, scope="module")
def warm_workers(on_one_core):
    with keep_workers():
        yield


@pytest.fixture(autouse=True)
def new_workers(request, monkeypatch):
    """A test with this mark gets workers that are neither used nor forked."""
    note_usual_environment()
    if is_marked(request, "new_workers"):
        monkeypatch.setenv("NEW_WORKERS", "1")


@pytest.fixture(autouse=True, scope="session")
def published_read_once():
    published.read_course = functools.cache(published.read_course)


@pytest.fixture(autouse=True)
def rustuna_can_load(request):
    if "rustuna" in request.node.name:
        skip_without_rust_support()


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unmeasured(monkeypatch):
    """Keep coverage out of new processes. It writes a file there, and looks like a debugger."""
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)


@pytest.fixture
def cli(capsys):
    """The command line, in this process. A string is split at spaces."""

    def call(line, *more):
        log, handler = logging.getLogger("fombench"), signal.getsignal(signal.SIGTERM)
        try:
            status = main([*line.split(), *map(str, more)])
        finally:
            log.handlers, log.propagate = [], True
            signal.signal(signal.SIGTERM, handler)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A finished campaign that tests must not change."""
    folder = tmp_path_factory.mktemp("small")
    optimizers = ["basinhopping", "random", "nelder-mead"]
    made = run(ell=[0, 2], optimizers=optimizers, seeds=5, budget="60d", out=folder, report=False)
    return SimpleNamespace(folder=folder, results=made)


ODD_PROBLEMS = """
import numpy as np
from fombench import Problem
noisy = Problem(lambda x: np.random.random(), [0], [1])
long = Problem(sum, [0] * 50, [1] * 50)
failing = Problem(lambda x: x[99], [0] * 50, [1] * 50)
many = {f"p{n}": Problem(sum, [n], [9]) for n in range(5)}
"""


@pytest.fixture
def odd_problems(in_scratch_folder):
    Path("p.py").write_text(ODD_PROBLEMS)
