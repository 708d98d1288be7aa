"""The built-in problems by name. A new one is a file with a ``Family``, and one line here."""

import difflib
import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import conditions, paper, staged
from .arrays import Array, as_points
from .calculus import compute_precise_value
from .conditions.instance import check_instance
from .family import Family
from .problem import Problem
from .problem.routes import Routes
from .sets import MEMBERS, SETS, refuse_withdrawn
from .sets.problem import SetProblem

FAMILIES = {
    family.name: family
    for family in (
        paper.PAPER,
        paper.PAPER_LOG,
        paper.PAPER_INTEGER,
        staged.STAGED,
    )
}


class BuiltinProblem(Problem):
    """One ℓ of a family. Its optimum is computed when first asked for."""

    def __init__(self, family: Family, ell: int) -> None:
        self._family = family
        self._ell = family.check_ell(ell)
        self.name = family.name
        lower, upper = np.array(
            [kind.box for kind in family.level] * family.count_levels(self._ell)
        ).T
        super().__init__(family.formula, lower, upper, integer=family.integer)

    def parameters(self, x: ArrayLike) -> dict[str, Any]:
        values = super().parameters(x).values()
        return dict(zip(self._family.names(self._ell), values, strict=True))

    def _evaluate(self, points: Array, true: bool) -> Any:
        return self._family.evaluate(points)

    def _build_routes(self) -> Routes:
        formula = self._family.formula

        def evaluate_many(rows: Array) -> Array:
            # numpy adds an array of ones in half the time that it takes to add the number 1.
            return np.asarray(formula(list(rows.T.copy()), _compute_exp_of_each, _ones(len(rows))))

        none = np.zeros(self.dimension, bool)
        return Routes(self.lower, self.upper, self.integrality, none, none, formula, evaluate_many)

    @cached_property
    def optimum(self) -> float:
        return compute_precise_value(self._family.formula, self.minimiser)

    @property
    def minimiser(self) -> Array:
        return self._family.solve(self._ell).copy()

    def _describe_identity(self) -> Any:
        return self._family.name, self._ell

    def __reduce__(self) -> tuple[Any, ...]:
        return get_problem, self._describe_identity()

    def __repr__(self) -> str:
        return f"get_problem({self._family.name!r}, ell={self._ell})"


def _compute_exp_of_each(values: Array) -> Array:
    """numpy's exp can differ in the last bit, and a batch should give what single calls give."""
    return np.fromiter(map(math.exp, values.tolist()), float, len(values))


_ones = lru_cache(maxsize=4)(np.ones)


def get_family(name: str) -> Family:
    """The built-in problem of this name, for all ℓ. An unknown name raises ``ValueError``."""
    if name in MEMBERS or name in SETS:
        raise ValueError(f"{name} is a black box, and this needs one of: {', '.join(FAMILIES)}")
    if name not in FAMILIES:
        refuse_withdrawn(str(name))
        nearest = difflib.get_close_matches(str(name).lower(), [*FAMILIES, *MEMBERS], 1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"unknown problem {name!r}. {hint}To see all, run: fombench list")
    return FAMILIES[name]


def get_problem(
    name: str = "paper", ell: int = 0, instance: int = 0, *, dimension: int | None = None
) -> Problem:
    """A built-in problem in one size: callable, with its box and its optimum.

    >>> round(get_problem("paper", ell=3).optimum, 6)
    0.629674
    >>> turned = get_problem("paper+rotated", ell=3, instance=7)
    >>> round(turned(turned.minimiser), 6)
    0.629674

    A function of BBOB, CEC 2017 or CEC 2022 takes a ``dimension`` in place of ``ell``, as in
    ``get_problem("bbob-f3", dimension=5)``. BBOB's instance i is COCO's instance i + 1. All
    instances of any other problem are the same, unless it is under a condition.
    """
    base, condition = conditions.split(str(name))
    if base in SETS:
        example = SETS[base].list_names()[0]
        raise ValueError(f"{base} is a set of problems; name one of them, such as {example}")
    if base not in MEMBERS:
        family = get_family(base)
        if dimension is not None:
            raise ValueError(f"the size of {base} is ℓ, so give ell in place of dimension")
        return BuiltinProblem(family, ell).under(condition, instance)
    problem_set, member = MEMBERS[base]
    if member.dimension and dimension not in (None, member.dimension):
        raise ValueError(f"{base} has {member.dimension} dimensions, and not {dimension!r}")
    if problem_set.dimensions and dimension is None and ell == 0:
        raise ValueError(f"{base} needs a size, such as dimension={problem_set.dimensions[-1]}")
    size = ell if dimension is None or member.dimension else dimension
    plain = SetProblem(base, size, check_instance(instance))
    return plain.under(condition, instance)


def ratio(x: ArrayLike) -> Any:
    """The paper's bound at x = (λ, γ₁, …, γ_ℓ), or one value per row of a 2-D array.

    >>> round(ratio([2.581174, 8.053197]), 6)
    0.629748
    """
    return paper.PAPER.evaluate(as_points(x))
