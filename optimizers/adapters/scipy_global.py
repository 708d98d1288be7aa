"""SciPy's global optimizers, with every stopping tolerance switched off.

The values of these problems differ by a few percent over the whole box, so SciPy's default
tolerances end a search long before it is done. Options restore them for a comparison.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..cube import UnitCube
from ..guard import Guarded
from ..local import LocalValues
from ..meter import Array
from ..options import Count, resolve_count
from ..population import fit_population
from .scipy_constrained import apply_slsqp, descend

DIFFERENCE = 1e-8  # the step of L-BFGS-B's own finite differences
# SciPy's differential evolution has 15 members per dimension, for 1,000 generations.
MEMBERS_PER_DIMENSION = 15
GENERATIONS = 1000
DIRECT_MAX_POINTS = 10**6  # DIRECT allocates its whole history in advance
SHGO_MAX_DIMENSION = 6


@dataclass(frozen=True)
class _LocalSearch:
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


@dataclass(frozen=True)
class HoppingOptions:
    """The options of ``basinhopping``."""

    T: float = 0.0  # 0 accepts improvements only, the one choice that needs no scale of values
    stepsize: float = 0.5
    ftol: float = 0.0
    gtol: float = 0.0
    unit_cube: bool = True  # False: steps and gradients in the problem's own units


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
        minimizer_kwargs=_LocalSearch(box, objective.budget, options.ftol, options.gtol).settings,
        rng=rng,
    )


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


@dataclass(frozen=True)
class EvolutionOptions:
    """The options of ``differential-evolution``."""

    strategy: Literal[
        "best1bin", "best1exp", "best2bin", "best2exp", "rand1bin", "rand1exp", "rand2bin",
        "rand2exp", "randtobest1bin", "randtobest1exp", "currenttobest1bin", "currenttobest1exp",
    ] = "best1bin"  # fmt: skip
    population_size: Count | None = None  # default: by ``fit_population``
    popsize: int | None = None  # SciPy's own way to give it, per dimension
    mutation: float | None = None  # default: SciPy draws it from 0.5 to 1 in each generation
    recombination: float = 0.7
    tol: float = 0.0
    polish: bool = False

    def __post_init__(self) -> None:
        if self.population_size is not None and self.popsize is not None:
            raise ValueError("the options population_size and popsize say the same, so give one")
        if self.mutation is not None and not 0 <= self.mutation < 2:
            raise ValueError("option mutation must be at least 0 and below 2")


def _check_too_few_members(task: Task, options: EvolutionOptions) -> str:
    """SciPy needs five members, and six for the rand2 strategies. It raises a popsize to five."""
    fewest = 6 if options.strategy.startswith("rand2") else 5
    needs = f"{options.strategy} needs {fewest} members"
    if options.popsize and max(options.popsize * task.dimension, 5) < fewest:
        return f"{needs}, so popsize must be at least {math.ceil(fewest / task.dimension)}"
    if options.population_size and resolve_count(options.population_size, task.dimension) < fewest:
        return f"{needs}, so population_size must be at least {fewest}"
    return ""


def _choose_population(
    objective: Guarded, rng: np.random.Generator, options: EvolutionOptions
) -> dict[str, Any]:
    """The arguments that give SciPy its population.

    Its ``popsize`` allows only multiples of the dimension, so any other size is passed as the first
    generation itself. That is a Latin hypercube, as SciPy's own is.
    """
    if options.popsize:
        return {"popsize": options.popsize}
    if options.population_size:
        size = resolve_count(options.population_size, objective.dimension)
    else:
        members = MEMBERS_PER_DIMENSION * objective.dimension
        size = fit_population(members, members * GENERATIONS, objective.budget)
    strata = rng.permuted(np.tile(np.arange(size), (objective.dimension, 1)), axis=1).T
    shares = (strata + rng.random(strata.shape)) / size
    return {"init": objective.lower + shares * (objective.upper - objective.lower)}


def run_differential_evolution(
    objective: Guarded, rng: np.random.Generator, options: EvolutionOptions
) -> None:
    """SciPy's differential evolution, with a population that fits the budget."""
    from scipy import optimize

    optimize.differential_evolution(
        objective,
        optimize.Bounds(objective.lower, objective.upper),
        x0=objective.x0,
        strategy=options.strategy,
        **_choose_population(objective, rng, options),
        mutation=(0.5, 1) if options.mutation is None else options.mutation,
        recombination=options.recombination,
        tol=options.tol,
        polish=options.polish,
        maxiter=objective.budget,
        integrality=objective.integrality,
        rng=rng,
    )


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
        minimizer_kwargs=_LocalSearch(cube, objective.budget).settings,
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
    local = _LocalSearch(cube, objective.budget).settings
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
        "basinhopping",
        "SciPy's basin hopping: monotonic, steps up to half the box, L-BFGS-B to full precision",
        run_basinhopping,
        HoppingOptions,
        _SCIPY,
        constrained_search=run_constrained_basinhopping,
        revision=3,
        undefined="wall",
        repeats_points=True,
    ),
    Adapter(
        "differential-evolution",
        "SciPy's best1bin, tol 0, no polish, a population that fits the budget",
        run_differential_evolution,
        EvolutionOptions,
        _SCIPY,
        revision=3,
        obstacle=_check_too_few_members,
    ),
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
