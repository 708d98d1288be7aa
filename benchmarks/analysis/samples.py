"""The runs of one optimizer on one problem and ℓ, read by target or by budget."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROUNDING = 1e-14  # gaps and differences below this, relative to values above 1, mean nothing
GROUP = ["problem", "ell", "optimizer", "budget"]


@dataclass(frozen=True)
class Run:
    seed: int
    ok: bool
    spent: int
    evaluations: NDArray[np.int64]  # at which it improved
    values: Array


@dataclass(frozen=True)
class Sample:
    """A failed run hits no target and has an infinite gap, whatever it found before it failed."""

    problem: str
    ell: int
    optimizer: str
    budget: int
    optimum: float
    gap_to: str
    runs: tuple[Run, ...]

    @property
    def key(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in GROUP}

    @property
    def failed(self) -> int:
        return sum(not run.ok for run in self.runs)

    @property
    def rounding(self) -> float:
        return rounding(self.optimum)

    @property
    def spent(self) -> Array:
        return np.minimum([float(run.spent) for run in self.runs], self.budget)

    def hitting_times(self, targets: Iterable[float]) -> Array:
        """Runs by targets: the first evaluation with a gap of at most the target, or infinity."""
        negated = -np.array(list(targets))
        times = np.full((len(self.runs), len(negated)), np.inf)
        for row, run in zip(times, self.runs, strict=True):
            if run.ok:
                first = np.searchsorted(self.optimum - run.values, negated)
                row[:] = np.append(run.evaluations, np.inf)[first]
        return np.where(times <= self.budget, times, np.inf)

    def values_at(self, checkpoints: Iterable[int]) -> Array:
        """Runs by checkpoints: the best value so far."""
        points = np.array(list(checkpoints))
        values = np.full((len(self.runs), len(points)), np.inf)
        for row, run in zip(values, self.runs, strict=True):
            if run.ok:
                last = np.searchsorted(run.evaluations, points, side="right")
                row[:] = np.append(np.inf, run.values)[last]
        return values

    def gaps_at(self, checkpoints: Iterable[int]) -> Array:
        """Like ``values_at``, less the optimum. Gaps within rounding are 0."""
        gaps = self.values_at(checkpoints) - np.nan_to_num(self.optimum)
        return np.where(np.abs(gaps) < self.rounding, 0.0, gaps)

    def final_gaps(self) -> Array:
        return self.gaps_at([self.budget])[:, 0]


def rounding(value: float) -> float:
    return ROUNDING * float(np.fmax(1, abs(value)))


def split(runs: pd.DataFrame, traces: pd.DataFrame) -> list[Sample]:
    """One sample per problem, ℓ, optimizer and budget. Both tables are in their stored order."""
    ends = np.cumsum(runs["improvements"].to_numpy())[:-1]
    columns = (
        runs["seed"].tolist(),
        (runs["status"] == "ok").tolist(),
        runs["evaluations"].tolist(),
        np.split(traces["evaluation"].to_numpy(), ends),
        np.split(traces["best_value"].to_numpy(), ends),
    )
    every = [Run(*fields) for fields in zip(*columns, strict=True)]
    optima, kinds = runs["optimum"].tolist(), runs["gap_to"].tolist()
    groups: dict[Any, Any] = runs.groupby(GROUP).indices
    return [
        Sample(
            problem,
            int(ell),
            optimizer,
            int(budget),
            optima[rows[0]],
            kinds[rows[0]],
            tuple(every[row] for row in rows),
        )
        for (problem, ell, optimizer, budget), rows in sorted(groups.items())
    ]
