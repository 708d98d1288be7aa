"""The stored format: file names, columns and the version. docs/formats.md describes them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.records import BEST_FOUND, CELL, KEY, NO_EXTRAS, TRACE, Extras, Key

FORMAT_VERSION = 2

RUNS = "runs.csv"
TRACES = "traces.csv"
SUMMARY = "summary.csv"
BEST_POINTS = "best_points.csv"
MANIFEST = "manifest.json"
EVALUATIONS = "evaluations.csv"
PACKED_RUNS = "runs.csv.gz"
RUN_FILES = (RUNS, PACKED_RUNS)  # if a folder has both, the first is read
PACKED_TRACES = "traces.csv.gz"
COMPACT_TRACES = "traces.npz"
TRACE_FILES = (TRACES, PACKED_TRACES, COMPACT_TRACES)  # a folder has one of them
JOURNAL = "journal.jsonl"
LOCK = "journal.lock"
RESULT_FILES = (*RUN_FILES, *TRACE_FILES, SUMMARY, MANIFEST)

MANIFEST_PARTS = {
    "campaigns": list,
    "environments": list,
    "problems": dict,
    "optimizers": dict,
    "notes": list,
    "boxes": list,
}

_KEY: dict[str, type] = {"problem": str, "ell": int, "optimizer": str, "seed": int, "budget": int}
_SERIES = ("problem", "ell", "optimizer", "budget", "seeds")
RUN_COLUMNS = _KEY | {
    "status": str,
    "evaluations": int,
    "best_value": float,
    "gap": float,
    "best_x": str,
    "restarts": int,
    "seconds": float,
    "message": str,
    "clipped": int,
    "improvements": int,
    "distance": float,
    "optimum": float,
    "gap_to": str,
    "problem_hash": str,
    "optimizer_hash": str,
    "revision": int,
    "dimension": int,
    "condition": str,
    "instance": int,
    "targets": str,
    "factors": str,
}
# A table has these after the others if one of its runs has ``Extras``.
EXTRA_COLUMNS: dict[str, type] = {
    "violation": float,
    "violation_x": str,
    "broken": str,
    "start_value": float,
    "constraints": str,
    "start_constraints": str,
    "constraint_limits": str,
    "failed_evaluations": int,
    "first_failure": str,
    "fresh_evaluations": int,
    "standard_error": float,
    "remeasured_value": float,
    "remeasured_standard_error": float,
}
_EMPTY: dict[type, Any] = {float: math.nan, int: 0, str: ""}  # for a run without extras
TRACE_COLUMNS = _KEY | {"evaluation": int, "best_value": float}


class Contents(NamedTuple):
    """What a folder holds. The runs are sorted by key, and numbered from 0."""

    runs: pd.DataFrame
    traces: NDArray[Any]  # TRACE records: the improvements of all runs in turn
    manifest: dict[str, Any]


def make_frame(columns: Mapping[str, Any], kinds: Mapping[str, type]) -> pd.DataFrame:
    """A table with the schema's column order and types."""
    return pd.DataFrame(
        {name: pd.Series(columns[name], dtype=kind) for name, kind in kinds.items()}
    )


def add_extras(runs: pd.DataFrame, extras: Sequence[Extras]) -> pd.DataFrame:
    """The runs with the columns of their extras, one for each run, unless no run has any."""
    if all(each == NO_EXTRAS for each in extras):
        return runs
    columns = {name: [getattr(each, name) for each in extras] for name in EXTRA_COLUMNS}
    return runs.join(make_frame(columns, EXTRA_COLUMNS).set_axis(runs.index))


def read_extras(row: Mapping[Any, Any]) -> Extras:
    """The extras of one row of the runs."""
    if "violation" not in row:
        return NO_EXTRAS
    return Extras(**{name: row[name] for name in EXTRA_COLUMNS if not pd.isna(row[name])})


