"""One run in the caller's own process, with every evaluation kept."""

import contextlib
import math
import os
import tempfile
from array import array
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...bounds.arrays import Array
from ...bounds.constraints import Reading
from ...bounds.routes import Routes
from ...optimizers.meter import CLIPPED, RESTARTS, Meter
from ...optimizers.objective import drive
from ..records import NO_EXTRAS
from ..usercode import generators, snapshot
from .job import Job
from .one_run import describe_failures, prepare_run, preserve_process, read_extras


class Evaluations:
    """The ``Recorder`` of a meter that also keeps each point and its true value."""

    def __init__(self, dimension: int) -> None:
        self.counts = [0, 0, 0]
        self.fault = ""  # why the objective ended the run early, if it did
        self.remark = ""
        self.optimum: float | None = None
        self.extras = NO_EXTRAS
        self.violations: list[float] = []  # of each point, if the problem has constraints
        self._dimension = dimension
        self._numbers = array("d")  # each value, followed by its point

    @property
    def table(self) -> Array:
        """A row per evaluation: the value, then the coordinates."""
        return np.array(self._numbers).reshape(-1, 1 + self._dimension)

    @property
    def restarts(self) -> int:
        return self.counts[RESTARTS]

    @property
    def clipped(self) -> int:
        return self.counts[CLIPPED]

    def record_improvement(self, evaluation: int, value: float, x: list[float]) -> None:
        """The table has the improvements too."""

    def record_end(self, fault: str) -> None:
        self.fault = fault

    def wrap_routes(self, plain: Routes) -> Routes:
        """The same routes, which now add to the table.

        Where the problem has noise of its own, only the values that the meter asks for are known.
        """

        def record_one(x: list[float]) -> float:
            value = plain.one(x)
            self._numbers.extend([math.nan if plain.true else value, *plain.in_users_units(x)])
            if plain.constrained:
                self.violations.append(value.violation if isinstance(value, Reading) else math.nan)
            return value

        def record_true_value(x: list[float]) -> float:
            assert plain.true
            value = self._numbers[-1 - self._dimension] = plain.true(x)
            return value

        def record_many(rows: Array) -> Any:
            assert plain.many
            values = plain.many(rows)
            self._numbers.extend(np.column_stack([values, rows]).ravel().tolist())
            return values

        return plain._replace(
            one=record_one, many=plain.many and record_many, true=plain.true and record_true_value
        )


def run_here(job: Job, evaluations: Evaluations) -> None:
    """Do the run as a worker would. An exception of the optimizer passes through.

    Afterwards the process is as it was.
    """
    with contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fombench-")))
        stack.enter_context(preserve_process())
        stack.enter_context(generators.preserve())
        stack.callback(_restore_environment, os.environ.copy())
        if job.optimizer.name.startswith("nevergrad:"):  # it draws settings as it is imported
            stack.enter_context(
                snapshot.hide_modules(lambda name: name.split(".")[0] == "nevergrad")
            )
        run = stack.enter_context(prepare_run(job, scratch))
        stack.enter_context(threadpool_limits(1))  # sums depend on the number of threads
        evaluations.optimum = run.optimum
        meter = Meter(evaluations.wrap_routes(run.routes), job.key.budget, evaluations)
        drive(run.start_optimizer(meter), meter, run.starts, scratch)
        evaluations.extras = read_extras(meter, run.routes)
        error, evaluations.remark = describe_failures(run.routes, meter.found_value)
        evaluations.fault = evaluations.fault or error


def _restore_environment(earlier: dict[str, str]) -> None:
    for name in os.environ.keys() - earlier.keys():
        del os.environ[name]
    os.environ.update(earlier)
