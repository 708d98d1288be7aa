"""What an optimizer is run on: a function with its box."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .calculus import Array

# Gaps from 1e-3 to 1e-12, five a decade.
TARGETS = np.array([float(f"1e{-(n // 5)}") * 10 ** -(n % 5 / 5) for n in range(15, 61)])
TARGETS.flags.writeable = False
MAX_TARGETS = 200


class NotANumber(ValueError):
    """A problem's function returned something else."""


class Routes(NamedTuple):
    """The quickest ways to a problem's true values, for callers that guard the box themselves.

    ``one`` takes a point as a list. ``many`` takes rows, and exists only if no row can fail.
    ``noise`` gives what to add to the next value. Points are already rounded if ``integer``.
    """

    lower: Array
    upper: Array
    integer: bool
    one: Callable[[list[float]], float]
    many: Callable[[Array], Array] | None = None
    noise: Callable[[], float] | None = None


class Problem:
    """A function to minimise over a box, for one ℓ.

        >>> bowl = Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5], optimum=0)
        >>> bowl([3])
        4.0

    ``function`` takes a 1-D float array and returns a number, or +inf where it is undefined.
    Without ``optimum``, a campaign measures gaps to the best value that it found. With
    ``integer``, every coordinate is rounded before the function sees it. ``targets`` are the gaps
    that a run is to reach, one after another; the default is 1e-3 to 1e-12.
    """

    def __init__(
        self,
        function: Callable[[Array], float],
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        optimum: float | None = None,
        minimiser: ArrayLike | None = None,
        integer: bool = False,
        targets: ArrayLike | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"a problem needs a function, not {function!r}")
        self.lower = _vector(lower, "lower")
        self.upper = _vector(upper, "upper", len(self.lower))
        if not (self.lower < self.upper).all():
            raise ValueError("lower must be below upper in every coordinate")
        if integer and ((self.lower % 1).any() or (self.upper % 1).any()):
            raise ValueError("the box of an integer problem needs whole numbers as its ends")
        if optimum is not None and not math.isfinite(optimum):
            raise ValueError(f"the optimum must be finite, not {optimum}")
        self.integer = integer
        self.targets = TARGETS if targets is None else as_targets(targets)
        self._function = function
        self._optimum = None if optimum is None else float(optimum)
        self._minimiser = (
            None if minimiser is None else _vector(minimiser, "minimiser", len(self.lower))
        )

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def optimum(self) -> float | None:
        """The least value in the box, or the best known; ``None`` if unknown."""
        return self._optimum

    @property
    def minimiser(self) -> Array | None:
        """A point that attains the optimum; ``None`` if unknown."""
        return self._minimiser

    def __call__(self, x: ArrayLike) -> Any:
        """The value at one point, or an array with one value per row of a 2-D array."""
        return self.true_value(x)

    def true_value(self, x: ArrayLike) -> Any:
        """The same as a call, but without the noise that the condition ``noisy`` adds."""
        return self._evaluate(self._points(x))

    def factors(self, x: ArrayLike) -> Array:
        """The point, or rows, of the plain problem that ``x`` stands for under a condition."""
        return self._points(x)

    def under(self, condition: str, instance: int = 0) -> "Problem":
        """This problem under a condition such as ``"rotated+noisy"``, on a numbered instance."""
        from .conditions.conditioned import under  # it builds on this class

        return under(self, condition, instance)

    def _points(self, x: ArrayLike) -> Array:
        points = as_points(x)
        if points.shape[-1] != self.dimension:
            raise ValueError(f"expected {self.dimension} coordinates, got {points.shape[-1]}")
        return points

    def _evaluate(self, points: Array) -> Any:
        points = finite(points)
        return row_by_row(self._routes().one, np.rint(points) if self.integer else points)

    def _routes(self) -> Routes:
        function = self._function
        return Routes(
            self.lower, self.upper, self.integer, lambda x: _as_number(function(np.array(x)))
        )


def routes(problem: Problem) -> Routes:
    """How a campaign evaluates a problem."""
    return problem._routes()


def finite(points: Array) -> Array:
    if not np.isfinite(points).all():
        raise ValueError("every coordinate must be finite")
    return points


def row_by_row(one: Callable[[list[float]], float], points: Array) -> Any:
    """The value at a point, or an array of the values at rows."""
    if points.ndim == 1:
        return one(points.tolist())
    return np.array([one(row) for row in points.tolist()], dtype=float)


def as_targets(values: ArrayLike) -> Array:
    """Distinct positive gaps, the largest first."""
    try:
        targets = np.unique(np.asarray(values, dtype=float))[::-1]
    except (TypeError, ValueError):
        targets = np.empty(0)
    if not (0 < len(targets) <= MAX_TARGETS and targets[-1] > 0 and np.isfinite(targets).all()):
        raise ValueError(f"targets must be a list of 1 to {MAX_TARGETS} positive, finite gaps")
    targets.flags.writeable = False
    return targets


def _as_number(value: Any) -> float:
    """What a user's function returned, as a float. An array of one element is a number."""
    if isinstance(value, float):
        return float(value)
    try:
        if np.iscomplexobj(value):
            raise TypeError
        return float(value if np.ndim(value) == 0 else np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):
        raise NotANumber(f"its function returned {value!r:.60}, not one real number") from None


def as_points(x: ArrayLike) -> Array:
    """One point or a table of points as floats."""
    try:
        if np.iscomplexobj(x):
            raise TypeError("they are complex")
        points = np.asarray(x, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"coordinates must be real numbers, in equal rows: {error}") from None
    if points.ndim not in (1, 2) or points.shape[-1] == 0:
        raise ValueError(
            f"expected a list of coordinates or a 2-D array of points, got shape {points.shape}"
        )
    return points


def _vector(values: ArrayLike, name: str, length: int | None = None) -> Array:
    vector = np.array(values, dtype=float)
    if vector.ndim != 1 or not len(vector) or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be a list of finite numbers, one per coordinate")
    if length is not None and len(vector) != length:
        raise ValueError(f"{name} has {len(vector)} coordinates, but lower has {length}")
    vector.flags.writeable = False
    return vector
