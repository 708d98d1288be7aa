"""A campaign's log, and what it tells a user about its failed runs."""

import json
import logging
import re
from collections import defaultdict
from pathlib import Path

from ...bounds import conditions
from ...system import join_command
from ..common.records import Outcome
from ..execution.job import Job
from ..journal.history import History
from ..storage.sharing import explain
from . import brackets
from .plan import Plan

LOG_FILE = "run.log"
# Runs are repeatable, so only a cause outside their code can pass by itself.
OUTSIDE = re.compile(
    r"(OS|IO|FileNotFound|Permission|Connection\w*|Timeout|Memory|Import|ModuleNotFound)Error"
    r"|SIGKILL|SIGTERM|Dask worker|contradict themselves"
)

log = logging.getLogger("fombench")


def append_log(folder: Path, outcome: Outcome) -> None:
    """Log what a run printed, and how it failed. A log that cannot be written stops no campaign."""
    lines = [outcome.log.rstrip()] if outcome.log.strip() else []
    if outcome.status != "ok":
        lines.append(f"{outcome.status}: {outcome.message}")
    if not lines:
        return
    try:
        with (folder / LOG_FILE).open("a", encoding="utf-8") as file:
            print(f"--- {outcome.key}", *lines, sep="\n", file=file)
    except OSError as error:
        log.warning("%s lacks the output of %s: %s", folder / LOG_FILE, outcome.key, explain(error))


def note_failed_evaluations(history: History) -> dict[str, str]:
    """By subject, the new notes on problems whose failed evaluations have counted as undefined."""
    by_label = defaultdict(list)
    for key, (run, context) in sorted(history.runs.items()):
        by_label[conditions.strip_condition(key.problem, context.condition)].append(run)
    notes = {}
    for label, runs in by_label.items():
        causes = [run.extras.first_failure for run in runs if run.extras.failed_evaluations]
        if causes:
            failed = sum(run.extras.failed_evaluations for run in runs)
            made = sum(run.evaluations for run in runs)
            notes[f"failures {label}"] = (
                f"On the problem {label!r}, {failed:,} of {made:,} evaluations failed, and count "
                f"as undefined. The first: {causes[0]}"
            )
    return {subject: text for subject, text in notes.items() if history.notes.get(subject) != text}


def write_advice(failed: list[Job], plan: Plan, history: History) -> list[str]:
    """Lines with the first failure's cause, the log's path, and how to repeat that run."""
    if not failed:
        return []
    first = min(failed, key=lambda job: job.key)
    outcome = history.runs[first.key][0]
    log_file = plan.out / LOG_FILE
    outcomes = [history.runs[job.key][0] for job in failed]
    retry = ""
    if any(OUTSIDE.search(each.message) for each in outcomes):
        retry = " Once the cause is gone, --retry-failed runs them again."
    elif any(each.status == "timeout" for each in outcomes):
        retry = " With a longer --timeout, --retry-failed runs them again."
    lines = [
        f"{len(failed):,} of this campaign's runs failed.{retry}",
        f"The first is {first.key}: {outcome.message}",
    ]
    if log_file.exists():
        lines.append(f"What the runs printed, with any traceback, is in {log_file}.")
    return [
        *lines,
        "To repeat it in your own process, where a debugger works:",
        f"  {write_debug_command(first)}",
    ]


def write_debug_command(job: Job) -> str:
    """The command that repeats a run; for code that was given as a callable, the Python call."""
    key = job.key
    if job.optimizer.typed and job.problem.typed:
        numbers = "--ell", key.ell, "--seed", key.seed, "--budget", key.budget
        words = _name_optimizer(job), "--problem", _name_problem(job), *numbers
        return join_command(["fombench", "debug", *map(str, words)])
    problem = _write_problem(job)
    if job.problem.condition != conditions.PLAIN and not job.problem.typed:
        problem += f", condition={job.problem.condition!r}"
    numbers_given = f"seed={key.seed}, budget={key.budget}"
    return f"fombench.debug({_write_optimizer(job)}, problem={problem}, {numbers_given})"


def write_minimize_call(job: Job) -> str:
    """The line of Python that repeats a run; empty if ``minimize`` cannot.

    That is so for a problem that was given as an object and ran under a condition.
    """
    if job.problem.condition != conditions.PLAIN and not job.problem.typed:
        return ""
    numbers = f"budget={job.key.budget}, seed={job.key.seed}"
    return f"fombench.minimize({_write_problem(job)}, {_write_optimizer(job)}, {numbers})"


def _name_optimizer(job: Job) -> str:
    return job.optimizer.typed + brackets.write(job.optimizer.options)


def _name_problem(job: Job) -> str:
    """The problem as it was typed, with its condition, and with its label if it has its own."""
    problem = job.problem
    name = conditions.join(problem.typed, problem.condition)
    if problem.code and problem.plain_label != problem.code.name:  # the seeds follow the label
        return f"{problem.plain_label}={name}"
    return name


def _write_optimizer(job: Job) -> str:
    """The optimizer's entry, as Python."""
    optimizer = job.optimizer
    if optimizer.typed:
        return _quote(_name_optimizer(job))
    function = optimizer.name.removeprefix("callable ")
    if optimizer.options:
        return f'{{"name": {function}, "options": {optimizer.options!r}}}'
    return function


def _write_problem(job: Job) -> str:
    """The problem's entry, as Python. An object goes by its function's name, or as ``problem``."""
    problem = job.problem
    if problem.typed and not problem.takes_ell:
        return _quote(_name_problem(job))
    if problem.typed:
        fields = {"name": _quote(conditions.join(problem.typed, problem.condition))}
    else:
        assert problem.code
        fields = {"name": problem.code.name if problem.parameters else "problem"}
    if problem.code and problem.plain_label != problem.code.name:
        fields["label"] = _quote(problem.plain_label)
    if problem.takes_ell:
        fields["ell"] = str(job.key.ell)
    if len(fields) == 1:
        return fields["name"]
    return "{" + ", ".join(f'"{name}": {value}' for name, value in fields.items()) + "}"


def _quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
