"""The worker's part of a check-up: at most five evaluations of a user's problem."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...bounds.problem import parts_of, routes
from ..usercode import generators
from ..usercode.code import blamed_on
from .job import Job
from .one_run import built, seed_of

EVALUATIONS = 5


class Findings(NamedTuple):
    """A value is NaN if its evaluation raised an exception."""

    repeated: list[float]  # the true values at one point
    at_minimiser: float | None
    reseeded: tuple[str, ...]  # the global generators that the function seeds
    seconds: float  # for one evaluation


class _Calls:
    """Evaluates with other seeds each time, and notes the time and the generators' states."""

    def __init__(self) -> None:
        self.seconds: list[float] = []
        self.states: list[dict[str, str]] = []

    def __call__(self, function: Callable[[Any], float], x: Any) -> float:
        generators.seed_globals(seed_of("check-up", len(self.seconds)), "run")
        began = time.perf_counter()
        try:
            return float(function(x))
        except Exception:  # the runs will report it
            return math.nan
        finally:
            self.seconds.append(time.perf_counter() - began)
            self.states.append(generators.global_states())

    def reseeded(self) -> tuple[str, ...]:
        """The generators that two calls have left in the same state."""
        seen = [item for states in self.states for item in states.items()]
        return tuple(sorted({name for name, state in seen if seen.count((name, state)) > 1}))


def examine(
    job: Job,
    stored: list[float] | None,
    begin: Callable[[], None] | None = None,
) -> Findings:
    """Evaluate the job's problem several times at one point, and call ``begin`` before that.

    The point is the ``stored`` one. Without that, it is the best of a few random ones, and the
    minimiser is evaluated too.
    """
    definition, key, call, at_minimiser = job.problem, job.key, _Calls(), None
    assert definition.code
    with blamed_on(definition.name), built(definition, key.ell, key.seed) as plain:
        generators.seed_held(plain, definition.code.sources)
        if begin:
            begin()
        problem = plain.under(definition.condition, key.seed) if stored else plain
        box, has_own_noise = parts_of(problem).box, routes(problem).true is not None
        if not stored and problem.optimum is not None and problem.minimiser is not None:
            at_minimiser = call(problem.true_value, problem.minimiser)
        # Two calls are kept to repeat the point, and a noisy function needs two of its own.
        count = EVALUATIONS - len(call.seconds) - (3 if has_own_noise else 2)
        ends, rng = (box.searched.lower, box.searched.upper), np.random.default_rng(0)
        points = [box.from_searched(rng.uniform(*ends).tolist()) for _ in range(count)]
        tried = [(call(problem.true_value, x), x) for x in ([stored] if stored else points)]
        first, x = min(tried, key=lambda each: (math.isnan(each[0]), each[0]))
        repeated = [first, *(call(problem.true_value, x) for _ in range(2 - has_own_noise))]
        for _ in range(2 * has_own_noise):
            call(problem, x)
    # The first call may import or compile, and a true value may be far cheaper than the function.
    timed = call.seconds[-2:] if has_own_noise else call.seconds[1:]
    return Findings(repeated, at_minimiser, call.reseeded(), sum(timed) / len(timed))
