"""From settings to the list of runs. All bad input is refused here, before any work."""

import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds import Problem
from ...bounds.facts import get_facts
from ...bounds.problem import get_parts
from ...bounds.problem.targets import FITTED, are_default
from ...optimizers.adapter import Task
from ..common import settings as limits
from ..common.boxes import describe_box, enclose
from ..common.courses import RECOMMENDED
from ..common.records import Context, Key, Outcome, Schedule, Series, name_numbers
from ..common.settings import Budget
from ..execution.calls import share_one_worker
from ..execution.job import Definition, Job
from ..usercode.code import blame_on
from .arguments import Settings, parse_settings, pick_settings
from .entries import Defined, as_tables
from .file import read_campaign
from .optimizers import OPTIMIZER_KEYS, OptimizerEntry, define_optimizers, list_recommended
from .problems import ProblemEntry, assign_sizes, define_problems, require_few_runs

RUN_OVERHEAD = 1e-3  # seconds

# Plain problems by their label and size, and then by the number of their own instance.
Instances = dict[tuple[str, int], dict[int, Problem]]


@dataclass(frozen=True)
class Plan:
    """A campaign's checked settings, and all runs that they call for."""

    jobs: list[Job]  # in the order in which they should start
    schedule: Schedule
    problems: Instances
    definitions: dict[str, dict[str, Definition]]  # by kind (problem, optimizer) and label
    revisions: dict[str, int]  # of the built-in optimizers, by label
    description: dict[str, Any]  # for the manifest
    out: Path
    workers: int
    threshold: float | None  # None keeps the folder's
    traces_file: str
    retry_failed: bool
    same_data: bool  # whether the user vouches that no problem's data has changed
    report: bool
    keep_evaluations: bool | None  # None stores those of slow functions
    began: float  # the time at which the planning began

    def describe_boxes(self) -> list[dict[str, Any]]:
        """The boxes that a folder stores: of the user's problems, and where targets are fitted."""
        entries = []
        for (label, ell), instances in self.problems.items():
            definition = self.definitions["problem"][label]
            if definition.code or get_facts(label).targets == FITTED:
                problems = (plain.under(definition.condition) for plain in instances.values())
                parts = [get_parts(problem) for problem in problems]
                box = enclose(each.box for each in parts)
                entries.append(describe_box(label, ell, box, parts[0]))
        return entries

    def make_context(self, outcome: Outcome) -> Context:
        """What a run is measured against. The problem's function is not called."""
        key = outcome.key
        x = np.frombuffer(outcome.best_x, "<f8")
        definition = self.definitions["problem"][key.problem]
        plain = self.problems[key.cell][key.seed if definition.takes_instance else 0]
        problem = plain.under(definition.condition, key.seed)
        minimiser = problem.minimiser
        return Context(
            dimension=problem.dimension,
            condition=definition.condition,
            instance=key.seed if definition.takes_instance or problem is not plain else 0,
            optimum=problem.optimum,
            targets=_find_targets_to_store(problem, definition),
            factors=problem.factors(x).tolist() if len(x) else [],
            distance=math.dist(x, minimiser) if len(x) and minimiser is not None else None,
            problem_hash=definition.fingerprint,
            optimizer_hash=self.definitions["optimizer"][key.optimizer].fingerprint,
        )


def _find_targets_to_store(problem: Problem, definition: Definition) -> list[float] | str:
    """Empty stands for the default targets if there is an optimum, and else for fitted ones."""
    stated = get_parts(problem).targets
    if stated is None:
        return [] if definition.takes_ell else FITTED
    if problem.optimum is not None and stated != FITTED and are_default(stated):
        return []
    return stated


@share_one_worker()
def make_plan(file: str | os.PathLike[str] | None, arguments: Mapping[str, Any]) -> Plan:
    """Arguments that are ``None`` fall back to the campaign file, then to the defaults."""
    began = time.time()
    given = pick_settings(arguments)
    if file is not None:
        given = read_campaign(Path(file), given)
    settings = parse_settings(given)
    optimizers, problems, instances = _define_entries(settings)
    jobs = []
    schedule = Schedule([], list(settings.seeds))
    for problem in problems:
        for ell in problem.ells:
            own = instances[problem.definition.label, ell]
            for job in _plan_series(problem.definition, ell, own, optimizers, settings):
                key = job.key
                schedule.series.append(
                    Series(key.problem, ell, key.optimizer, key.budget, job.cost)
                )
                jobs += _repeat_for_seeds(job, own, settings.seeds)
    dimensions = sorted({job.dimension for job in jobs})
    for optimizer in optimizers:
        optimizer.note_caveat(dimensions)
    return Plan(
        jobs=_order_jobs(jobs, settings.seeds),
        schedule=schedule,
        problems=instances,
        definitions={
            "problem": _index_definitions(problems),
            "optimizer": _index_definitions(optimizers),
        },
        revisions=_list_revisions(optimizers),
        description=_describe_campaign(problems, optimizers, settings),
        out=settings.out,
        workers=settings.count_workers(),
        threshold=settings.threshold,
        traces_file=settings.traces_file,
        retry_failed=settings.retry_failed,
        same_data=settings.same_data,
        report=settings.report,
        keep_evaluations=settings.keep_evaluations,
        began=began,
    )


