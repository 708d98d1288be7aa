"""An objective or a problem in the form that code written for the package ioh expects."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..system import explain_how_to_install
from .meter import as_array
from .wrapped import wrap


def as_ioh(objective: Any) -> Any:
    """A real ``ioh`` problem that evaluates an optimizer's objective, or a ``Problem``.

        def search(objective, rng):
            my_ioh_solver(as_ioh(objective))

    An objective hides the optimum, so ``optimum.y`` is -inf and only the budget ends the run.
    If a ``Problem`` knows its optimum, ioh's loggers record the gap as ``raw_y``, as for BBOB.
    """
    try:
        import ioh
    except ImportError:
        raise ImportError(f"as_ioh needs ioh; {explain_how_to_install('ioh')}") from None

    source = wrap(objective)
    integer = source.integrality.all()  # ioh has no mixed problems; we round those ourselves
    kind, number = ("Integer", int) if integer else ("Real", float)
    base: Any = getattr(ioh.problem, f"{kind}SingleObjective")

    class IohProblem(base):  # type: ignore[misc]
        def __call__(self, x: ArrayLike) -> Any:
            points = as_array(x).astype(float)
            if points.shape[-1:] != source.lower.shape or not np.isfinite(points).all():
                # ioh would answer without counting, so a solver's loop would never end.
                return source.evaluate(points)
            if integer:
                points = np.rint(points.clip(source.lower - 1, source.upper + 1)).astype(int)
            return super().__call__(points.tolist())

        def evaluate(self, x: ArrayLike) -> Any:
            self.value = source.evaluate(x)
            return self.value - (source.optimum or 0)

        def transform_objectives(self, gap: float) -> Any:
            return self.value

    lower, upper = (list(map(number, ends)) for ends in (source.lower, source.upper))
    best = np.zeros(len(lower)) if source.minimiser is None else source.minimiser
    optimum = -math.inf if source.optimum is None else source.optimum
    problem = IohProblem(
        source.name,
        len(lower),
        source.instance + 1,  # ioh counts from 1
        bounds=getattr(ioh, f"{kind}Bounds")(lower, upper),
        optimum=getattr(ioh, f"{kind}Solution")(list(map(number, best)), optimum),
    )
    problem.set_id(source.number)
    return problem
