"""The check-up of a user's problems, before and after their runs: changed data, noise and speed."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...bounds.conditions import PLAIN
from ...bounds.problem import get_parts
from ..common.records import format_exactly, name_cell
from ..execution.backend import Backend
from ..execution.job import Job
from ..execution.probing import Findings, Request, evaluate_once, fails_at, probe_problem
from ..journal.history import History
from ..usercode.identity import SAME_DATA, Identity, Place, combine, describe_change, differs
from . import reuse
from .best_points import Best, choose_best, list_finished
from .evidence import Evidence, gather_evidence
from .plan import Plan
from .resume import list_edited_problems

SECONDS = 1.0  # for the evaluations of all problems together, unless their fewest take longer
SHARE_OF_TIMEOUT = 0.2  # that the evaluations of one problem aim at, if that is less
PATIENCE = 10.0  # seconds of silence, after which the user hears what is going on
VERY_WIDE = 1e10  # times a coordinate's size. The unit cube then resolves only 5 of its digits
CHANGED = (
    "{out} already has runs of the problem {problem}, which has changed since: {change}. Give it a "
    "new label or use another folder{retry}. " + SAME_DATA
)
NO_EVIDENCE = (
    "{out} has values of the problem {problem}, but nothing shows that they still hold: {cause}. "
    "Nothing was changed. Remove the cause and run the command again, or use another folder. "
    + SAME_DATA
)
FAILS_NOW = "its function now fails at the best point so far; fombench debug shows why"
NO_CHECK_UP = "its check-up did not finish"
MENDED = (
    "the problem %r now has a value where it had failed (%s), so its stored failures are evaluated "
    "again. Finished runs keep theirs"
)

log = logging.getLogger("fombench")


@dataclass
class CheckUp:
    """What the check-up before the runs returns."""

    plan: Plan  # with what the check-up has found
    notes: dict[str, str] = field(default_factory=dict)  # the new ones, by subject
    identities: dict[Place, Identity] = field(default_factory=dict)  # for the folder to keep
    outdated: set[str] = field(default_factory=set)  # labels whose stored evaluations do not hold
    constraint_sizes: dict[tuple[str, int], list[float]] = field(default_factory=dict)  # by cell


def check_before_runs(plan: Plan, history: History, backend: Backend) -> CheckUp:
    """Find the identity of each of the user's problems, and compare it with the folder's.

    Raises ``ValueError`` if a problem has changed since its finished runs, or if its stored values
    cannot be checked, unless the user has said that the data is the same.
    """
    check_up = CheckUp(plan)
    check_up.outdated = list_edited_problems(plan, history) | reuse.list_other_code(plan)
    places = _group_by_place(plan.jobs)
    stored = gather_evidence(plan, history, places, check_up.outdated)
    found = {}
    for place, jobs in places.items():
        findings = _probe(plan, backend, jobs, stored[place].best, SECONDS / len(places))
        if findings:
            found[place] = findings
            check_up.identities[place] = findings.identity
            check_up.notes |= _keep_new(findings.notes, history)
            for job in jobs:
                check_up.constraint_sizes[job.key.cell] = findings.constraint_sizes
        if not plan.same_data:
            _compare(check_up, place, stored[place], findings, history)
    mended = _find_mended(plan, backend, stored.values(), check_up.outdated)
    check_up.plan = reuse.choose_storage(_apply_findings(plan, found), mended)
    return check_up


def check_without_folder(plan: Plan, backend: Backend) -> Plan:
    """The plan with what a check-up finds, for runs that neither read nor write a folder."""
    found = {}
    for place, jobs in _group_by_place(plan.jobs).items():
        findings = _probe(plan, backend, jobs, best=None, seconds=0)
        if findings:
            found[place] = findings
    return _apply_findings(plan, found)


def _compare(
    check_up: CheckUp, place: Place, stored: Evidence, findings: Findings | None, history: History
) -> None:
    """Refuse a problem that has changed, or note what the folder is to keep and to set aside."""
    names = {"out": check_up.plan.out, "problem": name_cell(place.problem, place.ell)}
    if findings is None:
        if stored.attempts:
            raise ValueError(NO_EVIDENCE.format(cause=NO_CHECK_UP, **names))
        return

    new = findings.identity
    old = stored.make_identity(is_noisy=bool(history.notes.get(f"noise {place.problem}"))) or new
    change = describe_change(old, new)
    if change and stored.has_finished_runs:
        raise ValueError(CHANGED.format(change=change, retry="", **names))
    if change and stored.has_scored_failures:
        retry = ", or replace its failed runs: --retry-failed"
        raise ValueError(CHANGED.format(change=change, retry=retry, **names))
    if findings.fails_at_best and stored.has_runs_to_do:
        raise ValueError(NO_EVIDENCE.format(cause=FAILS_NOW, **names))
    if not change:
        check_up.identities[place] = combine(old, new)

    lacks_evidence = stored.attempts and not stored.identities and not new.best
    # Evaluations may have been copied in from another folder, with an identity of their own.
    are_of_other_data = any(describe_change(each, new) for each in stored.identities[1:])
    if change or lacks_evidence or are_of_other_data:
        for label, definition in check_up.plan.definitions["problem"].items():
            if definition.plain_label == place.problem:
                check_up.outdated.add(label)


def _find_mended(
    plan: Plan, backend: Backend, stored: Iterable[Evidence], outdated: set[str]
) -> set[str]:
    """The plain labels of the problems on which a stored failure has become a value."""
    mended: set[str] = set()
    if plan.retry_failed:  # it replays no failure
        return mended
    for evidence in stored:
        for job, call in reuse.choose_failures(evidence.attempts):
            label = job.problem.plain_label
            if label in mended or job.key.problem in outdated:
                continue
            if not _call_patiently(backend, fails_at, job, call.x):
                mended.add(label)
                log.warning(MENDED, label, call.failure or "it returned inf")
    return mended


def check_after_runs(
    plan: Plan, done: Iterable[Job], history: History, backend: Backend
) -> dict[str, str]:
    """New notes by subject, from one more evaluation at the best point of each problem that ran.

    Noise that is rare, or that a penalty hid from the first check-up, shows there.
    """
    ran = {job.problem.plain_label for job in done if job.problem.code}
    jobs = {job.key.cell: job for job in plan.jobs if job.problem.plain_label in ran}
    finished: dict[str, list[Best]] = {}
    for each in list_finished(history, {label for label, _ in jobs}):
        if each.key.cell in jobs:
            finished.setdefault(jobs[each.key.cell].problem.plain_label, []).append(each)
    notes = {}
    for label, candidates in finished.items():
        best = choose_best(candidates)
        assert best
        job = replace(jobs[best.key.cell], key=best.key)
        notes[f"box {label}"] = _describe_wide_box(plan, best)
        if job.is_noisy or history.notes.get(f"noise {label}"):
            continue
        now = _call_patiently(backend, evaluate_once, job, best.x)
        if now is not None and differs(best.value, now, best.spread):
            notes[f"noise {label}"] = (
                f"The problem {label!r} is noisy, or its data changed during the campaign: its "
                f"best point had the value {format_exactly(best.value)}, and now has "
                f"{format_exactly(now)}."
            )
    return _keep_new(notes, history)


def _keep_new(notes: dict[str, str], history: History) -> dict[str, str]:
    return {about: text for about, text in notes.items() if text and not history.notes.get(about)}


def find_place(job: Job) -> Place:
    """The place whose identity speaks for a job on a user's problem."""
    instance = job.key.seed if job.problem.takes_instance else 0
    return Place(job.problem.plain_label, job.key.ell, instance)


