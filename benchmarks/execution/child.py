"""The worker process: it takes jobs one by one and tells its supervisor how each goes.

Messages, in order: ("started", revision) once the libraries are loaded; ("ended", fault) if the
objective stops the run; ("stranded",) if that ends one of the optimizer's threads, for which the
others may wait in vain; ("finished", error, seconds, threads left).
"""

import contextlib
import faulthandler
import hashlib
import importlib
import os
import random
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds.problem import routes
from ...optimizers.meter import Meter, RunOver
from ...optimizers.objective import Objective, drive
from ...optimizers.registry import get_adapter
from ..usercode.snapshot import for_subprocesses
from .job import Job
from .ledger import ALARM, Ledger

THREAD_PATIENCE = 0.2  # seconds for a run's threads to end by themselves

Send = Callable[[tuple[object, ...]], None]

_adapter = lru_cache(maxsize=None)(get_adapter)


def _streams(job: Job) -> list[np.random.SeedSequence]:
    """Seeds for the start points, the optimizer and the global generators.

    The optimizer's label, the budget and the condition take no part. So all optimizers share start
    points, under every condition, and renaming one does not change its results.
    """
    name = f"{job.problem.plain_label}/{job.key.ell}/{job.key.seed}"
    digest = hashlib.sha256(name.encode()).digest()
    return np.random.SeedSequence(int.from_bytes(digest)).spawn(3)


def _optimizer(
    job: Job, rng: np.random.Generator, stack: contextlib.ExitStack
) -> Callable[[Objective], object]:
    if job.optimizer.code is not None:
        function = stack.enter_context(job.optimizer.code.loaded())
        return lambda objective: function(objective, rng, **job.optimizer.options)
    _seed_globals(np.random.SeedSequence(0))  # nevergrad draws settings as it is imported
    adapter = _adapter(job.optimizer.name)
    for module in adapter.modules:
        importlib.import_module(module)
    options = adapter.configure(job.optimizer.options)
    return lambda objective: adapter.run(objective, rng, options)


@contextlib.contextmanager
def _clean_slate() -> Iterator[None]:
    """Undo a run's changes to the process, and log each warning once per place."""
    places = set()

    def show(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
        if (filename, lineno) not in places:
            places.add((filename, lineno))
            sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, ""))

    with (
        warnings.catch_warnings(),
        np.errstate(**np.geterr()),
        contextlib.chdir(os.curdir),
        contextlib.redirect_stdout(sys.stdout),
        contextlib.redirect_stderr(sys.stderr),
    ):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _seed_globals(seed: np.random.SeedSequence) -> None:
    """Some libraries draw from the global generators whatever they are given."""
    number = int(seed.generate_state(1)[0])
    np.random.seed(number)
    random.seed(number)


def _watch_threads(send: Send) -> None:
    def hook(failure: threading.ExceptHookArgs) -> None:
        if failure.exc_type is RunOver:
            send(("stranded",))
        else:
            threading.__excepthook__(failure)

    threading.excepthook = hook


def _perform(job: Job, ledger_fd: int, scratch: Path, send: Send) -> None:
    starts, own, shared = _streams(job)
    threads = set(threading.enumerate())
    error, began = "", time.perf_counter()
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(_clean_slate())
            for code in filter(None, (job.problem.code, job.optimizer.code)):
                stack.enter_context(for_subprocesses(code.sources, scratch / code.fingerprint))
            _seed_globals(shared)  # for a user's file that draws as it is imported
            plain = stack.enter_context(job.problem.plain_problems())(job.key.ell, job.key.seed)
            problem = plain.under(job.problem.condition, job.key.seed)
            optimizer = _optimizer(job, np.random.default_rng(own), stack)
            if problem.dimension != job.dimension:
                raise ValueError("the problem's dimension changed after the campaign was planned")
            ledger = Ledger(ledger_fd, job.dimension, lambda why: send(("ended", why)))
            meter = Meter(routes(problem), job.key.budget, ledger)
            _watch_threads(send)
            _seed_globals(shared)  # again: a library's first import may have drawn
            threads = set(threading.enumerate())
            send(("started", 1 if job.optimizer.code else _adapter(job.optimizer.name).revision))
            began = time.perf_counter()
            drive(optimizer, meter, np.random.default_rng(starts), scratch / ALARM)
    except SystemExit as stop:
        error = f"the run called sys.exit({stop.code!r})"
    except BaseException as failure:
        traceback.print_exc()
        error = f"{type(failure).__name__}: {failure}"
    seconds = time.perf_counter() - began
    deadline = time.monotonic() + THREAD_PATIENCE
    while (left := set(threading.enumerate()) - threads) and time.monotonic() < deadline:
        time.sleep(0.01)
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    send(("finished", error, seconds, bool(left)))


def serve(connection_fd: int, ledger_fd: int, scratch: Path) -> None:
    faulthandler.enable()  # a segmentation fault leaves its Python stack in the log
    connection, turn = Connection(connection_fd), threading.Lock()

    def send(message: tuple[object, ...]) -> None:
        with turn:
            connection.send(message)

    send(("ready",))
    with contextlib.suppress(EOFError):
        while True:
            _perform(connection.recv(), ledger_fd, scratch, send)


if __name__ == "__main__":
    serve(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
