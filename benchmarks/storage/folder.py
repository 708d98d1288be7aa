"""Read a result folder back, and check that its files are whole and agree."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.catalogue import FAMILIES, MAX_ELL
from . import schema
from .reader import open_table
from .schema import KEY, name_run
from .text import read_text

MAX_MANIFEST_BYTES = 50_000_000
SPREADSHEET_ROUNDING = 1e-14  # relative: spreadsheets keep 15 digits
OPTIONAL = {
    "clipped", "improvements", "distance", "optimum", "gap_to", "problem_hash", "optimizer_hash",
    "threshold",
}  # fmt: skip
MANIFEST_PARTS = {
    "campaigns": list,
    "environments": list,
    "problems": dict,
    "optimizers": dict,
}


def same_values(a: Any, b: Any) -> Any:
    return np.isclose(a, b, rtol=SPREADSHEET_ROUNDING, atol=0, equal_nan=True)


def find(folder: Path, *names: str) -> Path | None:
    """The first of the files that exists, in any letter case."""
    present = {path.name.lower(): path for path in folder.iterdir()}
    return next((present[name] for name in names if name in present), None)


def read_folder(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    if not folder.is_dir():
        raise ValueError(
            f"{folder} is not a folder" if folder.exists() else f"there is no folder {folder}"
        )
    manifest = _read_manifest(folder)
    runs_file = find(folder, schema.RUNS)
    traces_file = find(folder, schema.TRACES, schema.PACKED_TRACES)
    if runs_file is None or traces_file is None:
        hint = "; finish its campaign first" if (folder / schema.JOURNAL).exists() else ""
        raise ValueError(f"{folder} has no {schema.TRACES if runs_file else schema.RUNS}{hint}")
    runs = _read(runs_file, schema.RUN_COLUMNS, KEY)
    traces = _read(traces_file, schema.TRACE_COLUMNS, [*KEY, "evaluation"])
    if runs.empty:
        raise ValueError(f"{runs_file} has a header but no runs")
    runs = _completed(runs, traces)
    _check_runs(runs, runs_file)
    _check_traces(runs, traces, runs_file, traces_file)
    if manifest.get("runs", len(runs)) != len(runs):
        raise ValueError(
            f"{runs_file}, row {runs.index.max()}: cut short or edited: it has {len(runs)} runs, "
            f"the manifest {manifest['runs']}. If that is meant, delete {schema.MANIFEST}"
        )
    if "threshold" not in manifest and (summary := find(folder, schema.SUMMARY)):
        stored = _read(summary, {"optimizer": str, "threshold": float}, [])
        if "threshold" in stored and (threshold := stored["threshold"].max()) > 0:
            manifest["threshold"] = float(threshold)
    return runs.reset_index(drop=True), traces.reset_index(drop=True), manifest


def _read_manifest(folder: Path) -> dict[str, Any]:
    if (path := find(folder, schema.MANIFEST)) is None:
        return {}
    try:
        manifest = json.loads(read_text(path, MAX_MANIFEST_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is cut short or is not JSON: {error}") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if type(version) is not int:
        raise ValueError(f"{path} has no format_version, so it is not a manifest of fombench")
    if version > schema.FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, which is newer than this fombench reads "
            f"({schema.FORMAT_VERSION}); upgrade fombench"
        )
    threshold = manifest.get("threshold", 1)
    if type(threshold) not in (int, float) or not 0 < threshold < math.inf:
        raise ValueError(f"{path}: threshold must be a positive number")
    for name, kind in MANIFEST_PARTS.items():
        part = manifest.get(name, kind())
        entries = part.values() if isinstance(part, dict) else part
        if not isinstance(part, kind) or not all(isinstance(entry, dict) for entry in entries):
            raise ValueError(f"{path}: {name} is malformed")
    return dict(manifest)


def _read(path: Path, kinds: Mapping[str, type], order: list[str]) -> pd.DataFrame:
    """A sorted table whose index is each row's number in the file."""
    with open_table(path, kinds.__contains__) as table:
        kinds = {n: k for n, k in kinds.items() if n in (table.header or ()) or n not in OPTIONAL}
        rows, columns = table.read({table.position(name): kind for name, kind in kinds.items()})
    frame = schema.frame(dict(zip(kinds, columns, strict=True)), kinds).set_axis(rows)
    return frame.sort_values(order, kind="stable")


def _completed(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """Fill in the optional columns that a file lacks."""
    defaults: dict[str, Callable[[], Any]] = {
        "clipped": lambda: 0,
        "improvements": lambda: runs[KEY].join(traces.value_counts(KEY), KEY)["count"].fillna(0),
        "distance": lambda: math.nan,
        "optimum": lambda: runs["best_value"] - runs["gap"],
        "gap_to": lambda: runs["problem"].map(
            lambda p: getattr(FAMILIES.get(p), "gap_to", "optimum")
        ),
        "problem_hash": lambda: "",
        "optimizer_hash": lambda: "",
    }
    runs = runs.assign(**{name: make() for name, make in defaults.items() if name not in runs})
    runs = runs.assign(status=runs["status"].str.lower(), gap_to=runs["gap_to"].str.lower())
    return schema.frame({name: runs[name] for name in runs.columns}, schema.RUN_COLUMNS)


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


def _check_runs(runs: pd.DataFrame, path: Path) -> None:
    def refuse(bad: Any, cause: str | Callable[[Any], str]) -> None:
        _refuse(path, runs, bad, cause)

    for column, allowed in (("status", schema.STATUSES), ("gap_to", schema.GAP_TO)):
        refuse(~runs[column].isin(allowed), f"{column} must be one of {', '.join(allowed)}")
    for kind in ("problem", "optimizer"):
        refuse(runs[kind] == "", f"{kind} is empty")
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
    valued = (runs["improvements"] > 0) | (runs["status"] == "ok")
    for column in ("best_value", "optimum"):
        refuse(valued & ~np.isfinite(runs[column]), f"{column} is empty or not finite")
    # A small gap keeps its digits when a spreadsheet rounds, so it shows what the values lost.
    lost = (runs["best_value"] - runs["optimum"] - runs["gap"]).abs()
    allowed_loss = 2 * SPREADSHEET_ROUNDING * runs["best_value"].abs() + 0.01 * runs["gap"].abs()
    refuse(
        lost > allowed_loss,
        "best_value, optimum and gap disagree. If a spreadsheet rounded them, save with 15 digits",
    )


def _check_traces(runs: pd.DataFrame, traces: pd.DataFrame, runs_file: Path, path: Path) -> None:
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
        "this is no improvement within its run; the row is cut short or edited",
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
