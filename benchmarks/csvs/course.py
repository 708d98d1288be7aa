"""Write a published course in little space, and read it in a third of the usual time.

Only our own writer makes these files, and a test reads them with all checks as well.
"""

import gzip
import json
import zlib
from functools import partial
from pathlib import Path
from typing import IO, cast

import numpy as np
import pandas as pd

from ..storage import schema
from ..storage.writing import Content, render_csv, replace_files
from . import compact
from .read import read_manifest, read_tables
from .text import find


def read_course(folder: Path) -> schema.Contents:
    """The same as ``read_tables``, which is left to name the fault if a file is not whole."""
    traces = compact.read(folder / schema.COMPACT_TRACES)
    runs_file = find(folder, *schema.RUN_FILES) or folder / schema.RUNS
    try:  # not every pandas reads floats exactly, so Python converts the texts
        texts = pd.read_csv(runs_file, dtype=object, na_filter=False)
        runs = texts.astype(schema.RUN_COLUMNS)
    except (KeyError, ValueError, EOFError, OSError, zlib.error):
        return read_tables(folder)
    if not np.array_equal(runs["improvements"], traces["improvements"]):
        return read_tables(folder)
    records = schema.make_trace_records(traces["evaluation"], traces["best_value"])
    return schema.Contents(runs, records, read_manifest(folder))


def write_course(contents: schema.Contents, summary: pd.DataFrame, folder: Path) -> None:
    """Replace the tables of a published course. The same contents give the same bytes."""
    files: dict[Path, Content] = {
        folder / schema.COMPACT_TRACES: partial(compact.write, contents),
        folder / schema.PACKED_RUNS: partial(_write_packed, contents.runs),
        folder / schema.SUMMARY: render_csv(summary),
        folder / schema.MANIFEST: json.dumps(contents.manifest, indent=1) + "\n",
    }
    replace_files(files)
    for name in (schema.RUNS, schema.TRACES, schema.PACKED_TRACES):  # these would be read first
        (folder / name).unlink(missing_ok=True)


def _write_packed(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Write the table as CSV, packed as tightly as gzip can, and with no name or time inside."""
    with gzip.GzipFile("", "wb", 9, file, mtime=0) as packed:
        render_csv(table)(cast(IO[bytes], packed))
