"""minionpy's algorithms, among them recent winners of the CEC competitions."""

from functools import partial
from typing import Any

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..guard import Guarded, Undefined, UnitCube
from ..options import unknown
from .minion_options import checked_options

ALGORITHMS = (
    "ABC", "ACMAES", "AGSK", "ARRDE", "BIPOP_aCMAES", "CMAES", "DA", "DE", "DMSPSO",
    "GradientDescent", "IMODE", "JADE", "LSHADE", "LSHADE_cnEpSin", "LSRTDE", "L_BFGS", "L_BFGS_B",
    "NLSHADE_LBC", "NLSHADE_RSP", "NelderMead", "PSO", "RCMAES", "RDEX", "SPSO2011", "j2020", "jSO",
)  # fmt: skip
# These calculate with values: for a gradient, a probability, or to weigh successes by their gain.
ARITHMETIC = (
    "ABC", "AGSK", "ARRDE", "DA", "GradientDescent", "IMODE", "LSHADE", "LSHADE_cnEpSin", "LSRTDE",
    "L_BFGS", "L_BFGS_B", "NLSHADE_LBC", "NLSHADE_RSP", "RDEX", "j2020", "jSO",
)  # fmt: skip
UNDEFINED: dict[str, Undefined] = dict.fromkeys(ARITHMETIC, "wall")
UNDEFINED["NelderMead"] = "restart"
RESCALED = ("ABC", "DA", "GradientDescent", "IMODE", "L_BFGS", "L_BFGS_B", "j2020")
# Each algorithm reads those that it knows. The default x_tol of 1e-8 stops short on sharp ridges.
TOLERANCES = {"x_tol": 1e-12, "f_tol": -1.0, "g_epsilon": 0.0, "f_reltol": 0.0, "g_tol": 0.0}
TRIAL_EVALUATIONS = 200


def _search(algorithm: str, objective: Guarded, rng: np.random.Generator, options: Any) -> None:
    import minionpy

    cube = UnitCube(objective)
    stops: list[BaseException] = []

    def generation(rows: list[list[float]]) -> list[float]:
        try:
            return cube.many(np.array(rows)) if rows else []
        except BaseException as stop:  # minionpy would turn it into a RuntimeError of its own
            stops.append(stop)
            raise

    box, start = [(0.0, 1.0)] * objective.dimension, [cube.x0.tolist()]
    # Several algorithms shrink their population by the evaluations that remain.
    settings = {"maxevals": objective.left, "seed": draw_seed(rng), "options": TOLERANCES | options}
    try:
        minionpy.Minimizer(generation, box, start, algorithm, **settings).optimize()
    except RuntimeError:
        if not stops:
            raise
    if stops:
        raise stops[0]


def _obstacle(algorithm: str, task: Task, options: Any) -> str:
    """minionpy checks some values only as it runs, so options are tried on a small bowl."""
    if not options:
        return ""
    import minionpy

    sizes: list[int] = []

    def bowl(rows: list[list[float]]) -> list[float]:
        sizes.append(len(rows))
        return [sum(x * x for x in row) for row in rows]

    box, settings = [(0.0, 1.0)] * 2, {"maxevals": TRIAL_EVALUATIONS, "options": options}
    try:
        minionpy.Minimizer(bowl, box, [[0.5, 0.5]], algorithm, **settings).optimize()
    except (RuntimeError, ValueError, TypeError, MemoryError) as error:
        return f"minionpy refuses its options: {error}"
    return "" if any(sizes) else "with these options, minionpy evaluates no point"


def names() -> list[str]:
    return list(ALGORITHMS)


def by_name(name: str) -> Adapter:
    algorithm = {each.lower(): each for each in ALGORITHMS}.get(name.lower())
    if algorithm is None:
        raise unknown("minionpy algorithm", name, ALGORITHMS)
    return Adapter(
        f"minion:{name}",
        f"minionpy's {algorithm}",
        partial(_search, algorithm),
        partial(checked_options, algorithm),
        modules=("minionpy",),
        revision=2 if algorithm in ARITHMETIC else 1,
        undefined=UNDEFINED.get(algorithm, "inf"),
        rescaled=algorithm in RESCALED,
        obstacle=partial(_obstacle, algorithm),
        step_seconds=1e-5,
    )
