"""The size of a population that fits a run's budget.

A method's authors chose their population for a long run. In a short one, that many members leave
only a few generations, and the method does little better than random search.
"""

from dataclasses import dataclass

from ..options import Count

FEWEST_MEMBERS = 10
USUAL_BUDGET = 10_000  # evaluations per dimension, as in the CEC competitions


@dataclass(frozen=True)
class PopulationOptions:
    """The options of a method whose only setting is its population."""

    population_size: Count | None = None  # default: by ``fit_population``


def fit_population(members: float, authors_budget: int, budget: int, root: int = 2) -> int:
    """The population for a run of ``budget``, if the authors had ``members`` for their budget.

    It is their population times the square root of the share of their budget. For example, 180
    members for 100,000 evaluations become 18 for 1,000. It is at least ``FEWEST_MEMBERS``, and
    never more than the authors' own. A higher ``root`` than the square root keeps more members.
    """
    share = budget / authors_budget
    fitted: float = members * share ** (1 / root)
    return round(min(max(fitted, FEWEST_MEMBERS), members))
