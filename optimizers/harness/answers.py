"""A point's value and constraints, in the form that libraries with their own handling get."""

import math

import numpy as np

from ..meter import Array, Meter
from ..units import HUGE, find_unit


class Answer(float):
    """What one evaluation gives. As a float, it is the single number that ``objective(x)`` gives.

    ``value`` is the function's own value. The point is feasible if all ``limits`` are at most 0.
    ``room`` says how far below 0 each limit can be at a feasible point: for an equality, only as
    far as its tolerance allows. If the float is +inf, the other three mean nothing. If only
    ``value`` is, the point is infeasible, and the function is undefined there.
    """

    __slots__ = ("limits", "room", "value")

    value: float
    limits: Array
    room: Array


class Reader:
    """Evaluates points of a constrained problem, for one run.

    An equality h = 0 holds within the problem's tolerance t, so it becomes the two inequalities
    h - t ≤ 0 and -h - t ≤ 0. Each inequality is divided by the unit of its first value that is not
    0, so that the user's unit does not matter.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._units = np.empty(0)  # 0 until an inequality has had a value that gives one

    def __call__(self, x: Array) -> Answer:
        value, inequalities, equalities = self._meter.evaluate(x)
        answer = Answer(self._meter.combine(value, inequalities, equalities))
        tolerance = self._meter.tolerance
        limits = np.concatenate([inequalities, equalities - tolerance, -equalities - tolerance])
        answer.value = value
        units = self._find_units(limits)
        answer.limits = (limits / units).clip(-HUGE, HUGE)
        answer.room = tolerance / units
        answer.room[: len(inequalities)] = math.inf
        return answer

    def _find_units(self, limits: Array) -> Array:
        if not len(self._units):
            self._units = np.zeros(len(limits))
        if self._units.all():
            return self._units
        for index in np.flatnonzero(self._units == 0):
            if 0 < abs(limits[index]) < math.inf:
                self._units[index] = find_unit(limits[index])
        return np.where(self._units == 0, 1, self._units)
