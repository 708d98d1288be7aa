"""The optimizer ``cma``: nevergrad's CMA-ES.

It draws each generation from a normal distribution, and fits that to the better points.
``nevergrad.optimizers.CMA`` is a dispatcher that picks a diagonal, elitist variant for a box. So
this uses ``ParametrizedCMA``, the method with a full covariance matrix.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from .adapter import Adapter
from .adapters.nevergrad import make_space
from .adapters.nevergrad_faults import reuse_strategy
from .adapters.pycma import StrategyOptions, check_too_few_members, follow_best
from .harness.guard import Guarded
from .options import resolve_count

LARGEST = sys.float_info.max / 4  # stands for +inf; pycma adds values up


@dataclass(frozen=True)
class CmaOptions(StrategyOptions):
    """The options of ``cma``."""

    popsize: int | None = None  # nevergrad's own name for population_size
    diagonal: bool = False
    elitist: bool = False

    def __post_init__(self) -> None:
        if self.population_size is not None and self.popsize is not None:
            raise ValueError("the options population_size and popsize say the same, so give one")


def run_cma(objective: Guarded, rng: np.random.Generator, options: CmaOptions) -> None:
    """One search by nevergrad's CMA-ES."""
    import nevergrad as ng

    # Its CMA-ES needs two dimensions, so a single coordinate gets a companion without effect.
    space = make_space(objective, rng, max(objective.dimension, 2))
    popsize = options.popsize
    if options.population_size is not None:
        popsize = resolve_count(options.population_size, objective.dimension)
    optimizer = ng.optimizers.ParametrizedCMA(
        scale=10 * options.first_step,  # nevergrad halves the first step from 18 dimensions
        popsize=popsize,
        diagonal=options.diagonal,
        elitist=options.elitist,
    )(space, objective.budget)
    reuse_strategy(optimizer)
    # Left alone, nevergrad would restart a converged strategy from the same point, uncounted.
    strategy = optimizer.es
    values = list[float]()
    tell = strategy.tell

    def tell_uncut(points: Any, _: object) -> None:
        """nevergrad cuts values off at 5e20, so the strategy gets them from here."""
        follow_best(strategy, objective.best)
        tell(points, [min(value, LARGEST) for value in values])

    strategy.tell = tell_uncut
    while not strategy.stop():
        values.clear()
        for _ in range(strategy.popsize):
            candidate = optimizer.ask()
            values.append(objective(np.ravel(candidate.value)[: objective.dimension]))
            optimizer.tell(candidate, min(values[-1], 1e20))


ADAPTER = Adapter(
    "cma",
    "nevergrad's ParametrizedCMA: full CMA-ES; in 1 dimension with a dummy coordinate",
    run_cma,
    CmaOptions,
    modules=("nevergrad", "cma"),
    revision=2,
    obstacle=check_too_few_members,
    step_seconds=6e-4,
)
