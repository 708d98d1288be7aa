"""Carry out a campaign: the missing runs go to the workers, and their outcomes to the folder."""

import contextlib
import logging
import os
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..environment import environment
from ..execution import cluster, local
from ..execution.inspection import in_worker
from ..execution.job import Event
from ..export import mark_export_outdated
from ..legacy.resuming import notes_on_old_runs
from ..records import Started, name_some
from ..report.inventory import PAGE, remove_report
from ..report.options import ReportOptions
from ..report.refresh import refresh_report
from ..results import Results, analysis_of, contents_of
from ..storage.folder import CampaignFolder
from ..storage.journal.file import Journal
from ..storage.journal.history import campaign_entry, run_entry
from . import failures
from .checkup import check_up
from .comparison import field
from .monitoring.progress import Progress, progress_for
from .monitoring.watch import Watch
from .plan import Plan, make_plan
from .resume import VersionNotes, jobs_left, require_same_labels

REPORT_REMOVED = (
    "the old report lacked the new runs, so it was removed with its tables and figures. To write "
    "it again, run: fombench report %s"
)

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class CampaignEnd:
    results: Results  # all that the folder holds; for a comparison, with the published runs
    highlight: list[str]  # the user's labels in a comparison, with this campaign's first
    failed: int  # runs of this campaign
    advice: list[str]  # lines on the first of them


