"""The optimizer ``basinhopping``: SciPy's basin hopping.

It takes a random step, runs a local search from there, and keeps the result if it is better.
SciPy's tolerances are switched off, since they would end a local search long before it is done.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .adapter import Adapter
from .adapters.scipy_constrained import apply_slsqp, descend
from .harness.cube import UnitCube
from .harness.guard import Guarded
from .harness.local import LocalValues
from .meter import Array

DIFFERENCE = 1e-8  # the step of L-BFGS-B's own finite differences


@dataclass(frozen=True)
class HoppingOptions:
    """The options of ``basinhopping``."""

    T: float = 0.0  # 0 accepts improvements only, the one choice that needs no scale of values
    stepsize: float = 0.5
    ftol: float = 0.0
    gtol: float = 0.0
    unit_cube: bool = True  # False: steps and gradients in the problem's own units


def run_basinhopping(objective: Guarded, rng: np.random.Generator, options: HoppingOptions) -> None:
    """SciPy's basin hopping, with random steps that stay within the box."""
    from scipy import optimize

    box = UnitCube(objective, unscaled=not options.unit_cube)
    optimize.basinhopping(
        box,
        box.x0,
        niter=objective.budget,
        T=options.T,
        take_step=_BoxedStep(box, rng, options.stepsize),  # type: ignore[arg-type]
        minimizer_kwargs=LocalSearch(box, objective.budget, options.ftol, options.gtol).settings,
        rng=rng,
    )


class _BoxedStep:
    """SciPy's uniform step, kept in the box. SciPy adapts the attribute ``stepsize``."""

    def __init__(self, box: UnitCube, rng: np.random.Generator, stepsize: float) -> None:
        self.box = box
        self.rng = rng
        self.stepsize = stepsize

    def __call__(self, x: Array) -> Array:
        reach = np.maximum(self.box.find_least_steps(x), self.stepsize)
        low, high = np.maximum(self.box.lower, x - reach), np.minimum(self.box.upper, x + reach)
        return np.asarray(self.rng.uniform(low, high))


@dataclass(frozen=True)
class LocalSearch:
    """L-BFGS-B as a custom method of SciPy's. Its finite differences count against the budget.

    Named directly, it would lose its tolerances in ``shgo``, and its results in ``basinhopping``
    whenever it reports a failure, which is how it ends without tolerances.
    """

    cube: UnitCube
    budget: int
    ftol: float = 0.0
    gtol: float = 0.0

    def __call__(self, function: Callable[[Array], float], x0: Array, bounds: Any, **_: Any) -> Any:
        from scipy import optimize

        values = LocalValues(function, self.cube, x0, DIFFERENCE)
        if self.ftol:  # it is absolute for values below 1, so they must keep the user's unit
            values.unit = 1.0
        limits = {"maxfun": self.budget, "maxiter": self.budget}
        options: Any = {"ftol": self.ftol, "gtol": self.gtol / values.unit, **limits}
        result = optimize.minimize(
            values, x0, jac=values.find_gradient, method="L-BFGS-B", bounds=bounds, options=options
        )
        result.success = True
        result.fun = result.fun * values.unit
        return result

    def lower(self) -> str:
        """``shgo`` takes every method for a string, and knows a custom one by this name."""
        return "_custom"

    @property
    def settings(self) -> Any:
        """What SciPy takes as ``minimizer_kwargs``."""
        return {"method": self, "bounds": list(zip(self.cube.lower, self.cube.upper, strict=True))}


def run_constrained_basinhopping(
    objective: Guarded, rng: np.random.Generator, options: HoppingOptions
) -> None:
    """Basin hopping around SLSQP, which is told the constraints. L-BFGS-B cannot take them."""
    from scipy import optimize

    cube = UnitCube(objective)

    def search_locally(function: object, x0: Array, **_: Any) -> Any:
        model = descend(apply_slsqp, cube, x0)
        result_class: Any = optimize.OptimizeResult  # its stub takes no arguments
        return result_class(x=model.best_point, fun=float(model.best), success=True)

    local: Any = {"method": search_locally}
    optimize.basinhopping(
        cube.read,
        cube.x0,
        niter=objective.budget,
        T=options.T,
        take_step=_BoxedStep(cube, rng, options.stepsize),  # type: ignore[arg-type]
        minimizer_kwargs=local,
        rng=rng,
    )


ADAPTER = Adapter(
    "basinhopping",
    "SciPy's basin hopping: monotonic, steps up to half the box, L-BFGS-B to full precision",
    run_basinhopping,
    HoppingOptions,
    modules=("scipy.optimize",),
    constrained_search=run_constrained_basinhopping,
    revision=3,
    undefined="wall",
    repeats_points=True,
)
