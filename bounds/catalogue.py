"""The four built-in problems."""

import difflib
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import formulas
from .calculus import Array, precise_value
from .problem import Problem, Routes, as_points

MAX_ELL = 1000
FACTORS = (1.001, 50.0)
WHOLE_FACTORS = (2, 50)
GROWTH = (0.05, 20.0)
CHUNK_ROWS = 8192  # a batch is worked through in pieces that stay in the cache
CHUNK_VALUES = 1 << 20


@dataclass(frozen=True)
class Coordinate:
    """One kind of coordinate: its side of the box, and the closed range that can be evaluated."""

    symbol: str
    box: tuple[float, float]
    domain: tuple[float, float]
    rule: str


@dataclass(frozen=True)
class Family:
    """A problem for every ℓ. A level has one coordinate of each kind in ``level``."""

    name: str
    summary: str
    formula: formulas.Formula
    level: tuple[Coordinate, ...]
    solve: Callable[[int], Array]
    ells: range = range(MAX_ELL + 1)
    integer: bool = False
    gap_to: str = "optimum"
    within_paper: bool = True  # whether its points are instances of the paper's construction

    def levels(self, ell: int) -> int:
        return ell + 1 - self.ells.start

    def names(self, ell: int) -> list[str]:
        """The coordinates' names, such as λ, γ1, γ2."""
        if self.within_paper:
            return [self.level[0].symbol + (f"γ{j}" if j else "λ") for j in range(ell + 1)]
        return [f"{kind.symbol}{j}" for j in range(1, ell + 1) for kind in self.level]

    def check_ell(self, ell: int) -> int:
        if isinstance(ell, bool) or not hasattr(ell, "__index__") or ell not in self.ells:
            raise ValueError(
                f"ℓ must be a whole number from {self.ells[0]} to {self.ells[-1]:,} "
                f"for {self.name}, not {ell!r}"
            )
        return operator.index(ell)

    def ell_of(self, dimension: int) -> int:
        levels, extra = divmod(dimension, len(self.level))
        if extra:
            raise ValueError(f"{self.name} takes pairs t, g; got {dimension} numbers")
        return self.check_ell(levels - 1 + self.ells.start)

    def evaluate(self, points: Array) -> Any:
        """Check one point or a batch against the domain, and evaluate it."""
        self.ell_of(points.shape[-1])
        if points.ndim == 1:
            return self.formula(self._columns(points[None], None)[:, 0].tolist())
        values = np.empty(len(points))
        rows = min(CHUNK_ROWS, CHUNK_VALUES // points.shape[1])
        with np.errstate(under="ignore"):  # a level that underflows has no weight
            for start in range(0, len(points), rows):
                columns = self._columns(points[start : start + rows], start)
                values[start : start + rows] = self.formula(columns, np.exp)
        return values

    def _columns(self, points: Array, first_row: int | None) -> Array:
        columns = np.ascontiguousarray((np.rint(points) if self.integer else points).T)
        stride = len(self.level)
        for offset, kind in enumerate(self.level):
            part, (low, high) = columns[offset::stride], kind.domain
            if not (part.min() >= low and part.max() <= high):
                row, level = np.argwhere(~((part >= low) & (part <= high)).T)[0]
                column = level * stride + offset
                name = self.names(self.ell_of(len(columns)))[column]
                where = "" if first_row is None else f"row {first_row + row}: "
                raise ValueError(f"{where}{name} must be {kind.rule}, not {points[row, column]}")
        return columns


def _optima() -> ModuleType:
    from . import optima  # it needs SciPy, which evaluating a point should not wait for

    return optima


_HUGE = float(np.finfo(float).max)
_FACTOR = Coordinate("", FACTORS, (math.nextafter(1, 2), _HUGE), "finite and greater than 1")
_EXPONENT = Coordinate("log10 ", (math.log10(FACTORS[0]), 3), (1e-15, 300), "from 1e-15 to 300")
_WHOLE = Coordinate("", WHOLE_FACTORS, (2, _HUGE), "finite and round to at least 2")
_SHARE = Coordinate("t", (0, 1), (0, 1), "from 0 to 1")
_GROWTH = Coordinate("g", GROWTH, GROWTH, f"from {GROWTH[0]} to {GROWTH[1]:g}")

FAMILIES = {
    family.name: family
    for family in (
        Family(
            "paper",
            "the paper's bound over λ, γ1…γℓ in [1.001, 50]",
            formulas.paper,
            (_FACTOR,),
            lambda ell: _optima().paper(ell, *FACTORS),
        ),
        Family(
            "paper-log",
            "the same bound in log10 coordinates, factors from 1.001 to 1,000",
            formulas.paper_log,
            (_EXPONENT,),
            lambda ell: np.log10(_optima().paper(ell, *FACTORS)),
        ),
        Family(
            "paper-integer",
            "the same bound with factors rounded to whole numbers from 2 to 50",
            formulas.paper,
            (_WHOLE,),
            lambda ell: _optima().paper_integer(ell, *WHOLE_FACTORS),
            integer=True,
        ),
        Family(
            "staged",
            "partial triangles between the bicliques: ℓ pairs of t in [0, 1], g in [0.05, 20]",
            formulas.staged,
            (_SHARE, _GROWTH),
            lambda ell: _optima().staged(ell, *GROWTH),
            ells=range(1, 51),
            gap_to="best known",
            within_paper=False,
        ),
    )
}


class BuiltinProblem(Problem):
    """One ℓ of a family. Its optimum is computed when first asked for."""

    def __init__(self, family: Family, ell: int) -> None:
        self._family, self._ell = family, family.check_ell(ell)
        lower, upper = np.array([kind.box for kind in family.level] * family.levels(self._ell)).T
        super().__init__(family.formula, lower, upper, integer=family.integer)
        self._evaluate = family.evaluate  # type: ignore[method-assign]

    def _routes(self) -> Routes:
        formula = self._family.formula

        def many(rows: Array) -> Array:
            # numpy adds an array of ones in half the time that it takes to add the number 1.
            return np.asarray(formula(list(rows.T.copy()), _exp_of_each, _ones(len(rows))))

        return Routes(self.lower, self.upper, self.integer, formula, many)

    @cached_property
    def optimum(self) -> float:
        return precise_value(self._family.formula, self.minimiser)

    @property
    def minimiser(self) -> Array:
        return self._family.solve(self._ell).copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return get_problem, (self._family.name, self._ell)

    def __repr__(self) -> str:
        return f"get_problem({self._family.name!r}, ell={self._ell})"


def _exp_of_each(values: Array) -> Array:
    """numpy's exp can differ in the last bit, and a batch should give what single calls give."""
    return np.fromiter(map(math.exp, values.tolist()), float, len(values))


_ones = lru_cache(maxsize=4)(np.ones)


def get_family(name: str) -> Family:
    if name not in FAMILIES:
        nearest = difflib.get_close_matches(str(name).lower(), FAMILIES, 1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"unknown problem {name!r}. {hint}Built in: {', '.join(FAMILIES)}")
    return FAMILIES[name]


def get_problem(name: str = "paper", ell: int = 0) -> BuiltinProblem:
    """A built-in problem at one ℓ: callable, with its box and its optimum.

    >>> round(get_problem("paper", ell=3).optimum, 6)
    0.629674
    """
    return BuiltinProblem(get_family(name), ell)


def ratio(x: ArrayLike) -> Any:
    """The paper's bound at x = (λ, γ₁, …, γ_ℓ), or one value per row of a 2-D array.

    >>> round(ratio([2.581174, 8.053197]), 6)
    0.629748
    """
    return FAMILIES["paper"].evaluate(as_points(x))
