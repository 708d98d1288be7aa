"""One comparison over all problems, ℓ and instances: the runs that it uses, and their measures."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ....bounds.conditions import PLAIN, sort_conditions
from ...records import join_names
from ..per_problem.comparisons import (
    LARGEST,
    SHARED,
    Comparison,
    cut,
    find_shared_budget,
    group_by_cell,
    pick_longest,
)
from ..samples import Array, Sample
from ..statistics import intervals
from ..statistics.intervals import Ends
from ..statistics.significance import Difference, run_paired_test

CURVE_POINTS = 81
CONDITION, PROBLEM = "condition", "problem"
GROUP = "group-"  # and a number: the kind of a suite on problems that only some optimizers ran


@dataclass(frozen=True)
class Suite:
    """Optimizers on the trials that they all ran. A trial is a problem, an ℓ and a seed.

    Its arrays of measures hold optimizers by trials.
    """

    kind: str
    comparisons: list[Comparison]
    threshold: float
    note: str  # on what was left out or cut

    @property
    def optimizers(self) -> list[str]:
        return [sample.optimizer for sample in self.comparisons[0].samples]

    @property
    def budgets(self) -> dict[tuple[str, int], int]:
        """By problem and ℓ."""
        return {(c.cell.problem, c.cell.ell): c.samples[0].budget for c in self.comparisons}

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        """All pairs of its optimizers, in the order that ``compare_pairs`` has."""
        return list(combinations(self.optimizers, 2))

    @cached_property
    def reached_differences(self) -> list[Difference]:
        return self.compare_pairs(self.reached)

    @cached_property
    def area_differences(self) -> list[Difference]:
        return self.compare_pairs(self.areas)

    @property
    def enough_seeds(self) -> int:
        """The fewest seeds with which every pair of its optimizers could be told apart."""
        differences = [*self.reached_differences, *self.area_differences]
        counts = (each.count_enough_seeds(len(self.pairs)) for each in differences)
        return max(counts, default=intervals.FEWEST_SEEDS)

    @property
    def gap_to(self) -> str:
        return ", ".join(sorted({comparison.cell.gap_to for comparison in self.comparisons}))

    @property
    def fitted(self) -> bool:
        """Whether all its targets are fitted."""
        return all(comparison.cell.fitted for comparison in self.comparisons)

    @cached_property
    def horizon(self) -> float:
        """The most evaluations per dimension that any trial had."""
        return max(c.samples[0].budget / c.cell.dimension for c in self.comparisons)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """``cell`` numbers the pairs of a problem and an ℓ."""
        rows = []
        for number, comparison in enumerate(self.comparisons):
            cell = comparison.cell
            place = number, cell.plain, cell.condition, cell.ell, cell.dimension
            rows += [(*place, run.seed) for run in comparison.samples[0].runs]
        columns = ["cell", "plain", "condition", "ell", "dimension", "seed"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def draws(self) -> Any:
        """Gives one number to the trials that differ in their condition alone."""
        return self.trials.groupby(["plain", "ell", "seed"]).ngroup().to_numpy()

    @cached_property
    def split(self) -> str:
        """What its parts are, as the name of a column: "problem" if all are applied ones."""
        is_applied = all(each.cell.facts.subject for each in self.comparisons)
        return PROBLEM if is_applied else CONDITION

    @cached_property
    def parts(self) -> list[str]:
        """The conditions, or the problems, for which the tables show each optimizer's results."""
        found = set(map(self._find_part, self.comparisons))
        return sorted(found, key=_split_number) if self.split == PROBLEM else sort_conditions(found)

    def _find_part(self, comparison: Comparison) -> str:
        return comparison.cell.problem if self.split == PROBLEM else comparison.cell.condition

    def describe_part(self, part: str) -> dict[str, str]:
        """The columns ``condition`` and ``problem`` of a table's row for a part."""
        return {CONDITION: PLAIN, PROBLEM: ""} | {self.split: part}

    def mark_part(self, part: str | None) -> Any:
        """Marks the trials of a part, or with ``None`` all of them."""
        marks = [part in (None, self._find_part(each)) for each in self.comparisons]
        return np.array(marks)[self.trials["cell"].to_numpy()]

    def _measure_trials(self, measure: Any) -> Any:
        return np.hstack(
            [[measure(s) for s in comparison.samples] for comparison in self.comparisons]
        )

    @cached_property
    def reached(self) -> Array:
        """Optimizers by trials: the share of the targets that are reached within the budget."""
        return np.asarray(self._measure_trials(lambda s: np.isfinite(s.hitting_times).mean(axis=1)))

    @cached_property
    def areas(self) -> Array:
        """The mean share of targets reached, from one evaluation per dimension to the run's budget.

        The evaluations are on a log scale.
        """

        def compute_area(sample: Sample) -> Array:
            times = np.maximum(sample.hitting_times / sample.cell.dimension, 1)
            if (end := sample.budget / sample.cell.dimension) <= 1:
                return np.asarray(np.isfinite(times).mean(axis=1))
            return np.asarray(np.maximum(1 - np.log(times) / np.log(end), 0).mean(axis=1))

        return np.asarray(self._measure_trials(compute_area))

    @cached_property
    def successes(self) -> Any:
        return self._measure_trials(
            lambda sample: np.isfinite(sample.find_times_to([self.threshold])[:, 0])
        )

    @cached_property
    def failures(self) -> Any:
        return self._measure_trials(lambda sample: [not run.ok for run in sample.runs])

    @cached_property
    def repeats(self) -> Any:
        """Marks the runs that are the same for every seed."""
        return self._measure_trials(lambda sample: [sample.identical] * len(sample.runs))

    @cached_property
    def _improvers(self) -> Any:
        return self._measure_trials(lambda sample: [len(run.values) > 1 for run in sample.runs])

    def compute_curve(self, part: str | None = None) -> tuple[Array, Array]:
        """Evaluations per dimension, and by optimizer the share of targets reached within each."""
        grid = np.unique(np.geomspace(min(1, self.horizon), self.horizon, CURVE_POINTS))
        hits = np.zeros((len(self.optimizers), len(grid)))
        for comparison in self.comparisons:
            if part in (None, self._find_part(comparison)):
                for row, sample in zip(hits, comparison.samples, strict=True):
                    times = sample.sorted_times / sample.cell.dimension
                    row += times.searchsorted(grid, "right") / len(sample.cell.targets)
        return grid, hits / self.mark_part(part).sum()

    @cached_property
    def evaluations_ratios(self) -> Array:
        """A row's evaluations over a column's: the geometric mean on targets that both reach."""
        times = np.hstack([[s.hitting_times.ravel() for s in c.samples] for c in self.comparisons])
        hit = np.isfinite(times).astype(float)
        sums = np.log(np.where(hit, times, 1)) @ hit.T
        with np.errstate(invalid="ignore"):
            return np.asarray(np.exp((sums - sums.T) / (hit @ hit.T)).round(12))

    def compute_interval(self, values: Array, chosen: Any) -> Ends:
        """The interval of each row's mean over the chosen trials."""
        return intervals.bound_means(values[:, chosen], self.trials["seed"].to_numpy()[chosen])

    def compare_pairs(self, values: Array, chosen: Any = slice(None)) -> list[Difference]:
        """Test each pair of optimizers on the chosen trials: the first's values less the second's.

        A seed draws the same numbers under every condition, so those runs count as one draw. Runs
        are no evidence at all where both optimizers have one value throughout. And identical runs
        do not show an optimizer to be deterministic if they never improve on their first point.
        """
        own, draws, trials = values[:, chosen], self.draws[chosen], self.trials[chosen]
        _, starts, cells = np.unique(trials["cell"], return_index=True, return_inverse=True)
        lowest = np.fmin.reduceat(own, starts, 1)[:, cells]
        highest = np.fmax.reduceat(own, starts, 1)[:, cells]
        by_draw, seeds = intervals.pool(own, draws), trials["seed"].nunique()
        fixed = self.repeats[:, chosen].all(axis=1) & self._improvers[:, chosen].any(axis=1)
        found = []
        for a, b in combinations(range(len(values)), 2):
            varied = draws[(lowest[a] < highest[b]) | (lowest[b] < highest[a])]
            informative = len(np.unique(varied if len(varied) else draws))
            found.append(
                run_paired_test(by_draw[a] - by_draw[b], seeds, informative, fixed[a] and fixed[b])
            )
        return found


