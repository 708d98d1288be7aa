"""The CSVs of format version 1, and the runs that version 1.0 miscounted."""

import logging
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...bounds.facts import get_facts
from ..common.records import BEST_KNOWN, MISCOUNTED, OPTIMUM, count_of, name_run, name_some
from ..common.steps import Steps, are_same_values, mark_false_and_misplaced

log = logging.getLogger("fombench")


def upgrade(
    runs: pd.DataFrame, steps: Steps, columns: Collection[str]
) -> tuple[pd.DataFrame, Steps]:
    """The runs and their improvements as they are stored today. ``columns`` are the file's own."""
    # The optima of one built-in problem were stored as the best known values.
    proved = runs["problem"].isin([n for n in runs["problem"].unique() if get_facts(n).certain])
    runs["gap_to"] = runs["gap_to"].mask(proved & (runs["gap_to"] == BEST_KNOWN), OPTIMUM)
    # A file that has targets is of a later version, and a user has left out its revisions.
    of_version_1 = "optimizer_hash" in columns and {"revision", "targets"}.isdisjoint(columns)
    if of_version_1 and (spoiled := _mark_self_contradictory(runs, steps)).any():
        return _as_failed(runs, spoiled), steps.select(~spoiled[steps.owners])
    return runs, steps


def _mark_self_contradictory(runs: pd.DataFrame, steps: Steps) -> NDArray[np.bool]:
    """Mark the runs that were stored whole, but whose counts and improvements disagree."""

    def mark_owners(marked: Any) -> Any:
        return np.bincount(steps.owners[marked], minlength=len(runs)) > 0

    spent = runs["evaluations"]
    budget = runs["budget"]
    ours = runs["optimizer_hash"] != ""  # another program's runs may end early
    spoiled = ours & ((spent > budget) | ((runs["status"] == "ok") & (spent < budget)))
    suspect = (
        mark_owners(np.logical_or(*mark_false_and_misplaced(runs, steps))) | spoiled.to_numpy()
    )
    if not suspect.any():
        return np.asarray(suspect)
    whole = np.bincount(steps.owners, minlength=len(runs)) == runs["improvements"].to_numpy()
    has_best = mark_owners(
        are_same_values(steps.values, runs["best_value"].to_numpy()[steps.owners])
    )
    return np.asarray(suspect & whole & has_best)


def _as_failed(runs: pd.DataFrame, spoiled: Any) -> pd.DataFrame:
    """The runs, with the miscounted ones failed and without values, as ``checked`` leaves them."""
    runs = runs.copy()
    runs.loc[spoiled & (runs["status"] == "ok"), "status"] = "error"
    runs.loc[spoiled, "message"] = (runs["message"] + f"; {MISCOUNTED}").str.removeprefix("; ")
    runs.loc[spoiled, ["best_value", "gap", "distance"]] = math.nan
    runs.loc[spoiled, ["best_x", "factors"]] = "[]"
    runs.loc[spoiled, "improvements"] = 0
    runs["evaluations"] = np.minimum(runs["evaluations"], runs["budget"])
    return runs


def name_miscounted(runs: pd.DataFrame, folder: Path) -> None:
    """Log the runs of version 1.0 whose counts contradict their improvements, if there are any."""
    if rows := runs[runs["message"].str.endswith(MISCOUNTED)].to_dict("records"):
        log.warning(
            "%s: in %s, the counts contradict the improvements. Version 1.0 could miscount "
            "calls from several threads or processes. These runs count as failed, and "
            "--retry-failed runs them again: %s",
            folder,
            count_of(len(rows), "run"),
            name_some(map(name_run, rows)),
        )
