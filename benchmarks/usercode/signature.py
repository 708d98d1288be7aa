"""Whether a user's callable has the form of an optimizer, and which form a problem's has."""

import inspect
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds.problem import Problem, build_routes
from ...optimizers.adapters.optuna import is_sampler_class
from ...optimizers.meter import Meter, RunOver
from ...optimizers.objective import Objective
from ...optimizers.options import check_options
from ...optimizers.tpe import check_sampler_class

FORM = "an optimizer is a plain function of (objective, rng, **options)"
WRAPPER = "\n\n    def search(objective, rng):\n        {}\n"


def check_optimizer(function: Any, options: Mapping[str, Any]) -> None:
    """Raise ``ValueError``, with the remedy, for a callable whose every run would fail."""
    if not callable(function):
        raise ValueError(FORM)
    if is_sampler_class(function):
        check_sampler_class(function, options)
        return
    inner = function
    while isinstance(inner, partial):
        inner = inner.func
    name = getattr(inner, "__name__", "my_optimizer")
    bodies = [inner] if inspect.isclass(inner) else [inner, type(inner).__call__]
    if any(map(inspect.iscoroutinefunction, bodies)):
        call = WRAPPER.format(f"asyncio.run({name}(objective, rng))")
        raise ValueError(f"{FORM}, but this one is async. Remove that word, or wrap it:{call}")
    if any(inspect.isgeneratorfunction(b) or inspect.isasyncgenfunction(b) for b in bodies):
        raise ValueError(f"{FORM}, but this one yields. Call objective(x) for each point instead")
    if inspect.isclass(inner) and not _searches_when_built(function, options):
        call = f"{name}(objective.budget, objective.dimension)(as_ioh(objective))"
        raise ValueError(
            f"{FORM}, but this is a class that evaluates nothing when it is built from those. Wrap "
            "it in a function that builds and starts it. For a class written for ioh, with as_ioh "
            f"from fombench.optimizers:{WRAPPER.format(call)}"
        )
    check_options(function, options, first=("objective", "rng"))


class _NoRecorder:
    def __init__(self) -> None:
        self.counts = [0, 0, 0]

    def record_improvement(self, evaluation: int, value: float, x: list[float]) -> None: ...

    def record_end(self, fault: str) -> None: ...


def _searches_when_built(kind: Any, options: Mapping[str, Any]) -> bool:
    """Build the class on a small problem, and see whether it asks for a value."""
    meter = Meter(build_routes(Problem(sum, [-5, -5], [5, 5])), 1000, _NoRecorder())
    with tempfile.TemporaryDirectory() as scratch:
        objective = Objective(meter, Path(scratch))
        meter.close()  # the first call ends this test
        try:
            kind(objective, np.random.default_rng(0), **options)
        except RunOver:
            return True
        except Exception:  # a class that works may not suit this problem; its runs will tell
            return list(inspect.signature(kind).parameters)[:1] == ["objective"]
    return False


def list_problem_parameters(function: Any) -> tuple[str, ...]:
    """Which of ``ell``, ``instance`` and ``folder`` a problem's function takes.

    Its first parameter of any other name is ℓ too. ``point`` is then added, since the function may
    be the one to minimise. A ``Problem`` itself takes none of them. An Optuna objective takes
    ``trial`` alone.
    """
    if isinstance(function, Problem):
        return ()
    if not callable(function):
        raise ValueError(f"expected a Problem or a function that returns one, not {function!r:.60}")
    try:
        given = dict(inspect.signature(function).parameters)
    except ValueError:  # compiled code may not publish them
        return ("ell",)
    needed = [name for name, each in given.items() if each.default is inspect.Parameter.empty]
    if list(given)[:1] == needed == ["trial"]:
        return ("trial",)
    named = ["instance"] if "instance" in given else []
    if "folder" in given and given["folder"].default is inspect.Parameter.empty:
        named.append("folder")
    others = [p for name, p in given.items() if name not in ("instance", "folder")]
    if not (positional := [p.name for p in others if p.kind < p.KEYWORD_ONLY]):
        return tuple(named)
    return ("ell", *named) if positional[0] == "ell" else ("ell", *named, "point")
