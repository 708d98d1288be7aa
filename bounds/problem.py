"""What an optimizer is run on: a function, a box, and what is known of the optimum."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import as_points, as_vector, finite
from .box import Box, Mask, as_mask
from .calculus import Array
from .conditions import PLAIN, combine
from .conditions.transform import check_instance
from .routes import Failures, Function, Routes, route_to, routes_to, row_by_row
from .targets import TARGETS, Stated, as_stated

ERROR, UNDEFINED = "error", "undefined"


class Parts(NamedTuple):
    """What a problem is made of, after the checks."""

    function: Function
    box: Box
    optimum: float | None
    minimiser: Array | None
    targets: Stated
    true_value: Function | None
    failures: str


class Problem:
    """A function to minimise over a box.

        >>> bowl = Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5], optimum=0)
        >>> bowl([3])
        4.0

    Args:
        function: from a 1-D float array to a number, or to +inf where it is undefined.
        lower, upper: the ends of the box.
        optimum: the least value. Without it, gaps are measured to the best value found.
        minimiser: a point that has the optimum. Conditions need it.
        integer: which coordinates are rounded: one truth value for all, or one for each.
        log: which coordinates are searched on a log scale, in the same forms.
        targets: the gaps that a run is to reach, or ``"fitted"`` to derive them from the runs.
        true_value: a noisy function without its noise. Runs are scored by it.
        failures: with ``"undefined"``, NaN or an exception counts as +inf and ends no run.
    """

    # Builds what ``under`` returns. That is a subclass, so conditioned.py sets this.
    conditioned: ClassVar[Callable[["Problem", str, int], "Problem"]]

    def __init__(
        self,
        function: Function,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        optimum: float | None = None,
        minimiser: ArrayLike | None = None,
        integer: ArrayLike = False,
        log: ArrayLike = False,
        targets: ArrayLike | None = None,
        true_value: Function | None = None,
        failures: str = ERROR,
    ) -> None:
        if not callable(function):
            raise ValueError(f"a problem needs a function, not {function!r}")
        if true_value is not None and not callable(true_value):
            raise ValueError(f"true_value must be a function, not {true_value!r:.60}")
        if optimum is not None and not math.isfinite(optimum):
            raise ValueError(f"the optimum must be finite, not {optimum}")
        if failures not in (ERROR, UNDEFINED):
            raise ValueError(f'failures must be "error" or "undefined", not {failures!r:.60}')
        box = Box(lower, upper, integer, log)
        best = None if minimiser is None else as_vector(minimiser, "minimiser", len(box.lower))
        # A caller or a subclass may set these four anew. The others cannot clash with its names.
        self.lower, self.upper = box.lower, box.upper
        self.integer, self.targets = box.integrality, targets
        self.__function, self.__true_value, self.__failures = function, true_value, failures
        self.__optimum = None if optimum is None else float(optimum)
        self.__minimiser, self.__log = best, box.log

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def integrality(self) -> Mask:
        """Which coordinates are whole numbers."""
        return np.broadcast_to(self.__integer, self.dimension)

    @property
    def integer(self) -> bool:
        """Whether all coordinates are whole numbers."""
        return bool(self.__integer.all())

    @integer.setter
    def integer(self, whole: ArrayLike) -> None:
        self.__integer = as_mask(whole, "integer", np.size(np.array(whole, object)))

    @property
    def targets(self) -> Array:
        """The stated targets, or else the default ones."""
        return np.array(self.__targets) if isinstance(self.__targets, list) else TARGETS

    @targets.setter
    def targets(self, given: ArrayLike | None) -> None:
        self.__targets = as_stated(given)

    @property
    def optimum(self) -> float | None:
        """The least value in the box, or the best known; ``None`` if unknown."""
        return self.__optimum

    @property
    def minimiser(self) -> Array | None:
        """A point that attains the optimum; ``None`` if unknown."""
        return self.__minimiser

    def __call__(self, x: ArrayLike) -> Any:
        """The value at one point, or an array with one value per row of a 2-D array."""
        return self._evaluate(self._points(x), true=False)

    def true_value(self, x: ArrayLike) -> Any:
        """The same as a call, but without the problem's own noise or that of ``noisy``."""
        return self._evaluate(self._points(x), true=True)

    def factors(self, x: ArrayLike) -> Array:
        """The point, or rows, of the plain problem that ``x`` stands for under a condition."""
        return self._points(x)

    def under(self, condition: str, instance: int = 0) -> "Problem":
        """This problem under a condition such as ``"rotated+noisy"``, on a numbered instance."""
        condition, instance = combine(condition), check_instance(instance)
        return self if condition == PLAIN else Problem.conditioned(self, condition, instance)

    def _points(self, x: ArrayLike) -> Array:
        points = as_points(x)
        if points.shape[-1] != self.dimension:
            raise ValueError(f"expected {self.dimension} coordinates, got {points.shape[-1]}")
        return points

    def _evaluate(self, points: Array, true: bool) -> Any:
        function = self.__true_value if true and self.__true_value else self.__function
        route = route_to(function, Failures() if self.__failures == UNDEFINED else None)
        return row_by_row(route, np.where(self.__integer, np.rint(finite(points)), points))

    def _current_parts(self) -> Parts:
        box = Box(self.lower, self.upper, self.integrality, self.__log)
        known = self.__optimum, self.__minimiser, self.__targets
        return Parts(self.__function, box, *known, self.__true_value, self.__failures)

    def _routes(self) -> Routes:
        parts = parts_of(self)
        return routes_to(parts.box, parts.function, parts.true_value, parts.failures == UNDEFINED)

    def _identity(self) -> Any:
        """Stored fingerprints rest on this. A part that is not in use must be left out of it."""
        function, box, optimum, minimiser, targets, true_value, failures = parts_of(self)
        parts = {
            "function": function,
            "box": [box.lower.tolist(), box.upper.tolist()],
            "integer": np.flatnonzero(box.integrality).tolist() or None,
            "log": np.flatnonzero(box.log).tolist() or None,
            "optimum": optimum,
            "minimiser": None if minimiser is None else minimiser.tolist(),
            "targets": targets,
            "true_value": true_value,
            "failures": None if failures == ERROR else failures,
        }
        added = {k: v for k, v in vars(self).items() if not k.startswith("_Problem__")}
        del added["lower"], added["upper"]
        if added or type(self) is not Problem:  # a user's own attributes, or a subclass
            parts["subclass"] = type(self), added
        return {name: part for name, part in parts.items() if part is not None}


def parts_of(problem: Problem) -> Parts:
    return problem._current_parts()


def routes(problem: Problem) -> Routes:
    """How a campaign evaluates a problem."""
    return problem._routes()


def identity(problem: Problem) -> Any:
    """What tells a problem from all others: plain values, and the user's functions."""
    return problem._identity()
