"""Any optimizer of nevergrad's registry, through ask and tell."""

import math
import warnings
from contextlib import redirect_stdout
from functools import cache, partial
from typing import Any

import numpy as np

from ..adapter import Adapter, Task, draw_seed
from ..harness.guard import Guarded
from ..meter import Array
from ..options import make_unknown_error
from . import nevergrad_faults as faults

PATIENCE = 50  # evaluations per dimension without a gain, after which a local method has converged


def _make_parametrization(x0: Array, lower: Array, upper: Array, whole: Any, seed: int) -> Any:
    """One array. If only some coordinates are whole, a tuple with an array for each coordinate."""
    import nevergrad as ng

    def make_array(part: slice) -> Any:
        made = ng.p.Array(init=x0[part].copy())
        made.set_mutation(sigma=(upper - lower)[part] / 3)  # the widest step that draws no warning
        made.set_bounds(lower[part], upper[part])
        return made.set_integer_casting() if all(whole[part]) else made

    mixed = any(whole) and not all(whole)
    each = (slice(i, i + 1) for i in range(len(x0)))
    space = ng.p.Tuple(*map(make_array, each)) if mixed else make_array(slice(None))
    space.random_state = np.random.RandomState(seed)
    return space


def make_space(objective: Guarded, rng: np.random.Generator, size: int) -> Any:
    """The objective's box, with copies of its coordinates up to ``size``."""
    vectors: Any = objective.x0, objective.lower, objective.upper, objective.integrality
    x0, lower, upper, whole = (np.resize(vector, size) for vector in vectors)
    return _make_parametrization(x0, lower, upper, whole, draw_seed(rng))


def _take_step(optimizer: Any, objective: Guarded) -> tuple[Array, float]:
    with faults.apply_patches():
        candidate = optimizer.ask()
    value = objective(x := np.ravel(candidate.value))
    with faults.apply_patches():
        optimizer.tell(candidate, value)
    return x, value


def _search(name: str, objective: Guarded, rng: np.random.Generator, _: object) -> None:
    import nevergrad as ng

    with faults.clean_up_afterwards():
        space = make_space(objective, rng, objective.dimension)
        with faults.apply_patches():
            optimizer = ng.optimizers.registry[name](space, objective.budget)
        try:
            if faults.is_local(optimizer):
                _run_until_converged(optimizer, objective)
            else:
                for _ in range(objective.budget):  # the samplers have no point beyond it
                    _take_step(optimizer, objective)
        except Exception as error:
            if not faults.has_converged(error):
                raise


def _run_until_converged(optimizer: Any, objective: Guarded) -> None:
    """nevergrad's local methods never return: they start again where they ended."""
    first, best = _take_step(optimizer, objective)
    waited = 0
    moved = False
    # On whole numbers, a method whose first steps are all rounded away will never move.
    while best < math.inf and waited < (PATIENCE if moved else 2) * (objective.dimension + 1):
        x, value = _take_step(optimizer, objective)
        moved = moved or not np.array_equal(x, first)
        best, waited = (value, 0) if value < best else (best, waited + 1)


@cache
def _find_obstacle(name: str, task: Task) -> str:
    import nevergrad as ng

    ones = np.ones(task.dimension)
    with (
        faults.clean_up_afterwards(),
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(None),
    ):
        try:
            space = _make_parametrization(ones, 0 * ones, 9 * ones, task.integrality, 1)
            return faults.find_obstacle(ng.optimizers.registry[name](space, task.budget))
        except Exception as error:
            return f"nevergrad cannot set it up ({type(error).__name__}: {error})"


def list_names() -> list[str]:
    """The names that may follow ``nevergrad:``."""
    import nevergrad as ng

    return sorted(name.strip() for name in ng.optimizers.registry)


def get_by_name(name: str) -> Adapter:
    """The adapter for ``nevergrad:NAME``. An unknown name raises ``ValueError``."""
    import nevergrad as ng

    keys = {key.strip(): key for key in ng.optimizers.registry}  # one of them ends in a space
    if name not in keys:
        raise make_unknown_error("nevergrad optimizer", name, keys)
    return Adapter(
        f"nevergrad:{name}",
        f"nevergrad's {name}",
        partial(_search, keys[name]),
        modules=("nevergrad", "cma"),
        revision=3,
        rescaled=True,
        repeats_points=True,
        obstacle=lambda task, _: _find_obstacle(keys[name], task),
        step_seconds=8e-4,
    )
