"""Baselines that learn nothing: uniform and quasi-random sampling."""

from typing import Any

import numpy as np

from ..adapter import Adapter
from ..harness.guard import Guarded

BLOCK = 256  # points drawn at once; a power of two keeps a Sobol sequence balanced


def _evaluate_block(objective: Guarded, unit_points: Any) -> None:
    for point in objective.lower + unit_points * (objective.upper - objective.lower):
        objective(point)


def run_random_search(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """The start point, and then uniform points until the budget is spent."""
    objective(objective.x0)
    while True:
        _evaluate_block(objective, rng.random((BLOCK, objective.dimension)))


def run_sobol(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """The points of a scrambled Sobol sequence, until the budget is spent."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(objective.dimension, rng=rng)
    while True:
        _evaluate_block(objective, sequence.random(BLOCK))


ADAPTERS = (
    Adapter("random", "uniform random points (numpy)", run_random_search, step_seconds=3e-6),
    Adapter(
        "sobol",
        "a scrambled Sobol sequence (SciPy)",
        run_sobol,
        modules=("scipy.stats",),
        step_seconds=3e-6,
    ),
)
