"""Read a result folder back."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...bounds.catalogue import FAMILIES
from . import schema
from .consistency import check_runs, check_traces
from .reader import open_table
from .schema import KEY
from .text import read_text

MAX_MANIFEST_BYTES = 50_000_000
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


def find(folder: Path, *names: str) -> Path | None:
    """The first of the files that exists, in any letter case; our own spelling comes first."""
    present = {path.name.lower(): path for path in sorted(folder.iterdir())}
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
    check_runs(runs, runs_file)
    check_traces(runs, traces, runs_file, traces_file)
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
        raise ValueError(f"{path} is no manifest: it needs a whole number as format_version")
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
    if "problem" in frame:
        respelt = {p: p.lower() for p in frame["problem"].unique() if p.lower() in FAMILIES}
        frame["problem"] = frame["problem"].replace({p: q for p, q in respelt.items() if p != q})
    return frame.sort_values(order, kind="stable")


def _completed(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """Fill in the optional columns that a file lacks."""
    defaults: dict[str, Callable[[], Any]] = {
        "clipped": lambda: 0,
        "improvements": lambda: runs[KEY].join(traces.value_counts(KEY), KEY)["count"].fillna(0),
        "distance": lambda: math.nan,
        "optimum": lambda: runs["best_value"] - runs["gap"],
        "gap_to": lambda: runs["problem"].map(schema.known_as),
        "problem_hash": lambda: "",
        "optimizer_hash": lambda: "",
    }
    runs = runs.assign(**{name: make() for name, make in defaults.items() if name not in runs})
    runs = runs.assign(status=runs["status"].str.lower(), gap_to=runs["gap_to"].str.lower())
    return schema.frame({name: runs[name] for name in runs.columns}, schema.RUN_COLUMNS)
