"""What a reader must know before trusting the tables. Each function returns no note or a few."""

import json
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ...bounds.conditions import PLAIN
from ...bounds.problem.box import Box
from ...bounds.problem.targets import are_default
from ..common.environment import Environment, describe_conflicts
from ..common.records import CELL, Key, count_of, format_point, join_names, name_cell, name_some
from .best_points import Namings
from .measures import Timed
from .rankings import Ranking
from .targets import SAME_POINT
from .verdict import MOST_COORDINATES

EARLY = 2  # evaluations per dimension, within which no optimizer has learnt much
MOSTLY_OUTSIDE = 0.25  # of the points
MOST_LABELS = 4  # that a note names


def note_incomplete(stored: pd.DataFrame, unfinished: Collection[Key]) -> list[str]:
    """How many runs are missing."""
    if not unfinished:
        return []
    note = (
        f"The campaign is incomplete: it has {count_of(len(stored), 'finished run')}, and lacks "
        f"{len(unfinished):,}. Rankings use only the seeds that all their optimizers have finished."
    )
    waiting = sorted({key.optimizer for key in unfinished} - set(stored["optimizer"]))
    if waiting:
        note += f" Not ranked, with no finished run yet: {name_some(waiting)}."
    return [note]


def note_ranking(ranking: Ranking) -> list[str]:
    """Whom and what a ranking leaves out or cuts."""
    notes = []
    if ranking.with_less_budget:
        labels = join_names(ranking.with_less_budget, MOST_LABELS)
        notes.append(f"Left out, with no runs for so large a budget: {labels}.")
    if ranking.with_fewer_problems:
        labels = join_names(ranking.with_fewer_problems, MOST_LABELS)
        notes.append(f"Left out, for lack of some of the problems or seeds: {labels}.")
    if ranking.unused_cases:
        used = len(ranking.runs) // len(ranking.optimizers)
        notes.append(
            f"The ranking uses {used:,} of {used + ranking.unused_cases:,} runs each: those on the "
            "problems and seeds that all its optimizers ran."
        )
    if ranking.cut_optimizers:
        labels = join_names(ranking.cut_optimizers, MOST_LABELS)
        notes.append(f"The runs of {labels} are cut from a larger budget.")
    return notes


def note_infeasible_runs(stored: pd.DataFrame, namings: Namings) -> list[str]:
    """The problems without any feasible point, and how many other runs have found none."""
    if "violation" not in stored:
        return []
    runs = stored.assign(missed=(stored["violation"] > 0) & stored["best_value"].isna())
    is_hopeless = runs.groupby(CELL)["best_value"].transform("count") == 0
    notes = [
        _describe_least_violation(own, namings)
        for _, own in runs[is_hopeless].groupby(CELL)
        if own["missed"].any()
    ]
    runs = runs[~is_hopeless]
    runs = runs[runs.groupby("problem")["missed"].transform("any").astype(bool)]
    if runs.empty:
        return notes
    counts = runs.groupby("optimizer")["missed"].agg(["sum", "size"])
    counts = counts[counts["sum"] > 0].sort_values("sum", ascending=False, kind="stable")
    shares = (f"{name} in {missed} of {size}" for name, missed, size in counts.itertuples())
    problems = name_some(map(repr, runs["problem"].unique()), between=", ")
    notes.append(
        f"{runs['missed'].sum():,} of the {count_of(len(runs), 'run')} on {problems} found no "
        f"feasible point: {name_some(shares, between=', ')}. Such a run reaches no target."
    )
    return notes


def _describe_least_violation(runs: pd.DataFrame, namings: Namings) -> str:
    run = runs.sort_values("violation", kind="stable").to_dict("records")[0]
    key = run["problem"], run["ell"]
    sentence = (
        f"No feasible point was found in the problem {name_cell(*key)}, in "
        f"{count_of(len(runs), 'run')}. The least violation is {run['violation']:.3g}, by "
        f"{run['optimizer']}"
    )
    x = json.loads(run["violation_x"] or "[]")
    if 0 < len(x) <= MOST_COORDINATES:
        sentence += f", at {format_point(x, namings.get(key))}"
    if run["broken"]:
        sentence += f". That point breaks {run['broken']}"
    return f"{sentence}."


def note_identical_seeds(runs: pd.DataFrame, seedless: Collection[str]) -> list[str]:
    """The user's optimizers whose seeds all gave the same run, beyond a shared first point."""
    is_odd = runs["repeats"] & (runs["steps"] > 1) & ~runs["foreign"]
    labels = sorted(set(runs["optimizer"][is_odd]).difference(seedless))
    if not labels:
        return []
    return [
        "All seeds gave identical runs on some problem, and count as one run there: "
        f"{name_some(labels)}. That is right for a deterministic optimizer; a stochastic one "
        "should take its seed from rng."
    ]


