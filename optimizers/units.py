"""The rule for units: multiplying all values by a power of two changes no optimizer's points.

Libraries break it with absolute tolerances, temperatures and steps that are a raw gradient. So they
get values divided by a unit that the values themselves give. The first value may be a penalty, so a
unit comes from the best value so far, or from the start of one local search.
"""

import math
from collections.abc import Callable

import numpy as np

from .meter import Array

HUGE = 1e150  # its square is still finite
DIFFERENCE = math.sqrt(np.finfo(float).eps)  # SciPy's step for a finite difference


def unit_of(value: float) -> float:
    """The power of two that brings a value's size into [0.5, 1). Dividing by it is exact."""
    return math.ldexp(1.0, min(math.frexp(value)[1], 1023))


class LocalValues:
    """A function as one local search sees it: divided by a ``unit`` that is measured at its start.

    The unit is that of the start's value. With ``by_slope``, or if that value is 0, it is the norm
    of the gradient there. The search gets the values that this takes without paying again.
    """

    def __init__(
        self, function: Callable[[Array], float], start: Array, by_slope: bool = False
    ) -> None:
        first = function(start)
        self._function, self._paid = function, {start.tobytes(): first}
        self.unit = unit_of(first)
        if by_slope or not first:
            neighbours = start + np.diag(np.where(start + DIFFERENCE > 1, -DIFFERENCE, DIFFERENCE))
            values = [function(point) for point in neighbours]
            self._paid |= zip((point.tobytes() for point in neighbours), values, strict=True)
            self.unit = math.hypot(*(value - first for value in values)) / DIFFERENCE or self.unit

    def __call__(self, x: Array) -> float:
        value = self._paid.pop(x.tobytes(), None) if self._paid else None
        return min((self._function(x) if value is None else value) / self.unit, HUGE)
