"""Read a folder's CSVs and its manifest."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...bounds import conditions
from ...bounds.facts import recognise_built_in
from ..common.boxes import read_boxes, read_namings
from ..common.records import KEY, Key
from ..common.steps import Steps
from ..storage import schema
from ..storage.schema import MANIFEST_PARTS, Contents
from . import checks, compact, optional
from .table import MAX_BYTES, Table
from .text import find, read_text

MAX_MANIFEST_BYTES = 50_000_000
# From the runs, their steps and the names of the file's own columns to today's runs and steps.
Upgrade = Callable[[pd.DataFrame, Steps, Collection[str]], tuple[pd.DataFrame, Steps]]


def read_tables(folder: Path, upgrade: Upgrade | None = None) -> Contents:
    """What the folder's CSVs and its manifest hold. Raises ``ValueError`` if they are not whole."""
    manifest = read_manifest(folder)
    runs_file = find(folder, *schema.RUN_FILES)
    traces_file = find(folder, *schema.TRACE_FILES)
    if runs_file is None or traces_file is None:
        raise ValueError(f"{folder} has no {schema.TRACES if runs_file else schema.RUNS}")
    known = schema.RUN_COLUMNS | schema.EXTRA_COLUMNS
    rows, columns = read_columns(runs_file, known)
    if not len(rows):
        raise ValueError(f"{runs_file} has a header but no runs")
    kinds = {name: known[name] for name in columns}
    runs = schema.make_frame(columns, kinds).set_axis(rows).sort_values(KEY, kind="stable")
    checks.check_labels(runs, runs_file)
    rows, traces = read_columns(traces_file, schema.TRACE_COLUMNS)
    steps = checks.match_steps(runs, rows, traces, runs_file, traces_file)
    runs = optional.complete(runs, steps, manifest)
    if upgrade:
        runs, steps = upgrade(runs, steps, columns)
    checks.check_runs(runs, runs_file)
    checks.check_traces(runs, steps, runs_file, traces_file)
    manifest.pop(optional.ASSUMED, None)
    assumptions = optional.list_assumptions(runs, columns, runs_file)
    # In format 1, every problem has one instance and the usual targets, so nothing is assumed.
    if assumptions and manifest.get("format_version") != 1:
        manifest[optional.ASSUMED] = assumptions
    if "optimizer_hash" not in columns or "gap_to" not in columns:  # a file that was made by hand
        checks.check_optima(runs, runs_file)
    if manifest.get("runs", len(runs)) != len(runs):
        raise ValueError(
            f"{runs_file}, row {runs.index.max()}: cut short or edited: it has {len(runs)} runs, "
            f"the manifest {manifest['runs']}. If that is meant, delete {schema.MANIFEST}"
        )
    if "threshold" not in manifest and (summary := find(folder, schema.SUMMARY)):
        _, stored = read_columns(summary, {"optimizer": str, "threshold": float})
        if (threshold := np.max(stored.get("threshold", 0), initial=0)) > 0:
            manifest["threshold"] = float(threshold)
    runs = runs.reset_index(drop=True)
    return Contents(runs, schema.make_trace_records(steps.evaluations, steps.values), manifest)


def read_named_runs(folder: Path) -> dict[Key, bool]:
    """The runs that either CSV names, and whether each is known to have succeeded."""
    kinds = {name: schema.RUN_COLUMNS[name] for name in KEY}
    named = {}
    if (traces_file := find(folder, *schema.TRACE_FILES)) and traces_file.stat().st_size:
        try:
            _, columns = read_columns(traces_file, kinds)
            named = {Key(*key): False for key in set(zip(*(columns[n] for n in KEY), strict=True))}
        except ValueError:  # a damaged archive yields nothing, so runs.csv alone must tell
            if traces_file.suffix.lower() != ".npz" or not find(folder, *schema.RUN_FILES):
                raise
    if (runs_file := find(folder, *schema.RUN_FILES)) and runs_file.stat().st_size:
        _, columns = read_columns(runs_file, kinds | {"status": str})
        named |= {Key(*key): status == "ok" for *key, status in zip(*columns.values(), strict=True)}
    return named


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's checked manifest; empty if it has none."""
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
    try:
        schema.list_unfinished(schema.read_unfinished(manifest))
    except (KeyError, TypeError):
        raise ValueError(f"{path}: unfinished is malformed") from None
    try:
        read_boxes(manifest)
        read_namings(manifest)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return dict(manifest)


def read_columns(path: Path, kinds: Mapping[str, type]) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """Each row's number in the file, and the columns by name."""
    if path.suffix.lower() == ".npz":
        found = compact.read(path)
        return np.arange(len(found["evaluation"])) + 2, found
    table = Table(path, kinds.__contains__, MAX_BYTES, kinds)
    columns = {
        name: table.read_column(table.find_position(name), kind)
        for name, kind in kinds.items()
        if name in table.header or name not in optional.OPTIONAL
    }
    for name in pd.unique(columns["problem"]) if "problem" in columns else ():
        # Built-in problems have one spelling.
        if (parts := recognise_built_in(name)) and (proper := conditions.join(*parts)) != name:
            columns["problem"][columns["problem"] == name] = proper
    return table.cells.index.to_numpy(), columns
