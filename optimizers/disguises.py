"""An objective in the form that solvers written for ioh or COCO expect.

    def search(objective, rng):
        my_ioh_solver(as_ioh(objective))

Neither form knows the optimum, so a solver's "target hit" never comes, and the budget ends the run.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .adapter import install_hint
from .meter import Array
from .objective import Objective

NAME = "fombench"


def as_ioh(objective: Objective) -> Any:
    """A real ``ioh`` problem that evaluates the objective. Its ``optimum.y`` is -inf."""
    try:
        import ioh
    except ImportError:
        raise ImportError(f"as_ioh needs ioh; {install_hint('ioh')}") from None

    kind, number = ("Integer", int) if objective.integer else ("Real", float)
    base: Any = getattr(ioh.problem, f"{kind}SingleObjective")

    class Disguised(base):  # type: ignore[misc]
        def evaluate(self, x: ArrayLike) -> Any:
            return objective(x)

    lower, upper = (list(map(number, ends)) for ends in (objective.lower, objective.upper))
    return Disguised(
        NAME,
        objective.dimension,
        bounds=getattr(ioh, f"{kind}Bounds")(lower, upper),
        optimum=getattr(ioh, f"{kind}Solution")([number(0)] * objective.dimension, -math.inf),
    )


class CocoProblem:
    """What a solver may read of a ``cocoex.Problem`` with one objective and no constraints."""

    id = name = NAME
    number_of_objectives = 1
    number_of_constraints = evaluations_constraints = 0
    final_target_hit = False

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._proposals = 0
        self.dimension = self.number_of_variables = objective.dimension
        self.number_of_integer_variables = objective.dimension if objective.integer else 0
        self.lower_bounds, self.upper_bounds = objective.lower.copy(), objective.upper.copy()
        self.evaluations = 0
        self.best_observed_fvalue1 = math.inf

    def __call__(self, x: ArrayLike) -> float:
        value: float = self._objective(np.ravel(x))
        self.evaluations += 1
        self.best_observed_fvalue1 = min(value, self.best_observed_fvalue1)
        return value

    @property
    def initial_solution(self) -> Array:
        return self._objective.x0.copy()

    def initial_solution_proposal(self, restart_number: int | None = None) -> Array:
        """The run's start point first, then uniform points from numpy's global generator."""
        if restart_number is None:
            restart_number, self._proposals = self._proposals, self._proposals + 1
        if restart_number == 0:
            return self.initial_solution
        return np.asarray(np.random.uniform(self.lower_bounds, self.upper_bounds))

    def constraint(self, x: ArrayLike) -> None:
        """There are none."""

    def recommend(self, x: ArrayLike) -> None:
        """A run is scored by what it evaluated, so a recommendation has no effect."""

    def free(self) -> None:
        """There is nothing to release."""


def as_coco(objective: Objective) -> CocoProblem:
    """An object with the attributes of a ``cocoex.Problem`` that evaluates the objective."""
    return CocoProblem(objective)
