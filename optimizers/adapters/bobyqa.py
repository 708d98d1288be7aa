"""Py-BOBYQA: a trust-region method on quadratic models, without derivatives."""

import numpy as np

from ..adapter import Adapter
from ..harness.cube import UnitCube
from ..harness.guard import Guarded


def run_bobyqa(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """One local search by Py-BOBYQA, from the start point."""
    import pybobyqa

    cube = UnitCube(objective)
    pybobyqa.solve(
        cube,
        cube.x0,
        bounds=(cube.lower, cube.upper),
        rhobeg=min(cube.first_steps.max(), 0.5),
        rhoend=cube.last_steps.min(),
        maxfun=objective.budget + 2 * objective.dimension + 2,  # it insists on a full first model
        user_params={"slow.thresh_for_slow": 0.0},  # by default, gains below 1e-8 end the search
        do_logging=False,
    )


ADAPTERS = (
    Adapter(
        "py-bobyqa",
        "Py-BOBYQA from a radius of a quarter of the box, restarted",
        run_bobyqa,
        modules=("pybobyqa",),
        package="Py-BOBYQA",
        undefined="wall",
        rescaled=True,
        step_seconds=1.5e-3,
    ),
)
