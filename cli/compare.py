"""``fombench compare``."""

import gc
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..benchmarks.analysis.parts import choose_split
from ..benchmarks.analysis.tables import Analysis
from ..benchmarks.campaign import brackets
from ..benchmarks.campaign.arguments import parse_settings, pick_settings
from ..benchmarks.campaign.run import CampaignEnd
from ..benchmarks.common.courses import CAMPAIGN_FILE, RECOMMENDED, Course, choose_course
from ..benchmarks.comparison import field
from ..benchmarks.comparison.compare import plan_comparison, rank_published
from ..benchmarks.report.options import ReportOptions
from . import corrections
from .campaign import find_exit_status, run_plan
from .summary import print_summary
from .terminal import as_records, print_json

FIXED_BY_COURSE = ("budget", "seeds", "dimension")
SHARED_SWITCHES = ("--no-report", "--pdf", "--full", "--keep-evaluations", "--no-keep-evaluations")
RIVALS = ("basinhopping", "differential-evolution", "cma")  # these are quick, and need no extra


def compare_command(arguments: Namespace) -> int:
    """Run what is missing of a comparison, print the ranking, and return the exit status."""
    course = choose_course(arguments.course)
    settings = pick_settings(vars(arguments))
    fixed = [name for name in FIXED_BY_COURSE if name in settings]
    if fixed:
        parse_settings(settings)  # a command with a bad value would be no help
        raise ValueError(
            f"compare cannot take --{fixed[0]}, because the published runs exist only with the "
            "course's own settings. Use run, and name the rivals that are to run with yours."
            + corrections.suggest(_write_run_command(arguments, course))
        )
    wants_report = arguments.report is not False
    entries = ",".join(arguments.optimizers) or None
    plan, named = plan_comparison(entries, course, arguments.quick, settings)
    if plan is None:
        report = ReportOptions(arguments.pdf, arguments.figures) if wants_report else None
        folder = Path(arguments.out) if arguments.out and report else None
        end = rank_published(course, named, arguments.quick, folder, report)
    else:
        folder = plan.out
        end = run_plan(plan, arguments, entries, named)
    if arguments.json:
        print_json(_as_json(end, folder))
        for line in end.advice:
            print(line, file=sys.stderr)
    else:
        print_summary(end.results, folder, wants_report, arguments.full, end.advice)
    if arguments.own_process:  # the exit need not take millions of objects apart one by one
        gc.freeze()
    return find_exit_status(end)


def _write_run_command(arguments: Namespace, course: Course) -> list[str]:
    """The words of the ``run`` that has the course's problems, and the settings that were typed."""
    entries = [part for text in arguments.optimizers for part in brackets.split(text)]
    if not set(entries) & {RECOMMENDED, *field.list_labels(course)}:
        entries += RIVALS
    values = {"optimizer": ",".join(entries)}
    if arguments.quick:
        quick = field.choose_quick_settings(course)
        values |= {"budget": quick["budget"], "seeds": str(len(quick["seeds"]))}
    for name in (*FIXED_BY_COURSE, "jobs", "threads", "timeout", "scheduler"):
        if getattr(arguments, name) is not None:
            values[name] = str(getattr(arguments, name))
    values["out"] = arguments.out or course.out
    if not arguments.out or Path(arguments.out).exists():  # rivals' runs would spoil a comparison
        values["out"] = f"{Path(values['out']).as_posix()}-run"
    words = ["run", str(course.locate() / CAMPAIGN_FILE)]
    for name, value in values.items():
        words += [f"--{name}", value]
    return words + [word for word in arguments.words if word in SHARED_SWITCHES]


def _as_json(end: CampaignEnd, folder: Path | None) -> dict[str, Any]:
    """The tables of the ranking that the screen would show. docs/comparing.md lists the keys."""
    analysis = end.results._analysis
    kinds = [ranking.kind for ranking in analysis.leading]
    suite, robustness, pairwise = (
        table[table["comparison"].isin(kinds)]
        for table in map(analysis.table, ("suite", "robustness", "suite_pairwise"))
    )
    own = pairwise["optimizer"].isin(analysis.mine) | pairwise["rival"].isin(analysis.mine)
    return {
        "folder": folder and str(folder),
        "optimizers": analysis.mine,
        "failed": end.failed,
        "suite": as_records(suite),
        "robustness": as_records(robustness),
        "suite_pairwise": as_records(pairwise[own]),
        "weaknesses": {label: _list_weaknesses(analysis, label) for label in analysis.mine},
        "notes": [*analysis.faults, *analysis.notes, *analysis.surprises],
    }


def _list_weaknesses(analysis: Analysis, label: str) -> list[dict[str, Any]]:
    found = []
    for ranking in analysis.leading:
        split = choose_split(ranking)
        table = analysis.find_weaknesses(ranking, split)
        own = table[table["optimizer"] == label].drop(columns="optimizer")
        if ranking.dimension:
            own = own.assign(dimension=ranking.dimension)
        found += as_records(own.rename(columns={"part": split}))
    return found
