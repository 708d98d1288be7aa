"""From settings to the list of runs. All bad input is refused here, before any work."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...bounds import Problem
from ...optimizers.adapter import Task
from ...optimizers.registry import DEFAULT
from ..execution.job import Definition, Job
from ..execution.local import usable_cores
from ..records import Key
from . import settings as limits
from .entrants import Competitor, Subject, competitors, subjects
from .file import read_campaign
from .settings import Budget, parse_ells, positive, whole

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class Plan:
    jobs: list[Job]  # in the order in which they should start
    problems: dict[tuple[str, int], Problem]
    definitions: dict[str, list[Definition]]  # by kind: problem, optimizer
    description: dict[str, Any]  # for the manifest
    out: Path
    workers: int
    threshold: float | None  # None keeps the folder's
    compress: bool


def make_plan(file: str | os.PathLike[str] | None, arguments: dict[str, Any]) -> Plan:
    """Arguments that are ``None`` fall back to the campaign file, then to the defaults."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if file is not None:
        given = read_campaign(Path(file), given)
    seeds = whole(given.get("seeds", limits.DEFAULT_SEEDS), "seeds", 1, limits.MAX_RUNS)
    budget = Budget.parse(given.get("budget", limits.DEFAULT_BUDGET))
    ells = parse_ells(given["ell"]) if "ell" in given else None
    workers = whole(given.get("jobs", usable_cores()), "jobs", 1, limits.MAX_JOBS)
    timeout, threshold = (
        positive(given[name], name) if name in given else None for name in ("timeout", "threshold")
    )
    if not isinstance(compress := given.get("compress", False), bool):
        raise ValueError(f"compress must be true or false, not {compress!r}")
    field = competitors(given.get("optimizers", DEFAULT))
    course = pair_with_ells(subjects(given.get("problems", "paper")), ells)
    count = seeds * len(field) * sum(len(ells) for _, ells in course)
    if count > limits.MAX_RUNS:
        raise ValueError(f"{count:,} runs are more than the limit of {limits.MAX_RUNS:,}")

    problems, jobs = {}, []
    for subject, own_ells in course:
        for ell, problem in subject.problems(own_ells).items():
            problems[subject.definition.label, ell] = problem
            for competitor in field:
                size = _budget(competitor, budget, subject, ell, problem)
                cost = competitor.cost(problem.dimension, size)
                pair = subject.definition, competitor.definition
                for seed in range(seeds):
                    key = Key(pair[0].label, ell, pair[1].label, seed, size)
                    jobs.append(Job(key, *pair, problem.dimension, timeout, cost))
    # Longest first. Users' optimizers lead, one at a time: their cost is unknown, and a worker
    # process that has run one is not reused for another.
    jobs.sort(key=lambda j: ((0, j.key.optimizer) if j.optimizer.code else (1, ""), -j.cost))
    description = {
        "problems": {subject.definition.label: list(ells) for subject, ells in course},
        "optimizers": [c.definition.label for c in field],
        "seeds": seeds,
        "budget": str(budget),
        "max_budget": {c.definition.label: str(c.max_budget) for c in field if c.max_budget},
        "timeout": timeout,
    }
    definitions = {
        "problem": [subject.definition for subject, _ in course],
        "optimizer": [competitor.definition for competitor in field],
    }
    out = Path(given.get("out", limits.DEFAULT_OUT)).expanduser()
    return Plan(jobs, problems, definitions, description, out, workers, threshold, compress)


def pair_with_ells(
    problems: list[Subject], ells: tuple[int, ...] | None
) -> list[tuple[Subject, tuple[int, ...]]]:
    """Each problem with its ℓ values. A shared ℓ that only some problems have is left to those."""
    course = []
    for subject in problems:
        own = subject.ells
        if own is None:
            wanted = ells or limits.DEFAULT_ELL
            own = tuple(ell for ell in wanted if ell in subject.allowed_ells)
            if ells and (skipped := sorted(set(ells) - set(own))):
                if own and any(set(skipped) <= set(other.allowed_ells) for other in problems):
                    log.warning("%s has no ℓ in %s; skipped", subject.definition.label, skipped)
                else:
                    own = ells  # the problem itself refuses them
        course.append((subject, own))
    return course


def _budget(
    competitor: Competitor, budget: Budget, subject: Subject, ell: int, problem: Problem
) -> int:
    where = f"{subject.definition.label} at ℓ = {ell}"
    dimension = problem.dimension
    size = min(budget.at(dimension), (competitor.max_budget or budget).at(dimension))
    if size > limits.MAX_EVALUATIONS:
        raise ValueError(
            f"a budget of {budget} is {size:,} evaluations for {where}, more than the limit of "
            f"{limits.MAX_EVALUATIONS:,}"
        )
    if adapter := competitor.adapter:
        task = Task(dimension, problem.integer, size)
        if cause := adapter.obstacle(task, adapter.configure(competitor.definition.options)):
            raise ValueError(
                f"{adapter.name} cannot run on {where} (dimension {dimension}): {cause}"
            )
    return size
