"""The supervisor of one worker process.

A plain subprocess, because the pools of ``multiprocessing`` and those built on it re-import the
user's script or fork a notebook, and cannot start inside a Dask worker.
"""

import contextlib
import math
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ...optimizers.objective import ALARM, OTHER_PROCESS
from ...system import ChildProcess, describe_exit, is_stop_signal
from ..common.records import Outcome, check_outcome, make_printable
from . import fresh, ledger
from .job import Finished, Job
from .silence import LOADING_ALLOWANCE, Silence

POLL = 0.1  # seconds between looks at a silent worker
STOP_PATIENCE = 3.0  # seconds for the signal that has ended a worker to reach the campaign too
GRACE = 3.0  # seconds to unwind once the objective has ended the run
STRANDED_GRACE = 0.5  # the same, once that has ended one of its threads
MOST_READS = 100
LOG_BYTES = 16_000  # kept of one run's output
TAIL_BYTES = 4_000  # also kept of the end of a longer output, where a traceback stands
MESSAGE_LENGTH = 500
# A worker is replaced once it has grown this far beyond its size after its first user's run.
MEMORY_GROWTH = 1.25
MEMORY_ROOM = 100e6
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)
REPEATABLE = {"PYTHONHASHSEED": "0", "MPLBACKEND": "agg"}
# Optuna frees large arrays in every trial; glibc would hand them back to the kernel each time.
# These also replace the far lower threshold that Dask's nanny sets.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def make_environment(threads: int) -> dict[str, str]:
    """The environment variables of a worker whose numerical libraries may use that many threads."""
    limits = dict.fromkeys(THREAD_VARIABLES, str(threads))
    return os.environ | KEEP_MEMORY | REPEATABLE | limits


class Abandoned(Exception):
    """Nobody waits for this run any longer."""


@dataclass
class _Progress:
    """What the supervisor has heard of the current run."""

    deadline: float = math.inf
    started: float | None = None
    revision: int = 1
    ended: bool = False
    stranded: bool = False
    fault: str = ""  # for which the objective has ended the run
    finished: Finished | None = None
    answer: tuple[str, Any] | None = None  # to a call
    silence: Silence | None = None
    output: bytearray = field(default_factory=bytearray)
    tail: bytes = b""  # the end of what did not fit into the output

    @property
    def report(self) -> Finished:
        """The worker's report, or an empty one if none has come."""
        return self.finished or Finished("", "", 0.0, False, (), ())

    @property
    def flooded(self) -> bool:
        return bool(self.tail)

    @property
    def printed(self) -> str:
        return (self.output + self.tail).decode(errors="replace")


