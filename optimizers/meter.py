"""The meter: it alone counts evaluations, records improvements and ends a run."""

import math
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

from .penalty import Penalty
from .remedies import NO_VALUE, find_remedy

Array = NDArray[np.float64]

EVALUATIONS, CLIPPED, RESTARTS = range(3)  # positions in Recorder.counts
SMALLEST_BATCH = 16  # fewer rows are quicker one by one
FLOAT = np.dtype(float)
ROUNDING = 16 * sys.float_info.epsilon  # of the box's ends: the error of a library's own scaling
SHOWN = 6  # coordinates of a point in a message
PROBLEM_FAILED = "the problem failed, not the optimizer"


class RunOver(BaseException):
    """Unwinds the optimizer. Like KeyboardInterrupt, it passes through ``except Exception``."""


class Routes(Protocol):
    """A problem as ``bounds.problem.routes`` makes it for the meter. Points are inside the box."""

    @property
    def lower(self) -> Array: ...
    @property
    def upper(self) -> Array: ...
    @property
    def integrality(self) -> NDArray[np.bool]: ...
    @property
    def log_whole(self) -> NDArray[np.bool]:
        """Which coordinates are the logarithm of a whole number."""

    @property
    def categories(self) -> NDArray[np.bool]:
        """Which whole coordinates are the index of a category."""

    @property
    def one(self) -> Callable[[list[float]], float]:
        """The value at a point."""

    @property
    def many(self) -> Callable[[Array], Array] | None:
        """The true values of a batch, if there is a route that cannot fail part of the way."""

    @property
    def noise(self) -> Callable[[], float] | None:
        """What to add to the next value before the optimizer sees it."""

    @property
    def true(self) -> Callable[[list[float]], float] | None:
        """The value to record, if that of ``one`` has noise of its own."""

    @property
    def in_users_units(self) -> Callable[[list[float]], list[float]]:
        """The point to record."""

    @property
    def constrained(self) -> bool:
        """Whether ``one`` gives a ``Reading`` wherever the problem is defined."""

    @property
    def tolerance(self) -> float:
        """How far from 0 an equality may be."""

    @property
    def start(self) -> Array | None:
        """The point that a run evaluates first."""


class Reading(Protocol):
    """A value with its constraints; ``bounds.problem.constraints`` makes them.

    It is also a float, which is +inf if the point is infeasible.
    """

    value: float
    inequalities: list[float]
    equalities: list[float]
    amounts: list[float]  # by which each of these is broken; at most 0 if it holds

    @property
    def violation(self) -> float: ...

    def describe_broken(self) -> str: ...

    def to_json(self) -> dict[str, Any]: ...

    def check_same_constraints(self, earlier: Any) -> None: ...


class Infeasible(NamedTuple):
    """A point that breaks a constraint, in the user's units."""

    x: list[float]
    violation: float
    reading: Reading


class _Answer(NamedTuple):
    """What an optimizer may learn of one point."""

    number: float  # the value and the constraints in one
    value: float
    reading: Reading | None  # None without constraints, and where the problem is undefined


class Recorder(Protocol):
    """Where a meter records its counts and improvements."""

    counts: Any  # three mutable integers

    def record_improvement(self, evaluation: int, value: float, x: list[float]) -> None: ...

    def record_end(self, fault: str) -> None:
        """The run takes no further point. ``fault`` is empty if it has ended as it should."""


def as_array(x: Any) -> NDArray[Any]:
    """Like ``numpy.asarray``, but it also takes tensors of torch that track their gradients."""
    try:
        return np.asarray(x.tolist() if hasattr(x, "detach") else x)
    except RuntimeError:  # a list of such tensors
        return np.asarray([as_array(part) for part in x])