def _define_entries(
    settings: Settings,
) -> tuple[list[OptimizerEntry], list[ProblemEntry], Instances]:
    """The checked optimizers and problems. Too many runs are refused before a problem is built."""
    tables = as_tables(settings.optimizers, "optimizer", OPTIMIZER_KEYS)
    named = [table for table in tables if table["name"] != RECOMMENDED]
    optimizers = define_optimizers(named) if named else []
    repeats = len(settings.budget) * len(settings.seeds)
    runs_each = max(len(optimizers), 1) * repeats
    problems = define_problems(settings.problems, settings.conditions, runs_each)
    problems = assign_sizes(problems, settings.ell, settings.dimension)
    cells = sum(len(problem.ells) for problem in problems)
    require_few_runs(runs_each * cells)
    instances = _build_instances(problems, settings.seeds)
    if len(named) < len(tables):  # what is recommended depends on the problems
        built = (problem for own in instances.values() for problem in own.values())
        optimizers = define_optimizers(tables, list_recommended(built))
        require_few_runs(len(optimizers) * repeats * cells)
    return optimizers, problems, instances


def _index_definitions(entries: Sequence[Defined]) -> dict[str, Definition]:
    return {entry.definition.label: entry.definition for entry in entries}


def _list_revisions(optimizers: list[OptimizerEntry]) -> dict[str, int]:
    """The revisions of the built-in optimizers, by label."""
    built_in = [entry for entry in optimizers if not entry.definition.code]
    return {entry.definition.label: entry.traits.revision for entry in built_in}


def _describe_campaign(
    problems: list[ProblemEntry], optimizers: list[OptimizerEntry], settings: Settings
) -> dict[str, Any]:
    """The campaign as its folder's manifest describes it."""
    seeds = settings.seeds
    are_the_first = seeds[-1] == len(seeds) - 1
    capped = [entry for entry in optimizers if entry.max_budget]
    return {
        "problems": {entry.definition.label: list(entry.ells) for entry in problems},
        "optimizers": [entry.definition.label for entry in optimizers],
        "seeds": len(seeds) if are_the_first else name_numbers(seeds),
        "budget": ", ".join(map(str, settings.budget)),
        "max_budget": {entry.definition.label: str(entry.max_budget) for entry in capped},
        "timeout": settings.timeout,
    }


def _build_instances(problems: list[ProblemEntry], seeds: tuple[int, ...]) -> Instances:
    """The problems without their conditions. Each is built once for all its conditions."""
    instances = {}
    built: dict[object, dict[int, dict[int, Problem]]] = {}
    for problem in problems:
        definition = problem.definition
        code = definition.code and definition.code.fingerprint
        plain = definition.plain_label, code, problem.ells
        if plain not in built:
            built[plain] = problem.build_instances(seeds)
        for ell, own in built[plain].items():
            with blame_on(definition.name):
                for instance in own.values():
                    instance.under(definition.condition)  # it may refuse the condition
            instances[definition.label, ell] = own
    return instances


def _plan_series(
    problem: Definition,
    ell: int,
    instances: dict[int, Problem],
    optimizers: list[OptimizerEntry],
    settings: Settings,
) -> Iterator[Job]:
    """A job for each optimizer and budget, with seed 0. A cap can make two budgets the same."""
    first = next(iter(instances.values()))
    where = problem.label
    if problem.takes_ell:
        where += f" at {get_facts(problem.label).name_size(ell)}"
    for optimizer in optimizers:
        tasks = [_make_task(optimizer, budget, first, where) for budget in settings.budget]
        for task in dict.fromkeys(tasks):
            yield Job(
                key=Key(problem.label, ell, optimizer.definition.label, 0, task.budget),
                problem=problem,
                optimizer=optimizer.definition,
                dimension=task.dimension,
                timeout=settings.timeout,
                cost=optimizer.estimate_cost(task) + RUN_OVERHEAD,
                threads=settings.threads,
            )


def _repeat_for_seeds(job: Job, instances: dict[int, Problem], seeds: tuple[int, ...]) -> list[Job]:
    """The job with each seed, and with what the plan knows of that seed's instance."""
    known = {}
    if job.problem.code:
        for number, instance in instances.items():
            parts = get_parts(instance)
            known[number] = replace(
                job, optimum=instance.optimum, naming=parts.naming, sizes=parts.equality_sizes
            )
    jobs = []
    for seed in seeds:
        own = known.get(seed if job.problem.takes_instance else 0, job)
        jobs.append(replace(own, key=job.key._replace(seed=seed)))
    return jobs


def _make_task(optimizer: OptimizerEntry, budget: Budget, problem: Problem, where: str) -> Task:
    dimension = problem.dimension
    size = min(budget.count_at(dimension), (optimizer.max_budget or budget).count_at(dimension))
    if size > limits.MAX_EVALUATIONS:
        raise ValueError(
            f"a budget of {budget} is {size:,} evaluations for {where}, more than the limit of "
            f"{limits.MAX_EVALUATIONS:,}"
        )
    task = Task(tuple(get_parts(problem).box.searched.integrality.tolist()), size)
    cause = optimizer.find_obstacle(task)
    if cause:
        name = optimizer.definition.name
        raise ValueError(f"{name} cannot run on {where} (dimension {dimension}): {cause}")
    return task


def _order_jobs(jobs: list[Job], seeds: tuple[int, ...]) -> list[Job]:
    """In rounds of 1, 2, 4, … seeds, so that an unfinished campaign can already be compared.

    Within a round the longest come first. Users' optimizers lead, one at a time: their cost is
    unknown, and a worker process that has run one is not reused for another.
    """
    rounds = {seed: number.bit_length() for number, seed in enumerate(seeds, 1)}

    def place(job: Job) -> tuple[int, bool, str, float]:
        code = job.optimizer.code.fingerprint if job.optimizer.code else ""
        return rounds[job.key.seed], not code, code, -job.cost

    return sorted(jobs, key=place)
