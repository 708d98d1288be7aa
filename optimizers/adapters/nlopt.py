"""NLopt's derivative-free algorithms. They have no stopping rule unless one is set."""

import contextlib
from functools import partial

import numpy as np

from ..adapter import LAST_STEP, Adapter, UnitCube, draw_seed
from ..objective import Array, Objective
from ..options import unknown

ALGORITHMS = (
    "GN_CRS2_LM", "GN_DIRECT", "GN_DIRECT_L", "GN_DIRECT_L_RAND", "GN_ESCH", "GN_ISRES", "GN_MLSL",
    "GN_MLSL_LDS", "LN_BOBYQA", "LN_COBYLA", "LN_NELDERMEAD", "LN_PRAXIS", "LN_SBPLX",
)  # fmt: skip


def _search(algorithm: str, objective: Objective, rng: np.random.Generator, _: object) -> None:
    import nlopt

    cube = UnitCube(objective)
    nlopt.srand(draw_seed(rng))
    optimizer = nlopt.opt(getattr(nlopt, algorithm), objective.dimension)
    optimizer.set_lower_bounds(cube.lower)
    optimizer.set_upper_bounds(cube.upper)
    optimizer.set_maxeval(objective.budget)
    if algorithm.startswith("LN_"):
        optimizer.set_xtol_abs(LAST_STEP)
    elif "MLSL" in algorithm:
        local = nlopt.opt(nlopt.LN_BOBYQA, objective.dimension)
        local.set_xtol_abs(LAST_STEP)
        optimizer.set_local_optimizer(local)
    stops: list[BaseException] = []

    def value(u: Array, gradient: Array) -> float:
        try:
            return cube(u)
        except BaseException as stop:  # not every algorithm survives an exception in its callback
            stops.append(stop)
            optimizer.force_stop()
            return np.inf

    optimizer.set_min_objective(value)
    with contextlib.suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
        optimizer.optimize(cube.x0)
    if stops:
        raise stops[0]


def _adapter(name: str, algorithm: str, summary: str) -> Adapter:
    return Adapter(name, summary, partial(_search, algorithm), modules=("nlopt",), extra="nlopt")


def by_name(name: str) -> Adapter:
    if name.upper() not in ALGORITHMS:
        raise unknown("NLopt algorithm", name, ALGORITHMS)
    return _adapter(f"nlopt:{name}", name.upper(), f"NLopt's {name.upper()}")


ADAPTERS = (_adapter("nlopt", "GN_MLSL", "NLopt's multi-level single linkage around its BOBYQA"),)
