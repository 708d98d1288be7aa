"""The map from an optimizer's point to the plain problem's, under a condition."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..conditions import CONDITIONS
from ..conditions.instance import Instance
from ..conditions.view import Step, View, shift
from ..formulas import Formula
from .box import Box
from .routes import Routes

BOX = 5.0  # the optimizer sees [-5, 5]^d
FAR = 1e100  # further coordinates are cut off here, where the value has long stopped changing
# Of the bisection that undoes a step.
REACH = 1e6
HALVINGS = 100


def _check(box: Box, best: Array | None, condition: str) -> Array:
    """The minimiser, as an optimizer sees it, of a problem that can take the condition."""
    if box.integrality.any():
        raise ValueError(
            f"{condition} needs real coordinates: it would take a problem's whole numbers off "
            "their grid. Run it plain"
        )
    if best is None:
        raise ValueError(f"{condition} needs the problem's minimiser; pass minimiser= to Problem")
    if not ((box.lower < best) & (best < box.upper)).all():
        raise ValueError(f"{condition} needs a minimiser strictly inside the box")
    for name in condition.split("+"):
        if len(best) > (limit := CONDITIONS[name].max_dimension or math.inf):
            raise ValueError(f"{name} works in at most {limit} dimensions, not {len(best)}")
    return box.to_searched(best)


def _squeeze(lower: Array, upper: Array, best: Array) -> Step:
    """From y to x = lower + (upper - lower)·σ(z* + y/2), written with σ(z) = (1 + tanh(z/2))/2."""
    half = (upper - lower) / 2
    while (over := lower + 2 * half > upper).any():  # rounding must not lead out of the box
        half[over] = np.nextafter(half[over], 0)
    centre = (np.log(best - lower) - np.log(upper - best)) / 2
    tanh = math.tanh
    sides = list(zip(range(len(best)), lower.tolist(), half.tolist(), centre.tolist(), strict=True))
    return Step(
        lambda y: [low + size * (1.0 + tanh(at + 0.25 * y[i])) for i, low, size, at in sides],
        lambda y: lower + half * (1.0 + np.tanh(centre + 0.25 * y)),
    )


def _undo(step: Step, image: Array) -> Array:
    """A point that the step maps to ``image``. Each coordinate is found by bisection if need be."""
    if step.back:
        return np.asarray(step.back(image))
    low = np.full(len(image), -REACH)
    high = np.full(len(image), REACH)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_below = step.many(middle[None])[0] < image
        low = np.where(is_below, middle, low)
        high = np.where(is_below, high, middle)
    return high


class Transform:
    """A condition on one instance of a problem, whose minimiser is ``best``.

    Raises ``ValueError`` if the problem cannot take the condition.
    """

    def __init__(
        self, box: Box, plain: Routes, best: Array | None, condition: str, instance: int
    ) -> None:
        self._squeeze = _squeeze(plain.lower, plain.upper, _check(box, best, condition))
        self._plain = plain
        self._condition = condition
        self._instance = Instance(len(plain.lower), instance)
        self.minimiser = self._instance.optimum

    @cached_property
    def _view(self) -> View:
        view = shift(self._instance)
        for name in self._condition.split("+"):
            view = CONDITIONS[name].apply(view, self._instance)
        return view

    def find_factors(self, rows: Any) -> Any:
        for step in (*self._view.steps, self._squeeze):
            rows = step.many(rows)
        return rows

    def find_start(self) -> Array | None:
        """The point that stands for the plain problem's start, clipped to the box."""
        point = self._plain.start
        if point is None:
            return None
        for step in reversed((*self._view.steps, self._squeeze)):
            point = _undo(step, point)
        return point.clip(-BOX, BOX)

    def compose(self, plain: Formula, wall: float) -> Formula:
        """The plain problem's formula as one of u, for exact derivatives.

        For a batch of complex steps it gives the constant ``wall`` where it is undefined.
        """

        def evaluate(u: Any, exp: Formula) -> Any:
            columns = np.array(u)
            if columns.ndim == 1:
                return plain(self.find_factors(columns[None])[0], exp)
            values = plain(self.find_factors(columns.T).T, exp)
            undefined = self._view.undefined
            return np.where(undefined.many(columns.T.real), wall, values) if undefined else values

        return evaluate

    def build_routes(self, stream: str) -> Routes:
        """The routes under the condition. Each name of a ``stream`` gives other noise."""
        plain = self._plain
        undefined = self._view.undefined
        noise = self._view.noise
        steps = [step.one for step in (*self._view.steps, self._squeeze)]
        is_undefined = undefined and undefined.one

        def put_steps_before(value: Any) -> Any:
            def evaluate_one(u: list[float]) -> Any:
                if is_undefined and is_undefined(u):
                    return math.inf
                for step in steps:
                    u = step(u)
                return value(u)

            return evaluate_one

        def evaluate_many(rows: Array) -> Array:
            assert plain.many
            values = plain.many(self.find_factors(rows))
            return np.where(undefined.many(rows), math.inf, values) if undefined else values

        side = np.full(len(plain.lower), BOX)
        none = np.zeros(len(side), bool)
        return Routes(
            -side,
            side,
            integrality=none,
            log_whole=none,
            categories=none,
            one=put_steps_before(plain.one),
            many=evaluate_many if plain.many else None,
            noise=noise(stream).__next__ if noise else None,
            true=plain.true and put_steps_before(plain.true),
            failures=plain.failures,
            constrained=plain.constrained,
            tolerance=plain.tolerance,
            start=self.find_start(),
            count_replayed=plain.count_replayed,
        )
