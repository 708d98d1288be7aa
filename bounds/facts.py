"""What is known about a problem beyond its values: its proof, its printed minima and its set.

The statistics and the report ask a ``Facts``, and never look at a problem's name.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from . import conditions
from .arrays import Array
from .catalogue import FAMILIES, get_problem
from .family import Construction, Family
from .printed import HEADLINE
from .problem import Problem
from .sets import MEMBERS
from .sets.description import Member, ProblemSet

REACHED = "reached"
MISSED = "reachable, but not reached"
PROVED_OUT = "out of reach (proved)"
COMPUTED_OUT = "out of reach (by exact search)"
# The same for people, who know "reached" as a word for targets. Each follows LOW_ENOUGH.
IN_WORDS = {
    REACHED: "was found",
    MISSED: "exists, but was not found",
    PROVED_OUT: "does not exist (proved)",
    COMPUTED_OUT: "does not exist (by exact search)",
}
LOW_ENOUGH = f"a value of at most {HEADLINE:.6f}"
# What the column `ell` holds. A problem with only one size has 0 there, and no name for it.
ELL = "ℓ"
DIMENSION = "dimension"
PROVED = ("paper", "staged")  # the constructions that have a prover in proof/certificates.py


class Topic(NamedTuple):
    """What is said of all the problems that one proof covers."""

    theorem: str
    answer: str  # in plain words


class Facts:
    """What is known about a problem. For a user's problem, that is only what its runs hold."""

    certain = False  # whether a value below the optimum must be a fault
    best_known: float | None = None  # if gaps are measured to that, and not to an optimum
    # What an applied problem is about. Those are shown one by one, as conditions are otherwise.
    subject = ""
    # A value that is worth reaching, by the column with the share of the runs that do.
    milestones: Mapping[str, float] = {}
    problem_set: ProblemSet | None = None  # that it belongs to, which has the title and the credit
    member: Member | None = None  # its short name, number, summary and group in that set
    size_name = ELL  # or DIMENSION; empty if the problem has one size
    threshold: float | None = None  # the gap that the authors of its set count as solved
    has_instances = False  # whether seed i runs on instance i even without a condition
    targets: Sequence[float] | str = ()  # as its runs store them; empty for the default ones

    def name_size(self, ell: int) -> str:
        """Such as "ℓ = 3" or "5 dimensions". It is empty if the problem has only one size."""
        if self.size_name == DIMENSION:
            return f"{ell} dimensions"
        return f"ℓ = {ell}" if self.size_name else ""

    def find_dimension(self, ell: int) -> int | None:
        return None

    def find_minimiser(self, ell: int) -> Array | None:
        """In the plain problem's coordinates."""
        return None

    def name_coordinates(self, ell: int, dimension: int) -> list[str]:
        return [f"x{number}" for number in range(1, dimension + 1)]

    def judge(self, ell: int, value: float) -> dict[str, Any]:
        """Columns of the verdict, given the best value found."""
        return {}

    def format_cells(self, facts: Mapping[Any, Any]) -> dict[str, str]:
        """The same facts for people, by heading."""
        return {}

    def describe_topic(self) -> Topic | None:
        return None


class FamilyFacts(Facts):
    """What is known about a built-in family without a proof. Its optimum is only stated."""

    def __init__(self, family: Family) -> None:
        self.family = family

    def find_dimension(self, ell: int) -> int:
        return self.family.count_levels(self.family.check_ell(ell)) * len(self.family.level)

    def find_minimiser(self, ell: int) -> Array:
        return self.family.solve(ell)

    def name_coordinates(self, ell: int, dimension: int) -> list[str]:
        return self.family.names(ell)


