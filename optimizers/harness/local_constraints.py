"""What a local search gets on a constrained problem: scaled values and limits, and their slopes."""

import math

import numpy as np

from ..meter import Array
from ..units import HUGE, find_unit
from .answers import Answer
from .cube import UnitCube
from .local import DIFFERENCE, STILL_ITERATIONS
from .memory import Restart

# A search often nears a limit from outside. So each is moved inwards by this share of the box.
MARGIN = 2.0**-44
# A function that is undefined beyond a limit is often very steep right at it. So a search for a
# point with a value aims this share of its first distance inside.
DEPTH = 2.0**-7
FRUITLESS_ITERATIONS = 5  # in a row, after which a search has converged


class Converged(BaseException):
    """Leaves a library's local search, which no longer moves or gains."""


class LocalModel:
    """A constrained problem as one local search sees it.

    A *row* holds a point's value and then its limits. Each entry is divided by the length of its
    gradient at the start. With ``fix_whole``, the slope along every whole coordinate is 0.
    ``best`` is the best answer so far, and ``best_point`` its point.

    The function may be undefined at infeasible points whose limits are known. A search from such a
    point minimises the sum of the limits that are broken there, and starts again at the first point
    that has a value. Any other search is told that the value has risen there, by as much as the
    last gradient says that it changes.
    """

    def __init__(self, cube: UnitCube, start: Array, fix_whole: bool = False) -> None:
        self._cube = cube
        self._fix_whole = fix_whole
        self.best: Answer = cube.read(start)
        self.best_point = start.copy()
        if self.best == math.inf:
            raise Restart
        self._broken_at_start = self.best.limits > 0 if self.best.value == math.inf else None
        # The last point that had both a value and a gradient, with these two.
        self._tangent = start.copy(), self.best.value, np.zeros(len(start))
        self._point = start.copy()
        self._has_value = self.best.value < math.inf  # at self._point
        self._row = self._highest = self._as_row(self.best, start)
        self._slopes: Array | None = None  # at self._point
        lengths = np.hypot.reduce(self._find_slopes(start), axis=1, initial=0.0)
        sizes = np.where(lengths > 0, lengths, np.abs(self._row))
        self.units = np.array([find_unit(size) for size in sizes])
        margins = np.full(len(self.best.limits), MARGIN)
        if self._broken_at_start is not None:
            margins = np.maximum(margins, DEPTH * self.best.limits / self.units[1:])
        self._margins = np.minimum(margins, self.best.room / self.units[1:] / 2)
        self._iterates: list[tuple[float, float]] = []  # each one's value and violation
        self._previous = np.full(len(start), math.inf)
        self._still = 0
        self._fruitless = 0

    def find_value(self, u: Array) -> float:
        return float(self._move_to(u)[0] / self.units[0])

    def find_limits(self, u: Array) -> Array:
        """Each must be at most 0."""
        return np.asarray(self._move_to(u)[1:] / self.units[1:] + self._margins)

    def find_gradient(self, u: Array) -> Array:
        return np.asarray(self._find_slopes(u)[0] / self.units[0])

    def find_jacobian(self, u: Array) -> Array:
        """The gradients of the limits, one in each row."""
        return np.asarray(self._find_slopes(u)[1:] / self.units[1:, None])

    def check_progress(self, u: Array) -> None:
        """Call this once in each iteration. It raises ``Converged`` if the search should end.

        An iteration gains unless an earlier one was at least as good in value and in violation.
        """
        value = self.find_value(u)
        violation = float(self.find_limits(u).clip(0).sum())
        has_moved = (np.abs(u - self._previous) > self._cube.last_steps).any()
        has_gained = not any(v <= value and w <= violation for v, w in self._iterates)
        self._still = 0 if has_moved else self._still + 1
        self._fruitless = 0 if has_moved and has_gained else self._fruitless + 1
        self._previous = u.copy()
        self._iterates.append((value, violation))
        if self._still >= STILL_ITERATIONS or self._fruitless >= FRUITLESS_ITERATIONS:
            raise Converged

    def _as_row(self, answer: Answer, u: Array) -> Array:
        value = answer.value
        if self._broken_at_start is not None:
            value = answer.limits[self._broken_at_start].sum()
        elif value == math.inf:
            point, height, gradient = self._tangent
            value = height + abs(float(gradient @ (u - point)))
        return np.concatenate([[min(value, HUGE)], answer.limits])

    def _evaluate(self, u: Array) -> tuple[Array | None, bool]:
        """The row at a point, or ``None`` if it has none; and whether the function has a value."""
        answer = self._cube.read(u)
        if answer == math.inf:
            return None, False
        has_value = answer.value < math.inf
        if has_value and self._broken_at_start is not None:
            self._cube.start_again(u)
        if answer < self.best:
            self.best = answer
            self.best_point = u.copy()
        row = self._as_row(answer, u)
        self._highest = np.maximum(self._highest, row)
        return row, has_value

    def _move_to(self, u: Array) -> Array:
        """The row at a point. A point without one is worse than all others, in every entry."""
        if not np.array_equal(u, self._point):
            row, self._has_value = self._evaluate(u)
            self._row = self._highest + self.units if row is None else row
            self._point = u.copy()
            self._slopes = None
        return self._row

    def _find_slopes(self, u: Array) -> Array:
        """By finite differences. One evaluation for each axis serves the value and all limits."""
        here = self._move_to(u)
        if self._slopes is None:
            steps = self._cube.find_difference_steps(u, DIFFERENCE)
            slopes = np.zeros((len(here), len(u)))
            for axis in range(len(u)):
                slopes[:, axis] = self._find_slope(u, axis, steps[axis])
            self._slopes = slopes.clip(-HUGE, HUGE)
            if self._has_value:
                self._tangent = u.copy(), here[0], self._slopes[0]
        return self._slopes

    def _find_slope(self, u: Array, axis: int, step: float) -> Array | float:
        """Forwards, unless more is known backwards. It is 0 if neither side has a row."""
        cube = self._cube
        if not cube.whole[axis]:
            places = [p for p in (u[axis] + step, u[axis] - step) if 0 <= p <= 1 and p != u[axis]]
        elif self._fix_whole:
            places = []
        else:
            places = cube.find_neighbours(u, axis)
        slope: Array | float = 0.0
        for place in places:
            moved = u.copy()
            moved[axis] = place
            row, has_value = self._evaluate(moved)
            if row is None:
                continue
            distance = place - u[axis]
            if cube.whole[axis]:  # u may lie anywhere within its cell
                distance = math.copysign(cube.find_least_steps(u)[axis], distance)
            slope = (row - self._row) / distance
            if has_value or not self._has_value:
                break
        return slope
