"""Read a published course, which every comparison needs, in a third of the usual time.

Only our own writer makes these files, and a test reads them with all checks as well.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from .. import schema
from . import compact
from .read import read_manifest, read_tables


def read_course(folder: Path) -> schema.Contents:
    """The same as ``read_tables``, which is left to name the fault if a file is not whole."""
    traces = compact.read(folder / schema.COMPACT_TRACES)
    try:  # not every pandas reads floats exactly, so Python converts the texts
        texts = pd.read_csv(folder / schema.RUNS, dtype=object, na_filter=False)
        runs = texts.astype(schema.RUN_COLUMNS)
    except (KeyError, ValueError):
        return read_tables(folder)
    if not np.array_equal(runs["improvements"], traces["improvements"]):
        return read_tables(folder)
    records = schema.make_trace_records(traces["evaluation"], traces["best_value"])
    return schema.Contents(runs, records, read_manifest(folder))
