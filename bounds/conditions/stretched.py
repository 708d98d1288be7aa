"""Coordinate i of y is multiplied by 10^(0.5 - 2i/(d - 1)). It tests for ill-conditioning.

The factors fall from about 3.2 to 0.032, so the curvatures along the axes spread by a factor of
10,000. In one dimension, the only factor is the first.
"""

from dataclasses import replace
from operator import mul

import numpy as np

from .instance import Instance
from .view import Step, View

FIRST_EXPONENT = 0.5
DECADES = 2


def apply(view: View, instance: Instance) -> View:
    """The view with one more step, which gives each coordinate a scale of its own."""
    last = max(instance.dimension - 1, 1)
    factors = [10 ** (FIRST_EXPONENT - DECADES * i / last) for i in range(instance.dimension)]
    row = np.array(factors)
    stretch = Step(lambda y: list(map(mul, y, factors)), lambda y: y * row)
    return replace(view, steps=(*view.steps, stretch))
