"""Who is compared with whom on one problem and ℓ, on which seeds and at which budget."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from ..samples import Cell, Sample
from ..statistics.scores import Levels, Scores, assign_tie_levels, score

SHARED, LARGEST = "shared", "largest"


@dataclass(frozen=True)
class Comparison:
    """Optimizers on one problem and ℓ, all cut to one budget.

    The ``shared`` comparison has every optimizer, at the smallest of their budgets. Where budgets
    differ, the ``largest`` has those that were given the largest.
    """

    kind: str
    samples: list[Sample]
    own_budgets: list[int]

    @property
    def cell(self) -> Cell:
        return self.samples[0].cell

    @property
    def key(self) -> dict[str, Any]:
        return {
            "problem": self.cell.problem,
            "ell": self.cell.ell,
            "comparison": self.kind,
            "budget": self.samples[0].budget,
        }

    @cached_property
    def levels(self) -> list[Levels]:
        """Of the final gaps. Seeds that gave identical runs count once."""
        gaps = [sample.final_gaps[: sample.independent_runs] for sample in self.samples]
        return assign_tie_levels(gaps, max(sample.rounding for sample in self.samples))

    @cached_property
    def scores(self) -> Scores:
        return score(self.levels, [sample.identical for sample in self.samples])

    def keep_common_seeds(self) -> "Comparison | None":
        """The same with only the seeds that every optimizer has; ``None`` if there are none."""
        common = set.intersection(*({run.seed for run in s.runs} for s in self.samples))
        if all(len(sample.runs) == len(common) for sample in self.samples):
            return self
        samples = [
            replace(sample, runs=tuple(run for run in sample.runs if run.seed in common))
            for sample in self.samples
        ]
        return replace(self, samples=samples) if common else None


def group_by_cell(samples: Iterable[Sample]) -> list[list[Sample]]:
    """The samples in one list for each problem and ℓ. They must come sorted by those."""
    return [list(group) for _, group in groupby(samples, lambda s: (s.cell.problem, s.cell.ell))]


def pick_longest(samples: Iterable[Sample]) -> list[Sample]:
    """Each optimizer's sample with its largest budget, per problem and ℓ."""
    return list({(s.cell.problem, s.cell.ell, s.optimizer): s for s in samples}.values())


def find_shared_budget(cell: list[Sample], smallest: bool = False) -> int:
    """The largest budget that all optimizers have had, or the ``smallest`` that all have run with.

    A published course has two budgets, and keeps its ranking at each whoever is left out.
    """
    budgets = [(sample.optimizer, sample.budget) for sample in cell]
    most = min(dict(budgets).values())
    return min(most, max(dict(reversed(budgets)).values())) if smallest else most


def make_comparisons(
    samples: list[Sample], unfinished: Collection[tuple[str, int]], on_course: bool
) -> list[Comparison]:
    """Where a problem and ℓ are unfinished, only the seeds that all have finished count."""
    found: list[Comparison | None] = []
    for cell in group_by_cell(samples):
        budgets, shared = (
            [s.budget for s in pick_longest(cell)],
            find_shared_budget(cell, on_course),
        )
        own = [cut(SHARED, cell, shared)]
        if max(budgets) > shared and budgets.count(max(budgets)) > 1:
            own.append(cut(LARGEST, cell, max(budgets)))
        waiting = (cell[0].cell.problem, cell[0].cell.ell) in unfinished
        found += [comparison.keep_common_seeds() if waiting else comparison for comparison in own]
    return [comparison for comparison in found if comparison]


def cut(kind: str, cell: list[Sample], budget: int) -> Comparison:
    """The optimizers of one problem and ℓ that had at least the budget, each cut to it.

    A seed that ran with several budgets is taken from the smallest that is large enough. So a run
    that was made for this very budget is preferred.
    """
    samples, own_budgets = [], []
    for _, group in groupby((s for s in cell if s.budget >= budget), lambda s: s.optimizer):
        own = list(group)
        sample = own[0]
        runs = {run.seed: run for each in reversed(own) for run in each.runs}
        if len(runs) > len(sample.runs) or sample.budget > budget:
            sample = replace(sample, budget=budget, runs=tuple(runs[s] for s in sorted(runs)))
        samples.append(sample)
        own_budgets.append(own[0].budget)
    return Comparison(kind, samples, own_budgets)