def _split_number(name: str) -> tuple[str, int]:
    """A key that sorts dispatch-6 before dispatch-13."""
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def make_suites(samples: list[Sample], threshold: float, on_course: bool) -> list[Suite]:
    """The ``shared`` suite, and if budgets differ the ``largest``. Either may have no trial."""
    cells = group_by_cell(samples)
    everyone = {sample.optimizer for sample in samples}
    capped = set()
    for cell in map(pick_longest, cells):
        most = max(sample.budget for sample in cell)
        capped |= {sample.optimizer for sample in cell if sample.budget < most}
    fields = {SHARED: everyone}
    two_budgets = any(find_shared_budget(c, on_course) < find_shared_budget(c) for c in cells)
    if (capped or two_budgets) and len(everyone - capped) > 1:
        fields[LARGEST] = everyone - capped
    found = []
    for kind, field in fields.items():
        if comparisons := list(
            _compare_on_common_seeds(kind, cells, field, on_course and kind == SHARED)
        ):
            note = _write_note(comparisons, samples, everyone - field)
            found.append(Suite(kind, comparisons, threshold, note))
    return found


def make_groups(samples: list[Sample], threshold: float, ranked: list[Suite]) -> list[Suite]:
    """A suite for each further set of optimizers that are all that ran some problem and ℓ.

    Such sets arise when different campaigns share a folder. The one with most runs is first.
    """
    cells = group_by_cell(samples)
    fields = dict.fromkeys(frozenset(sample.optimizer for sample in cell) for cell in cells)
    known = {frozenset(suite.optimizers) for suite in ranked}
    found = [
        list(_compare_on_common_seeds(SHARED, cells, f, False))
        for f in fields
        if len(f) > 1 and f not in known
    ]
    found.sort(key=lambda own: -sum(len(s.runs) for each in own for s in each.samples))
    return [
        Suite(f"{GROUP}{number}", own, threshold, _write_group_note(own))
        for number, own in enumerate(filter(None, found), 1)
    ]


