"""Set up one run in this process, so that its result depends on its key alone."""

import contextlib
import hashlib
import importlib
import math
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...bounds import Problem
from ...optimizers.objective import Objective
from ...optimizers.registry import get_adapter
from ..usercode import generators
from ..usercode.snapshot import for_subprocesses
from .job import Job

_adapter = lru_cache(maxsize=None)(get_adapter)


class Prepared(NamedTuple):
    problem: Problem
    optimizer: Callable[[Objective], object]
    starts: np.random.Generator
    revision: int  # of the adapter


def _streams(job: Job) -> list[np.random.SeedSequence]:
    """Seeds for the start points, the optimizer and the global generators.

    The optimizer's label, the budget and the condition take no part. So all optimizers share start
    points, under every condition, and renaming one does not change its results.
    """
    name = f"{job.problem.plain_label}/{job.key.ell}/{job.key.seed}"
    digest = hashlib.sha256(name.encode()).digest()
    return np.random.SeedSequence(int.from_bytes(digest)).spawn(3)


def _optimizer(
    job: Job, rng: np.random.Generator, stack: contextlib.ExitStack
) -> Callable[[Objective], object]:
    if job.optimizer.code is not None:
        function = stack.enter_context(job.optimizer.code.loaded())
        return lambda objective: function(objective, rng, **job.optimizer.options)
    generators.seed_globals(np.random.SeedSequence(0), "import")  # nevergrad draws settings then
    adapter = _adapter(job.optimizer.name)
    for module in adapter.modules:
        importlib.import_module(module)
    options = adapter.configure(job.optimizer.options)
    return lambda objective: adapter.run(objective, rng, options)


def _load(job: Job, scratch: Path, stack: contextlib.ExitStack) -> Prepared:
    starts, own, _ = _streams(job)
    for code in job.user_code:
        stack.enter_context(for_subprocesses(code.sources, scratch / code.fingerprint))
    plain = stack.enter_context(job.problem.plain_problems())(job.key.ell, job.key.seed)
    optimizer = _optimizer(job, np.random.default_rng(own), stack)
    revision = 1 if job.optimizer.code else _adapter(job.optimizer.name).revision
    problem = plain.under(job.problem.condition, job.key.seed)
    return Prepared(problem, optimizer, np.random.default_rng(starts), revision)


@contextlib.contextmanager
def prepared(job: Job, scratch: Path) -> Iterator[Prepared]:
    """Load the problem and the optimizer afresh, and seed every generator."""
    shared = _streams(job)[2]
    with contextlib.ExitStack() as stack:
        generators.seed_globals(shared, "import")  # for a user's file that draws as it is imported
        before = (set(sys.modules), generators.state()) if job.user_code else None
        run = _load(job, scratch, stack)
        own = {name for code in job.user_code for name in code.sources}
        if before and sys.modules.keys() - own - before[0] and generators.state() != before[1]:
            # A library's first import may have drawn what the user's file gets in later runs.
            stack.close()
            generators.seed_globals(shared, "import")
            run = _load(job, scratch, stack)
        _check_unchanged(job, run.problem)
        generators.seed_globals(shared, "run")
        yield run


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
