"""The worker process: it takes jobs one by one and tells its supervisor how each goes.

Messages, in order: ("started", revision) once the libraries are loaded; ("ended", fault) if the
objective stops the run; ("stranded",) if that ends one of the optimizer's threads, for which the
others may wait in vain; and a ``Finished``. In place of a job it takes a function with its
arguments, and sends ("returned", value) or ("raised", error). A function with a time limit gets
``begin``, which sends "started".
"""

import bdb
import contextlib
import faulthandler
import gc
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...optimizers.meter import Meter, RunOver
from ...optimizers.objective import drive
from ...system import join_parent, measure_memory
from ..common.records import NO_EXTRAS
from ..usercode import snapshot
from ..usercode.libraries import belongs_to_package
from .job import Finished, Job
from .ledger import Ledger
from .one_run import describe_failures, prepare_run, preserve_process, read_extras
from .replay import Replay
from .written_files import WrittenFiles

THREAD_PATIENCE = 0.2  # seconds for a run's threads to end by themselves

Send = Callable[[tuple[object, ...]], None]


def _watch_threads(send: Send) -> None:
    def report_failure(failure: threading.ExceptHookArgs) -> None:
        if failure.exc_type is RunOver:
            send(("stranded",))
        else:
            threading.__excepthook__(failure)

    threading.excepthook = report_failure


def _describe_exit(stop: SystemExit | bdb.BdbQuit) -> str:
    """Why a run has quit. A debugger quits as soon as it finds that a worker has no input.

    From Python 3.14 on, it does so by calling ``sys.exit`` itself.
    """
    frames = [frame for frame, _ in traceback.walk_tb(stop.__traceback__)]
    if isinstance(stop, bdb.BdbQuit) or frames[-1].f_globals.get("__name__") == "pdb":
        return "the run called breakpoint(), which works only in fombench debug"
    return f"the run called sys.exit({stop.code!r})"


def _perform(job: Job, ledger_fd: int, scratch: Path, files: WrittenFiles, send: Send) -> Finished:
    threads = set(threading.enumerate())
    error = ""
    remark = ""
    began = time.perf_counter()
    written: list[str] = []
    replay = None
    meter = None
    modules = set(sys.modules) if job.user_code else set()
    try:
        noting = files.collect_in(written) if job.user_code else contextlib.nullcontext()
        ledger = Ledger(ledger_fd, job.dimension, lambda why: send(("ended", why)))
        with preserve_process(), noting, prepare_run(job, scratch, ledger.mark_import) as run:
            if job.series:
                replay = Replay(run.routes, job.key, job.series, job.replays)
            routes = replay.wrap_routes() if replay else run.routes
            meter = Meter(routes, job.key.budget, ledger, run.goal)
            _watch_threads(send)
            threads = set(threading.enumerate())
            send(("started", run.revision))
            began = time.perf_counter()
            drive(run.start_optimizer(meter), meter, run.starts, scratch)
            error, remark = describe_failures(run.routes, meter.found_value)
            if run.routes.failures:
                sys.stderr.write(run.routes.failures.traceback)
    except (SystemExit, bdb.BdbQuit) as stop:
        error = _describe_exit(stop)
    except BaseException as failure:
        traceback.print_exc()
        error = f"{type(failure).__name__}: {failure}"
    seconds = time.perf_counter() - began
    if replay:
        replay.close()
        seconds += replay.saved_seconds
        remark = "; ".join(filter(None, [remark, replay.trouble]))
        written = [name for name in written if Path(name).parent != job.series]
    deadline = time.monotonic() + THREAD_PATIENCE
    while (left := set(threading.enumerate()) - threads) and time.monotonic() < deadline:
        time.sleep(0.01)
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    imported = _find_stray_files(job, modules)
    extras = read_extras(meter, run.routes) if meter else NO_EXTRAS
    return Finished(error, remark, seconds, bool(left), tuple(written), imported, extras)


def _find_stray_files(job: Job, modules_before: set[str]) -> tuple[str, ...]:
    """The user's files that a run has imported, but that were not copied with its code."""
    new = sorted(sys.modules.keys() - modules_before) if job.user_code else []
    strays = [name for name in new if all(code.lacks(name) for code in job.user_code)]
    strays = [name for name in strays if not belongs_to_package(name)]
    return tuple(str(sys.modules.pop(name).__file__) for name in strays)  # no later run sees them


def _answer(function: Any, arguments: Any, timed: bool, send: Send) -> tuple[str, object]:
    more = {"begin": lambda: send(("started", 1))} if timed else {}
    try:
        with preserve_process():
            return "returned", function(*arguments, **more)
    except ValueError as error:
        return "raised", error
    finally:
        sys.stdout.flush()


def serve(connection: Any, ledger_fd: int, scratch: Path) -> None:
    """Take tasks from the connection and report on each, until the supervisor hangs up."""
    faulthandler.enable()  # a segmentation fault leaves its Python stack in the log
    os.environ["NUMBA_CACHE_DIR"] = str(scratch)  # for the processes that a run starts
    turn = threading.Lock()

    def send(message: tuple[object, ...]) -> None:
        with turn:
            connection.send(message)

    files = WrittenFiles(scratch)
    snapshot.scratch = str(scratch)
    send(("ready",))
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            if not isinstance(job := connection.recv(), Job):
                function, arguments, timed = job
                send(_answer(function, arguments, timed, send))
                continue
            if job.user_code:
                gc.freeze()  # so that the collection below looks only at what this run made
            finished = _perform(job, ledger_fd, scratch, files, send)
            if job.user_code:
                gc.collect()  # a module's functions and its variables refer to each other
            send(finished._replace(memory=measure_memory()))


if __name__ == "__main__":
    serve(*join_parent(sys.argv))
