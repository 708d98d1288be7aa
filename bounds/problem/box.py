"""A problem's box: its ends, its whole coordinates and its log scales."""

import math
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array, as_vector

Mask = NDArray[np.bool]

LARGEST_KEPT = 100  # dimensions of a box that ``get_box`` keeps


class Box:
    """A box in the user's units. ``searched`` is the same box as an optimizer sees it.

    >>> box = Box([1, 1e-4], [9, 1], integer=[True, False], log=[False, True])
    >>> box.searched.upper.tolist()
    [9.0, 0.0]
    >>> box.from_searched([3.0, 0.0])
    [3.0, 1.0]
    """

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, integer: Any = False, log: Any = False
    ) -> None:
        self.lower = as_vector(lower, "lower")
        self.upper = as_vector(upper, "upper", len(self.lower))
        self.integrality = as_mask(integer, "integer", len(self.lower))
        self.log = as_mask(log, "log", len(self.lower))
        if not (self.lower < self.upper).all():
            raise ValueError("lower must be below upper in every coordinate")
        has_fraction = self.integrality & ((self.lower % 1 != 0) | (self.upper % 1 != 0))
        if has_fraction.any():
            i = has_fraction.argmax()
            raise ValueError(f"x[{i}] is an integer, so it needs whole numbers as its ends")
        has_no_logarithm = self.log & (self.lower <= 0)
        if has_no_logarithm.any():
            i = has_no_logarithm.argmax()
            raise ValueError(f"x[{i}] has a log scale, so it needs lower > 0, not {self.lower[i]}")

    @cached_property
    def searched(self) -> "Box":
        """A log coordinate becomes its natural logarithm, which is real even if it was whole."""
        if not self.log.any():
            return self
        ends = self.to_searched(self.lower), self.to_searched(self.upper)
        return Box(*ends, self.integrality & ~self.log)

    def check_start(self, start: Array) -> None:
        """Raise ``ValueError`` unless the start is in the box, and whole where it must be."""
        if len(start) != len(self.lower):
            raise ValueError(f"start has {len(start)} coordinates, but lower has {len(self.lower)}")
        for i, (low, value, high) in enumerate(zip(self.lower, start, self.upper, strict=True)):
            if not low <= value <= high:
                raise ValueError(
                    f"the start is outside the box: x[{i}] is {value}, not from {low} to {high}"
                )
            if self.integrality[i] and value % 1:
                raise ValueError(f"x[{i}] is an integer, so the start cannot have {value} there")

    def to_searched(self, x: Array) -> Array:
        """A point of the box as an optimizer sees it."""
        return np.array([math.log(v) if log else v for v, log in zip(x, self.log, strict=True)])

    def from_searched(self, point: list[float]) -> list[float]:
        """An optimizer's point of ``searched`` in the user's units. Ends map exactly to ends."""
        x = point.copy()
        for i, low, high, whole in self._scales:
            if math.log(low) < x[i] < math.log(high):
                x[i] = min(max(math.exp(x[i]), low), high)
            else:
                x[i] = low if x[i] <= math.log(low) else high
            if whole:
                x[i] = float(round(x[i]))
        return x

    @cached_property
    def _scales(self) -> list[tuple[int, float, float, bool]]:
        ends = self.lower.tolist(), self.upper.tolist(), self.integrality.tolist()
        return [(i, *side) for i, side in enumerate(zip(*ends, strict=True)) if self.log[i]]


def get_box(lower: Any, upper: Any, integer: Any, log: Any) -> Box:
    """A checked box. A file of many problems is loaded anew for each run, so boxes are kept."""
    ends = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    is_small = ends[0].ndim == ends[1].ndim == 1 and len(ends[0]) <= LARGEST_KEPT
    if not (is_small and type(integer) is bool and type(log) is bool):
        return Box(lower, upper, integer, log)
    return _keep_box(ends[0].tobytes(), ends[1].tobytes(), integer, log)


@lru_cache(maxsize=10_000)
def _keep_box(lower: bytes, upper: bytes, integer: bool, log: bool) -> Box:
    return Box(np.frombuffer(lower), np.frombuffer(upper), integer, log)


def as_mask(given: Any, name: str, dimension: int) -> Mask:
    """One truth value a coordinate, from one for all or from a list of them."""
    is_mask = isinstance(given, np.ndarray) and given.dtype == bool and not given.flags.writeable
    if is_mask and given.shape == (dimension,):
        return cast(Mask, given)
    values = np.array(False if given is None else given, dtype=object)
    items = values.ravel().tolist()
    fits = values.shape in ((), (dimension,)) and all(item in (0, 1) for item in items)
    # A list such as [0, 1] may be meant as indices. One in which a number repeats cannot be.
    numbers = values.ndim and not all(isinstance(item, bool | np.bool) for item in items)
    if not fits or (numbers and len(set(items)) == len(items)):
        example = ", ".join(["True", *["False"] * (dimension - 1)][:6])
        if dimension > 6:
            example += ", …"
        raise ValueError(
            f"{name} must be True, False, or one of these for each of the {dimension} coordinates, "
            f"as in {name}=[{example}]; not {given!r:.60}"
        )
    return np.broadcast_to(values.astype(bool), dimension)  # which is read-only
