"""Carry out a campaign: check its plan against the folder, do the missing runs, and save."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..execution.backend import open_backend
from ..report.choice import read_choice
from ..report.options import ReportOptions
from ..results import Results, tabulate_summaries
from ..storage.evaluations import Origin, save_evaluations, set_aside_superseded
from ..storage.folder import CampaignFolder
from . import failures
from .begin import begin_campaign
from .comparison.shown import present_campaign
from .missing_runs import do_missing_runs
from .monitoring.progress import Progress
from .plan import Plan

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class CampaignEnd:
    """What a finished campaign has to show."""

    results: Results  # all that the folder holds; for a comparison, with the published runs
    failed: int  # runs of this campaign
    advice: list[str]  # lines on the first of them


def carry_out(
    plan: Plan,
    scheduler: Any,
    report: ReportOptions,
    progress: Progress | None,
    also_mine: Sequence[str] = (),
) -> CampaignEnd:
    """Do the plan's missing runs, and write the folder's tables and, if wanted, its report."""
    read_choice(plan.out)  # a damaged one is refused before any work
    with open_backend(plan.workers, scheduler) as backend, CampaignFolder.open(plan.out) as folder:
        history = folder.journal.history
        plan = begin_campaign(plan, folder.journal, backend)
        do_missing_runs(plan, folder.journal, backend, progress)
        backend.close()  # the tables may need the memory
        results = Results(folder.tabulate_runs(), origins=[Origin(plan.out.absolute())])
        folder.save(results._contents, tabulate_summaries(results), plan.traces_file)
        set_aside_superseded(plan.out)
        save_evaluations(results._origins, plan.out)
        shown = present_campaign(plan, results, report, also_mine)
        failed = [job for job in plan.jobs if not history.has_succeeded(job.key)]
        return CampaignEnd(shown, len(failed), failures.write_advice(failed, plan, history))
