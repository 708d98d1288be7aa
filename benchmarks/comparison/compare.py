"""Rank users' optimizers against the published results."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...optimizers.registry import is_registered
from ..campaign.arguments import pick_settings
from ..campaign.entries import as_tables
from ..campaign.optimizers import OPTIMIZER_KEYS, expand_recommended
from ..campaign.plan import Plan, make_plan
from ..campaign.run import CampaignEnd, carry_out, log_notes
from ..common.courses import CAMPAIGN_FILE, DEFAULT_COURSE, MARK, Course, choose_course
from ..csvs.text import find
from ..monitoring.progress import make_progress
from ..published import load_reference
from ..report.options import ReportOptions, check_report_options
from ..results import Results, focus_on, load_quietly
from ..storage.schema import JOURNAL, RUN_FILES
from . import field
from .shown import renew_report


def compare(
    optimizers: Any = None,
    *,
    course: str | None = None,
    out: str | os.PathLike[str] | None = None,
    quick: bool = False,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    retry_failed: bool = False,
    report: bool = True,
    pdf: bool = False,
    figures: str = "all",
    threads: int | None = None,
    progress: bool | None = None,
    keep_evaluations: bool | None = None,
) -> Results:
    """Run the course for these optimizers, and return the runs merged with the published ones.

    ``course`` is ``"default"``, ``"hard"``, ``"applied"`` or ``"bbob"``. ``quick`` takes only
    the smaller budget, and at most 8 seeds. ``pdf`` and ``figures`` are those of ``write_report``,
    and the other arguments are those of ``run``.

    The folder ``out`` stores only your runs, but its report ranks everyone, and that includes the
    labels of earlier comparisons in it. By default it is ``results/compare``, or for another
    course such a name as ``results/compare-bbob``.

    A published optimizer is highlighted, and not run. If nothing is to be run, a folder is used
    only if ``out`` is given. See ``table("suite")`` and ``table("robustness")`` of the results.
    """
    settings = pick_settings(locals())
    options = check_report_options(pdf, figures)
    chosen = choose_course(course)
    plan, named = plan_comparison(optimizers, chosen, quick, settings)
    if plan is None:
        return log_notes(rank_published(chosen, named, quick, out, options if report else None))
    end = carry_out(plan, scheduler, options, make_progress(progress), named)
    return log_notes(end)


def plan_comparison(
    optimizers: Any, course: Course, quick: bool, settings: dict[str, Any]
) -> tuple[Plan | None, list[str]]:
    """The plan, unless there is nothing to run, and the published labels among the optimizers."""
    own, named = _separate_published(optimizers, course)
    if not own:
        return None, named
    settings = settings | {"optimizers": own, "compress": True}
    settings["out"] = settings.get("out") or course.out
    if quick:
        settings |= field.choose_quick_settings(course)
    plan = make_plan(course.locate() / CAMPAIGN_FILE, settings)
    reserved = {*field.list_labels(DEFAULT_COURSE), *field.list_labels(course)}
    taken = reserved.intersection(plan.definitions["optimizer"])
    if taken:
        raise ValueError(
            f"the published results already have an optimizer {min(taken)!r}. To run yours beside "
            "it, give it another label, as in mine=NAME"
        )
    return replace(plan, description=plan.description | {MARK: course.mark}), named


def _separate_published(optimizers: Any, course: Course) -> tuple[list[dict[str, Any]], list[str]]:
    """The entries that are to be run, and the published labels that are only to be highlighted."""
    tables = [] if optimizers is None else as_tables(optimizers, "optimizer", OPTIMIZER_KEYS)
    on_course = field.list_labels(course)
    published = set(field.list_labels(DEFAULT_COURSE))
    own = []
    named = []
    for table in expand_recommended(tables, only_installed=False):
        name = table["name"]
        if len(table) > 1 or not (
            isinstance(name, str) and name in published and is_registered(name)
        ):
            own.append(table)
        elif name not in on_course:
            raise ValueError(f"{name} has no runs on {course.title}. To run it, write mine={name}")
        elif name not in named:
            named.append(name)
    return own, named


def rank_published(
    course: Course, named: list[str], quick: bool, out: Any, report: ReportOptions | None
) -> CampaignEnd:
    """The published runs, with any comparison that ``out`` holds. Nothing is run.

    With ``quick``, the published runs alone are ranked at the smaller budget.
    """
    if out is not None and Path(out).is_dir() and find(Path(out), *RUN_FILES, JOURNAL):
        stored = load_quietly(out)
        if field.recognise_course(stored) != course:
            raise ValueError(f"{out} holds results that are no comparison on this course")
        results = field.join_field(stored, course)
    else:
        stored = load_reference(course.name)
        results = field.keep_quick_budget(stored) if quick else stored
    # The ranking that is shown has the first label, so that is the one with the least budget.
    evaluations = results.runs.groupby("optimizer")["budget"].max()
    shown = focus_on(results, [*results._focus.mine, *sorted(named, key=evaluations.__getitem__)])
    if out is not None and report:
        renew_report(Path(out), stored, shown, report)
    return CampaignEnd(shown, 0, [])
