"""Read the traces: when a run got down to a gap, and what it held after some evaluations.

A step is one improvement of a run. ``traces`` has the steps of all runs in turn, and each function
takes any selection of the runs that ``locate_steps`` has returned.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ...bounds.arrays import Array
from ..storage.schema import list_stretches

Traces = NDArray[Any]  # records with an evaluation and a best_value


def locate_steps(runs: pd.DataFrame) -> pd.DataFrame:
    """All stored runs, with the place of each one's ``first_step``, and its number of ``steps``.

    A failed run has no steps here, whatever it found before it failed.
    """
    improvements = runs["improvements"]
    return runs.assign(
        first_step=improvements.cumsum() - improvements,
        steps=improvements.where(runs["status"] == "ok", 0),
    )


def gather_steps(runs: pd.DataFrame, traces: Traces) -> Traces:
    """The steps of these runs, in the runs' order."""
    places = list_stretches(runs["first_step"].to_numpy(), runs["steps"].to_numpy())
    return np.asarray(traces.take(places))


def repeat_for_steps(runs: pd.DataFrame, column: str) -> Array:
    """A column of the runs, with one entry for each of their steps."""
    return np.repeat(runs[column].to_numpy(), runs["steps"].to_numpy())


def compute_gaps(runs: pd.DataFrame, steps: Traces) -> Array:
    """The gap at each of these runs' steps."""
    with np.errstate(over="ignore"):
        return np.asarray(steps["best_value"] - repeat_for_steps(runs, "optimum"))


def _count_marks(runs: pd.DataFrame, marks: NDArray[np.bool]) -> tuple[Any, Any]:
    """Where each run's steps start, and how many are marked in each row of ``marks``."""
    lengths = runs["steps"].to_numpy()
    starts = lengths.cumsum() - lengths
    counts = np.zeros((len(runs), len(marks)), int)
    has_steps = lengths > 0
    if has_steps.any():
        counts[has_steps] = np.add.reduceat(marks, starts[has_steps], axis=1, dtype=np.int32).T
    return starts[:, None], counts


def _find_first_within(runs: pd.DataFrame, traces: Traces, limits: Array) -> Array:
    """Each run's first evaluation with a gap of at most each row of ``limits``, or infinity."""
    steps = gather_steps(runs, traces)
    starts, misses = _count_marks(runs, compute_gaps(runs, steps) > limits)
    evaluations = np.append(steps["evaluation"], 0)[starts + misses]
    return np.where(misses < runs["steps"].to_numpy()[:, None], evaluations, np.inf)


def _find_last_within(runs: pd.DataFrame, traces: Traces, limits: Array) -> Array:
    """Each run's best value within the evaluations of each row of ``limits``, or infinity."""
    steps = gather_steps(runs, traces)
    starts, counts = _count_marks(runs, steps["evaluation"].copy() <= limits)
    values = np.append(steps["best_value"], np.inf)[starts + counts - 1]
    return np.where(counts > 0, values, np.inf)


def find_hitting_times(runs: pd.DataFrame, traces: Traces, targets: ArrayLike) -> Array:
    """Runs by targets: the first evaluation with a gap of at most the target, or infinity."""
    return _find_first_within(runs, traces, np.asarray(targets)[:, None])


def find_solving_times(runs: pd.DataFrame, traces: Traces) -> Array:
    """Each run's first evaluation with a gap of at most its ``solving_gap``, or infinity."""
    return _find_first_within(runs, traces, repeat_for_steps(runs, "solving_gap")[None, :])[:, 0]


def find_values_at(runs: pd.DataFrame, traces: Traces, checkpoints: ArrayLike) -> Array:
    """Runs by checkpoints: the best value after that many evaluations, or infinity."""
    return _find_last_within(runs, traces, np.asarray(checkpoints)[:, None])


def find_final_values(runs: pd.DataFrame, traces: Traces) -> Array:
    """Each run's best value within its ``budget``, or infinity."""
    return _find_last_within(runs, traces, repeat_for_steps(runs, "budget")[None, :])[:, 0]


def subtract_optima(runs: pd.DataFrame, values: Array) -> Array:
    """The gaps, from values that have one row for each run."""
    optima = np.nan_to_num(runs["optimum"].to_numpy())  # it is unknown if no run has a value
    with np.errstate(over="ignore"):
        return np.asarray(values - optima[:, None])