def run(
    campaign: str | os.PathLike[str] | None = None,
    *,
    problems: Any = None,
    conditions: str | Iterable[str] | None = None,
    ell: int | str | Iterable[int] | None = None,
    optimizers: Any = None,
    seeds: int | str | Iterable[int] | None = None,
    budget: int | str | Sequence[int | str] | None = None,
    threshold: float | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    retry_failed: bool = False,
    report: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> Results:
    """Run what is missing of a campaign, and return all results in its folder.

    Args:
        campaign: a TOML file. The other arguments override it.
        problems: one entry or a list: a name, ``"file.py:function"``, a ``Problem``, a function
            that returns one, or a dict with ``name``, ``label``, ``ell``. Default ``"paper"``.
        conditions: run every problem under each of these, such as ``["shifted", "rotated"]`` or
            ``"course"``. Default: as it is named.
        ell: such as ``3``, ``[0, 1]`` or ``"0-3,10"`` (the default).
        optimizers: one entry or a list: a name, ``"file.py:function"``, a function, or a dict with
            ``name``, ``label``, ``options``, ``grid``, ``max_budget``. A name may end in options,
            as in ``"cma[popsize=[8,16]]"``. Default: the main four.
        seeds: N for the seeds 0 to N-1, or the seeds themselves: ``[5, 6]``, ``"0-4,10"``.
            Default 5. Seed i runs on instance i.
        budget: evaluations per run, or per dimension as in ``"100d"`` (the default).
            With a list of budgets, every run is made once for each.
        threshold: the largest gap that counts as a success. Default: the folder's, or 1e-6.
        timeout: seconds per run. Default: none.
        jobs: worker processes. Default: the cores, divided by ``threads``.
        scheduler: a Dask ``Client`` or a scheduler's address.
        out: the result folder. Default ``"results/quick"``.
        retry_failed: run again what failed before.
        report: also write the report.
        threads: how many each worker's numerical libraries may use. Default 1.
        progress: show a progress bar. Default: in a terminal and in a notebook.

    A run that fails is a row with its status. Bad input raises ``ValueError`` before any work;
    a failing disk or cluster raises ``OSError``, and the same call then resumes.
    """
    settings = {
        "problems": problems,
        "conditions": conditions,
        "ell": ell,
        "optimizers": optimizers,
        "seeds": seeds,
        "budget": budget,
        "threshold": threshold,
        "timeout": timeout,
        "jobs": jobs,
        "threads": threads,
        "out": out,
    }
    plan = make_plan(campaign, settings)
    options = ReportOptions() if report else None
    return log_notes(carry_out(plan, scheduler, retry_failed, options, progress_for(progress)))


def log_notes(end: CampaignEnd) -> Results:
    """Log what the command line would print as warnings, and return the results."""
    if end.failed:
        log.warning("%s", "\n".join(end.advice))
    for note in analysis_of(end.results).notes:
        log.warning("%s", note)
    for fault in analysis_of(end.results).faults:
        log.error("%s", fault)
    return end.results


def carry_out(
    plan: Plan,
    scheduler: Any = None,
    retry_failed: bool = False,
    report: ReportOptions | None = None,
    progress: Progress | None = None,
    also_highlight: Sequence[str] = (),
) -> CampaignEnd:
    if os.name != "posix":
        raise ValueError("campaigns need Linux or macOS; on Windows, use WSL")
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        folder = stack.enter_context(CampaignFolder.open(plan.out))
        journal = folder.journal
        field.require_one_course([*journal.history.campaigns, plan.description], plan.out)
        definitions = require_same_labels(plan, journal.history, retry_failed)
        ask = in_worker if client is None else partial(cluster.on_cluster, client)
        plan, notes = check_up(plan, journal.history, ask)
        jobs = jobs_left(plan, journal.history, retry_failed)
        if notes := notes | notes_on_old_runs(plan, journal.history):
            journal.add({"notes": notes})
        journal.add(
            campaign_entry(
                plan.description,
                definitions,
                plan.schedule,
                plan.threshold,
                retry_failed,
            )
        )
        if boxes := [box for box in plan.describe_boxes() if box not in journal.history.boxes]:
            journal.add({"boxes": boxes})
        versions = VersionNotes(plan, journal)
        versions.add(environment(), "since this folder's first runs")
        if client is None:
            events, workers = local.execute(jobs, plan.workers), plan.workers
        else:
            workers = sum(client.nthreads().values()) or 1
            events = cluster.execute(jobs, client, lambda where: versions.add(where, "on a worker"))
        if progress:
            progress.begin(jobs, len(plan.jobs) - len(jobs), workers)
        had_report = (plan.out / PAGE).exists()
        _record(events, plan, journal, progress)
        if jobs and not report:
            _retire_old_output(plan, journal)  # a report may have been written meanwhile
            if had_report and not (plan.out / PAGE).exists():
                log.warning(REPORT_REMOVED, plan.out)
        if notes := failures.notes_on_evaluations(journal.history):
            journal.add({"notes": notes})
        results = Results(folder.contents())
        folder.save(contents_of(results), results.summary, plan.traces_file)
        shown = field.Shown(results, [])
        if course := field.course_of(plan.description):
            results, own = field.with_field(results, course, [k for k, _ in plan.schedule.runs()])
            shown = field.Shown(results, [*own, *also_highlight])
        if report:  # a folder that is a comparison stays one
            whole = shown if course else field.shown(results, [plan.out])
            refresh_report(*whole, plan.out, report)
        failed = [job for job in plan.jobs if not journal.history.succeeded(job.key)]
        return CampaignEnd(*shown, len(failed), failures.advice(failed, plan, journal.history))


def _retire_old_output(plan: Plan, journal: Journal) -> None:
    """Remove the folder's report, and mark its export, since they lack the new runs."""
    remove_report(plan.out, journal.history.definitions["problem"])
    mark_export_outdated(plan.out)


def _record(
    events: Generator[Event, None, None], plan: Plan, journal: Journal, progress: Progress | None
) -> None:
    """Write each event to the journal as it comes."""
    watch, is_first = Watch(dict(journal.history.left)), True
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.closing(events))
            if progress:
                stack.callback(progress.end)
            for event in events:
                if isinstance(event, Started):
                    watch.start(event.key)
                    journal.add({"started": event.key})
                elif event is not None:
                    journal.add(run_entry(event, plan.context(event)))
                    if is_first:
                        _retire_old_output(plan, journal)
                        is_first = False
                    for subject, text in watch.finish(event).items():
                        if subject not in journal.history.notes:
                            journal.add({"notes": {subject: text}})
                            log.warning("%s", text)
                    failures.append_log(plan.out, event)
                    if progress:
                        progress.advance(event)
                journal.sync_if_due()
                watch.name_slow_runs()
    except KeyboardInterrupt:
        if watch.going:
            log.warning(
                "these runs were going, and will start anew: %s", name_some(watch.going, 16)
            )
        raise
