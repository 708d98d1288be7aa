"""What a local search with finite differences gets: scaled values, slopes, and an end."""

import math
from collections.abc import Callable

import numpy as np

from ..meter import Array
from ..units import HUGE, find_unit
from .cube import UnitCube
from .memory import Restart

DIFFERENCE = math.sqrt(np.finfo(float).eps)  # SciPy's usual step for a finite difference
STILL_ITERATIONS = 2  # in a row without a step, after which a search has converged
FRUITLESS_ITERATIONS = 10  # in a row without a gain, plus one for each dimension; likewise


class LocalValues:
    """A function on a cube as one local search sees it: divided by a ``unit`` from its start.

    The unit is that of the start's value. With ``by_slope``, or if that value is 0, it is the norm
    of the gradient there. ``share`` is the step for a finite difference, as a share of the box.
    """

    def __init__(
        self,
        function: Callable[[Array], float],
        cube: UnitCube,
        start: Array,
        share: float = DIFFERENCE,
        by_slope: bool = False,
    ) -> None:
        self._function = function
        self._cube = cube
        self._share = share
        self._paid: dict[bytes, float] = {}  # the last point, and any neighbours evaluated since
        first = self._evaluate(start)
        self.unit = find_unit(first)
        if by_slope or not first:
            slope = math.hypot(*self._find_slopes(start, lambda value: value))
            if 0 < slope < math.inf:
                self.unit = slope

    def __call__(self, u: Array) -> float:
        if u.tobytes() not in self._paid:
            self._paid.clear()
        return self._scale(self._evaluate(u))

    def find_gradient(self, u: Array) -> Array:
        """By finite differences, each of which costs an evaluation."""
        self(u)
        return self._find_slopes(u, self._scale)

    def _scale(self, value: float) -> float:
        return min(value / self.unit, HUGE)

    def _evaluate(self, u: Array) -> float:
        if (key := u.tobytes()) not in self._paid:
            self._paid[key] = self._function(u)
        return self._paid[key]

    def _find_slopes(self, u: Array, scale: Callable[[float], float]) -> Array:
        """On a whole axis, the slope leads to a better neighbour, and is 0 if there is none."""
        cube = self._cube
        here = scale(self._evaluate(u))

        def find_rise(axis: int, place: float) -> float:
            moved = u.copy()
            moved[axis] = place
            return scale(self._evaluate(moved)) - here

        steps = cube.find_difference_steps(u, self._share)
        places = np.where(u + steps > cube.upper, u - steps, u + steps).tolist()
        slopes = np.zeros(len(u))
        for axis, (whole, own) in enumerate(zip(cube.whole.tolist(), u.tolist(), strict=True)):
            if whole:
                rise, place = min((find_rise(axis, p), p) for p in cube.find_neighbours(u, axis))
                slopes[axis] = min(rise, 0) / (place - own)
            elif places[axis] != own:
                slopes[axis] = find_rise(axis, places[axis]) / (places[axis] - own)
        return slopes


class ConvergenceTest:
    """Ends a search that no longer moves or no longer gains, whatever the size of its values.

    A tolerance on the values cannot do that: it is never met at a kink, or at a minimum of 0.
    """

    def __init__(self, values: LocalValues, cube: UnitCube) -> None:
        self._values = values
        self._last_steps = cube.last_steps
        self._previous = np.full(len(cube.x0), math.inf)
        self._best = math.inf
        self._still = self._fruitless = 0

    def find_gradient(self, u: Array) -> Array:
        """The gradient, which a search needs once in each iteration. Raises ``Restart`` to end."""
        value = self._values(u)
        has_moved = (np.abs(u - self._previous) > self._last_steps).any()
        self._still = 0 if has_moved else self._still + 1
        self._fruitless = 0 if has_moved and value < self._best else self._fruitless + 1
        self._previous = u.copy()
        self._best = min(self._best, value)
        if self._still >= STILL_ITERATIONS or self._fruitless >= FRUITLESS_ITERATIONS + len(u):
            raise Restart
        return self._values.find_gradient(u)
