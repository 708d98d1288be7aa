"""A campaign's log, and what it tells a user about its failed runs."""

import logging
import re
from collections import defaultdict
from pathlib import Path

from ...bounds import conditions
from ...system import join_command
from ..execution.job import Job
from ..records import Outcome
from ..storage.journal.history import History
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
    optimizer = job.optimizer
    problem = job.problem
    name = conditions.join(problem.typed, problem.condition)
    if problem.code and problem.plain_label != problem.code.name:  # the seeds follow the label
        name = f"{problem.plain_label}={name}"
    if optimizer.typed and problem.typed:
        numbers = "--ell", key.ell, "--seed", key.seed, "--budget", key.budget
        words = optimizer.typed + brackets.write(optimizer.options), "--problem", name, *numbers
        return join_command(["fombench", "debug", *map(str, words)])
    entry = repr(optimizer.typed) if optimizer.typed else optimizer.name.removeprefix("callable ")
    if optimizer.options:
        entry = f"{{'name': {entry}, 'options': {optimizer.options!r}}}"
    where = repr(name)
    if problem.code and not problem.typed:
        where = f"{{'name': {problem.code.name}, 'label': {problem.plain_label!r}}}"
        where += f", condition={problem.condition!r}"
    numbers_given = f"ell={key.ell}, seed={key.seed}, budget={key.budget}"
    return f"fombench.benchmarks.debug({entry}, problem={where}, {numbers_given})"
