"""One run in the caller's own process. ``minimize`` and ``debug`` are both built on it."""

import contextlib
import math
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...bounds.problem import get_parts, read_point
from ...bounds.problem.routes import Routes
from ...optimizers.meter import Meter
from ...optimizers.objective import drive
from ..usercode import generators, snapshot
from ..usercode.states import States, read_states
from . import fresh
from .job import Job
from .one_run import (
    Prepared,
    derive_seed,
    describe_failures,
    open_problem,
    prepare_run,
    preserve_process,
)

ROUNDING = 1e-10  # of a value; a sum whose order varies is no noise


class LocalRun:
    """What a run in this process has found so far. It is the ``Recorder`` of the run's meter."""

    is_quiet = True  # whether a traceback of the problem stays off standard error

    def __init__(self) -> None:
        self.counts = [0, 0, 0]
        self.best_value = math.inf
        self.best_x: list[float] = []
        self.fault = ""  # why the run has failed, if it has
        self.remark = ""  # on its failed evaluations
        self.prepared: Prepared | None = None
        self.meter: Meter | None = None
        self.measurement: fresh.Measurement | None = None  # the score, if the problem is noisy

    def record_improvement(self, evaluation: int, value: float, x: list[float]) -> None:
        self.best_value, self.best_x = value, x  # in one line, so that Ctrl-C cannot part them

    def record_end(self, fault: str) -> None:
        self.fault = fault

    def wrap_routes(self, routes: Routes) -> Routes:
        """The routes that the meter is to use. A subclass can watch every evaluation here."""
        return routes


def run_here(job: Job, local: LocalRun) -> None:
    """Do the run as a worker would, and note its results in ``local``.

    An exception of the optimizer passes through, and so does Ctrl-C.
    """
    with _borrow_process(job) as scratch:
        with prepare_run(job, scratch) as run, threadpool_limits(1):  # sums depend on the threads
            meter = Meter(local.wrap_routes(run.routes), job.key.budget, local, run.goal)
            meter.is_quiet = local.is_quiet
            local.prepared = run
            local.meter = meter
            drive(run.start_optimizer(meter), meter, run.starts, scratch)
            error, local.remark = describe_failures(run.routes, meter.found_value)
            local.fault = local.fault or error
            if not (job.problem.code and local.best_x) or run.routes.true:
                return
        try:
            local.measurement = _measure_if_noisy(job, local, scratch)
        except ValueError as failure:
            local.fault = local.fault or f"{fresh.NOT_MEASURED}: {failure}"


def _measure_if_noisy(job: Job, local: LocalRun, scratch: Path) -> fresh.Measurement | None:
    """Fresh evaluations at the best point; ``None`` if they only repeat the best value.

    Unless the job is known to be noisy, the first of them decides.
    """
    with fresh.open_point(job, local.best_x, 1, scratch) as evaluate:
        values = [evaluate()]
        if not job.is_noisy and math.isclose(values[0], local.best_value, rel_tol=ROUNDING):
            return None
        values += [evaluate() for _ in range(job.fresh_evaluations - 1)]
    if all(value == local.best_value for value in values):
        return None
    return fresh.summarise_values(values)


def check_generators(job: Job) -> Job:
    """The job with what a campaign's check-up would find of its problem's random numbers.

    That takes one evaluation, and a second one if the first has used a generator.
    """
    if not job.problem.code:
        return job
    with _borrow_process(job) as scratch:
        before, after = _watch_one_call(job, 0, scratch)
        used = {name for name in before if after.get(name) != before[name]}
        if not used:
            return job
        _, after_other_seed = _watch_one_call(job, 1, scratch)
    reseeded = {name for name in used if after.get(name) == after_other_seed.get(name)}
    return replace(job, reseeded=tuple(sorted(reseeded)), is_noisy=used != reseeded)


def _watch_one_call(job: Job, number: int, scratch: Path) -> tuple[States, States]:
    """The generators' states before and after an evaluation at the start, or at a fixed point."""
    seed = derive_seed("check-up", number)
    with open_problem(job, seed, scratch) as problem:
        parts = get_parts(problem)
        x = parts.start
        if x is None:
            box = parts.box.searched
            searched = np.random.default_rng(0).uniform(box.lower, box.upper)
            x = np.array(parts.box.from_searched(searched.tolist()))
        before = read_states()
        with contextlib.suppress(Exception, SystemExit):  # the run will report it
            read_point(problem, x, true=False)
        return before, read_states()


@contextlib.contextmanager
def _borrow_process(job: Job) -> Iterator[Path]:
    """A folder for a run's own files. After the block it is gone, and the process is as it was."""
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="fombench-"))
        stack.enter_context(preserve_process())
        stack.enter_context(generators.preserve())
        stack.callback(_restore_environment, os.environ.copy())
        if job.optimizer.name.startswith("nevergrad:"):  # it draws settings as it is imported
            stack.enter_context(
                snapshot.hide_modules(lambda name: name.split(".")[0] == "nevergrad")
            )
        yield Path(scratch)


def _restore_environment(earlier: dict[str, str]) -> None:
    for name in os.environ.keys() - earlier.keys():
        del os.environ[name]
    os.environ.update(earlier)
