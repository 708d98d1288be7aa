"""Who is compared with whom, and at which budget."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from .inference import Levels, Ranking, rank, tie_levels
from .samples import Sample

SHARED, LARGEST = "shared", "largest"


@dataclass(frozen=True)
class Contest:
    """Optimizers on one problem and ℓ, all cut to one budget.

    The ``shared`` contest has every optimizer, at the smallest of their budgets. Where budgets
    differ, the ``largest`` contest has those that were given the largest.
    """

    comparison: str
    samples: list[Sample]
    own_budgets: list[int]

    @property
    def key(self) -> dict[str, Any]:
        first = self.samples[0]
        return {
            "problem": first.problem,
            "ell": first.ell,
            "comparison": self.comparison,
            "budget": first.budget,
        }

    @cached_property
    def levels(self) -> list[Levels]:
        return tie_levels([s.final_gaps() for s in self.samples], self.samples[0].rounding)

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.levels, seed=self.samples[0].ell)


def longest(samples: list[Sample]) -> list[Sample]:
    """Each optimizer's sample with its largest budget, per problem and ℓ."""
    return list({(s.problem, s.ell, s.optimizer): s for s in samples}.values())


def contests(samples: list[Sample]) -> list[Contest]:
    found = []
    for _, group in groupby(samples, lambda s: (s.problem, s.ell)):
        cell = list(group)
        budgets = [sample.budget for sample in longest(cell)]
        found.append(_contest(SHARED, cell, min(budgets)))
        if max(budgets) > min(budgets) and budgets.count(max(budgets)) > 1:
            found.append(_contest(LARGEST, cell, max(budgets)))
    return found


def _contest(comparison: str, cell: list[Sample], budget: int) -> Contest:
    """A seed that ran with several budgets counts once, with the nearest that is large enough."""
    samples, own_budgets = [], []
    for _, group in groupby((s for s in cell if s.budget >= budget), lambda s: s.optimizer):
        own = list(group)
        runs = {run.seed: run for sample in reversed(own) for run in sample.runs}
        samples.append(replace(own[0], budget=budget, runs=tuple(runs[s] for s in sorted(runs))))
        own_budgets.append(own[0].budget)
    return Contest(comparison, samples, own_budgets)
