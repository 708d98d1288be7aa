"""``fombench compare``."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..benchmarks.campaign.compare import DEFAULT_OUT, plan_comparison
from ..benchmarks.campaign.runner import CampaignEnd
from ..benchmarks.results import analysis_of
from .campaign import exit_status, run_plan
from .summary import print_summary
from .terminal import print_json, records


def compare_command(arguments: Namespace) -> int:
    settings = {
        "out": arguments.out or DEFAULT_OUT,
        "timeout": arguments.timeout,
        "jobs": arguments.jobs,
    }
    entries = ",".join(arguments.optimizers)
    plan = plan_comparison(entries, arguments.quick, settings)
    end = run_plan(plan, arguments, entries)
    if arguments.json:
        print_json(_as_json(end, plan.out))
    else:
        print_summary(end.results, plan.out, not arguments.no_report, arguments.full, end.highlight)
    for line in end.advice:
        print(line, file=sys.stderr if arguments.json else sys.stdout)
    return exit_status(end)


def _as_json(end: CampaignEnd, folder: Path) -> dict[str, Any]:
    """The tables of the ranking that the screen would show. docs/comparing.md lists the keys."""
    analysis = analysis_of(end.results)
    shown = analysis.suites_by_weight(end.highlight)[0]
    suite, robustness, pairwise = (
        table[table["comparison"] == shown.kind]
        for table in map(analysis.table, ("suite", "robustness", "suite_pairwise"))
    )
    own = pairwise["optimizer"].isin(end.highlight) | pairwise["rival"].isin(end.highlight)
    return {
        "folder": str(folder),
        "optimizers": end.highlight,
        "failed": end.failed,
        "suite": records(suite.sort_values("reached_rank", kind="stable")),
        "robustness": records(robustness),
        "suite_pairwise": records(pairwise[own]),
        "weaknesses": {
            label: [each._asdict() for each in analysis.weaknesses(shown).get(label, [])]
            for label in end.highlight
        },
        "notes": [*analysis.faults, *analysis.notes],
    }