def _group_by_place(jobs: Iterable[Job]) -> dict[Place, list[Job]]:
    """The jobs on the user's problems."""
    by_place: dict[Place, list[Job]] = {}
    for job in jobs:
        if job.problem.code:
            by_place.setdefault(find_place(job), []).append(job)
    return by_place


def _probe(
    plan: Plan, backend: Backend, jobs: list[Job], best: Best | None, seconds: float
) -> Findings | None:
    """The check-up of these jobs' place. Raises ``ValueError`` if no run could succeed."""
    job = jobs[0]
    if job.timeout:
        seconds = min(seconds, SHARE_OF_TIMEOUT * job.timeout)
    request = Request(seconds, plan.began)
    if best:
        job = next(each for each in jobs if each.key.cell == best.key.cell)
        job = replace(job, key=best.key)
        request = request._replace(best_x=best.x, best=best.make_value())
    answer = _call_patiently(backend, probe_problem, job, request, quiet=seconds > 0)
    if answer is None and seconds > 0:  # one of the many points may have crashed it
        answer = _call_patiently(backend, probe_problem, job, request._replace(seconds=0))
    findings: Findings | None = answer
    if findings and findings.fault:
        raise ValueError(f"{job.problem.name}: {findings.fault}")
    return findings


def _call_patiently(
    backend: Backend, function: Callable[..., Any], job: Job, argument: Any, quiet: bool = False
) -> Any:
    """What the function returns in a worker; ``None`` if the worker dies or takes too long."""
    label = job.problem.plain_label
    waiting = f"the check-up of {label!r} is still going; it makes about 5 to 10 evaluations"
    timer = threading.Timer(PATIENCE, log.warning, ["%s", waiting])
    timer.start()
    try:
        return backend.call(function, job, argument)
    except ValueError as error:
        if not quiet:
            log.warning("%r is not checked for noise or for changed data (%s)", label, error)
        return None
    finally:
        timer.cancel()


def _describe_wide_box(plan: Plan, best: Best) -> str:
    """A note if the best point is so small beside the box that rounding limits its precision."""
    if plan.definitions["problem"][best.key.problem].condition != PLAIN:
        return ""
    box = get_parts(next(iter(plan.problems[best.key.cell].values()))).box
    too_wide = box.upper - box.lower > VERY_WIDE * np.maximum(np.abs(best.x), 1)
    axes = np.flatnonzero(too_wide & ~box.log & ~box.integrality)
    if not len(axes):
        return ""
    return (
        f"The box of the problem {best.key.problem!r} limits the precision: it is "
        f"{(box.upper - box.lower)[axes[0]]:.2g} wide in x[{axes[0]}], where the best point has "
        f"{best.x[axes[0]]:.2g}. Narrow the box, or search that coordinate on a log scale."
    )


def _apply_findings(plan: Plan, found: dict[Place, Findings]) -> Plan:
    """The plan, whose jobs know of noise, of reseeded generators and of their evaluations' cost.

    A problem that is noisy in one place is taken to be so in all.
    """
    if not found:
        return plan
    noisy = {place.problem for place, findings in found.items() if findings.is_noisy}
    jobs = []
    for job in plan.jobs:
        findings = found.get(find_place(job))
        if findings:
            seconds = findings.seconds * job.key.budget
            job = replace(job, cost=job.cost + seconds, problem_seconds=seconds)
            job = replace(job, reseeded=findings.reseeded)
        if job.problem.plain_label in noisy:
            job = replace(job, is_noisy=True)
        jobs.append(job)
    costs = {job.key: job.cost for job in jobs}
    seed = plan.schedule.seeds[0]
    series = [each._replace(cost=costs[each.make_key(seed)]) for each in plan.schedule.series]
    return replace(plan, jobs=jobs, schedule=plan.schedule._replace(series=series))
