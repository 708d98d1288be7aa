"""The reference implementation of CMA-ES, with restarts that double the population (IPOP)."""

from dataclasses import dataclass

import numpy as np

from ..adapter import FIRST_STEP, Adapter, draw_seed
from ..guard import Guarded, UnitCube
from ..meter import Array

# The defaults stop at a spread of 1e-11 or 1e-12, short of the last target.
NO_VALUE_TOLERANCE = {"tolfun": 1e-15, "tolfunhist": 1e-15}


@dataclass(frozen=True)
class RestartOptions:
    growth: int = 2  # the population's factor at each restart


def ipop(objective: Guarded, rng: np.random.Generator, options: RestartOptions) -> None:
    import cma

    # pycma does not support one dimension; its advice is to add a coordinate without effect.
    padded = max(objective.dimension, 2)
    if objective.integer:  # pycma needs whole coordinates to be one unit apart
        function, lower, upper, x0 = objective, objective.lower, objective.upper, objective.x0
    else:
        cube = UnitCube(objective)
        function, lower, upper, x0 = cube, cube.lower, cube.upper, cube.x0  # type: ignore[assignment]
    lower, upper, x0 = (np.resize(vector, padded) for vector in (lower, upper, x0))

    def value(x: Array) -> float:
        return function(np.asarray(x[: objective.dimension]))

    popsize = 4 + int(3 * np.log(padded))
    while True:
        settings = {
            "bounds": [lower.tolist(), upper.tolist()],
            "integer_variables": list(range(padded)) if objective.integer else [],
            "popsize": popsize,
            "seed": draw_seed(rng),
            "verbose": -9,
            **NO_VALUE_TOLERANCE,
        }
        strategy = cma.CMAEvolutionStrategy(x0, FIRST_STEP * float(max(upper - lower)), settings)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [value(x) for x in points])
        x0, popsize = rng.uniform(lower, upper), popsize * options.growth


ADAPTERS = (
    Adapter(
        "pycma",
        "pycma's CMA-ES with IPOP restarts; in 1 dimension with a dummy coordinate",
        ipop,
        RestartOptions,
        modules=("cma",),
        step_seconds=1e-4,
    ),
)
