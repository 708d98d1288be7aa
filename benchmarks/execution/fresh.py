"""Score a run on a noisy problem by fresh evaluations at its best point.

The lowest value that a run has seen is too low, since it was chosen for being low. So its point is
evaluated again, outside the budget, and the mean of those values is the run's score.
"""

import contextlib
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...bounds.problem import build_routes, read_point
from ...bounds.problem.constraints import get_raw_value
from ..common.records import TRACE, Outcome
from ..usercode import generators
from ..usercode.code import blame_on
from .job import Job
from .one_run import derive_seed, open_problem
from .replay import Replay

NOT_MEASURED = "its best point could not be evaluated again"


class Measurement(NamedTuple):
    """What several evaluations at one point have shown. Those without a value are left out."""

    evaluations: int
    mean: float
    standard_error: float | None  # None if only one evaluation gave a value


@contextlib.contextmanager
def open_point(
    job: Job, x: list[float], number: int, scratch: Path
) -> Iterator[Callable[[], float]]:
    """A function that evaluates the job's problem at ``x`` once more, feasible or not.

    It raises ``ValueError`` if the problem raises anything.
    Its noise depends on the run's key, and on the ``number`` of the measurement, which is 1 or 2.
    If the job stores its evaluations, it stores these too, and answers from them after a kill.
    """
    key = job.key
    seed = derive_seed(job.problem.plain_label, key.ell, key.seed, "fresh", number)
    with contextlib.ExitStack() as stack:
        problem = stack.enter_context(open_problem(job, seed, scratch))
        generators.seed_globals(seed, "run")

        def evaluate(point: list[float]) -> float:
            try:
                return read_point(problem, point, true=False)
            except (Exception, SystemExit) as error:
                cause = f"the problem raised {type(error).__name__}: {error!s:.150}"
                raise ValueError(cause) from None

        routes = build_routes(problem)._replace(one=evaluate, in_users_units=list)
        if job.series:
            replay = Replay(routes, key, job.series / f"fresh-{number}", job.replays)
            stack.callback(replay.close)
            routes = replay.wrap_routes()
        yield lambda: get_raw_value(routes.one(x))


def summarise_values(values: list[float]) -> Measurement:
    """The mean of the values and its standard error. Raises ``ValueError`` if there is none.

    >>> summarise_values([1.0, 3.0, math.inf])
    Measurement(evaluations=3, mean=2.0, standard_error=1.0)
    """
    for value in values:
        if not value > -math.inf:
            raise ValueError(f"the problem returned {value}")
    defined = [float(value) for value in values if value < math.inf]
    if not defined:
        raise ValueError(f"none of {len(values)} evaluations gave a value")
    if len(defined) == 1:
        return Measurement(len(values), defined[0], None)
    error = statistics.stdev(defined) / math.sqrt(len(defined))
    return Measurement(len(values), statistics.mean(defined), error)


def measure_best_point(
    job: Job, outcome: Outcome, scratch: Path, begin: Callable[[], None]
) -> Measurement:
    """For a worker: evaluate a run's best point afresh. Any failure raises ``ValueError``.

    ``begin`` starts the time-out anew, so that each evaluation has all of it.
    """
    x = np.frombuffer(outcome.best_x, "<f8").tolist()
    number = 2 if outcome.extras.fresh_evaluations else 1
    values = []
    with blame_on(job.problem.name), open_point(job, x, number, scratch) as evaluate:
        for _ in range(job.fresh_evaluations):
            begin()
            values.append(evaluate())
    return summarise_values(values)


def add_measurement(outcome: Outcome, measurement: Measurement) -> Outcome:
    """The run with its first measurement as its score, or with its second one beside that."""
    if outcome.extras.fresh_evaluations:
        extras = outcome.extras._replace(
            remeasured_value=measurement.mean, remeasured_standard_error=measurement.standard_error
        )
        return replace(outcome, extras=extras)
    extras = outcome.extras._replace(
        fresh_evaluations=measurement.evaluations, standard_error=measurement.standard_error
    )
    return replace(outcome, trace=_end_trace_at(outcome.trace, measurement.mean), extras=extras)


def add_failed_measurement(outcome: Outcome, cause: str) -> Outcome:
    """The run without a score if its first measurement has failed. A second one is optional."""
    if outcome.extras.fresh_evaluations:
        return outcome
    return replace(
        outcome,
        status="error" if outcome.status == "ok" else outcome.status,
        message="; ".join(filter(None, [outcome.message, f"{NOT_MEASURED}: {cause}"])),
        trace=b"",
    )


def _end_trace_at(trace: bytes, mean: float) -> bytes:
    """The trace up to its first value that is at most the mean, which that row then takes.

    The values 5, 3, 1, 0 with the mean 2 become 5, 3, 2. With the mean -1 they become 5, 3, 1, -1.
    """
    rows = np.frombuffer(trace, TRACE)
    above = np.count_nonzero(rows["best_value"] > mean)
    kept = rows[: above + 1].copy()
    kept["best_value"][-1] = mean
    return kept.tobytes()
