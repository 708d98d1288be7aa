"""The function ``minimize``: one run, to use its result."""

import contextlib
import logging
import math
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ...bounds.problem import get_parts
from ...bounds.problem.constraints import Reading
from ..common.records import count_of, name_some
from ..common.settings import MAX_SEED, parse_whole
from ..execution.held import stay_in_this_process
from ..execution.here import LocalRun, check_generators, run_here
from ..execution.job import Job
from ..usercode import generators
from .plan import Plan, make_plan

DEFAULT = "cma"
DEFAULT_UNDER_CONSTRAINTS = "slsqp"
INTERRUPTED = "it was interrupted, so this is the best point so far"

log = logging.getLogger("fombench")
_turn = threading.RLock()  # a run seeds the generators that all threads share


def minimize(
    problem: Any, optimizer: Any = None, *, budget: int | str = "1000d", seed: int = 0
) -> OptimizeResult:
    """Do one run in this process, and return SciPy's ``OptimizeResult``.

    >>> from fombench import Problem
    >>> bowl = Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5])
    >>> minimize(bowl, "nelder-mead", budget=200).x.round(6)
    array([1.])

    The result is that of the run which ``run`` makes of the same problem, optimizer, budget and
    seed. Nothing is printed, no file is left, and your random generators stay as they were.
    Calls from several threads take turns.

    Args:
        problem: a ``Problem``, an Optuna objective, or another entry that ``run`` takes, such as
            ``"file.py:NAME"`` or ``{"name": "paper", "ell": 3}``.
        optimizer: an entry as in ``run``. Default: ``"cma"``, or ``"slsqp"`` under constraints.
        budget: the evaluations, or those per dimension as in ``"1000d"``. Two more look for noise.
        seed: another seed gives another run.

    The result has these fields:

    - ``x`` and ``fun``: the best feasible point and its value. If no point was feasible, they are
      those of the least violation. For an objective that is maximised, ``fun`` is its negative.
    - ``parameters``: that point as a dict by name.
    - ``constraints``: an array with each constraint's value there.
    - ``nfev``: the evaluations that the optimizer made.
    - ``success``: whether the run came to its end and found a feasible point. ``message`` says so.
    - ``standard_error``: of ``fun``, which on a noisy problem is a mean of fresh evaluations. On
      other problems it is ``None``.

    After Ctrl-C, or an exception of the problem or the optimizer, it returns the best point so far,
    and ``success`` is false. If there is no point yet, it raises. Bad input raises ``ValueError``.
    """
    local = LocalRun()
    with _turn, _keep_quiet():
        job = check_generators(_plan_job(problem, optimizer, budget, seed))
        try:
            run_here(job, local)
        except (KeyboardInterrupt, Exception) as error:
            if not _has_point(local):
                raise
            is_interrupt = isinstance(error, KeyboardInterrupt)
            local.fault = INTERRUPTED if is_interrupt else f"{type(error).__name__}: {error}"
    if not _has_point(local):
        cause = local.fault or "no evaluation gave a value"
        raise RuntimeError(f"{job.key} failed: {cause}") from (
            local.meter.problem_error if local.meter else None
        )
    result: OptimizeResult = _make_result(job, local)
    return result


def plan_one_run(settings: dict[str, Any], seed: Any) -> Plan:
    """The plan of the one run that the settings name. Bad input raises ``ValueError``."""
    plan = make_plan(None, settings | {"seeds": [parse_whole(seed, "the seed", 0, MAX_SEED)]})
    if len(plan.jobs) > 1:
        keys = name_some([job.key for job in plan.jobs], 2)
        raise ValueError(
            f"this does one run, but the settings name several: {keys}. Name one optimizer, one "
            'budget, and one problem in one size (in Python, as in {"name": "paper", "ell": 3})'
        )
    return plan


def _plan_job(problem: Any, optimizer: Any, budget: int | str, seed: int) -> Job:
    if problem is None:  # a campaign would take its default
        raise ValueError("minimize needs a problem")
    if isinstance(optimizer, list | tuple | np.ndarray):
        raise ValueError(
            "the second argument of minimize is one optimizer. A box and a start belong to the "
            "problem: minimize(Problem(function, lower, upper, start=…))"
        )
    settings = {"problems": problem, "budget": budget, "jobs": 1}
    with stay_in_this_process(), generators.preserve():
        if optimizer is None:
            plan = plan_one_run(settings | {"optimizers": ["random"]}, seed)
            (instances,) = plan.problems.values()
            (outline,) = instances.values()
            optimizer = DEFAULT_UNDER_CONSTRAINTS if get_parts(outline).constraints else DEFAULT
        return plan_one_run(settings | {"optimizers": [optimizer]}, seed).jobs[0]


@contextlib.contextmanager
def _keep_quiet() -> Iterator[None]:
    """Within the block, fombench logs nothing, and no library's warning is shown."""
    was_disabled = log.disabled
    log.disabled = True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        log.disabled = was_disabled


def _has_point(local: LocalRun) -> bool:
    return bool(local.best_x or (local.meter and local.meter.least_infeasible))


def _make_result(job: Job, local: LocalRun) -> Any:
    """The result of a run that has a point."""
    meter = local.meter
    assert meter and local.prepared
    x = local.best_x
    value = local.best_value
    reading: Any = meter.best_reading
    notes = [local.fault or f"{job.key.optimizer} made {count_of(meter.spent, 'evaluation')}"]
    if meter.least_infeasible and not x:
        x, _, reading = meter.least_infeasible
        value = reading.value
        notes.append(f"no point was feasible, and this one breaks {reading.describe_broken()}")
    standard_error = None
    if local.measurement:
        count, value, standard_error = local.measurement
        notes.append(f"the problem is noisy, so fun is the mean of {count} fresh evaluations")
    result: Any = OptimizeResult()
    result.update(
        x=np.array(x),
        fun=value,
        parameters=local.prepared.problem.parameters(x),
        constraints=np.array(reading.values if isinstance(reading, Reading) else []),
        nfev=meter.spent,
        success=local.best_value < math.inf and not local.fault,
        message="; ".join(filter(None, [*notes, local.remark])),
        standard_error=standard_error,
    )
    return result