def complete_extras(runs: pd.DataFrame) -> pd.DataFrame:
    """If the runs have any extra column, give them all, with empty cells where none is known."""
    if not runs.columns.isin(EXTRA_COLUMNS).any():
        return runs
    extras = runs.reindex(columns=list(EXTRA_COLUMNS)).astype(object)
    columns = {
        name: extras[name].where(extras[name].notna(), _EMPTY[kind])
        for name, kind in EXTRA_COLUMNS.items()
    }
    others = runs.drop(columns=list(EXTRA_COLUMNS), errors="ignore")
    return others.join(make_frame(columns, EXTRA_COLUMNS))


def make_trace_records(evaluations: Any, values: Any) -> NDArray[Any]:
    """The two columns of the improvements, as ``Contents.traces`` holds them."""
    records = np.empty(len(values), TRACE)
    records["evaluation"] = evaluations
    records["best_value"] = values
    return records


def tabulate_traces(contents: Contents) -> pd.DataFrame:
    """The improvements, each with its run's key."""
    runs, traces, _ = contents
    owners = np.repeat(np.arange(len(runs)), runs["improvements"].to_numpy())
    keys = runs[KEY].take(owners).reset_index(drop=True)
    return keys.assign(**{name: traces[name].copy() for name, _ in TRACE})


def select(contents: Contents, chosen: Any) -> Contents:
    """Only the marked runs, with their traces."""
    runs, traces, manifest = contents
    chosen = np.asarray(chosen, bool)
    steps = traces[chosen.repeat(runs["improvements"].to_numpy())]
    return Contents(runs[chosen].reset_index(drop=True), steps, manifest)


def relabel(contents: Contents, labels: Mapping[str, str]) -> Contents:
    """Only the optimizers that ``labels`` has as keys, each under its value."""
    runs, traces, manifest = select(contents, contents.runs["optimizer"].isin(labels))
    runs = runs.assign(optimizer=runs["optimizer"].map(labels)).sort_values(KEY, kind="stable")
    lengths = runs["improvements"]
    starts = lengths.sort_index().cumsum()[runs.index] - lengths
    traces = traces[list_stretches(starts.to_numpy(), lengths.to_numpy())]
    known = manifest.get("optimizers", {})
    named = {new: known[old] for old, new in labels.items() if old in known}
    waiting = (k for k in read_unfinished(manifest) if k.optimizer in labels)
    left = list_unfinished(key._replace(optimizer=labels[key.optimizer]) for key in waiting)
    rest = drop_unfinished(manifest)
    return Contents(runs.reset_index(drop=True), traces, rest | {"optimizers": named} | left)


def list_stretches(starts: Any, lengths: Any) -> Any:
    """The positions start, start + 1, … of each stretch, one stretch after another."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def add_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Measure each run against its stated optimum, or else the lowest value on its instance."""
    stated = runs["gap_to"] != BEST_FOUND
    reference = runs["optimum"].where(stated, runs["best_value"])
    lowest = reference.groupby([runs[name] for name in (*CELL, "instance")]).transform("min")
    optimum = runs["optimum"].where(stated).fillna(lowest)
    return runs.assign(optimum=optimum, gap=runs["best_value"] - optimum)


def list_unfinished(keys: Iterable[Key]) -> dict[str, Any]:
    """The manifest's entry for the runs that a campaign has yet to do, if there are any."""
    seeds: dict[tuple[str, int, str, int], list[int]] = {}
    for problem, ell, optimizer, seed, budget in sorted(keys):
        seeds.setdefault((problem, ell, optimizer, budget), []).append(seed)
    entries = [dict(zip(_SERIES, (*series, own), strict=True)) for series, own in seeds.items()]
    return {"unfinished": entries} if entries else {}


def drop_unfinished(manifest: Mapping[str, Any]) -> dict[str, Any]:
    """The manifest without its entry for the runs that are yet to do."""
    return {name: part for name, part in manifest.items() if name != "unfinished"}


def read_unfinished(manifest: Mapping[str, Any]) -> set[Key]:
    """The runs that the manifest lists as yet to do."""
    return {
        Key(entry["problem"], entry["ell"], entry["optimizer"], seed, entry["budget"])
        for entry in manifest.get("unfinished", [])
        for seed in entry["seeds"]
    }
