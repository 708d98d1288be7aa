"""``fombench compare``."""

import gc
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..benchmarks.campaign.comparison.compare import plan_comparison, rank_published
from ..benchmarks.campaign.runner import CampaignEnd
from ..benchmarks.courses import choose_course
from ..benchmarks.report.options import ReportOptions
from .campaign import find_exit_status, read_shared_flags, run_plan
from .summary import print_summary
from .terminal import as_records, print_json


def compare_command(arguments: Namespace) -> int:
    """Run what is missing of a comparison, print the ranking, and return the exit status."""
    settings = read_shared_flags(arguments)
    entries, course = ",".join(arguments.optimizers) or None, choose_course(vars(arguments))
    plan, named = plan_comparison(entries, course, arguments.quick, settings)
    if plan is None:
        report = None if arguments.no_report else ReportOptions(arguments.pdf, arguments.figures)
        folder = Path(arguments.out) if arguments.out and report else None
        end = rank_published(course, named, arguments.quick, folder, report)
    else:
        folder, end = plan.out, run_plan(plan, arguments, entries, named)
    if arguments.json:
        print_json(_as_json(end, folder))
    else:
        print_summary(end.results, folder, not arguments.no_report, arguments.full, end.highlight)
    for line in end.advice:
        print(line, file=sys.stderr if arguments.json else sys.stdout)
    if arguments.own_process:  # the exit need not take millions of objects apart one by one
        gc.freeze()
    return find_exit_status(end)


def _as_json(end: CampaignEnd, folder: Path | None) -> dict[str, Any]:
    """The tables of the ranking that the screen would show. docs/comparing.md lists the keys."""
    analysis = end.results.analysis
    shown = analysis.order_suites(end.highlight)[0]
    suite, robustness, pairwise = (
        table[table["comparison"] == shown.kind]
        for table in map(analysis.table, ("suite", "robustness", "suite_pairwise"))
    )
    own = pairwise["optimizer"].isin(end.highlight) | pairwise["rival"].isin(end.highlight)
    return {
        "folder": folder and str(folder),
        "optimizers": end.highlight,
        "failed": end.failed,
        "suite": as_records(suite.sort_values("reached_rank", kind="stable")),
        "robustness": as_records(robustness),
        "suite_pairwise": as_records(pairwise[own]),
        "weaknesses": {
            label: [
                {shown.split: part, "reached": reached, "best": best}
                for part, reached, best in analysis.list_weaknesses(shown).get(label, [])
            ]
            for label in end.highlight
        },
        "notes": [*analysis.faults, *analysis.notes, *analysis.answer.surprises],
    }
