"""Set up one run in this process, so that its result depends on its key alone."""

import contextlib
import hashlib
import importlib
import json
import math
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...bounds import Problem, get_problem
from ...bounds.facts import get_facts
from ...bounds.problem import OptunaProblem, adopt_sizes, build_routes
from ...bounds.problem.routes import Routes
from ...optimizers.adapter import WHOLE_REVISIONS
from ...optimizers.adapters.optuna import adapt_sampler_class, is_sampler_class
from ...optimizers.meter import PROBLEM_FAILED, Meter, Reading
from ...optimizers.objective import Objective
from ...optimizers.registry import get_adapter
from ...optimizers.remedies import find_mistake
from ..common.records import Extras, count_of, make_printable
from ..usercode import generators
from ..usercode.code import CALLABLE_PREFIX
from .held import HeldCode
from .job import Definition, Job

Optimizer = Callable[[Objective], object]

_adapter = lru_cache(maxsize=None)(get_adapter)
_built_in_problem = lru_cache(maxsize=64)(get_problem)


class Prepared(NamedTuple):
    """A run whose problem and optimizer are loaded, and whose generators are seeded."""

    problem: Problem
    routes: Routes
    goal: float  # a value that ends the run
    start_optimizer: Callable[[Meter], Optimizer]
    starts: np.random.Generator
    revision: int  # of the adapter


def derive_seed(*names: object) -> np.random.SeedSequence:
    """A seed that depends on these names alone, on every machine."""
    digest = hashlib.sha256("/".join(map(str, names)).encode()).digest()
    return np.random.SeedSequence(int.from_bytes(digest))


@contextlib.contextmanager
def preserve_process() -> Iterator[None]:
    """Undo a run's changes to the process, and show each warning once per place."""
    places = set()

    def show(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
        if (filename, lineno) not in places:
            places.add((filename, lineno))
            sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, ""))

    with (
        warnings.catch_warnings(),
        np.errstate(**np.geterr()),
        contextlib.chdir(os.curdir),
        contextlib.redirect_stdout(sys.stdout),
        contextlib.redirect_stderr(sys.stderr),
    ):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextlib.contextmanager
def build_problem(
    definition: Definition, ell: int, instance: int, scratch: Path | None = None
) -> Iterator[Any]:
    """What a problem's function returns, which should be the problem without its condition.

    Whatever it draws while it is loaded and built depends on its label, ℓ and own instance alone.
    """
    if not definition.takes_instance:
        instance = 0
    if definition.code is None:
        yield _built_in_problem(definition.plain_label, ell, instance)
        return
    with contextlib.ExitStack() as stack:
        stack.enter_context(generators.keep_imports_apart(definition.code.sources))
        generators.seed_globals(
            derive_seed(definition.plain_label, ell, instance, "problem"), "import"
        )
        build = stack.enter_context(definition.code.load())
        if isinstance(definition.code, HeldCode):  # then generators.preserve() restores them
            definition.code.seed_generators()
        named: dict[str, Any] = {"instance": instance} if definition.takes_instance else {}
        if "folder" in definition.parameters:
            folder = tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True)
            named["folder"] = Path(stack.enter_context(folder))
        if isinstance(build, Problem):
            yield build
        elif "trial" in definition.parameters:
            yield Problem.from_optuna(build)
        elif definition.takes_ell:
            yield build(ell, **named)
        else:
            yield build(**named)


def adopt_naming(problem: Problem, job: Job) -> None:
    """Spare a problem the evaluations that find its parameters and its equalities' sizes."""
    if job.naming and isinstance(problem, OptunaProblem):
        problem.adopt(job.naming)
    adopt_sizes(problem, job.sizes)


def _load_optimizer(
    job: Job, rng: np.random.Generator, stack: contextlib.ExitStack
) -> Callable[[Meter], Optimizer]:
    if code := job.optimizer.code:
        function = stack.enter_context(code.load())
        for name in sorted(code.sources.keys() & sys.modules.keys()):
            if not name.startswith(CALLABLE_PREFIX):  # a callable's generators are new already
                generators.seed_held(sys.modules[name], [name], name)
        if is_sampler_class(function):
            own = adapt_sampler_class(function)
            return lambda meter: own.start(meter, rng, job.optimizer.options)
        return lambda meter: lambda objective: function(objective, rng, **job.optimizer.options)
    adapter = _adapter(job.optimizer.name)
    for module in adapter.modules:
        importlib.import_module(module)
    options = adapter.configure(job.optimizer.options)
    return lambda meter: adapter.start(meter, rng, options)


