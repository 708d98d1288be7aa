"""What the statistics need to know of each problem at each size: its targets and its names."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.conditions import strip_condition
from ...bounds.facts import DIMENSION, ELL, Facts
from ...bounds.problem.box import Box
from ...bounds.problem.targets import FITTED, TARGETS, as_targets
from ..common.records import BEST_FOUND, CELL, FOREIGN, name_numbers
from .steps import Traces
from .targets import fit_to_runs

ROUNDING = 1e-14  # gaps and differences below this, relative to values above 1, mean nothing


@dataclass(frozen=True, eq=False)
class Cell:
    """A problem at one size."""

    problem: str
    ell: int
    dimension: int
    condition: str
    gap_to: str
    facts: Facts
    size_name: str  # ELL or DIMENSION; empty if the problem has one size
    targets: Array
    rounding: float  # a gap below this is a rounding error
    fitted: bool = False  # whether the targets follow from the runs
    gap_at_best_point: float = 0.0  # if they do: the largest gap of a run that ended there

    @property
    def key(self) -> tuple[str, int]:
        """The columns ``problem`` and ``ell``."""
        return self.problem, self.ell

    @property
    def plain(self) -> str:
        """The problem's name without its condition."""
        return strip_condition(self.problem, self.condition)

    @property
    def negligible(self) -> float:
        """A gap or a difference below this counts as 0. On BBOB and CEC, that is 1e-8."""
        return max(self.rounding, self.facts.threshold or 0)

    @property
    def solved_by_best(self) -> bool:
        """Whether it counts as solved by the runs that get to the best value found."""
        return self.fitted and self.gap_to == BEST_FOUND

    @property
    def size(self) -> str:
        """Such as "ℓ = 3" or "5 dimensions". It is empty if the problem has one size."""
        return self.name_sizes([self.ell])

    def name_sizes(self, ells: Iterable[int]) -> str:
        """Like ``size``, for several sizes of this problem."""
        numbers = name_numbers(ells)
        if self.size_name == DIMENSION:
            return "1 dimension" if numbers == "1" else f"{numbers} dimensions"
        return f"ℓ = {numbers}" if self.size_name else ""

    @property
    def title(self) -> str:
        """The problem with its size, such as "paper, ℓ = 3"."""
        return f"{self.problem}, {self.size}" if self.size else self.problem


Cells = Mapping[tuple[str, int], Cell]


def split_numbers(name: str) -> list[Any]:
    """A key that sorts names by the numbers in them.

    >>> sorted(["F10", "F2", "F2+noisy"], key=split_numbers)
    ['F2', 'F2+noisy', 'F10']
    """
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def find_rounding(value: float, unit: float = 1) -> float:
    """The size of a value's rounding error. Values below ``unit`` have the error of that."""
    return ROUNDING * (abs(value) if abs(value) > unit else unit)


def make_cells(
    runs: pd.DataFrame,
    traces: Traces,
    facts_of: Callable[[str], Facts],
    boxes: Mapping[tuple[str, int], Box],
) -> Cells:
    """The cells of these runs by problem and ℓ, in the order for people, with F2 before F10."""
    with_sizes = set(runs["problem"][runs["ell"] != 0].unique())
    largest_optima = runs["optimum"].abs().fillna(0).groupby([runs[name] for name in CELL]).max()
    places = runs.groupby(CELL).indices
    # A run may leave out the default targets, so one that states its targets is preferred.
    examples = pd.concat([runs[runs["targets"] != "[]"], runs]).drop_duplicates(CELL)
    cells = []
    for run in examples.to_dict("records"):
        key = run["problem"], run["ell"]
        facts = facts_of(run["problem"])
        size_name = _name_size(run, facts, run["problem"] in with_sizes)
        known = {name: run[name] for name in (*CELL, "dimension", "condition", "gap_to")}
        rounding = find_rounding(largest_optima[key], 0)
        cell = Cell(**known, facts=facts, size_name=size_name, targets=TARGETS, rounding=rounding)
        stated = _read_targets(run, facts)
        if stated is None:
            cells.append(_fit_targets(cell, runs.iloc[places[key]], traces, boxes.get(key)))
        else:
            unit = min(float(stated[-1] / TARGETS[-1]), 1)  # small targets mean small values
            rounding = find_rounding(largest_optima[key], unit)
            cells.append(replace(cell, targets=stated, rounding=rounding))
    cells.sort(key=lambda cell: (split_numbers(cell.problem), cell.ell))
    return {cell.key: cell for cell in cells}


def _name_size(run: Mapping[Any, Any], facts: Facts, has_sizes: bool) -> str:
    """What ``ell`` means for a run's problem. ``has_sizes`` says whether it is ever not 0."""
    if facts.certain or facts.problem_set:
        return facts.size_name
    if run["optimizer_hash"] == FOREIGN and run["ell"] == run["dimension"]:
        return DIMENSION
    return ELL if has_sizes else ""


def _read_targets(run: Mapping[Any, Any], facts: Facts) -> Array | None:
    """The targets of a run's problem, or ``None`` if they are to be fitted."""
    if facts.threshold is not None:  # a standard suite has the same targets in every folder
        return as_targets(facts.targets)
    stated = json.loads(run["targets"])
    if stated == FITTED or (not stated and run["gap_to"] == BEST_FOUND):
        return None
    return as_targets(stated or TARGETS)


def _fit_targets(cell: Cell, runs: pd.DataFrame, traces: Traces, box: Box | None) -> Cell:
    """The cell with targets that are fitted to its runs."""
    optima = runs["optimum"].to_numpy()
    sizes = np.abs(optima[np.isfinite(optima)])
    rounding = find_rounding(float(np.median(sizes)) if len(sizes) else 0, 0)
    targets, gap_at_best_point = fit_to_runs(runs, traces, box, rounding)
    return replace(cell, targets=targets, fitted=True, gap_at_best_point=gap_at_best_point)