class Meter:
    """Evaluates points within a budget. Threads take turns, so each call is counted once."""

    def __init__(
        self, routes: Routes, budget: int, recorder: Recorder, goal: float = -math.inf
    ) -> None:
        """The run ends when the budget is spent, or at a true value of at most ``goal``."""
        self.routes = routes
        self.budget = budget
        self.constrained = routes.constrained
        self.tolerance = routes.tolerance
        self.spent = 0
        self.over = False
        self.start_value: float | None = None  # +inf if the start is infeasible or undefined
        self.start_reading: Reading | None = None  # the constraints there
        self.least_infeasible: Infeasible | None = None  # kept up until a point is feasible
        self.best_reading: Reading | None = None  # the constraints at the best point
        self.problem_error: BaseException | None = None  # with which the problem has ended the run
        self.is_quiet = False  # whether such an error's traceback stays off standard error
        self._goal = goal
        self._one = routes.one
        self._many = routes.many
        self._noise = routes.noise
        self._recorder = recorder
        self._counts = recorder.counts
        self._lower: list[float] = routes.lower.tolist()
        self._upper: list[float] = routes.upper.tolist()
        self._inner = max(self._lower), min(self._upper)  # a range that fits every coordinate
        self._shape = routes.lower.shape
        # Constraints and a start take a longer path. No point has the shape None, so the test of
        # the shape sends them there, and other problems need no further test.
        has_more = routes.constrained or routes.start is not None
        self._quick_shape = None if has_more else self._shape
        self._penalty = Penalty()
        self._first_reading: Reading | None = None
        self._has_reading_with_value = False
        self._is_undefined_where_feasible = False
        self._at_start: _Answer | None = None  # until the optimizer has asked for the start
        self._whole: list[int] = np.flatnonzero(routes.integrality).tolist()
        self._limit = budget
        self._best = self._best_recorded = math.inf
        self._lock = threading.RLock()
        self._acquire = self._lock.acquire
        self._release = self._lock.release

    def measure(self, x: Any) -> Any:
        """The value at a point, or an array with one value per row of a batch.

        A single point takes a microsecond or two, so its path makes no call that it can avoid.
        """
        self._acquire()
        try:
            evaluation = self.spent + 1
            if evaluation > self._limit:
                self._end("")
            if type(x) is not ndarray or x.dtype is not FLOAT or x.shape != self._quick_shape:
                x = self._as_array(x)
                if self._quick_shape is None:
                    if x.ndim == 1:
                        return self._answer(x).number
                    return np.array([self._answer(row).number for row in x], dtype=float)
                if x.ndim == 2:
                    return self._measure_batch(x)
            point: list[float] = x.tolist()
            low, high = self._inner
            for coordinate in point:
                if not (coordinate >= low and coordinate <= high):
                    point = self._clip_point(point)
                    break
            if self._whole:
                for index in self._whole:
                    point[index] = float(round(point[index]))
            self._counts[EVALUATIONS] = self.spent = evaluation
            try:
                value = self._one(point)
            except (Exception, SystemExit) as error:
                self._blame_problem(point, "the problem raised", error)
            if not value >= self._best:
                self._improve(evaluation, value, point)
            return value if self._noise is None else value + self._noise()
        finally:
            self._release()

    def evaluate(self, x: Any) -> tuple[Any, Array, Array]:
        """The value, the inequalities and the equalities at a point, for one evaluation.

        For a batch, each has one more axis in front. Where the problem is undefined, all are +inf;
        the two arrays are then empty if no point has shown yet how long they are.
        """
        with self._lock:
            if not self.constrained:
                value = self.measure(x)
                return value, np.empty((*np.shape(value), 0)), np.empty((*np.shape(value), 0))
            points = self._as_array(x)
            if points.ndim == 1:
                answer = self._answer(points)
                inequalities, equalities = self._list_constraints(answer)
                return answer.value, np.array(inequalities), np.array(equalities)
            answers = [self._answer(row) for row in points]
            lists = [self._list_constraints(answer) for answer in answers]
            return (
                np.array([answer.value for answer in answers], dtype=float),
                np.array([inequalities for inequalities, _ in lists], dtype=float),
                np.array([equalities for _, equalities in lists], dtype=float),
            )

    def combine(self, value: float, inequalities: Array, equalities: Array) -> float:
        """The number that ``measure`` gives for a point that ``evaluate`` has given these for."""
        if not self.constrained:
            return value
        amounts = inequalities.tolist() + (np.abs(equalities) - self.tolerance).tolist()
        return self._penalty.combine(value, amounts)

    def measure_start(self, start: Array) -> None:
        """Evaluate the start. The optimizer's first request for that point then costs nothing."""
        self._at_start = self._answer(start)
        self.start_value = self._best_recorded
        self.start_reading = self._at_start.reading

    @property
    def found_value(self) -> bool:
        """Whether the problem was defined at any point so far, or may be at the feasible ones."""
        if self._best < math.inf or self._has_reading_with_value:
            return True
        return self._first_reading is not None and not self._is_undefined_where_feasible

    @property
    def found_feasible(self) -> bool:
        """Whether the trace has a value."""
        return self._best_recorded < math.inf

    def count_left(self) -> int:
        return self.budget - self.spent

    def count_restart(self) -> None:
        self._counts[RESTARTS] += 1

    def close(self) -> None:
        """Refuse whatever the optimizer's threads still bring."""
        with self._lock:
            self.over = True
            self._limit = 0

    def _answer(self, x: Array) -> _Answer:
        """Evaluate one point of a problem that has constraints or a start."""
        evaluation = self.spent + 1
        if evaluation > self._limit:
            self._end("")
        point = self._clip_point(x.tolist())
        for index in self._whole:
            point[index] = float(round(point[index]))
        if self._at_start and self._is_start(point):
            answer = self._at_start
            self._at_start = None
            return answer
        self._counts[EVALUATIONS] = self.spent = evaluation
        try:
            value = self._one(point)
            reading = self._note_constraints(value, point)
        except (Exception, SystemExit) as error:
            self._blame_problem(point, "the problem raised", error)
        if not value >= self._best:
            self._improve(evaluation, float(value), point, reading)
        seen = value if reading is None else reading.value
        if self._noise is not None:
            seen += self._noise()
        number = seen if reading is None else self._penalty.combine(seen, reading.amounts)
        return _Answer(number, seen, reading)

    def _is_start(self, point: list[float]) -> bool:
        """Whether the point is the start, but for the rounding in a library's own scaling."""
        assert self.routes.start is not None
        sides = zip(point, self.routes.start.tolist(), self._lower, self._upper, strict=True)
        return all(
            abs(given - start) <= min(ROUNDING * max(-low, high), 1e-13 * max(abs(start), 1))
            for given, start, low, high in sides
        ) and all(point[index] == self.routes.start[index] for index in self._whole)

    def _note_constraints(self, value: Any, point: list[float]) -> Reading | None:
        """The value as a reading, if it is one. The point of the least violation is kept."""
        if not hasattr(value, "amounts"):
            return None
        reading: Reading = value
        if self._first_reading is None:
            self._first_reading = reading
        reading.check_same_constraints(self._first_reading)
        if reading.value < math.inf:
            self._has_reading_with_value = True
        elif not reading.violation:
            self._is_undefined_where_feasible = True
        if not self.found_feasible:
            violation = reading.violation
            least = self.least_infeasible
            if violation > 0 and (least is None or violation < least.violation):
                x = self.routes.in_users_units(point)
                self.least_infeasible = Infeasible(x, violation, reading)
        return reading

    def _list_constraints(self, answer: _Answer) -> tuple[list[float], list[float]]:
        if answer.reading is not None:
            return answer.reading.inequalities, answer.reading.equalities
        first = self._first_reading
        if first is None:
            return [], []
        return [math.inf] * len(first.inequalities), [math.inf] * len(first.equalities)

    def _measure_batch(self, rows: Array) -> Array:
        """Count the rows in order. Those that the budget still covers count before it ends."""
        paid = rows[: self._limit - self.spent]
        if (
            self._many
            and len(paid) >= SMALLEST_BATCH
            and (inside := self._clip_rows(paid)) is not None
        ):
            values = self._measure_together(self._many, inside)
        else:
            values = np.array([self.measure(row) for row in paid], dtype=float)
        if len(paid) < len(rows):
            self._end("")
        return values

    def _measure_together(self, many: Callable[[Array], Array], rows: Array) -> Array:
        values = many(rows)
        before = self.spent
        self._counts[EVALUATIONS] = self.spent = before + len(rows)
        if not values[values.argmin()] >= self._best:
            for index, value in enumerate(values.tolist()):
                if not value >= self._best:
                    self._improve(before + index + 1, value, rows[index].tolist())
        if self._noise is not None:
            values = values + [self._noise() for _ in range(len(rows))]
        return values

    def _improve(
        self, evaluation: int, value: float, point: list[float], reading: Reading | None = None
    ) -> None:
        """Note the best value seen so far, and record it if it is the best true value too."""
        self._best = true = value
        if self.routes.true and math.isfinite(value):
            try:
                true = self.routes.true(point)
                self._note_constraints(true, point)
            except (Exception, SystemExit) as error:
                self._blame_problem(point, "the problem's true_value raised", error)
        if not true > -math.inf:
            self._blame_problem(point, "the problem returned", true)
        if true < self._best_recorded:
            self._best_recorded = true
            x = self.routes.in_users_units(point)
            self._recorder.record_improvement(evaluation, float(true), x)
            self.best_reading = reading
            if true <= self._goal:
                self._counts[EVALUATIONS] = self.spent = evaluation  # a batch's later rows are free
                self._end("")

    def _blame_problem(
        self, point: list[float], deed: str, fault: BaseException | float
    ) -> NoReturn:
        """End the run. The traceback and the whole point go to standard error, which is its log."""
        x = self.routes.in_users_units(point)
        if isinstance(fault, BaseException):
            self.problem_error = fault
            cause = f"{deed} {type(fault).__name__}: {fault}"
        else:
            cause = f"{deed} {fault}"
        remedy = NO_VALUE if fault == -math.inf else find_remedy(cause, has_worked=self.spent > 1)
        if not self.is_quiet:
            if self.problem_error:
                traceback.print_exception(self.problem_error)
            print(f"The problem failed at x = {x}", file=sys.stderr)
        shown = ", ".join(map(repr, x[:SHOWN]))
        if len(x) > SHOWN:
            shown += ", ..."
        message = f"{PROBLEM_FAILED}: at x = [{shown}], {cause:.150}"
        self._end(f"{message}. {remedy}" if remedy else message)

    def _as_array(self, x: Any) -> Array:
        try:
            array = as_array(x)
            if array.dtype.kind == "c":
                raise TypeError
            array = array.astype(float, copy=False)
        except (TypeError, ValueError, OverflowError):
            self._end(f"the optimizer passed {x!r:.60}, which is not a point of real numbers")
        if array.shape == () and self._shape == (1,):
            return array.reshape(1)
        if array.ndim > 2 or array.shape[-1:] != self._shape:
            self._end(
                f"the optimizer passed shape {array.shape}; a point has {self._shape}, and a "
                f"batch has one point a row: (n, {self._shape[0]})"
            )
        return array

    def _clip_point(self, point: list[float]) -> list[float]:
        for low, coordinate, high in zip(self._lower, point, self._upper, strict=True):
            if not low <= coordinate <= high:
                break
        else:
            return point
        if not all(map(math.isfinite, point)):
            self._end("the optimizer passed a non-finite point (NaN or infinity)")
        self._counts[CLIPPED] += 1
        return list(map(min, map(max, point, self._lower), self._upper))

    def _clip_rows(self, rows: Array) -> Array | None:
        """The rows clipped and rounded, or ``None`` if one of them is not finite."""
        flat = rows.ravel()
        low, high = self._inner
        if not (flat[flat.argmin()] >= low and flat[flat.argmax()] <= high):
            if not np.isfinite(flat).all():
                return None
            clipped = np.clip(rows, self.routes.lower, self.routes.upper)
            self._counts[CLIPPED] += int(np.count_nonzero((clipped != rows).any(axis=1)))
            rows = clipped
        return np.where(self.routes.integrality, np.rint(rows), rows) if self._whole else rows

    def _end(self, fault: str) -> NoReturn:
        if not self.over:
            self.over = True
            self._limit = 0
            self._recorder.record_end(fault)
        raise RunOver
