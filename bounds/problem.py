"""What an optimizer is run on: a function with its box."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .calculus import Array


class Problem:
    """A function to minimise over a box, for one ℓ.

        >>> bowl = Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5], optimum=0)
        >>> bowl([3])
        4.0

    ``function`` takes a 1-D float array and returns a number. Without ``optimum``, a campaign
    measures gaps to the best value that it found. With ``integer``, every coordinate is rounded
    before the function sees it.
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
        points = as_points(x)
        if points.shape[-1] != self.dimension:
            raise ValueError(f"expected {self.dimension} coordinates, got {points.shape[-1]}")
        return self._evaluate(points)

    def _evaluate(self, points: Array) -> Any:
        if not np.isfinite(points).all():
            raise ValueError("every coordinate must be finite")
        points = np.rint(points) if self.integer else points
        if points.ndim == 1:
            return float(self._function(points))
        return np.array([self._function(row) for row in points], dtype=float)

    def _at(self, x: list[float]) -> float:
        """The value at a point of the box, unchecked and already rounded."""
        return float(self._function(np.array(x)))


def unchecked(problem: Problem) -> Callable[[list[float]], float]:
    """The fastest route to a problem's value, for callers that guard the box themselves."""
    return problem._at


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