def _write_group_note(comparisons: list[Comparison]) -> str:
    problems = join_names(dict.fromkeys(repr(each.cell.plain) for each in comparisons), 3)
    return f"This ranking is on {problems}, where not all optimizers of the folder have run."


def _compare_on_common_seeds(
    kind: str, cells: list[list[Sample]], field: Collection[str], smallest: bool
) -> Iterator[Comparison]:
    for cell in cells:
        own = [sample for sample in cell if sample.optimizer in field]
        if len(pick_longest(own)) == len(field) and (
            common := cut(kind, own, find_shared_budget(own, smallest)).keep_common_seeds()
        ):
            yield common


def _write_note(comparisons: list[Comparison], samples: list[Sample], absent: set[str]) -> str:
    ran = {
        (sample.cell.problem, sample.cell.ell, run.seed)
        for sample in samples
        if sample.optimizer not in absent
        for run in sample.runs
    }
    used = sum(len(comparison.samples[0].runs) for comparison in comparisons)
    notes = []
    if used < len(ran):
        notes.append(
            f"The optimizers are compared only where all ran: on {used:,} of {len(ran):,} "
            "combinations of problem, ℓ and seed."
        )
    if any(max(c.own_budgets) > c.samples[0].budget for c in comparisons):
        notes.append("The budgets differ, so longer runs are cut to the smallest budget.")
    if absent:
        notes.append(f"Left out, because they had a smaller budget: {', '.join(sorted(absent))}.")
    return " ".join(notes)
