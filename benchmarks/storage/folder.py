"""A result folder as a whole: its newest contents, and saving them."""

import json
from pathlib import Path

import pandas as pd

from . import schema
from .csvs.read import read_manifest, read_tables
from .journal import file as journal
from .journal import version_1
from .journal.to_tables import tabulate
from .lenient.text import find
from .schema import Contents
from .writing import csv, replace_files


def require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise ValueError(
            f"{folder} is not a folder" if folder.exists() else f"there is no folder {folder}"
        )


def read_folder(folder: Path) -> Contents:
    """Every finished run: from the CSVs, or from the journal while that is ahead of them."""
    require_folder(folder)
    contents = _newest(folder)
    if contents.runs.empty:
        raise ValueError(f"no run has finished in {folder} yet; see: fombench status {folder}")
    version_1.name_spoiled(contents.runs, folder)
    return contents


def _newest(folder: Path) -> Contents:
    has_tables = find(folder, schema.RUNS) and find(folder, schema.TRACES, schema.PACKED_TRACES)
    if (folder / schema.OLD_JOURNAL).exists():
        return _newest_of_version_1(folder, bool(has_tables))
    if not journal.exists(folder):
        return read_tables(folder)
    size = (folder / schema.JOURNAL).stat().st_size
    if has_tables and journal.is_saved(folder):
        try:
            return read_tables(folder)
        except ValueError:
            if (folder / schema.JOURNAL).stat().st_size == size:
                raise
            # A new campaign has replaced the files while they were read.
    return tabulate(journal.read(folder))


def _newest_of_version_1(folder: Path, has_tables: bool) -> Contents:
    """That journal does not note when it was saved, so it is compared with the tables."""
    logged = tabulate(journal.read(folder))
    if has_tables and "unfinished" not in logged.manifest:
        count = read_manifest(folder).get("runs")
        if count is None:
            return read_tables(folder)
        if count >= len(logged.runs):
            saved = read_tables(folder)
            if (saved.runs["status"] == "ok").sum() >= (logged.runs["status"] == "ok").sum():
                return saved
    return logged


def write_folder(contents: Contents, summary: pd.DataFrame, folder: Path, compress: bool) -> None:
    """Replace a folder's tables. Traces that are packed stay packed."""
    packed = compress or (folder / schema.PACKED_TRACES).exists()
    traces = schema.PACKED_TRACES if packed else schema.TRACES
    replace_files(
        {
            folder / traces: csv(contents.traces, packed),
            folder / schema.RUNS: csv(contents.runs),
            folder / schema.SUMMARY: csv(summary),
            folder / schema.MANIFEST: json.dumps(contents.manifest, indent=1) + "\n",
        }
    )
    if packed:
        (folder / schema.TRACES).unlink(missing_ok=True)
