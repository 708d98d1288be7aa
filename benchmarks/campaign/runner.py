"""Carry out a campaign: check its plan against the folder, do the missing runs, and save."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..courses import find_course
from ..execution.backend import open_backend
from ..report.options import ReportOptions
from ..report.refresh import refresh_report
from ..results import Results
from ..storage.evaluations import Origin, save_evaluations, set_aside_superseded
from ..storage.folder import CampaignFolder
from . import failures
from .begin import begin_campaign
from .comparison import field
from .missing_runs import do_missing_runs
from .monitoring.progress import Progress
from .plan import Plan

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class CampaignEnd:
    """What a finished campaign has to show."""

    results: Results  # all that the folder holds; for a comparison, with the published runs
    highlight: list[str]  # the user's labels in a comparison, with this campaign's first
    failed: int  # runs of this campaign
    advice: list[str]  # lines on the first of them


def carry_out(
    plan: Plan,
    scheduler: Any,
    report: ReportOptions,
    progress: Progress | None,
    also_highlight: Sequence[str] = (),
) -> CampaignEnd:
    """Do the plan's missing runs, and write the folder's tables and, if wanted, its report."""
    with open_backend(plan.workers, scheduler) as backend, CampaignFolder.open(plan.out) as folder:
        history = folder.journal.history
        plan = begin_campaign(plan, folder.journal, backend)
        do_missing_runs(plan, folder.journal, backend, progress)
        backend.close()  # the tables may need the memory
        results = Results(folder.tabulate_runs(), origins=[Origin(plan.out.absolute())])
        folder.save(results._contents, results.summary, plan.traces_file)
        set_aside_superseded(plan.out)
        save_evaluations(results._origins, plan.out)
        shown = _present(plan, results, report, also_highlight)
        failed = [job for job in plan.jobs if not history.has_succeeded(job.key)]
        return CampaignEnd(*shown, len(failed), failures.write_advice(failed, plan, history))


def _present(
    plan: Plan, results: Results, report: ReportOptions, also_highlight: Sequence[str]
) -> field.Shown:
    """Write the report if the plan wants one, and return what a screen should show."""
    if course := find_course(plan.description):
        planned = [key for key, _ in plan.schedule.list_runs()]
        merged, own = field.join_field(results, course, planned)
        shown = field.Shown(merged, [*own, *also_highlight])
        if plan.report:
            refresh_report(*shown, plan.out, report)
        return shown
    if plan.report:  # a folder that is a comparison stays one
        refresh_report(*field.prepare_to_show(results), plan.out, report)
    return field.Shown(results, [])
