"""pycma, the reference implementation of CMA-ES: with two kinds of restart, and with a model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..harness.cube import FIRST_STEP, UnitCube
from ..harness.guard import Guarded
from ..meter import Array
from ..options import Count, Share, resolve_count
from ..units import find_unit

VALUE_TOLERANCE = 1e-15  # of the best value; pycma's own are absolute, and stop short of the target
FEWEST_MEMBERS = 3
MOST_DOUBLINGS = 9  # of the population, as in the published BIPOP


@dataclass(frozen=True)
class StrategyOptions:
    """The options that all kinds of CMA-ES have."""

    population_size: Count | None = None  # of the first search; default: 4 + 3 ln d
    first_step: Share = FIRST_STEP


def check_too_few_members(task: Task, options: StrategyOptions) -> str:
    """Why a strategy cannot run with its population, or an empty text if it can."""
    size = options.population_size
    if size is not None and resolve_count(size, task.dimension) < FEWEST_MEMBERS:
        return f"population_size must be at least {FEWEST_MEMBERS}"
    return ""


@dataclass(frozen=True)
class RestartOptions(StrategyOptions):
    """The options of ``pycma``."""

    growth: int = 2  # the population's factor at each restart


def follow_best(strategy: Any, best: float) -> None:
    """Set a strategy's tolerances on values by the best one. Equal values always meet them."""
    tolerance = VALUE_TOLERANCE * find_unit(best) if 0 < abs(best) < math.inf else 0.0
    strategy.opts["tolfun"] = strategy.opts["tolfunhist"] = tolerance or math.ulp(0)


class _Space:
    """The objective as pycma takes it: in the unit cube, and in at least two dimensions."""

    def __init__(
        self, objective: Guarded, rng: np.random.Generator, options: StrategyOptions
    ) -> None:
        self._objective = objective
        self._rng = rng
        # pycma needs whole coordinates to be one unit apart.
        self._box = UnitCube(objective, unscaled=objective.integrality)
        # It does not support one dimension; its advice is to add a coordinate without effect.
        self.dimension = max(objective.dimension, 2)
        self._lower, self._upper, x0 = (
            np.resize(v, self.dimension) for v in (self._box.lower, self._box.upper, self._box.x0)
        )
        self._unused = [x0]
        self._widths = self._upper - self._lower
        self.step = options.first_step * float(self._widths.max())
        self.population: dict[str, int] = {}  # as a setting of pycma's, if it is not the default
        if options.population_size is not None:
            self.population["popsize"] = resolve_count(options.population_size, objective.dimension)

    def evaluate(self, x: Array) -> float:
        return self._box(np.asarray(x[: self._objective.dimension]))

    def start(self) -> Array:
        """The run's start point at first, and then random ones."""
        return self._unused.pop() if self._unused else self._rng.uniform(self._lower, self._upper)

    def make_settings(self) -> dict[str, Any]:
        whole = np.resize(self._objective.integrality, self.dimension)
        return {
            "bounds": [self._lower.tolist(), self._upper.tolist()],
            "integer_variables": np.flatnonzero(whole).tolist(),
            "CMA_stds": self._widths / self._widths.max() if np.ptp(self._widths) else None,
            "seed": draw_seed(self._rng),
            "verbose": -9,
            **self.population,
        }

    def finish_generation(self, strategy: Any) -> None:
        follow_best(strategy, self._objective.best)

    def try_models_minimum(self, strategy: Any) -> None:
        """pycma's own ``inject`` skips its map into the box, and misses a minimum near a side."""
        model = strategy.surrogate.model
        point = model.xopt
        if not model.types:  # a linear model has no minimum, and pycma steps by the raw gradient
            point = model.X[0] - 2 * model.coefficients[1:] / find_unit(self._objective.best)
        inside = np.clip(point, *strategy.opts["bounds"])
        strategy.inject([strategy.boundary_handler.inverse(inside)])


def run_ipop(objective: Guarded, rng: np.random.Generator, options: RestartOptions) -> None:
    """CMA-ES, which is restarted with a larger population whenever it stops."""
    import cma

    space = _Space(objective, rng, options)
    popsize = space.population.get("popsize", 4 + int(3 * np.log(space.dimension)))
    while True:
        x0 = space.start()
        settings = space.make_settings() | {"popsize": popsize}
        strategy = cma.CMAEvolutionStrategy(x0, space.step, settings)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [space.evaluate(x) for x in points])
            space.finish_generation(strategy)
        popsize *= options.growth


def run_bipop(objective: Guarded, rng: np.random.Generator, options: StrategyOptions) -> None:
    """CMA-ES, which is restarted with large and small populations in turn."""
    import cma

    space = _Space(objective, rng, options)
    problem = space.evaluate, space.start, space.step, space.make_settings()
    cma.fmin2(*problem, restarts=MOST_DOUBLINGS, bipop=True, callback=space.finish_generation)


def run_with_model(objective: Guarded, rng: np.random.Generator, options: StrategyOptions) -> None:
    """CMA-ES, which ranks most points by a linear or quadratic model of the function."""
    import cma

    space = _Space(objective, rng, options)
    problem = space.evaluate, space.start, space.step, space.make_settings()
    callbacks = [space.finish_generation, space.try_models_minimum]
    cma.fmin_lq_surr2(*problem, restarts=MOST_DOUBLINGS, inject=False, callback=callbacks)


ADAPTERS = (
    Adapter(
        "pycma",
        "pycma's CMA-ES with IPOP restarts; in 1 dimension with a dummy coordinate",
        run_ipop,
        RestartOptions,
        obstacle=check_too_few_members,
        modules=("cma",),
        step_seconds=1e-4,
    ),
    Adapter(
        "bipop-cma",
        "pycma's CMA-ES with BIPOP restarts, which alternate large and small populations",
        run_bipop,
        StrategyOptions,
        obstacle=check_too_few_members,
        modules=("cma",),
        step_seconds=1e-4,
    ),
    Adapter(
        "lq-cma",
        "pycma's lq-CMA-ES, which saves evaluations with a linear or quadratic model",
        run_with_model,
        StrategyOptions,
        obstacle=check_too_few_members,
        modules=("cma",),
        revision=2,
        undefined="wall",
        repeats_points=True,
        step_seconds=8e-4,
    ),
)
