"""Do the runs that a campaign's folder lacks, and write each to the journal as it ends."""

import contextlib
import logging

from ..execution.backend import Backend
from ..journal.file import Journal
from ..journal.history import History
from ..monitoring.progress import Progress
from ..report.inventory import PAGE
from ..storage.evaluations import Origin, save_evaluations
from . import failures, noise
from .best_points import describe_best_so_far, find_best_so_far
from .checkup import check_after_runs
from .plan import Plan
from .recording import Recorder, retire_old_output
from .resume import list_jobs_left

REPORT_REMOVED = (
    "the old report lacked the new runs, so it was removed with its tables and figures. To write "
    "it again, run: fombench report %s"
)

log = logging.getLogger("fombench")


def do_missing_runs(
    plan: Plan, journal: Journal, backend: Backend, progress: Progress | None
) -> None:
    """Do the runs, check their problems once more, and score those on noisy problems."""
    history = journal.history
    jobs = list_jobs_left(plan, history)
    had_report = (plan.out / PAGE).exists()
    try:
        recorder = Recorder(plan, journal, progress)
        if progress:
            progress.begin(jobs, len(plan.jobs) - len(jobs), backend.workers)
        recorder.record(backend.execute(jobs))
        notes = failures.note_failed_evaluations(history)
        notes |= check_after_runs(plan, jobs, history, backend)
        if notes:
            journal.add({"notes": notes})
        noise.finish_noisy_problems(plan, jobs, journal, backend)
    except KeyboardInterrupt:
        _wind_up(plan, history)
        raise
    if jobs and not plan.report:
        retire_old_output(plan)  # a report may have been written while the runs went on
        if had_report and not (plan.out / PAGE).exists():
            log.warning(REPORT_REMOVED, plan.out)


def _wind_up(plan: Plan, history: History) -> None:
    """After an interruption, say what has been found, and write the evaluations so far."""
    for sentence in describe_best_so_far(find_best_so_far(plan.out, history), history):
        log.warning("%s", sentence)
    with contextlib.suppress(OSError):  # the next command writes them
        save_evaluations([Origin(plan.out)], plan.out)
