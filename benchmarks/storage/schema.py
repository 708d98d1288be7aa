"""The stored format: file names, columns and the version. docs/formats.md describes them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...bounds.catalogue import FAMILIES

FORMAT_VERSION = 1

RUNS, TRACES, SUMMARY, MANIFEST = "runs.csv", "traces.csv", "summary.csv", "manifest.json"
PACKED_TRACES = "traces.csv.gz"
JOURNAL = "journal.sqlite"
RESULT_FILES = (RUNS, TRACES, PACKED_TRACES, SUMMARY, MANIFEST)

STATUSES = ("ok", "error", "timeout", "crashed")
BEST_FOUND = "best found"
GAP_TO = ("optimum", "best known", BEST_FOUND)

CELL = ["problem", "ell"]
_KEY: dict[str, type] = {"problem": str, "ell": int, "optimizer": str, "seed": int, "budget": int}
KEY = list(_KEY)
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
}
TRACE_COLUMNS = _KEY | {"evaluation": int, "best_value": float}


def frame(columns: Mapping[str, Any], kinds: Mapping[str, type]) -> pd.DataFrame:
    """A table with the schema's column order and types."""
    return pd.DataFrame(
        {name: pd.Series(columns[name], dtype=kind) for name, kind in kinds.items()}
    )


def known_as(problem: str) -> str:
    """``gap_to`` for a problem that comes with a value to measure against."""
    return FAMILIES[problem].gap_to if problem in FAMILIES else "optimum"


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Measure every run of a problem and ℓ against one value: the lowest reference among them."""
    reference = runs["optimum"].where(runs["gap_to"] != BEST_FOUND, runs["best_value"])
    optimum = reference.groupby([runs["problem"], runs["ell"]]).transform("min")
    return runs.assign(optimum=optimum, gap=runs["best_value"] - optimum)


def name_run(row: Any) -> str:
    return (
        f"{row['optimizer']!r} on {row['problem']} (ℓ = {row['ell']}, seed {row['seed']}, "
        f"budget {row['budget']})"
    )
