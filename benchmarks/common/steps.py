"""The improvements of many runs, as a traces file has them, and whether they fit their runs."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .records import mark_false_steps

SPREADSHEET_ROUNDING = 1e-14  # relative: spreadsheets keep 15 digits


class Steps(NamedTuple):
    """The rows of a traces file, sorted by run and evaluation."""

    rows: NDArray[np.int64]  # numbers in the file
    owners: NDArray[np.int64]  # positions among the runs
    evaluations: NDArray[np.int64]
    values: NDArray[np.float64]

    def select(self, chosen: Any) -> "Steps":
        return Steps(*(column[chosen] for column in self))


def are_same_values(a: Any, b: Any) -> Any:
    """Marks the values that agree, as far as a spreadsheet's digits can tell."""
    return np.isclose(a, b, rtol=SPREADSHEET_ROUNDING, atol=0, equal_nan=True)


def mark_false_and_misplaced(runs: pd.DataFrame, steps: Steps) -> tuple[Any, Any]:
    """Mark the rows that are no improvement, and the last rows that are not their run's best."""
    spent, best = (runs[name].to_numpy() for name in ("evaluations", "best_value"))
    first = np.diff(steps.owners, prepend=-1) != 0
    last = np.flatnonzero(np.roll(first, -1))
    misplaced = np.zeros(len(first), bool)
    misplaced[last] = ~are_same_values(steps.values[last], best[steps.owners[last]])
    return mark_false_steps(steps.evaluations, steps.values, first, spent[steps.owners]), misplaced
