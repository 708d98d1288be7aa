"""What stands between a library and the objective: it handles +inf, NaN and the values' unit."""

import math
import sys
from collections.abc import Callable
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..meter import Array
from ..objective import Objective
from ..space import Space
from ..units import HUGE, find_unit
from .answers import Answer
from .memory import Restart

# What a library is told where the problem is undefined:
#   "inf"      +inf itself. For methods that only compare values.
#   "restart"  the same, but an undefined start point is given up. For local methods of that kind.
#   "wall"     a finite value above all so far, and an undefined start point is given up. For
#              methods that do arithmetic on values. They get it for a huge penalty too.
#   "huge"     one very large number. For methods that fail on +inf and have no other start point.
Undefined = Literal["inf", "restart", "wall", "huge"]
PENALTY = 2**30  # a value that is this many times the size of all ordinary ones is a penalty
STEEP = 2**10  # a best value that shrinks by this factor in one step was probably a penalty
OUTGROWN = 2**20  # a best value that is this many units large needs a new unit


class NewStart(BaseException):
    """Leaves a library, which then starts again at the point that the guard has taken as ``x0``."""


class Guarded:
    """An objective for one search of a library. ``count_left`` gives what remains of the budget.

    ``lower`` and ``upper`` are those of the ``space``, and ``evaluate`` gives the values.

    With ``rescaled``, values are divided by the unit of the first one. The best value may then
    shrink steeply, or be negative and grow far beyond the unit. In both cases the guard takes that
    value's unit, and lets the library start again at its point.
    """

    def __init__(
        self,
        objective: Objective,
        evaluate: Callable[[Array], Any],
        space: Space,
        count_left: Callable[[], int],
        undefined: Undefined,
        rescaled: bool,
    ) -> None:
        self.lower = space.lower
        self.upper = space.upper
        self.x0 = objective.x0
        self.dimension = objective.dimension
        self.budget = objective.budget
        self.count_left = count_left
        self.space = space
        self.integrality = space.integrality
        self._objective = evaluate
        self._undefined = undefined
        self._rescaled = rescaled
        # Of the finite values, in the user's unit.
        self.best = math.inf
        self._worst = -math.inf
        self._limit = math.inf  # values from here on count as undefined
        self._size = 0.0  # of the last best value that was not 0
        self._unit = 0.0 if rescaled else 1.0  # 0 until a value gives one
        self._left_in_search = math.inf

    def limit_search(self, evaluations: int) -> None:
        """End the search after that many calls with a single point. The run then restarts it."""
        self._left_in_search = evaluations

    def start_again(self, x: Array) -> NoReturn:
        """Leave the library, and let it begin a new search at this point."""
        self.x0 = x.clip(self.lower, self.upper)
        raise NewStart

    def __call__(self, x: ArrayLike) -> float:
        point = np.asarray(x, dtype=float)
        if self._left_in_search <= 0 or not all(map(math.isfinite, point.tolist())):
            raise Restart  # in the second case, the library's arithmetic has broken down
        self._left_in_search -= 1
        value = self._objective(point)
        self._note(value, point)
        return self._rescale(value)

    def read(self, x: Array) -> Answer:
        """The value and the constraints at a point, for an adapter's ``constrained_search``."""
        if self._left_in_search <= 0 or not np.isfinite(x).all():
            raise Restart
        self._left_in_search -= 1
        answer: Answer = self._objective(x)
        return answer

    def many(self, rows: Array) -> list[float]:
        """The values of a batch, with one point a row."""
        if not np.isfinite(rows).all():
            raise Restart
        values = self._objective(rows)
        self._note(float(values.min()), rows[values.argmin()])
        highest = np.where(values < self._limit, values, -math.inf).argmax()
        self._note(float(values[highest]), rows[highest])
        return list(map(self._rescale, values.tolist()))

    def _note(self, value: float, point: Array) -> None:
        if self.best <= value <= self._worst or value >= self._limit:
            return
        before = self._size
        worst = max(self._worst, value)
        if value < self.best:
            self.best = value
            self._size = abs(value) or self._size
            if self._size * PENALTY < before and abs(worst) < before * STEEP:
                worst = value  # all values so far were penalties
        self._worst = worst
        if self._undefined == "wall":
            self._limit = PENALTY * max(abs(worst), self._size) or math.inf
        if value and not self._unit:
            self._unit = find_unit(value)
        elif self._rescaled and (self._size * STEEP < before or -value > OUTGROWN * self._unit):
            self._unit = find_unit(value)
            self.start_again(point)

    def _rescale(self, value: float) -> float:
        if value >= self._limit:
            if self._undefined in ("inf", "huge"):
                return value if self._undefined == "inf" else HUGE
            if self.best == math.inf:
                raise Restart
            if self._undefined == "restart":
                return value
            value = self._worst + (self._worst - self.best or self._size or sys.float_info.min)
        return min(value / (self._unit or 1.0), HUGE) if self._rescaled else value
