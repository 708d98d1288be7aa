"""A benchmark suite for global optimizers.

It is built on a research problem whose minimum it proves, and also takes standard problems and
your own.

>>> import fombench
>>> bowl = fombench.Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5])
>>> fombench.run(problems=bowl, optimizers="recommended").summary  # doctest: +SKIP
>>> fombench.minimize(bowl).x  # doctest: +SKIP

Each name is loaded when it is first used, so this import is quick.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .benchmarks import (
        Results,
        compare,
        debug,
        diff,
        export_coco,
        export_ioh,
        load,
        load_reference,
        minimize,
        run,
        write_report,
    )
    from .bounds import Problem, get_problem

    __version__: str

__all__ = [
    "Problem",
    "Results",
    "__version__",
    "compare",
    "debug",
    "diff",
    "export_coco",
    "export_ioh",
    "get_problem",
    "load",
    "load_reference",
    "minimize",
    "run",
    "write_report",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    home = ".bounds" if name in ("Problem", "get_problem") else ".benchmarks"
    return getattr(importlib.import_module(home, __name__), name)


def __dir__() -> list[str]:
    return __all__
