"""The runs of one optimizer on one problem and ℓ, read by target or by budget."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...bounds.arrays import as_targets
from ...bounds.conditions import without
from ...bounds.facts import Facts
from ...bounds.problem import TARGETS

Array = NDArray[np.float64]

ROUNDING = 1e-14  # gaps and differences below this, relative to values above 1, mean nothing
GROUP = ["problem", "ell", "optimizer", "budget"]


@dataclass(frozen=True)
class Run:
    """A failed run has no improvements here, whatever it found before it failed."""

    seed: int
    ok: bool
    spent: int
    optimum: float
    best_x: str
    evaluations: NDArray[np.int64]  # at which it improved
    values: Array

    @cached_property
    def gaps(self) -> Array:
        with np.errstate(over="ignore"):
            return self.values - self.optimum


@dataclass(frozen=True)
class Cell:
    """A problem at one ℓ."""

    problem: str
    ell: int
    dimension: int
    condition: str
    gap_to: str
    targets: Array
    facts: Facts

    @property
    def plain(self) -> str:
        """The problem's name without its condition."""
        return without(self.problem, self.condition)


@dataclass(frozen=True)
class Sample:
    cell: Cell
    optimizer: str
    budget: int
    runs: tuple[Run, ...]

    @property
    def key(self) -> dict[str, Any]:
        values = self.cell.problem, self.cell.ell, self.optimizer, self.budget
        return dict(zip(GROUP, values, strict=True))

    @property
    def failed(self) -> int:
        return sum(not run.ok for run in self.runs)

    @cached_property
    def rounding(self) -> float:
        return max(rounding(run.optimum) for run in self.runs)

    @property
    def spent(self) -> Array:
        return np.minimum([float(run.spent) for run in self.runs], self.budget)

    @cached_property
    def identical(self) -> bool:
        """Whether several seeds gave the very same run, so that they count as one."""
        first, *others = self.runs
        return bool(others and len(first.values)) and all(
            run.best_x == first.best_x
            and np.array_equal(run.evaluations, first.evaluations)
            and np.array_equal(run.values, first.values)
            for run in others
        )

    @property
    def independent_runs(self) -> int:
        return 1 if self.identical else len(self.runs)

    def times_to(self, targets: Iterable[float]) -> Array:
        """Runs by targets: the first evaluation with a gap of at most the target, or infinity."""
        negated = -np.array(list(targets))
        times = np.full((len(self.runs), len(negated)), np.inf)
        for row, run in zip(times, self.runs, strict=True):
            first = np.searchsorted(-run.gaps, negated)
            hit = first < len(run.gaps)
            row[hit] = run.evaluations[first[hit]]
        return np.where(times <= self.budget, times, np.inf)

    @cached_property
    def hitting_times(self) -> Array:
        """``times_to`` the problem's own targets."""
        return self.times_to(self.cell.targets)

    def values_at(self, checkpoints: Iterable[int]) -> Array:
        """Runs by checkpoints: the best value so far, or infinity."""
        points = np.array(list(checkpoints))
        values = np.full((len(self.runs), len(points)), np.inf)
        for row, run in zip(values, self.runs, strict=True):
            last = np.searchsorted(run.evaluations, points, side="right") - 1
            row[last >= 0] = run.values[last[last >= 0]]
        return values

    def gaps_at(self, checkpoints: Iterable[int]) -> Array:
        """Like ``values_at``, less the optimum. Gaps within rounding are 0."""
        optima = np.nan_to_num([[run.optimum] for run in self.runs])
        with np.errstate(over="ignore"):
            gaps = self.values_at(checkpoints) - optima
        return np.where(np.abs(gaps) < self.rounding, 0.0, gaps)

    @cached_property
    def final_gaps(self) -> Array:
        return self.gaps_at([self.budget])[:, 0]


def rounding(value: float) -> float:
    return ROUNDING * (abs(value) if abs(value) > 1 else 1)


def split(
    runs: pd.DataFrame, traces: pd.DataFrame, facts_of: Callable[[str], Facts]
) -> list[Sample]:
    """One sample per problem, ℓ, optimizer and budget. Both tables are in their stored order."""
    evaluations, values = traces["evaluation"].to_numpy(), traces["best_value"].to_numpy()
    cells: dict[tuple[str, int], Cell] = {}
    groups: dict[tuple[str, int, str, int], list[Run]] = {}
    start = 0
    row: Any
    for row in runs.itertuples():
        if (place := (row.problem, row.ell)) not in cells:
            own = json.loads(row.targets)
            targets, known = as_targets(own) if own else TARGETS, facts_of(row.problem)
            cells[place] = Cell(*place, row.dimension, row.condition, row.gap_to, targets, known)
        ok = row.status == "ok"
        steps = slice(start, start + row.improvements * ok)
        start += row.improvements
        groups.setdefault((*place, row.optimizer, row.budget), []).append(
            Run(
                row.seed,
                ok,
                row.evaluations,
                row.optimum,
                row.best_x,
                evaluations[steps],
                values[steps],
            )
        )
    return [
        Sample(cells[problem, ell], optimizer, budget, tuple(own_runs))
        for (problem, ell, optimizer, budget), own_runs in sorted(groups.items())
    ]
