"""A built-in problem for every ℓ: its formula, its coordinates, and what is known about it."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array
from .formulas import Formula

MAX_ELL = 1000
CHUNK_ROWS = 8192  # a batch is worked through in pieces that stay in the cache
CHUNK_VALUES = 1 << 20


@dataclass(frozen=True)
class Coordinate:
    """One kind of coordinate: its side of the box, and the closed range that can be evaluated."""

    box: tuple[float, float]
    domain: tuple[float, float]
    rule: str


@dataclass(frozen=True)
class Construction:
    """A kind of adversary. Its certificates, if it has any, bound every problem made from it."""

    name: str  # it counts as proved if ``certify`` knows this name
    scope: str  # of the theorem


@dataclass(frozen=True)
class Family:
    """A problem in all its sizes. Each level adds one coordinate of each kind in ``level``."""

    name: str
    summary: str
    formula: Formula
    level: tuple[Coordinate, ...]
    names: Callable[[int], list[str]]  # of the coordinates at an ℓ
    solve: Callable[[int], Array]  # the minimiser at an ℓ
    construction: Construction | None = None  # that it is a form of, if any
    ells: range = range(MAX_ELL + 1)
    integer: bool = False
    printed: Mapping[int, float] = field(default_factory=dict)  # published minima, by ℓ
    header: str = ""  # which columns a table of its points has: paper, log or staged

    def count_levels(self, ell: int) -> int:
        return ell + 1 - self.ells.start

    def check_ell(self, ell: Any) -> int:
        if isinstance(ell, bool) or not hasattr(ell, "__index__") or ell not in self.ells:
            raise ValueError(
                f"ℓ must be a whole number from {self.ells[0]} to {self.ells[-1]:,} "
                f"for {self.name}, not {ell!r}"
            )
        return operator.index(ell)

    def find_ell(self, dimension: int) -> int:
        levels, extra = divmod(dimension, len(self.level))
        if extra:
            raise ValueError(f"{self.name} takes pairs of numbers; got {dimension}")
        return self.check_ell(levels - 1 + self.ells.start)

    def evaluate(self, points: Array) -> Any:
        """Check one point or a batch against the domain, and evaluate it."""
        self.find_ell(points.shape[-1])
        if points.ndim == 1:
            return self.formula(self._split_columns(points[None], None)[:, 0].tolist())
        values = np.empty(len(points))
        rows = min(CHUNK_ROWS, CHUNK_VALUES // points.shape[1])
        with np.errstate(under="ignore"):  # a level that underflows has no weight
            for start in range(0, len(points), rows):
                columns = self._split_columns(points[start : start + rows], start)
                values[start : start + rows] = self.formula(columns, np.exp)
        return values

    def _split_columns(self, points: Array, first_row: int | None) -> Array:
        columns = np.ascontiguousarray((np.rint(points) if self.integer else points).T)
        stride = len(self.level)
        for offset, kind in enumerate(self.level):
            part = columns[offset::stride]
            low, high = kind.domain
            if not (part.min() >= low and part.max() <= high):
                row, level = np.argwhere(~((part >= low) & (part <= high)).T)[0]
                column = level * stride + offset
                name = self.names(self.find_ell(len(columns)))[column]
                where = "" if first_row is None else f"row {first_row + row}: "
                raise ValueError(f"{where}{name} must be {kind.rule}, not {points[row, column]}")
        return columns
