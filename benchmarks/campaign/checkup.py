"""The check-up of a user's problems, before and after their runs: changed data, noise and speed."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...bounds.conditions import PLAIN, strip_condition
from ...bounds.problem import get_parts
from ..execution.backend import Backend
from ..execution.job import Job
from ..execution.probing import Findings, Request, evaluate_once, fails_at, probe_problem
from ..records import Key, format_exactly, name_cell
from ..storage.folder import read_identities_of_evaluations
from ..storage.journal.history import History
from ..usercode.fingerprint import make_fingerprint
from ..usercode.identity import (
    SAME_DATA,
    BestValue,
    Identity,
    Place,
    combine,
    describe_change,
    differs,
)
from . import reuse
from .best_points import Best, choose_best, list_finished, list_unfinished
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


@dataclass
class _Stored:
    """What a folder has of one place."""

    identity: Identity | None = None  # in the journal
    beside_evaluations: list[Identity] = field(default_factory=list)
    best: Best | None = None
    has_finished_runs: bool = False
    has_scored_failures: bool = False  # failed runs that have values, and that are not retried
    attempts: reuse.Attempts = field(default_factory=dict)  # that the plan's runs would replay


def check_before_runs(plan: Plan, history: History, backend: Backend) -> CheckUp:
    """Find the identity of each of the user's problems, and compare it with the folder's.

    Raises ``ValueError`` if a problem has changed since its finished runs, or if its stored values
    cannot be checked, unless the user has said that the data is the same.
    """
    check_up = CheckUp(plan)
    check_up.outdated = list_edited_problems(plan, history) | reuse.list_other_code(plan)
    places = _group_by_place(plan.jobs)
    stored = _gather_stored(plan, history, places, check_up.outdated)
    found = {}
    for place, jobs in places.items():
        findings = _probe(plan, backend, jobs, stored[place].best, SECONDS / len(places))
        if findings:
            found[place] = findings
            check_up.notes |= findings.notes
            _compare(check_up, place, stored[place], findings, history)
        elif stored[place].attempts and not plan.same_data:
            problem = name_cell(place.problem, place.ell)
            raise ValueError(NO_EVIDENCE.format(out=plan.out, problem=problem, cause=NO_CHECK_UP))
    check_up.notes = _keep_new(check_up.notes, history)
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
    check_up: CheckUp, place: Place, stored: _Stored, findings: Findings, history: History
) -> None:
    """Refuse a problem that has changed, or note what the folder is to keep and to set aside."""
    plan = check_up.plan
    new = findings.identity
    known = [stored.identity] if stored.identity else stored.beside_evaluations
    if plan.same_data or not (known or stored.best or stored.has_finished_runs):
        check_up.identities[place] = new
        if stored.attempts and not plan.same_data:  # they have only failures, of unknown data
            check_up.outdated |= {job.key.problem for job in stored.attempts.values()}
        return

    old = known[0] if known else Identity()
    if history.notes.get(f"noise {place.problem}"):
        old = replace(old, best=None)
    elif stored.best:
        old = _add_best(old, stored.best)
    change = describe_change(old, new)
    names = {"out": plan.out, "problem": name_cell(place.problem, place.ell)}
    if change and stored.has_finished_runs:
        raise ValueError(CHANGED.format(change=change, retry="", **names))
    if change and stored.has_scored_failures:
        retry = ", or replace its failed runs: --retry-failed"
        raise ValueError(CHANGED.format(change=change, retry=retry, **names))
    if findings.fails_at_best:
        raise ValueError(NO_EVIDENCE.format(cause=FAILS_NOW, **names))

    check_up.identities[place] = new if change else combine(old, new)
    lacks_evidence = not known and not new.best and bool(stored.attempts)
    # Evaluations may have been copied in from another folder, with an identity of their own.
    are_of_other_data = any(describe_change(each, new) for each in stored.beside_evaluations)
    if change or lacks_evidence or are_of_other_data:
        check_up.outdated |= _list_labels(plan, place.problem)


def _add_best(identity: Identity, best: Best) -> Identity:
    """The identity with the runs' best value, unless a check-up has evaluated that point since."""
    value = _make_best_value(best)
    if identity.best and identity.best.point == value.point:
        return identity
    return replace(identity, best=value)


def _make_best_value(best: Best) -> BestValue:
    return BestValue(make_fingerprint(best.key.problem, best.x), best.value, best.spread)


def _gather_stored(
    plan: Plan, history: History, places: dict[Place, list[Job]], outdated: set[str]
) -> dict[Place, _Stored]:
    """What the folder has of each place. The evaluations of ``outdated`` labels do not count."""
    stored = {place: _Stored(history.identities.get(place)) for place in places}
    to_do = history.to_do(plan.schedule, plan.retry_failed)
    problems = plan.definitions["problem"]
    labels = {label for label, each in problems.items() if each.code}
    with_instances = {each.plain_label for each in problems.values() if each.takes_instance}

    def find_stored(key: Key, condition: str) -> _Stored:
        """What is gathered for a run's place. If the plan lacks that, the answer is thrown away."""
        label = strip_condition(key.problem, condition)
        place = Place(label, key.ell, key.seed if label in with_instances else 0)
        return stored.get(place) or _Stored()

    for key, (run, context) in history.runs.items() if places else ():
        if run.status == "ok":
            find_stored(key, context.condition).has_finished_runs = True
        elif run.trace and key not in to_do and key.problem not in outdated:
            find_stored(key, context.condition).has_scored_failures = True

    # The lowest comes first, and any finished run comes before the unfinished ones.
    finished = list_finished(history, labels)
    unfinished = list_unfinished(plan.out, history, labels - outdated)
    for candidates in (finished, unfinished):
        for best in sorted(candidates, key=lambda best: (best.value, best.key)):
            own = find_stored(best.key, problems[best.key.problem].condition)
            own.best = own.best or best

    for label in sorted(labels - outdated):
        for place, identity in read_identities_of_evaluations(plan.out, label).items():
            if place in stored:
                stored[place].beside_evaluations.append(identity)
    for place, jobs in places.items():
        left = [job for job in jobs if job.key in to_do and job.key.problem not in outdated]
        stored[place].attempts = reuse.list_attempts(plan, left)
    return stored


def _find_mended(
    plan: Plan, backend: Backend, stored: Iterable[_Stored], outdated: set[str]
) -> set[str]:
    """The plain labels of the problems on which a stored failure has become a value."""
    mended: set[str] = set()
    for own in () if plan.retry_failed else stored:  # a retry replays no failure
        for job, call in reuse.choose_failures(own.attempts):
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


def _list_labels(plan: Plan, plain_label: str) -> set[str]:
    """A problem's labels under all the plan's conditions."""
    problems = plan.definitions["problem"]
    return {label for label, each in problems.items() if each.plain_label == plain_label}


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
        request = request._replace(best_x=best.x, best=_make_best_value(best))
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
