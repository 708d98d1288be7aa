"""The runs of one optimizer on one problem and ℓ, read by target or by budget."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...bounds.box import Box
from ...bounds.conditions import strip_condition
from ...bounds.facts import Facts
from ...bounds.targets import FITTED, TARGETS, as_targets
from ..records import BEST_FOUND
from . import targets as rules

Array = NDArray[np.float64]

ROUNDING = 1e-14  # gaps and differences below this, relative to values above 1, mean nothing
GROUP = ["problem", "ell", "optimizer", "budget"]
_READ = [
    *GROUP, "seed", "status", "evaluations", "improvements", "optimum", "best_x", "dimension",
    "condition", "gap_to", "targets", "instance",
]  # fmt: skip


class Run(NamedTuple):
    """A failed run has no improvements here, whatever it found before it failed."""

    seed: int
    ok: bool
    spent: int
    optimum: float
    best_x: str
    evaluations: NDArray[np.int64]  # at which it improved
    values: Array
    instance: int = 0

    @property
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
    fitted: bool = False  # whether the targets follow from the runs
    gap_at_best_point: float = 0.0  # if they do: the largest gap of a run that ended there

    @property
    def plain(self) -> str:
        """The problem's name without its condition."""
        return strip_condition(self.problem, self.condition)


@dataclass(frozen=True, eq=False)
class Sample:
    """The runs of one optimizer on one problem and ℓ with one budget: one for each seed."""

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
        """Gaps below this are shown as 0. Stated targets tell how small the values can be."""
        unit = 0 if self.cell.fitted else min(float(self.cell.targets[-1] / TARGETS[-1]), 1)
        return find_rounding(float(np.abs(self._optima).max()), unit)

    @cached_property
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

    @cached_property
    def _steps(self) -> tuple[Any, Array, Any, Any]:
        """For the improvements of all runs in turn: their evaluations, values, and two sort keys.

        The keys are by evaluation and by falling gap. Each has the run's number as its real part,
        so that one search serves all runs. The last entry belongs to no run.
        """
        lengths = [*(len(run.values) for run in self.runs), 1]
        evaluations = np.concatenate([*(run.evaluations for run in self.runs), [0]])
        values = np.concatenate([*(run.values for run in self.runs), [np.inf]])
        owners = np.arange(len(lengths)).repeat(lengths)
        by_gap = owners.astype(complex)
        with np.errstate(over="ignore"):
            by_gap.imag = np.append(self._optima, 0)[owners] - values
        return evaluations, values, owners + 1j * evaluations, by_gap

    @cached_property
    def _optima(self) -> Array:
        return np.array([0 if math.isnan(run.optimum) else run.optimum for run in self.runs])

    def find_times_to(self, targets: Iterable[float]) -> Array:
        """Runs by targets: the first evaluation with a gap of at most the target, or infinity."""
        (evaluations, _, _, keys), numbers = self._steps, np.arange(len(self.runs))[:, None]
        first = keys.searchsorted(numbers - 1j * np.asarray(targets))
        hit = (keys.real[first] == numbers) & (evaluations[first] <= self.budget)
        return np.where(hit, evaluations[first], np.inf)

    @cached_property
    def hitting_times(self) -> Array:
        """``find_times_to`` the problem's own targets."""
        return self.find_times_to(self.cell.targets)

    @cached_property
    def sorted_times(self) -> Array:
        """All ``hitting_times``, from the earliest."""
        return np.sort(self.hitting_times, axis=None)

    def find_values_at(self, checkpoints: Iterable[int]) -> Array:
        """Runs by checkpoints: the best value so far, or infinity."""
        (_, values, keys, _), numbers = self._steps, np.arange(len(self.runs))[:, None]
        last = keys.searchsorted(numbers + 1j * np.asarray(checkpoints), "right") - 1
        return np.where(keys.real[last] == numbers, values[last], np.inf)

    def find_exact_gaps_at(self, checkpoints: Iterable[int]) -> Array:
        """Like ``find_values_at``, less the optimum."""
        with np.errstate(over="ignore"):
            return self.find_values_at(checkpoints) - self._optima[:, None]

    def find_gaps_at(self, checkpoints: Iterable[int]) -> Array:
        """Like ``find_exact_gaps_at``, but gaps within rounding are 0."""
        gaps = self.find_exact_gaps_at(checkpoints)
        return np.where(np.abs(gaps) < self.rounding, 0.0, gaps)

    @cached_property
    def final_gaps(self) -> Array:
        return self.find_gaps_at([self.budget])[:, 0]