def note_clipped_points(stored: pd.DataFrame, own_code: Collection[str]) -> list[str]:
    """The user's optimizers that spend much of their budget outside the box."""
    runs = stored[stored["optimizer"].isin(own_code)]
    if runs.empty:
        return []
    sums = runs.groupby("optimizer")[["clipped", "evaluations"]].sum()
    shares = sums["clipped"] / sums["evaluations"]
    shares = shares[shares > MOSTLY_OUTSIDE]
    if shares.empty:
        return []
    listed = name_some(f"{share:.0%} of those of {label}" for label, share in shares.items())
    return [
        f"Many points lay outside the box, and were moved to its edge: {listed}. Out there, a step "
        "does not change the value, so a search can get lost. Let the optimizer keep to the box."
    ]


def note_mixed_revisions(stored: pd.DataFrame) -> list[str]:
    """The labels whose runs come from several revisions of an adapter."""
    runs = stored[stored["evaluations"] > 0]
    counts = runs.groupby(["optimizer", "problem"])["revision"].nunique()
    labels = list(counts[counts > 1].index.unique("optimizer"))
    if not labels:
        return []
    return [
        f"Runs from different revisions of an adapter share a label: {name_some(labels)}. The "
        "column revision tells them apart."
    ]


def note_mixed_versions(environments: list[Environment]) -> list[str]:
    """The libraries whose versions differ between the runs."""
    versions = describe_conflicts(environments)
    if not versions:
        return []
    return [f"The runs were made with different versions of a library: {versions}."]


def note_unsuitable_targets(timed: Timed) -> list[str]:
    """The user's problems whose targets are not fitted, and tell little about the optimizers."""
    problems: dict[str, dict[str, None]] = {}
    cell_numbers = timed.runs["cell"].where(timed.runs["steps"] > 0).to_numpy()
    for number, cell in enumerate(timed.cells):
        if cell.fitted or cell.facts.certain or cell.facts.problem_set:
            continue
        times = timed.hitting_times[cell_numbers == number, : len(cell.targets)]
        if not len(times):
            continue
        if np.isinf(times).all():
            cause = "No run reached any target"
        elif not are_default(cell.targets):
            continue
        elif np.isinf(times[:, 0]).mean() > 0.5:
            cause = "Most runs reached no target"
        elif (times <= EARLY * cell.dimension).mean() > 0.5:
            cause = "The runs reached most targets with their first few points"
        elif cell.rounding > 10 * cell.targets[-1]:
            cause = "The last targets are smaller than the rounding errors of the values"
        else:
            continue
        problems.setdefault(cause, {})[cell.problem] = None
    return [
        f"{cause} on: {name_some(names)}. For targets that suit the problem, use "
        'Problem(…, targets="fitted").'
        for cause, names in problems.items()
    ]


def note_optimum_at_centre(
    timed: Timed, stored: pd.DataFrame, boxes: Mapping[tuple[str, int], Box]
) -> list[str]:
    """The problems where a run's first point, the box's centre, reached every target."""
    last_times = timed.hitting_times[timed.runs["run"], timed.runs["target_count"] - 1]
    problems: dict[str, None] = {}
    optimizers: dict[str, None] = {}
    for run in stored[(last_times == 1) & (stored["condition"] == PLAIN)].to_dict("records"):
        box = boxes.get((run["problem"], run["ell"]))
        if box is not None and _is_centre(json.loads(run["best_x"]), box):
            problems[run["problem"]] = None
            optimizers[run["optimizer"]] = None
    if not problems:
        return []
    return [
        f"The best point is the centre of the box on: {name_some(problems)}. That is the first "
        f"point of {join_names(optimizers)}, so this ranking says little about searching. To move "
        "the optimum, give your Problem its minimiser=, and add --condition shifted."
    ]


def _is_centre(x: list[float], box: Box) -> bool:
    point = np.array(x, float)
    if len(point) != len(box.lower) or (point < box.lower).any():
        return False
    lower = box.searched.lower
    upper = box.searched.upper
    # Between two whole numbers, either of them is the centre.
    tolerance = SAME_POINT * (upper - lower) + box.searched.integrality / 2
    return bool((np.abs(box.to_searched(point) - (lower / 2 + upper / 2)) <= tolerance).all())
