"""A naive coordinate search. It is a control: whatever it wins, it wins by relying on the axes."""

import numpy as np

from ..adapter import FIRST_STEP, LAST_STEP, Adapter
from ..guard import Guarded, UnitCube

GROWTH, SHRINKAGE = 2.0, 0.5


def coordinate_search(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """Step along each axis in turn. A gain doubles that axis's step; a miss turns and halves it."""
    cube = UnitCube(objective)
    x, value = cube.x0, cube(cube.x0)
    steps = np.full(objective.dimension, FIRST_STEP)
    while np.abs(steps).max() > LAST_STEP:
        for axis, step in enumerate(steps):
            trial = x.copy()
            trial[axis] = min(max(x[axis] + step, 0), 1)
            trial_value = cube(trial)
            if trial_value < value:
                x, value = trial, trial_value
                steps[axis] *= GROWTH
            else:
                steps[axis] *= -SHRINKAGE


ADAPTERS = (
    Adapter(
        "coordinate-search",
        "one axis at a time, each with its own step; a control for reliance on the axes",
        coordinate_search,
        undefined="restart",
        step_seconds=8e-6,
    ),
)
