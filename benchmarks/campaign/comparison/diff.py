"""Pair the runs of two result folders, to tell whether a new version is better or worse."""

import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ....optimizers.options import make_unknown_error
from ...analysis.per_problem.comparisons import SHARED, cut, group_by_cell
from ...analysis.samples import Sample
from ...analysis.suite.changes import Changes, tabulate_changes
from ...analysis.suite.selection import split_by_dimension
from ...analysis.suite.suites import Suite
from ...records import count_of, name_numbers, name_some
from ...report.choice import note_choice, read_choice
from ...results import Results, Source, load, load_quietly
from ...storage.schema import relabel
from .field import prepare_to_show

SIDES = ("new", "old")  # in the order of the alphabet, as in a suite

log = logging.getLogger("fombench")


def diff(
    old: Source,
    new: Source | None = None,
    *,
    old_label: str | None = None,
    new_label: str | None = None,
) -> pd.DataFrame:
    """What got better and worse from one result folder, or ``Results``, to another.

    Optimizers are matched by label; if each side has one, whatever its label. Their runs are paired
    by problem, ℓ and seed, at the largest budget that both have.

    ``old_label`` and ``new_label`` choose one optimizer on each side. With both, ``new`` may be
    left out, and two labels of one folder are compared. A folder that ``report --only`` has written
    has the optimizers and the labels that were chosen there.

    Returns a row per ``optimizer``, ``condition`` (or ``"overall"``) and ``measure`` (``"reached"``
    or ``"area"``), with ``old``, ``new``, the ``change`` with its interval, and the test's
    ``conclusion``. On several problems, there are rows per ``problem`` in place of conditions.
    The new version is significantly worse if ``table["regression"].any()``.
    """
    return find_changes(old, new, old_label, new_label).table


def _load_side(source: Source, label: str | None) -> Results:
    """The runs of one side. A label may also be that of a published rival in a comparison."""
    results = load(source, threshold=1)
    folders = [] if isinstance(source, Results) else [Path(source)]
    choice = read_choice(folders[0]) if folders else None
    stored = set(results.runs["optimizer"])
    chosen = choice.labels if choice else {}
    if label is None:
        own = {old: new for old, new in chosen.items() if old in stored}
        if choice and own:
            note_choice(folders[0], choice)
            return Results(relabel(results._contents, own))
        return results
    old = next((old for old, new in chosen.items() if new == label), label)
    if old not in stored:
        results = prepare_to_show(results).results
    if old not in set(results.runs["optimizer"]):
        raise make_unknown_error("label", label, [*chosen.values(), *sorted(stored)])
    return Results(relabel(results._contents, {old: label}))


def find_changes(
    old: Source, new: Source | None, old_label: str | None = None, new_label: str | None = None
) -> Changes:
    """What ``diff`` returns, together with the number of seeds that its tests need."""
    if new is None:
        if old_label is None or new_label is None or old_label == new_label:
            raise ValueError("name two folders, or two different labels with --old and --new")
        new = old
    sides = {"old": _load_side(old, old_label), "new": _load_side(new, new_label)}
    labels = {side: sorted(set(each._contents.runs["optimizer"])) for side, each in sides.items()}
    pairs = _match_labels(labels["old"], labels["new"])
    marked = [
        Results(relabel(each._contents, {n: f"{side} {n}" for n in labels[side]}))
        for side, each in sides.items()
    ]
    try:  # so that both have one best value, and one set of fitted targets
        samples = load_quietly(*marked, threshold=1)._analysis.samples
    except ValueError as error:
        raise ValueError(f"{old} and {new} did not run the same problems ({error})") from None
    suites: dict[str, Suite] = {}
    for before, label in pairs:
        names = {f"new {label}": "new", f"old {before}": "old"}
        own = [replace(s, optimizer=names[s.optimizer]) for s in samples if s.optimizer in names]
        suites |= _pair_dimensions(label, own)
    return tabulate_changes(suites)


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


def _pair_dimensions(label: str, samples: list[Sample]) -> dict[str, Suite]:
    """One label's paired runs, by the name of their rows. Dimensions are never pooled."""
    suites = {}
    unpaired = []
    for dimension, part in split_by_dimension(samples).items():
        if dimension is None:
            suites[label] = _pair_runs(label, part)
        elif {sample.optimizer for sample in part} == set(SIDES):
            name = f"{label} in {dimension} dimensions"
            suites[name] = _pair_runs(name, part)
        else:
            unpaired.append(dimension)
    if not suites:
        raise ValueError(f"the two have no run of {label} in the same dimension")
    if unpaired:
        dimensions = name_numbers(unpaired)
        log.warning("left out for lack of a partner: %s in %s dimensions", label, dimensions)
    return suites


def _pair_runs(label: str, samples: list[Sample]) -> Suite:
    comparisons = []
    cut_short = False
    for cell in group_by_cell(samples):
        new, old = ({s.budget for s in cell if s.optimizer == side} for side in SIDES)
        if new and old:
            cut_short |= not new & old
            budget = max(new & old, default=min(max(new), max(old)))
            comparisons.append(cut(SHARED, cell, budget).keep_common_seeds())
    if not any(comparisons):
        raise ValueError(f"the two have no run of {label} on the same problem, ℓ and seed")
    suite = Suite(SHARED, list(filter(None, comparisons)), 1, "")
    ran = {(s.cell.problem, s.cell.ell, run.seed) for s in samples for run in s.runs}
    if unpaired := len(ran) - len(suite.cases):
        log.warning("left out for lack of a partner: %s of %s", count_of(unpaired, "run"), label)
    if cut_short:
        log.warning("the budgets of %s differ, so the longer runs are cut to the shorter", label)
    return suite
