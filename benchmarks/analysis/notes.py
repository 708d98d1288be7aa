"""What a reader must know before trusting the tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.targets import are_default
from ..environment import Environment, describe_conflicts
from ..records import Key, count_of, name_some
from .per_problem.comparisons import group_by_cell
from .samples import Sample

DETERMINISTIC = "direct"  # the built-in optimizer that is meant to repeat itself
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
    repeating = {sample.optimizer for sample in samples if sample.identical}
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
    users = (s for s in samples if not (s.cell.facts.certain or s.cell.facts.subject))
    for own in group_by_cell(sample for sample in users if not sample.cell.fitted):
        cell = own[0].cell
        times = np.vstack([s.hitting_times[np.isfinite(s.final_gaps)] for s in own])
        cause, default = "", are_default(cell.targets)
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
