"""The optimizer ``differential-evolution``: SciPy's differential evolution.

It keeps a population, and makes new points from the differences between its members. SciPy would
stop once their values lie within 1% of each other, so that tolerance is switched off.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .adapter import Adapter, Task
from .harness.guard import Guarded
from .harness.population import fit_population
from .options import Count, resolve_count

# SciPy's differential evolution has 15 members per dimension, for 1,000 generations.
MEMBERS_PER_DIMENSION = 15
GENERATIONS = 1000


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


def _check_too_few_members(task: Task, options: EvolutionOptions) -> str:
    """SciPy needs five members, and six for the rand2 strategies. It raises a popsize to five."""
    fewest = 6 if options.strategy.startswith("rand2") else 5
    needs = f"{options.strategy} needs {fewest} members"
    if options.popsize and max(options.popsize * task.dimension, 5) < fewest:
        return f"{needs}, so popsize must be at least {math.ceil(fewest / task.dimension)}"
    if options.population_size and resolve_count(options.population_size, task.dimension) < fewest:
        return f"{needs}, so population_size must be at least {fewest}"
    return ""


ADAPTER = Adapter(
    "differential-evolution",
    "SciPy's best1bin, tol 0, no polish, a population that fits the budget",
    run_differential_evolution,
    EvolutionOptions,
    modules=("scipy.optimize",),
    revision=3,
    obstacle=_check_too_few_members,
)
