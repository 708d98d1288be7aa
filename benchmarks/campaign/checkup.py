"""The check-up of a user's problem, before and after its runs: noise, changed data and speed."""

import json
import logging
import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import evaluation_files
from ..execution.backend import Backend
from ..execution.job import Job
from ..execution.probing import EVALUATIONS, Findings, evaluate_once, probe_problem
from ..records import format_exactly
from ..storage.journal.history import Entry, History
from .best_points import Best, choose_best, list_finished, list_unfinished
from .plan import Plan
from .resume import list_edited_problems

ROUNDING = 1e-12  # of a value; a sum whose order varies is no noise
CHANGE = 1e-9  # of the differences between values; another processor may round differently
PATIENCE = 10.0  # seconds of silence, after which the user hears what is going on
VERY_WIDE = 1e10  # times a coordinate's size. The unit cube then resolves only 5 of its digits
SLOW = 0.01  # seconds for an evaluation, from which on all are stored by default
CHANGED_DATA = (
    "{} already has runs of the problem {!r} with other values: {}. Its data has probably changed, "
    "so give it a new label or use another folder. If you know that the data is the same, add "
    "--same-data (in Python, same_data=True)"
)
LUCKY_DRAWS = (
    "Each run is scored by its luckiest draw, so the best values are too low, and gaps within the "
    "noise rank luck. If you have the function without noise, pass it as Problem(…, true_value=…)."
)

log = logging.getLogger("fombench")


class CheckUp(NamedTuple):
    """What the check-up before the runs returns."""

    plan: Plan  # with what the check-up has found
    notes: dict[str, str]  # the new ones, by subject
    probes: list[Entry]  # for the journal
    outdated: list[str]  # the problems whose stored evaluations no longer hold


def check_before_runs(plan: Plan, history: History, backend: Backend) -> CheckUp:
    """Evaluate each of the user's problems a few times.

    Raises ``ValueError`` if a problem no longer gives the values of its finished runs, unless the
    user has said that the data is the same.
    """
    found, notes, entries = {}, {}, []
    outdated = list_edited_problems(plan, history)
    for label, jobs in _group_users_jobs(plan.jobs).items():
        labels = _list_labels(jobs)
        best = finished = _find_best(jobs, list_finished(history, labels))
        if best is None and history.campaigns:
            best = _find_best(jobs, list_unfinished(plan.out, history, labels - outdated))
        job = _make_job_at(best, jobs) if best else jobs[0]
        findings = _call_patiently(backend, probe_problem, job, best.x if best else None)
        if findings is None:
            continue
        if findings.fault:
            raise ValueError(f"{job.problem.name}: {findings.fault}")
        found[label], place = findings, _name_probes(job)
        earlier = history.probes.get(place) if best else None
        noise = _describe_noise(label, findings)
        if best:
            is_noisy = bool(noise or history.notes.get(f"noise {label}"))
            change, is_noise = _compare_with_stored(best, findings, earlier, is_noisy)
            if change and (is_noise or plan.same_data):
                noise = f"The problem {label!r} is taken to be noisy: {change}. {LUCKY_DRAWS}"
            elif change and finished:
                raise ValueError(CHANGED_DATA.format(plan.out, best.key.problem, change))
            elif change:
                outdated, earlier = outdated | labels, None
        if noise:
            notes[f"noise {label}"] = noise
        elif note := _describe_wrong_optimum(job, findings):
            notes[f"optimum {label}"] = note
        probes = {"values": list(map(repr, findings.probes)), "repeatable": findings.repeatable}
        if (earlier is None or plan.same_data) and history.probes.get(place) != probes:
            entries.append({"probes": {place: probes}})
    new = {subject: text for subject, text in notes.items() if not history.notes.get(subject)}
    return CheckUp(_choose_storage(_apply_findings(plan, found)), new, entries, sorted(outdated))


def check_after_runs(
    plan: Plan, done: Iterable[Job], history: History, backend: Backend
) -> dict[str, str]:
    """New notes by subject, from one more evaluation at the best point of each problem that ran.

    Noise that is rare, or that a penalty hid from the first check-up, shows there.
    """
    notes, ran = {}, _group_users_jobs(done)
    for label, jobs in _group_users_jobs(plan.jobs).items():
        best = _find_best(jobs, list_finished(history, _list_labels(jobs)))
        if best is None or label not in ran:
            continue
        if note := _describe_wide_box(plan, best):
            notes[f"box {label}"] = note
        if history.notes.get(f"noise {label}"):
            continue
        now = _call_patiently(backend, evaluate_once, _make_job_at(best, jobs), best.x)
        if now is not None and _differs(best.value, now, best.spread):
            notes[f"noise {label}"] = (
                f"The problem {label!r} is noisy, or its data changed during the campaign: "
                f"{_describe_change('its best point', best.value, now)}. {LUCKY_DRAWS}"
            )
    return {subject: text for subject, text in notes.items() if not history.notes.get(subject)}


def _group_users_jobs(jobs: Iterable[Job]) -> dict[str, list[Job]]:
    by_label: dict[str, list[Job]] = {}
    for job in jobs:
        if job.problem.code:
            by_label.setdefault(job.problem.plain_label, []).append(job)
    return by_label


def _find_best(jobs: list[Job], candidates: Iterable[Best]) -> Best | None:
    """Among the candidates on the jobs' problems and ℓ."""
    cells = {job.key[:2] for job in jobs}
    return choose_best(best for best in candidates if best.key[:2] in cells)


def _list_labels(jobs: list[Job]) -> set[str]:
    return {job.key.problem for job in jobs}


def _make_job_at(best: Best, jobs: list[Job]) -> Job:
    return replace(next(job for job in jobs if job.key[:2] == best.key[:2]), key=best.key)


