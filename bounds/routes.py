"""The functions through which a campaign evaluates a problem."""

import math
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .arrays import as_number
from .box import Box, Mask
from .calculus import Array
from .parameters import DependentSpace

Function = Callable[[Array], float]
Route = Callable[[list[float]], float]


class Failures:
    """How often a function has failed, if that counts as undefined, and how it first did."""

    def __init__(self) -> None:
        self.count = 0
        self.first = self.last = self.traceback = ""

    def add(self, cause: str, details: str = "") -> float:
        if not self.count:
            self.first, self.traceback = cause, details
        self.count, self.last = self.count + 1, f"{cause:.500}"
        return math.inf


class Routes(NamedTuple):
    """The quickest ways to a problem's values, for callers that guard the box themselves.

    The box and the points are those that an optimizer sees, with whole coordinates already rounded.
    ``one`` takes a point as a list. ``many`` takes rows, and exists only if no row can fail.
    ``noise`` gives what to add to the next value. If the values of ``one`` have noise of their own,
    ``true`` gives them without it. ``in_users_units`` gives a point as the user reads it.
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


def make_route(function: Function, failures: Failures | None) -> Route:
    """A user's function as one of a list. With ``failures``, NaN or an exception gives +inf."""
    if failures is None:
        return lambda x: as_number(function(np.array(x)))

    def forgive_failures(x: list[float]) -> float:
        try:
            value = as_number(function(np.array(x)))
        except DependentSpace:
            raise
        except (Exception, SystemExit) as error:
            details = "" if failures.count else traceback.format_exc()
            return failures.add(f"{type(error).__name__}: {error}", details)
        return failures.add("it returned NaN") if math.isnan(value) else value

    return forgive_failures


def make_routes(box: Box, function: Function, true: Function | None, forgiving: bool) -> Routes:
    """The routes to a user's functions. If ``forgiving``, their failures count as undefined."""

    def accept_searched_points(route: Route) -> Route:
        return (lambda u: route(box.from_searched(u))) if box.log.any() else route

    failures, seen = Failures() if forgiving else None, box.searched
    return Routes(
        seen.lower,
        seen.upper,
        seen.integrality,
        log_whole=box.integrality & box.log,
        categories=np.zeros(len(box.lower), bool),
        one=accept_searched_points(make_route(function, failures)),
        true=accept_searched_points(make_route(true, failures and Failures())) if true else None,
        in_users_units=box.from_searched,
        failures=failures,
    )


def evaluate_row_by_row(one: Route, points: Array) -> Any:
    """The value at a point, or an array of the values at rows."""
    if points.ndim == 1:
        return one(points.tolist())
    return np.array([one(row) for row in points.tolist()], dtype=float)
