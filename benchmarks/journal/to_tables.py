"""From a journal's history to the runs and traces tables."""

import json
from typing import Any

import numpy as np

from ...bounds.facts import get_facts
from ..common.records import BEST_FOUND, BEST_KNOWN, OPTIMUM, TRACE
from ..storage.schema import (
    RUN_COLUMNS,
    Contents,
    add_extras,
    add_gaps,
    list_unfinished,
    make_frame,
)
from .history import History

_OF_OUTCOME = ("status", "evaluations", "restarts", "message", "clipped", "revision")
_OF_CONTEXT = (
    "distance", "optimum", "problem_hash", "optimizer_hash", "dimension", "condition", "instance",
)  # fmt: skip


def tabulate(history: History) -> Contents:
    """The runs, the traces and the manifest that a history amounts to."""
    columns: dict[str, list[Any]] = {name: [] for name in RUN_COLUMNS}
    blobs = bytearray()
    extras = []
    for key, (outcome, context) in sorted(history.runs.items()):
        trace = np.frombuffer(outcome.trace, TRACE)
        blobs += outcome.trace
        extras.append(outcome.extras)
        row = {
            **key._asdict(),
            **{name: getattr(outcome, name) for name in _OF_OUTCOME},
            **{name: getattr(context, name) for name in _OF_CONTEXT},
            "best_value": trace[-1]["best_value"] if len(trace) else None,
            "gap": None,
            "best_x": json.dumps(np.frombuffer(outcome.best_x, "<f8").tolist()),
            "seconds": round(outcome.seconds, 6),
            "improvements": len(trace),
            "gap_to": _name_reference(key.problem, context.optimum),
            "targets": json.dumps(context.targets),
            "factors": json.dumps(context.factors),
        }
        for name, column in columns.items():
            column.append(row[name])
    runs = add_extras(add_gaps(make_frame(columns, RUN_COLUMNS)), extras)
    traces = np.frombuffer(blobs, TRACE)
    unfinished = list_unfinished(history.left.keys() - history.runs.keys())
    return Contents(runs, traces, history.make_manifest() | unfinished)


def _name_reference(problem: str, optimum: float | None) -> str:
    """What a run's gap is measured to."""
    if optimum is None:
        return BEST_FOUND
    return OPTIMUM if get_facts(problem).best_known is None else BEST_KNOWN