def _name_probes(job: Job) -> str:
    """Under this name, the journal keeps the values of one problem, ℓ and instance."""
    instance = job.key.seed if job.problem.takes_instance else 0
    return json.dumps([job.problem.plain_label, job.key.ell, instance])


def _call_patiently(backend: Backend, function: Callable[..., Any], job: Job, x: Any) -> Any:
    """What the function returns in a worker; ``None`` if the worker dies or takes too long."""
    label = job.problem.plain_label
    waiting = f"the check-up of {label!r} is still going; it makes up to {EVALUATIONS} evaluations"
    timer = threading.Timer(PATIENCE, log.warning, ["%s", waiting])
    timer.start()
    try:
        return backend.call(function, job, x)
    except ValueError as error:
        log.warning("%r is not checked for noise or for changed data (%s)", label, error)
        return None
    finally:
        timer.cancel()


def _differs(stored: float, now: float, spread: float) -> bool:
    """An offset must hide no change, so the tolerance follows the differences between values.

    A NaN stands for an exception, which the runs will report.
    """
    if math.isnan(stored) or math.isnan(now):
        return False
    return not math.isclose(stored, now, rel_tol=ROUNDING, abs_tol=CHANGE * spread)


def _describe_change(point: str, stored: float, now: float) -> str:
    return f"{point} had the value {format_exactly(stored)}, and now has {format_exactly(now)}"


def _compare_with_stored(
    best: Best, findings: Findings, earlier: Entry | None, is_noisy: bool
) -> tuple[str, bool]:
    """How a value has changed, if one has, and whether rare noise explains that.

    ``earlier`` has the probes of the first check-up. They have fixed seeds, so they can show a
    change even in a noisy function, provided that its noise comes from a generator that we seed.
    """
    change = ""
    if earlier and (not is_noisy or (findings.draws_numbers and earlier["repeatable"])):
        for stored, now in zip(map(float, earlier["values"]), findings.probes, strict=False):
            spread = min(abs(stored), abs(stored - best.value)) if math.isfinite(stored) else 0
            if _differs(stored, now, spread):
                change = _describe_change("a test point", stored, now)
    if change or is_noisy or not _differs(best.value, findings.repeated[0], best.spread):
        return change, False
    change = _describe_change("the best point", best.value, findings.repeated[0])
    return change, bool(earlier and findings.draws_numbers)


def _describe_noise(label: str, findings: Findings) -> str:
    values = list(filter(math.isfinite, findings.repeated))
    if all(math.isclose(value, values[0], rel_tol=ROUNDING) for value in values):
        return ""
    return (
        f"The problem {label!r} is noisy: at one point, it gave values that lie "
        f"{max(values) - min(values):.2g} apart. {LUCKY_DRAWS}"
    )


def _describe_wrong_optimum(job: Job, findings: Findings) -> str:
    value, optimum = findings.at_minimiser, job.optimum
    if value is None or optimum is None:
        return ""
    slack = min(CHANGE, ROUNDING * abs(findings.probes[0]))  # for an optimum of 0
    if math.isclose(value, optimum, rel_tol=ROUNDING, abs_tol=slack):
        return ""
    return (
        f"The problem {job.problem.plain_label!r} states the optimum {optimum:.15g}, but its "
        f"minimiser has the value {value:.15g}. Gaps are measured to the stated optimum, so check "
        "both."
    )


def _describe_wide_box(plan: Plan, best: Best) -> str:
    """A note if the best point is so small beside the box that rounding limits its precision."""
    if plan.definitions["problem"][best.key.problem].condition != "plain":
        return ""
    box = next(iter(plan.problems[best.key[:2]].values())).describe_parts().box
    too_wide = box.upper - box.lower > VERY_WIDE * np.maximum(np.abs(best.x), 1)
    axes = np.flatnonzero(too_wide & ~box.log & ~box.integrality)
    if not len(axes):
        return ""
    return (
        f"The box of the problem {best.key.problem!r} limits the precision: it is "
        f"{(box.upper - box.lower)[axes[0]]:.2g} wide in x[{axes[0]}], where the best point has "
        f"{best.x[axes[0]]:.2g}. Narrow the box, or search that coordinate on a log scale."
    )


def _apply_findings(plan: Plan, found: dict[str, Findings]) -> Plan:
    """Each job learns which generators to keep apart, and its cost counts the evaluations."""
    if not found:
        return plan
    jobs, costs = [], {}
    for job in plan.jobs:
        if findings := found.get(job.problem.plain_label):
            seconds = findings.seconds * job.key.budget
            more: Any = {"reseeded": findings.reseeded, "problem_seconds": seconds}
            job = replace(job, cost=job.cost + seconds, **more)
        jobs.append(job)
        costs[job.key] = job.cost
    seed = plan.schedule.seeds[0]
    series = [each._replace(cost=costs[each.make_key(seed)]) for each in plan.schedule.series]
    return replace(plan, jobs=jobs, schedule=plan.schedule._replace(series=series))


def _choose_storage(plan: Plan) -> Plan:
    """Each job learns where to store its evaluations, if it is to.

    A problem that has stored some goes on with that, so that the clock cannot cause their loss.
    """
    if plan.keep_evaluations is False:
        return plan
    out, problems = plan.out.absolute(), plan.definitions["problem"]
    stored = {label for label in problems if evaluation_files.locate_problem(out, label).exists()}
    jobs = []
    for job in plan.jobs:
        is_slow = job.problem_seconds >= SLOW * job.key.budget
        if plan.keep_evaluations or is_slow or job.key.problem in stored:
            fingerprint = problems[job.key.problem].fingerprint
            job = replace(job, series=evaluation_files.locate_series(out, job.key, fingerprint))
        jobs.append(job)
    return replace(plan, jobs=jobs)
