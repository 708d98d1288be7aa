"""minionpy's algorithms, among them recent winners of the CEC competitions."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..harness.cube import UnitCube
from ..harness.guard import Guarded, Undefined
from ..harness.memory import Restart
from ..meter import Array
from ..options import make_unknown_error
from .minion_options import RANGES, check_options
from .minion_populations import MEMBERS, describe_raised_population, set_population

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
LOCAL = ("L_BFGS", "L_BFGS_B")
FRUITLESS_CALLS = 5  # in a row, after which one of those has converged
# Each algorithm reads those that it knows. The default x_tol of 1e-8 stops short on sharp ridges.
TOLERANCES = {"x_tol": 1e-12, "f_tol": -1.0, "g_epsilon": 0.0, "f_reltol": 0.0, "g_tol": 0.0}
CHECKED_EVALUATIONS = 200  # at least, when options are tried out
CHECKED_GENERATIONS = 4


class _Generations:
    """The function that minionpy calls with each generation. ``stop`` is what has ended it."""

    def __init__(self, cube: UnitCube, most: int, is_local: bool) -> None:
        self.stop: BaseException | None = None
        self._cube = cube
        self._left = most
        self._is_local = is_local
        self._best = math.inf
        self._best_point = cube.x0
        self._fruitless = 0

    def __call__(self, rows: list[list[float]]) -> list[float]:
        try:
            return self._evaluate(np.array(rows)) if rows else []
        except BaseException as stop:  # minionpy would turn it into a RuntimeError of its own
            self.stop = self.stop or stop
            raise

    def _evaluate(self, rows: Array) -> list[float]:
        values = self._cube.many(rows)
        self._left -= len(rows)
        # Known points may have been free, and some algorithms crash beyond their own budget.
        if self._left <= 0 or (self._is_local and self._has_converged(rows[0], values[0])):
            raise Restart
        return values

    def _has_converged(self, point: Array, value: float) -> bool:
        """With its tolerances off, a local method would stay at a minimum of 0 for ever."""
        has_moved = (np.abs(point - self._best_point) > self._cube.last_steps).any()
        self._fruitless = 0 if has_moved and value < self._best else self._fruitless + 1
        if value < self._best:
            self._best = value
            self._best_point = point
        return self._fruitless > FRUITLESS_CALLS


def _search(algorithm: str, objective: Guarded, rng: np.random.Generator, options: Any) -> None:
    import minionpy

    # Several algorithms shrink their population by the evaluations that remain.
    cube = UnitCube(objective)
    left = max(objective.count_left(), 1)
    generations = _Generations(cube, left, algorithm in LOCAL)
    box = [(0.0, 1.0)] * objective.dimension
    start = [cube.x0.tolist()]
    options = set_population(algorithm, options, objective.dimension, objective.budget)
    settings = {"maxevals": left, "seed": draw_seed(rng), "options": TOLERANCES | options}
    try:
        minionpy.Minimizer(generations, box, start, algorithm, **settings).optimize()
    except RuntimeError:
        if generations.stop is None:
            raise
    if generations.stop:
        raise generations.stop


def _find_obstacle(algorithm: str, task: Task, options: Any) -> str:
    """minionpy checks some values only as it runs, so options are tried on a small bowl."""
    if not options:
        return ""
    import minionpy

    options = set_population(algorithm, options, task.dimension, task.budget)
    members = options.get("population_size", 0)
    fewest = RANGES["population_size"][0]
    if 0 < members < fewest:
        return f"population_size must be at least {fewest}"
    budget = max(CHECKED_EVALUATIONS, CHECKED_GENERATIONS * members)
    sizes: list[int] = []

    def evaluate_bowl(rows: list[list[float]]) -> list[float]:
        sizes.append(len(rows))
        if sum(sizes) >= budget:  # some algorithms crash beyond their own budget
            raise Restart
        return [sum(x * x for x in row) for row in rows]

    box = [(0.0, 1.0)] * 2
    settings = {"maxevals": budget, "options": options}
    try:
        minionpy.Minimizer(evaluate_bowl, box, [[0.5, 0.5]], algorithm, **settings).optimize()
    except (RuntimeError, ValueError, TypeError, MemoryError, Restart) as error:
        if sum(sizes) < budget:
            return f"minionpy refuses its options: {error}"
    return "" if any(sizes) else "with these options, minionpy evaluates no point"


def _find_revision(algorithm: str) -> int:
    if algorithm in LOCAL:
        return 3
    revision = 2 if algorithm in ARITHMETIC else 1
    if algorithm in MEMBERS:
        revision += 1
    if algorithm == "JADE":
        revision += 1
    return revision


def list_names() -> list[str]:
    """The names that may follow ``minion:``."""
    return list(ALGORITHMS)


def get_by_name(name: str) -> Adapter:
    """The adapter for ``minion:NAME``. An unknown name raises ``ValueError``."""
    algorithm = {each.lower(): each for each in ALGORITHMS}.get(name.lower())
    if algorithm is None:
        raise make_unknown_error("minionpy algorithm", name, ALGORITHMS)
    return Adapter(
        f"minion:{name}",
        f"minionpy's {algorithm}",
        partial(_search, algorithm),
        partial(check_options, algorithm),
        modules=("minionpy",),
        revision=_find_revision(algorithm),
        undefined=UNDEFINED.get(algorithm, "inf"),
        rescaled=algorithm in RESCALED,
        repeats_points=algorithm in LOCAL,
        obstacle=partial(_find_obstacle, algorithm),
        caveat=partial(describe_raised_population, algorithm),
        step_seconds=1e-5,
    )
