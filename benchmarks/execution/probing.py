"""Evaluates a user's problem at a few points, in a worker, for the campaign's check-up."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...bounds.parameters import SAME_SPACE, DependentSpace
from ...bounds.problem import Problem
from ..usercode import generators
from ..usercode.code import blame_on
from ..usercode.states import States, read_states
from .job import Job
from .one_run import adopt_naming, build_problem, derive_seed

EVALUATIONS = 4  # before the runs; one more follows after them
Begin = Callable[[], None] | None  # tells the supervisor that the time-out starts


class Findings(NamedTuple):
    """All values are true values. A value is NaN if its evaluation raised an exception."""

    probes: list[float]  # at fixed points and with fixed seeds, so any check-up should get these
    repeated: list[float]  # at one point, with different seeds
    repeatable: bool | None  # whether one point and seed gave one value twice; None if not tried
    at_minimiser: float | None
    draws_numbers: bool  # whether it uses a random generator that it has not seeded itself
    reseeded: tuple[str, ...]  # the global generators that the function seeds
    seconds: float  # for one evaluation
    fault: str  # why no run could succeed, if that has shown


class _Calls:
    """Evaluates with a numbered seed, and notes the time and what becomes of the generators."""

    def __init__(self) -> None:
        self.seconds: list[float] = []
        self.fault = ""
        self._used: set[str] = set()
        self._states_by_seed: dict[int, States] = {}

    def __call__(self, function: Callable[[Any], float], x: Any, seed: int) -> float:
        generators.seed_globals(derive_seed("check-up", seed), "run")
        generators.reseed_held()
        before, began = read_states(), time.perf_counter()
        try:
            return float(function(x))
        except DependentSpace as error:
            self.fault = f"{error}. {SAME_SPACE}"
            return math.nan
        except (Exception, SystemExit):  # the runs will report it
            return math.nan
        finally:
            self.seconds.append(time.perf_counter() - began)
            after = self._states_by_seed[seed] = read_states()
            self._used.update(name for name in before if after.get(name) != before[name])

    def find_reseeded(self) -> tuple[str, ...]:
        """The generators that two calls with different seeds have left in the same state."""
        seen = [item for states in self._states_by_seed.values() for item in states.items()]
        return tuple(sorted({name for name, state in seen if seen.count((name, state)) > 1}))

    def draws_numbers(self) -> bool:
        return bool(self._used.difference(self.find_reseeded()))


@contextlib.contextmanager
def _open_problem(job: Job, begin: Begin) -> Iterator[Problem]:
    """The job's problem without its condition."""
    assert job.problem.code
    with blame_on(job.problem.name), build_problem(job.problem, job.key.ell, job.key.seed) as plain:
        adopt_naming(plain, job)
        generators.seed_held(plain, job.problem.code.sources)
        if begin:
            begin()
        yield plain


def probe_problem(job: Job, stored: list[float] | None, begin: Begin = None) -> Findings:
    """Evaluate the job's problem at two fixed points, and then repeatedly at one point.

    That one is the ``stored`` point, or without it the better of the fixed ones. For a problem with
    a ``true_value``, the last two evaluations go to the noisy function instead.
    """
    call = _Calls()
    with _open_problem(job, begin) as plain:
        has_own_noise = plain.describe_parts().true_value is not None
        points = _choose_probes(plain)[: 1 if stored and has_own_noise else 2]
        probes = [call(plain.true_value, x, seed) for seed, x in enumerate(points)]
        repeatable = None
        if stored:
            problem, x = plain.under(job.problem.condition, job.key.seed), stored
            repeated = [call(problem.true_value, x, 2)]
        else:
            best = min((0, 1), key=lambda n: (math.isnan(probes[n]), probes[n]))
            problem, x, repeated = plain, points[best], [probes[best]]
            if not has_own_noise:
                repeated.append(call(problem.true_value, x, best))
                repeatable = repeated[0] == repeated[1]
        if has_own_noise:
            call(problem, x, 3), call(problem, x, 4)
            seconds = min(call.seconds[-2:])  # a true value may be far cheaper than the function
        else:
            repeated.append(call(problem.true_value, x, 3))
            seconds = sorted(call.seconds)[-2]  # the slowest call may have imported or compiled
        knows_minimum = plain.optimum is not None and plain.minimiser is not None
    at_minimiser = probes[1] if knows_minimum and len(probes) > 1 else None
    habits = call.draws_numbers(), call.find_reseeded()
    return Findings(probes, repeated, repeatable, at_minimiser, *habits, seconds, call.fault)


def _choose_probes(problem: Problem) -> list[Any]:
    """A random point, and the minimiser or else a second random point."""
    box, rng = problem.describe_parts().box, np.random.default_rng(0)
    ends = box.searched.lower, box.searched.upper
    first, second = (box.from_searched(rng.uniform(*ends).tolist()) for _ in range(2))
    return [first, second if problem.minimiser is None else problem.minimiser]


def evaluate_once(job: Job, x: list[float], begin: Begin = None) -> float:
    """The true value of the job's problem at a point, with a seed that no run has."""
    with _open_problem(job, begin) as plain:
        return _Calls()(plain.under(job.problem.condition, job.key.seed).true_value, x, 5)
