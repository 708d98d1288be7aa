"""The built-in problems by name. A new one is a file with a ``Family``, and one line here."""

import difflib
from typing import Any

from numpy.typing import ArrayLike

from . import conditions, paper, staged
from .family import BuiltinProblem, Family
from .problem import Problem, as_points

FAMILIES = {
    family.name: family
    for family in (
        paper.PAPER,
        paper.PAPER_LOG,
        paper.PAPER_INTEGER,
        staged.STAGED,
    )
}


def get_family(name: str) -> Family:
    if name not in FAMILIES:
        nearest = difflib.get_close_matches(str(name).lower(), FAMILIES, 1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"unknown problem {name!r}. {hint}Built in: {', '.join(FAMILIES)}")
    return FAMILIES[name]


def get_problem(name: str = "paper", ell: int = 0, instance: int = 0) -> Problem:
    """A built-in problem at one ℓ: callable, with its box and its optimum.

    >>> round(get_problem("paper", ell=3).optimum, 6)
    0.629674
    >>> turned = get_problem("paper+rotated", ell=3, instance=7)
    >>> round(turned(turned.minimiser), 6)
    0.629674

    All instances of a problem without a condition are the same.
    """
    base, condition = conditions.split(str(name))
    return BuiltinProblem(get_family(base), ell).under(condition, instance)


def ratio(x: ArrayLike) -> Any:
    """The paper's bound at x = (λ, γ₁, …, γ_ℓ), or one value per row of a 2-D array.

    >>> round(ratio([2.581174, 8.053197]), 6)
    0.629748
    """
    return paper.PAPER.evaluate(as_points(x))
