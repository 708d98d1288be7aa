"""NLopt's derivative-free algorithms. They have no stopping rule unless one is set."""

import contextlib
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..adapter import Adapter, NoOptions, Task, draw_seed
from ..harness.cube import FIRST_STEP, LAST_STEP, LocalOptions, UnitCube, begin_local_search
from ..harness.guard import Guarded, Undefined
from ..harness.local_constraints import LocalModel
from ..harness.population import USUAL_BUDGET, PopulationOptions, fit_population
from ..options import Count, Share, make_unknown_error, resolve_count
from .nlopt_stopping import make_stoppable_class

ALGORITHMS: dict[str, Undefined] = {
    "GN_AGS": "huge",
    "GN_CRS2_LM": "inf",
    "GN_DIRECT": "huge",
    "GN_DIRECT_L": "huge",
    "GN_DIRECT_L_NOSCAL": "huge",
    "GN_DIRECT_L_RAND": "huge",
    "GN_DIRECT_L_RAND_NOSCAL": "huge",
    "GN_DIRECT_NOSCAL": "huge",
    "GN_ESCH": "inf",
    "GN_ISRES": "inf",
    "GN_MLSL": "wall",
    "GN_MLSL_LDS": "wall",
    "GN_ORIG_DIRECT": "inf",
    "GN_ORIG_DIRECT_L": "inf",
    "LN_BOBYQA": "wall",
    "LN_COBYLA": "wall",
    "LN_NELDERMEAD": "restart",
    "LN_NEWUOA": "wall",
    "LN_NEWUOA_BOUND": "wall",
    "LN_PRAXIS": "wall",
    "LN_SBPLX": "restart",
}
RESCALED = ("GN_AGS", "GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L", "LN_NEWUOA_BOUND", "LN_PRAXIS")
TOLD = ("LN_COBYLA",)  # of the constraints
UNSEEDED = (
    "GN_AGS", "GN_DIRECT", "GN_DIRECT_L", "GN_DIRECT_L_NOSCAL", "GN_DIRECT_NOSCAL",
    "GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L",
)  # fmt: skip
AGS_MAX_DIMENSION = 10
LONGEST_STEP = 0.4  # BOBYQA needs less than half the box, and this still flips a bit
REVISION = 3
# NLopt's own population for each dimension and one more. ESCH has 40 members in any dimension.
MEMBERS = {"GN_CRS2_LM": 10, "GN_ISRES": 20}
ESCH_MEMBERS = 40
WITH_POPULATION = (*MEMBERS, "GN_ESCH")


@dataclass(frozen=True)
class LinkageOptions:
    """The options of multi-level single linkage."""

    population_size: Count | None = None  # the random points of each round; default: NLopt's 4
    first_step: Share = FIRST_STEP  # of each local search


def _get_options_class(algorithm: str) -> type:
    if algorithm.startswith("LN_"):
        return LocalOptions
    if "MLSL" in algorithm:
        return LinkageOptions
    if algorithm in WITH_POPULATION:
        return PopulationOptions
    return NoOptions


def _count_fewest_members(algorithm: str, dimension: int) -> int:
    """Controlled random search reflects a simplex, which has a corner more than dimensions."""
    return dimension + 1 if algorithm == "GN_CRS2_LM" else 1


def _choose_population(algorithm: str, objective: Guarded, options: PopulationOptions) -> int:
    dimension = objective.dimension
    if options.population_size is not None:
        return resolve_count(options.population_size, dimension)
    members = ESCH_MEMBERS if algorithm == "GN_ESCH" else MEMBERS[algorithm] * (dimension + 1)
    fitted = fit_population(members, USUAL_BUDGET * dimension, objective.budget)
    # With a single simplex, the search would soon be confined to a subspace.
    return max(fitted, 2 * _count_fewest_members(algorithm, dimension))


def _as_local_search(optimizer: Any, cube: UnitCube) -> Any:
    steps = np.minimum(cube.first_steps, LONGEST_STEP)
    name = optimizer.get_algorithm_name()
    if name.startswith(("Nelder", "Sbplx")):
        # These shorten a step that leaves the box, and would then stay at the same whole value.
        steps = np.where(cube.whole & (cube.x0 > 0.5), -steps, steps)
    optimizer.set_initial_step(steps)
    # With finer steps, NEWUOA can loop for ever on its own model.
    optimizer.set_xtol_abs(np.maximum(cube.last_steps, LAST_STEP if "NEWUOA" in name else 0))
    return optimizer


