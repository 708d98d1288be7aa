"""Conditions: ways to present a problem differently that leave its optimum alone.

>>> split("staged+noisy+folded")
('staged', 'folded+noisy')

A new condition is one file with a function ``apply``, and one line in ``CONDITIONS``.
"""

import difflib
from collections.abc import Callable
from typing import NamedTuple

from . import curved, folded, holes, kinked, noisy, rippled, rotated, stretched
from .instance import Instance
from .view import View

PLAIN = "plain"
SHIFTED = "shifted"


class Condition(NamedTuple):
    """A change to a problem that tests for one difficulty."""

    summary: str
    trait: str  # what it confronts an optimizer with; it completes the words "weak on …"
    apply: Callable[[View, Instance], View] = lambda view, instance: view
    max_dimension: int | None = None
    smooth: bool = True  # whether the problem keeps its derivatives at the optimum


# In the order in which they apply, and their names are joined. All after `shifted` include it.
CONDITIONS = {
    PLAIN: Condition("the problem as it is", "the untransformed problem"),
    SHIFTED: Condition(
        "the optimum moved, and the axes shuffled, in the box [-5, 5]", "an optimum that has moved"
    ),
    "rotated": Condition(
        "shifted, and turned off the axes",
        "variables that interact",
        rotated.apply,
        rotated.MAX_DIMENSION,
    ),
    "stretched": Condition(
        "shifted, with scales that differ a hundredfold", "ill-conditioning", stretched.apply
    ),
    "curved": Condition("shifted, and bent into a valley", "a bent valley", curved.apply),
    "kinked": Condition(
        "shifted, with sharp ridges and no gradient at the optimum",
        "sharp ridges",
        kinked.apply,
        smooth=False,
    ),
    "rippled": Condition(
        "shifted, with many small minima over a clear trend", "many small minima", rippled.apply
    ),
    "folded": Condition(
        "shifted, and folded into many true local minima", "wide local minima", folded.apply
    ),
    "noisy": Condition("shifted, and seen through noise of 1e-7", "noise", noisy.apply),
    "holes": Condition("shifted, and +inf in a third of the box", "undefined regions", holes.apply),
}
_FIRST_SIX = (PLAIN, SHIFTED, "rotated", "folded", "noisy", "holes")
_LAST_FOUR = tuple(f"rotated+{name}" for name in ("stretched", "curved", "kinked", "rippled"))
COURSE_CONDITIONS = (*_FIRST_SIX, *_LAST_FOUR)
HARD_CONDITIONS = (
    SHIFTED,
    "rotated",
    *_LAST_FOUR,
    "rotated+folded",
    "rotated+noisy",
    "rotated+holes",
)
_OF_A_COURSE = dict.fromkeys((*COURSE_CONDITIONS, *HARD_CONDITIONS))
# Names that stand for several conditions, each of which is run by itself.
GROUPS = {"course": COURSE_CONDITIONS, "hard": HARD_CONDITIONS}


def sort_conditions(conditions: set[str]) -> list[str]:
    """The courses' conditions in their order, and then any others."""
    return [n for n in _OF_A_COURSE if n in conditions] + sorted(conditions - _OF_A_COURSE.keys())


def describe_trait(condition: str) -> str:
    """What a condition, or a combination of them, confronts an optimizer with."""
    names = condition.split("+")
    if condition in _OF_A_COURSE:  # there, `rotated` only keeps the axes from helping
        names = names[-1:]
    return " and ".join(CONDITIONS[name].trait for name in names)


def combine(*conditions: str) -> str:
    """The one name for conditions that apply together. Each may itself be joined with +."""
    parts = {part.strip().lower() for condition in conditions for part in condition.split("+")}
    if unknown := parts - CONDITIONS.keys():
        part = min(unknown)
        nearest = difflib.get_close_matches(part, CONDITIONS, 1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"unknown condition {part!r}. {hint}Known: {', '.join(CONDITIONS)}")
    further = [name for name in CONDITIONS if name in parts - {PLAIN, SHIFTED}]
    return "+".join(further) or (SHIFTED if SHIFTED in parts else PLAIN)


def split(name: str) -> tuple[str, str]:
    """A problem's name without its conditions, and those. A + in a folder's name is left alone."""
    start = name.rfind(":") + 1
    base, plus, conditions = name[start:].partition("+")
    return name[:start] + base, combine(conditions) if plus else PLAIN


def join(base: str, condition: str) -> str:
    """The name of a problem under a condition."""
    return base if condition == PLAIN else f"{base}+{condition}"


def strip_condition(name: str, condition: str) -> str:
    """The reverse of ``join``."""
    return name if condition == PLAIN else name.removesuffix(f"+{condition}")
