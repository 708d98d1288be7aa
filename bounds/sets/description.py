"""What describes a set of problems that other people have defined, such as BBOB."""

import importlib.util
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any, NamedTuple

from ..problem.routes import Route

SOLVED = 1e-8  # COCO and the CEC competitions count a smaller gap as solved


class Member(NamedTuple):
    """One problem of a set. Its full name has the set's before it, as in ``bbob-f3``."""

    short_name: str  # such as f3
    number: int  # in the package that implements it
    summary: str
    group: str = ""  # the kind of problem, if the set's authors name one
    dimension: int | None = None  # if it has only one


class Instance(NamedTuple):
    """A member in one dimension and on one instance, as its package gives it."""

    one: Route  # the value at a point
    many: Callable[[list[list[float]]], Sequence[float]]  # the values at several points
    lower: Sequence[float]
    upper: Sequence[float]
    optimum: float  # or the best known value
    minimiser: Sequence[float] | None = None


@dataclass(frozen=True, eq=False)
class ProblemSet:
    """A named set of problems. Nothing but ``build`` imports the package that implements them."""

    name: str  # as in --problem bbob
    title: str  # as in "BBOB"
    credit: str  # it follows a word such as "problems"
    package: str  # that implements the problems
    extra: str  # of fombench, which installs that package
    members: tuple[Member, ...]
    # From the imported package, a member, its dimension and the number of an instance.
    build: Callable[[Any, Member, int, int], Instance]
    find_targets: Callable[[Member], Sequence[float] | str]  # as ``Problem`` takes them
    dimensions: tuple[int, ...] = ()  # that all members have; empty if each has its own
    default_dimensions: tuple[int, ...] = ()
    instances: int = 1  # with more than one, seed i runs on instance i
    threshold: float | None = None  # the gap that the set's authors count as solved
    # If the optima are unknown, this gives the value that a member's gaps are measured to.
    find_best_known: Callable[[Member], float] | None = None
    # Whether users' own problems may not bear its members' names. A new set must leave this false,
    # since stored results may have any name.
    reserves_names: bool = False
    withdrawn: tuple[str, ...] = ()  # short names that users may expect, but that it no longer has

    @property
    def groups(self) -> list[str]:
        """The members' groups, in the set's own order."""
        return list(dict.fromkeys(member.group for member in self.members if member.group))

    @property
    def installed(self) -> bool:
        """Whether the package that implements the problems is there."""
        return importlib.util.find_spec(self.package) is not None

    def name_member(self, member: Member) -> str:
        """A member's full name."""
        return f"{self.name}-{member.short_name}"

    def list_names(self) -> list[str]:
        """The full names of all members."""
        return [self.name_member(member) for member in self.members]

    def check_size(self, member: Member, size: Any) -> int:
        """The size as an ``int``, if the member has it: a dimension, or 0 if it has only one."""
        is_whole = hasattr(size, "__index__") and not isinstance(size, bool)
        if is_whole and size in (self.dimensions or (0,)):
            return operator.index(size)
        if not self.dimensions:
            raise ValueError(
                f"{self.name_member(member)} has one size, so its ℓ is 0, not {size!r}"
            )
        *first, last = self.dimensions
        known = f"{', '.join(map(str, first))} and {last}" if first else str(last)
        raise ValueError(f"{self.title} has the dimensions {known}, and not {size!r}")


def number_members(groups: dict[str, dict[int, str]]) -> tuple[Member, ...]:
    """Members called f1, f2, …, from their summaries by group and number."""
    members = []
    for group, summaries in groups.items():
        for number, summary in summaries.items():
            members.append(Member(f"f{number}", number, summary, group))
    return tuple(members)


def list_targets(exponent: int) -> tuple[float, ...]:
    """The gaps from 10**exponent down to 1e-8, five a decade."""
    # Decimals give the same last digit on every machine.
    powers = [Decimal(2 * fifths).scaleb(-1) for fifths in range(5 * exponent, -41, -1)]
    return tuple(float(Context().power(10, power)) for power in powers)