class ProvedFacts(FamilyFacts):
    """What is known about a family whose construction has certificates, under any condition."""

    certain = True

    def __init__(self, family: Family, construction: Construction) -> None:
        super().__init__(family)
        self.construction = construction
        self.milestones = {"reached_0_6297": HEADLINE}

    def _find_proved_interval(self, ell: int | str) -> tuple[str, str]:
        from .proof.certificates import find_proved_interval  # only a verdict needs the searches

        return find_proved_interval(self.construction.name, ell)

    def judge(self, ell: int, value: float) -> dict[str, Any]:
        lower, upper = map(float, self._find_proved_interval(ell))
        reach = REACHED if value <= HEADLINE else MISSED
        if lower > HEADLINE:
            reach = PROVED_OUT
        elif self.family.integer and (get_problem(self.family.name, ell).optimum or 0) > HEADLINE:
            reach = COMPUTED_OUT
        return {
            "proved_lower": lower,
            # The lower end covers whole factors too, but the witness is not among them.
            "proved_upper": math.nan if self.family.integer else upper,
            "paper_value": self.family.printed.get(ell, math.nan),
            "reach_0_6297": reach,
        }

    def format_cells(self, facts: Mapping[Any, Any]) -> dict[str, str]:
        lower, upper = facts["proved_lower"], facts["proved_upper"]
        printed = facts["paper_value"]
        proved = f"at least {lower:.14f}" if math.isnan(upper) else f"[{lower:.14f}, {upper:.14f}]"
        return {
            "paper": "" if math.isnan(printed) else f"{printed:.6g}",
            "proved minimum": proved,
            LOW_ENOUGH: IN_WORDS[facts["reach_0_6297"]],
        }

    def describe_topic(self) -> Topic:
        construction = self.construction
        lower, upper = self._find_proved_interval("all")
        theorem = f"over {construction.scope}, the infimum lies in [{lower}, {upper}]"
        return Topic(theorem, self._answer())

    def _answer(self) -> str:
        """Whether the paper's number can be improved. Every digit comes from a checked proof."""
        lower, upper = map(float, self._find_proved_interval("all"))
        minimum = f"its minimum is proved to be {upper:.8f}"
        if self.construction.name != "paper":
            return f"The {self.construction.name} construction goes below {HEADLINE}: {minimum}."
        if round(lower, 4) == round(upper, 4) == HEADLINE:
            return f"{HEADLINE} is the least that the paper's construction gives: {minimum}."
        return f"The paper's construction does not end at {HEADLINE}: {minimum}."


class MemberFacts(Facts):
    """What is known about a member of a set such as BBOB, without the package that has it."""

    def __init__(self, problem_set: ProblemSet, member: Member) -> None:
        self.problem_set = problem_set
        self.member = member
        self.size_name = DIMENSION if problem_set.dimensions else ""
        self.threshold = problem_set.threshold
        self.has_instances = problem_set.instances > 1
        self.targets = problem_set.find_targets(member)
        self._dimension = member.dimension
        if problem_set.find_best_known:
            self.subject = member.summary
            self.best_known = problem_set.find_best_known(member)

    def find_dimension(self, ell: int) -> int | None:
        """``None`` for a set with several dimensions, since a user's problem may bear its name."""
        return self._dimension


_UNKNOWN = Facts()


def get_example_problem() -> Problem:
    """A problem in two dimensions, for the picture of the conditions."""
    return get_problem("paper", 1)


def recognise_built_in(name: str) -> tuple[str, str] | None:
    """The built-in problem and the condition that a name stands for, in any letter case.

    This knows only the names that users may not give to their own problems.
    """
    try:
        base, condition = conditions.split(name.lower())
    except ValueError:
        return None
    if base in FAMILIES or (base in MEMBERS and MEMBERS[base][0].reserves_names):
        return base, condition
    return None


@lru_cache(maxsize=4096)
def get_facts(name: str) -> Facts:
    """What is known about the problem that has this name in the results."""
    parts = recognise_built_in(name)
    base = parts[0] if parts else name.partition("+")[0]
    if base in MEMBERS:
        return MemberFacts(*MEMBERS[base])
    return _get_family_facts(base) if parts else _UNKNOWN


@cache
def _get_family_facts(name: str) -> Facts:
    family = FAMILIES[name]
    if family.construction and family.construction.name in PROVED:
        return ProvedFacts(family, family.construction)
    return FamilyFacts(family)


def find_shared_threshold(names: Iterable[str]) -> float | None:
    """The gap that counts as solved, if the authors of all these problems state the same one."""
    thresholds = {get_facts(name).threshold for name in names}
    return thresholds.pop() if len(thresholds) == 1 else None
