"""The known faults of nevergrad 1.0.12: which can be contained, and which rule an optimizer out.

This is the one file that reads nevergrad's private names. ``nox -s sweep`` tests it on the whole
registry.
"""

import importlib.util
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..adapter import install_hint

LOCAL_METHODS = (
    "Nelder-Mead", "Powell", "BFGS", "L-BFGS-B", "COBYLA", "SLSQP", "BOBYQA", "NLOPT_LN_", "DS",
)  # fmt: skip
# By the start of a method's name: the module that it imports in mid-run, and its package.
NEEDS = {
    "AX": ("ax", "ax-platform"),
    "BOBYQA": ("pybobyqa", "Py-BOBYQA"),
    "NLOPT": ("nlopt", "nlopt"),
    "SMAC3": ("smac", "smac"),
    "pysot": ("pySOT", "pySOT"),
}


@contextmanager
def contained() -> Iterator[None]:
    """Within the block the meta-models work, and afterwards no state or thread is left."""
    from nevergrad.optimization import metamodel, optimizerlib, recaster

    # It calls float() on an array of one element, which numpy 2.4 refuses.
    metamodel.float = lambda prediction: float(np.asarray(prediction).item())
    try:
        yield
    finally:
        del metamodel.float
        for thread in threading.enumerate():
            if isinstance(thread, recaster._MessagingThread):
                thread.stop()
                thread.join(1)
        # A CMA variant that meets one dimension switches its shared settings to another library.
        for shared in (*optimizerlib.registry.values(), *vars(optimizerlib).values()):
            if isinstance(shared, optimizerlib.ParametrizedCMA):
                shared.fcmaes = shared.config()["fcmaes"]


def is_local(optimizer: Any) -> bool:
    """Whether it is one local method, perhaps rescaled, that does not restart by itself."""
    from nevergrad.optimization import optimizerlib, recastlib

    if isinstance(optimizer, optimizerlib._Rescaled):
        optimizer = optimizer._optimizer
    return (
        isinstance(optimizer, recastlib._NonObjectMinimizeBase)
        and optimizer.method.startswith(LOCAL_METHODS)
        and not optimizer.random_restart
    )


def obstacle(optimizer: Any) -> str:
    """Why a freshly built optimizer would fail or not repeat at some stage; empty if it is fine."""
    return next(filter(None, map(_own_obstacle, _parts(optimizer))), "")


def _parts(optimizer: Any) -> list[Any]:
    """The optimizer and all those that it hands work to."""
    from nevergrad.optimization.base import Optimizer

    parts = [optimizer]
    for part in parts:
        for value in (getattr(part, "optim", None), *vars(part).values()):
            for member in value if isinstance(value, list | tuple) else [value]:
                if isinstance(member, Optimizer) and not any(member is seen for seen in parts):
                    parts.append(member)
    return parts


def _own_obstacle(part: Any) -> str:
    from nevergrad.optimization import optimizerlib, recastlib

    if isinstance(part, optimizerlib._CMA):
        if part.dimension == 1:
            return _missing("fcmaes", "fcmaes", "for CMA-ES on a single coordinate")
        if part._config.fcmaes:
            return _missing("fcmaes", "fcmaes")
    if isinstance(part, recastlib._NonObjectMinimizeBase):
        method = "BOBYQA" if (part.method, part.dimension) == ("CmaFmin2", 1) else part.method
        for start, need in NEEDS.items():
            if method.startswith(start):
                return _missing(*need)
    if getattr(part, "algorithm", None) == "voxelize":
        return "it trains its model for 7 seconds by the clock, so its runs cannot be repeated"
    return ""


def _missing(module: str, package: str, purpose: str = "") -> str:
    if importlib.util.find_spec(module):
        return ""
    return f"it needs {package} {purpose}".rstrip() + f"; {install_hint(package)}"
