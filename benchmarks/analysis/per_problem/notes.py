"""What a reader must know before trusting the tables."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....bounds.box import Box
from ....bounds.conditions import PLAIN
from ....bounds.sets.cec2011 import has_coinciding_atoms
from ....bounds.targets import are_default
from ...environment import Environment, describe_conflicts
from ...records import Key, count_of, join_names, name_some
from ..samples import Run, Sample
from ..targets import SAME_POINT
from .comparisons import group_by_cell

DETERMINISTIC = "direct"  # the built-in optimizer that is meant to repeat itself
LENNARD_JONES = "cec2011-lennard-jones"
EARLY = 2  # evaluations per dimension, within which no optimizer has learnt much


def note_incomplete(runs: pd.DataFrame, unfinished: Collection[Key]) -> list[str]:
    """A note that says how many runs are missing; none if the campaign is complete."""
    if not unfinished:
        return []
    waiting = sorted({key.optimizer for key in unfinished} - set(runs["optimizer"]))
    return [
        f"The campaign is incomplete: it has {count_of(len(runs), 'finished run')}, and lacks "
        f"{len(unfinished):,}. Rankings use only the seeds that all their optimizers have finished."
        + (f" Not ranked, with no finished run yet: {name_some(waiting)}." if waiting else "")
    ]


def note_identical_seeds(samples: list[Sample], manifest: dict[str, Any]) -> list[str]:
    """A note on the optimizers whose seeds all gave the same run; none if there are none."""
    known = manifest.get("optimizers", {})
    repeating = {sample.optimizer for sample in samples if sample.identical and not sample.foreign}
    names = sorted(name for name in repeating if known.get(name, {}).get("name") != DETERMINISTIC)
    if not names:
        return []
    return [
        f"All seeds gave identical runs on some problem, and count as one run there: "
        f"{name_some(names)}. That is right for a deterministic optimizer; a stochastic one should "
        "take its seed from rng."
    ]


def note_mixed_revisions(runs: pd.DataFrame) -> list[str]:
    """A note on the labels whose runs come from several revisions of an adapter, if any."""
    counts = runs[runs["evaluations"] > 0].groupby(["optimizer", "problem"])["revision"].nunique()
    if not (names := list(counts[counts > 1].index.unique("optimizer"))):
        return []
    return [
        f"Runs from different revisions of an adapter share a label: {name_some(names)}. The "
        "column revision tells them apart."
    ]


def note_mixed_versions(environments: list[Environment]) -> list[str]:
    """A note on the libraries whose versions differ between the runs, if any."""
    if not (versions := describe_conflicts(environments)):
        return []
    return [f"The runs were made with different versions of a library: {versions}."]


def note_unsuitable_targets(samples: list[Sample]) -> list[str]:
    """On users' problems whose targets are not fitted, and tell little about the optimizers."""
    causes: dict[str, dict[str, None]] = {}
    users = (s for s in samples if not (s.cell.facts.certain or s.cell.facts.problem_set))
    for own in group_by_cell(sample for sample in users if not sample.cell.fitted):
        cell = own[0].cell
        times = np.vstack([s.hitting_times[np.isfinite(s.final_gaps)] for s in own])
        cause = ""
        default = are_default(cell.targets)
        if len(times) and not np.isfinite(times).any():
            cause = "No run reached any target"
        elif len(times) and default and np.isinf(times[:, 0]).mean() > 0.5:
            cause = "Most runs reached no target"
        elif len(times) and default and (times <= EARLY * cell.dimension).mean() > 0.5:
            cause = "The runs reached most targets with their first few points"
        elif default and own[0].rounding > 10 * cell.targets[-1]:
            cause = "The last targets are smaller than the rounding errors of the values"
        causes.setdefault(cause, {})[cell.problem] = None
    return [
        f"{cause} on: {name_some(names)}. For targets that suit the problem, use "
        'Problem(…, targets="fitted").'
        for cause, names in causes.items()
        if cause
    ]


def note_optimum_at_centre(
    samples: list[Sample], boxes: Mapping[tuple[str, int], Box]
) -> list[str]:
    """A note on the problems where a run's first point, the box's centre, reached every target."""
    problems: dict[str, None] = {}
    optimizers: dict[str, None] = {}
    for sample in samples:
        box = boxes.get(sample.cell.key)
        if box is None or sample.cell.condition != PLAIN:
            continue
        for run, time in zip(sample.runs, sample.hitting_times[:, -1].tolist(), strict=True):
            if time == 1 and _ends_at_centre(run, box):
                problems[sample.cell.problem] = None
                optimizers[sample.optimizer] = None
    if not problems:
        return []
    return [
        f"The best point is the centre of the box on: {name_some(problems)}. That is the first "
        f"point of {join_names(optimizers)}, so this ranking says little about searching. To move "
        "the optimum, give your Problem its minimiser=, and add --condition shifted."
    ]


def _ends_at_centre(run: Run, box: Box) -> bool:
    point = np.array(json.loads(run.best_x), float)
    if len(point) != len(box.lower) or (point < box.lower).any():
        return False
    lower = box.searched.lower
    upper = box.searched.upper
    # Between two whole numbers, either of them is the centre.
    tolerance = SAME_POINT * (upper - lower) + box.searched.integrality / 2
    return bool((np.abs(box.to_searched(point) - (lower / 2 + upper / 2)) <= tolerance).all())


def note_coinciding_atoms(samples: list[Sample]) -> list[str]:
    """A note on the stored Lennard-Jones runs that end at a false minimum, if there are any."""
    optimizers = [
        sample.optimizer
        for sample in samples
        if sample.cell.problem == LENNARD_JONES
        for run in sample.runs
        if has_coinciding_atoms(json.loads(run.best_x))
    ]
    if not optimizers:
        return []
    return [
        f"On {LENNARD_JONES}, atoms coincide at the best point of "
        f"{count_of(len(optimizers), 'run')} of {join_names(dict.fromkeys(optimizers))}. The "
        "energy is undefined there, so those values are false. To make the runs anew, use another "
        "folder."
    ]
