"""A shortcut inside Optuna's TPE, which saves time and changes no run."""

from typing import Any

import numpy as np

from ..meter import Array


def remember_points(sampler: Any) -> None:
    """Speed up a TPE sampler, and leave its run as it is.

    In every trial, it converts the points of all earlier trials to arrays anew. Afterwards it
    converts each point once. A version of Optuna without that private method is left alone.
    """
    convert = getattr(sampler, "_get_internal_repr", None)
    if convert is None:
        return
    # By the names of the coordinates: a row per trial number, which is NaN until it is converted.
    tables: dict[tuple[str, ...], Array] = {}

    def recall_points(trials: list[Any], space: dict[str, Any], *more: Any) -> Any:
        names = tuple(space)
        numbers = [trial.number for trial in trials]
        table = tables.get(names, np.empty((0, len(names))))
        if (last := max(numbers, default=-1)) >= len(table):
            table = tables[names] = np.vstack([table, np.full((last + 1, len(names)), np.nan)])
        for position in np.flatnonzero(np.isnan(table[numbers, 0])):
            point = np.concatenate(list(convert([trials[position]], space, *more).values()))
            if len(point) < len(names):  # a trial that lacks a coordinate
                return convert(trials, space, *more)
            table[numbers[position]] = point
        return dict(zip(names, table[numbers].T.copy(), strict=True))

    sampler._get_internal_repr = recall_points
