"""SciPy's dual annealing, DIRECT and SHGO, with every stopping tolerance switched off.

The values of these problems differ by a few percent over the whole box, so SciPy's default
tolerances end a search long before it is done. Options restore them for a comparison.
"""

from dataclasses import dataclass

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..basinhopping import LocalSearch
from ..harness.cube import UnitCube
from ..harness.guard import Guarded

DIRECT_MAX_POINTS = 10**6  # DIRECT allocates its whole history in advance
SHGO_MAX_DIMENSION = 6


@dataclass(frozen=True)
class AnnealingOptions:
    """The options of ``dual-annealing``, with SciPy's names and defaults."""

    initial_temp: float = 5230.0
    no_local_search: bool = False

    def __post_init__(self) -> None:
        if not 0.01 < self.initial_temp <= 50_000:
            raise ValueError("option initial_temp must be above 0.01 and at most 50000")


def run_dual_annealing(
    objective: Guarded, rng: np.random.Generator, options: AnnealingOptions
) -> None:
    """SciPy's dual annealing, with our settings for its local searches."""
    from scipy import optimize

    cube = UnitCube(objective)
    optimize.dual_annealing(
        cube,
        optimize.Bounds(cube.lower, cube.upper),
        x0=cube.x0,
        maxiter=objective.budget,
        maxfun=objective.budget,
        initial_temp=options.initial_temp,
        no_local_search=options.no_local_search,
        minimizer_kwargs=LocalSearch(cube, objective.budget).settings,
        rng=rng,
    )


@dataclass(frozen=True)
class DirectOptions:
    """The options of ``direct``."""

    eps: float = 0.0  # SciPy's 1e-4 never refines a cell that promises less than 1e-4 of the value
    locally_biased: bool = True


def run_direct(objective: Guarded, rng: np.random.Generator, options: DirectOptions) -> None:
    """SciPy's DIRECT, without its tolerances. It draws no random numbers."""
    from scipy import optimize

    points = min(objective.budget, DIRECT_MAX_POINTS) + 2 * objective.dimension + 1000
    try:
        optimize.direct(
            objective,
            optimize.Bounds(objective.lower, objective.upper),
            eps=options.eps,
            locally_biased=options.locally_biased,
            maxfun=points,
            maxiter=points,
            vol_tol=0.0,
            len_tol=0.0,
        )
    except SystemError as error:  # SciPy 1.15 wraps what the objective raises in a chain of these
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__:
            cause = cause.__cause__
        raise cause from None


def run_shgo(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """SciPy's SHGO, on a Sobol sample whose size suits the budget."""
    from scipy import optimize
    from scipy.stats import qmc

    cube = UnitCube(objective)
    # SciPy's own sequence is fixed, so every seed and every restart would repeat the first.
    sequence = qmc.Sobol(objective.dimension, rng=draw_seed(rng))
    points = 2 ** int(np.clip(np.log2(objective.budget / 4), 4, 7))
    local = LocalSearch(cube, objective.budget).settings
    optimize.shgo(
        cube,
        local["bounds"],
        n=points,
        sampling_method=lambda n, _: sequence.random(n),
        minimizer_kwargs=local,
    )


def _check_too_many_dimensions(task: Task, _: object) -> str:
    if task.dimension > SHGO_MAX_DIMENSION:
        return (
            f"it runs in at most {SHGO_MAX_DIMENSION} dimensions, because its triangulation grows "
            "exponentially"
        )
    return ""


_SCIPY = ("scipy.optimize",)
ADAPTERS = (
    Adapter(
        "dual-annealing",
        "SciPy's dual annealing, with L-BFGS-B to full precision",
        run_dual_annealing,
        AnnealingOptions,
        modules=_SCIPY,
        undefined="wall",
        rescaled=True,
    ),
    Adapter(
        "direct",
        "SciPy's DIRECT-L, eps 0; deterministic, so all seeds agree",
        run_direct,
        DirectOptions,
        _SCIPY,
        ignores_seed=True,
    ),
    Adapter(
        "shgo",
        "SciPy's SHGO on a scrambled Sobol sample, with L-BFGS-B; up to 6 dimensions",
        run_shgo,
        modules=(*_SCIPY, "scipy.stats"),
        revision=3,
        undefined="wall",
        repeats_points=True,
        obstacle=_check_too_many_dimensions,
        step_seconds=3e-4,
    ),
)