def _search(algorithm: str, objective: Guarded, rng: np.random.Generator, options: Any) -> None:
    import nlopt

    if algorithm.startswith("LN_"):
        cube = begin_local_search(objective, options)
    elif "MLSL" in algorithm:
        cube = UnitCube(objective, first_step=options.first_step)
    else:
        cube = UnitCube(objective)
    nlopt.srand(draw_seed(rng))
    optimizer = make_stoppable_class()(getattr(nlopt, algorithm), objective.dimension)
    optimizer.set_lower_bounds(cube.lower)
    optimizer.set_upper_bounds(cube.upper)
    optimizer.set_maxeval(objective.budget)
    if algorithm.startswith("LN_"):
        _as_local_search(optimizer, cube)
    elif "MLSL" in algorithm:
        optimizer.set_initial_step(np.minimum(cube.first_steps, LONGEST_STEP))
        local = nlopt.opt(nlopt.LN_BOBYQA, objective.dimension)
        optimizer.set_local_optimizer(_as_local_search(local, cube))
        if options.population_size is not None:
            optimizer.set_population(resolve_count(options.population_size, objective.dimension))
    elif algorithm in WITH_POPULATION:
        optimizer.set_population(_choose_population(algorithm, objective, options))
    optimizer.set_min_objective(lambda u, gradient: cube(u))
    with contextlib.suppress(nlopt.RoundoffLimited):
        optimizer.optimize(cube.x0)


def _search_with_cobyla(
    objective: Guarded, rng: np.random.Generator, options: LocalOptions
) -> None:
    """One search by COBYLA, which is told the constraints."""
    import nlopt

    cube = begin_local_search(objective, options)
    model = LocalModel(cube, cube.x0)
    nlopt.srand(draw_seed(rng))
    optimizer = make_stoppable_class()(nlopt.LN_COBYLA, objective.dimension)
    optimizer.set_lower_bounds(cube.lower)
    optimizer.set_upper_bounds(cube.upper)
    optimizer.set_maxeval(objective.budget)
    _as_local_search(optimizer, cube)
    optimizer.set_min_objective(lambda u, gradient: model.find_value(u))
    optimizer.add_limits(model.find_limits, len(model.best.limits))
    with contextlib.suppress(nlopt.RoundoffLimited):
        optimizer.optimize(cube.x0)


def _find_obstacle(algorithm: str, task: Task, options: Any) -> str:
    if algorithm in WITH_POPULATION and options.population_size is not None:
        fewest = _count_fewest_members(algorithm, task.dimension)
        if resolve_count(options.population_size, task.dimension) < fewest:
            return f"population_size must be at least {fewest}"
    if "NEWUOA" in algorithm and task.dimension == 1:
        return "NEWUOA needs at least 2 dimensions"
    if algorithm == "GN_AGS" and task.dimension > AGS_MAX_DIMENSION:
        return f"NLopt builds AGS for at most {AGS_MAX_DIMENSION} dimensions"
    return ""


def _make_adapter(name: str, algorithm: str, summary: str) -> Adapter:
    return Adapter(
        name,
        summary,
        partial(_search, algorithm),
        _get_options_class(algorithm),
        modules=("nlopt",),
        revision=REVISION + 1 if algorithm in WITH_POPULATION else REVISION,
        undefined=ALGORITHMS[algorithm],
        rescaled=algorithm in RESCALED,
        repeats_points=True,
        ignores_seed=algorithm in UNSEEDED,
        obstacle=partial(_find_obstacle, algorithm),
        constrained_search=_search_with_cobyla if algorithm in TOLD else None,
    )


def list_names() -> list[str]:
    """The names that may follow ``nlopt:``."""
    return list(ALGORITHMS)


def get_by_name(name: str) -> Adapter:
    """The adapter for ``nlopt:NAME``. An unknown name raises ``ValueError``."""
    if name.upper() not in ALGORITHMS:
        raise make_unknown_error("NLopt algorithm", name, ALGORITHMS)
    return _make_adapter(f"nlopt:{name}", name.upper(), f"NLopt's {name.upper()}")


ADAPTERS = (
    _make_adapter("nlopt", "GN_MLSL", "NLopt's multi-level single linkage around its BOBYQA"),
)
