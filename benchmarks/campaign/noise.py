"""Noisy problems in a campaign: all runs on one problem and ℓ are scored in one way.

A run on a noisy problem is scored by fresh evaluations at its best point, as ``execution.fresh``
makes them. A run that lacks those is scored by its luckiest evaluation, and is here called lucky.
"""

import contextlib
import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..common import evaluation_files
from ..common.records import TRACE, Key, Outcome, name_cell
from ..csvs.text import find
from ..execution.backend import Backend
from ..execution.job import Job
from ..journal.file import Journal
from ..journal.history import History, make_run_entry
from ..storage import schema
from .plan import Plan

SCORED_AFRESH = (
    "The problem {!r} is noisy, so each run is scored by the mean of fresh evaluations at its best "
    "point."
)
SCORED_BY_LUCK = (
    "The problem {!r} is noisy, or its data has changed. These runs are scored by their luckiest "
    "evaluation, so their best values may be too low. In a new folder, a noisy problem is scored "
    "by fresh evaluations."
)
OTHER_SCORING = (
    "{} has runs on the noisy problem {} that are scored by their luckiest evaluation. New runs "
    "are scored by fresh evaluations, and cannot be ranked beside them. Nothing was changed. Give "
    "the problem a new label, or use another folder"
)

log = logging.getLogger("fombench")

Cell = tuple[str, int]


def settle_scoring(plan: Plan, history: History) -> Plan:
    """The plan, in which a job ``is_noisy`` if the runs on its problem and ℓ are scored afresh.

    Raises ``ValueError`` if such a run would join lucky ones that the folder's tables have.
    """
    to_do = history.to_do(plan.schedule, plan.retry_failed)
    staying = [run for run in _list_scored(plan, history) if run.key not in to_do]
    noisy = {job.key.cell for job in plan.jobs if job.is_noisy}
    noisy |= {run.key.cell for run in staying if run.extras.fresh_evaluations}
    if noisy and plan.out.is_dir() and find(plan.out, *schema.RUN_FILES):
        lucky = {run.key.cell for run in staying if not run.extras.fresh_evaluations}
        mixed = noisy & lucky & {key.cell for key in to_do}
        if mixed:
            raise ValueError(OTHER_SCORING.format(plan.out, name_cell(*min(mixed))))
        noisy -= lucky
    jobs = []
    for job in plan.jobs:
        is_noisy = job.key.cell in noisy
        jobs.append(job if job.is_noisy == is_noisy else replace(job, is_noisy=is_noisy))
    return replace(plan, jobs=jobs)


def score_lucky_runs(plan: Plan, cells: set[Cell], journal: Journal, backend: Backend) -> set[Cell]:
    """Score the finished runs on these problems and ℓ afresh, and return where all now are.

    Either all lucky runs on one problem and ℓ get a new score, or none does.
    """
    lucky: dict[Cell, list[Outcome]] = {}
    for run in _list_scored(plan, journal.history) if cells else ():
        if run.key.cell in cells and not run.extras.fresh_evaluations:
            lucky.setdefault(run.key.cell, []).append(run)
    scored = set(cells)
    for cell, runs in lucky.items():
        measured = _measure(plan, runs, backend)
        all_have_a_score = all(run.trace for run in measured)
        shows_noise = any(run.extras.standard_error for run in measured)
        if all_have_a_score and shows_noise:
            _record(measured, journal)
        else:
            scored.remove(cell)
    return scored


def finish_noisy_problems(plan: Plan, made: list[Job], journal: Journal, backend: Backend) -> None:
    """After the runs that were ``made``: measure each row's best point again, and add the notes.

    If the noise has shown only in the check-up after the runs, they are scored afresh first.
    """
    history = journal.history
    noisy = {job.key.cell for job in plan.jobs if job.is_noisy}
    suspects = {
        job.key.cell: job.problem.plain_label
        for job in plan.jobs
        if job.is_noisy or history.notes.get(f"noise {job.problem.plain_label}")
    }
    if not suspects:
        return
    new_keys = {job.key for job in made}
    earlier = {run.key.cell for run in _list_scored(plan, history) if run.key not in new_keys}
    if not find(plan.out, *schema.RUN_FILES):  # no table has their values yet
        earlier.clear()
    scored = score_lucky_runs(plan, noisy | (suspects.keys() - earlier), journal, backend)

    notes = {f"noise {label}": SCORED_AFRESH.format(label) for label in suspects.values()}
    for cell in suspects.keys() - scored:
        notes[f"noise {suspects[cell]}"] = SCORED_BY_LUCK.format(suspects[cell])
    if not notes.items() <= history.notes.items():
        journal.add({"notes": notes})

    best = _list_best_runs(plan, history, scored)
    waiting = [run for run in best if run.extras.remeasured_value is None]
    for run in _measure(plan, waiting, backend):
        if run.extras.remeasured_value is None:
            log.warning("the best point of %s could not be measured a second time", run.key)
        else:
            _record([run], journal)


def _list_scored(plan: Plan, history: History) -> list[Outcome]:
    """The folder's runs that have a value, on the user's problems as the plan defines them."""
    hashes = {
        label: definition.fingerprint
        for label, definition in plan.definitions["problem"].items()
        if definition.code
    }
    return [
        run
        for key, (run, context) in history.runs.items()
        if run.trace and hashes.get(key.problem) == context.problem_hash
    ]


def _list_best_runs(plan: Plan, history: History, cells: set[Cell]) -> list[Outcome]:
    """For each of these problems and ℓ and each budget, the run with the lowest gap."""

    def rank(run: Outcome) -> tuple[float, Key]:
        value = np.frombuffer(run.trace, TRACE)["best_value"][-1]
        optimum = history.runs[run.key][1].optimum
        return value - (optimum or 0), run.key

    best: dict[tuple[Cell, int], Outcome] = {}
    for run in sorted(_list_scored(plan, history), key=rank):
        if run.key.cell in cells:
            best.setdefault((run.key.cell, run.key.budget), run)
    return list(best.values())


def _measure(plan: Plan, runs: list[Outcome], backend: Backend) -> list[Outcome]:
    """The runs, each with one more measurement of its best point."""
    examples = {job.key.cell: job for job in plan.jobs}
    jobs = []
    for run in runs:
        job = examples[run.key.cell]
        series = None
        if job.series:
            out = plan.out.absolute()
            series = evaluation_files.locate_series(out, run.key, job.problem.fingerprint)
        jobs.append(replace(job, key=run.key, optimum=None, series=series, is_noisy=True, done=run))
    if not jobs:
        return []
    with contextlib.closing(backend.execute(jobs)) as events:
        return [event for event in events if isinstance(event, Outcome)]


def _record(runs: Iterable[Outcome], journal: Journal) -> None:
    """Enter these runs again, in place of their earlier entries."""
    journal.extend([make_run_entry(run, journal.history.runs[run.key][1]) for run in runs])
