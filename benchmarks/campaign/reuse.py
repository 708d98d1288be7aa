"""Which runs store their evaluations, and which stored evaluations may answer them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..common import evaluation_files as files
from ..common.evaluation_files import Call
from ..execution.job import Job, Replays
from .plan import Plan

SLOW = 0.01  # seconds for an evaluation, from which on all are stored by default
MOST_CAUSES = 3  # of stored failures, that the check-up tries again

Attempts = dict[Path, Job]  # stored files, each with a job that it may answer


def choose_storage(plan: Plan, mended: set[str]) -> Plan:
    """Each job learns where to store its evaluations, if it is to, and which it may replay.

    A problem that has stored some goes on with that, so that the clock cannot cause their loss.
    ``mended`` has the plain labels of the problems on which a stored failure has become a value.
    """
    if plan.keep_evaluations is False:
        return plan
    out = plan.out.absolute()
    problems = plan.definitions["problem"]
    stored = {label for label in problems if files.locate_problem(out, label).exists()}
    jobs = []
    for job in plan.jobs:
        is_slow = job.problem_seconds >= SLOW * job.key.budget
        if plan.keep_evaluations or is_slow or job.key.problem in stored:
            series = files.locate_series(out, job.key, problems[job.key.problem].fingerprint)
            job = replace(job, series=series, replays=_choose_replays(job, plan, mended))
        jobs.append(job)
    return replace(plan, jobs=jobs)


def _choose_replays(job: Job, plan: Plan, mended: set[str]) -> Replays:
    if job.problem.code is None:  # it is quick, and no check-up shows if a new version changed it
        return "none"
    if plan.retry_failed or job.problem.plain_label in mended:
        return "values"
    return "all"


def list_other_code(plan: Plan) -> set[str]:
    """The plan's problems whose stored evaluations are of other code, journal or no journal."""
    found = set()
    for label, definition in plan.definitions["problem"].items():
        for key, attempts in files.list_runs(plan.out, [label]).items():
            series = files.locate_series(plan.out, key, definition.fingerprint)
            if any(path.parent != series for path in attempts):
                found.add(label)
    return found


def list_attempts(plan: Plan, jobs: Iterable[Job]) -> Attempts:
    """The stored files from which these jobs would be answered."""
    found: Attempts = {}
    stored: dict[str, bool] = {}
    for job in jobs if plan.keep_evaluations is not False else ():
        label = job.key.problem
        if label not in stored:
            stored[label] = files.locate_problem(plan.out, label).exists()
        if stored[label]:
            fingerprint = plan.definitions["problem"][label].fingerprint
            series = files.locate_series(plan.out, job.key, fingerprint)
            found |= dict.fromkeys(files.list_attempts(series).values(), job)
    return found


def choose_failures(attempts: Attempts) -> list[tuple[Job, Call]]:
    """A few stored failures that would be replayed, of different causes, each with its job.

    Those nearest to the end of their file come first, since an interruption may have caused them.
    """
    by_cause: dict[str, tuple[int, Job, Call]] = {}
    for path, job in attempts.items():
        replayed: dict[str, Call] = {}
        since_last_value: dict[str, Call] = {}
        end = 0
        for call in files.read_calls(path):
            end = call.evaluation
            if not call.has_failed:
                replayed |= since_last_value
                since_last_value = {}
            elif not call.is_true_value:
                since_last_value[re.sub(r"[\d\W]", "", call.failure)] = call
        for cause, call in replayed.items():
            distance = end - call.evaluation
            if cause not in by_cause or distance < by_cause[cause][0]:
                by_cause[cause] = distance, job, call
    nearest = sorted(by_cause.values(), key=lambda found: found[0])
    return [(job, call) for _, job, call in nearest[:MOST_CAUSES]]
