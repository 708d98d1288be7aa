"""From the journal to the runs and traces tables."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from ..records import TRACE
from .journal import Journal
from .schema import KEY, RUN_COLUMNS, TRACE_COLUMNS, frame, with_gaps


def tabulate(journal: Journal) -> tuple[pd.DataFrame, pd.DataFrame]:
    hashes = journal.hashes()
    columns: dict[str, list[Any]] = {name: [] for name in RUN_COLUMNS}
    blobs = bytearray()
    cursor = journal.db.execute(
        f"SELECT * FROM runs JOIN optima USING (problem, ell) ORDER BY {', '.join(KEY)}"
    )
    names = [column[0] for column in cursor.description]
    for values in cursor:
        row = dict(zip(names, values, strict=True))
        trace, x = np.frombuffer(row["trace"], TRACE), np.frombuffer(row["best_x"], "<f8").tolist()
        minimiser = json.loads(row["minimiser"])
        blobs += row["trace"]
        row |= {
            "best_value": trace[-1]["best_value"] if x else None,
            "gap": None,
            "best_x": json.dumps(x),
            "seconds": round(row["seconds"], 6),
            "improvements": len(trace),
            "distance": math.dist(x, minimiser) if x and minimiser else None,
            "problem_hash": hashes["problem", row["problem"]],
            "optimizer_hash": hashes["optimizer", row["optimizer"]],
        }
        for name, column in columns.items():
            column.append(row[name])
    runs = with_gaps(frame(columns, RUN_COLUMNS))
    records = np.frombuffer(blobs, TRACE)
    keys = runs.loc[runs.index.repeat(runs["improvements"]), KEY].reset_index(drop=True)
    fields = {name: keys[name] for name in KEY} | {name: records[name] for name, _ in TRACE}
    return runs, frame(fields, TRACE_COLUMNS)
