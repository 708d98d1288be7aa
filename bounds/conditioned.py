"""A problem under a condition."""

import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import finite
from .calculus import Array
from .conditions import combine
from .conditions.transform import BOX, FAR, Transform
from .problem import Problem, parts_of, routes
from .routes import Routes, row_by_row


class Conditioned(Problem):
    """A problem under a condition, on one instance. It takes any finite point, in its box or not.

    Every copy has noise of its own, so that copies in a process pool do not repeat each other.
    """

    def __init__(self, plain: Problem, condition: str, instance: int) -> None:
        self.plain, self.condition, self.instance = plain, condition, instance
        parts, side = parts_of(plain), np.full(plain.dimension, BOX)
        self.transform = Transform(parts.box, routes(plain), plain.minimiser, condition, instance)
        self._plain_box, best = parts.box, self.transform.minimiser
        super().__init__(self.true_value, -side, side, minimiser=best, targets=parts.targets)
        self._stream, self._copies, self._process = "", 0, os.getpid()

    @property
    def optimum(self) -> float | None:
        return self.plain.optimum

    def __call__(self, x: ArrayLike) -> Any:
        value = super().__call__(x)
        if self._kept_routes.noise and self._process != os.getpid():  # a fork has copied it
            self.__setstate__(f"{self._stream}/process {os.getpid()}")
        if (noise := self._kept_routes.noise) is None:
            return value
        return value + (noise() if np.ndim(value) == 0 else [noise() for _ in value])

    def factors(self, x: ArrayLike) -> Array:
        points = finite(self._points(x)).clip(-FAR, FAR)
        rows, box = self.transform.factors(np.atleast_2d(points)), self._plain_box
        if box.log.any():
            rows = list(map(box.from_searched, rows.tolist()))
        return np.reshape(rows, points.shape)

    def under(self, condition: str, instance: int = 0) -> Problem:
        return self.plain.under(combine(self.condition, condition), instance)

    def _evaluate(self, points: Array, true: bool) -> Any:
        points, target = finite(points).clip(-FAR, FAR), self._kept_routes
        if points.ndim == 2 and target.many:
            return target.many(points)
        return row_by_row(target.true if true and target.true else target.one, points)

    @cached_property
    def _kept_routes(self) -> Routes:
        return self._routes()

    def _routes(self) -> Routes:
        return self.transform.routes(self._stream)

    def _identity(self) -> Any:
        return self.plain, self.condition, self.instance

    def __reduce__(self) -> tuple[Any, ...]:
        self._copies += 1
        return Conditioned, self._identity(), f"{self._stream}/copy {self._copies}"

    def __setstate__(self, stream: str) -> None:
        self._stream, self._process = stream, os.getpid()
        self._kept_routes = self._routes()

    def __repr__(self) -> str:
        return f"{self.plain!r}.under({self.condition!r}, instance={self.instance})"


Problem.conditioned = Conditioned
