"""Pair the runs of two result folders, to tell whether a new version is better or worse."""

import logging
from pathlib import Path

import pandas as pd

from ...optimizers.options import make_unknown_error
from ..analysis.changes import pair_versions, tabulate_changes
from ..analysis.measures import Timed
from ..analysis.rankings import Ranking
from ..common.records import count_of, name_numbers, name_some
from ..csvs.checks import require_one_scoring
from ..report.choice import NO_CHOICE, note_choice, read_choice
from ..results import Results, Source, load, load_quietly
from ..storage.schema import relabel
from ..storage.stored_identities import merge_identities
from .field import add_rivals

Labels = dict[str, str]  # each label that takes part, with the one that its runs are stored under

log = logging.getLogger("fombench")


def diff(
    old: Source,
    new: Source | None = None,
    *,
    old_label: str | None = None,
    new_label: str | None = None,
    same_data: bool = False,
) -> pd.DataFrame:
    """What got better and worse from one result folder, or ``Results``, to another.

    Optimizers are matched by label; if each side has one, whatever its label. Their runs are paired
    by problem, ℓ and seed, at the largest budget that both have.

    ``old_label`` and ``new_label`` choose one optimizer on each side. With both, ``new`` may be
    left out, and two labels of one folder are compared. A folder that ``report --only`` has written
    has the optimizers and the labels that were chosen there.

    Two folders are refused if one of your problems had other data or settings in each, unless
    ``same_data`` says that the difference does not matter.

    Returns a row per ``optimizer``, ``condition`` (or ``"overall"``) and ``measure`` (``"reached"``
    or ``"area"``), with ``old``, ``new``, the ``change`` with its interval, and the test's
    ``conclusion``. On several problems, there are rows per ``problem`` in place of conditions.
    The new version is significantly worse if ``table["regression"].any()``.
    """
    if new is None and (old_label is None or new_label is None or old_label == new_label):
        raise ValueError("name two folders, or two different labels with --old and --new")
    old_results, old_labels = _load_side(old, old_label)
    new_results, new_labels = _load_side(old if new is None else new, new_label)
    if new in (None, old) and set(old_labels.values()).isdisjoint(new_labels.values()):
        # They are two labels of one folder. The larger side has any published rivals.
        both = max(old_results, new_results, key=lambda each: len(each.runs))
    else:
        sides = {_name_side(old, "old"): old_results, _name_side(new or old, "new"): new_results}
        both = _merge_sides(sides, same_data)
        old_labels = {label: f"old {stored}" for label, stored in old_labels.items()}
        new_labels = {label: f"new {stored}" for label, stored in new_labels.items()}
    analysis = both._analysis
    rankings: dict[str, Ranking] = {}
    for before, label in _match_labels(sorted(old_labels), sorted(new_labels)):
        rankings |= _pair_runs(analysis.timed, label, old_labels[before], new_labels[label])
    return tabulate_changes(rankings, analysis.labels.seedless)


def _name_side(source: Source, side: str) -> str:
    return f"the {side} results" if isinstance(source, Results) else f"{source} ({side})"


def _load_side(source: Source, label: str | None) -> tuple[Results, Labels]:
    """All runs of one side, and its labels. ``label`` may also be that of a published rival."""
    results = load(source, threshold=1)
    choice = NO_CHOICE if isinstance(source, Results) else read_choice(Path(source))
    stored = set(results._contents.runs["optimizer"])
    chosen = {new: old for old, new in choice.labels.items()}
    if label is None:
        own = {new: old for new, old in chosen.items() if old in stored}
        if own:
            note_choice(Path(str(source)), choice)
        return results, own or {name: name for name in stored}
    wanted = chosen.get(label, label)
    if wanted not in stored:
        results = add_rivals(results)
    if wanted not in set(results._contents.runs["optimizer"]):
        raise make_unknown_error("label", label, [*chosen, *sorted(stored)])
    return results, {label: wanted}


def _merge_sides(sides: dict[str, Results], same_data: bool) -> Results:
    """The runs of the old and the new side together, so that they share their targets.

    Each label gets "old" or "new" before it.
    """
    contents = {name: each._contents for name, each in sides.items()}
    merge_identities(contents, same_data)
    require_one_scoring(pd.concat(each.runs for each in contents.values()))
    marked = [
        Results(relabel(each, {label: f"{side} {label}" for label in each.runs["optimizer"]}))
        for side, each in zip(("old", "new"), contents.values(), strict=True)
    ]
    try:
        return load_quietly(*marked, threshold=1, same_data=True)
    except ValueError as error:
        raise ValueError(f"{' and '.join(sides)} did not run the same problems ({error})") from None


def _match_labels(old: list[str], new: list[str]) -> list[tuple[str, str]]:
    if len(old) == len(new) == 1:
        return [(old[0], new[0])]
    if not (common := [label for label in new if label in old]):
        raise ValueError(
            f"the two have no optimizer's label in common: the old has {name_some(old)}, and the "
            f"new has {name_some(new)}. Choose one of each with --old and --new"
        )
    if alone := sorted(set(old) ^ set(new)):
        log.warning("only one side has these labels, so they are left out: %s", name_some(alone))
    return [(label, label) for label in common]


def _pair_runs(timed: Timed, label: str, old: str, new: str) -> dict[str, Ranking]:
    """One label's paired runs, by the name of their lines. Dimensions are never pooled."""
    runs = timed.runs[timed.runs["optimizer"].isin([old, new])]
    rankings = {}
    unpaired = []
    for dimension, own in runs.groupby("ranked_dimension"):
        name = f"{label} in {dimension!s} dimensions" if dimension else label
        ranking = pair_versions(timed, own, old, new)
        if ranking is None:
            unpaired.append(own["ranked_dimension"].iloc[0])
            continue
        rankings[name] = ranking
        if ranking.unused_cases:
            unused = count_of(ranking.unused_cases, "run")
            log.warning("left out for lack of a partner: %s of %s", unused, name)
        if ranking.cut_optimizers:
            log.warning("the budgets of %s differ, so the longer runs are cut to the shorter", name)
    if not rankings:
        raise ValueError(f"the two have no run of {label} on the same problem, size and seed")
    if unpaired:
        dimensions = name_numbers(unpaired)
        log.warning("left out for lack of a partner: %s in %s dimensions", label, dimensions)
    return rankings