def find_rounding(value: float, unit: float = 1) -> float:
    """The size of a value's rounding error. Values below ``unit`` have the error of that."""
    return ROUNDING * (abs(value) if abs(value) > unit else unit)


def split(
    runs: pd.DataFrame,
    traces: NDArray[Any],
    facts_of: Callable[[str], Facts],
    cells: Mapping[tuple[str, int], Cell],
    boxes: Mapping[tuple[str, int], Box],
) -> list[Sample]:
    """One sample per problem, ℓ, optimizer and budget. Both tables are in their stored order.

    ``cells`` has those that are settled already, if the runs are a selection from a folder's.
    """
    evaluations, values = traces["evaluation"].copy(), traces["best_value"].copy()
    by_cell: dict[tuple[str, int], dict[tuple[str, int], list[Run]]] = {}
    rows, start = {}, 0
    row: Any
    for row in runs[_READ].astype(object).itertuples():
        ok, place = row.status == "ok", (row.problem, row.ell)
        steps = slice(start, start + row.improvements if ok else start)
        start += row.improvements
        known = row.seed, ok, row.evaluations, row.optimum, row.best_x
        own = by_cell.setdefault(place, {}).setdefault((row.optimizer, row.budget), [])
        own.append(Run(*known, evaluations[steps], values[steps], row.instance))
        if place not in rows or row.targets != "[]":  # older rows leave out the default targets
            rows[place] = row
    found = []
    for place, groups in sorted(by_cell.items()):
        cell = cells.get(place) or _make_cell(
            rows[place], facts_of(place[0]), groups, boxes.get(place)
        )
        found += [Sample(cell, *name, tuple(own)) for name, own in sorted(groups.items())]
    return found


def _make_cell(
    row: Any, facts: Facts, groups: dict[tuple[str, int], list[Run]], box: Box | None
) -> Cell:
    stated = json.loads(row.targets) or (FITTED if row.gap_to == BEST_FOUND else TARGETS.tolist())
    cell = Cell(row.problem, row.ell, row.dimension, row.condition, row.gap_to, TARGETS, facts)
    if stated != FITTED:
        return replace(cell, targets=as_targets(stated))
    return _fit_cell(cell, [Sample(cell, *name, tuple(own)) for name, own in groups.items()], box)


def _fit_cell(cell: Cell, samples: list[Sample], box: Box | None) -> Cell:
    """The cell with targets that are fitted to its samples."""
    runs = [run for sample in samples for run in sample.runs]
    sizes = [abs(run.optimum) for run in runs if math.isfinite(run.optimum)] or [0]
    at_best_point = _find_gaps_at_best_point(runs, box)
    floor = rules.find_floor(at_best_point, find_rounding(float(np.median(sizes)), 0))
    held = np.vstack([s.find_exact_gaps_at(rules.list_readings(s.budget)) for s in samples])
    targets = rules.fit_targets(held, np.concatenate([run.gaps for run in runs]), floor)
    largest = float(at_best_point.max(initial=floor))
    return replace(cell, targets=targets, fitted=True, gap_at_best_point=largest)


def _find_gaps_at_best_point(runs: list[Run], box: Box | None) -> Array:
    """Empty if the folder has no box, or if no run has a point that fits it."""
    if box is None:
        return np.empty(0)
    ends = [(run, json.loads(run.best_x)) for run in runs if len(run.values)]
    ends = [(run, point) for run, point in ends if len(point) == len(box.lower)]
    if not ends:
        return np.empty(0)
    gaps = np.array([run.gaps[-1] for run, _ in ends])
    points = np.array([point for _, point in ends], float)
    instances = np.array([run.instance for run, _ in ends])
    return rules.find_gaps_at_best_point(gaps, points, instances, box)
