"""A dozen small problems on which an adapter can cripple its library.

Each has the optimum 0 or states it. ``good`` is a gap that counts as having solved it.
"""

import math
from typing import NamedTuple

import numpy as np

from fombench.bounds import Problem


class Awkward(NamedTuple):
    problem: Problem
    good: float = 1e-6
    effort: int = 1  # times the usual budget


def bowl(x):
    return float(np.sum((x - 0.7) ** 2))


def around(function, half_width, dimension, optimum=0, **more):
    ends = [-half_width] * dimension, [half_width] * dimension
    return Problem(function, *ends, optimum=optimum, **more)


def two_basins(x, shape):
    """The wider basin goes down to 0, and the narrower one to -1."""
    return min(shape(x - 2), 8 * shape(x + 2) - 1)


def outside_a_ball(x):
    beyond = np.linalg.norm(x - 1) - 3
    return 1e10 * (1 + beyond) if beyond > 0 else bowl(x)


def mixed(x):
    return (x[0] - 17) ** 2 + math.log(x[1] / 3e-3) ** 2 + (x[2] - 0.37) ** 2 + abs(x[3] - 1)


PROBLEMS = {
    "basins": Awkward(around(lambda x: two_basins(x, lambda y: y @ y), 5, 3, optimum=-1), effort=3),
    "kinks": Awkward(around(lambda x: two_basins(x, lambda y: np.abs(y).sum()), 5, 2, -1), 1e-3),
    "peak": Awkward(around(lambda x: -math.exp(-bowl(x)), 10, 3, optimum=-1)),
    "tiny": Awkward(around(lambda x: 1e-20 * bowl(x), 5, 3), 1e-26),
    "offset": Awkward(around(lambda x: 1e6 + bowl(x), 5, 3, optimum=1e6), 1e-4),
    "penalty": Awkward(around(outside_a_ball, 5, 2)),
    "corner": Awkward(around(lambda x: float(np.sum(x + 1)), 1, 3)),
    "plateaus": Awkward(around(lambda x: float(np.sum(np.floor(np.abs(x - 1)))), 5, 3)),
    "wide": Awkward(Problem(lambda x: bowl(x - [0.6, 0]), [0, 0], [1e6, 1e6], optimum=0)),
    "wide around 0": Awkward(around(bowl, 1e7, 2)),
    "bits": Awkward(
        Problem(
            lambda x: np.sum(x != [1, 0, 1, 1, 0] * 2), [0] * 10, [1] * 10, integer=True, optimum=0
        )
    ),
    "grid": Awkward(around(lambda x: np.sum((x - [3, -8, 8]) ** 2), 8, 3, integer=True)),
    "mixed": Awkward(
        Problem(
            mixed,
            [1, 1e-6, 0, 1],
            [40, 10, 1, 100],
            integer=[True, False, False, True],
            log=[False, True, False, True],
            optimum=0,
        ),
        1e-4,
    ),
}
