"""Keeps a built-in optimizer from paying twice for one point.

Most libraries do not know that whole coordinates are rounded, and so ask for the same point again
and again. Some do that with real coordinates too, at a side of the box or once they have converged.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..meter import Array
from ..objective import Objective
from ..space import Space

FREE_ANSWERS = 5  # times the budget. This bounds the time that a library can spend on known points
PATIENCE = 30  # known points in a row, for each dimension and one more, which end a search
MOST_NUMBERS = 1_000_000  # in the remembered points; beyond this, they are forgotten


class Restart(BaseException):
    """Leaves a library whose search cannot go on. The run starts it again elsewhere."""


class Memory:
    """An objective that answers from memory where it can. It lasts for a whole run.

    ``evaluate`` gives the value at a new point. Once the memory knows every point of the box,
    repeats cannot be avoided, and are paid for.
    """

    def __init__(
        self, objective: Objective, space: Space, evaluate: Callable[[Array], float]
    ) -> None:
        self._evaluate_anew = evaluate
        self._objective = objective
        self._space = space
        self._has_whole_coordinates = bool(space.whole.any())
        self._all_points = space.count_points()
        self._known: dict[bytes, float] = {}
        self._free_answers = FREE_ANSWERS * objective.budget
        self._patience = PATIENCE * (objective.dimension + 1)
        self._repeats = self._paid = 0  # of the present search; the first counts those in a row

    def __call__(self, x: Array) -> Any:
        """The value at a point, or the values of a batch.

        Raises ``Restart`` if the search has long asked for known points only.
        """
        points = self._space.snap(x) if self._has_whole_coordinates else x
        if points.ndim == 1:
            return self._evaluate(points)
        return np.array([self._evaluate(point) for point in points])

    def end_search(self) -> None:
        """If the search has asked for nothing new, try its random start, so the run goes on."""
        if not self._paid:
            self._pay(self._objective.x0, self._find_key(self._objective.x0))
        self._repeats = self._paid = 0

    def _evaluate(self, point: Array) -> float:
        key = self._find_key(point)
        value = self._known.get(key)
        if value is None or len(self._known) >= self._all_points:
            self._repeats = 0
            return self._pay(point, key)
        self._repeats += 1
        if self._repeats > self._patience or not self._free_answers:
            raise Restart
        self._free_answers -= 1
        return value

    def _find_key(self, point: Array) -> bytes:
        """Points that are clipped to the same one are the same."""
        inside = np.minimum(np.maximum(point, self._space.inner_lower), self._space.inner_upper)
        return inside.tobytes()

    def _pay(self, point: Array, key: bytes) -> float:
        if len(self._known) * len(point) > MOST_NUMBERS:
            self._known.clear()
        self._paid += 1
        value = self._evaluate_anew(point)
        self._known[key] = value
        return value
