"""Carry out a campaign: check its plan against the folder, do the missing runs, and save."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .. import evaluation_files
from ..courses import find_course
from ..execution.backend import Backend, open_backend
from ..report.inventory import PAGE
from ..report.options import ReportOptions
from ..report.refresh import refresh_report
from ..results import Results
from ..storage.evaluations import Origin, save_evaluations, set_aside, set_aside_superseded
from ..storage.folder import CampaignFolder
from ..storage.journal.file import Journal
from ..storage.journal.history import Entry, History, make_campaign_entry
from . import failures, noise
from .best_points import describe_best_so_far, find_best_so_far
from .checkup import CheckUp, check_after_runs, check_before_runs
from .comparison import field
from .monitoring.progress import Progress
from .plan import Plan
from .recording import Recorder, retire_old_output
from .resume import (
    adopt_fingerprints,
    describe_definitions,
    list_jobs_left,
    require_same_labels,
)

REPORT_REMOVED = (
    "the old report lacked the new runs, so it was removed with its tables and figures. To write "
    "it again, run: fombench report %s"
)
SET_ASIDE = (
    "the code or the data of the problem %r has changed, so its stored evaluations are not used. "
    "They are now in %s"
)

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
        plan = _begin(plan, folder.journal, backend)
        try:
            _do_missing_runs(plan, folder.journal, backend, progress)
        except KeyboardInterrupt:
            _wind_up(plan, history)
            raise
        backend.close()  # the tables may need the memory
        results = Results(folder.tabulate_runs(), origins=[Origin(plan.out.absolute())])
        folder.save(results._contents, results.summary, plan.traces_file)
        set_aside_superseded(plan.out)
        save_evaluations(results._origins, plan.out)
        shown = _present(plan, results, report, also_highlight)
        failed = [job for job in plan.jobs if not history.has_succeeded(job.key)]
        return CampaignEnd(*shown, len(failed), failures.write_advice(failed, plan, history))


def check_against_folder(plan: Plan, history: History, backend: Backend) -> CheckUp:
    """Raises ``ValueError`` if the plan's runs would not belong with those of the history."""
    field.require_one_course([*history.campaigns, plan.description], plan.out)
    plan = adopt_fingerprints(plan, history)
    require_same_labels(plan, history)
    found = check_before_runs(plan, history, backend)
    return found._replace(plan=noise.settle_scoring(found.plan, history))


def _begin(plan: Plan, journal: Journal, backend: Backend) -> Plan:
    """Check the plan, and enter it in the journal. Returns it with what the check has found."""
    history = journal.history
    plan, notes, probes, outdated = check_against_folder(plan, history, backend)
    for label, place in set_aside(plan.out, outdated).items():
        log.warning(SET_ASIDE, label, place)
    _prepare_storage(plan, probes)
    if notes:
        journal.add({"notes": notes})
    definitions = describe_definitions(plan)
    settings = (plan.threshold, plan.retry_failed)
    journal.add(make_campaign_entry(plan.description, definitions, plan.schedule, *settings))
    for by_place in probes.values():
        if any(history.probes.get(place) != values for place, values in by_place.items()):
            journal.add({"probes": by_place})
    if boxes := [box for box in plan.describe_boxes() if box not in history.boxes]:
        journal.add({"boxes": boxes})
    return plan


def _prepare_storage(plan: Plan, probes: dict[str, dict[str, Entry]]) -> None:
    """Make the folder for the evaluations that will be stored, and keep the probes with them."""
    stored = {job.key.problem: job.problem.plain_label for job in plan.jobs if job.series}
    if stored:  # by this, a worker knows that it sees the folder
        (plan.out / evaluation_files.FOLDER).mkdir(exist_ok=True)
    for label, plain_label in stored.items():
        with contextlib.suppress(OSError):  # the runs will report that they cannot store
            evaluation_files.add_probes(plan.out, label, probes.get(plain_label, {}))


def _do_missing_runs(
    plan: Plan, journal: Journal, backend: Backend, progress: Progress | None
) -> None:
    history = journal.history
    recorder = Recorder(plan, journal, progress)
    jobs = list_jobs_left(plan, history)
    had_report = (plan.out / PAGE).exists()
    if progress:
        progress.begin(jobs, len(plan.jobs) - len(jobs), backend.workers)
    recorder.record(backend.execute(jobs))
    notes = failures.note_failed_evaluations(history) | check_after_runs(
        plan, jobs, history, backend
    )
    if notes:
        journal.add({"notes": notes})
    noise.finish_noisy_problems(plan, jobs, journal, backend)
    if jobs and not plan.report:
        retire_old_output(plan, history)  # a report may have been written while the runs went on
        if had_report and not (plan.out / PAGE).exists():
            log.warning(REPORT_REMOVED, plan.out)


def _wind_up(plan: Plan, history: History) -> None:
    """After an interruption, say what has been found, and write the evaluations so far."""
    for sentence in describe_best_so_far(find_best_so_far(plan.out, history), history):
        log.warning("%s", sentence)
    with contextlib.suppress(OSError):  # the next command writes them
        save_evaluations([Origin(plan.out)], plan.out)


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
