"""Py-BOBYQA: a trust-region method on quadratic models, without derivatives."""

import numpy as np

from ..adapter import Adapter, UnitCube
from ..objective import Objective

FIRST_RADIUS, LAST_RADIUS = 0.25, 1e-10  # as shares of the box


def bobyqa(objective: Objective, rng: np.random.Generator, _: object) -> None:
    import pybobyqa

    cube = UnitCube(objective)
    pybobyqa.solve(
        cube,
        cube.x0,
        bounds=(cube.lower, cube.upper),
        rhobeg=FIRST_RADIUS,
        rhoend=LAST_RADIUS,
        maxfun=objective.budget + 2 * objective.dimension + 2,  # it insists on a full first model
        user_params={"slow.thresh_for_slow": 0.0},  # by default, gains below 1e-8 end the search
        do_logging=False,
    )


ADAPTERS = (
    Adapter(
        "py-bobyqa",
        "Py-BOBYQA from a radius of a quarter of the box, restarted",
        bobyqa,
        modules=("pybobyqa",),
        extra="bobyqa",
        step_seconds=1.5e-3,
    ),
)
