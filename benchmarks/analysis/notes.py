"""What a reader must know before trusting the tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ..environment import Environment, conflicts
from ..records import Key, name_some
from .samples import Sample

DETERMINISTIC = "direct"  # the built-in optimizer that is meant to repeat itself


def incomplete(runs: pd.DataFrame, unfinished: Collection[Key]) -> list[str]:
    if not unfinished:
        return []
    waiting = sorted({key.optimizer for key in unfinished} - set(runs["optimizer"]))
    return [
        f"The campaign is incomplete: {len(runs):,} runs have finished, and {len(unfinished):,} "
        "are missing. Rankings use only the seeds that all their optimizers have finished."
        + (f" Not ranked, with no finished run yet: {name_some(waiting)}." if waiting else "")
    ]


def identical_seeds(samples: list[Sample], manifest: dict[str, Any]) -> list[str]:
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


def mixed_revisions(runs: pd.DataFrame) -> list[str]:
    counts = runs[runs["evaluations"] > 0].groupby("optimizer")["revision"].nunique()
    if not (names := list(counts.index[counts > 1])):
        return []
    return [
        f"Runs from different revisions of an adapter share a label: {name_some(names)}. The "
        "column revision tells them apart."
    ]


def mixed_versions(environments: list[Environment]) -> list[str]:
    if not (versions := conflicts(environments)):
        return []
    return [f"The runs were made with different versions of a library: {versions}."]


def targets_out_of_reach(samples: list[Sample]) -> list[str]:
    own = [sample for sample in samples if not sample.cell.facts.certain]
    tried = {sample.cell.problem for sample in own if np.isfinite(sample.final_gaps).any()}
    reached = {sample.cell.problem for sample in own if np.isfinite(sample.hitting_times).any()}
    if not (names := sorted(tried - reached)):
        return []
    return [
        f"No run reached any target, so every area is 0, on: {name_some(names)}. A problem can "
        "state easier ones: Problem(…, targets=[…])."
    ]
