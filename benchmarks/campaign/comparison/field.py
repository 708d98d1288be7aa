"""A comparison: the runs of a user's folder on a course, joined with the published runs."""

import logging
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...courses import (
    COURSES,
    DEFAULT_COURSE,
    RESERVED_LABELS,
    Course,
    find_course,
    locate_published,
)
from ...legacy.labels import is_unmarked_comparison
from ...published import load_reference
from ...records import CELL, KEY, PUBLISHED, Key, name_some
from ...results import Results, load_quietly
from ...settings import Budget
from ...storage.csvs.read import read_manifest
from ...storage.labels import choose_labels
from ...storage.schema import drop_unfinished, select

QUICK = {"budget": "100d", "seeds": 8}

log = logging.getLogger("fombench")


class Shown(NamedTuple):
    """Results as a screen or a report shows them."""

    results: Results
    highlight: list[str]  # the user's labels in a comparison, with the latest first

    def only(self, entries: str | None) -> "Shown":
        if entries is None:
            return self
        labels = choose_labels(entries, self.results.contents.runs["optimizer"].unique())
        highlight = [new for old, new in labels.items() if old in self.highlight]
        return Shown(self.results.only(entries), highlight)


def list_labels(course: Course) -> list[str]:
    """The labels of the optimizers whose runs on the course are published."""
    return list(read_manifest(locate_published() / course.name)["optimizers"])


def _collect_cells(campaigns: Iterable[dict[str, Any]]) -> set[tuple[str, int]]:
    listed = (each.get("problems", {}) for each in campaigns)
    return {(name, ell) for problems in listed for name, ells in problems.items() for ell in ells}


def _list_course_cells(course: Course) -> set[tuple[str, int]]:
    return _collect_cells(read_manifest(locate_published() / course.name)["campaigns"])


def _find_marked_courses(campaigns: Iterable[dict[str, Any]]) -> set[Course]:
    return set(filter(None, map(find_course, campaigns)))


def require_one_course(campaigns: list[dict[str, Any]], place: object) -> None:
    """Refuse campaigns that would put two courses into one ranking."""
    courses = _find_marked_courses(campaigns)
    if courses - {DEFAULT_COURSE}:
        unmarked = _collect_cells(campaigns) & _list_course_cells(DEFAULT_COURSE)
        if unmarked:  # runs of the default course may have come without a mark
            courses.add(DEFAULT_COURSE)
    if len(courses) > 1:
        first, second = [course.title for course in COURSES.values() if course in courses][:2]
        raise ValueError(
            f"{place} would hold runs of both {first} and {second}, which are ranked apart. Give "
            "each a folder of its own with --out"
        )


def recognise_course(own: Results, folders: list[Path]) -> Course | None:
    """The course of the folders' results, if only ``compare`` has made them."""
    courses = _find_marked_courses(own.manifest.get("campaigns", []))
    if not (courses or PUBLISHED in own.manifest) and any(map(is_unmarked_comparison, folders)):
        courses = {DEFAULT_COURSE}
    if not courses or RESERVED_LABELS.intersection(own.runs["optimizer"]):
        return None
    cells = set(own.runs[CELL].itertuples(index=False, name=None))
    return next((course for course in courses if cells <= _list_course_cells(course)), None)


def prepare_to_show(own: Results, folders: list[Path], threshold: float | None = None) -> Shown:
    """The folders' results, and if they are a comparison, the published ones beside them."""
    course = recognise_course(own, folders)
    return join_field(own, course, threshold=threshold) if course else Shown(own, [])


def join_field(
    own: Results, course: Course, planned: Collection[Key] = (), threshold: float | None = None
) -> Shown:
    """The comparison, and the user's labels in it, with the ``planned`` and the latest first.

    A label counts with its planned runs, or else with a full or a quick comparison that it has.
    Any other runs would only narrow the ground on which all can be compared.
    """
    published = load_reference(course.name).contents
    keys = _list_keys(own.contents.runs)
    by_label: dict[str, set[Key]] = {}
    for key in keys:
        by_label.setdefault(key.optimizer, set()).add(key)
    first = list(dict.fromkeys(key.optimizer for key in planned))
    chosen, partial = set(planned), []
    for label in by_label.keys() - first:
        done = next(
            (c for c in _list_complete_keys(published.runs, label) if c <= by_label[label]), set()
        )
        chosen |= done
        if not done:
            partial.append(label)
    if not chosen:  # nothing is complete, so all are compared where they have run
        chosen = set(keys)
    elif partial:
        log.warning(
            "these labels lack part of the course, and are not ranked: %s. To complete one, run "
            "compare with it again",
            name_some(sorted(partial)),
        )
    ranked = {key.optimizer for key in chosen}
    latest = [
        n for each in own.manifest.get("campaigns", [])[::-1] for n in each.get("optimizers", [])
    ]
    labels = [n for n in dict.fromkeys([*first, *latest, *sorted(ranked)]) if n in ranked]
    ours = select(own.contents, [key in chosen for key in keys])
    # Where the user has run the very optimizer that is published, their runs take its place.
    same = ["optimizer", "optimizer_hash"]
    codes = [pd.MultiIndex.from_frame(each.runs[same]) for each in (published, ours)]
    theirs = select(published, ~codes[0].isin(codes[1]))
    if planned:  # another label's unfinished runs do not concern this comparison
        ours = ours._replace(manifest=drop_unfinished(ours.manifest))
    threshold = threshold or published.manifest["threshold"]
    return Shown(
        load_quietly(Results(theirs), Results(ours, origins=own.origins), threshold=threshold),
        labels,
    )


def keep_quick_budget(results: Results) -> Results:
    """The results with only those runs that have the budget of a quick comparison."""
    contents = results.contents
    return Results(select(contents, _is_quick(contents.runs)))


def _is_quick(runs: pd.DataFrame) -> Any:
    return runs["budget"] == runs["dimension"].map(Budget.parse(QUICK["budget"]).count_at)


def _list_keys(runs: pd.DataFrame) -> list[Key]:
    return list(map(Key, *(runs[name].tolist() for name in KEY)))


def _list_complete_keys(published: pd.DataFrame, label: str) -> list[set[Key]]:
    """The runs that a label has after a full comparison, and after a quick one."""
    runs = published.drop_duplicates([*CELL, "seed", "budget"]).assign(optimizer=label)
    return [
        set(_list_keys(runs)),
        set(_list_keys(runs[_is_quick(runs) & (runs["seed"] < QUICK["seeds"])])),
    ]
