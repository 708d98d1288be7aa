"""SciPy's local methods, told the constraints."""

import contextlib
from collections.abc import Callable

import numpy as np

from ..harness.cube import LAST_STEP, UnitCube
from ..harness.local_constraints import Converged, LocalModel
from ..meter import Array

TINY = float(np.finfo(float).tiny)  # as a tolerance, only an exact zero meets it
MOST_ITERATIONS = 10**6  # the budget or the model ends a search long before
WHOLE_ITERATIONS = 10  # in which whole coordinates may move; after them, they are fixed
FIRST_BARRIER = 1e-3  # SciPy's 0.1 is large beside values whose gradient has the length 1
LAST_BARRIER = 1e-14

# From a model, a start, the box's two corners and the most iterations, to the last point.
Method = Callable[[LocalModel, Array, Array, Array, int], Array]


def descend(method: Method, cube: UnitCube, start: Array) -> LocalModel:
    """One local search. The model that it returns has the best point.

    Rounding leaves whole coordinates without a true slope, and no method converges on those. So
    they move only at first, and then the search goes on in the real coordinates alone.
    """
    lower = cube.lower
    upper = cube.upper
    first = None
    if cube.whole.any():
        first = LocalModel(cube, start)
        try:
            start = method(first, start, lower, upper, WHOLE_ITERATIONS)
        except Converged:
            start = first.best_point
        if cube.whole.all():
            return first
        start = start.clip(lower, upper)
        lower = np.where(cube.whole, start, lower)
        upper = np.where(cube.whole, start, upper)
    model = LocalModel(cube, start, fix_whole=True)
    with contextlib.suppress(Converged):
        method(model, start, lower, upper, MOST_ITERATIONS)
    if first is not None and first.best < model.best:
        return first
    return model


def apply_slsqp(
    model: LocalModel, start: Array, lower: Array, upper: Array, iterations: int
) -> Array:
    """SLSQP as a ``Method``. Its inequalities must be at least 0, so the signs are turned."""
    from scipy import optimize

    def find_gradient(u: Array) -> Array:
        model.check_progress(u)
        return model.find_gradient(u)

    result = optimize.minimize(  # type: ignore[call-overload]
        model.find_value,
        start,
        jac=find_gradient,
        method="SLSQP",
        bounds=optimize.Bounds(lower, upper),
        constraints={
            "type": "ineq",
            "fun": lambda u: -model.find_limits(u),
            "jac": lambda u: -model.find_jacobian(u),
        },
        options={"ftol": TINY, "maxiter": iterations},
    )
    return np.asarray(result.x)


def apply_trust_region(
    model: LocalModel, start: Array, lower: Array, upper: Array, iterations: int, radius: float
) -> Array:
    """trust-constr as a ``Method``. As without constraints, sin² folds space onto the box."""
    from scipy import optimize

    width = upper - lower

    def fold(z: Array) -> Array:
        return np.asarray(lower + width * np.sin(z) ** 2)

    def find_stretch(z: Array) -> Array:
        return np.asarray(width * np.sin(2 * z))

    limits = optimize.NonlinearConstraint(
        lambda z: model.find_limits(fold(z)),
        -np.inf,
        0,
        jac=lambda z: model.find_jacobian(fold(z)) * find_stretch(z),
    )
    result = optimize.minimize(  # type: ignore[call-overload]
        lambda z: model.find_value(fold(z)),
        np.arcsin(np.sqrt((start - lower) / np.where(width > 0, width, 1))),
        jac=lambda z: model.find_gradient(fold(z)) * find_stretch(z),
        method="trust-constr",
        constraints=limits if len(model.best.limits) else (),  # it fails on an empty one
        options={
            "initial_tr_radius": radius,
            "initial_barrier_parameter": FIRST_BARRIER,
            "initial_barrier_tolerance": FIRST_BARRIER,
            "barrier_tol": LAST_BARRIER,
            "xtol": LAST_STEP,
            "gtol": TINY,
            "maxiter": iterations,
        },
    )
    return fold(result.x)
