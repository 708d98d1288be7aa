"""The columns that runs.csv may lack: fill them in, and record where that is an assumption.

Built-in problems need no assumptions. For a user's problem, another folder that is loaded with the
file may have the column, and then its values hold. Any other assumption gets a note.
"""

import contextlib
import json
import logging
import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...bounds import conditions
from ...bounds.facts import get_facts
from ...bounds.problem.targets import FITTED
from ..common.boxes import read_boxes
from ..common.records import BEST_FOUND, BEST_KNOWN, CELL, GAP_TO, OPTIMUM, name_some
from ..common.steps import Steps
from ..storage import schema
from ..storage.facts import choose_facts
from ..storage.schema import Contents

OPTIONAL = {
    "clipped", "improvements", "distance", "optimum", "gap_to", "problem_hash", "optimizer_hash",
    "revision", "dimension", "condition", "instance", "targets", "factors", "threshold",
    *schema.EXTRA_COLUMNS,
}  # fmt: skip
ASSUMED = "assumed"  # the manifest's entry for the assumptions, until they are settled
SAME_OPTIMUM = 1e-9  # relative to the values, since an optimum may come from best_value less gap
NOTES = {
    "gap_to": "the gaps on {} are taken to be to the optimum. Add that column, with one of these "
    f"in each row: {', '.join(GAP_TO)}",
    "targets": "the usual targets are taken for {}. If the problem states its own, add that column",
    "dimension": "{} is taken to have 1 dimension, since no run has a point. Add that column",
    "instance": "each seed of {} is taken to have an instance, and a best value, of its own. If "
    "the seeds share one, add that column, with 0 in each row",
}

log = logging.getLogger("fombench")


class Assumption(NamedTuple):
    """A file lacks a column, whose values are assumed for these problems."""

    file: Path
    column: str
    problems: Collection[str]


def complete(runs: pd.DataFrame, steps: Steps, manifest: Mapping[str, Any]) -> pd.DataFrame:
    """The runs with all columns, in their stored order. ``runs`` has those of the file."""
    # A default may use the columns above it.
    defaults: dict[str, Callable[[pd.DataFrame], Any]] = {
        "clipped": lambda _: 0,
        "improvements": lambda runs: np.bincount(steps.owners, minlength=len(runs)),
        "distance": lambda _: math.nan,
        "optimum": lambda runs: runs["best_value"] - runs["gap"],
        "problem_hash": lambda _: "",
        "optimizer_hash": lambda _: "",
        "revision": lambda _: 1,
        "dimension": lambda runs: _find_dimensions(runs, manifest),
        "gap_to": _name_references,
        "condition": lambda runs: _map_problems(runs, _find_condition),
        "instance": _find_instances,
        "targets": _find_targets,
        "factors": lambda runs: runs["best_x"].where(runs["condition"] == conditions.PLAIN, "[]"),
    }
    words = runs.columns.intersection(["status", "gap_to", "condition"])
    runs = runs.assign(**{name: runs[name].str.lower() for name in words})
    runs = runs.assign(**{name: make for name, make in defaults.items() if name not in runs})
    runs["targets"] = runs["targets"].replace(FITTED, json.dumps(FITTED))  # without its quotes
    kinds = schema.RUN_COLUMNS | schema.EXTRA_COLUMNS
    present = {name: kind for name, kind in kinds.items() if name in runs}
    return schema.complete_extras(schema.make_frame({n: runs[n] for n in present}, present))


def _map_problems(runs: pd.DataFrame, find: Callable[[str], Any]) -> Any:
    return runs["problem"].map({name: find(name) for name in runs["problem"].unique()})


def _find_dimensions(runs: pd.DataFrame, manifest: Mapping[str, Any]) -> Any:
    """Each run's dimension: that of its built-in problem, its stored box or the longest point."""
    lengths = runs["best_x"].str.count(",") + 1
    dimensions = lengths.groupby([runs[name] for name in CELL]).transform("max")
    boxes = read_boxes(manifest)
    cell: Any
    for cell, rows in runs.groupby(CELL).groups.items():
        problem, ell = cell
        facts = get_facts(problem)
        if cell in boxes:
            dimensions[rows] = len(boxes[cell].lower)
        elif facts.problem_set and ell and (runs.loc[rows, "best_x"] == "[]").all():
            dimensions[rows] = ell
        with contextlib.suppress(ValueError):  # the checks name an ℓ that the problem lacks
            dimensions[rows] = facts.find_dimension(ell) or dimensions[rows]
    return dimensions


