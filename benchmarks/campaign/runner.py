"""Carry out a campaign: the missing runs go to the workers, and their outcomes to the folder."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from ..environment import Environment, differences, environment
from ..execution import cluster, local
from ..execution.job import Job
from ..records import Outcome
from ..results import Results, save
from ..storage.journal import Journal
from ..storage.tabulate import tabulate
from .plan import Plan, make_plan
from .settings import DEFAULT_THRESHOLD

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
    ell: int | str | Iterable[int] | None = None,
    optimizers: Any = None,
    seeds: int | None = None,
    budget: int | str | None = None,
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
        ell: such as ``3``, ``[0, 1]`` or ``"0-3,10"`` (the default).
        optimizers: one entry or a list: a name, ``"file.py:function"``, a function, or a dict with
            ``name``, ``label``, ``options``, ``max_budget``. Default: the main four.
        seeds: N for the seeds 0 to N-1. Default 5.
        budget: evaluations per run, or per dimension as in ``"100d"`` (the default).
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
        "ell": ell,
        "optimizers": optimizers,
        "seeds": seeds,
        "budget": budget,
        "threshold": threshold,
        "timeout": timeout,
        "jobs": jobs,
        "out": out,
    }
    conclusion = carry_out(make_plan(campaign, settings), scheduler, retry_failed, report)
    if conclusion.failed:
        log.warning("%d runs failed; see status and message in results.runs", conclusion.failed)
    for fault in conclusion.results._analysis.faults:
        log.error("%s", fault)
    return conclusion.results


def missing(plan: Plan, journal: Journal, retry_failed: bool) -> list[Job]:
    """The jobs left to do. Refuses labels that the journal knows with another meaning."""
    journal.check_labels(plan.definitions, retry_failed)
    status = journal.statuses()
    return [
        job
        for job in plan.jobs
        if job.key not in status or (retry_failed and status[job.key] != "ok")
    ]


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
        journal = stack.enter_context(Journal.open(plan.out))
        todo = missing(plan, journal, retry_failed)
        journal.register(plan.definitions, plan.problems, plan.description, plan.threshold)
        note = _version_watch(journal)
        if client is None:
            outcomes = local.execute(todo, plan.workers)
        else:
            outcomes = cluster.execute(todo, client, lambda where: note(where, "on a worker"))
        note(environment(), "since this folder's first runs")
        if observer:
            observer.begin(todo, len(plan.jobs) - len(todo))
        try:
            with contextlib.closing(outcomes):
                for outcome in outcomes:
                    journal.commit(outcome)
                    _append_log(plan, outcome)
                    if observer:
                        observer.advance(outcome)
        finally:
            if observer:
                observer.end()
        runs, traces = tabulate(journal)
        results = Results(runs, traces, {"threshold": DEFAULT_THRESHOLD} | journal.provenance())
        save(results, plan.out, plan.compress)
        if report:
            from ..report.build import write_report  # matplotlib is slow to import

            write_report(results, plan.out)
        status = journal.statuses()
        return Conclusion(results, sum(status[job.key] != "ok" for job in plan.jobs))


def _version_watch(journal: Journal) -> Callable[[Environment, str], None]:
    """Record each environment, and report once how it differs from the folder's first."""
    seen: list[Environment] = []

    def note(current: Environment, where: str) -> None:
        if current not in seen:
            seen.append(current)
            if changes := differences(journal.add_environment(current)[0], current):
                log.warning("versions differ %s: %s. The manifest records both.", where, changes)

    return note


def _append_log(plan: Plan, outcome: Outcome) -> None:
    if outcome.log:
        with (plan.out / LOG_FILE).open("a", encoding="utf-8") as file:
            file.write(f"--- {outcome.key}\n{outcome.log.rstrip()}\n")
