"""An objective seen through the unit cube, and the steps that local methods take in it."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..meter import Array
from ..options import Count, Share, resolve_count
from .answers import Answer
from .guard import Guarded

# Shares of the box, the same for every local method that takes such a setting.
FIRST_STEP = Share(0.25)
LAST_STEP = 1e-10  # smaller steps change a smooth function's minimum by less than rounding
LAST_SHARE_OF_CELL = 0.1  # the same, if all coordinates are whole
FINEST_STEP = 1e-15  # the cube's own coordinates have no more digits
# A box that is wider than this many times a point's size says little of the scale near that point.
WIDE = 100


class UnitCube:
    """An objective seen through [0, 1]^d, so that one step size fits every coordinate.

    The coordinates that ``unscaled`` marks keep their own range.
    """

    def __init__(
        self, objective: Guarded, unscaled: ArrayLike = False, first_step: float = FIRST_STEP
    ) -> None:
        self._first_step = first_step
        self._objective = objective
        self._space = objective.space
        self._origin = np.where(unscaled, 0.0, objective.lower)
        self._width = np.where(unscaled, 1.0, objective.upper - objective.lower)
        self.whole = objective.space.whole
        self.lower, self.upper, self.x0 = (
            (x - self._origin) / self._width
            for x in (objective.lower, objective.upper, objective.x0)
        )

    def __call__(self, u: Array) -> float:
        return self._objective(self._map_to_box(u))

    def read(self, u: Array) -> Answer:
        return self._objective.read(self._map_to_box(u))

    def start_again(self, u: Array) -> NoReturn:
        self._objective.start_again(self._map_to_box(u))

    def many(self, rows: Array) -> list[float]:
        return self._objective.many(self._map_to_box(rows))

    @property
    def first_steps(self) -> Array:
        """The given share of the box, or more where that would not lead to another whole value."""
        return np.maximum(self.find_least_steps(self.x0), self._first_step)

    @property
    def last_steps(self) -> Array:
        """The steps at which a local search has converged. They are finer in a wide box."""
        if self.whole.all():
            return self.find_least_steps(self.upper) * LAST_SHARE_OF_CELL
        return np.maximum(LAST_STEP * np.minimum(WIDE / self._width, 1), FINEST_STEP)

    def find_least_steps(self, u: Array) -> Array:
        """The shortest steps from u that surely lead to another whole value; 0 for real ones."""
        return self._space.measure_cells(self._map_to_box(u)) / self._width

    def find_difference_steps(self, u: Array, share: float) -> Array:
        """The steps for finite differences at u: that share of the box, unless the box is wide.

        In [0, 1e6] near the point 1, a share of the box would be far too long a step. There, it is
        a share of ``WIDE`` times the point's size.
        """
        sizes = np.maximum(np.abs(self._map_to_box(u)), 1)
        steps: Array = share * np.minimum(WIDE * sizes / self._width, 1)
        return np.maximum(steps, FINEST_STEP)

    def find_neighbours(self, u: Array, axis: int) -> list[float]:
        """On a whole axis, the places of the values next to that of u."""
        places = self._space.find_neighbours(self._map_to_box(u), axis)
        return [(place - self._origin[axis]) / self._width[axis] for place in places]

    def _map_to_box(self, u: Array) -> Array:
        x: Array = self._origin + u * self._width
        # At u = 1 the sum can round past the box, which is not the optimizer's doing.
        return np.minimum(x, self._objective.upper, out=x, where=u <= self.upper)


@dataclass(frozen=True)
class LocalOptions:
    """The options of a local method that the run restarts."""

    first_step: Share = FIRST_STEP
    restart_after: Count | None = None  # evaluations of one search; default: once it has converged


def begin_local_search(objective: Guarded, options: LocalOptions) -> UnitCube:
    """The cube for one local search, which ends after ``restart_after`` evaluations at most."""
    if options.restart_after is not None:
        objective.limit_search(resolve_count(options.restart_after, objective.dimension))
    return UnitCube(objective, first_step=options.first_step)