def _name_references(runs: pd.DataFrame) -> Any:
    return _map_problems(runs, lambda n: OPTIMUM if get_facts(n).best_known is None else BEST_KNOWN)


def _find_condition(problem: str) -> str:
    try:
        condition = conditions.split(problem)[1]
    except ValueError:  # the name has a + for another reason
        return conditions.PLAIN
    return condition if problem.endswith(f"+{condition}") else conditions.PLAIN


def _find_targets(runs: pd.DataFrame) -> Any:
    facts_of = choose_facts(runs)
    return _map_problems(runs, lambda name: json.dumps(facts_of(name).targets))


def _find_instances(runs: pd.DataFrame) -> Any:
    """The seed if the problem is known to have instances or its optimum changes, and else 0."""
    facts_of = choose_facts(runs)
    known = _map_problems(runs, lambda name: facts_of(name).has_instances)
    cells = [runs[name] for name in CELL]
    optima = runs["optimum"].groupby(cells)
    size = runs[["best_value", "optimum"]].abs().max(axis=1).groupby(cells).transform("max")
    changes = optima.transform("max") - optima.transform("min") > SAME_OPTIMUM * size
    # If each seed has a best value of its own, then each has a run with no gap.
    least_gap = runs["gap"].groupby([*cells, runs["seed"]]).transform("min")
    shared = ((runs["gap_to"] == BEST_FOUND) & (least_gap > 0)).groupby(cells).transform("any")
    conditioned = runs["condition"] != conditions.PLAIN
    return runs["seed"].where(known | conditioned | (changes & ~shared), 0)


def list_assumptions(runs: pd.DataFrame, columns: Collection[str], file: Path) -> list[Assumption]:
    """What ``complete`` has assumed about the users' problems. ``columns`` are the file's own."""
    absent = [column for column in NOTES if column not in columns]
    if not absent:
        return []
    facts_of = choose_facts(runs)
    names = runs["problem"].unique()
    users = {name for name in names if not (facts_of(name).certain or facts_of(name).problem_set)}
    return [Assumption(file, column, users) for column in absent]


def settle_assumptions(sources: Mapping[str, Contents]) -> dict[str, Contents]:
    """The same contents, with each assumed value replaced if another of them knows it.

    An assumption that stays, and that bears on the scores, is logged.
    """
    settled = {}
    for name, (runs, traces, manifest) in sources.items():
        own = runs
        for file, column, problems in manifest.get(ASSUMED, []):
            assumed = own["problem"].isin(problems)
            known = _look_up(own, column, sources.values()).where(assumed)
            own = own.assign(**{column: known.fillna(own[column]).astype(own[column].dtype)})
            _note_assumption(own[assumed & known.isna()], file, column, manifest)
        rest = {part: value for part, value in manifest.items() if part != ASSUMED}
        settled[name] = Contents(own, traces, rest)
    return settled


def _look_up(runs: pd.DataFrame, column: str, sources: Collection[Contents]) -> Any:
    """For each run, the column's value in the sources that have it. It is missing if none has."""
    by_cell: dict[Any, Any] = {}
    for source in sources:
        if any(each.column == column for each in source.manifest.get(ASSUMED, [])):
            continue
        if column == "instance":  # seed 0 has instance 0 on any problem, so it tells nothing
            telling = source.runs[source.runs["seed"] > 0]
            by_cell |= (telling.groupby(CELL)[column].max() > 0).to_dict()
        else:
            by_cell |= source.runs.groupby(CELL)[column].first().to_dict()
    values = [by_cell.get(cell) for cell in runs[CELL].itertuples(index=False, name=None)]
    if column == "instance":
        pairs = zip(values, runs["seed"], strict=True)
        values = [None if has is None else (seed if has else 0) for has, seed in pairs]
    return pd.Series(values, runs.index, object)


def _note_assumption(
    runs: pd.DataFrame, file: Path, column: str, manifest: Mapping[str, Any]
) -> None:
    """Log the assumption about these runs, unless their other columns leave no doubt."""
    if column == "dimension":
        boxed = {problem for problem, _ in read_boxes(manifest)}
        pointless = (runs["best_x"] == "[]").groupby([runs[n] for n in CELL]).transform("all")
        runs = runs[pointless & ~runs["problem"].isin(boxed)]
    elif column == "instance":
        inferred = (runs["instance"] > 0) & (runs["condition"] == conditions.PLAIN)
        runs = runs[inferred & (runs["gap_to"] == BEST_FOUND)]
    if len(runs):
        consequence = NOTES[column].format(name_some(runs["problem"].unique()))
        log.warning("%s has no column %s, so %s", file, column, consequence)
