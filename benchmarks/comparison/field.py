"""A comparison: the runs of a user's folder on a course, joined with the published runs."""

import logging
import math
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from ..campaign.arguments import parse_settings
from ..campaign.file import read_campaign
from ..common.courses import CAMPAIGN_FILE, COURSES, DEFAULT_COURSE, PUBLISHED, Course, find_course
from ..common.records import CELL, FOREIGN, KEY, Key, name_some
from ..common.settings import Budget
from ..csvs.read import read_manifest
from ..published import load_reference
from ..results import Results, focus_on, load_quietly
from ..storage.schema import Contents, drop_unfinished, select

QUICK_BUDGET = "100d"
QUICK_SEEDS = 8

log = logging.getLogger("fombench")


def list_labels(course: Course) -> list[str]:
    """The labels of the optimizers whose runs on the course are published."""
    return list(read_manifest(course.locate())["optimizers"])


def choose_quick_settings(course: Course) -> dict[str, Any]:
    """The budget and the seeds of a quick comparison. It has no seed that the course lacks."""
    seeds = parse_settings(read_campaign(course.locate() / CAMPAIGN_FILE, {})).seeds
    return {"budget": QUICK_BUDGET, "seeds": [seed for seed in seeds if seed < QUICK_SEEDS]}


def _collect_cells(campaigns: Iterable[dict[str, Any]]) -> set[tuple[str, int]]:
    listed = (each.get("problems", {}) for each in campaigns)
    return {(name, ell) for problems in listed for name, ells in problems.items() for ell in ells}


def _list_course_cells(course: Course) -> set[tuple[str, int]]:
    return _collect_cells(read_manifest(course.locate())["campaigns"])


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


def recognise_course(own: Results) -> Course | None:
    """The course on which ``compare`` has made these results, unless they hold its rivals too."""
    if PUBLISHED in own.manifest:
        return None
    courses = _find_marked_courses(own.manifest.get("campaigns", []))
    cells = set(own.runs[CELL].itertuples(index=False, name=None))
    return next((course for course in courses if cells <= _list_course_cells(course)), None)


def add_rivals(own: Results, threshold: float | None = None) -> Results:
    """The folders' results, and if they are a comparison, the published ones beside them."""
    is_foreign = own._contents.runs["optimizer_hash"] == FOREIGN
    ours = own
    if is_foreign.any():
        ours = Results(select(own._contents, ~is_foreign), origins=own._origins)
    course = None if is_foreign.all() else recognise_course(ours)
    if course is None:
        return own
    shown = join_field(ours, course, threshold=threshold)
    if is_foreign.any():
        return _add_foreign_runs(shown, select(own._contents, is_foreign), course)
    return shown


def _add_foreign_runs(shown: Results, foreign: Contents, course: Course) -> Results:
    """The comparison with another tool's runs on the course's problems, on all their instances."""
    on_course = pd.MultiIndex.from_frame(foreign.runs[CELL]).isin(_list_course_cells(course))
    absent = set(foreign.runs["optimizer"]) - set(foreign.runs["optimizer"][on_course])
    if absent:
        raise ValueError(f"{min(absent)} has no run on the problems of {course.title}")
    threshold = shown.manifest["threshold"]
    results = load_quietly(shown, Results(select(foreign, on_course)), threshold=threshold)
    return focus_on(results, shown._focus.mine)


def join_field(
    own: Results, course: Course, planned: Collection[Key] = (), threshold: float | None = None
) -> Results:
    """The comparison. Of the user's labels, the ``planned`` and the latest matter most."""
    published = load_reference(course.name)._contents
    keys = _list_keys(own._contents.runs)
    ranked = _choose_runs_to_rank(keys, planned, published.runs)
    ours = select(own._contents, [key in ranked for key in keys])
    if planned:  # another label's unfinished runs do not concern this comparison
        ours = ours._replace(manifest=drop_unfinished(ours.manifest))
    theirs = _choose_rivals(published, ours)
    results = load_quietly(
        Results(theirs),
        Results(ours, origins=own._origins),
        threshold=threshold or published.manifest["threshold"],
    )
    return focus_on(results, _order_labels(ranked, planned, own.manifest))


def _choose_runs_to_rank(
    keys: list[Key], planned: Collection[Key], published: pd.DataFrame
) -> set[Key]:
    """Of the user's runs: the planned ones, and each other label's full or quick comparison.

    Any further runs would only narrow the ground on which all can be compared.
    """
    planned_labels = {key.optimizer for key in planned}
    by_label: dict[str, set[Key]] = {}
    for key in keys:
        if key.optimizer not in planned_labels:
            by_label.setdefault(key.optimizer, set()).add(key)
    chosen = set(planned)
    incomplete = []
    for label, stored in by_label.items():
        full, quick = _list_complete_keys(published, label)
        if full <= stored:
            chosen |= full
        elif quick and quick <= stored:
            chosen |= quick
        else:
            incomplete.append(label)
    if not chosen:  # nothing is complete, so all are compared where they have run
        return set(keys)
    if incomplete:
        log.warning(
            "these labels lack part of the course, and are not ranked: %s. To complete one, run "
            "compare with it again",
            name_some(sorted(incomplete)),
        )
    return chosen


def _choose_rivals(published: Contents, ours: Contents) -> Contents:
    """The published runs that stand beside the user's.

    Where the user's folder has a published label, its runs take the place of the published ones.
    The others lose their seconds, which another machine has measured.
    """
    is_replaced = published.runs["optimizer"].isin(ours.runs["optimizer"].unique()).to_numpy()
    rivals = select(published, ~is_replaced)
    return rivals._replace(runs=rivals.runs.assign(seconds=math.nan))


def _order_labels(
    ranked: set[Key], planned: Collection[Key], manifest: dict[str, Any]
) -> list[str]:
    """The labels of the ranked runs: the planned ones, and then the others from the latest on."""
    labels = {key.optimizer for key in ranked}
    order = [key.optimizer for key in planned]
    for campaign in reversed(manifest.get("campaigns", [])):
        order += campaign.get("optimizers", [])
    order += sorted(labels)
    return [label for label in dict.fromkeys(order) if label in labels]


def keep_quick_budget(results: Results) -> Results:
    """The results with only those runs that have the budget of a quick comparison."""
    contents = results._contents
    return Results(select(contents, _is_quick(contents.runs)))


def _is_quick(runs: pd.DataFrame) -> Any:
    return runs["budget"] == runs["dimension"].map(Budget.parse(QUICK_BUDGET).count_at)


def _list_keys(runs: pd.DataFrame) -> list[Key]:
    return list(map(Key, *(runs[name].tolist() for name in KEY)))


def _list_complete_keys(published: pd.DataFrame, label: str) -> tuple[set[Key], set[Key]]:
    """The runs that a label has after a full comparison, and after a quick one."""
    runs = published.drop_duplicates([*CELL, "seed", "budget"]).assign(optimizer=label)
    quick = runs[_is_quick(runs) & (runs["seed"] < QUICK_SEEDS)]
    return set(_list_keys(runs)), set(_list_keys(quick))
