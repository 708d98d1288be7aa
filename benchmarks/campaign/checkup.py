"""The check-up of a user's problem before its runs: noise, changed data, seeding and speed."""

import logging
import math
import statistics
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..execution.examination import EVALUATIONS, Findings, examine
from ..execution.inspection import in_worker, one_worker
from ..execution.job import Job
from ..records import TRACE, Outcome
from ..storage.journal.history import History
from .plan import Plan

ROUNDING = 1e-12  # relative; a sum whose order varies is no noise
CHANGE = 1e-9  # relative; another processor may round differently
PATIENCE = 10.0  # seconds of silence, after which the user hears what is going on

log = logging.getLogger("fombench")


@one_worker()
def check_up(
    plan: Plan, history: History, ask: Callable[..., Any] = in_worker
) -> tuple[Plan, dict[str, str]]:
    """The plan with what the check-ups have found, and the new notes by their subject.

    ``ask`` works like ``in_worker``. Raises ``ValueError`` if a problem no longer gives the value
    that the folder has stored.
    """
    by_label: dict[str, list[Job]] = {}
    for job in plan.jobs:
        if job.problem.code:
            by_label.setdefault(job.problem.plain_label, []).append(job)
    found, notes = {}, {}
    for label, jobs in by_label.items():
        job, stored = _best_stored(jobs, history)
        if (findings := _examined(job, stored, ask)) is None:
            continue
        found[label], values = findings, list(filter(math.isfinite, findings.repeated))
        if not all(math.isclose(value, values[0], rel_tol=ROUNDING) for value in values):
            notes[f"noise {label}"] = _noise_note(label, max(values) - min(values))
        elif stored and not history.notes.get(f"noise {label}"):
            _require_same_value(stored, (values or findings.repeated)[0], plan)
        elif note := _optimum_note(job, findings):
            notes[f"optimum {label}"] = note
    new = {subject: text for subject, text in notes.items() if not history.notes.get(subject)}
    return _with_findings(plan, found) if found else plan, new


def _best_stored(jobs: list[Job], history: History) -> tuple[Job, Outcome | None]:
    """The best stored run on the jobs' problems, if any, with a job that has its key."""
    cells = {job.key[:2]: job for job in jobs}
    runs = (run for key, (run, _) in history.runs.items() if key[:2] in cells)
    finished = [run for run in runs if run.status == "ok" and run.trace]
    if not finished:
        return jobs[0], None
    best = min(finished, key=lambda run: _values(run)[-1])
    return replace(cells[best.key[:2]], key=best.key), best


def _values(run: Outcome) -> list[float]:
    return list(np.frombuffer(run.trace, TRACE)["best_value"].tolist())


def _examined(job: Job, stored: Outcome | None, ask: Callable[..., Any]) -> Findings | None:
    label = job.problem.plain_label
    waiting = f"the check-up of {label!r} is still going; it makes up to {EVALUATIONS} evaluations"
    timer = threading.Timer(PATIENCE, log.warning, ["%s", waiting])
    timer.start()
    try:
        x = np.frombuffer(stored.best_x, "<f8").tolist() if stored else None
        findings: Findings = ask(examine, job, x, timeout=job.timeout, threads=job.threads)
        return findings
    except ValueError as error:
        log.warning("%r is not checked for noise or for changed data (%s)", label, error)
        return None
    finally:
        timer.cancel()


def _require_same_value(stored: Outcome, now: float, plan: Plan) -> None:
    """A value near 0 has the rounding errors of the larger ones that the run has passed."""
    values = _values(stored)
    usual = statistics.median_low(map(abs, values))
    if math.isnan(now) or math.isclose(now, values[-1], rel_tol=CHANGE, abs_tol=CHANGE * usual):
        return  # if it has raised an exception, the runs will report that
    raise ValueError(
        f"{plan.out} already has runs of the problem {stored.key.problem!r} with other values: "
        f"their best point had the value {values[-1]:.12g}, and now has {now:.12g}. Its data has "
        "probably changed. Give this one a new label, or use another folder"
    )


def _noise_note(label: str, spread: float) -> str:
    return (
        f"The problem {label!r} is noisy: at one point, it gave values that lie {spread:.2g} "
        "apart. Each run is scored by its luckiest draw, so the best values are too low, and gaps "
        "within the noise rank luck. If you have the function without noise, pass it as "
        "Problem(…, true_value=…)."
    )


def _optimum_note(job: Job, findings: Findings) -> str:
    value, optimum = findings.at_minimiser, job.optimum
    if value is None or optimum is None:
        return ""
    slack = min(CHANGE, ROUNDING * abs(findings.repeated[0]))  # for an optimum of 0
    if math.isclose(value, optimum, rel_tol=ROUNDING, abs_tol=slack):
        return ""
    return (
        f"The problem {job.problem.plain_label!r} states the optimum {optimum:.15g}, but its "
        f"minimiser has the value {value:.15g}. Gaps are measured to the stated optimum, so check "
        "both."
    )


def _with_findings(plan: Plan, found: dict[str, Findings]) -> Plan:
    """Each job learns which generators to keep apart, and its cost counts the evaluations."""
    jobs, costs = [], {}
    for job in plan.jobs:
        if findings := found.get(job.problem.plain_label):
            seconds = findings.seconds * job.key.budget
            more: Any = {"reseeded": findings.reseeded, "problem_seconds": seconds}
            job = replace(job, cost=job.cost + seconds, **more)
        jobs.append(job)
        costs[job.key] = job.cost
    seed = plan.schedule.seeds[0]
    series = [each._replace(cost=costs[each.key(seed)]) for each in plan.schedule.series]
    return replace(plan, jobs=jobs, schedule=plan.schedule._replace(series=series))