@contextlib.contextmanager
def open_problem(
    job: Job,
    seed: np.random.SeedSequence,
    scratch: Path,
    mark_import: generators.Marker = contextlib.nullcontext,
) -> Iterator[Problem]:
    """The job's problem under its condition, loaded afresh. Its generators get this seed."""
    own_modules = {name for code in job.user_code for name in code.sources}
    with (
        generators.keep_imports_apart(own_modules, mark_import),
        build_problem(job.problem, job.key.ell, job.key.seed, scratch) as plain,
    ):
        adopt_naming(plain, job)
        problem = plain.under(job.problem.condition, job.key.seed)
        _check_unchanged(job, problem)
        generators.seed_globals(seed, "import")  # for a user's file that draws as it is imported
        if isinstance(job.problem.code, HeldCode):
            job.problem.code.seed_generators()
        elif job.problem.code:
            generators.seed_held(plain, job.problem.code.sources)
        yield problem


@contextlib.contextmanager
def prepare_run(
    job: Job, scratch: Path, mark_import: generators.Marker = contextlib.nullcontext
) -> Iterator[Prepared]:
    """Load the problem and the optimizer afresh, and seed every generator.

    The optimizer's label, the budget and the condition take no part in the seeds. So all optimizers
    share start points, under every condition, and renaming one does not change its results.
    """
    starts, own, shared = derive_seed(job.problem.plain_label, job.key.ell, job.key.seed).spawn(3)
    with contextlib.ExitStack() as stack:
        problem = stack.enter_context(open_problem(job, shared, scratch, mark_import))
        optimizer = _load_optimizer(job, np.random.default_rng(own), stack)
        generators.seed_globals(shared, "run")
        routes = build_routes(problem)
        revision = 1
        if not job.optimizer.code:
            revision = _adapter(job.optimizer.name).revision
            if routes.integrality.any() or routes.log_whole.any():
                revision += WHOLE_REVISIONS
        if job.reseeded:
            true = routes.true and generators.keep_apart(routes.true, job.reseeded)
            routes = routes._replace(one=generators.keep_apart(routes.one, job.reseeded), true=true)
        goal = _find_goal(job, problem)
        yield Prepared(problem, routes, goal, optimizer, np.random.default_rng(starts), revision)


def _find_goal(job: Job, problem: Problem) -> float:
    """The value at which a run ends early: the last target of BBOB and CEC, and else -inf."""
    solved = get_facts(job.key.problem).threshold
    if job.problem.code or solved is None or problem.optimum is None:
        return -math.inf
    goal = problem.optimum + solved
    if goal - problem.optimum > solved:  # the sum was rounded up
        return math.nextafter(goal, -math.inf)
    return goal


def describe_failures(routes: Routes, found_value: bool) -> tuple[str, str]:
    """A finished run's error and remark, if failed evaluations have counted as undefined."""
    if not (failures := routes.failures) or not failures.count:
        return "", ""
    if found_value:
        count = count_of(failures.count, "evaluation")
        return "", f"{count} failed, and counted as undefined. The first: {failures.first}"
    cause = f"no evaluation gave a value, and {failures.count:,} failed. The first"
    error = f"{PROBLEM_FAILED}: {cause}: {failures.first:.200}"
    remedy = find_mistake(failures.first)
    return f"{error}. {remedy}" if remedy else error, ""


def read_extras(meter: Meter, routes: Routes) -> Extras:
    """What is known of a finished run's constraints, its start and its failed evaluations."""
    extras = Extras(start_value=meter.start_value)
    if routes.failures and routes.failures.count:
        cause = make_printable(f"{routes.failures.first:.400}")
        extras = extras._replace(failed_evaluations=routes.failures.count, first_failure=cause)
    reading = meter.best_reading
    least = meter.least_infeasible
    if meter.constrained and meter.found_feasible:
        extras = extras._replace(violation=0.0)
    elif least:
        reading = least.reading
        extras = extras._replace(
            violation=least.violation,
            violation_x=json.dumps(least.x),
            broken=reading.describe_broken(),
        )
    return extras._replace(
        constraints=_write_part(reading, "values"),
        start_constraints=_write_part(meter.start_reading, "values"),
        constraint_limits=_write_part(reading, "limits"),
    )


def _write_part(reading: Reading | None, part: str) -> str:
    """The values or the limits of a reading's constraints, as JSON; empty without a reading."""
    return "" if reading is None else json.dumps(reading.to_json()[part], ensure_ascii=False)


def _check_unchanged(job: Job, problem: Problem) -> None:
    if problem.dimension != job.dimension:
        raise ValueError("the problem's dimension changed after the campaign was planned")
    if job.optimum is not None and not math.isclose(
        problem.optimum or 0, job.optimum, rel_tol=1e-9, abs_tol=1e-12
    ):
        raise ValueError(
            "the problem states another optimum each time that it is built. Give its function a "
            "parameter called instance, and seed its random numbers from that"
        )
