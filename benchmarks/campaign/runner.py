"""Carry out a campaign: the missing runs go to the workers, and their outcomes to the folder."""

import contextlib
import logging
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ..environment import Environment, differences, environment
from ..execution import cluster, local
from ..execution.job import Event, Job
from ..records import Outcome, Started, name_some
from ..results import Results, analysis_of, contents_of
from ..storage.folder import CampaignFolder
from ..storage.journal.file import Journal
from ..storage.journal.history import History, campaign_entry, run_entry
from .plan import Plan, make_plan
from .watch import Watch

LOG_FILE = "run.log"

log = logging.getLogger("fombench")


class Observer(Protocol):
    def begin(self, jobs: list[Job], reused: int) -> None: ...
    def advance(self, outcome: Outcome) -> None: ...
    def end(self) -> None: ...


@dataclass(frozen=True)
class Conclusion:
    results: Results  # all that the folder holds
    failed: int  # runs of this campaign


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
) -> Results:
    """Run what is missing of a campaign, and return all results in its folder.

    Args:
        campaign: a TOML file. The other arguments override it.
        problems: one entry or a list: a name, ``"file.py:function"``, a function from ℓ to a
            ``Problem``, or a dict with ``name``, ``label``, ``ell``. Default ``"paper"``.
        conditions: run every problem under each of these, such as ``["shifted", "rotated"]`` or
            ``"all"``. Default: as it is named.
        ell: such as ``3``, ``[0, 1]`` or ``"0-3,10"`` (the default).
        optimizers: one entry or a list: a name, ``"file.py:function"``, a function, or a dict with
            ``name``, ``label``, ``options``, ``max_budget``. Default: the main four.
        seeds: N for the seeds 0 to N-1, or the seeds themselves: ``[5, 6]``, ``"0-4,10"``.
            Default 5. Seed i runs on instance i.
        budget: evaluations per run, or per dimension as in ``"100d"`` (the default).
            With a list of budgets, every run is made once for each.
        threshold: the largest gap that counts as a success. Default: the folder's, or 1e-6.
        timeout: seconds per run. Default: none.
        jobs: worker processes. Default: all cores.
        scheduler: a Dask ``Client`` or a scheduler's address.
        out: the result folder. Default ``"results/quick"``.
        retry_failed: run again what failed before.
        report: also write the report.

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
        "out": out,
    }
    return announced(carry_out(make_plan(campaign, settings), scheduler, retry_failed, report))


def announced(conclusion: Conclusion) -> Results:
    """Log what the command line would print as warnings, and return the results."""
    if conclusion.failed:
        log.warning("%d runs failed; see status and message in results.runs", conclusion.failed)
    for note in analysis_of(conclusion.results).notes:
        log.warning("%s", note)
    for fault in analysis_of(conclusion.results).faults:
        log.error("%s", fault)
    return conclusion.results


def _definitions(plan: Plan) -> dict[str, dict[str, Any]]:
    return {
        kind: {
            label: {
                "hash": definition.fingerprint,
                "name": definition.name,
                "options": definition.options,
            }
            for label, definition in definitions.items()
        }
        for kind, definitions in plan.definitions.items()
    }


def missing(plan: Plan, history: History, retry_failed: bool) -> list[Job]:
    """The jobs left to do. A label keeps its meaning, unless a retry replaces all its runs."""
    for kind, label in history.changed(_definitions(plan)):
        statuses = history.statuses(kind, label)
        if "ok" in statuses or (statuses and not retry_failed):
            edited = "edited code or " if plan.definitions[kind][label].code else ""
            way_out = "" if "ok" in statuses else ", or replace its failed runs: --retry-failed"
            raise ValueError(
                f"{plan.out} already has runs of the {kind} {label!r} with {edited}other settings. "
                f"Give this one a new label (LABEL=NAME), or use another folder{way_out}"
            )
    to_do = history.to_do(plan.course, retry_failed)
    return [job for job in plan.jobs if job.key in to_do]


def carry_out(
    plan: Plan,
    scheduler: Any = None,
    retry_failed: bool = False,
    report: bool = True,
    observer: Observer | None = None,
) -> Conclusion:
    if os.name != "posix":
        raise ValueError("campaigns need Linux or macOS; on Windows, use WSL")
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        folder = stack.enter_context(CampaignFolder.open(plan.out))
        journal = folder.journal
        jobs = missing(plan, journal.history, retry_failed)
        journal.add(
            campaign_entry(
                plan.description, _definitions(plan), plan.course, plan.threshold, retry_failed
            )
        )
        note = _version_watch(plan, journal)
        note(environment(), "since this folder's first runs")
        if client is None:
            events = local.execute(jobs, plan.workers)
        else:
            events = cluster.execute(jobs, client, lambda where: note(where, "on a worker"))
        if observer:
            observer.begin(jobs, len(plan.jobs) - len(jobs))
        _record(events, plan, journal, observer)
        results = Results(folder.contents())
        folder.save(contents_of(results), results.summary, plan.compress)
        if report:
            from ..report.build import write_report

            write_report(results, plan.out)
        failed = sum(journal.history.runs[job.key][0].status != "ok" for job in plan.jobs)
        return Conclusion(results, failed)


def _record(
    events: Generator[Event, None, None], plan: Plan, journal: Journal, observer: Observer | None
) -> None:
    """Write each event to the journal as it comes."""
    watch = Watch(dict(journal.history.left))
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.closing(events))
            if observer:
                stack.callback(observer.end)
            for event in events:
                if isinstance(event, Started):
                    watch.start(event.key)
                    journal.add({"started": event.key})
                elif event is not None:
                    journal.add(run_entry(event, plan.context(event)))
                    watch.finish(event)
                    _append_log(plan, event)
                    if observer:
                        observer.advance(event)
                journal.sync_if_due()
                watch.name_the_silent()
    except KeyboardInterrupt:
        if watch.going:
            log.warning(
                "these runs were going, and will start anew: %s", name_some(watch.going, 16)
            )
        raise


def _version_watch(plan: Plan, journal: Journal) -> Callable[[Environment, str], None]:
    """Record each environment, and report once how it differs from the folder's first."""
    seen: list[Environment] = []
    adapters = {f"adapter {label}": str(number) for label, number in plan.revisions.items()}
    earlier = {
        f"adapter {key.optimizer}": str(outcome.revision)
        for key, (outcome, _) in journal.history.runs.items()
        if outcome.evaluations and outcome.revision != plan.revisions.get(key.optimizer)
    }

    def note(software: Environment, where: str) -> None:
        if software not in seen:
            seen.append(software)
            journal.add({"environment": software | adapters})
            first = journal.history.environments[0] | earlier
            if changes := differences(first, software | adapters):
                log.warning("versions differ %s: %s. The results record both.", where, changes)

    return note


def _append_log(plan: Plan, outcome: Outcome) -> None:
    if outcome.log:
        with (plan.out / LOG_FILE).open("a", encoding="utf-8") as file:
            file.write(f"--- {outcome.key}\n{outcome.log.rstrip()}\n")
