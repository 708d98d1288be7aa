"""The metered black box: it alone counts evaluations, records improvements and ends a run."""

import math
from collections.abc import Callable
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

EVALUATIONS, CLIPPED, RESTARTS = range(3)  # positions in Recorder.counts
MAX_IDLE_RETURNS = 100
FLOAT = np.dtype(float)


class RunOver(BaseException):
    """Unwinds the optimizer. Like KeyboardInterrupt, it passes through ``except Exception``."""


class Recorder(Protocol):
    """Where an objective keeps its books."""

    counts: Any  # three mutable integers

    def improved(self, evaluation: int, value: float, x: list[float]) -> None: ...

    def ended(self, fault: str) -> None:
        """The run takes no further point. ``fault`` is empty if the budget is simply spent."""


class Objective:
    """What an optimizer gets: call it with a point, and it returns the value to minimise.

    Attributes: ``lower`` and ``upper`` (the box), ``dimension``, ``budget`` (evaluations for the
    whole run), ``x0`` (the start point, fresh after each restart) and ``integer`` (whether
    coordinates are rounded). A point outside the box is clipped. The call after the last one of
    the budget does not return. Campaigns construct objectives; optimizers only use them.
    """

    def __init__(
        self,
        function: Callable[[list[float]], float],
        lower: Array,
        upper: Array,
        integer: bool,
        budget: int,
        recorder: Recorder,
    ) -> None:
        self.lower, self.upper = lower.copy(), upper.copy()
        self.dimension = len(lower)
        self.integer = integer
        self.budget = budget
        self.x0 = (lower + upper) / 2
        # The meter works on copies, so an optimizer that edits the attributes gains nothing.
        self._function = function
        self._recorder = recorder
        self._counts = recorder.counts
        self._lower: list[float] = lower.tolist()
        self._upper: list[float] = upper.tolist()
        self._inner = max(self._lower), min(self._upper)  # a range that fits every coordinate
        self._shape = lower.shape
        self._round = integer
        self._limit = budget
        self._spent = 0
        self._best = math.inf
        self._over = False

    def __call__(self, x: ArrayLike) -> float:
        if self._spent >= self._limit:
            self._end("")
        if type(x) is not np.ndarray or x.dtype != FLOAT or x.shape != self._shape:
            x = self._as_point(x)
        point: list[float] = x.tolist()
        low, high = self._inner
        for coordinate in point:
            if not low <= coordinate <= high:
                point = self._into_box(point)
                break
        if self._round:
            point = [float(round(coordinate)) for coordinate in point]
        self._counts[EVALUATIONS] = self._spent = self._spent + 1
        try:
            value = self._function(point)
        except Exception as error:
            self._end(f"the problem raised {type(error).__name__}: {error}")
        if not self._best <= value < math.inf:
            if not math.isfinite(value):
                self._end(f"the problem returned {value}; its values must be finite")
            self._best = value
            self._recorder.improved(self._spent, value, point)
        return value

    def _as_point(self, x: Any) -> Array:
        try:
            if np.iscomplexobj(x):
                raise TypeError
            point = np.asarray(x, dtype=float)
        except (TypeError, ValueError, OverflowError):
            self._end(f"the optimizer passed {x!r:.60}, which is not a point of real numbers")
        if point.shape != self._shape and not (point.shape == () and self._shape == (1,)):
            self._end(f"the optimizer passed shape {point.shape}; a point has {self._shape}")
        return point.reshape(self._shape)

    def _into_box(self, point: list[float]) -> list[float]:
        for low, coordinate, high in zip(self._lower, point, self._upper, strict=True):
            if not low <= coordinate <= high:
                break
        else:
            return point
        if not all(map(math.isfinite, point)):
            self._end("the optimizer passed a non-finite point (NaN or infinity)")
        self._counts[CLIPPED] += 1
        return list(map(min, map(max, point, self._lower), self._upper))

    def _end(self, fault: str) -> NoReturn:
        if not self._over:
            self._over, self._limit = True, 0
            self._recorder.ended(fault)
        raise RunOver


def drive(
    optimizer: Callable[[Objective], object], objective: Objective, starts: np.random.Generator
) -> None:
    """Spend the whole budget, restarting the optimizer from a fresh point whenever it returns."""
    idle = 0
    while True:
        x0 = starts.uniform(objective._lower, objective._upper)
        objective.x0 = np.rint(x0) if objective._round else x0
        before = objective._spent
        try:
            optimizer(objective)
        except BaseException:
            if objective._over:  # libraries in C turn RunOver into errors of their own
                return
            raise
        if objective._spent >= objective._limit:
            return
        idle = idle + 1 if objective._spent == before else 0
        if idle == MAX_IDLE_RETURNS:
            raise RuntimeError("the optimizer keeps returning without calling the objective")
        objective._counts[RESTARTS] += 1