class Worker:
    """One worker process, as the campaign sees it. It takes one task at a time."""

    def __init__(self, threads: int = 1) -> None:
        """``threads`` is how many the numerical libraries in the process may use."""
        self.alive = True
        self.threads = threads
        self.ran_code: str | None = None  # the fingerprint of a user's optimizer
        self._ready = False
        self._memory_limit: float | None = None
        self._child = ChildProcess(["-P", "-m", f"{__package__}.child"], make_environment(threads))
        self._process = self._child.process
        self._connection = self._child.connection
        self._ledger = self._child.shared_file.fileno()
        self._alarm = self._child.scratch / ALARM

    def can_run(self, code: str | None, threads: int) -> bool:
        suits = self.ran_code in (None, code) and self.threads == threads
        return suits and self._process.poll() is None

    def execute(
        self, job: Job, abandoned: Callable[[], bool], on_silence: Callable[[float], None]
    ) -> Outcome:
        """Run a job to its end, whatever that is. Afterwards ``alive`` says if more can follow.

        Now and then, ``on_silence`` gets the seconds for which the run has evaluated nothing.
        """
        ledger.reset(self._ledger, job.dimension)
        run = _Progress(time.monotonic() + (job.timeout or math.inf) + LOADING_ALLOWANCE)
        run.silence = Silence(self._ledger, on_silence)
        died = self._await(job, job.timeout, run, abandoned)
        elapsed = time.monotonic() - run.started if run.started else 0.0
        report = run.report
        if not run.finished or report.threads_left or run.flooded or self._alarm.exists():
            self._kill()
        if job.user_code:  # a library may hold on to what earlier runs have made
            self._memory_limit = self._memory_limit or report.memory * MEMORY_GROWTH + MEMORY_ROOM
            if report.memory > self._memory_limit:
                self._kill()
        log = run.output.decode(errors="replace")
        if run.flooded:
            log += f"\n[The log is cut here, after {LOG_BYTES:,} bytes. Its last lines follow.]\n"
            log += run.tail.decode(errors="replace")
        status, message = self._diagnose(job, run, died)
        recorded = ledger.read(self._ledger, job.dimension)
        seconds = report.seconds or elapsed
        return check_outcome(
            Outcome(
                job.key,
                status,
                message,
                seconds,
                log=log,
                revision=run.revision,
                written=report.written,
                imported=report.imported,
                extras=report.extras,
                **recorded,
            )
        )

    def measure(self, job: Job, outcome: Outcome, abandoned: Callable[[], bool]) -> Outcome:
        """A run's outcome, with the result of fresh evaluations at its best point."""
        run = _Progress(time.monotonic() + (job.timeout or math.inf) + LOADING_ALLOWANCE)
        task = fresh.measure_best_point, (job, outcome, self._child.scratch), True
        died = self._await(task, job.timeout, run, abandoned)
        outcome = replace(outcome, log=outcome.log + run.printed)
        if run.answer is None:
            return fresh.add_failed_measurement(outcome, self._give_up(died))
        ending, answer = run.answer
        if ending == "raised":
            return fresh.add_failed_measurement(outcome, make_printable(str(answer)))
        return fresh.add_measurement(outcome, answer)

    def call(self, function: Callable[..., Any], arguments: Any, timeout: float | None) -> Any:
        """What a function of ours returns in the worker. Its prints go to standard error.

        Raises ``ValueError`` if the function does, or if the worker dies or passes the time-out.
        """
        run = _Progress(time.monotonic() + (timeout or math.inf) + LOADING_ALLOWANCE)
        died = self._await((function, arguments, bool(timeout)), timeout, run, lambda: False)
        print(run.printed, end="", file=sys.stderr)
        if run.answer is None:
            cause = self._give_up(died)
            raise ValueError(cause if run.started else f"your code could not be loaded: {cause}")
        if run.answer[0] == "raised":
            raise run.answer[1]
        return run.answer[1]

    def _give_up(self, died: bool) -> str:
        """End a worker that has not answered, and return why it has not."""
        self._kill()
        return describe_exit(self._process.returncode) if died else "it took too long"

    def _await(
        self, task: object, timeout: float | None, run: _Progress, abandoned: Callable[[], bool]
    ) -> bool:
        """Send a task, and listen until it is done or overdue. Returns whether the worker died."""
        died = False
        try:
            self._connection.send(task)
            while not run.finished and not run.answer and time.monotonic() < run.deadline:
                if self._alarm.exists():
                    break
                if abandoned():
                    raise Abandoned
                self._listen(timeout, run)
                if run.silence:
                    run.silence.look(has_started=run.started is not None)
        except (EOFError, OSError):
            died = True
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(GRACE)  # for its own exit status
            if is_stop_signal(self._process.returncode or 0):
                _await_interruption(abandoned)
        for _ in range(MOST_READS):  # a run that is still going may never stop printing
            if not self._read_output(run):
                break
        if not self._ready:
            log = run.printed.strip()
            raise OSError(f"a worker process could not start: {log[-MESSAGE_LENGTH:]}")
        return died

    def _listen(self, timeout: float | None, run: _Progress) -> None:
        has_message, has_output = self._child.wait_for_news(POLL)
        if has_output:
            self._read_output(run)
        if not has_message:
            # A process that the run forked can hold the connection open past the worker's death.
            if self._process.poll() is not None and not self._connection.poll():
                raise EOFError
            return
        match self._connection.recv():
            case Finished() as finished:
                run.finished = finished
            case ("ready",):
                self._ready = True
            case ("started", revision):
                run.revision = revision
                run.started = time.monotonic()
                run.deadline = run.started + (timeout or math.inf)
            case ("ended", fault):
                run.ended = True
                run.fault = fault
                run.deadline = time.monotonic() + GRACE
            case ("stranded",):
                run.stranded = True
                run.deadline = min(run.deadline, time.monotonic() + STRANDED_GRACE)
            case ("returned" | "raised" as ending, value):
                run.answer = ending, value

    def _read_output(self, run: _Progress) -> bool:
        chunk = self._child.read_output()
        room = LOG_BYTES - len(run.output)
        run.output += chunk[:room]
        run.tail = (run.tail + chunk[room:])[-TAIL_BYTES:]
        return bool(chunk)

    def _diagnose(self, job: Job, run: _Progress, died: bool) -> tuple[str, str]:
        if self._alarm.exists():
            return "error", OTHER_PROCESS
        error = run.fault or run.report.error
        status = "error" if error else "ok"
        notes = [(error or run.report.remark)[:MESSAGE_LENGTH]]
        if died:
            status = "crashed"
            notes.append(describe_exit(self._process.returncode))
        elif not run.finished and run.ended:
            if not run.stranded:
                notes.append("the optimizer ignored the end of its run and was stopped")
        elif not run.finished:
            status = "timeout"
            notes.append(f"stopped at the time-out of {job.timeout:g} s")
        if run.report.threads_left:
            notes.append("left threads running")
        if run.flooded:
            notes.append(f"flooded its output; the first {LOG_BYTES:,} bytes are in the log")
        return status, make_printable("; ".join(filter(None, notes)))

    def _kill(self) -> None:
        if self.alive:
            self.alive = False
            self._child.kill()

    def close(self) -> None:
        self._kill()
        self._child.close()
        shutil.rmtree(self._child.scratch, ignore_errors=True)


def _await_interruption(abandoned: Callable[[], bool]) -> None:
    """A batch system signals a job's processes one by one. Its workers' end is then no crash."""
    deadline = time.monotonic() + STOP_PATIENCE
    while time.monotonic() < deadline:
        if abandoned():
            raise Abandoned
        time.sleep(POLL / 10)
