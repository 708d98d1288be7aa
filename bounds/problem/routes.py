"""The functions through which a campaign evaluates a problem."""

import math
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, as_number
from .box import Box, Mask
from .constraint_calls import join_constraints, split_constraints
from .constraints import TOLERANCE, ConstraintError, Constraints, Reading, get_raw_value
from .parameters import DependentSpace

Function = Callable[[Array], Any]
Route = Callable[[list[float]], float]


class Failures:
    """How often a function has failed, if that counts as undefined, and how it first did."""

    def __init__(self) -> None:
        self.count = 0
        self.first = self.last = self.traceback = ""

    def add(self, cause: str, details: str = "") -> float:
        if not self.count:
            self.first = cause
            self.traceback = details
        self.count = self.count + 1
        self.last = f"{cause:.500}"
        return math.inf


class Routes(NamedTuple):
    """The quickest ways to a problem's values, for callers that guard the box themselves.

    The box and the points are those that an optimizer sees, with whole coordinates already rounded.
    ``one`` takes a point as a list. ``many`` takes rows, and exists only if no row can fail.
    ``noise`` gives what to add to the next value. If the values of ``one`` have noise of their own,
    ``true`` gives them without it. ``in_users_units`` gives a point as the user reads it.

    On a ``constrained`` problem, ``one`` gives a ``Reading`` wherever the constraints have values.
    """

    lower: Array
    upper: Array
    integrality: Mask
    log_whole: Mask  # the coordinates that are the logarithm of a whole number
    categories: Mask  # the whole coordinates that are the index of a category
    one: Route
    many: Callable[[Array], Array] | None = None
    noise: Callable[[], float] | None = None
    true: Route | None = None
    in_users_units: Callable[[list[float]], list[float]] = list
    failures: Failures | None = None  # of ``one``
    constrained: bool = False
    tolerance: float = TOLERANCE  # of an equality
    start: Array | None = None
    count_replayed: Callable[[], None] | None = None  # to call when a stored value replaces ``one``


def make_route(
    function: Function,
    failures: Failures | None,
    constraints: Constraints | None = None,
    is_true_value: bool = False,
) -> Route:
    """A user's function as one of a list. With ``failures``, NaN or an exception gives +inf."""

    def call_plainly(x: list[float]) -> float:
        return as_number(function(np.array(x)))

    if constraints is None:
        return _forgive(call_plainly, failures)
    if not constraints.listed:
        return _forgive(split_constraints(function, constraints, is_true_value), failures)
    # The function is forgiven by itself, so that its failure does not hide the constraints.
    return _forgive(join_constraints(_forgive(call_plainly, failures), constraints), failures)


def _forgive(call: Route, failures: Failures | None) -> Route:
    if failures is None:
        return call

    def forgive_failures(x: list[float]) -> float:
        try:
            value = call(x)
        except (DependentSpace, ConstraintError):
            raise
        except (Exception, SystemExit) as error:
            details = "" if failures.count else traceback.format_exc()
            return failures.add(f"{type(error).__name__}: {error}", details)
        if not math.isnan(value):
            return value
        failures.add("it returned NaN")
        if isinstance(value, Reading):
            return Reading(math.inf, value.values, value.layout)
        return math.inf

    return forgive_failures


def make_routes(
    box: Box,
    function: Function,
    true: Function | None,
    forgiving: bool,
    constraints: Constraints | None = None,
    start: Array | None = None,
) -> Routes:
    """The routes to a user's functions. If ``forgiving``, their failures count as undefined."""
    in_users_units = box.from_searched if start is None else _keep_start_exact(box, start)

    def accept_searched_points(route: Route) -> Route:
        return (lambda u: route(in_users_units(u))) if box.log.any() else route

    failures = Failures() if forgiving else None
    true_route = None
    if true:
        true_route = make_route(true, failures and Failures(), constraints, is_true_value=True)
    return Routes(
        box.searched.lower,
        box.searched.upper,
        box.searched.integrality,
        log_whole=box.integrality & box.log,
        categories=np.zeros(len(box.lower), bool),
        one=accept_searched_points(make_route(function, failures, constraints)),
        true=true_route and accept_searched_points(true_route),
        in_users_units=in_users_units,
        failures=failures,
        constrained=constraints is not None,
        tolerance=constraints.get_tolerance(0) if constraints else TOLERANCE,
        start=None if start is None else box.to_searched(start),
    )


def _keep_start_exact(box: Box, start: Array) -> Callable[[list[float]], list[float]]:
    """Like ``box.from_searched``, in which exp(log(x)) may differ from x in its last digit."""
    searched = box.to_searched(start).tolist()
    return lambda u: start.tolist() if u == searched else box.from_searched(u)


def evaluate_row_by_row(one: Route, points: Array) -> Any:
    """The function's value at a point, or an array of its values at rows, feasible or not."""
    if points.ndim == 1:
        return get_raw_value(one(points.tolist()))
    return np.array([get_raw_value(one(row)) for row in points.tolist()], dtype=float)
