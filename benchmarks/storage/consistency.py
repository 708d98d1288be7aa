"""Checks that stored runs and traces are whole and agree. Each table's index is its row numbers."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.catalogue import FAMILIES, MAX_ELL
from . import schema
from .schema import KEY, name_run

SPREADSHEET_ROUNDING = 1e-14  # relative: spreadsheets keep 15 digits


def same_values(a: Any, b: Any) -> Any:
    return np.isclose(a, b, rtol=SPREADSHEET_ROUNDING, atol=0, equal_nan=True)


def _refuse(path: Path, table: pd.DataFrame, bad: Any, cause: str | Callable[[Any], str]) -> None:
    if bad.any():
        row = table[bad].iloc[0]
        raise ValueError(f"{path}, row {row.name}: {cause(row) if callable(cause) else cause}")


def _is_point(text: str) -> bool:
    try:
        point = json.loads(text)
    except (ValueError, RecursionError):
        return False
    return isinstance(point, list) and all(type(v) in (int, float) for v in point)


def check_runs(runs: pd.DataFrame, path: Path) -> None:
    def refuse(bad: Any, cause: str | Callable[[Any], str]) -> None:
        _refuse(path, runs, bad, cause)

    for column, allowed in (("status", schema.STATUSES), ("gap_to", schema.GAP_TO)):
        refuse(~runs[column].isin(allowed), f"{column} must be one of {', '.join(allowed)}")
    for kind in ("problem", "optimizer"):
        refuse(runs[kind] == "", f"{kind} is empty")
        refuse(~runs[kind].map(str.isprintable), f"{kind} holds a control character")
        hashes = runs[f"{kind}_hash"]
        refuse(
            hashes != hashes.groupby(runs[kind]).transform("first"),
            f"{kind}_hash is cut short, or differs from other rows of this {kind}",
        )
    refuse(runs.duplicated(KEY), lambda row: f"{name_run(row)} occurs twice")
    refuse((runs.select_dtypes("int64") < 0).any(axis=1), "a count is negative")
    refuse(runs["evaluations"] > runs["budget"], "evaluations exceed the budget")
    refuse(runs["problem"].isin(FAMILIES) & (runs["ell"] > MAX_ELL), f"ell is above {MAX_ELL:,}")
    refuse(runs["budget"] < 1, "the budget is zero")
    refuse(~runs["best_x"].map(_is_point), "best_x is not a JSON list of numbers")
    valued = runs["improvements"] > 0
    for column in ("best_value", "optimum"):
        refuse(valued & ~np.isfinite(runs[column]), f"{column} is empty or not finite")
    # A small gap keeps its digits when a spreadsheet rounds, so it shows what the values lost.
    lost = (runs["best_value"] - runs["optimum"] - runs["gap"]).abs()
    allowed_loss = 2 * SPREADSHEET_ROUNDING * runs["best_value"].abs() + 0.01 * runs["gap"].abs()
    refuse(
        lost > allowed_loss,
        "best_value, optimum and gap disagree. If a spreadsheet rounded them, save with 15 digits",
    )


def check_traces(runs: pd.DataFrame, traces: pd.DataFrame, runs_file: Path, path: Path) -> None:
    owner = pd.MultiIndex.from_frame(runs[KEY]).get_indexer(pd.MultiIndex.from_frame(traces[KEY]))
    _refuse(
        path,
        traces,
        owner < 0,
        lambda row: f"{name_run(row)} is not in {runs_file.name}, which is cut short or edited",
    )
    counts = np.bincount(owner, minlength=len(runs))
    _refuse(
        runs_file,
        runs,
        counts != runs["improvements"],
        lambda row: (
            f"{path.name} is cut short or edited: it should have {row['improvements']} "
            f"rows for {name_run(row)}"
        ),
    )
    values, evaluations = traces["best_value"].to_numpy(), traces["evaluation"].to_numpy()
    follows = np.diff(owner, prepend=-1) == 0
    disordered = (np.diff(values, prepend=0) > 0) | (np.diff(evaluations, prepend=0) == 0)
    outside = (evaluations > runs["evaluations"].to_numpy()[owner]) | (evaluations < 1)
    _refuse(
        path,
        traces,
        (follows & disordered) | outside | ~np.isfinite(values),
        "this is no finite improvement within its run; the row is cut short or edited",
    )
    _refuse(
        runs_file,
        runs,
        (counts == 0) & runs["best_value"].notna(),
        lambda row: f"{path.name} is cut short or edited: it lacks {name_run(row)}",
    )
    last = np.diff(owner, append=-1) != 0
    _refuse(
        path,
        traces,
        last & ~same_values(values, runs["best_value"].to_numpy()[owner]),
        f"the last value differs from {runs_file.name}; a file is cut short, rounded or edited",
    )
