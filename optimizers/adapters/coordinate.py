"""A naive coordinate search. It is a control: whatever it wins, it wins by relying on the axes."""

import math

import numpy as np

from ..adapter import Adapter
from ..harness.cube import LocalOptions, begin_local_search
from ..harness.guard import Guarded

GROWTH = 2.0
SHRINKAGE = 0.5


def run_coordinate_search(
    objective: Guarded, rng: np.random.Generator, options: LocalOptions
) -> None:
    """Step along each axis in turn. A gain doubles that axis's step; a miss turns and halves it."""
    cube = begin_local_search(objective, options)
    x = cube.x0
    value = cube(cube.x0)
    steps = cube.first_steps
    last_steps = cube.last_steps
    while (np.abs(steps) > last_steps).any():
        for axis, step in enumerate(steps):
            if cube.whole[axis]:
                step = math.copysign(max(abs(step), cube.find_least_steps(x)[axis]), step)
            moved = x.copy()
            moved[axis] = min(max(x[axis] + step, 0), 1)
            moved_value = cube(moved)
            if moved_value < value:
                x = moved
                value = moved_value
                steps[axis] *= GROWTH
            else:
                steps[axis] *= -SHRINKAGE


ADAPTERS = (
    Adapter(
        "coordinate-search",
        "one axis at a time, each with its own step; a control for reliance on the axes",
        run_coordinate_search,
        LocalOptions,
        revision=2,
        undefined="restart",
        repeats_points=True,
        step_seconds=8e-6,
    ),
)
