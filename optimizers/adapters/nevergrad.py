"""nevergrad's optimizers, through ask and tell.

``nevergrad.optimizers.CMA`` is a dispatcher that picks a diagonal, elitist variant for a box.
``cma`` therefore uses ``ParametrizedCMA``, the full-covariance method.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..adapter import Adapter, draw_seed
from ..objective import Objective
from ..options import unknown
from .pycma import NO_VALUE_TOLERANCE

ONE_PLUS_ONE_PATIENCE = 200  # evaluations without a gain, after which its step has vanished


def _parametrization(objective: Objective, rng: np.random.Generator) -> Any:
    import nevergrad as ng

    array = ng.p.Array(init=objective.x0.copy())
    # The widest step that nevergrad takes without a warning.
    array.set_mutation(sigma=(objective.upper - objective.lower) / 3)
    array.set_bounds(objective.lower, objective.upper)
    if objective.integer:
        array.set_integer_casting()
    array.random_state = np.random.RandomState(draw_seed(rng))
    return array


def _step(optimizer: Any, objective: Objective) -> float:
    candidate = optimizer.ask()
    value = objective(candidate.value)
    optimizer.tell(candidate, value)
    return value


@dataclass(frozen=True)
class CmaOptions:
    popsize: int | None = None  # default: 4 + 3 ln d
    diagonal: bool = False
    elitist: bool = False


def cma(objective: Objective, rng: np.random.Generator, options: CmaOptions) -> None:
    import nevergrad as ng

    parametrization = _parametrization(objective, rng)
    if objective.dimension == 1:  # nevergrad has no CMA-ES here without a further library
        optimizer = ng.optimizers.OnePlusOne(parametrization, objective.budget)
        best, waited = np.inf, 0
        while waited < ONE_PLUS_ONE_PATIENCE:
            value = _step(optimizer, objective)
            best, waited = (value, 0) if value < best else (best, waited + 1)
        return
    optimizer = ng.optimizers.ParametrizedCMA(
        scale=2.5,  # a first step of a quarter of the box; nevergrad halves it from 18 dimensions
        popsize=options.popsize,
        diagonal=options.diagonal,
        elitist=options.elitist,
        inopts=NO_VALUE_TOLERANCE,
    )(parametrization, objective.budget)
    # Left alone, nevergrad would restart a converged strategy from the same point, uncounted.
    strategy = optimizer.es
    while not strategy.stop():
        for _ in range(strategy.popsize):
            _step(optimizer, objective)


def _search(name: str, objective: Objective, rng: np.random.Generator, _: object) -> None:
    import nevergrad as ng

    optimizer = ng.optimizers.registry[name](_parametrization(objective, rng), objective.budget)
    try:
        while True:
            _step(optimizer, objective)
    except ng.errors.NevergradEarlyStopping:
        return


def by_name(name: str) -> Adapter:
    import nevergrad as ng

    if name not in ng.optimizers.registry:
        raise unknown("nevergrad optimizer", name, ng.optimizers.registry)
    return Adapter(
        f"nevergrad:{name}",
        f"nevergrad's {name}",
        partial(_search, name),
        modules=("nevergrad",),
        step_seconds=4e-4,
    )


ADAPTERS = (
    Adapter(
        "cma",
        "nevergrad's ParametrizedCMA: full-covariance CMA-ES; in 1 dimension its (1+1)-ES",
        cma,
        CmaOptions,
        modules=("nevergrad", "cma"),
        step_seconds=6e-4,
    ),
)
