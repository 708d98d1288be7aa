"""One comparison over all problems, ℓ and instances: the runs that it uses, and their measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..per_problem.comparisons import LARGEST, SHARED, Comparison, by_cell, cut, longest
from ..samples import Array, Sample
from ..statistics.scores import MIN_BOOTSTRAP_RUNS, RESAMPLES

MOST_BLOCKS = 2000  # beyond about this many, several seeds form one block
CURVE_POINTS = 81


@dataclass(frozen=True)
class Suite:
    """Optimizers on the trials that they all ran. A trial is a problem, an ℓ and a seed.

    Arrays called ``…s`` hold optimizers by trials.
    """

    kind: str
    comparisons: list[Comparison]
    threshold: float
    note: str  # on what was left out or cut

    @property
    def optimizers(self) -> list[str]:
        return [sample.optimizer for sample in self.comparisons[0].samples]

    @property
    def gap_to(self) -> str:
        return ", ".join(sorted({comparison.cell.gap_to for comparison in self.comparisons}))

    @cached_property
    def horizon(self) -> float:
        """The most evaluations per dimension that any trial had."""
        return max(c.samples[0].budget / c.cell.dimension for c in self.comparisons)

    @cached_property
    def trials(self) -> pd.DataFrame:
        rows = []
        for comparison in self.comparisons:
            cell = comparison.cell
            place = cell.plain, cell.condition, cell.ell, cell.dimension
            rows += [(*place, run.seed) for run in comparison.samples[0].runs]
        return pd.DataFrame(rows, columns=["plain", "condition", "ell", "dimension", "seed"])

    def _per_trial(self, measure: Any) -> Any:
        return np.hstack(
            [[measure(s) for s in comparison.samples] for comparison in self.comparisons]
        )

    @cached_property
    def areas(self) -> Array:
        """The mean share of targets hit, on a log scale from 1 to ``horizon`` per dimension."""

        def area(sample: Sample) -> Array:
            times = np.maximum(sample.hitting_times / sample.cell.dimension, 1)
            if self.horizon <= 1:
                return np.asarray(np.isfinite(times).mean(axis=1))
            return np.asarray(np.maximum(1 - np.log(times) / np.log(self.horizon), 0).mean(axis=1))

        return np.asarray(self._per_trial(area))

    @cached_property
    def successes(self) -> Any:
        return self._per_trial(lambda sample: np.isfinite(sample.times_to([self.threshold])[:, 0]))

    @cached_property
    def failures(self) -> Any:
        return self._per_trial(lambda sample: [not run.ok for run in sample.runs])

    @cached_property
    def repeats(self) -> Any:
        """Marks the runs that are the same for every seed."""
        return self._per_trial(lambda sample: [sample.identical] * len(sample.runs))

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """Evaluations per dimension, and by optimizer the share of targets hit within each."""
        grid = np.unique(np.geomspace(min(1, self.horizon), self.horizon, CURVE_POINTS))
        hits = np.zeros((len(self.optimizers), len(grid)))
        for comparison in self.comparisons:
            for row, sample in zip(hits, comparison.samples, strict=True):
                times = np.sort(sample.hitting_times, axis=None) / sample.cell.dimension
                row += np.searchsorted(times, grid, "right") / len(sample.cell.targets)
        return grid, hits / len(self.trials)

    @cached_property
    def blocks(self) -> Any:
        """Each trial's block. Trials of one dimension and seed share an instance, so one block."""
        dimensions = self.trials["dimension"]
        places = self.trials.groupby("dimension")["seed"].rank(method="dense")
        places %= max(15, MOST_BLOCKS // dimensions.nunique())
        return self.trials.groupby([dimensions, places]).ngroup().to_numpy()

    @cached_property
    def _weights(self) -> Array | None:
        """Blocks by resamples: how often each is drawn, among those of its dimension."""
        sizes = pd.Series(self.blocks).groupby(self.trials["dimension"]).nunique()
        if sizes.min() < MIN_BOOTSTRAP_RUNS:
            return None
        rng = np.random.default_rng(0)
        draws = [rng.multinomial(size, np.full(size, 1 / size), RESAMPLES) for size in sizes]
        return np.hstack(draws).T.astype(float)

    def resampled(self, values: Array, chosen: Any) -> Array | None:
        """Optimizers by resamples: the mean over the chosen trials. ``None`` with too few seeds."""
        if (weights := self._weights) is None or len(set(self.blocks[chosen])) < MIN_BOOTSTRAP_RUNS:
            return None
        sums = np.array([np.bincount(self.blocks, row * chosen) for row in values])
        with np.errstate(invalid="ignore"):  # a resample may miss all of a small set of trials
            return np.asarray(sums @ weights / (np.bincount(self.blocks, chosen) @ weights))

    def differences(self, a: int, b: int) -> Array:
        """Of two optimizers' areas, summed over each group of trials that is independent."""
        repeated = self.repeats[a] | self.repeats[b]
        groups = np.where(repeated, -self.trials["dimension"], self.blocks)
        _, numbers = np.unique(groups, return_inverse=True)
        return np.bincount(numbers, self.areas[a] - self.areas[b]).astype(float)


def suites(samples: list[Sample], threshold: float) -> list[Suite]:
    """The ``shared`` suite, and if budgets differ the ``largest``. Either may have no trial."""
    cells = by_cell(samples)
    everyone = {sample.optimizer for sample in samples}
    capped = set()
    for cell in map(longest, cells):
        most = max(sample.budget for sample in cell)
        capped |= {sample.optimizer for sample in cell if sample.budget < most}
    fields = {SHARED: everyone}
    if capped and len(everyone - capped) > 1:
        fields[LARGEST] = everyone - capped
    found = []
    for kind, field in fields.items():
        if comparisons := list(_common(kind, cells, field)):
            note = _note(comparisons, samples, everyone - field)
            found.append(Suite(kind, comparisons, threshold, note))
    return found


def _common(kind: str, cells: list[list[Sample]], field: set[str]) -> Iterator[Comparison]:
    for cell in cells:
        own = [sample for sample in cell if sample.optimizer in field]
        budgets = [sample.budget for sample in longest(own)]
        if len(budgets) == len(field) and (
            common := cut(kind, own, min(budgets)).on_common_seeds()
        ):
            yield common


def _note(comparisons: list[Comparison], samples: list[Sample], absent: set[str]) -> str:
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
            f"Compared only where all ran: on {used:,} of {len(ran):,} combinations of problem, ℓ "
            "and seed."
        )
    if any(max(c.own_budgets) > c.samples[0].budget for c in comparisons):
        notes.append("Budgets differ, so all are cut to the smallest.")
    if absent:
        notes.append(f"Left out for a smaller budget: {', '.join(sorted(absent))}.")
    return " ".join(notes)
