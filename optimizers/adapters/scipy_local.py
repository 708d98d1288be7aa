"""SciPy's local methods. They return at a minimum, and the campaign restarts them elsewhere."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..adapter import Adapter
from ..harness.cube import LocalOptions, begin_local_search
from ..harness.guard import Guarded
from ..harness.local import ConvergenceTest, LocalValues
from ..meter import Array
from ..options import Count
from .scipy_constrained import TINY, apply_slsqp, apply_trust_region, descend


def run_trust_region(objective: Guarded, rng: np.random.Generator, options: LocalOptions) -> None:
    """Unconstrained, like the paper's search: u = sin²(z) folds all of space onto the box.

    Given bounds, trust-constr would add a barrier that is far larger than these problems' values.
    """
    from scipy import optimize

    cube = begin_local_search(objective, options)

    start = np.arcsin(np.sqrt(cube.x0))
    values = LocalValues(cube, cube, np.sin(start) ** 2)

    def find_value(z: Array) -> float:
        return values(np.sin(z) ** 2)

    def find_gradient(z: Array) -> Array:
        return np.asarray(values.find_gradient(np.sin(z) ** 2) * np.sin(2 * z))

    optimize.minimize(
        find_value,
        start,
        jac=find_gradient,
        method="trust-constr",
        options={
            "initial_tr_radius": cube.first_steps.max(),
            "xtol": cube.last_steps.min(),
            "gtol": TINY,
            "maxiter": objective.budget,
        },
    )


def run_nelder_mead(objective: Guarded, rng: np.random.Generator, options: LocalOptions) -> None:
    """One simplex search, whose first simplex points from the start into the box."""
    from scipy import optimize

    cube = begin_local_search(objective, options)
    inwards = np.where(cube.x0 < 0.5, cube.first_steps, -cube.first_steps)
    optimize.minimize(
        cube,
        cube.x0,
        method="Nelder-Mead",
        bounds=optimize.Bounds(cube.lower, cube.upper),
        options={
            "initial_simplex": np.vstack([cube.x0, cube.x0 + np.diag(inwards)]),
            "adaptive": objective.dimension > 2,
            "xatol": cube.last_steps.min(),
            "fatol": np.inf,  # both tolerances must hold; the simplex's size decides alone
            "maxiter": objective.budget,
            "maxfev": objective.budget,
        },
    )


@dataclass(frozen=True)
class SlsqpOptions:
    """The options of ``slsqp``."""

    restart_after: Count | None = None  # as in LocalOptions


def run_slsqp(objective: Guarded, rng: np.random.Generator, options: SlsqpOptions) -> None:
    """Its first step is the gradient. Scaling the values makes that as long as the box is wide."""
    from scipy import optimize

    cube = begin_local_search(objective, LocalOptions(restart_after=options.restart_after))
    values = LocalValues(cube, cube, cube.x0, by_slope=True)
    optimize.minimize(
        values,
        cube.x0,
        jac=ConvergenceTest(values, cube).find_gradient,
        method="SLSQP",
        bounds=optimize.Bounds(cube.lower, cube.upper),
        options={"ftol": TINY, "maxiter": objective.budget},
    )


def run_constrained_slsqp(
    objective: Guarded, rng: np.random.Generator, options: SlsqpOptions
) -> None:
    """One search by SLSQP, which is told the constraints."""
    cube = begin_local_search(objective, LocalOptions(restart_after=options.restart_after))
    descend(apply_slsqp, cube, cube.x0)


def run_constrained_trust_region(
    objective: Guarded, rng: np.random.Generator, options: LocalOptions
) -> None:
    """One search by trust-constr, which is told the constraints."""
    cube = begin_local_search(objective, options)
    descend(partial(apply_trust_region, radius=options.first_step), cube, cube.x0)


ADAPTERS = (
    Adapter(
        "trust-region",
        "SciPy's trust-constr with BFGS and finite differences, restarted; the paper's kind",
        run_trust_region,
        LocalOptions,
        modules=("scipy.optimize",),
        revision=2,
        undefined="wall",
        rescaled=True,
        repeats_points=True,
        step_seconds=1e-4,
        constrained_search=run_constrained_trust_region,
    ),
    Adapter(
        "nelder-mead",
        "SciPy's adaptive Nelder-Mead from a simplex a quarter of the box wide, restarted",
        run_nelder_mead,
        LocalOptions,
        modules=("scipy.optimize",),
        revision=2,
        undefined="restart",
        repeats_points=True,
    ),
    Adapter(
        "slsqp",
        "SciPy's SLSQP with finite differences, to full precision, restarted",
        run_slsqp,
        SlsqpOptions,
        constrained_search=run_constrained_slsqp,
        modules=("scipy.optimize",),
        revision=3,
        undefined="wall",
        repeats_points=True,
    ),
)
