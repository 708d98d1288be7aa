"""A run as another tool has logged it, and the tables that such runs amount to."""

import json
import math
from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...bounds.arrays import Array
from ...bounds.conditions import PLAIN
from ...bounds.problem.targets import FITTED
from ...bounds.sets.bbob import BBOB, TARGETS
from ..common.records import BEST_FOUND, FOREIGN, OPTIMUM, Key
from ..storage import schema
from ..storage.facts import compute_problem_hash
from ..storage.schema import Contents

BBOB_NAMES = {member.number: BBOB.name_member(member) for member in BBOB.members}
REPEAT = 1_000_000  # is added to the seed each time that an instance is repeated
MOST_EVALUATIONS = 2**53  # a float counts exactly up to here
MOST_DIMENSIONS = 1_000_000


class LoggedRun(NamedTuple):
    """``steps`` has a row for each logged evaluation, with its number and its value.

    If the optimum is known, the values are gaps to it. Otherwise it is ``None``.
    """

    label: str
    remark: str  # what the log says of the algorithm, besides its name
    folder: str  # of its index, within the source
    problem: str
    dimension: int
    instance: int  # ours, so that 0 is BBOB's instance 1
    evaluations: int
    steps: Array
    optimum: float | None
    best_x: list[float]


class UnreadableRun(ValueError):
    """One run is unfinished or damaged. The other runs of its file can still be read."""


def read_steps(run: str, value_column: int) -> Array:
    """The evaluation and the value in each row of one run's text."""
    rows = [line.split(None, value_column + 1) for line in run.split("\n")[1:]]
    try:
        pairs = [(float(row[0]), float(row[value_column])) for row in rows if row]
    except (IndexError, ValueError):
        raise UnreadableRun("a row is cut short or damaged") from None
    steps = np.array(pairs, float).reshape(-1, 2)
    counts = steps[:, 0]
    if not ((counts >= 0) & (counts <= MOST_EVALUATIONS) & (counts == counts.round())).all():
        raise UnreadableRun("a count of evaluations is not a whole number")
    return steps


def check_sizes(dimension: int, instance: int, evaluations: int) -> None:
    """Raise ``ValueError`` unless a run can have these numbers."""
    if not 1 <= dimension <= MOST_DIMENSIONS:
        raise ValueError(f"{dimension} is not a dimension")
    if not 0 <= instance < REPEAT:
        raise ValueError("an instance has a number that no suite uses")
    if not 0 <= evaluations <= MOST_EVALUATIONS:
        raise ValueError(f"{evaluations} is not a count of evaluations")


@cache
def find_bbob_optimum(number: int, instance: int) -> float:
    """The optimum of a BBOB function, which is the same in every dimension. This needs ioh."""
    from ...bounds import get_problem

    return float(get_problem(BBOB_NAMES[number], 2, instance).optimum or 0)


def _find_improvements(run: LoggedRun) -> Any:
    """The run's trace. No value is further from the optimum than its logged gap."""
    steps = run.steps[np.isfinite(run.steps[:, 1]) & (run.steps[:, 0] > 0)]
    evaluations, values = steps[np.lexsort((steps[:, 1], steps[:, 0]))].T
    if run.optimum is not None:
        gaps = values.clip(0, 1e300)
        values = run.optimum + gaps
        values = np.where(values - run.optimum > gaps, np.nextafter(values, -np.inf), values)
    before = np.minimum.accumulate(np.append(np.inf, values))[:-1]
    return schema.make_trace_records(evaluations[values < before], values[values < before])


def _count_evaluations(run: LoggedRun) -> int:
    """Some runs go on beyond what their index says."""
    return max(run.evaluations, int(run.steps[:, 0].max(initial=0)))


def _assign_keys(runs: list[LoggedRun]) -> list[Key]:
    """An algorithm's budget in a dimension is its longest run there."""
    budgets: dict[tuple[str, int], int] = {}
    for run in runs:
        place = run.label, run.dimension
        budgets[place] = max(budgets.get(place, 1), _count_evaluations(run))
    seen = Counter[tuple[str, str, int, int]]()
    keys = []
    for run in runs:
        series = run.label, run.problem, run.dimension, run.instance
        seed = run.instance + REPEAT * seen[series]
        seen[series] += 1
        budget = budgets[run.label, run.dimension]
        keys.append(Key(run.problem, run.dimension, run.label, seed, budget))
    return keys


def tabulate_runs(runs: list[LoggedRun]) -> Contents:
    """The runs as a result folder would hold them. What was not logged stays empty."""
    hashes = {name: compute_problem_hash(name) for name in BBOB_NAMES.values()}
    coco_targets = json.dumps(TARGETS)
    rows = []
    traces = []
    for key, run in sorted(zip(_assign_keys(runs), runs, strict=True), key=lambda pair: pair[0]):
        trace = _find_improvements(run)
        traces.append(trace)
        has_optimum = run.optimum is not None
        rows.append(
            {
                **key._asdict(),
                "status": "ok",
                "evaluations": _count_evaluations(run),
                "best_value": trace["best_value"][-1] if len(trace) else math.nan,
                "gap": math.nan,
                "best_x": json.dumps(run.best_x),
                "restarts": 0,
                "seconds": math.nan,
                "message": "",
                "clipped": 0,
                "improvements": len(trace),
                "distance": math.nan,
                "optimum": run.optimum,
                "gap_to": OPTIMUM if has_optimum else BEST_FOUND,
                "problem_hash": hashes.get(run.problem, ""),
                "optimizer_hash": FOREIGN,
                "revision": 1,
                "dimension": run.dimension,
                "condition": PLAIN,
                "instance": run.instance,
                "targets": coco_targets if has_optimum else json.dumps(FITTED),
                "factors": json.dumps(run.best_x),
            }
        )
    columns = {name: [row[name] for row in rows] for name in schema.RUN_COLUMNS}
    table = schema.add_gaps(schema.make_frame(columns, schema.RUN_COLUMNS))
    manifest = {name: kind() for name, kind in schema.MANIFEST_PARTS.items()}
    return Contents(table, np.concatenate(traces), manifest)
